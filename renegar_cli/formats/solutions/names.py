"""The names of variables and rows, and the vectors that files give as `name value` lines."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from renegar_cli.formats.text.lines import Place, Text, quoted
from renegar_cli.model import LinearPart, Points, Problem, Vector

NamedValue = tuple[int, str, str]  # the line, the name, and the value as it is written

_BLANK = re.compile(r"\s")


def column_names(problem: Problem) -> Sequence[str]:
    """Return the variables' names. An SDP's are x1, x2, ..."""
    if isinstance(problem, LinearPart):
        return problem.column_names or numbered("C", len(problem.cost))
    return numbered("x", len(problem.cost))


def row_names(problem: LinearPart) -> Sequence[str]:
    """Return the rows' names."""
    return problem.row_names or numbered("R", len(problem.row_lower))


def numbered(prefix: str, count: int) -> list[str]:
    """Return names for things that have none."""
    return [f"{prefix}{k}" for k in range(1, count + 1)]


def single_words(names: Sequence[str]) -> Sequence[str]:
    """Return the names with an underscore for each blank, as HiGHS writes them."""
    if _BLANK.search("".join(names)):
        return [_BLANK.sub("_", name) for name in names]
    return names


def tangent_of(problem: LinearPart, points: Points) -> Vector | None:
    """Return the w of a quadratic cost, unless x stands for it."""
    w = getattr(points.y, "tangent", None) if points.tangent is None else points.tangent
    same = w is None or (points.x is not None and np.array_equal(w, points.x))
    return None if same or problem.quadratic is None else w


def arrange(
    text: Text,
    given: Iterable[NamedValue],
    names: Sequence[str],
    noun: str,
    default: float | None = None,
) -> Vector:
    """Return one value for each name, given in any order. Only a `default` excuses a gap."""
    given = list(given)
    written = single_words(names)
    if [name for _, name, _ in given] == list(written):
        return np.array([text.number(word, line) for line, _, word in given])
    positions = {name: k for spelling in (written, names) for k, name in enumerate(spelling)}
    values = np.full(len(names), np.nan)
    for line, name, word in given:
        if name not in positions:
            raise text.error(line, f"the problem has no {noun} {quoted(name)}")
        if not np.isnan(values[positions[name]]):
            raise text.error(line, f"{noun} {quoted(name)} is given twice")
        values[positions[name]] = text.number(word, line)
    if default is not None:
        return np.nan_to_num(values, nan=default)
    if len(missing := np.flatnonzero(np.isnan(values))):
        others = f", nor for {len(missing) - 1:,} more" if len(missing) > 1 else ""
        raise text.error(None, f"there is no value for {noun} {quoted(names[missing[0]])}{others}")
    return values


class TitledLines:
    """A reader of headings, and of the lists that `write_named` writes. It skips blank lines."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.line = 0
        self._lines = self._content()

    def _content(self) -> Iterator[str]:
        for first, piece in self.text.pieces(Place()):
            for self.line, content in enumerate(piece.split("\n"), first):
                if content := content.strip():
                    yield content

    def optional(self) -> str | None:
        """Return the next line, or None at the end of the file."""
        return next(self._lines, None)

    def comes(self, title: str) -> bool:
        """Tell whether the next line begins with `# title`, and leave it to be read."""
        if (content := self.optional()) is not None:
            self._lines = itertools.chain([content], self._lines)
        return (content or "").split()[:2] == ["#", title]

    def expect(self, pattern: str, expected: str) -> re.Match[str]:
        """Read a line that must match `pattern`, in which a blank stands for any blanks."""
        content = self.optional()
        if content is None:
            raise self.text.error(self.text.last_line(), f"the file ends before {expected}")
        if (found := re.fullmatch(pattern, " ".join(content.split()))) is None:
            raise self.text.error(self.line, f"expected {expected}, but found {quoted(content)}")
        return found

    def expect_version(self, first_words: str, known: int) -> None:
        """Read the first line of one of our own layouts."""
        version = self.expect(rf"{first_words} (\d{{1,9}})", f"'{first_words}' and a version")[1]
        if int(version) != known:
            raise self.text.error(self.line, f"this release reads version {known}, not {version}")

    def count(self, title: str) -> int:
        """Read `# title count`."""
        return int(self.expect(rf"# {title} (\d{{1,18}})", f"'# {title}' and a count")[1])

    def count_or_none(self, title: str) -> int | None:
        """Read `# title count` or `# title none`."""
        count = self.expect(rf"# {title} (\d{{1,18}}|none)", f"'# {title}' and a count or none")[1]
        return None if count == "none" else int(count)

    def vector(self, title: str, names: Sequence[str], noun: str) -> Vector:
        """Read `# title count` and the `name value` lines under it."""
        return self.named_values(self.count(title), names, noun)

    def named_values(self, count: int, names: Sequence[str], noun: str) -> Vector:
        """Read the `name value` lines under a title that announced `count` of them."""
        if count != len(names):
            cause = f"the number of {noun}s is {count:,} here, but {len(names):,} in the problem"
            raise self.text.error(self.line, cause)
        given = []
        for name, content in zip(names, itertools.islice(self._lines, count), strict=False):
            *label, word = content.rsplit(None, 1)  # HiGHS leaves out names that it lacks
            given.append((self.line, label[0] if label else name, word))
        if len(given) < count:
            cause = f"the file ends after {len(given):,} of {count:,} {noun}s"
            raise self.text.error(self.text.last_line(), cause)
        return arrange(self.text, given, names, noun)
