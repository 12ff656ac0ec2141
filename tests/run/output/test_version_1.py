"""Files of format version 1, as release 0.1.0 wrote them. They must open in every release."""

import os
import shutil
from pathlib import Path

import pytest

from renegar_cli.run.batch import process
from renegar_cli.run.batch.results import Results, read_times
from renegar_cli.run.output.log import read_log
from tests.cli.driving import DIET, INFEASIBLE, LOVASZ, UNBOUNDED, contents, invoke, strict

GOLDEN = Path(__file__).parents[2] / "output" / "version-1"


@pytest.mark.parametrize(
    ("problem", "file", "status"),
    [
        (LOVASZ, "lovasz-c5.sol", "optimal"),
        (DIET, "diet.sol", "optimal"),
        (INFEASIBLE, "shortage.cert", "infeasible"),
        (UNBOUNDED, "arbitrage.cert", "unbounded"),
    ],
)
def test_solutions_and_certificates_still_prove_their_status(problem, file, status):
    assert strict(invoke("check", problem, GOLDEN / file, "--json").stdout)["status"] == status


def test_a_summary_of_today_has_every_field_of_then(tmp_path):
    old = strict((GOLDEN / "lovasz-c5.json").read_text())
    new = strict(invoke("solve", LOVASZ, "--out", tmp_path, "--json").stdout)
    assert old.keys() <= new.keys()
    assert all(new[key] is not None for key in old if old[key] is not None)
    for key in ("problem", "settings", "files"):
        assert old[key].keys() <= new[key].keys()


def test_the_log_opens():
    summary = strict((GOLDEN / "lovasz-c5.json").read_text())
    log = read_log(GOLDEN / "lovasz-c5.log.csv")
    assert (log.iteration[-1], log.gap[-1]) == (summary["iterations"], summary["gap"])


def test_batch_results_open_and_take_further_rows(tmp_path):
    times = read_times(GOLDEN / "results.csv")
    assert times == read_times(GOLDEN / "results.jsonl")
    assert [name for name in times if times[name] == float("inf")] == ["broken"]
    for name in ("results.csv", "results.jsonl"):
        shutil.copy(GOLDEN / name, tmp_path)
    Results(tmp_path, pytest.fail).rewrite()
    assert read_times(tmp_path / "results.csv") == times


@pytest.fixture
def jobs(tmp_path, monkeypatch):
    """Lay the old batch out in `tmp_path`, and return the jobs that a new one starts there."""
    shutil.copytree(GOLDEN, tmp_path, dirs_exist_ok=True)
    for line in (GOLDEN / "results.jsonl").read_text().splitlines():  # whose inputs have moved
        for name in filter(None, strict(line).get("files", {}).values()):
            if not (tmp_path / name).exists():
                (tmp_path / name).write_text(line)
                os.utime(tmp_path / name, (0, 0))
    for summary in tmp_path.glob("*.json"):  # as after a copy, the solutions seem newer
        os.utime(summary, (0, 0))
    begun = []
    monkeypatch.setattr(process, "run_here", lambda job, _halt: begun.append(job))
    return begun


@pytest.mark.parametrize("replacement", ["diet.sol", None])
def test_a_solution_of_then_that_was_replaced_is_solved_again(tmp_path, jobs, replacement):
    other = (GOLDEN / replacement).read_text() if replacement else "7 1 1 1 1 1\n"
    (tmp_path / "lovasz-c5.sol").write_text(other)
    invoke("batch", DIET, LOVASZ, "--out", tmp_path)
    assert [job.name for job in jobs] == ["lovasz-c5"]


@pytest.mark.parametrize(
    ("words", "redone"),
    [([], 0), (["--scheme=smoothed"], 0), (["--proof=exact"], 4), (["--scheme=nonsmoothed"], 4)],
)
def test_a_batch_finished_with_the_defaults_is_still_finished(tmp_path, jobs, words, redone):
    run = invoke("batch", DIET, LOVASZ, INFEASIBLE, UNBOUNDED, "--out", tmp_path, *words)
    assert (len(jobs), run.exit_code) == (redone, 5 if redone else 0)
    old, new = ((folder / "results.csv").read_text().split("\n") for folder in (GOLDEN, tmp_path))
    assert new[0].startswith(old[0])


def test_a_result_of_then_is_kept_as_its_problem_is_not_known(tmp_path):
    for path in GOLDEN.glob("lovasz-c5.*"):
        shutil.copy(path, tmp_path)
    before = contents(tmp_path)
    assert invoke("solve", LOVASZ, "--out", tmp_path).exit_code == 0
    assert contents(tmp_path / "lovasz-c5.earlier-1") == before
