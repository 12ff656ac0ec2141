"""The proofs of tiny problems, which need no room for rounding."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from renegar_cli import BlockMatrix, ConicProgram, Multipliers
from renegar_cli.verify import Checker
from renegar_cli.verify.rational import fractions, is_psd

# Minimise t with [[t, x], [x, 1]] semidefinite, and 3 x = 1.
SQUARE = ConicProgram.from_arrays(
    [1, 0],
    [[0, 3]],
    row_lower=1,
    row_upper=1,
    cones=[("psd", 2)],
    cone_matrix=[[1, 0], [0, 1], [0, 1], [0, 0]],
    cone_offset=[0, 0, 0, 1],
)


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_a_singular_matrix_is_told_from_one_that_is_barely_indefinite(seed, rank):
    factor = fractions(np.random.default_rng(seed).integers(-3, 4, (5, rank)) * 1.0)
    assert is_psd(factor @ factor.T)
    assert not is_psd(factor @ factor.T - np.eye(5, dtype=int) * Fraction(1, 10**40))


@pytest.mark.parametrize("way", [0, 1])
def test_the_last_digit_of_a_point_decides(way):
    t = np.nextafter(1 / 9, way)
    verdict = Checker(SQUARE).primal(np.array([t, 1 / 3]))
    assert verdict.passed and verdict.exact == (Fraction(t) >= Fraction(1, 9)) == bool(way)


def test_a_singular_z_gives_an_exact_bound():
    z = BlockMatrix.from_blocks([[[1, -0.25], [-0.25, 0.0625]]])
    verdict = Checker(SQUARE).dual(Multipliers(np.array([0.5 / 3]), z))
    assert verdict.exact and 0 <= Fraction(1, 6) - Fraction(1, 16) - Fraction(verdict.value) < 1e-15
