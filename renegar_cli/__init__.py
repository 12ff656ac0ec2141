"""Linear, second-order cone and semidefinite programming by Renegar's radial method.

    problem = renegar_cli.read("maxcut.dat-s")
    result = renegar_cli.solve(problem, renegar_cli.Settings(eps=1e-4))

The names below are the public interface, together with the class `Renegar` of `renegar_cli.cvxpy`
and that of `renegar_cli.picos`. They are imported on first use, so that the command line starts
without numpy and hears Ctrl-C at once.
"""

from renegar_cli.version import __version__

TYPE_CHECKING = False  # importing `typing` for it would delay that

__all__ = [
    "BlockMatrix",
    "ConicProgram",
    "Estimate",
    "Grade",
    "InputError",
    "LinearProgram",
    "Mode",
    "Multipliers",
    "OutputError",
    "Progress",
    "RenegarError",
    "Result",
    "Scheme",
    "SemidefiniteProgram",
    "Settings",
    "SettingsError",
    "Solver",
    "Start",
    "Status",
    "StopReason",
    "Theorem",
    "TooLargeError",
    "__version__",
    "prove",
    "read",
    "solve",
    "write",
]

if TYPE_CHECKING:
    from renegar_cli.errors import (
        InputError,
        OutputError,
        RenegarError,
        SettingsError,
        TooLargeError,
    )
    from renegar_cli.export import write
    from renegar_cli.formats import read_problem as read
    from renegar_cli.model import (
        BlockMatrix,
        ConicProgram,
        Estimate,
        LinearProgram,
        Multipliers,
        Progress,
        Result,
        SemidefiniteProgram,
        Start,
    )
    from renegar_cli.options import Grade, Mode, Scheme, Settings, Status, StopReason
    from renegar_cli.proving import Theorem, prove
    from renegar_cli.solver import Solver, solve
else:
    _OUTSIDE_MODEL = {
        "prove": ("proving", "prove"),
        "Theorem": ("proving", "Theorem"),
        "read": ("formats", "read_problem"),
        "solve": ("solver", "solve"),
        "write": ("export", "write"),
        "Solver": ("solver", "Solver"),
        **{name: ("errors", name) for name in __all__ if name.endswith("Error")},
        **{
            name: ("options", name)
            for name in ("Grade", "Mode", "Scheme", "Settings", "Status", "StopReason")
        },
    }

    def __getattr__(name: str) -> object:
        import importlib

        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        package, original = _OUTSIDE_MODEL.get(name, ("model", name))
        return getattr(importlib.import_module(f"{__name__}.{package}"), original)

    def __dir__() -> list[str]:
        return __all__
