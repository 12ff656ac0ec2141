"""Settings and outcomes. Free of numpy, so that the command line can describe them at once."""

import math
from dataclasses import dataclass
from enum import StrEnum

from renegar_cli.errors import SettingsError


class Scheme(StrEnum):
    """The steps that optimise: one of the paper's two radial schemes, another method, or any."""

    AUTO = "auto"
    SMOOTHED = "smoothed"
    NONSMOOTHED = "nonsmoothed"
    NEWTON = "newton"
    SPLITTING = "splitting"
    LOW_RANK = "low-rank"


class Grade(StrEnum):
    """How firmly a claim is proven: with no allowance, or with one too small to matter."""

    EXACT = "exact"
    TOLERANCE = "tolerance"


class Mode(StrEnum):
    """Whether E moves and steps adapt, or everything is as the paper states it."""

    ADAPTIVE = "adaptive"
    PAPER = "paper"


class Status(StrEnum):
    """What the checked points prove."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    FEASIBLE = "feasible"
    UNKNOWN = "unknown"


class StopReason(StrEnum):
    """Why the run ended, whatever it proved."""

    CONVERGED = "converged"
    SCHEDULE_COMPLETE = "schedule_complete"
    CUTOFF = "cutoff"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    STALLED = "stalled"
    OUT_OF_MEMORY = "out_of_memory"


class StallCause(StrEnum):
    """Why a run could get no further."""

    NO_INTERIOR = "no_interior"
    LOST_ACCURACY = "lost_accuracy"
    SLOW_PROGRESS = "slow_progress"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to solve. Checked once, here.

    Attributes:
        eps: the gap to prove; in paper mode, the paper's relative error.
        proof: the weakest grade of claim that is reported.
        diam: paper mode's bound on the diameter of the level sets; derived where possible.
        full_schedule: in paper mode, go on even when a bound already proves the error.
        time_limit: seconds.
        max_iter: iterations; the Newton steps that only look for an interior point are not counted.
        cutoff: stop once it is proven on which side of this value the optimum lies.
        threads: BLAS threads; by default chosen from the size of the problem.
    """

    scheme: Scheme = Scheme.AUTO
    mode: Mode = Mode.ADAPTIVE
    eps: float = 1e-3
    proof: Grade = Grade.TOLERANCE
    diam: float | None = None
    full_schedule: bool = False
    time_limit: float | None = None
    max_iter: int | None = None
    threads: int | None = None
    cutoff: float | None = None

    def __post_init__(self) -> None:
        for name, kind in (("scheme", Scheme), ("mode", Mode), ("proof", Grade)):
            given = getattr(self, name)
            if given not in list(kind):
                raise SettingsError(f"{name} must be {' or '.join(kind)}, not {given!r}")
            object.__setattr__(self, name, kind(given))
        if not 0 < self.eps < 1:
            raise SettingsError(f"eps must lie between 0 and 1, not {self.eps}")
        if self.diam is not None and not 0 < self.diam < math.inf:
            raise SettingsError(f"diam must be positive and finite, not {self.diam}")
        if self.time_limit is not None and not 0 <= self.time_limit < math.inf:
            raise SettingsError(f"the time limit must be 0 or more seconds, not {self.time_limit}")
        if self.max_iter is not None and self.max_iter < 0:
            raise SettingsError(f"the iteration limit must be 0 or more, not {self.max_iter}")
        if self.cutoff is not None and not math.isfinite(self.cutoff):
            raise SettingsError(f"the cutoff must be finite, not {self.cutoff}")
        if self.threads is not None and self.threads < 1:
            raise SettingsError(f"threads must be 1 or more, not {self.threads}")
        if self.mode is Mode.PAPER and self.scheme in (
            Scheme.NEWTON,
            Scheme.SPLITTING,
            Scheme.LOW_RANK,
        ):
            raise SettingsError(f"{self.scheme} is not in the paper, so paper mode cannot run it")
        if self.mode is Mode.ADAPTIVE and (self.diam is not None or self.full_schedule):
            raise SettingsError("diam and the full schedule belong to paper mode")
