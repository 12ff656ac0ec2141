"""Cut the text of an LP file into numbers, names and operators."""

import itertools
import re
from collections.abc import Container, Iterator

from renegar_cli.formats.text.conventions import QUADRATIC_ROWS
from renegar_cli.formats.text.lines import Place, Text, quoted

Line = tuple[int, list[str], bool]  # its number, its tokens, and whether it is indented

SIGNS = {"+": 1.0, "-": -1.0}
# How the left side of a comparison stands to the right: -1 for at most, 1 for at least.
RELATIONS = {"<": -1, "<=": -1, "=<": -1, "=": 0, "==": 0, ">": 1, ">=": 1, "=>": 1}
NUMBER_START = frozenset("0123456789.")
OPERATOR_START = frozenset("+-<>=:*^[]")
INFINITE = frozenset(("inf", "infinity"))

_NUMBER = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
_LETTER = r"[^\s\-+<>=:*^\[\]]"
# A name may have an index such as [a-b,2], but a bracket at its start opens quadratic terms.
_NAME = rf"{_LETTER}++(?:\[[^\s\[\]^*]*+\]{_LETTER}*+)*+"
# What may follow a number at once is a name, as in 2x. With 1,5 or 1.2.3 or 1d5, and with 3e
# or 3e+ that may have lost an exponent, the whole is one token, which is then refused.
_BAD_NUMBER = r"(?:[,.'_%/][0-9.]|[dD][-+]?[0-9]++(?!\S)|[eE][-+]?(?!\S))\S*+"
_LABEL = r"^[^\s:<>=\[\]]++(?=\s*:)"  # its colon marks it, so it may be 1st or a-b
_TOKEN = re.compile(rf"{_LABEL}|{_NUMBER}(?:{_BAD_NUMBER})?+|{_NAME}|->|<->|[<>=]=|=[<>]|\S")
# Gurobi sets every token apart by blanks, and so allows names such as a-b.
_GUROBI_TOKEN = re.compile(r"[-+](?!>)|[<>=]=|\S+?(?=:(?!\S))|\S+")
_GUROBI_HEADING = re.compile(r"^\\ LP format - for model browsing", re.MULTILINE)
_COMMENT = re.compile(r"\\.*")
_ORDINARY_NAME = re.compile(r"[A-Za-z_](?:[\w.,#()\[\]]*[\w)\]])?", re.ASCII)
_DIVIDES = "/\N{DIVISION SIGN}\N{MIDDLE DOT}"  # or multiplies; all are legal in a name
_OPERATOR = re.compile(rf"[{_DIVIDES}(){{}}|]")
_INDEX = re.compile(r"(?<=\w)(?:\(.*\)|\[.*\])")
_ON_NUMBER = re.compile(rf"^[({{][^,]*$|[{_DIVIDES}]\(?{_NUMBER}(?!\w)")
_SYMBOLS = (  # as word processors put them; in a name they would hide a term
    "\N{EN DASH}\N{EM DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}\N{MULTIPLICATION SIGN}"
    "\N{LESS-THAN OR EQUAL TO}\N{GREATER-THAN OR EQUAL TO}\N{SUPERSCRIPT TWO}"
)


class Tokenizer:
    """Cuts one file, in Gurobi's way if it has Gurobi's heading."""

    def __init__(self, text: Text) -> None:
        by_gurobi = _GUROBI_HEADING.search(text.content, 0, 2000) is not None
        self.split = (_GUROBI_TOKEN if by_gurobi else _TOKEN).findall
        self._text = text

    def pieces(self) -> Iterator[tuple[int, str]]:
        """Yield runs of lines without comments, cut before the first and last name of a row."""
        for line, piece in self._text.pieces(Place()):
            bare = _COMMENT.sub("", piece).replace("\N{MINUS SIGN}", "-")
            cuts = {bare.rfind("\n", 0, max(k, 0)) + 1 for k in (bare.find(":"), bare.rfind(":"))}
            for start, end in itertools.pairwise(sorted({0, *cuts, len(bare)})):
                yield line, bare[start:end]
                line += bare.count("\n", start, end)

    def lines(self, first: int, piece: str) -> Iterator[Line]:
        """Yield the lines that have tokens."""
        for line, content in enumerate(piece.split("\n"), first):
            if tokens := self.split(content.lstrip()):
                yield line, tokens, content[0].isspace()


def is_name(token: str) -> bool:
    """Tell whether a token can be the name of a variable."""
    return token[0] not in OPERATOR_START and token[0] not in NUMBER_START


def is_arithmetic(name: str, variables: Container[str]) -> bool:
    """Tell whether a name reads like x/2, (x) or abs(x), and not merely like flow(a) or km/h."""
    if len(operands := _OPERATOR.split(name)) == 1:
        return False
    return any(each in variables for each in operands) or bool(
        _ON_NUMBER.search(_INDEX.sub("", name))
    )


def name_fault(token: str) -> str:
    """Return why a token cannot be the name of a variable; nothing if it can."""
    if token.lower() in INFINITE or token.lower() == "nan":
        return f"{quoted(token)} is not a finite number"
    if _ORDINARY_NAME.fullmatch(token):
        return ""
    stem = token.partition("[")[0]
    if not stem or stem == "]" or "^" in stem or "*" in stem:
        cause = f"{quoted(token)} states quadratic terms outside the objective's [ ... ] / 2"
        return f"{cause}; {QUADRATIC_ROWS}"
    if token in ("->", "<->"):
        return f"{quoted(token)} states an indicator constraint, which is not supported"
    if token == ":":
        return "found ':' in the middle of a sum; does the one before lack its right-hand side?"
    if token[0] == "(" and ")" not in token:
        return f"{quoted(token)} opens a parenthesis; in LP format, a sum must be multiplied out"
    if not token.isprintable():
        return f"{quoted(token)} holds a character that is not printable"
    if any(mark in token for mark in _SYMBOLS):
        return f"{quoted(token)} holds a symbol; write +, -, <= or >= in ASCII"
    if not is_name(token) or token[0] in "/;," or token[-1] in ";," or set(stem) & set("<>=:"):
        return f"expected a variable, but found {quoted(token)}"
    return ""
