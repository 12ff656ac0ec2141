"""NumPy's files: a .npy array, and the NAME.factors.npz that goes with a solution."""

import io
import math
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renegar_cli import memory
from renegar_cli.errors import InputError, RenegarError
from renegar_cli.formats.text.lines import quoted
from renegar_cli.model import Matrix

NPY_MAGIC = b"\x93NUMPY"


def read_npy(data: bytes, name: str) -> NDArray[Any]:
    """Return an array of finite real numbers. Nothing is unpickled, and no size is trusted."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            if np.lib.format.read_magic(stream) == (1, 0):
                shape, by_column, dtype = np.lib.format.read_array_header_1_0(stream)
            else:
                shape, by_column, dtype = np.lib.format.read_array_header_2_0(stream)
    except Exception:  # the header is a Python literal, and fails in as many ways
        raise InputError(f"{name}: is not a valid .npy array") from None
    if dtype.kind not in "fiu":
        raise InputError(f"{name}: must hold real numbers, but holds {dtype.name}")
    size = len(data) - stream.tell()
    if not all(0 <= n < 2**31 for n in shape) or math.prod(shape) * dtype.itemsize != size:
        raise InputError(f"{name}: its {size:,} bytes of data do not make the shape {shape}")
    if len(shape) > 2:
        raise InputError(f"{name}: must be a vector or a matrix, but has shape {shape}")
    array = np.frombuffer(data, dtype, offset=stream.tell())
    if not np.isfinite(array).all():
        raise InputError(f"{name}: holds a number that is not finite")
    return array.reshape(shape, order="F" if by_column else "C")


def factor_arrays(factors: Mapping[int, Matrix], letter: str = "Y") -> dict[str, Matrix]:
    """Return the factors under the names that they have in the file."""
    return {
        f"{letter}{k + 1}": np.ascontiguousarray(factor, float) for k, factor in factors.items()
    }


def factors_path(solution: Path) -> Path:
    """Return where the factors of NAME.sol or NAME.estimate, compressed or not, would be."""
    plain = _uncompressed(solution)
    return plain.parent / f"{plain.name if is_estimate(plain) else plain.stem}.factors.npz"


def is_estimate(solution: Path) -> bool:
    """Tell whether a file is named like an estimate."""
    return _uncompressed(solution).suffix == ".estimate"


def _uncompressed(path: Path) -> Path:
    return path.with_suffix("") if path.suffix in (".gz", ".bz2", ".xz") else path


def read_factors(path: Path, sizes: Sequence[int], letter: str = "Y") -> dict[int, Matrix]:
    """Return the factors by block number from 0; none if there is no such file."""
    if not path.exists():
        return {}
    factors = {}
    for member, data in _members(path).items():
        found = re.fullmatch(letter + r"([1-9][0-9]{0,9})\.npy", member)
        if found is None:  # left for later versions
            continue
        block, name = int(found[1]) - 1, f"{path}: array {quoted(member.removesuffix('.npy'))}"
        if block >= len(sizes) or sizes[block] < 0:
            raise InputError(f"{name}: the problem has no matrix block {block + 1}")
        factor = read_npy(data, name)
        if factor.ndim != 2 or len(factor) != sizes[block]:
            raise InputError(f"{name}: must have {sizes[block]} rows, but has shape {factor.shape}")
        factors[block] = factor.astype(float)
    return factors


def _members(path: Path) -> dict[str, bytes]:
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            memory.require(2 * sum(member.file_size for member in members), f"{path}: reading it")
            if any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
                raise ValueError("NumPy does not use its kind of compression")
            return {
                member.filename: archive.open(member).read(member.file_size) for member in members
            }
    except RenegarError:
        raise
    except Exception as error:  # zipfile passes on whatever its decompressors raise
        raise InputError(f"{path}: is not a readable .npz file: {error}") from None
