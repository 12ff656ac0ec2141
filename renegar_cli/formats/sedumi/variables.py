"""The variables of a .mat file, as the matrices and vectors that they must be."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Self

from renegar_cli.errors import InputError
from renegar_cli.formats.sedumi.matfile import Value, read_variables
from renegar_cli.formats.text.lines import quoted
from renegar_cli.model import Sparse, Vector

_NAMES_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Variables:
    """A file's variables or a structure's fields. Messages put `prefix` before their names."""

    file: str
    values: Mapping[str, Value | None]
    prefix: str = ""

    @classmethod
    def read(cls, data: bytes, file: str, wanted: Collection[str]) -> Self:
        """Unpack the `wanted` variables."""
        return cls(file, read_variables(data, file, wanted))

    def __contains__(self, label: str) -> bool:
        return label in self.values

    def error(self, cause: str) -> InputError:
        """Return the error for a fault in this file."""
        return InputError(f"{self.file}: {cause}")

    def missing(self, what: str) -> InputError:
        """Return the error for a variable that is not there."""
        labels = [quoted(label) for label in self.values if label]
        shown = ", ".join(labels[:_NAMES_SHOWN] + ["..."] * (len(labels) > _NAMES_SHOWN))
        return self.error(f"there is no variable {what}; the file holds {shown or 'none'}")

    def fields(self, label: str) -> "Variables":
        """Return the fields of a structure."""
        value = self.values[label]
        if not isinstance(value, dict):
            found = value if isinstance(value, str) else "a matrix"
            raise self.error(f"{label} must be a structure, but is {found}")
        return Variables(self.file, value, f"{label}.")

    def matrix(self, label: str, *, real: bool = False) -> Sparse:
        """Return a matrix as COO."""
        if label not in self:
            raise self.missing(label)
        value = self.values[label]
        if isinstance(value, str | dict):
            found = value if isinstance(value, str) else "a structure"
            raise self.error(f"{self.prefix}{label} must hold numbers, but is {found}")
        assert value is not None
        if real and value.dtype.kind == "c":
            raise self.error(f"{self.prefix}{label} must hold real numbers, but is complex")
        return value

    def row_or_column(self, label: str, *, real: bool = False) -> Sparse:
        """Return a vector as COO, in the shape that it has."""
        value = self.matrix(label, real=real)
        if min(value.shape) > 1:
            shape = shape_text(value)
            raise self.error(f"{self.prefix}{label} must be a vector, but is {shape}")
        return value

    def vector(self, label: str, length: int, reason: str) -> Vector:
        """Return a vector. `reason` says why it must have this length."""
        value = self.row_or_column(label)
        if (found := value.shape[0] * value.shape[1]) != length:
            raise self.error(f"{label} has {found:,} entries, but {reason}")
        return value.toarray().ravel()


def shape_text(matrix: Sparse) -> str:
    """Return a matrix's shape as messages give it."""
    return "{:,} by {:,}".format(*matrix.shape)
