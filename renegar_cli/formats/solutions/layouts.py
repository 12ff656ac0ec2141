"""Write and read a solution in the layout that belongs to its kind of problem."""

import os
from pathlib import Path
from typing import TextIO

from renegar_cli.errors import InputError
from renegar_cli.formats.sedumi.matfile import is_matfile
from renegar_cli.formats.sedumi.points import read_matlab
from renegar_cli.formats.sedumi.program import SedumiProgram
from renegar_cli.formats.solutions import certificate, conic, highs
from renegar_cli.formats.solutions.arrays import factor_arrays, factors_path, read_factors
from renegar_cli.formats.solutions.csdp import absent_factor, read_csdp, write_csdp
from renegar_cli.formats.text.lines import Text, Warn, python_warning
from renegar_cli.formats.text.source import decode, read_bytes
from renegar_cli.model import ConicProgram, LinearProgram, Matrix, Points, Problem


def write_solution(
    stream: TextIO, problem: Problem, points: Points, *, full: bool = False
) -> dict[str, Matrix]:
    """Write a result or an estimate: in HiGHS's layout for an LP, CSDP's for an SDP, or ours.

    Returns the arrays that belong in NAME.factors.npz, for `numpy.savez`. They are blocks of the
    dual point that are held as factors; with `full` those are written out, and there are none.
    The `x_factors` of a short x are among them in either case.
    """
    if isinstance(problem, LinearProgram):
        highs.write_highs(stream, problem, points)
        return {}
    if isinstance(problem, ConicProgram):
        of_z = factor_arrays(conic.write_conic(stream, problem, points, full=full))
        return factor_arrays(points.x_factors, "X") | of_z
    return factor_arrays(write_csdp(stream, problem, points, full=full))


def read_solution(
    path: str | os.PathLike[str], problem: Problem, *, warn: Warn = python_warning
) -> Points:
    """Read what `write_solution` writes, with its factors, a certificate, or SeDuMi's x and y.

    The points are as the file gives them: nothing is checked but their shape.
    """
    name = os.fspath(path)
    data = read_bytes(path, name)
    if is_matfile(data):
        return parse_matlab(data, name, problem)
    return parse_solution(Text(decode(data, name), name), Path(path), problem, warn)


def parse_matlab(data: bytes, name: str, problem: Problem) -> Points:
    """Do the work of `read_solution` on a .mat file."""
    if not isinstance(problem, SedumiProgram):
        raise InputError(f"{name}: points in a .mat file are read only for a SeDuMi problem")
    return read_matlab(data, name, problem)


def has_title(text: Text) -> bool:
    """Tell whether a file announces itself as a solution or a certificate."""
    return any(
        map(text.begins_with, (highs.FIRST_LINE, conic.FIRST_WORDS, certificate.FIRST_WORDS))
    )


def parse_solution(text: Text, path: Path, problem: Problem, warn: Warn) -> Points:
    """Do the work of `read_solution` on the text that was read from `path`."""
    if text.begins_with(certificate.FIRST_WORDS):
        return certificate.read_certificate(text, problem)
    if isinstance(problem, ConicProgram):
        return conic.read_conic(text, path, problem)
    if text.begins_with(conic.FIRST_WORDS):
        raise text.error(None, "this is the solution of a conic program, not of an LP or an SDP")
    if isinstance(problem, LinearProgram):
        return highs.read_highs(text, problem)
    if text.begins_with(highs.FIRST_LINE):
        raise text.error(None, "this is the solution of an LP, but the problem is an SDP")
    beside = factors_path(path)
    points = read_csdp(text, problem, read_factors(beside, problem.block_sizes))
    if not beside.exists() and (block := absent_factor(problem, points)) is not None:
        message = (
            f"block {block + 1} of Y has no entries, and {beside}, which would hold its factor, "
            "is missing; if the solver wrote that file, put it there"
        )
        warn(text.located(None, message))
    return points
