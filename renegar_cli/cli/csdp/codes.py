"""CSDP's return codes, as far as we have a use for them."""

from enum import IntEnum


class Code(IntEnum):
    """From 200 on, there is no answer, and standard error says why."""

    SOLVED = 0
    PRIMAL_INFEASIBLE = 1
    DUAL_INFEASIBLE = 2
    PARTIAL = 3
    ITERATION_LIMIT = 4
    NO_PROGRESS = 7
    STOPPED = 10
    USAGE = 200
    BAD_PROBLEM = 201
    BAD_START = 202
    UNWRITABLE = 204
    NO_MEMORY = 205
    DEFECT = 206

    @property
    def line(self) -> str:
        """The line by which callers tell how a run ended."""
        return _SUCCESSES.get(self, f"Failure: return code is {self.value} ")


_SUCCESSES = {
    Code.SOLVED: "Success: SDP solved",
    Code.PRIMAL_INFEASIBLE: "Success: SDP is primal infeasible",
    Code.DUAL_INFEASIBLE: "Success: SDP is dual infeasible",
    Code.PARTIAL: "Partial Success: SDP solved with reduced accuracy",
}
