"""Read a conic program in the Conic Benchmark Format.

The variables are the file's scalars, then the triangles of its matrices. The blocks are the cones
of VAR, PSDVAR, CON and PSDCON, in that order.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import scipy.sparse as sp

from renegar_cli.formats.cbf.coordinates import CoordinateReader
from renegar_cli.formats.cbf.sections import FIRST_KEYWORD, Section, split_sections
from renegar_cli.formats.cbf.structure import read_domains, read_orders
from renegar_cli.formats.text.decimals import doubled
from renegar_cli.formats.text.lines import Text, Warn, quoted
from renegar_cli.formats.variable_cones import (
    ranks,
    triangle_position,
    upper_places,
    variable_entries,
    variable_names,
)
from renegar_cli.model import ConeKind, Cones, ConicProgram, Entries, Indices, Sparse, Vector
from renegar_cli.model.blocks import row_starts

_VERSIONS = ("1", "2", "3", "4")


def read_cbf(text: Text, warn: Warn) -> ConicProgram:
    """Read a problem, with its integer variables relaxed."""
    sections = split_sections(text, warn)
    _check_version(sections[FIRST_KEYWORD])
    variables = read_domains(sections.get("VAR"), "variables")
    constraints = read_domains(sections.get("CON"), "constraints")
    matrices = read_orders(sections.get("PSDVAR"), variables=True)
    inequalities = read_orders(sections.get("PSDCON"), variables=False)
    maximize = _maximizes(text, sections)
    if len(variables) + len(matrices) == 0:
        raise text.error(None, "the file declares no variables, in VAR or in PSDVAR")
    reader = CoordinateReader(
        sections,
        {"variable": len(variables), "constraint": len(constraints)},
        {"PSDVAR": matrices, "PSDCON": inequalities},
    )
    if len(reader.read("INT").variable):
        line = sections["INT"].header_line
        warn(text.located(line, "integer variables are relaxed to continuous ones"))

    cost = _linear_terms(reader, "OBJACOORD", "OBJFCOORD", 1).toarray().ravel()
    terms = _linear_terms(reader, "ACOORD", "FCOORD", len(constraints))
    given, offset = reader.read("BCOORD"), np.zeros(len(constraints))
    offset[given.constraint] = given.value

    rows, in_cone = np.flatnonzero(~constraints.in_cone), constraints.in_cone
    row_lower, row_upper = (limit[rows] - offset[rows] for limit in constraints.limits())
    lower, upper = variables.limits()
    free = np.full(len(cost) - len(variables), np.inf)

    sizes = np.concatenate([-variables.cone_lengths, matrices])
    members = np.flatnonzero(np.concatenate([variables.in_cone, np.ones(len(free), bool)]))
    parts = [variable_entries(members, sizes)]
    parts.append(
        _cone_entries(terms[in_cone], offset[in_cone], constraints.cone_lengths, len(sizes))
    )
    sizes = np.concatenate([sizes, -constraints.cone_lengths])
    parts += _inequality_entries(reader, len(sizes))
    psd = [ConeKind.PSD]
    kinds = (*variables.kinds, *psd * len(matrices), *constraints.kinds, *psd * len(inequalities))
    entries = Entries._make(map(np.concatenate, zip(*parts, strict=True)))
    return ConicProgram(
        cost,
        terms[rows],
        row_lower,
        row_upper,
        np.concatenate([lower, -free]),
        np.concatenate([upper, free]),
        constant=_constant(sections.get("OBJBCOORD")),
        maximize=maximize,
        row_names=[f"g{i}" for i in rows.tolist()],
        column_names=_column_names(len(variables), matrices),
        cones=Cones(kinds, (*sizes.tolist(), *inequalities.tolist()), entries, len(cost)),
    )


def _check_version(section: Section) -> None:
    if (version := section.word("the version")) not in _VERSIONS:
        known = f"versions {_VERSIONS[0]} to {_VERSIONS[-1]} of CBF are read"
        raise section.error(None, f"{known}, but not {quoted(version)}")


def _maximizes(text: Text, sections: Mapping[str, Section]) -> bool:
    if (section := sections.get("OBJSENSE")) is None:
        raise text.error(None, "there is no OBJSENSE section, with MIN or MAX")
    if (sense := section.word("MIN or MAX")).upper() not in ("MIN", "MAX"):
        raise section.error(None, f"expected MIN or MAX, but found {quoted(sense)}")
    return sense.upper() == "MAX"


def _constant(section: Section | None) -> float:
    if section is None:
        return 0.0
    return section.text.number(section.word("one number"), section.header_line)


def _linear_terms(reader: CoordinateReader, scalar: str, matrix: str, count: int) -> Sparse:
    """Return `count` sums of a'x and <F, X>, in which an entry off the diagonal counts twice."""
    a, f, orders = reader.read(scalar), reader.read(matrix), reader.orders["PSDVAR"]
    starts = reader.counts["variable"] + row_starts(orders * (orders + 1) // 2)
    places = starts[f.matrix] + triangle_position(orders[f.matrix], f.row, f.column)
    values = np.concatenate([a.value, doubled(f.value, f.row != f.column)])
    positions = np.concatenate([a.constraint, f.constraint]), np.concatenate([a.variable, places])
    return sp.csr_array((values, positions), shape=(count, starts[-1]))


def _cone_entries(terms: Sparse, offset: Vector, lengths: Indices, first: int) -> Entries:
    """Return the entries that put terms x + offset into vector cones, numbered from `first`."""
    block, place = ranks(lengths)
    given, shifted = terms.tocoo(), np.flatnonzero(offset)
    rows = np.concatenate([shifted, given.row])
    numbers = np.concatenate([np.zeros(len(shifted), np.intp), given.col + 1])
    values = np.concatenate([-offset[shifted], given.data])
    return Entries(numbers, first + block[rows], place[rows], place[rows], values)


def _inequality_entries(reader: CoordinateReader, first: int) -> list[Entries]:
    """Return the entries of sum x_j H_j + D, in blocks numbered from `first`."""
    h, d = reader.read("HCOORD"), reader.read("DCOORD")
    return [
        Entries(h.variable + 1, first + h.matrix, h.row, h.column, h.value),
        Entries(np.zeros_like(d.row), first + d.matrix, d.row, d.column, -d.value),
    ]


def _column_names(scalars: int, orders: Indices) -> Sequence[str]:
    """Name a matrix's entries by the lower triangle, as the file does."""
    first = [f"x{j}" for j in range(scalars)]
    return variable_names(first, "X{0}_{2}_{1}", *upper_places(orders))
