"""Which path a problem takes."""

from dataclasses import dataclass

from renegar_cli.model import LinearProgram, Problem
from renegar_cli.options import Settings


@dataclass(frozen=True)
class Plan:
    """The path that a run starts on, and why."""

    path: str
    reason: str


def plan(problem: Problem, settings: Settings | None = None) -> Plan:
    """Return the path that `solve` would start on."""
    if isinstance(problem, LinearProgram):
        return Plan("recentring", "a linear program has sparse frames")
    return Plan("recentring", "a frame is cheap")
