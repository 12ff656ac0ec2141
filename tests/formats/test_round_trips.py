"""Whatever is written reads back unchanged."""

import dataclasses
import io

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from renegar_cli.errors import OutputError
from renegar_cli.formats import read_solution, write_certificate, write_problem
from renegar_cli.model import LinearProgram
from renegar_cli.options import Status
from tests.formats.helpers import CASES, data_of, quiet_highs, read, result_of, save_solution
from tests.formats.strategies import (
    block_matrices,
    linear_programs,
    moderate,
    repeatable,
    semidefinite_programs,
    vectors,
)


def written(problem):
    stream = io.StringIO()
    write_problem(stream, problem)
    return stream.getvalue()


def duals(problem):
    if isinstance(problem, LinearProgram):
        return vectors(len(problem.row_lower))
    return block_matrices(problem.block_sizes).filter(lambda y: y.values.any())


def values_of(y):
    return list(getattr(y, "values", y))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("round-trips") / "problem.sol"


@repeatable
@given(linear_programs())
def test_mps(problem):
    assert data_of(read(written(problem))[0]) == data_of(problem)


@repeatable
@given(semidefinite_programs())
def test_sparse_sdpa(problem):
    assert data_of(read(written(problem))[0]) == data_of(problem)


@repeatable
@given(semidefinite_programs())
def test_dense_sdpa(problem):
    sizes = problem.block_sizes
    blocks = [[np.zeros((abs(n), abs(n))) for n in sizes] for _ in range(len(problem.cost) + 1)]
    for k, block, i, j, value in zip(*problem.entries, strict=True):
        blocks[k][block][i, j] = blocks[k][block][j, i] = value
    lines = written(problem).split("\n")[:4] + [
        str((block if n > 0 else block.diagonal()).tolist())
        for matrix in blocks
        for n, block in zip(sizes, matrix, strict=True)
    ]
    assert data_of(read("\n".join(lines), format="sdpa-dense")[0]) == data_of(problem)


@repeatable
@given(moderate, moderate)
def test_a_range_costs_at_most_the_last_digit(first, second):
    lower, upper = sorted((first, second))
    problem = LinearProgram.from_arrays([1], [[1]], row_lower=lower, row_upper=upper)
    back, _ = read(written(problem))
    np.testing.assert_allclose([*back.row_lower, *back.row_upper], [lower, upper], rtol=5e-16)


@repeatable
@given(linear_programs(moderate) | semidefinite_programs(moderate), st.data())
def test_solutions(path, problem, data):
    x, y = data.draw(vectors(len(problem.cost))), data.draw(duals(problem))
    points = read_solution(save_solution(path, problem, result_of(x=x, y=y)), problem)
    assert (list(points.x), values_of(points.y)) == (list(x), values_of(y))


@repeatable
@given(linear_programs(moderate) | semidefinite_programs(moderate), st.data())
def test_certificates(path, problem, data):
    assume(len(problem.cost))
    x, ray = (data.draw(vectors(len(problem.cost))) for _ in range(2))
    with path.open("w") as stream:
        write_certificate(stream, problem, result_of(Status.UNBOUNDED, x=x, ray=ray))
    points = read_solution(path, problem)
    assert (list(points.x), list(points.ray), points.farkas) == (list(x), list(ray), None)

    farkas = data.draw(duals(problem))
    with path.open("w") as stream:
        write_certificate(stream, problem, result_of(Status.INFEASIBLE, farkas=farkas))
    points = read_solution(path, problem)
    assert (values_of(points.farkas), points.x, points.y) == (values_of(farkas), None, None)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("written-by-highs", -119.875), ("cost-row-rhs-max", -36.25), ("names-with-spaces", -64.5)],
)
def test_highs_reads_our_mps(name, optimum, tmp_path):
    (path := tmp_path / "ours.mps").write_text(
        written(read((CASES / f"{name}.mps").read_bytes())[0])
    )
    highs = quiet_highs(path)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum)


def test_names_that_would_collide_are_replaced():
    problem = LinearProgram.from_arrays([1, 2])
    back, _ = read(written(dataclasses.replace(problem, column_names=["a b", "a_b"])))
    assert (back.column_names, list(back.cost)) == (["C1", "C2"], [1, 2])


@pytest.mark.parametrize("limits", [{"row_lower": 2, "row_upper": 1}, {"upper": 1e25}])
def test_what_mps_cannot_state_is_refused(limits):
    with pytest.raises(OutputError, match="MPS cannot state"):
        written(LinearProgram.from_arrays([1], [[1]], **limits))
