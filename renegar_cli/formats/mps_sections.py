"""Cut an MPS file into sections, and their lines into fields, in free or fixed format."""

import operator
import re
from collections.abc import Container, Iterator
from dataclasses import dataclass

from renegar_cli.formats.text import Place, Text

Lines = Iterator[tuple[int, list[str]]]

SECTIONS = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "HESSIAN"), "quadratic terms"),
    "QCMATRIX": "a quadratic constraint",
    "CSECTION": "a cone",
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
    "LAZYCONS": "lazy constraints",
    "USERCUTS": "user cuts",
}

# A data line has two fields at least, so a keyword that stands alone is a header wherever it
# starts. One that is followed by more is a header only in the first column.
_WITH_ARGUMENT = "NAME|OBJSENSE|OBJNAME|QSECTION|QCMATRIX|CSECTION"
_KEYWORDS = "|".join((*SECTIONS, *UNSUPPORTED))
_HEADER = re.compile(
    rf"\n(?:[^\S\n]*+(?=[A-Za-z]++[^\S\n]*+(?:\n|\Z))(?i:({_KEYWORDS}))"
    rf"|(?i:({_WITH_ARGUMENT}|ENDATA))[^\S\n]+([^\n]*+))[^\S\n]*+(?=\n|\Z)",
    re.ASCII,
)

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
    content = "\n" + text.content  # so positions here are those of the text, plus one
    sections = []
    keyword, argument, start, line, counted = "", "", Place(), 0, 0
    for found in _HEADER.finditer(content):
        name = (found[1] or found[2]).upper()
        if name == "NAME" and keyword == "COLUMNS" and found[3]:
            continue  # a column called NAME, in a file that does not indent its data
        sections.append(Section(keyword, argument, line, start, found.start()))
        line += content.count("\n", counted, found.start() + 1)
        counted = found.start() + 1
        keyword, argument, start = name, (found[3] or "").strip(), Place(found.end(), line + 1)
    return [*sections, Section(keyword, argument, line, start, len(text.content))]


def free_lines(text: Text, section: Section, names: Container[str], fields: int) -> Lines:
    """Yield each data line's number and words.

    After the first `fields` words, one that starts with $ and is none of `names` begins a comment.
    """
    for first, piece in text.pieces(section.start, section.end):
        lines = piece.split("\n")
        if "*" not in piece and "$" not in piece:
            yield from filter(operator.itemgetter(1), enumerate(map(str.split, lines), first))
            continue
        for number, line in enumerate(lines, first):
            words = line.split()
            if not words or line[0] == "*" or words[0] == "*":
                continue
            for k in range(fields, len(words)):
                if words[k][0] == "$" and words[k] not in names:
                    del words[k:]
                    break
            yield number, words


def fixed_lines(text: Text, section: Section) -> Lines:
    """Yield each data line's number and those of its six fields that are not blank."""
    for first, piece in text.pieces(section.start, section.end):
        for number, line in enumerate(piece.split("\n"), first):
            if line.startswith("*") or not line.strip():
                continue
            for column in (14, 39):
                if line[column : column + 1] == "$":
                    line = line[:column]
            if "".join(_FIXED_GAPS(line)).strip() or line[80:].strip():
                raise text.error(number, "the fields do not lie in the columns of fixed-format MPS")
            if words := [word for field in _FIXED_FIELDS(line) if (word := field.strip())]:
                yield number, words
