"""The controller of examples/h_infinity.py keeps its promises at any eps."""

import numpy as np
import pytest

from examples import h_infinity
from examples.h_infinity import A, B, C, D


@pytest.mark.parametrize("eps", [0.5, 1e-4])
def test_the_closed_loop_is_stable_and_keeps_its_gain(eps):
    k, gain, bound = h_infinity.design(eps)
    closed = A + B @ k
    responses = (C + D @ k) @ np.linalg.inv(
        1j * np.linspace(0, 20, 401)[:, None, None] * np.eye(6) - closed
    )
    assert np.linalg.eigvals(closed).real.max() < 0 < np.linalg.eigvals(A).real.max()
    assert np.linalg.norm(responses, 2, axis=(1, 2)).max() <= gain
    assert (1 - eps) * gain <= bound <= gain


def test_the_example_prints_an_unstable_and_a_stable_pole(capsys):
    h_infinity.main(0.1)
    before, after, _ = capsys.readouterr().out.splitlines()
    assert float(after.split()[-1]) < 0 < float(before.split()[-1])
