"""Read linear programs in MPS format, free or fixed."""

import math
import re
from array import array
from collections.abc import Container

import numpy as np
import scipy.sparse as sp

from renegar_cli.formats.mps_limits import VALUED_BOUNDS, ColumnBounds, row_limits
from renegar_cli.formats.mps_sections import (
    UNSUPPORTED,
    Lines,
    Section,
    fixed_lines,
    free_lines,
    split_sections,
)
from renegar_cli.formats.repeats import find_repeats
from renegar_cli.formats.text import LineError, Text, Warn, quoted, to_number
from renegar_cli.model import LinearProgram, Sparse

_MAXIMIZES = {
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), True),
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), False),
}
_SENSE_COMMENT = re.compile(r"^\*SENSE:\s*Max", re.MULTILINE | re.IGNORECASE)  # PuLP's


def read_mps(text: Text, warn: Warn) -> LinearProgram:
    """Read free format, or else fixed format, in which names may hold blanks."""
    sections = _supported_sections(text)
    faults = []
    for fixed in (False, True):
        reader = _Reader(text, fixed)
        try:
            problem = reader.read(sections)
        except LineError as fault:
            faults.append(fault)
            continue
        for message in reader.warnings.values():
            warn(message)
        return problem
    raise max(faults, key=lambda fault: fault.line)


def _supported_sections(text: Text) -> list[Section]:
    """Return the sections before ENDATA, once it is clear that they state a whole LP."""
    sections = split_sections(text)
    for section in sections:  # past ENDATA too, where some writers put the quadratic terms
        if section.keyword in UNSUPPORTED and any(free_lines(text, section, (), 0)):
            raise text.error(
                section.line,
                f"the {section.keyword} section states {UNSUPPORTED[section.keyword]}; "
                "only linear programs are supported in MPS files",
            )
    keywords = [section.keyword for section in sections]
    if "ENDATA" not in keywords:
        raise text.error(text.last_line(), "the file ends without ENDATA, so it may be cut short")
    return sections[: keywords.index("ENDATA")]


