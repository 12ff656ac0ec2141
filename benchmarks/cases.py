"""What is solved, a file or a CVXPY model, and how a run on it becomes a row."""

import bz2
import gzip
import json
import lzma
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from benchmarks import quality
from benchmarks.results import Row
from benchmarks.solvers import MODEL, Run, Solver, Terms
from renegar_cli.formats import problem_name, read_problem
from renegar_cli.model import General, Problem
from renegar_cli.run.batch.reference import Known

_OPENERS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_MODEL_TOLERANCE = 1e-7  # of CVXPY's own measure of a violation


@dataclass(frozen=True)
class File:
    """A problem file, and what is known of its answer."""

    path: Path
    known: Known | None

    @property
    def key(self) -> str:
        """What tells it from all others."""
        return str(self.path)

    @property
    def name(self) -> str:
        """What the tables call it."""
        return problem_name(self.path)

    @property
    def ending(self) -> str:
        """That of its format."""
        compressed = self.path.suffix in _OPENERS
        return (Path(self.path.stem) if compressed else self.path).suffix.lower()

    def run(self, solver: Solver, folder: Path, terms: Terms) -> Row:
        """Solve in an empty folder, and assess the answer."""
        plain = folder / f"problem{self.ending}"
        problem = read_problem(self.path, warn=lambda message: None)
        opener = _OPENERS.get(self.path.suffix, open)
        with opener(self.path, "rb") as source, plain.open("wb") as target:
            shutil.copyfileobj(source, target)
        run = solver.on_file(plain, terms)
        row = _row(self, f"{self.path.parent.name}: {_kind(problem)}", solver, terms, run)
        if solver.family == "renegar" and (folder / "problem.json").exists():
            summary = json.loads((folder / "problem.json").read_text())
            agrees = self.known.compare({"error": None} | summary)["agrees"] if self.known else None
            row = replace(row, exact=run.decided and _exact(summary["proof"]), agrees=agrees)
        optimum = self.known.optimum if self.known else None
        if (
            not run.decided
            or run.solution is None
            or (self.known and self.known.status != "optimal")
        ):
            return row  # a certificate is no point to assess
        if (x := quality.read_x(run.solution, problem)) is None:
            return row
        objective, violation, feasible = quality.assess(problem, x)
        error = None if optimum is None else abs(objective - optimum) / max(1, abs(optimum))
        return replace(
            row, objective=objective, error=error, violation=violation, feasible=feasible
        )


@dataclass(frozen=True)
class Model:
    """A model such as small/lasso. Its seconds are those of `solve`, compiling included."""

    key: str
    ending = MODEL

    @property
    def name(self) -> str:
        """What the tables call it."""
        return self.key.partition("/")[2]

    def run(self, solver: Solver, folder: Path, terms: Terms) -> Row:
        """Solve in an empty folder."""
        run = solver.on_model(self.key, folder, terms)
        row = _row(self, f"CVXPY: {self.key.partition('/')[0]}", solver, terms, run)
        answer = json.loads(run.solution.read_text()) if run.solution else {}
        if "proof" in answer:
            answer["exact"] = _exact(answer.pop("proof")) and run.decided
        if "violation" in answer:
            answer["feasible"] = answer["violation"] <= _MODEL_TOLERANCE
        return replace(row, **answer)


def _row(case: File | Model, group: str, solver: Solver, terms: Terms, run: Run) -> Row:
    return Row(
        problem=case.key,
        solver=solver.name,
        eps=terms.eps,
        limit=terms.limit,
        name=case.name,
        group=group,
        decided=run.decided,
        seconds=run.seconds,
        megabytes=run.megabytes,
    )


def _kind(problem: Problem) -> str:
    program = General(problem).program
    if program.quadratic is not None:
        return "QP"
    sizes = program.cones.signed
    return "SOCP" if (sizes < 0).any() else "SDP" if len(sizes) else "LP"


def _exact(proof: Mapping[str, str | None]) -> bool:
    return {grade for grade in proof.values() if grade is not None} == {"exact"}
