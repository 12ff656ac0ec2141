"""The constraints of an LP file: `name: sum <= limit`, and the forms with the limit in front."""

import math

import numpy as np

from renegar_cli.formats.lp.expressions import Expressions, number
from renegar_cli.formats.lp.plain import plain_sums
from renegar_cli.formats.lp.tokens import (
    INFINITE,
    NUMBER_START,
    RELATIONS,
    SIGNS,
    Tokenizer,
    is_name,
)
from renegar_cli.formats.text.conventions import INFINITY, Notes, as_limit
from renegar_cli.formats.text.decimals import total
from renegar_cli.formats.text.lines import Text, quoted

_Limit = tuple[int, list[float]]  # a relation, and the numbers that add up to its right side


class Constraints:
    """Reads a line at a time. The terms go to `sums`, and the names and limits stay here."""

    def __init__(self, text: Text, notes: Notes, sums: Expressions) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.errors: dict[tuple[int, int], float] = {}  # by side, from 0 for lower, and by row
        self._text, self._notes, self._sums = text, notes, sums
        self._labels: dict[int, str] = {}  # by row
        self._label_lines: dict[str, int] = {}
        self._began = 0  # the line on which the open constraint begins; 0 if there is none
        self._front: _Limit | None = None  # its limit in front, as if it came behind
        self._relation: int | None = None  # the one that awaits its right-hand side
        self._sign = 1.0  # of that side

    def read(self, line: int, tokens: list[str]) -> None:
        """Take one line."""
        k = 0
        while k < len(tokens):
            if self._relation is not None:
                k = self._read_side(line, tokens, k, self._relation)
            elif not self._began:
                k = self._begin(line, tokens)
            elif self._front and self._sums.terms and k == 0 and tokens[1:2] == [":"]:
                self._finish(line, [])  # it was of the form `1 <= x`
            elif (k := self._sums.read(line, tokens, k)) < len(tokens):
                self._relation, self._sign = RELATIONS[tokens[k]], 1.0
                k += 1

    def read_plain(self, first_line: int, piece: str, tokenizer: Tokenizer) -> bool:
        """Take a piece of whole constraints at once, if it is plain."""
        if self._began or (sums := plain_sums(first_line, piece, constraints=True)) is None:
            return False
        lines = dict(zip((label[:-1] for label in sums.labels), sums.lines.tolist(), strict=True))
        if (
            list(map(tokenizer.split, sums.labels)) != [[name, ":"] for name in lines]
            or not self._label_lines.keys().isdisjoint(lines)
            or "bounds" in map(str.lower, lines)
            or (abs(sums.sides) >= INFINITY).any()
            or not self._sums.add_plain(sums)
        ):
            return False
        self._label_lines.update(lines)
        self._labels.update(enumerate(lines, len(self.lower)))
        self.lower += np.where(sums.relations < 0, -np.inf, sums.sides).tolist()
        self.upper += np.where(sums.relations > 0, np.inf, sums.sides).tolist()
        return True

    def close(self, line: int) -> None:
        """End the section."""
        if self._front and self._sums.terms and self._relation is None:
            self._finish(line, [])
        if self._began:
            raise self._text.error(self._began, "this constraint has no right-hand side")

    def names(self) -> list[str]:
        """Return the rows' names. One that has none is called c1, c2, ... by its place."""
        taken, names = set(self._labels.values()), []
        for row in range(len(self.lower)):
            if (name := self._labels.get(row)) is None:
                name = f"c{row + 1}"
                while name in taken:
                    name += "_"
            names.append(name)
        return names

    def _begin(self, line: int, tokens: list[str]) -> int:
        self._began = line
        if tokens[0] in RELATIONS:
            raise self._text.error(line, f"{quoted(tokens[0])} has nothing on its left")
        if tokens[1:2] != [":"]:
            return self._read_infinite_front(tokens, 0)
        if len(tokens) == 2 and tokens[0].lower() == "bounds":
            message = "with its colon, this is a constraint's name and does not begin the bounds"
            self._notes.add("label", line, message)
        if (earlier := self._label_lines.setdefault(tokens[0], line)) == line:
            self._labels[len(self.lower)] = tokens[0]
        else:
            message = f"the name {quoted(tokens[0])} is that of the constraint on line {earlier}"
            self._notes.add("name", line, message + "; every such row is named by its place")
        return self._read_infinite_front(tokens, 2)

    def _read_infinite_front(self, tokens: list[str], k: int) -> int:
        """Pass over `-inf <=` at the start of a constraint, which a sum cannot hold."""
        if len(tokens) > k + 2 and tokens[k + 1].lower() in INFINITE and tokens[k] in SIGNS:
            side = SIGNS[tokens[k]]
            if RELATIONS.get(tokens[k + 2]) == side:
                self._front = -int(side), [side * math.inf]
                return k + 3
        return k

    def _read_side(self, line: int, tokens: list[str], k: int, relation: int) -> int:
        """Read what follows a relation: a number that ends its line, or else a sum."""
        start = k
        while k < len(tokens) and tokens[k] in SIGNS:
            self._sign *= SIGNS[tokens[k]]
            k += 1
        if k == len(tokens):
            return k
        token, self._relation = tokens[k], None
        numeric = token[0] in NUMBER_START or token.lower() in INFINITE
        if numeric and k + 1 == len(tokens):
            value = self._sign * number(self._text, token, line, infinite=True)
            self._finish(line, [(relation, [value])])
            return k + 1
        if self._sums.is_number and self._front is None and tokens[k + 1 : k + 2] != [":"]:
            self._front = -relation, self._sums.take_constants(line)
            if self._sign * math.prod(SIGNS[sign] for sign in tokens[start:k]) < 0:
                self._sums.read(line, ["-"], 0)  # it stood on the line before
            return start
        if "->" in tokens or "<->" in tokens:
            raise self._text.error(line, "this is an indicator constraint, which is not supported")
        found = quoted(" ".join(tokens[k:][:10]))
        cause = f"expected a number to end the constraint and its line, but found {found}"
        if any(map(is_name, tokens[k:][:2])) and ":" not in tokens[k:]:
            cause += "; variables belong on the left"
        raise self._text.error(line, cause)

    def _finish(self, line: int, limits: list[_Limit]) -> None:
        if self._front:
            limits = [self._front, *limits]
            if len(limits) == 2 and limits[0][0] * limits[1][0] != -1:
                raise self._text.error(line, "a range needs two relations that point the same way")
        moved = [-term for term in self._sums.take_constants(line)]
        if moved and (constant := -total(moved)[0]):
            message = f"the constant {constant:.15g} is moved to the right; some solvers drop it"
            self._notes.add("constant", self._began, message)
        lower, upper = -math.inf, math.inf
        for relation, terms in limits:
            value = terms[0] if len(terms) == 1 else total(terms)[0]
            limit = as_limit(value)
            if len(terms) + len(moved) > 1 and math.isfinite(limit):
                limit, error = total(terms + moved)
                for side in [0] * (relation >= 0) + [1] * (relation <= 0):
                    self.errors[side, len(self.lower)] = error
            lower, upper = lower if relation < 0 else limit, upper if relation > 0 else limit
            if lower == math.inf or upper == -math.inf:
                cause = f"a limit of {value:g} counts as infinite, and no row can meet it"
                raise self._text.error(line, cause)
        if len(limits) == 2 and lower == upper:  # rounding must not hide that the limits cross
            crossing = total([sign * term for sign, terms in limits for term in terms])[0]
            lower = math.nextafter(lower, math.inf) if crossing > 0 else lower
        self.lower.append(lower)
        self.upper.append(upper)
        self._sums.end_row()
        self._began, self._front = 0, None
