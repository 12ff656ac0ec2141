"""Solve within CSDP's limits, and give the result its return code."""

from collections.abc import Callable
from dataclasses import replace

from renegar_cli import solver
from renegar_cli.cli.csdp.answer import Answer, relative_gap
from renegar_cli.cli.csdp.codes import Code
from renegar_cli.cli.csdp.parameters import Parameters
from renegar_cli.model import Progress, Result, SemidefiniteProgram, Start
from renegar_cli.options import Settings, Status, StopReason
from renegar_cli.run.pipeline import solve_apart
from renegar_cli.run.stops import Stops

_REDUCED = 1000  # a partial success may miss the gap by this factor, as in CSDP
_WIDEST_GAP = 0.1  # that is asked for, or that counts as a partial success


class Search:
    """Solves one problem. `say` takes the lines that show its progress."""

    def __init__(
        self,
        problem: SemidefiniteProgram,
        parameters: Parameters,
        stops: Stops,
        say: Callable[[str], None],
    ) -> None:
        self._problem, self._parameters, self._stops, self._say = problem, parameters, stops, say
        self._eps = min(parameters.objtol, _WIDEST_GAP)
        self._reduced = min(_REDUCED * parameters.objtol, _WIDEST_GAP)
        self._latest: Progress | None = None
        self._steps = 0

    def run(self, start: Start | None) -> Answer:
        """Return the answer. Whether an estimate has converged depends on the gap that is asked."""
        answer = self._judged(result := self._solve(start))
        if answer.code in (Code.NO_PROGRESS, Code.ITERATION_LIMIT) and self._is_near(result):
            self._say(f"Trying again for a gap of {self._reduced:.1e}")
            self._eps = self._reduced
            if (second := self._judged(again := self._solve(start))).code <= Code.PARTIAL:
                answer, result = second, again
            elif second.code is Code.STOPPED:
                answer = replace(answer, code=Code.STOPPED)
        for warning in result.warnings:
            self._say(f"warning: {warning}")
        if answer.code > Code.PARTIAL and result.suspicion:
            side = "X" if result.suspicion.status is Status.UNBOUNDED else "y"
            self._say(f"note: there may be no feasible {side}, but that is not proven")
        return answer

    def _is_near(self, result: Result) -> bool:
        guess = result.estimate
        return guess is not None and relative_gap(guess.objective, guess.bound) <= self._reduced

    def _solve(self, start: Start | None) -> Result:
        def solve(callback: Callable[[Progress], bool]) -> Result:
            return solver.solve(self._problem, settings, start=start, callback=callback)

        settings, self._latest, self._steps = Settings(eps=self._eps), None, 0
        try:
            with self._stops.breakable(patient=True):
                return solve_apart(self._problem, solve, self._on_progress)
        except KeyboardInterrupt:
            self._stops.disarm()
            nothing = Result(status=Status.UNKNOWN, stop_reason=StopReason.INTERRUPTED)
            return self._latest.best() if self._latest else nothing

    def _on_progress(self, now: Progress) -> bool:
        last, self._latest = self._latest, now
        self._steps += now.phase == "newton" and now.iteration > (last.iteration if last else 0)
        if (now.bound, now.objective) != ((last.bound, last.objective) if last else (None, None)):
            primal, dual = ("none" if v is None else f"{v:.7e}" for v in (now.bound, now.objective))
            self._say(f"Iter: {now.iteration:2} Pobj: {primal:>14} Dobj: {dual:>14} ")
        # Near an optimum of 0 the solver would go on for a relative gap, which CSDP does not ask.
        closed = now.gap is not None and now.gap <= self._eps
        return closed or self._steps >= self._parameters.maxiter or self._stops.heed()

    def _judged(self, result: Result) -> Answer:
        problem, asked, guess = self._problem, self._parameters, result.estimate
        if result.status is Status.INFEASIBLE:
            return Answer.of(problem, Code.DUAL_INFEASIBLE, None, result.farkas)
        if result.ray is not None:
            return Answer.of(problem, Code.PRIMAL_INFEASIBLE, result.ray, None)
        if result.objective is not None and result.bound is not None:
            proven = Answer.of(problem, Code.PARTIAL, result.x, result.y, result)
            if (gap := relative_gap(result.objective, result.bound)) <= asked.objtol:
                primal, dual = proven.infeasibilities
                solved = primal <= asked.axtol and dual <= asked.atytol
                return replace(proven, code=Code.SOLVED) if solved else proven
            if gap <= self._reduced:
                return proven
        if guess is not None and guess.converged:
            return Answer.of(problem, Code.PARTIAL, guess.x, guess.y)
        code = Code.ITERATION_LIMIT if self._steps >= asked.maxiter else Code.NO_PROGRESS
        x = guess.x if guess and result.x is None else result.x
        y = guess.y if guess and result.y is None else result.y
        return Answer.of(problem, Code.STOPPED if self._stops.reason else code, x, y, result)
