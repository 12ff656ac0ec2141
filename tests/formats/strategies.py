"""Random problems, and random damage to files."""

import re

import numpy as np
import scipy.sparse as sp
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from renegar_cli.model import BlockMatrix, LinearProgram, SemidefiniteProgram

repeatable = settings(derandomize=True, database=None, deadline=None, max_examples=60)

numbers = st.floats(allow_nan=False, allow_infinity=False)
moderate = st.floats(-1e15, 1e15)
_names = st.text("aRHS1.e-_*$[],'é", min_size=1, max_size=10).filter(lambda name: name != "*")
_keywords = st.sampled_from(["RHS", "ROWS", "NAME", "BOUND", "COST", "MARKER", "UP", "1", "inf"])


def vectors(shape, elements=moderate):
    return arrays(float, shape, elements=st.just(0.0) | elements)


def _limits(draw, count, elements):
    pairs = np.sort(draw(vectors((count, 2), elements)), axis=1)
    return np.where(draw(arrays(bool, (count, 2))), [-np.inf, np.inf], pairs).T


@st.composite
def linear_programs(draw, elements=numbers):
    m, n = draw(st.integers(0, 4)), draw(st.integers(1, 4))
    rows, columns = (
        draw(st.lists(_names | _keywords, min_size=k, max_size=k, unique=True)) for k in (m, n)
    )
    eighths = st.integers(-999, 999).map(lambda k: k / 8)  # so that every range is exact
    return LinearProgram(
        draw(vectors(n, elements)),
        sp.csr_array(draw(vectors((m, n), elements))),
        *_limits(draw, m, eighths),
        *_limits(draw, n, moderate),
        constant=draw(elements),
        maximize=draw(st.booleans()),
        row_names=rows,
        column_names=columns,
    )


@st.composite
def block_matrices(draw, sizes, elements=moderate):
    blocks = [draw(vectors((n, n) if n > 0 else -n, elements)) for n in sizes]
    return BlockMatrix.from_blocks(
        [np.triu(block) + np.triu(block, 1).T if block.ndim == 2 else block for block in blocks]
    )


@st.composite
def semidefinite_programs(draw, elements=numbers):
    m = draw(st.integers(0, 3))
    sizes = draw(st.lists(st.sampled_from([-5, -2, -1, 1, 2, 3]), min_size=1, max_size=3))
    matrices = [draw(block_matrices(sizes, elements)) for _ in range(m + 1)]
    blocks = [[matrix[k] for matrix in matrices] for k in range(len(sizes))]
    return SemidefiniteProgram.from_arrays(draw(vectors(m, elements)), blocks)


_INTRUDERS = (
    *b"0 -1 2 1.5 1e308 -1e308 1e999 nan inf 99999999999999999999 4000000000 1,5 - e".split(),
    *b'* $ # " { } , = ROWS COLUMNS RHS RANGES BOUNDS ENDATA OBJSENSE OBJNAME N FR UP'.split(),
    *(b"'MARKER'", b"None", b"", b"\n", b"\r", b"\0", b"\xff", b"\x0c", "\xa0²".encode()),
)


def damaged(data, random):
    """Return `data` after one to three changes to its bytes, its words or its lines."""
    for _ in range(random.randint(1, 3)):
        pattern = random.choice([rb"(?s).", rb"\S+|\s+", rb"\S+|\s+", rb".*\n?"])
        parts = re.findall(pattern, data) or [b""]
        k = random.randrange(len(parts))
        change = random.choice(["drop", "copy", "replace", "replace", "insert", "byte", "cut"])
        if change == "cut":
            del parts[k:]
        else:
            parts[k] = {
                "drop": b"",
                "copy": random.choice(parts),
                "replace": random.choice(_INTRUDERS),
                "insert": random.choice([*_INTRUDERS, parts[k]]) + parts[k],
                "byte": random.randbytes(1),
            }[change]
        data = b"".join(parts)
    return data
