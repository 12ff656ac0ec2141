"""A conic program that knows how SeDuMi lays out its x and y."""

from dataclasses import dataclass, field

from renegar_cli.formats.sedumi.cone import Cone
from renegar_cli.model import ConicProgram, Indices


@dataclass(frozen=True, eq=False)
class SedumiProgram(ConicProgram):
    """Minimise c'x with Ax = b and x in K, in the real variables that the `layout` gives.

    Attributes:
        complex_rows: K.ycomplex, counted from 0. Their imaginary parts are the last rows.
    """

    layout: Cone = field(kw_only=True)
    complex_rows: Indices = field(kw_only=True)
