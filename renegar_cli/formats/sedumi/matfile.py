"""MATLAB's level 5 files, which `save -v6` and `save -v7` write.

`scipy.io.loadmat` trusts the sizes and indices in a file, so a damaged one can exhaust the memory
or end the process. This reader checks them, and knows only numeric arrays and flat structures.
"""

import math
import struct
import zlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import IO, Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from renegar_cli import memory
from renegar_cli.errors import InputError, TooLargeError
from renegar_cli.formats.text.source import (
    LARGEST_EXPANSION,
    MATFILE_ALLOWANCE,
    MATFILE_START,
    MEMORY_PER_BYTE,
)
from renegar_cli.model import Sparse, Vector

_HEADER = 128
_LEVEL_4_HEADING = 20  # type, rows, columns, whether it is complex, and the length of the name
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}  # the header ends with one of these
_OTHER_KINDS = {
    b"MATLAB 7.3": "a MATLAB 7.3 (HDF5) file",
    b"\x89HDF": "an HDF5 file",
    b"# Created by Octave": "in Octave's text format",
    b"Octave-1-": "in Octave's binary format",
}
# The types of element, and the classes of array.
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBERS |= {12: "i8", 13: "u8"}
_INT8, _INT32, _UINT32, _DOUBLE, _ARRAY, _COMPRESSED = 1, 5, 6, 9, 14, 15
_STRUCT, _SPARSE, _DENSE, _OPAQUE = 2, 5, range(6, 16), 17
_CLASS_NAMES = {1: "a cell array", _STRUCT: "a structure", 4: "text"}
_COMPLEX, _LOGICAL = 0x800, 0x200
_NAME_WITHIN = 512  # bytes from the start of an array

# The finite nonzeros of a matrix as COO; a structure's fields; or what else it is, in words.
Value: TypeAlias = Sparse | dict[str, Any] | str


class _DamagedError(Exception):
    """The bytes do not follow the format."""


class _Element(NamedTuple):
    type: int
    data: memoryview


def is_matfile(data: bytes) -> bool:
    """Tell whether MATLAB or Octave saved this, in a format that we read or not."""
    level_5 = data[_HEADER - 4 : _HEADER] in _BYTE_ORDERS or data.startswith(MATFILE_START)
    return level_5 or _other_kind(data) is not None


def _other_kind(data: bytes) -> str | None:
    """Name a format that is not read. Level 4 has no title, but begins with an array's heading."""
    for order in "<>" if len(data) > _LEVEL_4_HEADING else "":
        kind, _, _, imaginary, length = struct.unpack_from(f"{order}5I", data)
        if kind < 5000 and imaginary < 2 and 1 < length < _NAME_WITHIN:
            label = data[_LEVEL_4_HEADING : _LEVEL_4_HEADING + length]
            if label[:1].isalpha() and label.endswith(b"\0"):
                return "in the version 4 .mat format"
    return next((kind for start, kind in _OTHER_KINDS.items() if data.startswith(start)), None)


def read_variables(data: bytes, name: str, wanted: Collection[str]) -> dict[str, Value | None]:
    """Return the variables by name. Those that are not `wanted` are not unpacked, and are None."""
    order = _BYTE_ORDERS.get(data[_HEADER - 4 : _HEADER])
    if order is None:
        if kind := _other_kind(data):
            raise InputError(f"{name}: is {kind}, which is not read; save it with the option -v7")
        raise InputError(f"{name}: is not a .mat file as the options -v6 and -v7 save it")
    try:
        return dict(_Reader(name, order).variables(memoryview(data)[_HEADER:], wanted))
    except (_DamagedError, zlib.error) as error:
        raise InputError(f"{name}: the .mat file is damaged: {error}") from None


def write_columns(stream: IO[bytes], columns: Mapping[str, Vector]) -> None:
    """Write matrices of doubles, real or complex, and vectors as columns."""

    def element(kind: int, data: bytes) -> bytes:
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    title = MATFILE_START + b"-file, written by renegar"
    stream.write(title.ljust(_HEADER - 12) + bytes(8) + next(iter(_BYTE_ORDERS)))
    for label, values in columns.items():
        halves = (values.real, values.imag) if np.iscomplexobj(values) else (values,)
        parts = (
            element(_UINT32, struct.pack("<II", _DENSE.start | _COMPLEX * (len(halves) > 1), 0)),
            element(_INT32, struct.pack("<ii", *(*values.shape, 1)[:2])),
            element(_INT8, label.encode()),
            *(element(_DOUBLE, half.astype("<f8").tobytes("F")) for half in halves),
        )
        stream.write(element(_ARRAY, b"".join(parts)))


