"""The sections that state Q, for the cost c'x + x'Qx / 2."""

from collections.abc import Mapping

import numpy as np
import scipy.sparse as sp

from renegar_cli.formats.mps.plain import plain_pairs
from renegar_cli.formats.mps.sections import Lines, malformed
from renegar_cli.formats.text.conventions import Notes
from renegar_cli.formats.text.decimals import symmetrised
from renegar_cli.formats.text.lines import Text, quoted
from renegar_cli.formats.text.repeats import find_repeats
from renegar_cli.formats.text.words import NameIndex
from renegar_cli.model import Indices, Sparse, Vector
from renegar_cli.model.rounding import lopsided


class Quadratic:
    """QMATRIX lists all of Q. In the other sections, an entry stands for its mirror image too."""

    def __init__(self, text: Text, columns: Mapping[str, int], keyword: str) -> None:
        self._text, self._columns, self._index = text, columns, NameIndex(columns)
        self._whole = keyword == "QMATRIX"
        self._parts: list[tuple[Indices, Indices, Indices, Vector]] = []

    def read_plain(self, first_line: int, piece: str) -> bool:
        """Read a piece at once, if it is plain."""
        pairs = plain_pairs(first_line, piece, self._index)
        if pairs is None or not all(name in self._columns for name in pairs.names):
            return False
        columns = np.array([self._columns[name] for name in pairs.names])[pairs.run]
        self._parts.append((columns, pairs.row, pairs.line, pairs.value))
        return True

    def read_lines(self, lines: Lines) -> None:
        """Read any lines, one by one."""
        places, values = [], []
        for line, words in lines:
            if len(words) not in (3, 5):
                raise malformed(self._text, line, words, "two columns and a value")
            for k in range(1, len(words), 2):
                places.append((self._number(words[0], line), self._number(words[k], line), line))
                values.append(self._text.number(words[k + 1], line))
        one, other, numbers = np.array(places, np.intp).reshape(-1, 3).T
        self._parts.append((one, other, numbers, np.array(values)))

    def matrix(self, notes: Notes) -> tuple[Sparse | None, Sparse | None]:
        """Return Q, unless it is 0, and its rounding."""
        one, other, line, value = map(np.concatenate, zip(*self._parts, strict=True))
        names, keep = list(self._columns), value != 0
        if not self._whole:
            one, other = np.minimum(one, other), np.maximum(one, other)

        def subject(k: int) -> str:
            return f"the entry of Q for {quoted(names[one[k]])} and {quoted(names[other[k]])}"

        if (repeats := find_repeats(one, other, value)) is not None:
            k, earlier = repeats.later, line[repeats.earlier]
            if repeats.conflict:
                raise self._text.error(line[k], f"{subject(k)} differs from that on line {earlier}")
            message = f"{subject(k)} repeats line {earlier}; every such entry counts once"
            notes.add("quadratic", line[k], message + ", though some solvers add them")
            keep[repeats.surplus] = False
        given = sp.csr_array((value[keep], (one[keep], other[keep])), (len(names), len(names)))
        if not self._whole:
            given = sp.csr_array(given + sp.triu(given, 1).T)
        elif (place := lopsided(given)) is not None:
            k = int((np.isin(one, place) & np.isin(other, place) & (one != other)).argmax())
            advice = "QMATRIX lists both triangles, and QUADOBJ one"
            raise self._text.error(line[k], f"{subject(k)} has no equal mirror image; {advice}")
        return symmetrised(given)

    def _number(self, name: str, line: int) -> int:
        if name not in self._columns:
            raise self._text.error(line, f"the column {quoted(name)} is not declared in COLUMNS")
        return self._columns[name]
