"""Points to start from: whether the user's are feasible, and where they lie in a method's form."""

from renegar_cli.start.guess import Guess

__all__ = ["Guess"]
