"""A damaged file gives something well-formed or an InputError, and nothing else."""

import contextlib
import gzip
import io
import lzma
import random

import numpy as np
import pytest

from renegar_cli.errors import InputError
from renegar_cli.formats import read_solution, read_start
from renegar_cli.model import BlockMatrix, LinearProgram
from tests.formats.helpers import CASES, SOLUTIONS, instance, read
from tests.formats.strategies import damaged

ROUNDS = 40  # for each sample

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")


def saved(save, *arrays, **named):
    save(stream := io.BytesIO(), *arrays, **named)
    return stream.getvalue()


def assert_well_formed(problem):
    assert np.isfinite(problem.cost).all()
    if isinstance(problem, LinearProgram):
        assert problem.matrix.shape == (len(problem.row_names), len(problem.column_names))
        assert np.isfinite([problem.constant, *problem.matrix.data]).all()
        assert problem.matrix.data.all() and problem.matrix.has_canonical_format
        assert (np.r_[problem.lower, problem.row_lower] < np.inf).all()
        assert (np.r_[problem.upper, problem.row_upper] > -np.inf).all()
        return
    matrix, block, row, column, value = problem.entries
    sizes = np.array(problem.block_sizes)[block]
    assert np.isfinite(value).all() and value.all()
    assert ((matrix >= 0) & (matrix <= len(problem.cost)) & (block >= 0)).all()
    assert ((row >= 0) & (row <= column) & (column < abs(sizes))).all()
    assert (row == column)[sizes < 0].all()
    assert len(set(zip(matrix, block, row, column, strict=True))) == len(value)


def assert_fits(points, problem):
    for x in (points.x, getattr(points, "ray", None)):
        assert x is None or (x.shape == problem.cost.shape and np.isfinite(x).all())
    for y in (points.y, getattr(points, "farkas", None)):
        if isinstance(y, BlockMatrix):
            assert y.sizes == problem.block_sizes
            assert all(np.isfinite(block).all() and (block == block.T).all() for block in y)
        elif y is not None:
            assert y.shape == problem.row_lower.shape and np.isfinite(y).all()


@pytest.mark.parametrize("path", sorted(CASES.glob("*-*")), ids=lambda path: path.name)
def test_problems(path):
    data, source = path.read_bytes(), random.Random(path.name)
    for sample in [data] * ROUNDS + [gzip.compress(data, mtime=0), lzma.compress(data, preset=0)]:
        with contextlib.suppress(InputError):
            assert_well_formed(read(damaged(sample, source))[0])


POINTS = [
    ("diet.mps", (SOLUTIONS / "diet.highs.sol").read_bytes()),
    ("transport.mps", (SOLUTIONS / "transport.highs-sparse.sol").read_bytes()),
    ("lyapunov.dat-s", (SOLUTIONS / "lyapunov.csdp.sol").read_bytes()),
    ("diet.mps", b"name,value\nOATS,1\nMILK,2\nBREAD,3\nBEANS,4\nEGGS,0.5\n"),
    ("diet.mps", b"Renegar certificate 1\nInfeasible\n# Multipliers 3\nENERGY 1\nPROTEIN 2\n3\n"),
    ("lyapunov.dat-s", b"Renegar certificate 1\nInfeasible\n# Matrix\n2 1 1 2 1\n2 2 2 2 1\n"),
    ("lyapunov.dat-s", b"Renegar certificate 1\nUnbounded\n# Point 3\n1\n2\n3\n# Ray 3\n1\n2\n3\n"),
    ("lyapunov.dat-s", b"2 1 0 0\n1 2 0 0\n0 0 1 0\n0 0 0 1\n"),
    ("lyapunov.dat-s", saved(np.save, np.eye(4))),
]


@pytest.mark.parametrize("number", range(len(POINTS)))
def test_solutions_and_starts(number, tmp_path):
    name, data = POINTS[number]
    problem, source, path = instance(name), random.Random(number), tmp_path / "a.sol"
    for _ in range(5 * ROUNDS):
        path.write_bytes(damaged(data, source))
        for reader in (read_solution, read_start):
            with contextlib.suppress(InputError):
                assert_fits(reader(path, problem), problem)


def test_factors(tmp_path):
    problem, source = instance("lyapunov.dat-s"), random.Random(0)
    (tmp_path / "a.sol").write_text("1 2 3\n")
    for _ in range(5 * ROUNDS):
        data = damaged(saved(np.savez, Y1=np.ones((2, 1))), source)
        (tmp_path / "a.factors.npz").write_bytes(data)
        with contextlib.suppress(InputError):
            assert_fits(read_solution(tmp_path / "a.sol", problem), problem)
