"""Rational certificates. Names load on first use, so that `lone` runs without numpy."""

TYPE_CHECKING = False

__all__ = ["Theorem", "checked", "prove"]

if TYPE_CHECKING:
    from renegar_cli.proving.files import checked, prove
    from renegar_cli.proving.theorem import Theorem
else:

    def __getattr__(name: str) -> object:
        import importlib

        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.files"), name)
