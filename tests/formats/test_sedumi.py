"""SeDuMi's .mat files are read in all their shapes, or refused with the variable."""

import contextlib
import gzip
import random
import struct
import zlib

import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli.errors import InputError, TooLargeError
from renegar_cli.formats.text import source
from tests.formats.conic_files import every_cone, mat, old_sparc_mat
from tests.formats.conic_peer import assert_well_formed, slack_blocks, solve_by_peer
from tests.formats.helpers import read

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PLAIN = every_cone()
A, B, C, K = PLAIN.values()


def changed(**variables):
    return mat(PLAIN | variables)


def with_entries(values, *places):
    result = A.astype(np.asarray(values).dtype)
    result[6, list(places)] = values
    return result


def level_4(order, kind):
    return struct.pack(f"{order}5i2s3d", kind, 1, 3, 0, 2, b"A", 1, 1, 0)


SHAPES = {
    "plain": changed(),
    "version 7": mat(PLAIN | {"A": sp.csc_array(A), "notes": {"by": "me"}}, compressed=True),
    "gzip": gzip.compress(changed()),
    "At": changed(A=None, At=sp.csc_array(A.T)),
    "A transposed": changed(A=A.T),
    "At not transposed": changed(A=None, At=A),
    "both": changed(At=A.T),
    "sparse vectors": changed(b=sp.csc_array(B[:, None]), c=sp.csc_array(C[None])),
    "integers": changed(A=A.astype(np.int8), b=B.astype(np.uint64), c=C.astype(np.float32)),
    "logical": changed(A=sp.csc_array(A != 0), c=C != 0),
    "real after all": changed(A=A + 0j),
    "one triangle": changed(A=with_entries([0.0, 2.0], 9, 10)),
    "capital C": changed(c=None, C=C),
    "empty cones": changed(K=K | {"q": [0, 3, 0], "xcomplex": [], "scomplex": 0}),
    "big-endian": old_sparc_mat(sp.csc_array(A), B, C, K),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_of_one_problem_has_its_known_optimum(shape):
    problem, warnings = read(SHAPES[shape])
    assert_well_formed(problem)
    assert warnings == []
    assert problem.column_names[-4:] == ["x8", "x9", "x10", "x12"]
    assert solve_by_peer(problem)[0] == pytest.approx(12)


def test_zero_stands_for_a_vector_and_a_problem_may_lack_equations():
    assert not read(changed(b=0))[0].row_lower.any()
    assert read(changed(c=[]))[0].cost.tolist() == [0] * 11
    assert read(changed(A=np.zeros((0, 0)), b=[]))[0].matrix.shape == (0, 11)


@pytest.mark.parametrize(("name", "count"), [("A", 1), ("At", 0)])
def test_the_name_orients_a_square_matrix(name, count):
    square = np.array([[1, 2], [0, 1]])
    given = square if name == "A" else square.T
    problem, warnings = read(mat({name: given, "b": [1, 1], "c": [1, 1], "K": {"l": 2}}))
    assert np.array_equal(problem.matrix.toarray(), square)
    assert len(warnings) == count


@pytest.mark.parametrize(
    ("variables", "warning"),
    [
        ({"K": None}, "there is no K, so the problem is read as an LP"),
        ({"K": K | {"title": "mine"}}, "the field 'title' of K is ignored"),
    ],
)
def test_warnings(variables, warning):
    (found,) = read(changed(**variables))[1]
    assert warning in found


def test_a_sum_with_a_mirror_image_keeps_a_bound_on_its_rounding():
    problem, warnings = read(changed(A=with_entries([1, 1e-17], 9, 10)))
    assert not warnings and problem.rounding.matrix.nnz == 1
    assert 1e-17 <= problem.rounding.matrix.sum() < 2e-16
    assert read(changed(A=with_entries([1, 0.5], 9, 10)))[0].rounding is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400), "MATLAB 7.3 .* -v7"),
        (b"# Created by Octave 9.2.0\n# name: A\n", "Octave's text format.* -v7"),
        (level_4("<", 0), "in the version 4 .mat format.* -v7"),
        (level_4(">", 1002), "in the version 4 .mat format.* -v7"),
        (changed()[:-20], "damaged: it is cut short"),
        (changed(K=K | {"scomplex": 2}), "K.scomplex holds 2, but there are 1 blocks in K.s"),
        (changed(K=K | {"xcomplex": 9}), "K.xcomplex holds 9, but there are 8 entries in K.f"),
        (changed(K=K | {"ycomplex": [1, 1e300]}), r"K.ycomplex holds 1e\+300, but there are 7 eq"),
        (changed(K=K | {"xcomplex": -1}), "K.xcomplex must hold whole numbers of 1 or more"),
        (changed(K=K | {"ep": 1}), "K.ep declares exponential cones.*; Clarabel"),
        (changed(K=K | {"p": 0.3}), "K.p declares power cones"),
        (changed(K=K | {"s": 2j}), "K.s must hold real numbers, but is complex"),
        (changed(A=with_entries([complex(0, np.inf)], 9)), "A must hold numbers, but is partly"),
        (changed(A=with_entries([np.nan], 9)), "A must hold numbers, but is partly NaN"),
        (changed(A=with_entries([1e308, 1e308], 9, 10)), "mirror images is too large"),
        (changed(A=np.ones((2, 2, 2))), "A must hold numbers, but is an array of 3 dim"),
        (changed(b="text"), "b must hold numbers, but is text"),
        (changed(A=None), "no variable A or At; the file holds 'b', 'c', 'K'"),
        (changed(c=None), "no variable c;"),
        (changed(At=2 * A.T), "A and At hold different matrices"),
        (changed(K=3), "K must be a structure, but is a matrix"),
        (changed(K={"l": 0}), "K declares no variables"),
        (changed(K=K | {"s": 3}), "A is 7 by 12, but K declares 17 variables"),
        (changed(K=K | {"l": [1, 1]}), "K.l must be one number"),
        (changed(K=K | {"q": 2.5}), "K.q must hold whole numbers of 1 or more, not 2.5"),
        (changed(K=K | {"r": 1}), "K.r must hold whole numbers of 2 or more, not 1"),
        (changed(b=B[1:]), "b has 6 entries, but A has 7 equations"),
        (changed(c=C.reshape(3, 4)), "c must be a vector, but is 3 by 4"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=f"^f: .*{message}"):
        read(content)


