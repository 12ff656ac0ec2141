"""Paper mode: the algorithms of Renegar (2014) as they are stated there, with E fixed.

They work in the coordinates that take E to I (section 5), and use the paper's letters.
"""

from renegar_cli.methods.paper.schedule import Paper

__all__ = ["Paper"]
