"""`renegar batch` on this machine."""

import csv
import os
import shutil
import signal
import subprocess
import sys
from unittest.mock import MagicMock

import pytest

from renegar_cli import Settings
from renegar_cli.run.batch import process
from renegar_cli.run.job import Job
from tests.cli.driving import (
    DIET,
    ENDLESS,
    INFEASIBLE,
    INSTANCES,
    LOVASZ,
    PATIENCE,
    contents,
    has_point,
    invoke,
    started,
    strict,
    wait_until,
)

STARVED = """
from renegar_cli import solver
from renegar_cli.cli import main
def starved(problem, settings, *, start, callback, solve=solver.solve):
    solve(problem, callback=lambda now: callback(now) or now.objective is not None)
    raise MemoryError
solver.solve = starved
main()
"""


@pytest.fixture
def solved(monkeypatch):
    """The jobs for which a process was started."""
    jobs, command = [], process.command
    monkeypatch.setattr(process, "command", lambda job: jobs.append(job) or command(job))
    return jobs


def table(folder):
    with (folder / "results.csv").open(newline="") as stream:
        return {row["name"]: row for row in csv.DictReader(stream)}


def test_rows_agree_with_the_reference_and_cores_are_shared(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "usable_cores", lambda: 4)
    reference = "--reference", INSTANCES / "optima.tsv"
    run = invoke("batch", LOVASZ, INSTANCES / "s*.mps", *reference, "--jobs", 2, "--json")
    rows = strict(run.stdout)["rows"]
    assert run.exit_code == 0
    assert [(row["status"], row["agrees"]) for row in rows] == [
        ("optimal", True),
        ("infeasible", True),
    ]
    assert rows[0]["reference_error"] <= rows[0]["gap"] * 1.001
    assert rows[0]["settings"]["threads"] == 2
    assert list(map(strict, (tmp_path / "results.jsonl").read_text().splitlines())) == rows
    assert float(table(tmp_path)["lovasz-c5"]["objective"]) == rows[0]["objective"]

    (tmp_path / "wrong.tsv").write_text("file\toptimum\nlovasz-c5.dat-s\t2.3\n")
    run = invoke("batch", LOVASZ, "--reference", "wrong.tsv")
    assert run.exit_code == 7
    assert "CONTRADICTS" in run.stdout
    assert table(tmp_path).keys() == {"lovasz-c5", "shortage"}


def test_a_second_run_redoes_only_what_changed(tmp_path, solved):
    for folder, source in (("a", DIET), ("b", INFEASIBLE)):
        (tmp_path / "in" / folder).mkdir(parents=True)
        shutil.copy(source, f"in/{folder}/x.mps")

    def redone(*words):
        solved.clear()
        assert invoke("batch", *words, "--out", "out").exit_code == 0
        return sorted(job.name for job in solved)

    assert redone("in") == ["b-x", "x"]
    assert redone("in/b", "in/a", "--jobs", 1) == []
    shutil.copy(INSTANCES / "transport.mps", "in/b/x.mps")
    assert redone("in") == ["b-x"]
    (tmp_path / "out/x.sol").unlink()
    with (tmp_path / "out/results.jsonl").open("a") as stream:
        stream.write('{"format_version": 1, "na')  # as a kill leaves it
    assert redone("in") == ["x"]
    assert redone("in/a", "--eps", 1e-4) == ["x"]
    assert {name: row["eps"] for name, row in table(tmp_path / "out").items()} == {
        "x": "0.0001",
        "b-x": "0.001",
    }
    assert len((tmp_path / "out/results.jsonl").read_text().splitlines()) == 2


def test_a_bad_file_costs_one_row_and_names_stay_text(tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(DIET, "in/-=SUM(A1)\x1b[31m\n.mps")
    (tmp_path / "in" / os.fsdecode(b"@bad\xff.mps")).write_text("NAME\nROWS\n Q c\n")
    run = invoke("batch", "in", "--out", "out")
    rows = table(tmp_path / "out")
    assert run.exit_code == 1
    assert rows["'-=SUM(A1)\\x1b[31m\\n"]["status"] == "optimal"
    assert rows["'@bad\\udcff"]["status"] == "error"
    assert "2 instances: 1 optimal, 1 error" in run.stdout
    assert "\x1b" not in run.output


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import os; os.kill(os.getpid(), 9)", "died of signal 9"),
        ("raise SystemExit('last words')", "last words"),
        ("import time; time.sleep(60)", "far beyond the time limit"),
    ],
)
def test_a_crash_or_an_overrun_costs_one_row(tmp_path, monkeypatch, code, message):
    monkeypatch.setattr(process, "command", lambda _: [sys.executable, "-c", code])
    monkeypatch.setattr(process, "OVERRUN_SECONDS", 0.1 if "sleep" in code else 60)
    assert invoke("batch", DIET, "--time-limit", 0).exit_code == 1
    assert message in table(tmp_path)["diet"]["error"]


