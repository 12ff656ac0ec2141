"""Many problems that differ only in their numbers."""

from renegar_cli import reuse
from renegar_cli.model import Problem, Result, SemidefiniteProgram
from renegar_cli.model.validation import valid_problem
from renegar_cli.options import Mode, Settings
from renegar_cli.solver.solving import solve
from renegar_cli.start import Earlier
from renegar_cli.tracking import Callback


class Solver:
    """Solves one problem after another, each with what it has learnt from the last.

    It keeps the orderings and the structure of the factors while the pattern stays the same, and
    starts from the last answer while the shape does. Any problem may follow any other.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        self._store: reuse.Store = {}
        self._shape: object = None
        self._last: Earlier | None = None

    def solve(
        self, problem: Problem, *, warm_start: bool = True, callback: Callback | None = None
    ) -> Result:
        """Do what `renegar_cli.solve` does."""
        problem = valid_problem(problem)
        warm = warm_start and self.settings.mode is not Mode.PAPER
        start = self._last if warm and _shape(problem) == self._shape else None
        with reuse.drawing_on(self._store):
            result = solve(problem, self.settings, start=start, callback=callback)
        self._shape, self._last = _shape(problem), _pair(result)
        return result

    def __getstate__(self) -> dict[str, object]:
        """Factorisations cannot be copied, and need not be."""
        return {**vars(self), "_store": {}}


def _shape(problem: Problem) -> object:
    rows = () if isinstance(problem, SemidefiniteProgram) else problem.row_lower
    return type(problem), len(problem.cost), len(rows), getattr(problem, "block_sizes", ())


def _pair(result: Result) -> Earlier | None:
    estimate = result.estimate if result.estimate and result.estimate.converged else None
    pair = estimate or result
    if pair.x is None or pair.y is None or pair.objective is None or pair.bound is None:
        return None
    gap = abs(pair.objective - pair.bound)
    return Earlier(x=pair.x, x_factors=pair.x_factors, y=pair.y, tangent=pair.tangent, gap=gap)
