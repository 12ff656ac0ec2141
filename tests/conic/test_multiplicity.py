"""One long cone beside many scalar rows."""

import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli import ConicProgram, Settings, solve
from renegar_cli.methods.radial import recentring


def denoising(n):
    """Minimise the variation of u, within a ball about a noisy signal."""
    signal = np.repeat([0.0, 1.0, 0.3, 0.8], n // 4) + np.random.default_rng(0).normal(0, 0.1, n)
    steps, jumps = sp.eye_array(n - 1, n, k=1) - sp.eye_array(n - 1, n), sp.eye_array(n - 1)
    return ConicProgram.from_arrays(
        np.append(np.zeros(n), np.ones(n - 1)),
        sp.block_array([[steps, jumps], [-steps, jumps]]),
        row_lower=0,
        cones=[("second_order", n + 1)],
        cone_matrix=sp.eye_array(n + 1, 2 * n - 1, k=-1).multiply(np.arange(2 * n - 1) < n),
        cone_offset=np.append(0.1 * n**0.5, -signal),
    )


def test_counting_the_long_cone_more_often_saves_frames_and_keeps_the_optimum(monkeypatch):
    problem = denoising(2000)
    weighted = solve(problem, Settings(scheme="smoothed"))
    monkeypatch.setattr(recentring, "multiplicity", lambda program: None)
    plain = solve(problem, Settings(scheme="smoothed"))
    assert weighted.status == plain.status == "optimal"
    assert weighted.objective == pytest.approx(plain.objective, rel=2e-3)
    assert weighted.recentrings < 0.7 * plain.recentrings