def test_ctrl_c_keeps_the_best_points_and_the_rest_is_resumed(tmp_path, solved):
    for name in "ab":
        shutil.copy(LOVASZ, f"{name}.dat-s")
    words = "batch", "a.dat-s", "b.dat-s", *ENDLESS, "--jobs=1"
    with started(*words, start_new_session=True) as batch:
        wait_until(lambda: has_point(tmp_path / "a.log.csv"))
        os.killpg(batch.pid, signal.SIGINT)  # as a terminal does
        output = batch.communicate(timeout=PATIENCE)[0]
    assert batch.returncode == 5
    assert "2 instances: 1 feasible, 1 not run" in output
    assert table(tmp_path)["a"]["stop_reason"] == "interrupted"
    assert invoke("check", LOVASZ, "a.sol").exit_code == 0
    assert invoke("batch", "a.dat-s", "b.dat-s").exit_code == 0
    assert len(solved) == 2


@pytest.mark.parametrize("name", ["results.csv", "results.jsonl"])
@pytest.mark.parametrize("text", ["a,b\n1,2\n", '{"a": 1}'])
def test_somebody_elses_results_are_not_overwritten(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert invoke("batch", DIET).exit_code == 1
    assert (tmp_path / name).read_text() == text


@pytest.mark.parametrize(("path", "message"), [("no*.mps", "none matches"), (".", "holds no file")])
def test_a_path_that_names_nothing_is_an_error(path, message):
    run = invoke("batch", DIET, path)
    assert run.exit_code == 1
    assert message in run.stderr


def test_a_second_batch_in_one_directory_stops_at_once(tmp_path):
    with started("batch", LOVASZ, *ENDLESS) as first:
        wait_until(lambda: has_point(tmp_path / "lovasz-c5.log.csv"))
        second = invoke("batch", DIET)
        first.terminate()
        first.communicate(timeout=PATIENCE)
    assert second.exit_code == 1
    assert second.stderr.startswith("error: another batch is writing results.jsonl")
    assert invoke("batch", DIET).exit_code == 0
    assert table(tmp_path).keys() == {"lovasz-c5", "diet"}
    assert not list(tmp_path.glob(".*"))


def test_a_problem_is_known_by_its_content(tmp_path, solved):
    (tmp_path / "old").mkdir()
    shutil.copy(DIET, "old/diet.mps")
    (tmp_path / "old/bad.mps").write_text("NAME\nROWS\n Q c\n")
    invoke("batch", "old", "--out", "out", "--time-limit", 100)
    solved.clear()
    (tmp_path / "old").rename("new")
    invoke("batch", "new", "--out", "out", "--time-limit", 200)
    assert [job.name for job in solved] == ["bad"]
    (tmp_path / "new/diet.mps").rename("new/food.mps")
    assert invoke("batch", "new/food.mps", "--out", "out").exit_code == 0
    assert len(solved) == 1
    files = {name: row["file"] for name, row in table(tmp_path / "out").items()}
    assert files == {"bad": str(tmp_path / "new/bad.mps"), "diet": str(tmp_path / "new/food.mps")}


def test_a_larger_limit_redoes_what_the_smaller_cut_short(solved):
    assert invoke("batch", DIET, "--time-limit", 0).exit_code == 5
    assert invoke("batch", DIET, "--time-limit", 100).exit_code == 0
    assert len(solved) == 2


def test_a_run_that_lacked_memory_says_so_and_is_redone(tmp_path, monkeypatch):
    starved = [sys.executable, "-c", STARVED, "solve", DIET, "--json"]
    with monkeypatch.context() as patch:
        patch.setattr(process, "command", lambda _: starved)
        run = invoke("batch", DIET)
    assert run.exit_code == 5 and "feasible (out of memory)" in run.stdout
    assert table(tmp_path)["diet"]["stop_reason"] == "out_of_memory"
    assert invoke("batch", DIET).exit_code == 0


def test_a_solution_that_was_replaced_is_kept_and_solved_again(tmp_path, solved):
    invoke("batch", DIET)
    (tmp_path / "diet.sol").write_text("another problem's")
    run = invoke("batch", DIET, "--quiet")
    assert (run.exit_code, len(solved)) == (0, 2)
    assert "kept in diet.earlier-1: diet.sol" in run.stderr
    assert invoke("check", DIET, "diet.sol").exit_code == 0


@pytest.mark.parametrize("edited", [True, False])
def test_a_table_that_cannot_be_made_again_is_kept(tmp_path, edited):
    shutil.copy(INSTANCES.parent / "tests/output/version-1/results.csv", tmp_path)
    if edited:
        (tmp_path / "results.jsonl").touch()
        (tmp_path / "results.csv").write_text("name,my remark\n")
    before = (tmp_path / "results.csv").read_bytes()
    assert "kept in results.earlier-1" in invoke("batch", DIET).stderr
    assert contents(tmp_path / "results.earlier-1") == {"results.csv": before}
    assert table(tmp_path)["diet"]["status"] == "optimal"


def test_on_windows_a_process_is_asked_to_stop_by_ctrl_break(tmp_path, monkeypatch):
    popen = MagicMock()
    child = popen.return_value
    child.returncode = 0
    child.communicate.side_effect = [subprocess.TimeoutExpired("", 0), (b"", b"")]
    monkeypatch.setattr(subprocess, "Popen", popen)
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(signal, "CTRL_BREAK_EVENT", 1, raising=False)
    job = Job(source="a.mps", settings=Settings(), out=tmp_path)
    process.run_process(job, asked=lambda: True, forced=lambda: False)
    assert popen.call_args.kwargs["creationflags"] == 512
    child.send_signal.assert_called_once_with(1)
    child.terminate.assert_not_called()
