"""The file param.csdp, of `name=value` lines."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path

from renegar_cli.errors import InputError

_LONGEST = 2**16  # bytes
# These steer CSDP's own steps, or its tests of infeasibility, which a proof replaces.
_WITHOUT_MEANING = {"pinftol", "dinftol", "minstepfrac", "maxstepfrac", "minstepp", "minstepd"}
_WITHOUT_MEANING |= {"usexzgap", "tweakgap", "affine", "perturbobj", "fastmode"}


@dataclass(frozen=True)
class Parameters:
    """The settings that have a meaning for us, with CSDP's defaults.

    Attributes:
        axtol, atytol: the relative infeasibilities of X and of y that a success may have.
        objtol: the gap, relative to 1 plus the sizes of both values.
        maxiter: Newton iterations; the far cheaper steps of other methods are not counted.
    """

    axtol: float = 1e-8
    atytol: float = 1e-8
    objtol: float = 1e-8
    maxiter: float = 100
    printlevel: float = 1


def read_parameters(path: Path, warn: Callable[[str], None]) -> Parameters:
    """Read the file if there is one. As in CSDP, a line that makes no sense is passed over."""
    try:
        with path.open("rb") as stream:
            data = stream.read(_LONGEST + 1)
    except FileNotFoundError:
        return Parameters()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > _LONGEST:
        raise InputError(f"{path}: is longer than the limit of {_LONGEST:,} bytes")
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    known, given = {field.name for field in fields(Parameters)}, {}
    for number, line in enumerate(data.decode(encoding, "replace").splitlines(), 1):
        name, _, text = (part.strip() for part in line.lower().partition("="))
        if not name[:1].isalnum() or name in _WITHOUT_MEANING:
            continue
        try:
            value = float(text.partition("#")[0].strip("; \t"))
        except ValueError:
            value = math.nan
        if name not in known:
            warn(f"{path}, line {number}: this sets no known parameter, and is passed over")
        elif value > 0 or (value == 0 and not name.endswith("tol")):
            given[name] = value
        else:
            expected = "above 0" if name.endswith("tol") else "of 0 or more"
            warn(f"{path}, line {number}: {name} must be a number {expected}, and is passed over")
    return Parameters(**given)
