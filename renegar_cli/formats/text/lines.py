"""A file's text, walked in lines or in larger pieces, with errors that name the line."""

import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from renegar_cli.errors import InputError
from renegar_cli.formats.text.decimals import InexactError, ledger
from renegar_cli.formats.text.source import Source, decode, read_bytes, source_name
from renegar_cli.formats.text.words import Words
from renegar_cli.model import Vector

Warn = Callable[[str], None]

_PIECE = 2**18  # characters split at a time, so that their pieces stay in cache
_FORTRAN = str.maketrans("dD\N{MINUS SIGN}", "ee-")
_PUNCTUATION = ",;{}()[]"
_COMMENT_MARKS = '*"#%'
_COMMENT = re.compile(rf"(?<!\S)[{_COMMENT_MARKS}].*")
_CONTENT = re.compile(r"\S.*")
_DECIMAL_COMMA = re.compile(r"(?<![^\s;])[-+]?\d*+,\d++(?:[eEdD][-+]?\d++)?(?![^\s;])")


class LineError(InputError):
    """A fault on one line. Of two ways to read a file, the one that got further is reported."""

    line = 0


class Place(NamedTuple):
    """The start of a line: its position in the text, and its number from 1."""

    position: int = 0
    line: int = 1


def python_warning(message: str) -> None:
    """Issue a reader's warning through the `warnings` module."""
    warnings.warn(message, stacklevel=2)


def quoted(word: str) -> str:
    """Return a piece of the file in a form that is short and safe to show."""
    return repr(word if len(word) <= 60 else word[:57] + "...")


def to_number(word: str) -> float | None:
    """Return the value of a number, also with Fortran's exponent letter; None if it is none."""
    try:
        return float(word)
    except ValueError:
        try:
            return float(word.translate(_FORTRAN))
        except ValueError:
            return None


def count_newlines(text: str, start: int = 0, end: int | None = None) -> int:
    """Count as `str.count` does, but several times faster in a long text."""
    end = len(text) if end is None else end
    parts = (text[k : min(k + _PIECE, end)].encode() for k in range(start, end, _PIECE))
    return sum(int(np.count_nonzero(np.frombuffer(part, np.uint8) == ord("\n"))) for part in parts)


def without_punctuation(text: str) -> str:
    """Blank out the commas and brackets around a list of numbers, and make = a word."""
    for mark in _PUNCTUATION:
        if mark in text:
            text = text.replace(mark, " ")
    return text.replace("=", " = ") if "=" in text else text


