"""Solutions of conic programs, in our own layout."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TextIO

import numpy as np

from renegar_cli.formats.solutions.arrays import factors_path, read_factors
from renegar_cli.formats.solutions.csdp import read_y, write_y
from renegar_cli.formats.solutions.names import (
    TitledLines,
    column_names,
    row_names,
    single_words,
    tangent_of,
)
from renegar_cli.formats.text.lines import Text, quoted
from renegar_cli.formats.text.printing import write_named
from renegar_cli.model import BlockMatrix, ConicProgram, Matrix, Multipliers, Points
from renegar_cli.model.mirror import Mirror, variables_outside

FIRST_WORDS = "Renegar solution"
VERSION = 1


def write_conic(
    stream: TextIO, problem: ConicProgram, points: Points, *, full: bool
) -> Mapping[int, Matrix]:
    """Write x and the multipliers. Return the factors that are left for a file of their own."""
    stream.write(f"{FIRST_WORDS} {VERSION}\n")
    if points.x is None:
        stream.write("# Point none\n")
    elif points.x_factors:
        stream.write(f"# Factors {len(points.x_factors)}\n")
        write_named(stream, "Point", single_words(_names(problem, points.x_factors)), points.x)
    else:
        write_named(stream, "Point", single_words(column_names(problem)), points.x)
    if points.y is not None and (w := tangent_of(problem, points)) is not None:
        write_named(stream, "Tangent", single_words(column_names(problem)), w)
    if not isinstance(points.y, Multipliers):
        stream.write("# Multipliers none\n")
        return {}
    apart = {} if full else points.y.cones.factors
    write_multipliers(stream, problem, points.y, apart)
    return apart


def write_multipliers(
    stream: TextIO, problem: ConicProgram, y: Multipliers, omitted: Collection[int] = ()
) -> None:
    """Write the rows' multipliers, and then Z without the blocks that are `omitted`."""
    write_named(stream, "Multipliers", single_words(row_names(problem)), y.rows)
    factors = f" factors {len(omitted)}" if omitted else ""
    stream.write(f"# Cones {len(problem.block_sizes)}{factors}\n")
    write_y(stream, y.cones, omitted)


def read_conic(text: Text, path: Path, problem: ConicProgram) -> Points:
    """Read x and the multipliers, with the factors beside `path` if the text calls for them."""
    lines = TitledLines(text)
    lines.expect_version(FIRST_WORDS, VERSION)
    x = y = w = None
    factors: Mapping[int, Matrix] = {}
    if lines.comes("Factors"):
        number = lines.count("Factors")
        if Mirror.of(problem) is None:
            raise text.error(lines.line, "the problem has no matrix variable that can be a factor")
        factors = _factors(lines, path, problem, "X", number)
        x = lines.vector("Point", _names(problem, factors), "variable")
    elif (count := lines.count_or_none("Point")) is not None:
        x = lines.named_values(count, column_names(problem), "variable")
    if lines.comes("Tangent"):
        w = lines.vector("Tangent", column_names(problem), "variable")
    if (count := lines.count_or_none("Multipliers")) is None:
        _expect_end(lines)
    else:
        y = read_multipliers(lines, count, problem, path)
    return Points(x=x, x_factors=factors, y=y, tangent=w)


def read_multipliers(
    lines: TitledLines, count: int, problem: ConicProgram, path: Path | None = None
) -> Multipliers:
    """Read from below the title `# Multipliers count` to the end of the file."""
    text, sizes = lines.text, problem.block_sizes
    rows = lines.named_values(count, row_names(problem), "row")
    title = lines.expect(r"# Cones (\d{1,18})(?: factors (\d{1,18}))?", "'# Cones' and a count")
    if int(title[1]) != len(sizes):
        cause = f"the number of cones is {int(title[1]):,} here, but {len(sizes):,} in the problem"
        raise text.error(lines.line, cause)
    if not sizes:
        _expect_end(lines)
        return Multipliers(rows, BlockMatrix((), np.zeros(0)))
    factors: Mapping[int, Matrix] = {}
    if title[2]:
        if path is None:
            raise text.error(lines.line, "a certificate has no file of factors")
        factors = _factors(lines, path, problem, "Y", int(title[2]))
    return Multipliers(rows, read_y(text, text.after_line(lines.line), sizes, factors))


def _factors(
    lines: TitledLines, path: Path, problem: ConicProgram, letter: str, count: int
) -> Mapping[int, Matrix]:
    factors = read_factors(factors_path(path), problem.block_sizes, letter)
    if len(factors) != count:
        cause = f"{factors_path(path)} must hold {count} factors, but {len(factors)} are found"
        raise lines.text.error(lines.line, cause)
    return factors


def _names(problem: ConicProgram, factors: Collection[int]) -> list[str]:
    names = column_names(problem)
    return [names[j] for j in variables_outside(problem, factors).tolist()]


def _expect_end(lines: TitledLines) -> None:
    if (content := lines.optional()) is not None:
        cause = f"expected the end of the file, but found {quoted(content)}"
        raise lines.text.error(lines.line, cause)
