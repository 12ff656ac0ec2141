"""Read linear and quadratic programs in LP format."""

import re
from collections.abc import Iterator

import numpy as np

from renegar_cli.formats.lp.bounds import Bounds
from renegar_cli.formats.lp.constraints import Constraints
from renegar_cli.formats.lp.expressions import Expressions
from renegar_cli.formats.lp.products import Products
from renegar_cli.formats.lp.sections import FIRST_WORDS, Heading, Section, find_heading
from renegar_cli.formats.lp.tokens import Line, Tokenizer, is_arithmetic
from renegar_cli.formats.text.conventions import Notes
from renegar_cli.formats.text.decimals import total
from renegar_cli.formats.text.lines import Text, Warn, quoted, to_number
from renegar_cli.model import LinearProgram, Rounding

_OBJECTIVES = (Section.MINIMIZE, Section.MAXIMIZE)
_LISTS = (Section.GENERAL, Section.BINARY)
_SIGN_IN_NAME = re.compile(r"^[^-+\[\n]++[-+].*", re.MULTILINE)
_GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\")


def read_lp(text: Text, warn: Warn) -> LinearProgram:
    """Read a problem. Integer variables are relaxed, and all else beyond a QP is refused."""
    reader = _Reader(text)
    problem = reader.read()
    for message in reader.notes.messages.values():
        warn(message)
    return problem


