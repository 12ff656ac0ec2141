"""Complex SeDuMi files, against dense complex arithmetic on the file's own arrays."""

import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from renegar_cli import Settings, solve
from renegar_cli.errors import InputError
from renegar_cli.formats import read_solution, read_start, write_matlab
from renegar_cli.model import Points
from renegar_cli.model.mirror import Mirror
from tests.cli.driving import invoke, strict
from tests.formats.conic_files import mat
from tests.formats.helpers import read

# x is 2 free, 2 nonnegative, cones of 3 and 4, and blocks of 3, 2 and 2, the middle one real.
K = {"f": 2, "l": 2, "q": 3, "r": 4, "s": [3, 2], "z": 2, "scomplex": 1, "ycomplex": [4, 2, 4]}
K["xcomplex"] = [2, 3, 5, 7, 9, 10, 11]
BLOCKS = [(slice(11, 20), 3, True), (slice(20, 24), 2, False), (slice(24, 28), 2, True)]
REAL, FREE_IMAGINARY, BOTH = [0, 3, 5, 7], [1, 2, 4, 8], [1, 3]
M, N = 9, 28


def normal(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def interior(rng):
    x = normal(rng, N)
    x[REAL] = x[REAL].real
    x.real[[2, 3, 4, 7, 8]] = 5 + rng.random(5)
    for part, n, hermitian in BLOCKS:
        root = normal(rng, n, n) if hermitian else rng.normal(size=(n, n))
        x[part] = (root @ root.conj().T + np.eye(n)).ravel("F")
    return x


def planted(seed):
    """Both sides have an interior. No block of the data is Hermitian."""
    rng = np.random.default_rng(seed)
    a, y, z = normal(rng, M, N), rng.normal(size=M) + 0j, interior(rng)
    y.imag[BOTH] = rng.normal(size=2)
    z[:2] = z.imag[FREE_IMAGINARY] = 0
    b = a @ interior(rng)
    return {"A": a, "b": b[:, None], "c": (z + a.conj().T @ y)[:, None], "K": K}


def margin(v):
    """How far the part of v that counts lies inside the cones."""
    v = np.where(np.isin(range(N), REAL), v.real, v)
    found = [*v.real[[2, 3, 7, 8]], v[4].real - np.linalg.norm(v[5:7])]
    found.append(2 * v[7].real * v[8].real - np.linalg.norm(v[9:11]) ** 2)
    for part, n, hermitian in BLOCKS:
        block = (v[part] if hermitian else v[part].real).reshape(n, n, order="F")
        found.append(np.linalg.eigvalsh(block + block.conj().T)[0])
    return min(found)


@pytest.mark.parametrize("seed", range(4))
def test_the_written_pair_is_optimal_and_is_read_back(seed, tmp_path):
    data = planted(seed)
    a, b, c = data["A"], data["b"].ravel(), data["c"].ravel()
    given = {"A": None, "At": sp.csc_array(a.conj().T)} if seed % 2 else {}
    file, answer = tmp_path / "p.mat", tmp_path / "p.sol.mat"
    file.write_bytes(mat(data | given))
    summary = strict(invoke("solve", file, "--eps=1e-7", "--json", "--out", tmp_path).stdout)
    x, y = (scipy.io.loadmat(answer)[label].ravel() for label in "xy")
    miss, z = a @ x - b, c - a.conj().T @ y
    assert summary["status"] == "optimal"
    assert abs(np.r_[miss.real, miss.imag[BOTH], z[0].real, z.imag[FREE_IMAGINARY]]).max() < 1e-8
    assert abs(z[1]) < 1e-8 and not x.imag[REAL].any() and not np.delete(y, BOTH).imag.any()
    assert margin(x) > -1e-9 and margin(z) > -1e-9
    for part, n, hermitian in BLOCKS:
        block = x[part].reshape(n, n)
        assert (block == block.conj().T).all() and block.imag.any() == hermitian
    assert np.vdot(c, x).real == pytest.approx(summary["objective"], rel=1e-8)
    assert np.vdot(b, y).real == pytest.approx(summary["bound"], rel=1e-8)
    assert (
        strict(invoke("check", file, answer, "--eps=1e-6", "--json").stdout)["status"] == "optimal"
    )
    problem = read(file.read_bytes())[0]
    start, proven = read_start(answer, problem), read_solution(tmp_path / "p.sol", problem)
    assert (start.x == proven.x).all() and (start.y.rows == proven.y.rows).all()


def lowest_eigenvalue(h, **changes):
    n = len(h)
    data = {"A": np.eye(n).reshape(1, -1), "b": 1, "c": h.reshape(-1, 1, order="F")}
    return read(mat(data | {"K": {"s": n, "scomplex": 1}} | changes))


@pytest.mark.parametrize("n", [1, 2, 5])
def test_a_hermitian_block_gives_the_lowest_eigenvalue(n):
    h = normal(np.random.default_rng(n), n, n)
    problem, warnings = lowest_eigenvalue(h + h.conj().T)
    result = solve(problem, Settings(eps=1e-7))
    assert not warnings and problem.rounding is None and result.status == "optimal"
    assert result.bound - 1e-14 <= np.linalg.eigvalsh(h + h.conj().T)[0] <= result.objective + 1e-14


def test_a_rounded_difference_of_imaginary_parts_is_recorded():
    problem = lowest_eigenvalue(np.array([[0, 1e-17j], [1j, 0]]))[0]
    assert problem.column_names == ["x1", "x2", "x4", "x2_im"]
    assert problem.cost.tolist() == [0, 0, 0, 1] and problem.rounding.cost[3] >= 1e-17


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"b": 1 + 1j}, "b is complex outside K.ycomplex"),
        ({"K": {"s": 2}}, "real variables have complex coefficients"),
        ({"c": np.array([[0, 1j, -1j, 0]])}, "c is a complex row"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(changes, message):
    (warning,) = lowest_eigenvalue(np.array([[0, -1j], [1j, 0]]), **changes)[1]
    assert message in warning


def test_scomplex_counts_empty_blocks():
    problem = lowest_eigenvalue(np.eye(2), K={"s": [0, 2], "scomplex": 2})[0]
    assert problem.block_sizes == (4,)


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({"x": [1, 1j, 1j, 1]}, r"x\(2\) differs from the conjugate of x\(3\)"),
        ({"x": [1, 0, 0, 1j]}, r"x\(4\) must be real"),
        ({"y": 1j}, r"y\(1\) is complex, but K.ycomplex"),
    ],
)
def test_points_outside_the_problems_space_are_refused(point, message, tmp_path):
    (tmp_path / "p.mat").write_bytes(mat(point))
    with pytest.raises(InputError, match=message):
        read_solution(tmp_path / "p.mat", lowest_eigenvalue(np.eye(2))[0])


@pytest.mark.parametrize(("text", "x"), [("2 1 1 3", [2, 1, 3, 0]), ("2 1 3 -1", [2, 1, 3, -1])])
def test_a_list_is_sedumis_x_if_it_can_be(text, x, tmp_path):
    (tmp_path / "x").write_text(text)
    assert read_start(tmp_path / "x", lowest_eigenvalue(np.eye(2))[0]).x.tolist() == x


def test_complex_scalars_stand_beside_a_factor(tmp_path):
    n, cone = 601, {"q": 2, "s": 601, "xcomplex": 2}
    problem = read(mat({"A": sp.eye_array(1, 2 + n * n), "b": 1, "c": 0, "K": cone}))[0]
    assert Mirror.of(problem) is not None
    points = Points(x=np.array([1, 0.5, -0.25]), x_factors={1: np.ones((n, 1))})
    write_matlab(stream := io.BytesIO(), problem, points)
    (file := tmp_path / "p.mat").write_bytes(stream.getvalue())
    assert scipy.io.loadmat(file)["rest"].ravel().tolist() == [1, 0.5 - 0.25j]
    assert (read_solution(file, problem).x == points.x).all()
