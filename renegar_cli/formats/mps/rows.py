"""The ROWS, RHS and RANGES sections of an MPS file."""

import itertools
import math

import numpy as np

from renegar_cli.formats.mps.plain import plain_fields, plain_pairs
from renegar_cli.formats.mps.sections import Lines, Sets, malformed
from renegar_cli.formats.text.conventions import as_limit, as_limits
from renegar_cli.formats.text.decimals import total
from renegar_cli.formats.text.lines import Text, quoted
from renegar_cli.formats.text.words import NameIndex
from renegar_cli.model import Matrix, Vector

_TYPES = frozenset("NLGE")


class Rows:
    """Collects the rows' names, types and limits. N rows are numbered with the others."""

    def __init__(self, text: Text, sets: Sets) -> None:
        self.numbers: dict[str, int] = {}
        self.index = NameIndex(self.numbers)
        self.types: list[str] = []
        # By section, then by row: the value and its line.
        self.values: dict[str, dict[int, tuple[float, int]]] = {"RHS": {}, "RANGES": {}}
        self._text, self._sets = text, sets

    def number(self, name: str, line: int) -> int:
        """Return the number of a row, which must have been declared."""
        if name not in self.numbers:
            raise self._text.error(line, f"row {quoted(name)} is not declared in ROWS")
        return self.numbers[name]

    def read_lines(self, lines: Lines) -> None:
        """Read any lines of ROWS, one by one."""
        for line, words in lines:
            kind = words[0].upper()
            if len(words) != 2 or kind not in _TYPES:
                raise malformed(self._text, line, words, "a row type (N, L, G or E) and a name")
            if words[1] in self.numbers:
                raise self._text.error(line, f"row {quoted(words[1])} is declared twice")
            self.numbers[words[1]] = len(self.numbers)
            self.types.append(kind)

    def read_plain(self, first: int, piece: str) -> bool:
        """Read a piece of ROWS at once, if it is plain."""
        if plain_fields(first, piece, (2,)) is None:
            return False
        words = piece.split()
        types, new = words[::2], dict(zip(words[1::2], itertools.count(len(self.numbers))))
        distinct = len(new) == len(types) and self.numbers.keys().isdisjoint(new)
        if not distinct or not _TYPES.issuperset(types):
            return False
        self.numbers.update(new)
        self.types += types
        return True

    def read_values(self, keyword: str, lines: Lines) -> None:
        """Read any lines of RHS or RANGES, one by one."""
        values = self.values[keyword]
        for line, words in lines:
            if not 2 <= len(words) <= 5:
                raise malformed(
                    self._text, line, words, "a set and one or two pairs of row and value"
                )
            named = len(words) % 2
            if not named and words[0] not in self.numbers and words[-1] in self.numbers:
                raise self._text.error(line, f"row {quoted(words[-1])} has no value in {keyword}")
            used = not named or self._sets.is_first(keyword, words[0], line)
            for k in range(named, len(words), 2):
                row = self.number(words[k], line)
                value = self._text.number(words[k + 1], line, infinite=True)
                if used and values.setdefault(row, (value, line))[0] != value:
                    raise self._text.error(
                        line,
                        f"row {quoted(words[k])} has another {keyword} value on line "
                        f"{values[row][1]}",
                    )

    def read_plain_values(self, keyword: str, first: int, piece: str) -> bool:
        """Read a piece of RHS or RANGES at once, if it is plain."""
        pairs = plain_pairs(first, piece, self.index)
        if pairs is None or pairs.names != [self._sets.first.get(keyword, pairs.names[0])]:
            return False
        given = zip(pairs.value.tolist(), pairs.line.tolist(), strict=True)
        new = dict(zip(pairs.row.tolist(), given, strict=True))
        if len(new) < len(pairs.row) or not self.values[keyword].keys().isdisjoint(new):
            return False
        self._sets.first[keyword] = pairs.names[0]
        self.values[keyword].update(new)
        return True

    def limits(self) -> tuple[Vector, Vector, Matrix]:
        """Return the rows' limits, and the rounding of both. Those of an N row mean nothing."""
        types, (right_sides, ranges) = np.array(self.types, "U1"), self.values.values()
        side = np.zeros(len(types))
        side[list(right_sides)] = as_limits(np.array([value for value, _ in right_sides.values()]))
        lower = np.where((types == "G") | (types == "E"), side, -np.inf)
        upper = np.where((types == "L") | (types == "E"), side, np.inf)
        if (impossible := np.isposinf(lower) | np.isneginf(upper)).any():
            value, line = right_sides[int(impossible.argmax())]
            raise self._text.error(
                line, f"an RHS of {value:g} counts as infinite, and no row can meet it"
            )
        errors = np.zeros((2, len(types)))
        for row, (value, line) in ranges.items():
            if types[row] == "N":
                continue
            if math.isinf(side[row]):
                raise self._text.error(
                    line, "a range is measured from the RHS, which is infinite here"
                )
            if types[row] == "L" or (types[row] == "E" and value < 0):
                lower[row], errors[0, row] = total([side[row], -as_limit(abs(value))])
            else:
                upper[row], errors[1, row] = total([side[row], as_limit(abs(value))])
        return lower, upper, errors
