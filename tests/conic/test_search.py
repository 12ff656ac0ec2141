from dataclasses import replace

import numpy as np
import pytest

from renegar_cli import LinearProgram, Settings
from renegar_cli.conic.interior import Face, find_interior
from renegar_cli.reduce import StandardForm, original
from renegar_cli.tracking import Monitor
from tests.methods.driving import finished

# Three shares of a whole, with x1 <= x2.
SHARES = LinearProgram.from_arrays(
    [1, 2, 3], [[1, 1, 1], [1, -1, 0]], row_lower=[1, -np.inf], row_upper=[1, 0]
)


def search(lp, dual=False):
    monitor = Monitor(lp, Settings())
    form = StandardForm(original(monitor.general.program, monitor.best))
    return form, finished(find_interior(form.side.opposite if dual else form.side))


def test_the_point_found_is_central_and_owes_nothing_to_the_cost():
    _, point = search(SHARES)
    assert point[:3].min() > 0.05
    assert search(replace(SHARES, cost=-100 * SHARES.cost))[1] == pytest.approx(point, abs=1e-14)


def test_pinned_slacks_are_named():
    lp = LinearProgram.from_arrays([1, 1, 1], [[1, 1, 1], [1, 1, 0]], row_lower=1, row_upper=1)
    form, face = search(lp)
    assert isinstance(face, Face)
    assert form.bound_items[face.vanishing].tolist() == [2]


def test_a_ray_of_cost_zero_is_a_face_of_the_dual():
    lp = LinearProgram.from_arrays([1, -1, 2], [[1, -1, 1]], row_lower=1, row_upper=1)
    form, face = search(lp, dual=True)
    assert form.bound_items[face.vanishing].tolist() == [0, 1]
    assert face.witness / face.witness[0] == pytest.approx([1, 1, 0], abs=1e-12)
