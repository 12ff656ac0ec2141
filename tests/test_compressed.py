"""The quick rearrangements agree with scipy's, for matrices on either side of `SMALL`."""

import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli.model import compressed


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (7, 5), (200, 150)])
def test_each_gives_what_dense_arithmetic_does(shape):
    random = np.random.default_rng(0)
    dense = random.normal(size=shape) * (random.random(shape) < 0.3)
    matrix = compressed.as_sparse(dense, "matrix")
    rows, columns = (random.integers(3, size=n) * 1.0 for n in shape)
    chosen = random.permutation(shape[0])[:5]
    for found, expected in (
        (matrix, dense),
        (compressed.magnitudes(matrix), abs(dense)),
        (compressed.scaled(matrix, rows, columns), dense * rows[:, None] * columns),
        (compressed.transposed(matrix), dense.T),
        (compressed.rows_of(matrix, chosen), dense[chosen]),
        (compressed.rows_of(matrix, rows > 0), dense[rows > 0]),
        (compressed.columns_of(matrix, columns > 0), dense[:, columns > 0]),
        (compressed.stacked([matrix, -matrix]), np.vstack([dense, -dense])),
    ):
        assert isinstance(found, sp.csr_array) and found.has_canonical_format
        assert np.array_equal(found.toarray(), expected) and found.data.all()
    assert np.allclose(compressed.pulled(rows, matrix), rows @ dense)
