"""Cut a CBF file into sections, each a keyword with the lines up to the next."""

import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renegar_cli.formats.text.decimals import ledger
from renegar_cli.formats.text.lines import LineError, Place, Text, Warn, quoted, to_number

FIRST_KEYWORD = "VER"
KEYWORDS = (
    *(FIRST_KEYWORD, "OBJSENSE", "POWCONES", "POW*CONES", "PSDVAR", "VAR", "INT", "PSDCON", "CON"),
    *("OBJFCOORD", "OBJACOORD", "OBJBCOORD", "FCOORD", "ACOORD", "BCOORD", "HCOORD", "DCOORD"),
)

_RANK_ONE = ("PSDVARRANK1", "PSDCONRANK1")  # SCIP-SDP's additions to the format

_COMMENT = re.compile(r"#.*")
_LONE_WORD = re.compile(r"\n[^\S\n]*+([A-Za-z][A-Za-z*]{2,}+1?+)[^\S\n]*+(?=\n)")
_VALUES = ("MIN", "MAX", "INF", "INFINITY", "NAN")  # words that stand alone, but begin no section
_CONTENT = re.compile(r"\S.*")
_NAME_LENGTH = 16  # more than the name of any cone
_TYPES: dict[str, Any] = {"value": float, "cone": f"U{_NAME_LENGTH}"}  # other fields are integers
_LARGEST = 2**62


@dataclass(frozen=True, eq=False)
class Section:
    """A keyword's line, the header on the next line that is not blank, and the body after that."""

    text: Text
    keyword: str
    header: list[str]
    header_line: int
    body: Place
    end: int

    def error(self, record: int | None, cause: str) -> LineError:
        """Return the error for a fault in a line of the body, counted from 0, or in the header."""
        return self.text.error(self.header_line if record is None else self.line_of(record), cause)

    def line_of(self, record: int) -> int:
        """Return the number in the file of a line of the body."""
        return next(itertools.islice(self._lines(), record, None))[0]

    def word(self, meaning: str) -> str:
        """Return the word of a section that has only one."""
        if len(self.header) != 1:
            raise self._unexpected_header(meaning)
        for line, words in self._lines():
            raise self.text.error(line, f"expected a keyword, but found {quoted(' '.join(words))}")
        return self.header[0]

    def counts(self, *nouns: str) -> list[int]:
        """Return the numbers in the header."""
        values = [to_number(word) for word in self.header]
        counts = [int(v) for v in values if v is not None and v.is_integer() and v >= 0]
        if not len(counts) == len(values) == len(nouns):
            raise self._unexpected_header(" and ".join(f"the number of {noun}" for noun in nouns))
        return counts

    def records(self, count: int, fields: Sequence[str]) -> NDArray[Any]:
        """Return the body, which must have `count` lines of these fields."""
        record = np.dtype([(field, _TYPES.get(field, np.int64)) for field in fields])
        parts = [np.empty(0, record)]
        for first, piece in self.text.pieces(self.body, self.end):
            part = _plain_records(piece, record)
            if part is None:
                rows = [self._record(line, words, fields) for line, words in _split(first, piece)]
                part = np.array(rows, record)
            parts.append(part)
        found = np.concatenate(parts)
        if len(found) != count:
            cause = f"{self.keyword} declares {count:,.15g} lines, but has {len(found):,}"
            raise self.error(count if len(found) > count else None, cause)
        return found

    def _unexpected_header(self, meaning: str) -> LineError:
        found = quoted(" ".join(self.header))
        return self.error(None, f"expected {meaning} after {self.keyword}, but found {found}")

    def _lines(self) -> Iterator[tuple[int, list[str]]]:
        for first, piece in self.text.pieces(self.body, self.end):
            yield from _split(first, piece)

    def _record(self, line: int, words: list[str], fields: Sequence[str]) -> tuple[Any, ...]:
        if len(words) != len(fields):
            expected = f"{quoted(' '.join(fields))} in {self.keyword}"
            raise self.text.error(line, f"expected {expected}, but found {quoted(' '.join(words))}")
        return tuple(self._field(line, *pair) for pair in zip(fields, words, strict=True))

    def _field(self, line: int, field: str, word: str) -> str | float:
        if field == "cone":
            return word
        value = self.text.number(word, line)
        if field != "value" and not (value.is_integer() and abs(value) < _LARGEST):
            fault = "is too large" if value.is_integer() else "must be a whole number"
            raise self.text.error(line, f"the {field} {quoted(word)} {fault}")
        return value


def split_sections(text: Text, warn: Warn) -> dict[str, Section]:
    """Return the sections of the file's first problem, by keyword."""
    content = _COMMENT.sub("", text.content) if "#" in text.content else text.content
    text = Text(f"\n{content}\n", text.name)  # so its lines count from 0
    marks = (
        found for found in _LONE_WORD.finditer(text.content) if found[1].upper() not in _VALUES
    )
    first = _CONTENT.search(text.content)
    if first is None or first[0].upper().split() != [FIRST_KEYWORD]:
        line = None if first is None else text.line_at(first.start()) - 1
        raise text.error(line, f"a CBF file begins with {FIRST_KEYWORD}, on a line of its own")
    sections: dict[str, Section] = {}
    line, position = 0, 0
    for mark, following in itertools.pairwise(itertools.chain(marks, [None])):
        assert mark is not None
        line += text.content.count("\n", position, mark.start(1))
        keyword, position = mark[1].upper(), mark.start(1)
        if keyword == "CHANGE":
            warn(text.located(line, "only the first problem is read; CHANGE begins another"))
            break
        if keyword not in (*KEYWORDS, *_RANK_ONE):
            raise text.error(line, f"{quoted(mark[1])} is not a keyword of CBF")
        if keyword in sections:
            raise text.error(line, f"there is a second {keyword} section")
        end = len(text.content) if following is None else following.start()
        sections[keyword] = _section(text, keyword, Place(mark.end(), line), end)
        if keyword in _RANK_ONE and sections[keyword].counts("matrices")[0]:
            cause = f"{keyword} asks for matrices of rank one, so the problem is not convex"
            advice = "SCIP-SDP solves such problems, and without the section it is a relaxation"
            raise text.error(line, f"{cause}; {advice}")
    return sections


def _section(text: Text, keyword: str, start: Place, end: int) -> Section:
    header = _CONTENT.search(text.content, start.position, end)
    if header is None:
        raise text.error(start.line, f"the {keyword} section is empty")
    line = start.line + text.content.count("\n", start.position, header.start())
    return Section(text, keyword, header[0].split(), line, Place(header.end() + 1, line + 1), end)


def _split(first: int, piece: str) -> Iterator[tuple[int, list[str]]]:
    return (pair for pair in enumerate(map(str.split, piece.split("\n")), first) if pair[1])


def _plain_records(piece: str, record: np.dtype[Any]) -> NDArray[Any] | None:
    """Read faultless lines at C speed; return None if there is any other."""
    if ledger():
        return None
    try:
        with warnings.catch_warnings(action="error"):  # of 1.5 as an integer, old NumPy only warns
            found = np.loadtxt(piece.split("\n"), record, comments=None, ndmin=1)
    except (ValueError, Warning):
        return None
    return (
        None if "value" in (record.names or ()) and not np.isfinite(found["value"]).all() else found
    )
