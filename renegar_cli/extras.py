"""The optional dependencies, and what to say when one is missing."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec

from renegar_cli.errors import RenegarError

_CHOLMOD = threading.RLock()  # its options are global


class MissingExtraError(RenegarError, ImportError):
    """An optional dependency is not installed; the message says how to get it."""


def require_extra(module: str, extra: str, purpose: str) -> None:
    """Raise `MissingExtraError` unless `module`, which the named extra brings, is installed."""
    if find_spec(module) is None:
        raise MissingExtraError(
            f"{purpose} needs {module}, which is not installed; "
            f"in renegar's checkout, run: pip install '.[{extra}]'"
        )


@cache
def has_supernodal() -> bool:
    """Tell whether to use CHOLMOD, which cvxopt brings. RENEGAR_FACTORISATION=qdldl says no."""
    return os.environ.get("RENEGAR_FACTORISATION") != "qdldl" and find_spec("cvxopt") is not None


@contextmanager
def default_cholmod() -> Iterator[None]:
    """Set aside the options of the user's own code, which cvxopt reads at each call."""
    from cvxopt import cholmod

    with _CHOLMOD:
        theirs = getattr(cholmod, "options", {})
        cholmod.options = {"supernodal": 2}  # L L', where the others may give L D L'
        try:
            yield
        finally:
            cholmod.options = theirs