def test_text_is_refused_as_a_mat_file():
    with pytest.raises(InputError, match=r"is not a \.mat file"):
        read("VER\n1\n", format="sedumi")


def test_declared_sizes_are_refused_before_they_are_allocated():
    tall = sp.csc_array((2**31 - 1, 12))
    for content in (changed(K={"s": 1e6}), changed(K={"l": 1e300, "s": 1e300}), changed(A=tall)):
        with pytest.raises(TooLargeError, match="memory"):
            read(content)
    plain = mat({"A": A})
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + plain[136:])
    with pytest.raises(TooLargeError, match="A, of 4,096 MiB, is compressed beyond"):
        read(plain[:128] + struct.pack("<II", 15, len(packed)) + packed)


@pytest.mark.parametrize("inside", [True, False])
def test_dense_zeros_are_no_bomb(monkeypatch, inside):
    for limit in ("TEXT_ALLOWANCE", "LONGEST_LINE"):
        monkeypatch.setattr(source, limit, 2**20)
    content = mat({"A": np.eye(2, 700**2), "b": 0, "c": 0, "K": {"s": 700}}, compressed=inside)
    content = content if inside else gzip.compress(content)
    assert source.LARGEST_EXPANSION * len(content) < 16 * 700**2
    assert read(content)[0].block_sizes == (700,)


@pytest.mark.parametrize("seed", range(30))
def test_a_random_problem_takes_the_values_of_its_file(seed):
    rng = np.random.default_rng(seed)
    free, nonnegative = rng.integers(0, 3), rng.integers(1, 3)
    q, r, s = (rng.integers(least, 5, rng.integers(0, 3)) for least in (1, 2, 1))
    linear = rng.integers(1, 9, free + nonnegative)
    blocks = [rng.integers(1, 9, k) for k in (*q, *r)]
    blocks += [(half := rng.integers(1, 9, (k, k))) + half.T for k in s]
    x = np.concatenate([linear, *(block.ravel() for block in blocks)])
    m = rng.choice([k for k in range(1, 6) if k != len(x)])
    a, b, c = rng.integers(-2, 3, (m, len(x))), rng.normal(size=m), rng.integers(-2, 3, len(x))
    given = (sp.csc_array if seed % 2 else np.array)(a.T if seed % 3 else a, dtype=float)
    cone = {"s": s, "r": r, "q": q, "l": nonnegative, "f": free}
    content = mat({rng.choice(["A", "At"]): given, "b": b, "c": c, "K": cone}, compressed=seed > 9)
    problem, warnings = read(content)
    assert_well_formed(problem)
    assert warnings == []

    point = x[[int(name[1:]) - 1 for name in problem.column_names]]
    assert problem.cost @ point == c @ x
    assert np.array_equal(problem.matrix @ point, a @ x)
    assert problem.row_lower.tolist() == problem.row_upper.tolist() == b.tolist()
    assert np.flatnonzero(problem.lower == 0).tolist() == list(range(free, len(linear)))
    assert problem.kinds == ("second_order",) * len(q) + ("rotated",) * len(r) + ("psd",) * len(s)
    assert all(map(np.array_equal, slack_blocks(problem, point), blocks))


@pytest.mark.parametrize("shape", ["sparse vectors", "version 7", "big-endian"])
def test_a_damaged_file_is_well_formed_or_refused(shape):
    dice = random.Random(shape)
    for _ in range(400):
        data = bytearray(SHAPES[shape])
        for _ in range(dice.randint(1, 3)):
            data[dice.randrange(124, len(data))] = dice.choice([0, 1, 2, 5, 9, 14, 127, 255])
        with contextlib.suppress(InputError):
            assert_well_formed(read(bytes(data))[0])
