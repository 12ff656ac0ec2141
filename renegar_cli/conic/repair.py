"""The bound of an SDP when Y has no interior point to project from, or none is known yet."""

import contextlib
from collections.abc import Iterator
from itertools import islice

import numpy as np

from renegar_cli.conic import Program, Side
from renegar_cli.conic.cones import Scaling
from renegar_cli.conic.systems import ConeSystem
from renegar_cli.model import Vector
from renegar_cli.tracking import Incumbent

_MOST_SPANS = 10  # of steps, in each of which the error must halve
_CHEAP = 1.5e-3  # the price of a check, where steps cost next to nothing
_LOOSEST, _TIGHTEST = 1e-11, 1e-15  # for the errors of the equations


def repair(dual: Side, scaling: Scaling, candidate: Vector, incumbent: Incumbent) -> None:
    """Offer a feasible dual point near one that just misses the cone or its equations.

    `scaling` is that of a nearby s. The program's factorisation is replaced.
    """
    cone, y = dual.program.cone, candidate[: len(dual.program.b)]
    spectrum = cone.spectrum(scaling.dual.apply(dual.slack(candidate)))
    clipped = dual.slack(candidate)
    if spectrum.values.min() < 0:
        clipped = scaling.adjoint(spectrum.compose(spectrum.values.clip(0)))
    patience = 8 if dual.program.check_seconds < _CHEAP else 3  # the errors jump about near the end
    # The scaling is too ill-conditioned by now to measure steps in, but its diagonal evens out the
    # units. Where x is huge even that misleads, and the problem's own units do better.
    for sizes in (cone.identity * scaling.adjoint(cone.identity), cone.identity):
        errors, best = [np.inf] * patience, candidate
        with contextlib.suppress(np.linalg.LinAlgError):
            units = cone.scaling(sizes).dual
            steps = _gauss_newton(dual.program, units, y, units.dual.apply(clipped))
            for point, error in islice(steps, _MOST_SPANS * patience):
                if error < min(errors):
                    best = point
                if error <= _TIGHTEST or not error < 0.5 * errors[-patience]:
                    break
                if error <= _LOOSEST and dual.offer(point) and not incumbent.withholds:
                    return
                errors.append(error)
        if dual.offer(best) and not incumbent.withholds:
            return


def _gauss_newton(
    program: Program, units: Scaling, y: Vector, z: Vector
) -> Iterator[tuple[Vector, float]]:
    """Yield points and their errors under the steps Z <- T Z T, with T = I + sum w_i F_i.

    Z and the F_i are taken in the coordinates of `units`. Such a step cannot leave the cone.
    Unlike a projection it can turn the range of Z, so it converges on a face too, where each step
    quarters the error.
    """
    system, product = program.system, program.cone.product
    assert isinstance(system, ConeSystem)
    while True:
        unscaled = units.adjoint(z)
        error = program.c - program.At @ y - program.Gt @ unscaled
        yield (
            np.concatenate([y, unscaled]),
            float((abs(error) / (1 + abs(program.c))).max(initial=0)),
        )
        program.claim_system()
        system.factor_product(units, z)
        w, dy = system.solve(error / 2, np.zeros(len(y)), accuracy=1.0)
        stretch = program.cone.identity + units.apply(program.G @ w)
        z = 2 * product(stretch, product(stretch, z)) - product(product(stretch, stretch), z)
        y = y - 2 * dy
