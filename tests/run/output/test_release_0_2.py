"""A batch of conic problems as release 0.2.0 wrote it, but for the paths of its inputs."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from renegar_cli import formats, read
from renegar_cli.run.batch import process
from renegar_cli.run.batch.results import read_times
from renegar_cli.run.output.log import read_log
from tests.cli.driving import contents, invoke, strict

GOLDEN = Path(__file__).parents[2] / "output" / "release-0.2.0"
PROBLEMS = {path.stem: path for path in sorted((GOLDEN / "problems").iterdir())}


def summary_of(name):
    return strict((GOLDEN / f"{name}.json").read_text())


def rows_of(folder):
    return list(csv.DictReader((folder / "results.csv").read_text().splitlines()))


@pytest.mark.parametrize("file", ["depot.sol", "every-cone.sol", "every-cone.sol.mat"])
def test_a_solution_still_proves_its_values_and_serves_as_a_start(tmp_path, file):
    name = file.partition(".")[0]
    old, new = (
        summary_of(name),
        strict(invoke("check", PROBLEMS[name], GOLDEN / file, "--json").stdout),
    )
    assert (new["status"], new["proof"]) == ("optimal", old["proof"])
    for key in ("objective", "bound"):
        assert new[key] == pytest.approx(old[key], rel=1e-9)
    words = "--start", GOLDEN / file, "--max-iter=0", "--out", tmp_path, "--json"
    resumed = strict(invoke("solve", PROBLEMS[name], *words).stdout)
    assert resumed["objective"] == pytest.approx(old["objective"], rel=1e-9)


def test_every_number_of_a_solution_is_read():
    problem = read(PROBLEMS["every-cone"])
    text, binary = (
        formats.read_solution(GOLDEN / f"every-cone.{end}", problem) for end in ("sol", "sol.mat")
    )
    matlab = scipy.io.loadmat(GOLDEN / "every-cone.sol.mat")
    places = [int(name[1:]) - 1 for name in problem.column_names]
    for points in (text, binary):
        assert np.array_equal(points.x, matlab["x"][places, 0])
        assert np.array_equal(points.y.rows, matlab["y"][:, 0])
    assert text.y.cones.values == pytest.approx(binary.y.cones.values, abs=1e-12)


@pytest.mark.parametrize(("name", "status"), [("apart", "infeasible"), ("endless", "unbounded")])
def test_a_certificate_still_proves_its_status(name, status):
    report = strict(invoke("check", PROBLEMS[name], GOLDEN / f"{name}.cert", "--json").stdout)
    assert (report["status"], report["proof"]["certificate"]) == (status, "exact")


def test_a_summary_of_today_has_every_field_of_then(tmp_path):
    old = summary_of("every-cone")
    new = strict(invoke("solve", PROBLEMS["every-cone"], "--out", tmp_path, "--json").stdout)
    assert old.keys() <= new.keys()
    for key in ("problem", "proof", "residuals", "settings", "files", "digests"):
        assert old[key].keys() <= new[key].keys()


@pytest.mark.parametrize("name", ["depot", "every-cone"])
def test_every_row_of_a_log_is_read(name):
    path, summary = GOLDEN / f"{name}.log.csv", summary_of(name)
    log = read_log(path)
    assert len(log.gap) == len(path.read_text().splitlines()) - 1
    assert (log.iteration[-1], log.gap[-1]) == (summary["iterations"], summary["gap"])


def test_a_finished_batch_is_still_finished_and_gains_the_relative_gap(tmp_path, monkeypatch):
    assert read_times(GOLDEN / "results.csv") == read_times(GOLDEN / "results.jsonl")
    shutil.copytree(GOLDEN, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(process, "run_here", lambda job, _halt: pytest.fail(job.name))
    run = invoke("batch", tmp_path / "problems", "--out", tmp_path, "--quiet")
    assert (run.exit_code, run.stderr) == (0, "")
    assert contents(tmp_path).keys() == contents(GOLDEN).keys()
    for old, new in zip(rows_of(GOLDEN), rows_of(tmp_path), strict=True):
        assert list(new)[: len(old)] == list(old)
        assert {**old, "file": new["file"]}.items() <= new.items()
        assert new["relative_gap"] == old["gap"]  # as each objective is above its bound, and 1


def test_a_result_of_then_is_known_as_ours_and_replaced(tmp_path):
    for path in GOLDEN.glob("every-cone.*"):
        shutil.copy(path, tmp_path)
    before = contents(tmp_path)
    run = invoke("solve", PROBLEMS["every-cone"], "--eps=1e-6", "--out", tmp_path, "--quiet")
    after = contents(tmp_path)
    assert (run.exit_code, run.stderr, after.keys()) == (0, "", before.keys())
    assert not after.items() & before.items()
