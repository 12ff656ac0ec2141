"""The estimate of a run, on the terminal and on the disk."""

import csv
import json
import signal
import sys

import numpy as np
import pytest

from renegar_cli import BlockMatrix, Estimate, Result, Settings, Status, StopReason, read, solver
from renegar_cli.formats import read_solution, read_start, write_solution
from renegar_cli.formats.solutions import csdp
from renegar_cli.model import Points
from renegar_cli.run.sizes import writing_seconds
from tests.cli import driving
from tests.cli.driving import DIET, INSTANCES, LOVASZ, PATIENCE, contents, invoke, strict
from tests.cli.test_stuck import HANG_WITH_LOCK, forks

BALANCE = """Minimize
 cost: a + b + c
Subject To
 left: a + b = -5.551115123125783e-17
 need: c - a >= 2
End
"""
# A method leaves a pair, and the next one hangs.
LEFT = f"""
import ctypes, os, numpy
from renegar_cli import solver, tracking
from renegar_cli.cli import main
from renegar_cli.run import pipeline
def hanging(problem, settings, *, start, callback):
    monitor = tracking.Monitor(problem, settings, callback)
    y = monitor.general.multipliers(numpy.zeros(problem.matrix.shape[0]))
    monitor.best.estimates.offer(-numpy.ones(len(problem.cost)), y, 0.0)
    monitor.poll()
    os.write(2, b"hanging\\n")
    {HANG_WITH_LOCK}
solver.solve, pipeline._FEW_UNKNOWNS, pipeline._MANY_UNKNOWNS = hanging, 0, 0
main()
"""


def only_estimating(monkeypatch, problem, factored=False):
    """Make each solve end with nothing but an estimate, which is returned."""
    found = solver.solve(read(problem))
    y = found.y
    if factored:
        monkeypatch.setattr(csdp, "LARGEST_EXPANDED_FACTOR", 2)
        y = BlockMatrix(y.sizes, np.zeros(0), {0: np.linalg.cholesky(y[0])})
    values = {"objective": found.objective, "bound": found.bound, "errors": {"primal": 1e-7}}
    estimate = Estimate(**values, converged=True, x=found.x, y=y)
    result = Result(status=Status.UNKNOWN, stop_reason=StopReason.STALLED, estimate=estimate)
    monkeypatch.setattr(solver, "solve", lambda *_, **__: result)
    return estimate


@pytest.mark.parametrize(
    ("problem", "factored"),
    [(DIET, False), (INSTANCES / "depot.cbf", False), (LOVASZ, False), (LOVASZ, True)],
)
def test_an_estimate_has_files_of_its_own(monkeypatch, tmp_path, problem, factored):
    estimate = only_estimating(monkeypatch, problem, factored)
    run = invoke("solve", problem, "--name=a", "--json")
    summary, path = strict(run.stdout), tmp_path / "a.estimate"
    assert (run.exit_code, summary["objective"], summary["bound"]) == (6, None, None)
    assert summary["estimate"].keys() == {"objective", "bound", "converged", "errors"}
    names = {"a.json", "a.log.csv", "a.estimate", *["a.estimate.factors.npz"] * factored}
    assert set(contents(tmp_path)) == set(filter(None, summary["files"].values())) == names
    assert "estimate" in summary["digests"]
    assert "Feasible" not in path.read_text()
    report = strict(invoke("check", problem, path, "--json").stdout)
    assert (report["objective"], report["bound"]) == pytest.approx(
        (estimate.objective, estimate.bound)
    )
    for points in (read_solution(path, read(problem)), read_start(path, read(problem))):
        assert list(points.x) == list(estimate.x)


def test_it_is_printed_apart(monkeypatch):
    estimate = only_estimating(monkeypatch, DIET)
    proven, rest = invoke("solve", DIET).stdout.split("\n\n")
    assert "objective" not in proven and "estimate" not in proven
    assert rest.startswith("estimate, NOT PROVEN (converged)\n")
    assert f"{estimate.objective:.9g}" in rest and "diet.estimate" in rest


