"""Read the user's starting point. Whether it is feasible is for the solver to say."""

import itertools
import os
import re
from collections.abc import Container, Iterator
from pathlib import Path

import numpy as np

from renegar_cli.errors import InputError
from renegar_cli.formats.sdpa.entries import FIELDS, locate
from renegar_cli.formats.sedumi.matfile import is_matfile
from renegar_cli.formats.sedumi.points import variables_in
from renegar_cli.formats.sedumi.program import SedumiProgram
from renegar_cli.formats.solutions.arrays import NPY_MAGIC, factors_path, is_estimate, read_npy
from renegar_cli.formats.solutions.layouts import has_title, parse_matlab, parse_solution
from renegar_cli.formats.solutions.names import NamedValue, arrange, column_names, single_words
from renegar_cli.formats.text.lines import Place, Text, Warn, python_warning, quoted, to_number
from renegar_cli.formats.text.source import decode, read_bytes
from renegar_cli.model import BlockMatrix, LinearPart, Matrix, Problem, Start
from renegar_cli.model.blocks import block_offsets, row_starts
from renegar_cli.verify.errors import LARGEST_ERROR

FINEST_PRECISION = 1e-15  # a few roundings of a float
COARSEST_PRECISION = 1e-3  # numbers as short as 1 or 0.5 are likelier exact than rounded

_SAMPLE = 2**18  # characters from which the precision is judged
_MANTISSA = re.compile(r"(?<![\w.])\d*+\.\d++")
_SEPARATORS = " \t,;=:"


def read_start(
    source: str | os.PathLike[str], problem: Problem, *, warn: Warn = python_warning
) -> Start:
    """Read `identity`, or a file: numbers, `name value` lines, a .npy array or a solution."""
    if source == "identity":
        return Start(identity=True)
    name = os.fspath(source)
    data = read_bytes(source, name)
    if data.startswith(NPY_MAGIC):
        array = read_npy(data, name)
        rounding = float(np.finfo(array.dtype).eps) if array.dtype.kind == "f" else 0.0
        return _from_array(array.astype(float), problem, name, max(rounding, FINEST_PRECISION))
    if is_matfile(data):
        points = parse_matlab(data, name, problem)
        return Start(x=points.x, x_factors=points.x_factors, y=points.y, precision=FINEST_PRECISION)
    return _from_text(Text(decode(data, name), name), Path(source), problem, warn)


def _from_text(text: Text, path: Path, problem: Problem, warn: Warn) -> Start:
    precision = max(_printed_precision(text), LARGEST_ERROR * is_estimate(path))
    if has_title(text):
        return _from_solution(text, path, problem, precision, warn)
    names = column_names(problem)
    known = {*names, *single_words(names)}
    text = _without_heading(Text(text.content.replace('"', ""), text.name), known)
    head = [words for _, words in itertools.islice(text.word_lines(Place()), 2)]
    if not head:
        raise text.error(None, "the file holds no numbers")
    if _is_named(text, head[0], known, len(names)):
        x = arrange(text, _named_values(text, known), names, "variable")
        return Start(x=x, precision=precision)
    values = text.all_numbers(Place())
    if isinstance(problem, LinearPart):
        return _from_array(values, problem, text.name, precision)
    order = sum(map(abs, problem.block_sizes))
    if len(head[0]) == order and len(values) == order**2 and len(head) > 1:
        return _from_array(values.reshape(order, order), problem, text.name, precision)
    if _is_csdp(head, path, problem) and (len(head) == 1 or len(values) != len(problem.cost)):
        return _from_solution(text, path, problem, precision, warn)
    return _from_array(values, problem, text.name, precision)


def _printed_precision(text: Text) -> float:
    """Return the rounding error of the longest mantissa; shorter ones may just lack their zeros."""
    mantissas = _MANTISSA.findall(text.content, 0, _SAMPLE)
    digits = max((len(word.replace(".", "").lstrip("0")) for word in mantissas), default=0)
    return min(max(5 * 10.0**-digits, FINEST_PRECISION), COARSEST_PRECISION)


def _without_heading(text: Text, known: Container[str]) -> Text:
    """Blank out a first line such as `name,value`, which has no number and no variable."""
    if (first := text.next_words(Place())) is None:
        return text
    line, words, after = first
    if any(word in known or to_number(word) is not None for word in words):
        return text
    return Text("\n" * line + text.content[after.position :], text.name)


