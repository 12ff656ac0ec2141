"""The class that PICOS calls."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from picos.constraints import AffineConstraint, DummyConstraint
from picos.expressions import CONTINUOUS_VARTYPES, AffineExpression, QuadraticExpression
from picos.modeling import solution as claims
from picos.modeling.footprint import Specification
from picos.solvers import Solver

from renegar_cli.errors import SettingsError
from renegar_cli.model import Result
from renegar_cli.options import Grade, Settings, Status, StopReason
from renegar_cli.picos.translation import CONES, Translation
from renegar_cli.run.embedded import run
from renegar_cli.solver import Solver as OurSolver

_OPTIONS = {"eps": "rel_ipm_opt_tol", "time_limit": "timelimit", "max_iter": "max_iterations"}
_PROVEN = {  # what is claimed of the primal point, the dual point and the problem
    Status.OPTIMAL: (claims.SS_OPTIMAL, claims.SS_OPTIMAL, claims.PS_FEASIBLE),
    Status.INFEASIBLE: (claims.SS_INFEASIBLE, claims.SS_UNKNOWN, claims.PS_INFEASIBLE),
    Status.UNBOUNDED: (claims.SS_UNKNOWN, claims.SS_INFEASIBLE, claims.PS_UNBOUNDED),
}
_LIMITS = (StopReason.TIME_LIMIT, StopReason.ITERATION_LIMIT, StopReason.CUTOFF)


class Renegar(Solver):  # type: ignore[misc]
    """Solves PICOS's LPs, QPs, SOCPs and SDPs. `solution.info["result"]` is the `Result`.

    PICOS's `rel_ipm_opt_tol`, `timelimit` and `max_iterations` are eps, time_limit and max_iter.
    """

    _OBJECTIVES: ClassVar[list[type]] = [AffineExpression, QuadraticExpression]
    _bound: ClassVar[Mapping[str, Any]] = {}
    _estimates: ClassVar[bool] = True

    @classmethod
    def using(cls, *, estimates: bool | None = None, **settings: Any) -> type[Self]:
        """Return the class with these fields of `Settings`, which go before PICOS's options.

        With `estimates=False`, the variables get only points that have passed the check.
        """
        known = Settings.__dataclass_fields__
        for name in settings.keys() - known.keys():
            raise SettingsError(f"{name!r} is not a setting; there are {', '.join(known)}")
        if estimates not in (None, True, False):
            raise SettingsError(f"estimates must be True or False, not {estimates!r}")
        Settings(**(bound := {**cls._bound, **settings}))
        estimates = cls._estimates if estimates is None else estimates
        return type(cls.__name__, (cls,), {"_bound": bound, "_estimates": estimates})

    @classmethod
    def supports(cls, footprint: Any, explain: bool = False) -> Any:
        """Tell whether a problem needs no further reformulation, and with `explain` why not."""
        constraints = [DummyConstraint, AffineConstraint, *CONES]
        ours = Specification(cls._OBJECTIVES, CONTINUOUS_VARTYPES, constraints)
        _, reason = super().supports(footprint, explain=True)
        if footprint.nonconvex_quadratic_objective:
            reason = "Optimizing a quadratic that is not convex."
        elif footprint not in ours:
            reason = ours.mismatch_reason(footprint)
        return (reason is None, reason) if explain else reason is None

    @classmethod
    def names(cls) -> tuple[str, str, str, None]:
        """Return the keyword, the short name and the long name; there is no interface's."""
        return "renegar", "Renegar", "Renegar", None

    @classmethod
    def default_penalty(cls) -> float:
        """Return the rank that PICOS gives to a free solver."""
        return 1.0

    @classmethod
    def penalty(cls, options: Any) -> float:
        """Return the default, since PICOS has options only for the solvers that it ships."""
        return cls.default_penalty()

    @classmethod
    def test_availability(cls) -> None:
        """Do nothing: the solver is imported with this class."""

    @classmethod
    def is_free(cls) -> bool:
        """Tell PICOS that no licence key is needed."""
        return True

    def reset_problem(self) -> None:
        """Forget the translated problem."""
        self.int: Any = None

    def _import_problem(self) -> None:
        # PICOS never reuses the strategy of an ad hoc solver for that solver. But it would for a
        # solve that names none, and one that names another fails to look up our name.
        source = self
        while getattr(source, "predecessor", None):
            source = source.predecessor
        if self.ext.options.ad_hoc_solver and source is not self:
            del source.input.strategy
        self.int = Translation(self.ext)

    def _update_problem(self) -> None:
        raise NotImplementedError  # which asks PICOS to import it again

    def _solve(self) -> Any:
        options, program = self.ext.options, self.int.program
        self._handle_unsupported_options("hotstart", "lp_root_method")
        given = {ours: options[name] for ours, name in _OPTIONS.items()}
        settings = Settings(**{k: v for k, v in given.items() if v is not None} | dict(self._bound))
        with self._header(), self._stopwatch():
            result = run(program, OurSolver(settings), False, self._verbose(), None)
        if result.status not in _PROVEN and (options.primals or options.duals):
            self._warn(_shortfall(result))
        return self._solution(result)

    def _solution(self, result: Result) -> Any:
        """Each side gets its checked point or else, as `unknown`, that of a converged estimate."""
        x, y, value = result.x, result.y, result.objective
        sense = -1.0 if self.int.program.maximize else 1.0
        nothing = claims.SS_PREMATURE if result.stop_reason in _LIMITS else claims.SS_FAILURE
        primal, dual = (nothing if point is None else claims.SS_FEASIBLE for point in (x, y))
        problem = claims.PS_UNKNOWN if x is None else claims.PS_FEASIBLE
        allowed = self._estimates and result.settings.proof is not Grade.EXACT
        if result.status in _PROVEN:
            primal, dual, problem = _PROVEN[result.status]
        elif allowed and (estimate := result.estimate) and estimate.converged:
            if x is None:
                x, value, primal = estimate.x, estimate.objective, claims.SS_UNKNOWN
            if y is None:
                y, dual = estimate.y, claims.SS_UNKNOWN
        if result.status is Status.INFEASIBLE:
            y, sense = result.farkas, 1.0
        options = self.ext.options
        return claims.Solution(
            primals={} if options.primals is False else self.int.primals(x),
            duals={} if options.duals is False else self.int.duals(y, sense),
            problem=self.ext,
            solver=self.name,
            primalStatus=primal,
            dualStatus=dual,
            problemStatus=problem,
            searchTime=self.timer,
            info={"result": result},
            vectorizedPrimals=True,
            reportedValue=None if value is None else float(value),
        )


def _shortfall(result: Result) -> str:
    """Say why PICOS is about to raise, which its own error does not."""
    stop = result.stop_reason.replace("_", " ")
    reasons = [stop, *(note.removeprefix(f"{stop}: ") for note in result.notes)]
    if result.gap is not None:
        reasons.append(f"the gap is {result.gap:.1e}, and eps is {result.settings.eps:g}")
    if result.suspicion is not None:
        reasons.append(f"the problem may be {result.suspicion.status}")
    advice = "To get what it has found, solve with primals=None"
    return f"Renegar has not proven an optimum: {'; '.join(reasons)}. {advice}."
