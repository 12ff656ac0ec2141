"""The sections of a CBF file that declare variables and constraints, and their cones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from renegar_cli.errors import OTHER_CONES_ADVICE
from renegar_cli.formats.cbf.sections import Section
from renegar_cli.formats.text.lines import quoted
from renegar_cli.formats.variable_cones import require_room
from renegar_cli.model import ConeKind, Indices, Vector
from renegar_cli.model.arrays import Mask

_NAMES = ("F", "L+", "L-", "L=", "Q", "QR")
_FREE, _NONNEGATIVE, _NONPOSITIVE, _ZERO, _QUADRATIC, _ROTATED = range(len(_NAMES))
_UNSUPPORTED = {
    "EXP": "an exponential cone",
    "POW": "a power cone",
    "GMEAN": "a geometric mean cone, a kind of power cone",
    "ONENORM": "a 1-norm cone",
    "INFNORM": "an infinity-norm cone",
    "SVECPSD": "a PSD cone in scaled vector form",
}


@dataclass(frozen=True, eq=False)
class Domains:
    """Scalars cut into runs, each in one cone. `codes` are places in `_NAMES`."""

    codes: Indices
    lengths: Indices

    @cached_property
    def _scalar_codes(self) -> Indices:
        return np.repeat(self.codes, self.lengths)

    def __len__(self) -> int:
        return len(self._scalar_codes)

    @property
    def in_cone(self) -> Mask:
        """Which scalars belong to a second-order cone, plain or rotated."""
        return self._scalar_codes >= _QUADRATIC

    @property
    def cone_lengths(self) -> Indices:
        """The lengths of those cones."""
        return self.lengths[self.codes >= _QUADRATIC]

    @property
    def kinds(self) -> list[ConeKind]:
        """The kinds of those cones."""
        kinds = {_QUADRATIC: ConeKind.SECOND_ORDER, _ROTATED: ConeKind.ROTATED}
        return list(map(kinds.__getitem__, self.codes[self.codes >= _QUADRATIC].tolist()))

    def limits(self) -> tuple[Vector, Vector]:
        """Return the lower and the upper limit of each scalar."""
        codes = self._scalar_codes
        lower = np.where((codes == _NONNEGATIVE) | (codes == _ZERO), 0.0, -np.inf)
        return lower, np.where((codes == _NONPOSITIVE) | (codes == _ZERO), 0.0, np.inf)


def read_domains(section: Section | None, noun: str) -> Domains:
    """Read VAR or CON."""
    if section is None:
        return Domains(np.zeros(0, np.intp), np.zeros(0, np.intp))
    total, count = section.counts(noun, "cones")
    _require_room(section, total, noun)
    records = section.records(count, ("cone", "size"))
    names, lengths = records["cone"], records["size"].astype(np.intp)
    codes = np.full(count, -1)
    for code, name in enumerate(_NAMES):
        codes[(names == name) | (names == name.lower())] = code
    if (codes < 0).any():
        k = int(codes.argmin())
        raise section.error(k, _refusal(str(names[k])))
    least = np.select([codes == _ROTATED, codes == _QUADRATIC], [2, 1], 0)
    if (short := lengths < least).any():
        k = int(short.argmax())
        cause = f"a cone {names[k]} needs a size of {least[k]} or more, not {lengths[k]}"
        raise section.error(k, cause)
    if (held := lengths.sum(dtype=float)) != total:
        cause = f"{section.keyword} declares {total:,} {noun}, but its cones hold {held:,.0f}"
        raise section.error(None, cause)
    return Domains(codes, lengths)


def read_orders(section: Section | None, *, variables: bool) -> Indices:
    """Read PSDVAR, whose matrices are made of `variables`, or PSDCON."""
    if section is None:
        return np.zeros(0, np.intp)
    orders = section.records(section.counts("matrices")[0], ("order",))["order"]
    if (orders < 1).any():
        k = int(orders.argmin())
        raise section.error(k, f"a matrix needs an order of 1 or more, not {orders[k]}")
    if variables:
        _require_room(section, (orders * (orders + 1.0)).sum() / 2, "variables in its matrices")
    else:
        _require_room(section, orders.sum(dtype=float), "rows in its matrices")
    return orders.astype(np.intp)


def _require_room(section: Section, count: float, noun: str) -> None:
    subject = f"a problem with {count:,.15g} {noun}"
    require_room(count, section.text.located(section.header_line, subject))


def _refusal(name: str) -> str:
    for start, meaning in _UNSUPPORTED.items():
        if name.rpartition(":")[2].upper().startswith(start):
            advice = f"; {OTHER_CONES_ADVICE}" if start in ("EXP", "POW", "GMEAN") else ""
            return f"{quoted(name)} is {meaning}, which is not supported{advice}"
    return f"{quoted(name)} is not a cone; expected one of {', '.join(_NAMES)}"
