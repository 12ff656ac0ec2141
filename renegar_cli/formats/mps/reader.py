"""Read linear and quadratic programs in MPS format, free or fixed."""

import functools
import math
import re
from collections.abc import Callable, Container

import numpy as np

from renegar_cli.formats.mps.bounds import ColumnBounds
from renegar_cli.formats.mps.columns import Columns
from renegar_cli.formats.mps.quadratic import Quadratic
from renegar_cli.formats.mps.rows import Rows
from renegar_cli.formats.mps.sections import (
    QUADRATIC,
    UNSUPPORTED,
    Lines,
    Section,
    Sets,
    fixed_lines,
    free_lines,
    malformed,
    section_words,
    split_sections,
)
from renegar_cli.formats.text.conventions import QUADRATIC_ROWS, Notes
from renegar_cli.formats.text.lines import LineError, Text, Warn, quoted
from renegar_cli.model import LinearProgram, Rounding, Sparse

_MAXIMIZES = {
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), True),
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), False),
}
_SENSE_COMMENT = re.compile(r"^\*SENSE:\s*Max", re.MULTILINE | re.IGNORECASE)  # PuLP's


def read_mps(text: Text, warn: Warn) -> LinearProgram:
    """Read free format, or else fixed format, in which names may hold blanks."""
    sections = _supported_sections(text, warn)
    faults = []
    for fixed in (False, True):
        reader = _Reader(text, fixed)
        try:
            problem = reader.read(sections)
        except LineError as fault:
            faults.append(fault)
            continue
        for message in reader.notes.messages.values():
            warn(message)
        return problem
    raise max(faults, key=lambda fault: fault.line)


def _supported_sections(text: Text, warn: Warn) -> list[Section]:
    """Return the sections that count, once it is clear that they state a whole problem."""
    sections = split_sections(text)
    for section in sections:
        if (keyword := section.keyword) in UNSUPPORTED and any(section_words(text, section)):
            advice = "only linear constraints are supported in MPS files"
            advice = QUADRATIC_ROWS if keyword == "QCMATRIX" else advice
            raise text.error(
                section.line, f"the {keyword} section states {UNSUPPORTED[keyword]}; {advice}"
            )
    keywords = [section.keyword for section in sections]
    if "ENDATA" not in keywords:
        raise text.error(text.last_line(), "the file ends without ENDATA, so it may be cut short")
    end = keywords.index("ENDATA")
    if {*keywords[end:]} - {"NAME", "ENDATA"} <= {*QUADRATIC}:  # some writers append Q
        if keywords[-1] in QUADRATIC:
            raise text.error(text.last_line(), "the file ends without ENDATA after its Q")
        if {*keywords[end:]} & {*QUADRATIC}:
            return [*sections[:end], *(s for s in sections[end:] if s.keyword in QUADRATIC)]
    elif late := [section for section in sections[end:] if section.keyword in QUADRATIC]:
        raise text.error(late[0].line, f"the {late[0].keyword} section belongs before ENDATA")
    if ignored := [section for section in sections[end:] if section.keyword != "ENDATA"]:
        warn(text.located(ignored[0].line, "the sections after ENDATA are ignored"))
    return sections[:end]


