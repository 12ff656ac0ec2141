"""The faults that are the caller's to mend. Anything else that is raised is a defect of ours."""

OTHER_CONES_ADVICE = "Clarabel, SCS and MOSEK have exponential and power cones"


class RenegarError(Exception):
    """A fault with a message fit to show to the user."""


class InputError(RenegarError, ValueError):
    """A problem, solution or starting point that cannot be read or used."""


class TooLargeError(InputError):
    """A problem that would not fit in memory; the message gives the estimate."""


class SolveWarning(UserWarning):
    """A start that is not feasible, or a problem that is infeasible only by rounding noise."""


class OutputError(RenegarError):
    """A result that cannot be written."""


class SettingsError(RenegarError, ValueError):
    """Settings that are out of range, contradict each other or do not suit the problem."""
