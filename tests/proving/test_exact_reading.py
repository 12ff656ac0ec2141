"""The rational form holds the numbers that are written, in every format."""

from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from renegar_cli import InputError, TooLargeError
from renegar_cli.proving.form import read_form

LONG = "0.10000000000000000000001"  # the same double as 0.1
TENTH, MORE = F("0.1"), F(LONG)


def form(text):
    return read_form(text.encode(), "p", None, len)[1]


def test_sdpa_keeps_apart_what_rounds_to_one_double():
    found = form(f"2\n1\n2\n0.1 {LONG}\n0 1 1 1 1e-400\n1 1 2 1 -{LONG}\n2 1 2 2 1D-1\n")
    assert found.cost == [TENTH, MORE]
    assert found.data == {(1, 1, 1): {0: F("1e-400")}, (1, 1, 2): {1: -MORE}, (1, 2, 2): {2: TENTH}}


def test_dense_sdpa_has_exact_means():
    found = form(f"1\n1\n2\n1\n{{ {{0, 0.1}}, {{{LONG}, 0}} }}\n{{ {{1, 0}}, {{0, 1}} }}\n")
    assert found.data[1, 1, 2] == {0: (TENTH + MORE) / 2}


def test_mps_has_exact_ranges_and_means_also_in_long_sections():
    columns = "".join(f" x{j} cost {LONG} r 0.3\n" for j in range(400))
    found = form(
        f"NAME\nROWS\n N cost\n G r\nCOLUMNS\n{columns}RHS\n s r 0.1 cost 0.7\nRANGES\n s r 0.2\n"
        f"QMATRIX\n x0 x1 0.1\n x1 x0 {LONG}\nENDATA\n"
    )
    assert set(found.cost) == {MORE} and found.constant == F("-0.7")
    assert (found.data[1, 1, 1][0], found.data[1, 2, 2][0]) == (TENTH, F("-0.3"))
    assert found.quadratic == {1: {2: (TENTH + MORE) / 2}, 2: {1: (TENTH + MORE) / 2}}


def test_lp_format_has_exact_sums():
    found = form(
        "Maximize\n 0.1 x + 0.2 x + y + 0.1 + 0.7 - [ 0.1 x * y + 0.2 y * x + 0.3 x^2 ] / 2\n"
        f"Subject To\n 0.1 x - {LONG} x + y + 0.1 >= 0.3\n"
        "Bounds\n y <= 0.99999999999999999999\nBinary\n y\nEnd\n"
    )
    assert (found.cost, found.constant, found.sense) == ([F("-0.3"), -1], F("-0.8"), -1)
    assert found.data[1, 1, 1] == {0: F("0.2"), 1: TENTH - MORE, 2: 1}
    assert found.data[1, 6, 6] == {0: F("1e-20") - 1, 2: -1}
    assert found.quadratic == {1: {1: F("0.3"), 2: F("0.15")}, 2: {1: F("0.15")}}


def test_cbf_doubles_exactly():
    text = f"VER\n3\nOBJSENSE\nMIN\nPSDVAR\n1\n2\nOBJFCOORD\n2\n0 0 0 0.2\n0 1 0 {LONG}\n"
    assert form(text).cost == [F("0.2"), 2 * MORE, 0]


def test_a_mat_file_holds_doubles_and_rounded_sums_are_refused(tmp_path):
    def read(c):
        data = {"A": np.array([[1.0, 0, 0, 1]]), "b": 1.0, "c": np.array(c), "K": {"s": 2.0}}
        scipy.io.savemat(path := Path(tmp_path, "p.mat"), data)
        return read_form(path.read_bytes(), "p", None, len)[1]

    assert read([0.1, 0.3, 0.3, 0]).cost == [F(0.1), 2 * F(0.3), 0]
    with pytest.raises(InputError, match="cannot be recovered exactly"):
        read([0, 0.1, 0.2, 0])


def test_limits():
    with pytest.raises(InputError, match=r"p:5: .*exponent"):
        form("1\n1\n1\n1\n1 1 1 1 1e-999999999\n")
    with pytest.raises(InputError, match="differs"):
        form(f"1\n1\n1\n1\n1 1 1 1 0.1\n1 1 1 1 {LONG}\n")
    with pytest.raises(TooLargeError, match="rational proofs take"):
        form("1\n1\n5000\n1\n1 1 1 1 1\n")
