"""Random LP files mean the same to us as to HiGHS, and so do the files that HiGHS writes."""

import random

import numpy as np
import pytest
import scipy.sparse as sp

from tests.formats.helpers import CASES, data_of, quiet_highs, read
from tests.formats.strategies import random_lp_file


def as_highs_reads(path):
    model = quiet_highs(path).getLp()
    stored, shape = model.a_matrix_, (model.num_row_, model.num_col_)
    return {
        "cost": list(model.col_cost_),
        "quadratic": None,
        "constant": model.offset_,
        "maximize": model.sense_.name == "kMaximize",
        "matrix": sp.csc_array((stored.value_, stored.index_, stored.start_), shape).toarray(),
        **{name: getattr(model, f"{name}_") for name in ("row_lower", "row_upper", "row_names")},
        **{name: getattr(model, f"col_{name}_") for name in ("lower", "upper")},
        "column_names": model.col_names_,
    }


def assert_same_as_highs(path):
    ours, theirs = data_of(read(path.read_bytes())[0]), as_highs_reads(path)
    for name in ("cost", "matrix"):  # repeated terms may be added in another order
        np.testing.assert_allclose(ours.pop(name), theirs.pop(name), rtol=1e-12)
    assert ours == theirs


def test_random_lp_files(tmp_path):
    for seed in range(300):
        (path := tmp_path / f"{seed}.lp").write_text(random_lp_file(random.Random(seed)))
        assert_same_as_highs(path)


@pytest.mark.parametrize(
    "name",
    ["written-by-highs", "cost-row-rhs-max", "markers-with-bounds", "bound-bv", "bound-mi"],
)
def test_files_that_highs_writes(name, tmp_path):
    quiet_highs(CASES / f"{name}.mps").writeModel(str(path := tmp_path / "highs.lp"))
    assert_same_as_highs(path)