def _is_named(text: Text, first: list[str], known: Container[str], count: int) -> bool:
    """Tell `name value` lines from plain numbers, even where the names are numbers."""
    if to_number(first[0]) is None or "=" in first:
        return len(first) > 1 or first[0] in known
    if len(first) != 2 or first[0] not in known:
        return False
    return sum(len(words) for _, words in text.word_lines(Place())) != count


def _is_csdp(head: list[list[str]], path: Path, problem: Problem) -> bool:
    if len(head) == 1:
        return factors_path(path).exists() and len(head[0]) == len(problem.cost)
    entry = head[1]
    return len(entry) == len(FIELDS) and entry[0] in ("1", "2") and "".join(entry[1:4]).isdigit()


def _named_values(text: Text, known: Container[str]) -> Iterator[NamedValue]:
    """Yield the pairs of a list or a two-column table. A name may hold separators itself."""
    for first, piece in text.pieces(Place()):
        for line, content in enumerate(piece.split("\n"), first):
            content = content.strip(_SEPARATORS)
            name, word = _last_word(content, _SEPARATORS.replace(",", ""))  # keeps 0,5 in one piece
            if name not in known:
                name, word = _last_word(content, _SEPARATORS)
            if name not in known and content[:1] in ("", "#", "*", "%"):
                continue
            if not name:
                raise text.error(line, f"expected a name and a value, but found {quoted(content)}")
            yield line, name, word


def _last_word(content: str, separators: str) -> tuple[str, str]:
    start = max(map(content.rfind, separators)) + 1
    return content[:start].rstrip(_SEPARATORS), content[start:].lstrip(",")


def _from_solution(text: Text, path: Path, problem: Problem, precision: float, warn: Warn) -> Start:
    points = parse_solution(text, path, problem, warn)
    if points.x is None and points.y is None:
        raise text.error(None, "the file holds no point to start from")
    return Start(
        x=points.x,
        x_factors=points.x_factors,
        y=points.y,
        precision=precision,
        tangent=points.tangent,
    )


def _from_array(array: Matrix, problem: Problem, name: str, precision: float) -> Start:
    """Take a list as x if its length fits; for an SDP, take another list or a square as Y."""
    n = len(problem.cost)
    is_list = array.ndim < 2 or 1 in array.shape
    if isinstance(problem, SedumiProgram) and is_list and array.size == problem.layout.length:
        try:
            x = variables_in(array.ravel(), problem.layout, name, 10 * precision)
            return Start(x=x, precision=precision)
        except InputError:
            if array.size != n:  # a Hermitian block has as many variables as entries
                raise
    if is_list and array.size == n:
        return Start(x=array.ravel(), precision=precision)
    found = f"{array.size:,} numbers" if is_list else f"a matrix of shape {array.shape}"
    if isinstance(problem, SedumiProgram):
        n = problem.layout.length
    if isinstance(problem, LinearPart):
        raise InputError(f"{name}: holds {found}, but the problem has {n:,} variables")
    order, length = sum(map(abs, problem.block_sizes)), block_offsets(problem.block_sizes)[-1]
    if array.shape != (order, order) and not (is_list and array.size == length):
        raise InputError(
            f"{name}: holds {found}, but x has {n:,} numbers, and Y is a square of order "
            f"{order:,} or a list of {length:,} numbers"
        )
    return Start(y=_as_blocks(array, problem.block_sizes, name, precision), precision=precision)


def _as_blocks(array: Matrix, sizes: tuple[int, ...], name: str, precision: float) -> BlockMatrix:
    """Return Y from a square or from its blocks in a list, made exactly symmetric."""
    signed, offsets = np.array(sizes), block_offsets(sizes)
    block, row, column = locate(signed, offsets, np.arange(offsets[-1]))
    values = array.ravel()
    if len(values) != offsets[-1]:
        before = row_starts(signed)[block]
        values, outside = array[before + row, before + column], array.copy()
        outside[before + row, before + column] = 0
        if outside.any():
            i, j = np.argwhere(outside)[0] + 1
            raise InputError(f"{name}: entry ({i}, {j}) lies outside Y's blocks, but is not zero")
    half, mirror = values / 2, values[BlockMatrix(sizes, values).positions(block, column, row)] / 2
    if (wrong := abs(half - mirror) > 10 * precision * abs(half).max()).any():
        k = wrong.argmax()
        raise InputError(
            f"{name}: block {block[k] + 1} of Y is not symmetric: "
            f"entry ({row[k] + 1}, {column[k] + 1}) differs from its mirror image"
        )
    return BlockMatrix(sizes, half + mirror)
