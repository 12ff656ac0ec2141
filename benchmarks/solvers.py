"""The solvers that are compared, each as a whole process on the same uncompressed file."""

import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

_HERE = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Run:
    """One finished process. `decided` is the solver's own claim, checked by nobody."""

    decided: bool
    seconds: float
    megabytes: float
    solution: Path | None


@dataclass(frozen=True)
class Solver:
    """A solver, the file endings it takes, and how to get it."""

    name: str
    endings: tuple[str, ...]
    module: str | None = None
    solution: str = "problem.sol"
    deciding_codes: tuple[int, ...] = (0,)

    @property
    def missing(self) -> str | None:
        """Why the solver cannot run here, if it cannot."""
        if self.module is None:
            found = shutil.which("csdp")
            return None if found else "install coinor-csdp and libopenblas0-pthread"
        return None if find_spec(self.module) else f"pip install {self.module}"

    def run(self, problem: Path, folder: Path, eps: float, limit: float) -> Run:
        """Solve in an empty folder."""
        command, grace = self._command(str(problem), folder, eps, limit), 0.1 * limit + 5
        patience = limit if self.module is None else limit + grace
        measured = measure(command, patience, folder)
        solution = folder / self.solution
        usable = measured[0] >= 0 and solution.exists()
        return Run(measured[0] in self.deciding_codes, *measured[1:], solution if usable else None)

    def _command(self, problem: str, folder: Path, eps: float, limit: float) -> list[str]:
        if self.module is None:
            (folder / "param.csdp").write_text(f"objtol={eps}\n")
            return ["csdp", problem, self.solution]
        if self.module == "renegar_cli":
            options = ["--eps", str(eps), "--time-limit", str(limit), "--quiet"]
            return [sys.executable, "-m", "renegar_cli", "solve", problem, *options]
        script = _HERE / "peers" / f"run_{self.name.lower()}.py"
        return [sys.executable, str(script), problem, self.solution, str(eps), str(limit)]


SOLVERS = (
    Solver("renegar", (".dat-s", ".mps"), "renegar_cli", deciding_codes=(0, 3, 4)),
    Solver("CSDP", (".dat-s",), deciding_codes=(0, 1, 2, 3)),  # 3 is its "partial success"
    Solver("SCS", (".dat-s",), "scs", "problem.npz"),
    Solver("HiGHS", (".mps",), "highspy"),
    Solver("PDLP", (".mps",), "ortools", "problem.npz"),
)


def measure(command: list[str], limit: float, folder: Path) -> tuple[int, float, float]:
    """Return a command's exit code, its seconds, and its peak memory in MB."""
    launcher = [sys.executable, "-S", str(_HERE / "measure.py"), str(limit), *command]
    output = subprocess.run(launcher, cwd=folder, capture_output=True, text=True, check=True)
    code, seconds, megabytes = output.stdout.split()
    return int(code), float(seconds), float(megabytes)
