"""The class that CVXPY calls."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import PSD, SOC, ExpCone, NonNeg, PowCone3D, PowConeND, Zero
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from renegar_cli.cvxpy.duals import constraint_rows, dual_values
from renegar_cli.cvxpy.translation import conic_program
from renegar_cli.errors import OTHER_CONES_ADVICE, SettingsError
from renegar_cli.model import Dual, Estimate, Multipliers, Result, Sparse, Vector
from renegar_cli.model.compressed import rows_of
from renegar_cli.model.squares import Squares, squares
from renegar_cli.options import Grade, Settings, Status, StopReason
from renegar_cli.run.embedded import run
from renegar_cli.solver import Solver
from renegar_cli.tracking import Callback
from renegar_cli.verify import gap_of

_CITATION = """@misc{renegar2014,
  author = {James Renegar},
  title = {Efficient First-Order Methods for Linear Programming and Semidefinite Programming},
  year = {2014},
}"""
_PROVEN = {
    Status.OPTIMAL: keys.OPTIMAL,
    Status.INFEASIBLE: keys.INFEASIBLE,
    Status.UNBOUNDED: keys.UNBOUNDED,
}
_SUSPECTED = {
    Status.INFEASIBLE: keys.INFEASIBLE_INACCURATE,
    Status.UNBOUNDED: keys.UNBOUNDED_INACCURATE,
}
_NOTHING = 1e-9  # a difference of values that does not count, even where the optimum is 0
_CONES = [Zero, NonNeg, SOC, PSD]
_OTHER_CONES: dict[type, str] = {
    ExpCone: "an exponential cone, as exp, log, entropies and geometric programs do",
    **dict.fromkeys((PowCone3D, PowConeND), "a power cone"),
}
# A CVXPY that does not ask `can_solve` is told that we have these too, so that `apply` can refuse.
_CLAIMED = [] if hasattr(ConicSolver, "can_solve") else [ExpCone, PowCone3D]


@dataclass(frozen=True)
class _Answer:
    result: Result
    a: Sparse
    b: Vector
    estimates: bool  # whether one may go into the variables
    squares: Squares | None  # the cones that were solved as rotated ones

    def duals(self, constraints: list[Any], dual: Dual | None) -> dict[int, Any]:
        if self.squares is not None and isinstance(dual, Multipliers):
            dual = dual._replace(cones=self.squares.original(dual.cones))
        return dual_values(constraints, self.a, self.b, dual)


class Renegar(ConicSolver):
    """Solves CVXPY's LPs, QPs, SOCPs and SDPs. Takes the fields of `Settings`, here or in `solve`.

    With `estimates=False`, the variables get only points that have passed the check. A `callback`
    is that of `renegar_cli.solve`, and sees the values of the compiled problem, which minimises.
    """

    SUPPORTED_CONSTRAINTS: list[Any] = _CONES + _CLAIMED

    def __init__(
        self, *, estimates: bool = True, callback: Callback | None = None, **settings: Any
    ) -> None:
        super().__init__()
        self._estimates, self._callback = estimates, callback
        self._settings = _updated(Settings(), settings)

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps a compiled model for as long as the solver compares equal."""
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(self._settings)

    def name(self) -> str:
        """Return the name that CVXPY shows."""
        return "RENEGAR"

    def import_solver(self) -> None:
        """Do nothing: the solver is imported with this class."""

    def cite(self, data: Any) -> str:
        """Return the paper, in BibTeX."""
        return _CITATION

    def supports_quad_obj(self) -> bool:
        """Ask for a quadratic objective as it is, and not as a cone."""
        return True

    def can_solve(self, problem_form: Any) -> bool:
        """Raise for a cone that we lack, which CVXPY's own error would not name."""
        if super().can_solve(problem_form):
            return True
        _refuse_other_cones(problem_form.cones())
        return False

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return CVXPY's conic data, one cone after another, with the objective's constant."""
        _refuse_other_cones(set(map(type, problem.constraints)))
        data, inverse_data = super().apply(problem)  # type: ignore[no-untyped-call]
        data[keys.OFFSET] = inverse_data[keys.OFFSET]
        rows = [own for _, own in constraint_rows(self._constraints(inverse_data))]
        order = np.concatenate([np.zeros(0, dtype=np.intp), *rows])
        data[keys.A], data[keys.B] = rows_of(sp.csr_array(data[keys.A]), order), data[keys.B][order]
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: Any = None,
    ) -> _Answer:
        """Solve the data that `apply` returned."""
        options = {key: value for key, value in solver_opts.items() if key != "use_quad_obj"}
        estimates = options.pop("estimates", self._estimates)
        if not isinstance(estimates, bool | np.bool_):
            raise SettingsError(f"estimates must be True or False, not {estimates!r}")
        callback = options.pop("callback", self._callback)
        if not (callback is None or callable(callback)):
            raise SettingsError(f"callback must be a function, not {callback!r}")
        settings = _updated(self._settings, options) if options else self._settings
        program = conic_program(data)
        if (rotated := squares(program)) is not None:
            program = rotated.program
        cache = {} if solver_cache is None else solver_cache
        solver = cache.setdefault(self.name(), Solver())
        solver.settings = settings
        result = run(program, solver, warm_start, verbose, callback)
        allowed = bool(estimates) and settings.proof is not Grade.EXACT
        return _Answer(result, data[keys.A], data[keys.B], allowed, rotated)

    def invert(self, solution: _Answer, inverse_data: Any) -> Solution:
        """Return the answer by CVXPY's variables and constraints."""
        result, constraints = solution.result, self._constraints(inverse_data)
        estimate = _usable(result) if solution.estimates else None
        status = keys.OPTIMAL_INACCURATE if estimate else _status(result)
        statistics = {
            keys.SOLVE_TIME: result.seconds.get("total"),
            keys.NUM_ITERS: result.iterations,
            keys.EXTRA_STATS: result,
        }
        if status in keys.SOLUTION_PRESENT:
            primal = estimate if estimate and not _as_good(result, estimate) else result
            variables = {inverse_data[self.VAR_ID]: primal.x}
            duals = solution.duals(constraints, (estimate or result).y)
            return Solution(status, primal.objective, variables, duals, statistics)
        duals = {}
        if status == keys.INFEASIBLE:
            duals = solution.duals(constraints, result.farkas)
        value = np.inf if status in (keys.INFEASIBLE, keys.INFEASIBLE_INACCURATE) else -np.inf
        return Solution(status, value, {}, duals, statistics)

    def _constraints(self, inverse_data: Any) -> list[Any]:
        return [*inverse_data[self.EQ_CONSTR], *inverse_data[self.NEQ_CONSTR]]


