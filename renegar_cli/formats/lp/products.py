"""The quadratic terms of an objective: `[ 3 x ^ 2 + 2 x * y ] / 2`."""

from array import array

import numpy as np
import scipy.sparse as sp

from renegar_cli.formats.lp.expressions import Expressions, number
from renegar_cli.formats.lp.tokens import NUMBER_START, SIGNS, is_name
from renegar_cli.formats.text.decimals import merged, symmetrised
from renegar_cli.formats.text.lines import Text, quoted
from renegar_cli.model import Sparse


class Products:
    """What stands between the brackets is x'Qx, so x * y gives half to each of two entries.

    Attributes:
        opened: the line of a bracket whose `] / 2` is yet to come, or 0.
    """

    def __init__(self, text: Text, sums: Expressions) -> None:
        self.opened = 0
        self._text, self._sums = text, sums
        self._places, self._values = array("q"), array("d")
        self._outer = self._sign = 1.0  # of the bracket, and of the term
        self._term: list[str] = []

    def open(self, line: int) -> None:
        """Begin after a `[`."""
        self.opened, self._outer, self._sign = line, self._sums.take_sign(line, "["), 0.0

    def read(self, line: int, tokens: list[str], start: int) -> int:
        """Add the terms from `start` on. Return the place after `] / 2`, or the end."""
        for k, token in enumerate(tokens[start:], start + 1):
            if self._term[:1] != ["]"] and (token in SIGNS or token[0] == "]"):
                if self._term:
                    self._add(line)
                if token in SIGNS:
                    self._sign = (self._sign or 1.0) * SIGNS[token]
                    continue
                if self._sign:
                    raise self._text.error(line, "a sign has no term after it")
                self._term, token = ["]"], token[1:]
            self._term.append(token)
            if self._term[0] == "]" and (end := "".join(self._term)) not in ("]", "]/"):
                if end.partition(".")[0] != "]/2" or end.partition(".")[2].strip("0"):
                    raise self._unfinished(line)
                self.opened, self._term = 0, []
                return k
        return len(tokens)

    def close(self) -> None:
        """End the objective."""
        if self.opened:
            raise self._unfinished(self.opened)

    def matrix(self) -> tuple[Sparse | None, Sparse | None]:
        """Return Q, unless it is 0, and its rounding."""
        n, places = len(self._sums.columns), np.sort(np.reshape(self._places, (-1, 2)))
        order = np.argsort(places[:, 0], kind="stable")
        starts = np.searchsorted(places[order, 0], np.arange(n + 1))
        terms = np.asarray(self._values)[order], places[order, 1], starts
        upper, errors = merged(sp.csr_array(terms, (n, n)))
        if not np.isfinite(upper.data).all():
            raise self._text.error(None, "the quadratic terms add up to more than a float holds")
        return symmetrised(upper)[0], symmetrised(errors)[0]

    def _add(self, line: int) -> None:
        term, value = self._term, self._outer * (self._sign or 1.0)
        if term[0][0] in NUMBER_START:
            value *= number(self._text, term[0], line)
            term = term[1 + (term[1:2] == ["*"]) :]
        square = "".join(term[1:]) == "^2"
        if not ((square or term[1:-1] == ["*"]) and is_name(term[0])):
            found = quoted(" ".join(self._term[:10]))
            raise self._text.error(line, f"expected a term like x ^ 2 or x * y, but found {found}")
        names = term[0], term[0 if square else 2]
        self._places.extend(self._sums.column(name, line) for name in names)
        self._values.append(value)
        self._term, self._sign = [], 0.0

    def _unfinished(self, line: int) -> Exception:
        return self._text.error(line, "the quadratic terms of an objective must end with ] / 2")
