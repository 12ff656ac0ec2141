"""A library that returns a wrong factor is caught by the random test of its product."""

import numpy as np
import pytest
import qdldl
import scipy.linalg
import scipy.sparse as sp

from renegar_cli import BlockMatrix, SemidefiniteProgram
from renegar_cli.verify import Checker
from renegar_cli.verify.definite import sparse_is_psd
from tests.verify.routes import odd_torus, take

UPPER, SMALLEST = odd_torus(7)


def shift_numpy(patch, shift, calls):
    def cholesky(matrix, real=np.linalg.cholesky):
        calls.append(real(matrix + shift * np.eye(matrix.shape[-1])))
        return calls[-1]

    patch.setattr(np.linalg, "cholesky", cholesky)


def shift_lapack(patch, shift, calls):
    def dpotrf(matrix, real=scipy.linalg.lapack.dpotrf, **options):
        calls.append(real(matrix + shift * np.eye(len(matrix)), **options))
        return calls[-1]

    patch.setattr(scipy.linalg.lapack, "dpotrf", dpotrf)


def shift_qdldl(patch, shift, calls):
    def solver(matrix, real=qdldl.Solver, **options):
        calls.append(real(sp.csc_array(matrix + shift * sp.eye_array(matrix.shape[0])), **options))
        return calls[-1]

    patch.setattr(qdldl, "Solver", solver)


def shift_cholmod(patch, shift, calls):
    from cvxopt import cholmod, spdiag

    def numeric(matrix, factor, real=cholmod.numeric):
        calls.append(real(matrix + spdiag([shift] * matrix.size[0]), factor))

    patch.setattr(cholmod, "numeric", numeric)


LIBRARIES = {
    "numpy": shift_numpy,
    "lapack": shift_lapack,
    "qdldl": shift_qdldl,
    "cholmod": shift_cholmod,
}


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("shift", [1e-9, 1e-4, 1.0])
@pytest.mark.parametrize("library", LIBRARIES)
def test_the_factor_of_another_matrix_proves_nothing(monkeypatch, library, shift, strict):
    take(library, monkeypatch)
    assert sparse_is_psd(UPPER, shift - SMALLEST, strict=strict)
    calls = []
    LIBRARIES[library](monkeypatch, shift, calls)
    assert not sparse_is_psd(UPPER, -shift / 10 - SMALLEST, strict=strict)
    assert calls, "the library must have reported success"


@pytest.mark.parametrize("fault", ["one value", "not a number", "order", "repeated order"])
def test_garbled_arrays_from_qdldl_prove_nothing(monkeypatch, fault):
    take("qdldl", monkeypatch)

    class Garbled:
        def __init__(self, matrix, real=qdldl.Solver, **options):
            self.found = real(matrix, **options).factors()

        def factors(self):
            below, pivots, order = self.found
            pivots = np.full_like(pivots, pivots[0]) if fault == "one value" else abs(pivots)
            below.data[-1] *= np.nan if fault == "not a number" else 1
            order = {"order": order[::-1], "repeated order": 0 * order}.get(fault, order)
            return below, pivots, order

    monkeypatch.setattr(qdldl, "Solver", Garbled)
    assert not sparse_is_psd(UPPER, -0.1 - SMALLEST)


def test_neither_side_of_an_sdp_passes_on_a_wrong_factor(monkeypatch):
    sdp = SemidefiniteProgram.from_arrays([1], [[-np.eye(2)[::-1], np.eye(2)]])
    calls = []
    shift_numpy(monkeypatch, 1e-3, calls)
    assert not Checker(sdp).primal(np.array([1 - 1e-6])).passed
    assert not Checker(sdp).dual(BlockMatrix.from_blocks([[[0.5, -0.5001], [-0.5001, 0.5]]])).passed
    assert len(calls) >= 2