class _Reader:
    """One attempt at a file."""

    def __init__(self, text: Text, fixed: bool) -> None:
        self.text, self.fixed = text, fixed
        self.notes = Notes(text)
        sets = Sets(self.notes)
        self.rows = Rows(text, sets)
        self.columns = Columns(text, self.rows)
        self.bounds = ColumnBounds(text, self.notes, sets, self.columns.numbers)
        self.options: dict[str, tuple[str, int]] = {}  # OBJSENSE and OBJNAME, with their lines

    def read(self, sections: list[Section]) -> LinearProgram:
        rows, bounds = self.rows, self.bounds
        for section in sections:
            match keyword := section.keyword:
                case "ROWS":
                    rows.read_lines(self._lines(section, (), rows.read_plain))
                case "COLUMNS":
                    self._read_columns(section)
                case "RHS" | "RANGES":
                    plain = functools.partial(rows.read_plain_values, keyword)
                    rows.read_values(keyword, self._lines(section, rows.numbers, plain))
                case "BOUNDS":
                    bounds.read_lines(self._lines(section, self.columns.numbers, bounds.read_plain))
                case "OBJSENSE" | "OBJNAME":
                    self._read_option(section)
                case _ if keyword not in QUADRATIC:
                    self._read_title(section)
        return self._model(sections)

    def _quadratic(self, sections: list[Section], objective: int | None) -> tuple[Sparse, Sparse]:
        """Return Q and its rounding. A QSECTION may name its row; that of a spare N row is idle."""
        found = []
        for section in sections:
            if section.keyword in QUADRATIC and any(section_words(self.text, section)):
                name = section.argument if section.keyword == "QSECTION" else ""
                row = self.rows.number(name, section.line) if name else objective
                if row is not None and self.rows.types[row] != "N":
                    message = (
                        f"the QSECTION section states a quadratic constraint; {QUADRATIC_ROWS}"
                    )
                    raise self.text.error(section.line, message)
                found += [section] * (row == objective)
        if not found:
            return None, None
        if len(found) > 1:
            raise self.text.error(found[1].line, f"Q has been stated from line {found[0].line} on")
        terms = Quadratic(self.text, self.columns.numbers, found[0].keyword)
        terms.read_lines(self._lines(found[0], self.columns.numbers, terms.read_plain))
        return terms.matrix(self.notes)

    def _lines(
        self, section: Section, names: Container[str], read_plain: Callable[[int, str], bool]
    ) -> Lines:
        """Yield the lines of the pieces that `read_plain` does not take at once."""
        for first, piece in self.text.pieces(section.start, section.end):
            if self.fixed:
                yield from fixed_lines(self.text, first, piece)
            elif not read_plain(first, piece):
                yield from free_lines(first, piece, names, 2)

    def _read_title(self, section: Section) -> None:
        """Allow no data before the first section, except for the name on a line of its own."""
        spare = int(section.keyword == "NAME" and not section.argument)
        for count, (line, words) in enumerate(section_words(self.text, section)):
            if count >= spare:
                raise malformed(self.text, line, words, "a section such as NAME or ROWS")

    def _read_option(self, section: Section) -> None:
        lines = free_lines(section.line, section.argument, (), 0), section_words(self.text, section)
        given = [(" ".join(words), line) for part in lines for line, words in part]
        if len(given) != 1 or section.keyword in self.options:
            line = given[1][1] if len(given) > 1 else section.line
            raise self.text.error(line, f"{section.keyword} takes exactly one value")
        self.options[section.keyword] = given[0]

    def _read_columns(self, section: Section) -> None:
        for first, piece in self.text.pieces(section.start, section.end):
            if self.fixed:
                self.columns.read_lines(fixed_lines(self.text, first, piece, named=True))
            elif not self.columns.read_plain(first, piece):
                self.columns.read_lines(free_lines(first, piece, self.rows.numbers, 3))

    def _maximizes(self, sections: list[Section]) -> bool:
        if "OBJSENSE" in self.options:
            word, line = self.options["OBJSENSE"]
            if word.upper() not in _MAXIMIZES:
                raise self.text.error(line, f"OBJSENSE must be MAX or MIN, not {quoted(word)}")
            return _MAXIMIZES[word.upper()]
        found = _SENSE_COMMENT.search(self.text.content, 0, sections[0].end)
        if found:
            line = self.text.line_at(found.start())
            message = "maximising, as this comment says; other solvers ignore it and minimise"
            self.notes.add("sense", line, message)
        return found is not None

    def _objective_row(self) -> int | None:
        if "OBJNAME" in self.options:
            name, line = self.options["OBJNAME"]
            if self.rows.types[self.rows.number(name, line)] != "N":
                raise self.text.error(line, f"OBJNAME names {quoted(name)}, which is not an N row")
            return self.rows.numbers[name]
        if "N" in self.rows.types:
            return self.rows.types.index("N")
        self.notes.add("objective", None, "there is no N row, so the objective is zero")
        return None

    def _constant(self, objective: int) -> float:
        value, line = self.rows.values["RHS"].get(objective, (0.0, 0))
        if math.isinf(value):
            raise self.text.error(line, "the RHS of the objective row is not finite")
        if value:
            message = f"the RHS of the objective row is taken as a constant term of {-value:.15g}"
            self.notes.add("constant", line, message + "; some solvers take the other sign")
        return 0.0 - value

    def _model(self, sections: list[Section]) -> LinearProgram:
        maximize = self._maximizes(sections)
        if not self.columns.numbers:
            raise self.text.error(None, "the file has no COLUMNS entries, so it has no variables")
        coefficients, objective = self.columns.matrix(self.notes), self._objective_row()
        types, names = np.array(self.rows.types, dtype="U1"), list(self.rows.numbers)
        kept = np.flatnonzero(types != "N")
        row_lower, row_upper, errors = self.rows.limits()
        lower, upper = self.bounds.finish(self.columns.marked)
        quadratic, of_q = self._quadratic(sections, objective)
        return LinearProgram(
            np.zeros(len(lower)) if objective is None else coefficients[[objective]].toarray()[0],
            coefficients[kept],
            row_lower[kept],
            row_upper[kept],
            lower,
            upper,
            constant=0.0 if objective is None else self._constant(objective),
            maximize=maximize,
            row_names=[names[i] for i in kept.tolist()],
            column_names=list(self.columns.numbers),
            rounding=Rounding.of(
                row_lower=errors[0, kept], row_upper=errors[1, kept], quadratic=of_q
            ),
            quadratic=quadratic,
        )
