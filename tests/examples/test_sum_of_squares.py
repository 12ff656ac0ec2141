"""From a polynomial to a certificate."""

import re
from fractions import Fraction

from examples import sum_of_squares


def test_the_polynomial_is_bounded_just_below_its_minimum(tmp_path, capfd):
    sum_of_squares.main(tmp_path)
    text = capfd.readouterr().out
    x, y = Fraction("0.089842013"), Fraction("-0.712656403")
    value = sum(c * x**i * y**j for (i, j), c in sum_of_squares.POLYNOMIAL.items())
    bound, checked = map(Fraction, re.findall(r">= (\S+)", text))
    assert value - Fraction("1e-5") <= checked <= bound <= value
