"""The one shape of a method. It only takes steps; `solver/driver.py` decides everything else."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np

from renegar_cli.model import Vector
from renegar_cli.options import Scheme, Settings, StallCause, StopReason
from renegar_cli.reduce import Reduced, StandardForm, rebased
from renegar_cli.reduce.cones.squaring import epigraph
from renegar_cli.reduce.linear.dependent import drop_dependent
from renegar_cli.start import Guess
from renegar_cli.tracking import Incumbent, Slice
from renegar_cli.tracking.goal import FIRST_EPS

Ending: TypeAlias = StallCause | StopReason  # a method that is stuck, or a schedule that is over
Steps: TypeAlias = Generator[Slice, None, Ending]
Anchors: TypeAlias = tuple[Vector | None, Vector | None]
_T = TypeVar("_T")


@dataclass(eq=False)
class Task:
    """A reduced problem, and what is known of it.

    Attributes:
        whole: the problem before any reduction.
        notes: those of the result.
        guess: the user's start, or else the best points of an earlier method.
        anchors: interior points of the two sides of `form`.
    """

    reduced: Reduced
    whole: Reduced
    settings: Settings
    notes: list[str] = field(default_factory=list)
    guess: Guess | None = None
    anchors: Anchors = (None, None)
    _derived: dict[object, Any] = field(default_factory=dict)

    @property
    def best(self) -> Incumbent:
        """The best checked points, and the goal."""
        return self.reduced.trail.incumbent

    @property
    def priced_eps(self) -> float:
        """Under a time limit, the first answer counts for more than the last."""
        eps = self.settings.eps
        return eps if self.settings.time_limit is None else max(eps, FIRST_EPS)

    @cached_property
    def conic(self) -> Reduced:
        """The problem with a linear cost."""
        return epigraph(self.reduced)

    @cached_property
    def on_faces(self) -> Reduced:
        """That problem on the faces that a change of basis reveals."""
        return rebased(self.conic)

    @cached_property
    def form(self) -> StandardForm:
        """That problem in the engine's form."""
        return StandardForm(drop_dependent(self.on_faces))

    def derived(self, analyse: Callable[[Reduced], _T]) -> _T:
        """Return an analysis of the problem, made once for all methods."""
        if analyse not in self._derived:
            self._derived[analyse] = analyse(self.conic)
        return self._derived[analyse]


class Offer(NamedTuple):
    """A point that a method could hand to the check now.

    Attributes:
        value: the user's objective that it is expected to have, if that is known without work.
        price: that of making and checking it, which `submit` does.
    """

    is_bound: bool
    value: float | None
    price: float
    submit: Callable[[], object]


class Method(ABC):
    """Steps on one task. A method keeps no clock, budget or stall test.

    Only its first interior points and its certificates go to the check unasked, since each is rare
    and decides what comes next.

    Attributes:
        scheme, path: its names in the result.
        patience: the rounds that it may need for some progress.
        tail: times its work so far, is the most that is expected of it while within its price.
    """

    scheme: Scheme
    path: ClassVar[str]
    patience: ClassVar[float]
    tail: ClassVar[float] = 3.0

    def __init__(self, task: Task) -> None:
        self.task = task
        self._steps = self.steps()

    @classmethod
    @abstractmethod
    def price(cls, task: Task) -> float | None:
        """Guess the work of a run: infinite if it cannot fit, and None if it does not apply."""

    @abstractmethod
    def steps(self) -> Steps:
        """Do the work, and pause after each slice. A limit may break this off anywhere."""

    @abstractmethod
    def points(self) -> list[Offer]:
        """Return the current points, in the order in which to check them. This takes no work."""

    def advance(self) -> Slice | Ending:
        """Do one slice of work, or tell why there is none."""
        try:
            return next(self._steps)
        except StopIteration as end:
            return end.value
        except np.linalg.LinAlgError:
            return StallCause.LOST_ACCURACY

    def last_effort(self) -> None:  # noqa: B027
        """Spend more on a proof than the current points cost."""

    def estimate(self) -> None:  # noqa: B027
        """Offer its best pair, feasible or not. Points that have passed need no such offer."""

    def restart(self) -> bool:
        """Prepare to begin again in another way, and tell whether there is one."""
        return False

    @property
    def anchors(self) -> Anchors:
        """The interior points that it knows on `task.form`."""
        return self.task.anchors
