"""When the repair of a bound gives up."""

from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from renegar_cli.conic import repair
from renegar_cli.conic.cones import Cone, PsdBlocks


@pytest.mark.parametrize(("rate", "price", "steps"), [(0.6, 0, 51), (0.6, 1, 30), (0.99, 0, 9)])
def test_a_repair_goes_on_while_it_gains_and_longer_if_it_is_cheap(monkeypatch, rate, price, steps):
    cone, taken = Cone(0, [PsdBlocks(1, 2)]), []

    def converging(*_):
        for step in count():
            taken.append(step + 1)
            yield cone.identity, rate**step

    monkeypatch.setattr(repair, "_gauss_newton", converging)
    program = SimpleNamespace(cone=cone, b=[], check_seconds=price)
    dual = SimpleNamespace(program=program, slack=lambda point: point, offer=lambda _: True)
    best = SimpleNamespace(withholds=False)
    repair.repair(dual, cone.scaling(np.copy(cone.identity)), cone.identity, best)
    assert taken[-1] == steps