class _Reader:
    """One attempt at a file. N rows are numbered with the others until the model is built."""

    def __init__(self, text: Text, fixed: bool) -> None:
        self.text, self.fixed = text, fixed
        self.warnings: dict[str, str] = {}  # the first of each kind
        self.rows: dict[str, int] = {}
        self.row_types: list[str] = []
        self.columns: dict[str, int] = {}
        self.entries = array("q"), array("q"), array("d"), array("q")  # row, column, value, line
        self.row_values: dict[str, dict[int, tuple[float, int]]] = {"RHS": {}, "RANGES": {}}
        self.bounds = ColumnBounds(text, self._warn)
        self.set_names: dict[str, str] = {}
        self.options: dict[str, tuple[str, int]] = {}  # OBJSENSE and OBJNAME, with their lines

    def read(self, sections: list[Section]) -> LinearProgram:
        for section in sections:
            match section.keyword:
                case "ROWS":
                    self._read_rows(self._lines(section, (), 2))
                case "COLUMNS":
                    self._read_columns(self._lines(section, self.rows, 3))
                case "RHS" | "RANGES":
                    self._read_row_values(section.keyword, self._lines(section, self.rows, 2))
                case "BOUNDS":
                    self._read_bounds(self._lines(section, self.columns, 2))
                case "OBJSENSE" | "OBJNAME":
                    self._read_option(section)
                case _:
                    self._read_title(section)
        return self._model(self._maximizes(sections))

    def _lines(self, section: Section, names: Container[str], fields: int) -> Lines:
        if self.fixed:
            return fixed_lines(self.text, section)
        return free_lines(self.text, section, names, fields)

    def _warn(self, kind: str, line: int | None, message: str) -> None:
        if kind not in self.warnings:
            self.warnings[kind] = self.text.located(line, message)

    def _malformed(self, line: int, words: list[str], expected: str) -> LineError:
        if len(words) == 1 and words[0].isalpha():
            return self.text.error(line, f"{quoted(words[0])} is not a section that is supported")
        return self.text.error(line, f"expected {expected}, but found {quoted(' '.join(words))}")

    def _read_title(self, section: Section) -> None:
        """Allow no data before the first section, except for the name on a line of its own."""
        spare = int(section.keyword == "NAME" and not section.argument)
        for count, (line, words) in enumerate(free_lines(self.text, section, (), 0)):
            if count >= spare:
                raise self._malformed(line, words, "a section such as NAME or ROWS")

    def _read_option(self, section: Section) -> None:
        given = [(section.argument, section.line)] if section.argument else []
        given += [(" ".join(words), line) for line, words in free_lines(self.text, section, (), 1)]
        if len(given) != 1 or section.keyword in self.options:
            line = given[1][1] if len(given) > 1 else section.line
            raise self.text.error(line, f"{section.keyword} takes exactly one value")
        self.options[section.keyword] = given[0]

    def _read_rows(self, lines: Lines) -> None:
        for line, words in lines:
            kind = words[0].upper()
            if len(words) != 2 or kind not in ("N", "L", "G", "E"):
                raise self._malformed(line, words, "a row type (N, L, G or E) and a name")
            if words[1] in self.rows:
                raise self.text.error(line, f"row {quoted(words[1])} is declared twice")
            self.rows[words[1]] = len(self.rows)
            self.row_types.append(kind)

    def _row(self, name: str, line: int) -> int:
        if name not in self.rows:
            raise self.text.error(line, f"row {quoted(name)} is not declared in ROWS")
        return self.rows[name]

    def _read_columns(self, lines: Lines) -> None:
        """Most of a file is here, so the usual line takes no call and is checked in arrears."""
        rows, columns = self.rows, self.columns
        add_row, add_column, add_value, add_line = (field.append for field in self.entries)
        name, column, integer = None, -1, False
        for line, words in lines:
            try:
                row, value = rows[words[1]], float(words[2])
                if len(words) != 3:
                    _, _, _, other, number = words
                    second_row, second_value = rows[other], float(number)
            except (LookupError, ValueError):
                if len(words) > 2 and words[1].strip("'\"").upper() == "MARKER":
                    integer = self._marks_integers(words, line)
                    continue
                if len(words) not in (3, 5):
                    expected = "a column and one or two pairs of row and value"
                    raise self._malformed(line, words, expected) from None
                row, value = self._row(words[1], line), self.text.number(words[2], line)
                second_row = self._row(words[-2], line)
                second_value = self.text.number(words[-1], line)
            if words[0] != name:
                name = words[0]
                column = columns.setdefault(name, len(columns))
                if integer:
                    self.bounds.mark_integer(column, line)
            add_row(row)
            add_column(column)
            add_value(value)
            add_line(line)
            if len(words) == 5:
                add_row(second_row)
                add_column(column)
                add_value(second_value)
                add_line(line)

    def _marks_integers(self, words: list[str], line: int) -> bool:
        kind = words[2].strip("'\"").upper()
        if kind not in ("INTORG", "INTEND"):
            raise self.text.error(line, f"a marker of type {quoted(kind)} is not supported")
        return kind == "INTORG"

    def _is_first_set(self, keyword: str, name: str, line: int) -> bool:
        first = self.set_names.setdefault(keyword, name)
        if name != first:
            message = f"only the first {keyword} set, {quoted(first)}, is used, not {quoted(name)}"
            self._warn(keyword, line, message)
        return name == first

    def _read_row_values(self, keyword: str, lines: Lines) -> None:
        values = self.row_values[keyword]
        for line, words in lines:
            if not 2 <= len(words) <= 5:
                raise self._malformed(line, words, "a set and one or two pairs of row and value")
            named = len(words) % 2
            if not named and words[0] not in self.rows and words[-1] in self.rows:
                raise self.text.error(line, f"row {quoted(words[-1])} has no value in {keyword}")
            used = not named or self._is_first_set(keyword, words[0], line)
            for k in range(named, len(words), 2):
                row = self._row(words[k], line)
                value = self.text.number(words[k + 1], line, infinite=True)
                if used and values.setdefault(row, (value, line))[0] != value:
                    raise self.text.error(
                        line,
                        f"row {quoted(words[k])} has another {keyword} value on line "
                        f"{values[row][1]}",
                    )

    def _read_bounds(self, lines: Lines) -> None:
        for line, words in lines:
            if not 2 <= len(words) <= 4:
                raise self._malformed(line, words, "a bound type, a set, a column and a value")
            kind = self.bounds.checked_type(words[0], line)
            *names, number = words[1:] if self._has_value(kind, words, line) else (*words[1:], "0")
            if names[-1] not in self.columns:
                raise self.text.error(line, f"column {quoted(names[-1])} is not in COLUMNS")
            value = self.text.number(number, line, infinite=True)
            if len(names) == 1 or self._is_first_set("BOUNDS", names[0], line):
                self.bounds.apply(kind, self.columns[names[-1]], value, line)

    def _has_value(self, kind: str, words: list[str], line: int) -> bool:
        """Tell whether a bound ends in a value; the set's name may be left out as well."""
        if len(words) == 4:
            return True
        without_set = len(words) == 3 and words[1] in self.columns
        if kind not in VALUED_BOUNDS:  # some writers add a value that means nothing
            return without_set and words[2] not in self.columns and to_number(words[2]) is not None
        if not without_set and (len(words) == 2 or words[2] in self.columns):
            raise self.text.error(line, f"the {kind} bound of {quoted(words[-1])} has no value")
        return True

    def _maximizes(self, sections: list[Section]) -> bool:
        if "OBJSENSE" in self.options:
            word, line = self.options["OBJSENSE"]
            if word.upper() not in _MAXIMIZES:
                raise self.text.error(line, f"OBJSENSE must be MAX or MIN, not {quoted(word)}")
            return _MAXIMIZES[word.upper()]
        found = _SENSE_COMMENT.search(self.text.content, 0, sections[0].end)
        if found:
            line = self.text.content.count("\n", 0, found.start()) + 1
            message = "maximising, as this comment says; other solvers ignore it and minimise"
            self._warn("sense", line, message)
        return found is not None

    def _objective_row(self) -> int | None:
        if "OBJNAME" in self.options:
            name, line = self.options["OBJNAME"]
            if self.row_types[self._row(name, line)] != "N":
                raise self.text.error(line, f"OBJNAME names {quoted(name)}, which is not an N row")
            return self.rows[name]
        if "N" in self.row_types:
            return self.row_types.index("N")
        self._warn("objective", None, "there is no N row, so the objective is zero")
        return None

    def _constant(self, objective: int) -> float:
        value, line = self.row_values["RHS"].get(objective, (0.0, 0))
        if math.isinf(value):
            raise self.text.error(line, "the RHS of the objective row is not finite")
        if value:
            message = f"the RHS of the objective row is taken as a constant term of {-value:.15g}"
            self._warn("constant", line, message + "; some solvers take the other sign")
        return 0.0 - value

    def _coefficients(self) -> Sparse:
        """Return the coefficients of all rows, N rows included."""
        row, column, value, line = (np.asarray(field) for field in self.entries)

        def subject(k: int) -> str:
            column_name, row_name = list(self.columns)[column[k]], list(self.rows)[row[k]]
            return f"the coefficient of {quoted(column_name)} in row {quoted(row_name)}"

        if not (finite := np.isfinite(value)).all():
            k = int(finite.argmin())
            raise self.text.error(int(line[k]), f"{subject(k)} is {value[k]}, not a finite number")
        keep = value != 0
        if (repeats := find_repeats(column, row, value)) is not None:
            k, earlier = repeats.later, line[repeats.earlier]
            if repeats.conflict:
                cause = f"{subject(k)} differs from the one on line {earlier}"
                raise self.text.error(int(line[k]), cause)
            message = f"{subject(k)} repeats line {earlier}; every such entry counts once"
            self._warn("repeat", int(line[k]), message + ", though some solvers add them")
            keep[repeats.surplus] = False
        shape = len(self.rows), len(self.columns)
        return sp.csr_array((value[keep], (row[keep], column[keep])), shape=shape)

    def _model(self, maximize: bool) -> LinearProgram:
        if not self.columns:
            raise self.text.error(None, "the file has no COLUMNS entries, so it has no variables")
        coefficients, objective = self._coefficients(), self._objective_row()
        types, names = np.array(self.row_types, dtype="U1"), list(self.rows)
        kept = np.flatnonzero(types != "N")
        row_lower, row_upper = row_limits(self.text, types, *self.row_values.values())
        lower, upper = self.bounds.finish(list(self.columns))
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
            column_names=list(self.columns),
        )
