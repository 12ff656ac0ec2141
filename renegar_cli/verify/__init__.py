"""Checks of points and certificates against the original data, with no code from the solver."""

from renegar_cli.verify.checker import Checker
from renegar_cli.verify.claims import drift_of, gap_of, stands, status_of
from renegar_cli.verify.verdict import Verdict

__all__ = ["Checker", "Verdict", "drift_of", "gap_of", "stands", "status_of"]
