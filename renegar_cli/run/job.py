"""What one run is asked to do."""

from dataclasses import dataclass
from pathlib import Path

from renegar_cli.options import Settings

STANDARD_INPUT = "-"
IDENTITY = "identity"


@dataclass(frozen=True, kw_only=True)
class Job:
    """The arguments of `renegar solve`.

    Attributes:
        source: the problem file, or `-`.
        name: what the output files are called; by default after the problem file.
        start: a file with the starting point, or `identity`.
        full_factors: write factors multiplied out, in the solution file itself.
    """

    source: str
    settings: Settings
    out: Path
    name: str | None = None
    format: str | None = None
    start: str | None = None
    full_factors: bool = False

    @property
    def problem_file(self) -> Path | None:
        """The problem's path, unless it comes from standard input."""
        return None if self.source == STANDARD_INPUT else Path(self.source)

    @property
    def start_file(self) -> Path | None:
        """The starting point's path, if it comes from a file."""
        return None if self.start is None or self.start == IDENTITY else Path(self.start)
