"""Read a large piece of an LP file at once, if blanks set all its tokens apart as programs do."""

from typing import NamedTuple

import numpy as np

from renegar_cli.formats.lp.sections import FIRST_WORDS
from renegar_cli.formats.text.words import Words, many_words
from renegar_cli.model import Indices, Vector

# The kinds of words. A number is SIGNED if it begins with its sign, and a SIDE after a relation.
_NAME, _LABEL, _SIGN, _NUMBER, _SIGNED, _RELATION, _SIDE = range(7)
_MAY_FOLLOW = np.zeros((7, 7), bool)
_MAY_FOLLOW[_LABEL, [_SIGN, _NUMBER, _SIGNED, _NAME, _RELATION]] = True
_MAY_FOLLOW[_SIGN, [_NUMBER, _SIGNED, _NAME]] = True
_MAY_FOLLOW[[_NUMBER, _SIGNED], _NAME] = True
_MAY_FOLLOW[_NAME, [_SIGN, _SIGNED, _RELATION]] = True
_MAY_FOLLOW[[_RELATION, _SIDE], [_SIDE, _LABEL]] = True


class Sums(NamedTuple):
    """Terms, and the constraints that they make up, if any.

    Attributes:
        names: the number of each term's variable among `words`.
        ends: for each constraint, how many terms there are up to its end.
    """

    words: Words
    names: Indices
    name_lines: Indices
    values: Vector
    labels: list[str]
    lines: Indices
    ends: Indices
    relations: Indices
    sides: Vector


class Limits(NamedTuple):
    """Bounds, one to a line; NaN where the line does not set that side."""

    words: Words
    names: Indices
    lines: Indices
    lower: Vector
    upper: Vector


class _Kinds(NamedTuple):
    words: Words
    kind: Indices
    meaning: Indices  # of a sign or a relation
    line: Indices


def plain_sums(first_line: int, piece: str, *, constraints: bool) -> Sums | None:
    """Read whole constraints with names, or else terms that go on from an earlier one."""
    if (found := _classify(first_line, piece)) is None:
        return None
    words, kind, meaning, line = found
    after = np.flatnonzero(kind[:-1] == _RELATION) + 1
    if not np.isin(kind[after], (_NUMBER, _SIGNED)).all():
        return None
    kind[after] = _SIDE
    edge = _SIDE if constraints else _NAME
    before, opens_line = np.append(edge, kind[:-1]), np.diff(line, prepend=0) > 0
    names, labels = np.flatnonzero(kind == _NAME), np.flatnonzero(kind == _LABEL)
    if (
        kind[-1] != edge
        or not _MAY_FOLLOW[before, kind].all()
        or not opens_line[labels].all()
        or (len(after) and not constraints)
        or not FIRST_WORDS.isdisjoint(map(str.lower, words.strings(names[opens_line[names]])))
    ):
        return None
    scaled = np.isin(before[names], (_NUMBER, _SIGNED))
    factors, sides = words.numbers(names[scaled] - 1), words.numbers(after)
    if factors is None or sides is None:
        return None
    values = np.where(before[names - scaled] == _SIGN, meaning[names - scaled - 1], 1.0)
    values[scaled] *= factors
    ends, relations = np.searchsorted(names, after), meaning[after - 1]
    terms = words, names, line[names], values
    return Sums(*terms, words.strings(labels), line[labels], ends, relations, sides)


def plain_limits(first_line: int, piece: str) -> Limits | None:
    """Read lines of the forms `1 <= x <= 2`, `1 <= x`, `x <= 2` and `x free`."""
    if (found := _classify(first_line, piece)) is None:
        return None
    words, kind, meaning, line = found
    kind[kind == _SIGNED] = _NUMBER
    first = np.flatnonzero(np.diff(line, prepend=0))
    length, front = np.diff(first, append=len(line)), kind[first] == _NUMBER
    names = first + 2 * front
    back, free = length == 3 + 2 * front, (length == 2) & ~front
    expected = np.full(len(kind) + 2, _NAME)
    for present, step in ((front, -1), (back, 1)):
        expected[names[present] + step], expected[names[present] + 2 * step] = _RELATION, _NUMBER
    if not (back | free | (length == 3)).all() or (kind != expected[:-2]).any():
        return None
    if set(map(str.lower, words.strings(first[free] + 1))) - {"free"}:
        return None
    both = names[front & back]
    if (meaning[both - 1] * meaning[both + 1] != 1).any():
        return None
    lower, upper = np.where(free, -np.inf, np.nan), np.where(free, np.inf, np.nan)
    for present, step in ((front, -1), (back, 1)):
        if (values := words.numbers(names[present] + 2 * step, infinite=True)) is None:
            return None
        relation = step * meaning[names[present] + step]
        lower[present] = np.where(relation >= 0, values, lower[present])
        upper[present] = np.where(relation <= 0, values, upper[present])
    return Limits(words, names, line[first], lower, upper)


def _classify(first_line: int, piece: str) -> _Kinds | None:
    """Tell the kinds apart by the ends of the words. Names and numbers are checked later."""
    if (words := many_words(piece)) is None:
        return None
    first, last = words.codes[words.starts], words.codes[words.ends - 1]
    length = words.ends - words.starts
    kind, signed = np.full(len(words), _NAME), (first == ord("+")) | (first == ord("-"))
    kind[(first - ord("0") < 10) | (first == ord("."))] = _NUMBER
    kind[signed] = np.where(length[signed] == 1, _SIGN, _SIGNED)
    kind[(first - ord("<") < 3) & (length <= 1 + (last == ord("=")))] = _RELATION  # of < = >
    kind[last == ord(":")] = _LABEL
    # In ASCII, - and + lie around the comma, and < and > around =.
    meaning = np.where(signed, ord(",") - first.astype(np.intp), first.astype(np.intp) - ord("="))
    counts = words.per_line()
    return _Kinds(words, kind, meaning, first_line + np.repeat(np.arange(len(counts)), counts))
