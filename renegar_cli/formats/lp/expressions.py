"""The objective and the constraints of an LP file, which may run over any number of lines."""

import math
from array import array

import numpy as np
import scipy.sparse as sp

from renegar_cli.formats.lp.plain import Sums, plain_sums
from renegar_cli.formats.lp.tokens import (
    NUMBER_START,
    RELATIONS,
    SIGNS,
    Tokenizer,
    is_name,
    name_fault,
)
from renegar_cli.formats.text.decimals import ledger, merged, total
from renegar_cli.formats.text.lines import LineError, Text, quoted
from renegar_cli.formats.text.words import NameIndex
from renegar_cli.model import Sparse


class Expressions:
    """Sums of terms, as the rows of a matrix. A variable gets its column when it first appears."""

    def __init__(self, text: Text, tokenizer: Tokenizer) -> None:
        self.columns: dict[str, int] = {}
        self.lines = array("q")  # on which each variable first appears
        self.index = NameIndex(self.columns)
        self._constants: list[float] = []  # the numbers so far that multiply no variable
        self._text, self._tokenizer = text, tokenizer
        self._starts, self._indices, self._values = array("q", [0]), array("q"), array("d")
        self._sign = 1.0  # of the next term; 0 after a variable, when a sign must come first
        self._signed = False  # whether a sign awaits its term
        self._factor: float | None = None  # a number, signed, that a variable may yet follow

    @property
    def terms(self) -> int:
        """How many terms with a variable the open expression has."""
        return len(self._indices) - self._starts[-1]

    @property
    def awaits_term(self) -> bool:
        """Whether the last token was a sign."""
        return self._signed

    @property
    def is_number(self) -> bool:
        """Whether the open expression has numbers and nothing else."""
        return self._factor is not None and self.terms == 0

    def read(self, line: int, tokens: list[str], start: int) -> int:
        """Add the terms from `start` on. Return the place of a relation, or the end."""
        sign, signed, factor = self._sign, self._signed, self._factor
        columns, add_index, add_value = self.columns, self._indices.append, self._values.append
        stop = len(tokens)
        for k in range(start, stop):
            token = tokens[k]
            if token in SIGNS:
                if factor is not None:
                    self._constants.append(factor)
                sign, signed, factor = SIGNS[token] * (sign if signed else 1.0), True, None
            elif token[0] in NUMBER_START:
                if not sign or factor is not None:
                    raise self._missing_sign(line, token)
                signed, factor = False, sign * number(self._text, token, line)
            else:
                if (column := columns.get(token)) is None:
                    if token in RELATIONS:
                        stop = k
                        break
                    if (
                        token == "*"
                        and factor is not None
                        and k + 1 < stop
                        and is_name(tokens[k + 1])
                    ):
                        continue
                    column = self.column(token, line)
                if not sign:
                    raise self._missing_sign(line, token)
                add_index(column)
                add_value(sign if factor is None else factor)
                sign, signed, factor = 0.0, False, None
        self._sign, self._signed, self._factor = sign, signed, factor
        return stop

    def read_plain(self, first_line: int, piece: str) -> bool:
        """Go on from a variable with a whole piece, if it is plain."""
        sums = None if self._sign else plain_sums(first_line, piece, constraints=False)
        return sums is not None and self.add_plain(sums)

    def add_plain(self, sums: Sums) -> bool:
        """Add terms and the rows that they make, unless a new name is not one."""
        numbers = self.index.look_up(sums.words, sums.names)
        names = sums.words.strings(sums.names[new := numbers < 0])
        if any(self._tokenizer.split(name) != [name] or name_fault(name) for name in set(names)):
            return False
        numbers[new] = [self.columns.setdefault(name, len(self.columns)) for name in names]
        firsts = np.unique(numbers[new], return_index=True)[1]
        self.lines.extend(sums.name_lines[new][firsts].tolist())
        self._starts.extend((len(self._indices) + sums.ends).tolist())
        self._indices.frombytes(numbers.astype(np.int64).tobytes())
        self._values.frombytes(sums.values.tobytes())
        return True

    def column(self, name: str, line: int) -> int:
        """Return the number of a variable, which may be a new one."""
        if cause := name_fault(name):
            raise self._text.error(line, cause)
        if name not in self.columns:
            self.lines.append(line)
        return self.columns.setdefault(name, len(self.columns))

    def take_constants(self, line: int) -> list[float]:
        """End the sum, and return its constants. More terms may follow, as after `1 <=`."""
        if self._signed:
            raise self._text.error(line, "a sign has no term after it")
        constants = [*self._constants, self._factor] if self._factor else self._constants
        if constants and not math.isfinite(total(constants)[0]):
            raise self._text.error(line, "the constant terms add up to more than a float holds")
        self._constants, self._sign, self._factor = [], 1.0, None
        return constants

    def take_sign(self, line: int, token: str) -> float:
        """Return the sign of a term that begins with this token, and is read elsewhere."""
        if not (sign := self._sign) or self._factor is not None:
            raise self._missing_sign(line, token)
        self._sign, self._signed = 0.0, False
        return sign

    def end_row(self) -> None:
        """Make the terms so far a row."""
        self._starts.append(len(self._indices))

    def matrix(self) -> tuple[Sparse, Sparse]:
        """Return the rows, with the terms of one variable added up, and their rounding."""
        parts = np.asarray(self._values), np.asarray(self._indices), np.asarray(self._starts)
        matrix, errors = merged(sp.csr_array(parts, (len(self._starts) - 1, len(self.columns))))
        if not np.isfinite(matrix.data).all():
            name = list(self.columns)[matrix.indices[np.isfinite(matrix.data).argmin()]]
            cause = f"the coefficients of {quoted(name)} add up to more than a float holds"
            raise self._text.error(None, cause)
        return matrix, errors

    def _missing_sign(self, line: int, token: str) -> LineError:
        return self._text.error(line, f"expected +, - or a relation before {quoted(token)}")


def number(text: Text, token: str, line: int, *, infinite: bool = False) -> float:
    """Return the value of a token. In 1d5, the d5 could be a variable, so that is none."""
    try:
        if (value := float(token)) < math.inf and "_" not in token and ledger() is None:
            return value
    except ValueError:
        pass
    if "_" in token or "d" in token.lower():
        raise text.error(line, f"{quoted(token)} is not a number; set a name apart by a blank")
    return text.number(token, line, infinite=infinite)
