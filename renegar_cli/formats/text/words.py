"""The words of a piece of text as arrays, so that a large file needs no loop over its lines.

This is only ever a short cut. Where a piece is not plain, a reader gets None, and goes through
it line by line; that is also where every error is found.
"""

from collections.abc import Mapping
from typing import Self

import numpy as np
from numpy.typing import NDArray

from renegar_cli.formats.text.decimals import ledger
from renegar_cli.model import Indices, Matrix, Vector
from renegar_cli.model.arrays import Mask

Octets = NDArray[np.uint64]  # eight bytes each, the first in the lowest bits

FEW_WORDS = 800  # Python handles this many in the time that it takes to set up the arrays
SHORT_PIECE = 4000  # characters; fewer are read sooner line by line

_LONGEST_KEY = 128  # bytes of a name that are compared as arrays
_SHORT_WORD = 12  # bytes on average, up to which gathering words beats slicing them
_FIRST_BYTES = np.array([2 ** (8 * n) - 1 for n in range(9)], np.uint64)
_SCATTER = 0x9E3779B97F4A7C15  # odd, and 2**64 over the golden ratio


class Words:
    """The words of ASCII text. The methods take the numbers of some of them, in rising order."""

    def __init__(self, piece: str) -> None:
        self._padded = f" {piece}\n{'':{_LONGEST_KEY}}"
        self.codes = np.frombuffer(self._padded.encode("ascii"), np.uint8)
        blank = self.codes <= ord(" ")
        change = np.zeros(len(blank), bool)
        np.not_equal(blank[:-1], blank[1:], out=change[1:])
        edges = np.flatnonzero(change)
        self.starts, self.ends = edges[::2], edges[1::2]
        self._lines = int(np.count_nonzero(self.codes == ord("\n")))

    @classmethod
    def of(cls, piece: str) -> Self | None:
        """Return the words, if the piece has only ASCII and no controls but tabs and newlines."""
        if not piece.isascii() or ledger():
            return None
        words = cls(piece)
        controls = np.count_nonzero(words.codes < ord(" ")) - words._lines
        return None if controls and controls > piece.count("\t") else words

    def __len__(self) -> int:
        return len(self.starts)

    def per_line(self) -> Indices:
        """Return how many words each line has."""
        width, rest = divmod(len(self), self._lines)
        if width and not rest and (self.codes[self.ends[width - 1 :: width]] == ord("\n")).all():
            return np.full(self._lines, width)
        before = np.flatnonzero(self.codes.take(self.ends) == ord("\n")) + 1
        if len(before) < self._lines:  # some line is empty, or ends in a blank
            before = np.searchsorted(self.starts, np.flatnonzero(self.codes == ord("\n")))
        before[1:] -= before[:-1].copy()
        return before

    def strings(self, which: Indices) -> list[str]:
        """Return words as they are written."""
        starts, ends = self.starts[which], self.ends[which] + 1  # each with the blank after it
        lengths = ends - starts
        if lengths.sum() > _SHORT_WORD * len(which):
            spans = zip(starts.tolist(), ends.tolist(), strict=True)
            return [self._padded[start : end - 1] for start, end in spans]
        positions = np.repeat(ends - np.cumsum(lengths), lengths)
        positions += np.arange(len(positions))
        return self.codes.take(positions).tobytes().decode().split()

    def numbers(self, which: Indices, *, infinite: bool = False) -> Vector | None:
        """Return the values of words, if all are numbers, and finite unless that is waived."""
        return _floats(self.strings(which), infinite)

    def all_numbers(self) -> Vector | None:
        """Return the values of all words, if all are finite numbers."""
        return _floats(self._padded.split(), False)

    def table(self, width: int) -> Matrix | None:
        """Return a row for each line that is not blank, if each has so many finite numbers."""
        try:
            rows = np.loadtxt(self._padded.split("\n"), comments=None, ndmin=2) if self else None
        except ValueError:
            return None
        return (
            rows
            if rows is not None and rows.shape[1] == width and np.isfinite(rows).all()
            else None
        )

    def keys(self, which: Indices, width: int | None = None) -> Octets:
        """Return a column for each word: its length, then its first `width` groups of 8 bytes."""
        starts = self.starts[which]
        lengths = self.ends[which] - starts
        if width is None:
            width = -(-min(int(lengths.max(initial=0)), _LONGEST_KEY) // 8)
        keys = np.empty((1 + width, len(starts)), np.uint64)
        keys[0] = lengths
        octets = np.ndarray(len(self.codes) - 7, "<u8", self.codes, strides=(1,))  # from each byte
        for k in range(width):
            kept = _FIRST_BYTES.take(lengths - 8 * k, mode="clip")
            keys[1 + k] = octets[starts + 8 * k] & kept if kept.any() else 0
        return keys

    def runs(self, which: Indices) -> tuple[Indices, Indices]:
        """Return where each run of equal words begins in `which`, and the run of each word."""
        keys = self.keys(which)
        new = np.concatenate([[True], ~_same(keys[:, 1:], keys[:, :-1])])
        return np.flatnonzero(new), np.cumsum(new) - 1


class NameIndex:
    """Looks up many words at once in a growing mapping from names to 0, 1, 2, ...

    A hash table with one name to a slot answers for most, and the mapping for the rest.
    """

    def __init__(self, numbers: Mapping[str, int]) -> None:
        self._numbers = numbers
        self._size = 0  # of the mapping, when the table was last built
        self._keys: Octets = np.empty((0, 0), np.uint64)
        self._table = np.empty(0, np.int32)  # narrow, as a look-up waits for memory

    def find(self, words: Words, which: Indices) -> Indices | None:
        """Return the numbers of words, if all are names."""
        numbers = self.look_up(words, which)
        return None if (numbers < 0).any() else numbers

    def look_up(self, words: Words, which: Indices) -> Indices:
        """Return the numbers of words, and -1 for those that are no names."""
        if len(which) > FEW_WORDS and len(self._numbers) > 1.5 * self._size:
            self._build()
        if len(self._keys):
            keys = words.keys(which, self._keys.shape[1] - 1)
            numbers = self._table.take(self._slots(keys)).astype(np.intp)
            missed = ~_same(keys, self._keys.take(numbers, axis=0).T)
        else:
            numbers, missed = np.empty(len(which), np.intp), np.ones(len(which), bool)
        numbers[missed] = [self._numbers.get(name, -1) for name in words.strings(which[missed])]
        return numbers

    def _build(self) -> None:
        text, self._size = "\n".join(self._numbers), len(self._numbers)
        if not text.isascii() or len(names := Words(text)) != len(self._numbers):
            return
        # Wide enough for most names, so that one long name does not multiply the memory.
        width = min(2 * len(text) // len(names), _LONGEST_KEY - 1) // 8 + 1
        keys = names.keys(np.arange(len(names)), width)
        self._table = np.zeros(8 << len(names).bit_length(), np.int32)
        self._table[self._slots(keys)] = np.arange(len(names))
        self._keys = keys.T.copy()

    def _slots(self, keys: Octets) -> Indices:
        mixed = np.zeros(keys.shape[1], np.uint64)
        for part in keys:
            mixed = (mixed ^ (mixed >> 32) ^ part) * _SCATTER
        return (mixed >> (65 - len(self._table).bit_length())).astype(np.intp)


def many_words(piece: str) -> Words | None:
    """Return the words of a piece that is long enough for arrays to pay."""
    return (len(piece) >= SHORT_PIECE and Words.of(piece)) or None


def _floats(words: list[str], infinite: bool) -> Vector | None:
    try:
        values = np.array(words, dtype=float)
    except ValueError:
        return None
    wrong = np.isnan(values) if infinite else ~np.isfinite(values)
    return None if wrong.any() or "_" in "".join(words) else values  # only Python knows 1_000


def _same(keys: Octets, others: Octets) -> Mask:
    """Tell which words are equal for certain; a key does not hold all of a long word."""
    return (keys == others).all(axis=0) & (keys[0] <= 8 * (len(keys) - 1))