class _Reader:
    """Hands each line to its section. The objective is the first row of `sums`."""

    def __init__(self, text: Text) -> None:
        self.text, self.notes = text, Notes(text)
        self.tokenizer = Tokenizer(text)
        self.sums = Expressions(text, self.tokenizer)
        self.products = Products(text, self.sums)
        self.constraints = Constraints(text, self.notes, self.sums)
        self.bounds = Bounds(text, self.notes, self.sums)
        self.constant = self.constant_error = 0.0
        self.section: Section | None = None

    def read(self) -> LinearProgram:
        lines = self._lines()
        last, tokens, _ = next(lines, (0, [], False))
        first = heading = self._first_heading(last, tokens)
        self.section, empty = heading.section, not heading.rest
        if heading.rest:
            self._read_line(heading, last, heading.rest, is_first=True)
        for line, tokens, indented in lines:
            if self.section is Section.END:
                self._pass_over(line, tokens)
                break
            if tokens[0].lower() in FIRST_WORDS and (
                found := self._heading(self.section, line, tokens, indented)
            ):
                self._close(self.section, last)
                heading, self.section, tokens, empty = found, found.section, found.rest, True
            if tokens:
                self._read_line(heading, line, tokens, is_first=empty)
                empty = False
            last = line
        if self.section is not Section.END:
            cause = "the file ends without End, so it may be cut short"
            raise self.text.error(self.text.last_line(), cause)
        return self._model(first.section is Section.MAXIMIZE)

    def _lines(self) -> Iterator[Line]:
        """Yield the lines of the pieces that the section of the moment does not take at once."""
        for first, piece in self.tokenizer.pieces():
            if self.section is Section.CONSTRAINTS:
                taken = self.constraints.read_plain(first, piece, self.tokenizer)
            elif self.section is Section.BOUNDS:
                taken = self.bounds.read_plain(first, piece)
            else:
                linear = self.section in _OBJECTIVES and not self.products.opened
                taken = linear and self.sums.read_plain(first, piece)
            if not taken:
                yield from self.tokenizer.lines(first, piece)

    def _first_heading(self, line: int, tokens: list[str]) -> Heading:
        if not tokens:
            raise self.text.error(None, "the file is empty, or has only comments")
        heading = find_heading(tokens)
        if heading and heading.section is Section.OBJECTIVES:
            raise self.text.error(line, "the file has several objectives, which is not supported")
        if heading and heading.section in _OBJECTIVES:
            return heading
        if tokens[0][0] == "/" or (tokens[1:2] == [":"] and tokens[0].lower() in FIRST_WORDS):
            cause = "this looks like the format of lp_solve, which is not read; export it as MPS"
            raise self.text.error(line, cause)
        cause = f"found {quoted(tokens[0])}, but an LP file begins with Minimize or Maximize"
        raise self.text.error(line, cause)

    def _heading(
        self, current: Section, line: int, tokens: list[str], indented: bool
    ) -> Heading | None:
        """Return the heading that a line is. A variable may be called gen, bin or max, too."""
        found = find_heading(tokens)
        if found is None or self.sums.awaits_term:
            return None
        if self.products.opened and found.section not in (Section.CONSTRAINTS, Section.END):
            return None
        if found.section in _OBJECTIVES or found.section is Section.CONSTRAINTS:
            if found.section is Section.CONSTRAINTS and current in _OBJECTIVES:
                return found
            if found.keyword in self.sums.columns or (found.rest and " " not in found.keyword):
                return None
            cause = "must come once, right after the objective"
            if found.section in _OBJECTIVES:
                cause = "begins a second objective, which is not supported"
            raise self.text.error(line, f"{quoted(found.keyword)} {cause}")
        if current in _LISTS and found.keyword in self.sums.columns:
            message = f"{quoted(found.keyword)} is a variable and a keyword"
            if indented:
                self.notes.add("variable", line, message + "; indented, it is the variable")
                return None
            self.notes.add("keyword", line, message + "; not indented, it is the keyword")
        return found

    def _read_line(self, heading: Heading, line: int, tokens: list[str], *, is_first: bool) -> None:
        section = heading.section
        if section is Section.CONSTRAINTS:
            self.constraints.read(line, tokens)
        elif section is Section.BOUNDS:
            self.bounds.read(line, tokens)
        elif section in _LISTS:
            self.bounds.read_integers(line, tokens, binary=section is Section.BINARY)
        elif section in _OBJECTIVES:
            self._read_objective(line, tokens, 2 if is_first and tokens[1:2] == [":"] else 0)
        elif section is Section.END:
            self._pass_over(line, tokens)
        else:
            cause = f"the {quoted(heading.keyword)} section states {section.value}"
            raise self.text.error(line, cause + "; only linear constraints are supported")

    def _read_objective(self, line: int, tokens: list[str], k: int) -> None:
        while k < len(tokens):
            if self.products.opened:
                k = self.products.read(line, tokens, k)
                continue
            stop = tokens.index("[", k) if "[" in tokens[k:] else len(tokens)
            if ":" in tokens[k:] or self.sums.read(line, tokens[:stop], k) < stop:
                raise self.text.error(line, "this is a constraint, so Subject To must precede it")
            if (k := stop + 1) <= len(tokens):
                self.products.open(line)

    def _close(self, section: Section, line: int) -> None:
        if section is Section.CONSTRAINTS:
            self.constraints.close(line)
        elif section in _OBJECTIVES:
            self.products.close()
            self.constant, self.constant_error = total(self.sums.take_constants(line))
            self.sums.end_row()

    def _pass_over(self, line: int, tokens: list[str]) -> None:
        self.notes.add("end", line, f"{quoted(tokens[0])} and all else after End is ignored")

    def _commented_constant(self) -> float:
        """Return the objective's constant, if GLPK wrote it as a comment."""
        found = _GLPK_CONSTANT.search(self.text.content)
        if found is None or self.constant or to_number(found[1]) is None:
            return 0.0
        line = self.text.line_at(found.start())
        if not (value := self.text.number(found[1], line)):
            return 0.0
        message = f"the objective has the constant term {value:.15g}, as this comment says"
        self.notes.add("comment", line, message + "; other solvers ignore it")
        return value

    def _model(self, maximize: bool) -> LinearProgram:
        if not self.sums.columns:
            raise self.text.error(None, "the file has no variables")
        if found := _SIGN_IN_NAME.search("\n".join(self.sums.columns)):
            message = f"as in Gurobi, {quoted(found[0])} is one name; other solvers read a sum"
            self.notes.add("sign", None, message)
        self._note_arithmetic()
        (rows, errors), of_limits = self.sums.matrix(), np.zeros((2, len(self.constraints.lower)))
        for place, error in self.constraints.errors.items():
            of_limits[place] = error
        quadratic, of_q = self.products.matrix()
        return LinearProgram(
            rows[:1].toarray()[0],
            rows[1:],
            np.array(self.constraints.lower),
            np.array(self.constraints.upper),
            *self.bounds.finish(),
            constant=self.constant + self._commented_constant(),
            maximize=maximize,
            row_names=self.constraints.names(),
            column_names=list(self.sums.columns),
            rounding=Rounding.of(
                cost=errors[:1].toarray()[0],
                constant=self.constant_error,
                matrix=errors[1:],
                row_lower=of_limits[0],
                row_upper=of_limits[1],
                quadratic=of_q,
            ),
            quadratic=quadratic,
        )

    def _note_arithmetic(self) -> None:
        """Warn of the first name that its author may have meant for a product or a quotient."""
        for name, line in zip(self.sums.columns, self.sums.lines, strict=True):
            if is_arithmetic(name, self.sums.columns):
                message = f"as in CPLEX, {quoted(name)} is the name of a variable, not arithmetic"
                self.notes.add("arithmetic", line, message + "; write a coefficient, as in 0.5 x")
                return