@dataclass(frozen=True)
class _Reader:
    name: str
    order: str

    def variables(
        self, data: memoryview, wanted: Collection[str]
    ) -> Iterator[tuple[str, Value | None]]:
        for kind, body in self._elements(data):
            if kind not in (_ARRAY, _COMPRESSED):
                raise _DamagedError(f"a variable has the unknown type {kind}")
            head = body if kind == _ARRAY else _inflated(body, _NAME_WITHIN)[8:]
            label = self._heading(self._elements(head))[2]
            if label not in wanted:
                yield label, None
            else:
                yield label, self._array(body if kind == _ARRAY else self._unpack(body, label))

    def _unpack(self, packed: memoryview, label: str) -> memoryview:
        size = 8 + struct.unpack_from(f"{self.order}I", _inflated(packed, 8), 4)[0]
        subject = f"{self.name}: {label}, of {size / 2**20:,.0f} MiB,"
        if size > max(MATFILE_ALLOWANCE, LARGEST_EXPANSION * len(packed)):
            raise TooLargeError(
                f"{subject} is compressed beyond the limit of {LARGEST_EXPANSION}-fold; "
                "save it as a sparse matrix, or with the option -v6"
            )
        memory.require(MEMORY_PER_BYTE * size, subject)
        inflater = zlib.decompressobj()
        data = inflater.decompress(packed, size + 8)
        if not inflater.eof:  # only at the end is the checksum tested
            raise _DamagedError(f"{label} does not have the length that it declares")
        return memoryview(data)[8:]

    def _elements(self, data: memoryview) -> Iterator[_Element]:
        position = 0
        while position < len(data):
            if position + 8 > len(data):
                raise _DamagedError("it is cut short")
            kind, size = struct.unpack_from(f"{self.order}II", data, position)
            if kind >> 16:  # up to four bytes share the tag's eight
                yield _Element(kind & 0xFFFF, data[position + 4 : position + 8][: kind >> 16])
                position += 8
                continue
            if position + 8 + size > len(data):
                raise _DamagedError("it is cut short")
            yield _Element(kind, data[position + 8 : position + 8 + size])
            position += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _heading(self, parts: Iterator[_Element]) -> tuple[int, list[int], str]:
        """Return an array's flags, shape and name."""
        flags = self._integers(_next(parts))
        if len(flags) == 0:
            raise _DamagedError("an array has no class")
        shape = [0, 0] if int(flags[0]) & 0xFF == _OPAQUE else self._integers(_next(parts)).tolist()
        if len(shape) < 2 or not all(0 <= length < 2**31 for length in shape):
            raise _DamagedError("an array has no valid shape")
        return int(flags[0]), shape, _name(_next(parts).data)

    def _array(self, data: memoryview, *, is_field: bool = False) -> Value:
        if len(data) == 0:
            return sp.coo_array((0, 0))
        parts = self._elements(data)
        flags, shape, _ = self._heading(parts)
        kind = flags & 0xFF
        if kind == _STRUCT and not is_field:
            return self._fields(parts) if set(shape) == {1} else "an array of structures"
        if kind != _SPARSE and kind not in _DENSE:
            return _CLASS_NAMES.get(kind, "an object")
        if set(shape[2:]) - {1}:
            return f"an array of {len(shape)} dimensions"
        if kind == _SPARSE:
            row, column = self._pattern(parts, shape)
            count = len(row)
        else:
            count = math.prod(shape)
        real = _next(parts)
        if kind == _SPARSE and flags & _LOGICAL and len(real.data) < 8 * count:
            real = real._replace(type=_INT8)  # MATLAB tags these bytes as doubles
        halves = [self._numbers(real), *([self._numbers(_next(parts))] if flags & _COMPLEX else [])]
        if any(len(half) < count or (kind != _SPARSE and len(half) > count) for half in halves):
            raise _DamagedError("an array's values do not make its shape")
        values, *imaginary = halves = [half[:count] for half in halves]
        if not all(np.isfinite(half).all() for half in halves):
            return "partly NaN or infinite"
        if is_complex := any(half.any() for half in imaginary):
            values = values.astype(float) + 1j * imaginary[0].astype(float)
        kept = np.flatnonzero(values)
        places = (row[kept], column[kept]) if kind == _SPARSE else divmod(kept, shape[0])[::-1]
        numbers = values[kept].astype(complex if is_complex else float)
        return sp.coo_array((numbers, places), shape=tuple(shape[:2]))

    def _pattern(self, parts: Iterator[_Element], shape: list[int]) -> tuple[Any, Any]:
        """Return the rows and columns of a sparse matrix's entries."""
        rows, starts = self._integers(_next(parts)), self._integers(_next(parts))
        used = np.flatnonzero(starts[1:] != starts[:-1])  # most columns of a PSD block are empty
        counts = starts[used + 1].astype(np.int64) - starts[used]
        if len(starts) != shape[1] + 1 or starts[0] or (counts < 0).any() or starts[-1] > len(rows):
            raise _DamagedError("a sparse matrix has no valid columns")
        rows, columns = rows[: starts[-1]].astype(np.int64), np.repeat(used, counts)
        if ((rows < 0) | (rows >= shape[0])).any():
            raise _DamagedError("a sparse matrix has an entry outside its rows")
        places = columns * shape[0] + rows
        if (np.diff(places) <= 0).any() and len(np.unique(places)) < len(places):
            raise _DamagedError("a sparse matrix has two entries in one place")
        return rows, columns

    def _fields(self, parts: Iterator[_Element]) -> dict[str, Any]:
        widths, names = self._integers(_next(parts)), _next(parts).data
        if len(widths) != 1 or widths[0] < (1 if names else 0):
            raise _DamagedError("a structure has no valid field names")
        width = max(1, int(widths[0]))
        return {
            _name(names[start : start + width]): self._array(_next(parts).data, is_field=True)
            for start in range(0, len(names), width)
        }

    def _numbers(self, element: _Element) -> NDArray[Any]:
        code = _NUMBERS.get(element.type)
        if code is None or len(element.data) % int(code[1]):
            raise _DamagedError("an array holds something other than numbers")
        return np.frombuffer(element.data, self.order + code)

    def _integers(self, element: _Element) -> NDArray[Any]:
        numbers = self._numbers(element)
        if numbers.dtype.kind == "f" or numbers.itemsize > 4:
            raise _DamagedError("a size or an index is not a 32-bit integer")
        return numbers


def _inflated(packed: memoryview, length: int) -> memoryview:
    return memoryview(zlib.decompressobj().decompress(packed, length))


def _next(parts: Iterator[_Element]) -> _Element:
    if (element := next(parts, None)) is None:
        raise _DamagedError("an array lacks one of its parts")
    return element


def _name(data: memoryview) -> str:
    return bytes(data).partition(b"\0")[0].decode("latin-1")
