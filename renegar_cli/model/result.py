"""What goes into a run besides the problem, and what comes out of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from renegar_cli.model.arrays import Matrix, Vector
from renegar_cli.model.blocks import BlockMatrix
from renegar_cli.model.conic import Multipliers
from renegar_cli.options import Grade, Settings, StallCause, Status, StopReason

Dual: TypeAlias = Vector | BlockMatrix | Multipliers  # of an LP, an SDP or a conic program


@dataclass(frozen=True)
class Proof:
    """How firmly each claim of a result is proven; None where there is no such claim."""

    objective: Grade | None = None
    bound: Grade | None = None
    certificate: Grade | None = None


@dataclass(frozen=True)
class Suspicion:
    """A status, infeasible or unbounded, that the run points to but does not prove."""

    status: Status
    reason: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Points:
    """The points and certificates of a solution; None where there is none.

    Attributes:
        x: the variables.
        x_factors: R for each large matrix variable that is held as R R', by cone number from 0.
        y: the row multipliers of an LP, the matrix Y of an SDP, or a conic program's `Multipliers`.
        ray: a direction along which x stays feasible and the objective improves without end.
        farkas: multipliers, shaped like y, that prove that no x is feasible.
        tangent: with a quadratic cost, the point at which y linearises that; None stands for x.
    """

    x: Vector | None = None
    x_factors: Mapping[int, Matrix] = field(default_factory=dict)
    y: Dual | None = None
    ray: Vector | None = None
    farkas: Dual | None = None
    tangent: Vector | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """The best pair of points that a run has seen, feasible or not. Nothing about it is proven.

    Attributes:
        objective, bound: the values of x and y. The optimum need not lie between them.
        converged: the values agree to eps, have ceased to move and contradict no proven value,
            and no error is above 1e-5.
        errors: the relative violations `primal`, `dual_equations` and `dual_cones`.
    """

    objective: float
    bound: float
    converged: bool
    errors: Mapping[str, float]
    x: Vector = field(repr=False)
    y: Dual = field(repr=False)
    tangent: Vector | None = field(default=None, repr=False)
    x_factors: Mapping[int, Matrix] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Start:
    """Points to begin with: an x, a y, or both. One alone that is interior becomes E.

    Attributes:
        identity: take E = I, on whichever side that is feasible (all ones for an LP).
        precision: the relative rounding error of the numbers as they were printed.
        tangent: as in a `Result`.
        x_factors: those of a `Result`, which then stand for their part of x.
    """

    x: Vector | None = None
    y: Dual | None = None
    identity: bool = False
    precision: float = 1e-15
    tangent: Vector | None = None
    x_factors: Mapping[int, Matrix] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Points):
    """The end of a run. Its points, but for `estimate`, have passed the check on the original data.

    Attributes:
        objective: the value of x.
        bound: the value of y; the optimum lies between the two.
        gap: |objective - bound| / max(1, |objective|).
        relative_gap: |objective - bound| / max(|objective|, |bound|).
        proof: the grade of each claim.
        suspicion: what the run suspects and could not prove.
        estimate: the best guess of a run that has not proven an optimum.
        relative_error: a proven upper bound on the paper's error, measured from the first E.
        residuals: the worst violations that the check measured, by name.
        stall_cause: why a run that has stalled could get no further.
        path, method: the route that the solver took last, and the scheme whose steps those were.
        cliques: the number of them into which that method's large blocks were cut.
        factorisation: the library that factorised the last sparse matrix, if there was one.
        seconds: the time by phase, and its `total`.
        notes: what a user should know about this run.
        warnings: signs that the problem or the start is not the one that was meant.
    """

    status: Status
    stop_reason: StopReason
    stall_cause: StallCause | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    relative_gap: float | None = None
    proof: Proof = Proof()
    suspicion: Suspicion | None = None
    estimate: Estimate | None = None
    relative_error: float | None = None
    residuals: Mapping[str, float] = field(default_factory=dict)
    iterations: int = 0
    recentrings: int = 0
    newton_steps: int = 0
    path: str = ""
    method: str = ""
    cliques: int = 0
    factorisation: str | None = None
    seconds: Mapping[str, float] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, slots=True)
class Progress:
    """One iteration, as the callback sees it.

    Attributes:
        iteration: iterations so far; the search for an interior point leaves it as it is.
        outer: the frame, the paper's outer iteration, or the Newton step.
        level: the objective value at which lambda_min is being maximised.
        objective, bound, gap: the best so far that have passed the check.
        estimate: the objective of the best pair that a method has left, which is not proven.
        planned: in paper mode, the iteration at which the schedule is expected to end.
        notes, warnings: those of the result, so far.
        best: returns the result that stopping now would give.
    """

    iteration: int
    phase: str
    outer: int
    seconds: float
    level: float | None
    lambda_min: float | None
    mu: float | None
    objective: float | None
    bound: float | None
    gap: float | None
    planned: int | None
    estimate: float | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    best: Callable[[], Result] = field(repr=False)
