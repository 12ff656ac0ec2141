"""The smoothed largest eigenvalue: by decomposition, and by a sketch."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp

from renegar_cli.linalg import threads
from renegar_cli.linalg.krylov import conjugate_gradients, extreme_eigenvalues
from renegar_cli.methods.spectral.chebyshev import even_coefficients, even_series
from renegar_cli.methods.spectral.dense import DenseSmoother
from renegar_cli.methods.spectral.initial import initial
from renegar_cli.methods.spectral.sketch import SketchSmoother, sharpened_top
from renegar_cli.methods.spectral.smoothing import Objective
from tests.methods.spectral import problems
from tests.methods.spectral.problems import analyse


def cut_piece(n):
    """Return the large piece of a max-cut problem, values near its solution, and its spectrum."""
    edges = sorted({*problems.cycle(n), *problems.random_graph(n, n)})
    structure = analyse(problems.max_cut(n, edges))
    (piece,), values = structure.pieces, structure.adjoint @ initial(structure).z
    return piece, values, np.linalg.eigvalsh((piece.constant - piece.matrix(values)).toarray())


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.integers(0, 999))
def test_the_gradient_matches_finite_differences(seed):
    structure = analyse(problems.random_blocks([3, -4, 6, 3], 5, seed))
    objective, first = Objective(structure), initial(structure)
    direction = 1e-5 * first.mu * np.random.default_rng(seed).normal(size=len(first.z))
    below, point, above = (
        objective.at(first.z + k * direction, first.mu, None) for k in (-1, 0, 1)
    )
    assert above.value - below.value == pytest.approx(2 * point.gradient @ direction, rel=1e-3)
    assert point.energy <= point.top <= point.value - point.linear
    assert point.value - point.linear <= point.top + point.mu * np.log(16)


@pytest.mark.parametrize("n", [20, 120])
@pytest.mark.parametrize("mu", [0.05, 1e-3, 1e-8])
def test_a_decomposition_gives_the_log_sum_exp_and_a_factor_of_unit_trace(n, mu):
    piece, values, eigenvalues = cut_piece(n)
    share = DenseSmoother(piece).term(values, mu)
    matrix = piece.constant - piece.matrix(values)
    assert share.value == pytest.approx(mu * logsumexp(eigenvalues / mu), abs=0.01 * mu)
    assert np.vdot(share.factor, share.factor) == pytest.approx(1, abs=1e-5)
    assert np.vdot(matrix @ share.factor, share.factor) == pytest.approx(
        share.energy, abs=0.01 * mu
    )


@pytest.mark.parametrize("rate", [8.0, 300.0, 1e5])
def test_the_series_is_the_exponential_and_its_mirror_image(rate):
    x = np.linspace(-1, 1, 501)
    series = even_series(sp.diags_array(2 * x), even_coefficients(rate, 1e-10), np.ones((501, 1)))
    assert series[:, 0] == pytest.approx(np.exp(rate * (x - 1)) + np.exp(-rate * (x + 1)), abs=1e-7)


@pytest.mark.parametrize("mu", [0.03, 0.002])
def test_a_wide_sketch_approaches_the_decomposition(mu):
    piece, values, eigenvalues = cut_piece(300)
    exact, sketch = DenseSmoother(piece).term(values, mu), SketchSmoother(piece)
    sketch.widen(512)
    share = sketch.term(values, mu, None)
    assert share.value == pytest.approx(exact.value, abs=0.2 * mu)
    assert share.energy == pytest.approx(exact.energy, abs=0.2 * mu)
    assert abs(share.entries - exact.entries).sum() < 0.15
    assert -0.01 * mu < sharpened_top(piece, share, mu) - eigenvalues[-1] < 1e-9


def test_a_sketch_is_the_same_on_any_number_of_threads():
    piece, values, _ = cut_piece(400)
    factors = []
    for count in (1, 3):
        sketch = SketchSmoother(piece)
        sketch.widen(256)
        with threads.managed(count):
            factors.append(sketch.term(values, 1e-4, None).factor)
    assert np.array_equal(*factors)


def test_a_sketch_recovers_from_a_poor_estimate_of_the_spectrum(monkeypatch):
    monkeypatch.setattr("renegar_cli.methods.spectral.sketch._SURVEY", 3)
    piece, values, eigenvalues = cut_piece(300)
    share = SketchSmoother(piece).term(values, 1e-3, None)
    assert share.energy == pytest.approx(eigenvalues[-1], abs=3e-3)


def test_lanczos_stops_at_an_invariant_subspace():
    matrix = sp.diags_array([2.0, 2.0, -1.0, -1.0]).tocsr()
    assert extreme_eigenvalues(matrix, np.ones(4), 30) == pytest.approx((-1, 2))
    assert extreme_eigenvalues(0 * matrix, np.ones(4), 30) == (0, 0)


def test_conjugate_gradients_take_a_step_for_each_distinct_eigenvalue():
    diagonal = np.repeat([1.0, 5.0, 9.0], 4)
    solution, steps = conjugate_gradients(diagonal.__mul__, np.ones(12), np.copy, 1e-10, 50)
    assert steps == 3
    assert solution == pytest.approx(1 / diagonal)
