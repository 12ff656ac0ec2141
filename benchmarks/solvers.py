"""The solvers that are compared, each as a whole process on one thread."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MODEL = "model"  # stands for the file ending of a CVXPY model
MODEL_ANSWER = "problem.json"

_LINEAR = (".mps", ".qps", ".lp")
_ALL = (*_LINEAR, ".dat-s", ".dat", ".cbf", ".mat", MODEL)
_THREADS = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"
_MODEL_SECONDS = 15  # for importing CVXPY, and for building and compiling a model


@dataclass(frozen=True)
class Terms:
    """What a run is asked for, and the seconds and bytes that it may take."""

    eps: float
    limit: float
    memory: int


@dataclass(frozen=True)
class Run:
    """One finished process. `decided` is the solver's own claim, checked by nobody."""

    decided: bool
    seconds: float
    megabytes: float
    solution: Path | None


@dataclass(frozen=True)
class Solver:
    """A solver, the file endings it takes, and how to get it. Its name is FAMILY[-VARIANT]."""

    name: str
    endings: tuple[str, ...]
    module: str | None = None
    solution: str = "problem.sol"
    deciding_codes: tuple[int, ...] = (0,)

    @property
    def family(self) -> str:
        """The name without the variant."""
        return self.name.partition("-")[0]

    @property
    def missing(self) -> str | None:
        """Why the solver cannot run here, if it cannot."""
        if self.module is None:
            found = shutil.which("csdp")
            return None if found else "install coinor-csdp and libopenblas0-pthread"
        return None if find_spec(self.module) else f"pip install {self.module}"

    @property
    def library(self) -> str:
        """What does its work, with the version; for CSDP that is the BLAS, which sets its speed."""
        if self.module is not None:
            return f"{self.module} {version(self.module)}"
        if not shutil.which("ldd"):
            return "CSDP"
        linked = subprocess.run(["ldd", shutil.which("csdp") or ""], capture_output=True, text=True)
        return "CSDP with OpenBLAS" if "openblas" in linked.stdout else "CSDP without OpenBLAS"

    def on_file(self, problem: Path, terms: Terms) -> Run:
        """Solve an uncompressed file, in a folder that holds nothing else."""
        folder, patience = problem.parent, 1.1 * terms.limit + 5
        if self.module is None:
            (folder / "param.csdp").write_text(f"objtol={terms.eps}\n")
            command, patience = ["csdp", problem.name, self.solution], terms.limit
        elif self.family == "renegar":
            options = ["--eps", str(terms.eps), "--time-limit", str(terms.limit), "--quiet"]
            command = [sys.executable, "-m", "renegar_cli", "solve", problem.name, *options]
        else:
            command = _peer(self.family.lower(), problem.name, self.solution, terms)
            command += self.name.split("-")[1:]
        return self._measured(command, patience, terms, folder / self.solution)

    def on_model(self, name: str, folder: Path, terms: Terms) -> Run:
        """Solve a CVXPY model, in an empty folder."""
        command = [*_peer("cvxpy", name, MODEL_ANSWER, terms), self.family]
        patience = 1.1 * terms.limit + _MODEL_SECONDS
        return self._measured(command, patience, terms, folder / MODEL_ANSWER)

    def _measured(self, command: list[str], patience: float, terms: Terms, solution: Path) -> Run:
        launcher = [sys.executable, "-S", str(ROOT / "benchmarks" / "measure.py")]
        variables = os.environ | dict.fromkeys(_THREADS, "1") | {"PYTHONPATH": str(ROOT)}
        variables["RENEGAR_FACTORISATION"] = "qdldl" if self.name.endswith("-qdldl") else ""
        output = subprocess.check_output(
            [*launcher, str(patience), str(terms.memory), *command],
            cwd=solution.parent,
            env=variables,
        )
        code, seconds, megabytes = map(float, output.split())
        usable = code >= 0 and solution.exists()
        return Run(code in self.deciding_codes, seconds, megabytes, solution if usable else None)


SOLVERS = (
    Solver("renegar", _ALL, "cvxopt", deciding_codes=(0, 3, 4)),
    Solver("renegar-qdldl", _ALL, "qdldl", deciding_codes=(0, 3, 4)),
    Solver("CSDP", (".dat-s",), deciding_codes=(0, 1, 2, 3)),  # 3 is its "partial success"
    Solver("Clarabel", _ALL, "clarabel", "problem.npz"),
    Solver("SCS", _ALL, "scs", "problem.npz"),
    Solver("HiGHS-simplex", _LINEAR, "highspy"),
    Solver("HiGHS-ipm", _LINEAR, "highspy"),
    Solver("PDLP", (".mps",), "ortools", "problem.npz"),
)


def _peer(script: str, problem: str, solution: str, terms: Terms) -> list[str]:
    module = f"benchmarks.peers.run_{script}"
    return [sys.executable, "-m", module, problem, solution, str(terms.eps), str(terms.limit)]