@pytest.mark.parametrize("resumed", [False, True])
def test_a_stale_estimate_goes(monkeypatch, tmp_path, resumed):
    with monkeypatch.context() as patch:
        only_estimating(patch, LOVASZ, factored=True)
        invoke("solve", LOVASZ, "--name=a")
    earlier = {f"a.earlier-1/{name}" for name in contents(tmp_path) if resumed}
    run = invoke("solve", LOVASZ, "--name=a", *["--start=a.estimate"] * resumed)
    assert (run.exit_code, "warning" in run.stderr) == (0, False)
    assert set(contents(tmp_path)) == {"a.json", "a.log.csv", "a.sol", *earlier}


def test_an_estimate_may_start_a_run_despite_its_errors(tmp_path):
    x = solver.solve(read(LOVASZ), Settings(eps=1e-8)).x - 3e-6 * np.eye(6)[0]
    for name, warned in (("near.estimate", False), ("near.sol", True)):
        with (tmp_path / name).open("w") as stream:
            write_solution(stream, read(LOVASZ), Points(x=x))
        run = invoke("solve", LOVASZ, "--start", name, "--json")
        assert (run.exit_code, "x is not feasible" in run.stderr) == (0, warned)
        assert len(json.loads(run.stdout)["warnings"]) == warned


def test_a_start_outlasts_a_run_that_only_estimates(monkeypatch, tmp_path):
    invoke("solve", DIET)
    start = contents(tmp_path)["diet.sol"]
    (tmp_path / "diet.estimate").write_text("my own")
    only_estimating(monkeypatch, DIET)
    assert "diet.estimate" in invoke("solve", DIET, "--start=diet.sol").stderr
    found = contents(tmp_path)
    assert (found["diet.sol"], found["diet.earlier-1/diet.estimate"]) == (start, b"my own")


@forks
def test_it_survives_a_child_process_that_hangs(tmp_path):
    with driving.started("solve", DIET, "--json", command=[sys.executable, "-c", LEFT]) as process:
        next(line for line in process.stderr if line.startswith("hanging"))
        process.send_signal(signal.SIGINT)
        summary = strict(process.communicate(timeout=PATIENCE)[0])
    assert (process.returncode, summary["estimate"]["converged"]) == (6, False)
    assert (read_solution(tmp_path / "diet.estimate", read(DIET)).x == -1).all()


def test_time_is_kept_for_a_dense_estimate_that_is_still_to_come():
    def seconds(path):
        result = Result(status=Status.UNKNOWN, stop_reason=StopReason.STALLED, path=path)
        return writing_seconds(read(LOVASZ), result)

    assert seconds("") == seconds("spectral") < seconds("splitting") < writing_seconds(read(LOVASZ))


@pytest.mark.filterwarnings("error::UserWarning")
def test_infeasibility_by_noise_warns_once(tmp_path):
    (tmp_path / "balance.lp").write_text(BALANCE)
    run = invoke("solve", "balance.lp", "--json")
    summary = strict(run.stdout)
    assert (run.exit_code, run.stderr.count("-5.55e-17 in row left")) == (3, 1)
    assert len(summary["warnings"]) == 1
    assert summary["estimate"]["objective"] == pytest.approx(2, rel=1e-3)
    assert invoke("check", "balance.lp", "balance.cert").exit_code == 0


def test_a_batch_lists_estimates_and_resumes(tmp_path):
    (tmp_path / "balance.lp").write_text(BALANCE)
    words = "batch", "balance.lp", DIET, "--jobs=1", "--out=out"
    assert "estimate, not proven" in invoke(*words).stdout
    rows = csv.DictReader((tmp_path / "out/results.csv").read_text().splitlines())
    found = {row["name"]: row["estimate_converged"] for row in rows}
    assert found == {"balance": "true", "diet": ""}
    before = contents(tmp_path)
    invoke(*words)
    assert contents(tmp_path) == before
