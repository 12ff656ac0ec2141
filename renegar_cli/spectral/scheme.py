"""The main loop: minimise the smoothed objective, shrink mu, and prove the gap when it is closed."""

import math

from threadpoolctl import ThreadpoolController

from renegar_cli.options import StopReason
from renegar_cli.spectral import cost
from renegar_cli.spectral.lbfgs import Descent
from renegar_cli.spectral.metric import diagonal_metric, fitted_metric, prior_sizes
from renegar_cli.spectral.proofs import Prover
from renegar_cli.spectral.smoothing import Objective, Point
from renegar_cli.spectral.start import first_point, spectrum_ends
from renegar_cli.spectral.structure import Structure
from renegar_cli.tracking import Monitor, Stop


def run(structure: Structure, monitor: Monitor, budget: float) -> None:
    """Work until the monitor stops the run; return if it stalls or will far exceed `budget`."""
    blas = ThreadpoolController().select(user_api="blas")
    threads = max((library["num_threads"] for library in blas.info()), default=1)
    with blas.limit(limits=1), monitor.phase("spectral"):
        scheme = _Scheme(structure, monitor, budget, threads)
        try:
            scheme.solve()
        except (Stop, KeyboardInterrupt):
            if not monitor.settled:
                scheme.finish()
            raise
        scheme.finish()
        monitor.poll()


class _Scheme:
    def __init__(self, structure: Structure, monitor: Monitor, budget: float, threads: int) -> None:
        self._structure, self._monitor, self._budget = structure, monitor, budget
        self._objective = Objective(structure, threads)
        self._prover = Prover(structure, monitor)
        self._descent = Descent(
            structure, self._objective, diagonal_metric(structure, prior_sizes(structure))
        )
        self._latest: Point | None = None

    def solve(self) -> None:
        structure, monitor, objective, prover = (
            self._structure,
            self._monitor,
            self._objective,
            self._prover,
        )
        z = first_point(structure)
        low, high = spectrum_ends(structure, z)
        mu = 0.02 * (high - low) or 1e-9
        prover.first_pair(z, mu)
        monitor.poll()
        monitor.require_iterations()
        point, tolerance, tries = None, 0.02, 0
        for stage in range(1, 60):
            point = self._minimise(objective.at(z, mu, point), stage, tolerance)
            z, top = point.z, objective.top(point)
            allowed = monitor.settings.eps * max(1 / structure.trace, abs(point.linear + top))
            spread = max(top - point.energy, 0.1 * mu)
            goal = (0.75 if structure.separable else 0.5) * allowed
            if spread <= 1.2 * goal:
                prover.prove_y(point, lambda: monitor.remaining > 0)
                bound = (monitor.best.bound or -math.inf) / structure.trace
                if point.linear + top + 0.03 * mu - bound < allowed:
                    prover.prove_x(point, top, lambda: True)
                    monitor.poll()
                tolerance /= 3
                tries += 1
                if tries > 5:
                    return
                ratio = 0.8
            else:
                left = math.ceil(math.log(goal / spread) / math.log(0.4))
                ratio = (goal / spread) ** (1 / left)
            if objective.seconds + prover.seconds > 2 * self._budget:
                return
            mu *= ratio
            self._descent.stiffen(ratio)

    def _minimise(self, point: Point, stage: int, tolerance: float) -> Point:
        structure, monitor = self._structure, self._monitor
        falls: list[float] = []
        for iteration in range(60):
            if not structure.separable and iteration % 15 == 0:
                self._descent.metric = fitted_metric(structure, point.factors(), 0.2)
            result = self._descent.step(point, monitor.poll)
            if result is None:
                break
            self._latest = point = result[0]
            falls.append(result[1])
            monitor.step(stage, structure.trace * (point.linear + point.top), -point.top, point.mu)
            if len(falls) >= 3 and sum(falls[-3:]) < tolerance * point.mu:
                break
        return point

    def finish(self) -> None:
        if self._latest is not None:
            self._prover.prove_x(self._latest, self._objective.top(self._latest), lambda: True)
            self._prover.prove_y(self._latest, lambda: self._monitor.remaining > -1)