def _refuse_other_cones(cones: Collection[type]) -> None:
    for cone, words in _OTHER_CONES.items():
        if cone in cones:
            cause = f"Solver 'RENEGAR' cannot solve this model, which needs {words}"
            raise SolverError(f"{cause}; {OTHER_CONES_ADVICE}: try solver=cvxpy.CLARABEL")


def _usable(result: Result) -> Estimate | None:
    """Return an estimate that has converged, unless a limit has left a feasible point."""
    limited = result.x is not None and result.stop_reason is not StopReason.STALLED
    return (
        result.estimate if result.estimate and result.estimate.converged and not limited else None
    )


def _as_good(result: Result, estimate: Estimate) -> bool:
    """Tell whether the feasible point is within eps of the estimate, or within its accuracy."""
    if result.objective is None:
        return False
    accuracy = abs(estimate.objective - estimate.bound)
    allowed = max(result.settings.eps * abs(estimate.objective), accuracy, _NOTHING)
    return result.objective - estimate.objective <= allowed


def _status(result: Result) -> str:
    if result.status in _PROVEN:
        return _PROVEN[result.status]
    if result.suspicion is not None:
        return _SUSPECTED[result.suspicion.status]
    if result.x is None:
        raise _failure(result)
    return keys.USER_LIMIT


def _failure(result: Result) -> SolverError:
    """Return the error of a run that has nothing for the variables, with the run as `result`."""
    reasons = [result.stop_reason.replace("_", " "), *result.notes]
    if (estimate := result.estimate) and estimate.converged:
        reasons.append("its estimate has converged, but only proven points were asked for")
    elif estimate:
        gap, worst = gap_of(estimate.objective, estimate.bound), max(estimate.errors.values())
        reasons.append(f"its estimate has not converged (gap {gap:.1e}, largest error {worst:.1e})")
    error = SolverError(f"Solver 'RENEGAR' stopped without a feasible point: {'; '.join(reasons)}")
    error.result = result  # type: ignore[attr-defined]
    return error


def _updated(settings: Settings, options: dict[str, Any]) -> Settings:
    if options.get("cutoff") is not None:
        raise SettingsError(
            "cutoff cannot be used through CVXPY, which does not tell a solver whether the model "
            "minimises or maximises; use a callback, or renegar_cli.solve"
        )
    known = Settings.__dataclass_fields__
    for name in options:
        if name not in known:
            raise SettingsError(
                f"{name!r} is not a setting; there are {', '.join(known)}, estimates, callback"
            )
    return replace(settings, **options)
