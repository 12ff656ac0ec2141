"""Cut an MPS file into sections, and their lines into fields, in free or fixed format."""

import itertools
import operator
import re
from collections.abc import Container, Iterator
from dataclasses import dataclass

from renegar_cli.formats.text.conventions import Notes
from renegar_cli.formats.text.lines import LineError, Place, Text, count_newlines, quoted

Lines = Iterator[tuple[int, list[str]]]

SECTIONS = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "HESSIAN")
UNSUPPORTED = {
    "QCMATRIX": "a quadratic constraint",
    "CSECTION": "a cone",
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
    "LAZYCONS": "lazy constraints",
    "USERCUTS": "user cuts",
}

_OPENING = ("NAME", "OBJSENSE", "OBJNAME")
_WITH_ARGUMENT = ("OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION", "ENDATA")
_KEYWORDS = "|".join((*SECTIONS, *QUADRATIC, *UNSUPPORTED))
_KEYWORD_LINE = rf"([^\S\n]*+)(?=[A-Za-z]{{3}})(?ai:({_KEYWORDS}))(?!\S)(.*)"

_FIXED_FIELDS = operator.itemgetter(
    slice(1, 3), slice(4, 12), slice(14, 22), slice(24, 36), slice(39, 47), slice(49, 61)
)
_FIXED_GAPS = operator.itemgetter(
    slice(0, 1), slice(3, 4), slice(12, 14), slice(22, 24), slice(36, 39), slice(47, 49),
    slice(61, 72),  # columns 73 to 80 numbered the cards
)  # fmt: skip


@dataclass(frozen=True)
class Section:
    """A header line, with what follows the keyword on it, and the span of its data lines."""

    keyword: str
    argument: str
    line: int
    start: Place
    end: int


def split_sections(text: Text) -> list[Section]:
    """Return the sections in order. The first has no keyword: it is what precedes any header."""
    content, sections = text.content, []
    keyword, argument, start, line, counted = "", "", Place(), 0, 0
    later = re.finditer("\n" + _KEYWORD_LINE, content)  # a fixed first character is found fastest
    for found in filter(None, itertools.chain([re.match(_KEYWORD_LINE, content)], later)):
        name, rest = found[2].upper(), found[3].strip()
        if not _is_header(name, rest, indented=bool(found[1]), current=keyword):
            continue
        sections.append(Section(keyword, argument, line, start, found.start(1)))
        line = max(line, 1) + count_newlines(content, counted, found.start(1))
        counted = found.start(1)
        keyword, argument, start = name, rest, Place(found.end() + 1, line + 1)
    return [*sections, Section(keyword, argument, line, start, len(text.content))]


def _is_header(name: str, rest: str, *, indented: bool, current: str) -> bool:
    """Tell a header from a data line whose first name happens to be a keyword."""
    if not rest:  # a data line has two fields at least
        return True
    if name in _OPENING and current in ("", *_OPENING):
        return True
    # Some files do not indent their data, so the first column alone proves nothing.
    return not indented and (name in _WITH_ARGUMENT or rest[0] in "$*" or len(rest.split()) == 1)


class Sets:
    """The name of the first set in each of RHS, RANGES and BOUNDS. Only that set is used."""

    def __init__(self, notes: Notes) -> None:
        self.first: dict[str, str] = {}
        self._notes = notes

    def is_first(self, keyword: str, name: str, line: int) -> bool:
        """Tell whether a line belongs to the first set, and warn if it does not."""
        first = self.first.setdefault(keyword, name)
        if name != first:
            message = f"only the first {keyword} set, {quoted(first)}, is used, not {quoted(name)}"
            self._notes.add(keyword, line, message)
        return name == first


def malformed(text: Text, line: int, words: list[str], expected: str) -> LineError:
    """Return the error for a line with the wrong fields."""
    if len(words) == 1 and words[0].isalpha():
        return text.error(line, f"{quoted(words[0])} is not a section that is supported")
    return text.error(line, f"expected {expected}, but found {quoted(' '.join(words))}")


def section_words(text: Text, section: Section) -> Lines:
    """Yield the lines of a section whose layout does not matter, such as OBJSENSE."""
    for first, piece in text.pieces(section.start, section.end):
        yield from free_lines(first, piece, (), 1)


def free_lines(first: int, piece: str, names: Container[str], fields: int) -> Lines:
    """Yield each data line's number and words.

    After the first `fields` words, one that starts with $ or * begins a comment, unless it is
    one of `names`.
    """
    for number, line in enumerate(piece.split("\n"), first):
        words = line.split()
        if not words or line[0] == "*" or words[0] == "*":
            continue
        if "$" in line or "*" in line:
            for k in range(fields, len(words)):
                if words[k][0] in "$*" and words[k] not in names:
                    del words[k:]
                    break
        yield number, words


def fixed_lines(text: Text, first: int, piece: str, *, named: bool = False) -> Lines:
    """Yield each data line's number and those of its six fields that are not blank.

    With `named`, the second field is there even if it is blank.
    """
    for number, line in enumerate(piece.split("\n"), first):
        if line.startswith("*"):
            continue
        for column in (14, 39):
            if line[column : column + 1] == "$":
                line = line[:column]
        if "".join(_FIXED_GAPS(line)).strip() or line[80:].strip():
            raise text.error(number, "the fields do not lie in the columns of fixed-format MPS")
        fields = [field.strip() for field in _FIXED_FIELDS(line)]
        if words := list(filter(None, fields)):
            yield number, ["", *words] if named and not fields[1] else words