@dataclass(frozen=True, eq=False)
class Text:
    """The content of a file, with newlines for line ends, and the name that messages use."""

    content: str = field(repr=False)
    name: str

    @classmethod
    def read(cls, source: Source, name: str | None = None) -> Self:
        """Read a path or a binary stream, compressed or not."""
        name = name or source_name(source)
        return cls(decode(read_bytes(source, name), name), name)

    def located(self, line: int | None, message: str) -> str:
        """Return a message as `FILE:LINE: message`."""
        return f"{self.name}: {message}" if line is None else f"{self.name}:{line}: {message}"

    def error(self, line: int | None, cause: str) -> LineError:
        """Return the error for a fault on a line, or in the file as a whole."""
        error = LineError(self.located(line, cause))
        error.line = self.last_line() + 1 if line is None else line
        return error

    def last_line(self) -> int:
        """Return the number of the last line that is not blank."""
        return self.content.rstrip().count("\n") + 1

    def line_at(self, position: int) -> int:
        """Return the number of the line that holds a position."""
        return self.content.count("\n", 0, position) + 1

    def begins_with(self, words: str) -> bool:
        """Tell whether the first line that is not blank begins with these words."""
        found = _CONTENT.search(self.content)
        return found is not None and " ".join(found[0][:100].split()).startswith(words)

    def line_content(self, line: int) -> str:
        """Return one line as it is written."""
        for first, piece in self.pieces(Place()):
            if first <= line <= first + piece.count("\n"):
                return piece.split("\n")[line - first]
        return ""

    def after_line(self, line: int) -> Place:
        """Return the place that follows a line."""
        rest = "".join(self.content.split("\n", line)[line:])
        return Place(len(self.content) - len(rest), line + 1)

    def number(self, word: str, line: int, *, infinite: bool = False) -> float:
        """Return the value of a word, which must be finite unless `infinite` allows otherwise."""
        if (book := ledger()) and word in book.words:
            return book.words[word]
        value = to_number(word)
        if value is None or math.isnan(value):
            hint = "; use a decimal point" if _DECIMAL_COMMA.fullmatch(word) else ""
            raise self.error(line, f"{quoted(word)} is not a number{hint}")
        if math.isinf(value) and not infinite:
            raise self.error(line, f"{quoted(word)} is not a finite number")
        if book and math.isfinite(value):
            try:
                value = book.words[word] = book.read(word.translate(_FORTRAN))
            except InexactError as error:
                raise InexactError(self.located(line, str(error))) from None
        return value

    def numbers(self, words: Sequence[str], line: int) -> Vector:
        """Return the finite values of the words of one line."""
        try:
            values = np.array(words, dtype=float)
            if np.isfinite(values).all() and not ledger():
                return values
        except ValueError:
            pass
        return np.array([self.number(word, line) for word in words])

    def pieces(self, start: Place, end: int | None = None) -> Iterator[tuple[int, str]]:
        """Yield runs of whole lines, each with the number of its first line."""
        end = len(self.content) if end is None else end
        position, line = start
        while position < end:
            stop = self.content.find("\n", position + _PIECE, end)
            piece = self.content[position : end if stop < 0 else stop]
            if not piece.isspace():
                yield line, piece
            position += len(piece) + 1
            line += count_newlines(piece) + 1

    def next_words(self, start: Place) -> tuple[int, list[str], Place] | None:
        """Return the next line of `word_lines`, and the place that follows it."""
        position, line = start
        while found := _CONTENT.search(self.content, position):
            line += self.content.count("\n", position, found.start())
            if words := _without_comments(without_punctuation(found[0])).split():
                return line, words, Place(found.end() + 1, line + 1)
            position = found.end()
        return None

    def word_lines(self, start: Place) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the words of each line, less punctuation and comments."""
        for first, piece in self.pieces(start):
            yield from split_words(first, without_punctuation(piece))

    def all_numbers(self, start: Place) -> Vector:
        """Return the rest of the file as finite numbers, however they are spread over lines."""
        parts = [np.empty(0)]
        for first, piece in self.pieces(start):
            bare = without_punctuation(piece)
            plain = Words.of(bare)
            if plain is None or (part := plain.all_numbers()) is None:
                parts += [self.numbers(words, line) for line, words in split_words(first, bare)]
            else:
                parts.append(part)
        return np.concatenate(parts)

    def line_of_number(self, start: Place, index: int) -> int:
        """Return the line on which one of `all_numbers` stands."""
        for line, words in self.word_lines(start):
            index -= len(words)
            if index < 0:
                return line
        return self.last_line()


def split_words(first: int, piece: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the words of each line of a piece that has any, less comments."""
    for line, words in enumerate(map(str.split, _without_comments(piece).split("\n")), first):
        if words:
            yield line, words


def comma_hint(content: str, surplus: int) -> str:
    """Return the end of a message, if decimal commas account for a surplus of numbers."""
    found = _DECIMAL_COMMA.findall(_without_comments(content)) if "," in content else []
    if not found or len(found) != surplus:
        return ""
    return f"; {quoted(found[0])} seems to have a decimal comma, so use a decimal point"


def _without_comments(piece: str) -> str:
    return _COMMENT.sub("", piece) if any(mark in piece for mark in _COMMENT_MARKS) else piece
