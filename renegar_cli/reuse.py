"""Lets a run take over what the last run has worked out from the same arrays."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias, TypeVar

from numpy.typing import NDArray

Store: TypeAlias = dict[Hashable, Any]
_T = TypeVar("_T")
_stores: ContextVar[tuple[Store, Store] | None] = ContextVar("stores", default=None)


@contextmanager
def drawing_on(store: Store) -> Iterator[None]:
    """Offer the contents of the store to the work inside, and then replace them with its own."""
    earlier = dict(store)
    store.clear()
    token = _stores.set((earlier, store))
    try:
        yield
    finally:
        _stores.reset(token)
        if not store:  # no work was needed
            store.update(earlier)


def reused(make: Callable[[], _T], name: Hashable, *arrays: NDArray[Any]) -> _T:
    """Return what `make` gives, which must depend on these arrays alone. It has one user."""
    if (stores := _stores.get()) is None:
        return make()
    earlier, now = stores
    key = name, *((array.dtype.char, array.tobytes()) for array in arrays)
    found = now[key] = earlier.pop(key) if key in earlier else make()
    return found
