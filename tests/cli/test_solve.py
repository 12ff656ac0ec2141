"""`renegar solve`: what it prints, writes and returns."""

import csv
import gzip
import shutil
import time
from unittest.mock import Mock

import highspy
import pytest

from renegar_cli import solver
from tests.cli.driving import (
    DIET,
    DIET_OPTIMUM,
    ENDLESS,
    INFEASIBLE,
    LOVASZ,
    LOVASZ_OPTIMUM,
    UNBOUNDED,
    contents,
    invoke,
    strict,
)
from tests.formats.helpers import quiet_highs


@pytest.mark.parametrize(("file", "optimum"), [(LOVASZ, LOVASZ_OPTIMUM), (DIET, DIET_OPTIMUM)])
def test_summary_log_and_solution_tell_one_story(tmp_path, file, optimum):
    run = invoke("solve", file, "--eps", 1e-6, "--json")
    summary = strict(run.stdout)
    assert (run.exit_code, summary["status"], summary["stop_reason"]) == (0, "optimal", "converged")
    assert summary["bound"] - 1e-8 <= optimum <= summary["objective"] + 1e-8
    assert summary["gap"] <= 1e-6
    assert {"load", "read", "write", "total"} <= summary["seconds"].keys()
    assert set(contents(tmp_path)) == {file.stem + end for end in (".sol", ".json", ".log.csv")}
    assert strict((tmp_path / f"{file.stem}.json").read_text()) == summary

    *rows, last = csv.DictReader((tmp_path / summary["files"]["log"]).read_text().splitlines())
    assert len(rows) >= max(summary["iterations"], summary["newton_steps"]) > 0
    assert len({tuple((row | {"seconds": ""}).values()) for row in rows}) == len(rows)
    assert (float(last["objective"]), float(last["bound"])) == (
        summary["objective"],
        summary["bound"],
    )

    checked = strict(invoke("check", file, summary["files"]["solution"], "--json").stdout)
    assert checked["objective"] == pytest.approx(summary["objective"], rel=1e-14)
    assert checked["bound"] == pytest.approx(summary["bound"], rel=1e-14)


def test_a_small_optimum_has_its_relative_gap_in_every_output(tmp_path):
    (tmp_path / "a.lp").write_text("Minimize\n 2e-6 x + 3e-6 y\nSubject To\n x + y >= 1\nEnd\n")
    printed = invoke("solve", "a.lp").stdout
    summary = strict((tmp_path / "a.json").read_text())
    gap = summary["relative_gap"]
    assert gap == (summary["objective"] - summary["bound"]) / summary["objective"] <= 1e-3
    assert f"relative gap  {gap:.1e}\n" in printed and "only known" not in printed
    assert f" {gap:.1e} " in invoke("batch", "a.lp").stdout
    (row,) = csv.DictReader((tmp_path / "results.csv").read_text().splitlines())
    assert float(row["relative_gap"]) == gap


@pytest.mark.parametrize("flags", [[], ["--quiet"]])
def test_a_run_that_stops_short_of_the_relative_gap_says_so_once(flags):
    """The least x + y with (1 + x)(1 + y) >= 1 is 0. The block is too large for fractions."""
    model = "2\n1\n11\n1 1\n0 1 1 2 1\n0 1 1 1 -1\n0 1 2 2 -1\n1 1 1 1 1\n2 1 2 2 1\n"
    model += "".join(f"0 1 {k} {k} -1\n" for k in range(3, 12))
    run = invoke("solve", "-", "--proof=exact", *flags, input=model)
    (line,) = (line for line in run.output.splitlines() if "only known to lie between" in line)
    low, _, high = line.split()[-3:]
    assert run.exit_code == 0 and line in run.stdout
    assert -1e-3 < float(low) <= 0 <= float(high) < 1e-3


def test_highs_reads_our_solution():
    summary = strict(invoke("solve", DIET, "--json").stdout)
    highs = quiet_highs(DIET)
    assert highs.readSolution("diet.sol", 0) == highspy.HighsStatus.kOk
    values = zip(highs.getLp().col_cost_, highs.getSolution().col_value, strict=True)
    assert sum(cost * x for cost, x in values) == pytest.approx(summary["objective"], rel=1e-14)


@pytest.mark.parametrize(
    ("file", "status", "code"), [(INFEASIBLE, "infeasible", 3), (UNBOUNDED, "unbounded", 4)]
)
def test_a_certificate_is_written_and_holds(file, status, code):
    run = invoke("solve", file, "--json")
    summary = strict(run.stdout)
    assert (run.exit_code, summary["status"], summary["bound"]) == (code, status, None)
    checked = invoke("check", file, summary["files"]["certificate"], "--json")
    assert (checked.exit_code, strict(checked.stdout)["status"]) == (0, status)


def test_compressed_standard_input(tmp_path):
    run = invoke("solve", "-", "--json", input=gzip.compress(DIET.read_bytes()))
    assert strict(run.stdout)["objective"] == pytest.approx(DIET_OPTIMUM, rel=1e-3)
    assert (tmp_path / "stdin.sol").exists()


@pytest.mark.parametrize("flags", [[], ["--format", "lp"]])
def test_lp_format_from_a_pipe(flags):
    model = b"Maximize\n 3 x + y + 2\nSubject To\n x + y <= 4\nBounds\n x <= 3\nEnd\n"
    run = invoke("solve", "-", "--json", *flags, input=gzip.compress(model))
    assert strict(run.stdout)["objective"] == pytest.approx(12, rel=1e-3)


def test_results_and_progress_keep_to_their_streams():
    run = invoke("solve", LOVASZ, "--out", "a/b", "--name", "theta")
    assert run.stdout.split()[:3] == ["status", "optimal", "(converged)"]
    named = "solution a/b/theta.sol log a/b/theta.log.csv summary a/b/theta.json"
    assert run.stdout.split()[-6:] == named.split()
    assert "SDP with 6 variables" in run.stderr
    assert "objective" in run.stderr
    assert "\x1b" not in run.stderr
    assert "\r" not in run.stderr
    assert invoke("solve", LOVASZ, "--quiet").stderr == ""


def test_warnings_survive_quiet_and_reach_the_summary(tmp_path):
    text = "NAME\nROWS\n N c\nCOLUMNS\n x c 1\nBOUNDS\n BV b x\nENDATA\n"
    run = invoke("solve", "-", "--quiet", "--json", input=text)
    (warning,) = strict(run.stdout)["warnings"]
    assert (run.exit_code, run.stderr) == (0, f"warning: {warning}\n")


def test_the_iteration_limit_leaves_a_feasible_point():
    run = invoke("solve", LOVASZ, "--eps", 1e-9, "--max-iter", 3, "--json")
    summary = strict(run.stdout)
    assert (run.exit_code, summary["stop_reason"]) == (5, "iteration_limit")
    assert summary["iterations"] == 3
    assert invoke("check", LOVASZ, "lovasz-c5.sol").exit_code == 0


def test_no_time_at_all_gives_unknown(tmp_path):
    run = invoke("solve", LOVASZ, "--time-limit", 0, "--json")
    summary = strict(run.stdout)
    assert (run.exit_code, summary["status"], summary["stop_reason"]) == (
        6,
        "unknown",
        "time_limit",
    )
    assert set(contents(tmp_path)) == {"lovasz-c5.json"}


def test_the_solver_gets_the_time_that_is_left_and_the_summary_the_users_limit(monkeypatch):
    limits, solve = [], solver.solve

    def spy(problem, settings, **options):
        limits.append(settings.time_limit)
        return solve(problem, settings, **options)

    monkeypatch.setattr(solver, "solve", spy)
    summary = strict(invoke("solve", DIET, "--time-limit", 1e12, "--json").stdout)
    assert (summary["status"], summary["settings"]["time_limit"]) == ("optimal", 1e12)
    summary = strict(invoke("solve", DIET, "--time-limit", 100, "--json").stdout)
    assert limits[1] <= 100 - summary["seconds"]["read"]


def test_paper_mode_announces_its_schedule():
    run = invoke("solve", LOVASZ, *ENDLESS, "--max-iter", 50)
    assert run.exit_code == 5
    assert "note: the schedule plans " in run.stderr


def test_a_finished_schedule_is_a_success():
    paper = "--mode=paper", "--eps=0.5", "--full-schedule"
    run = invoke("solve", LOVASZ, *paper, "--diam=3", "--json")
    assert (run.exit_code, strict(run.stdout)["stop_reason"]) == (0, "schedule_complete")


def test_resuming_from_its_own_solution_keeps_the_first_result(tmp_path):
    invoke("solve", LOVASZ, "--eps", 1e-2)
    first = contents(tmp_path)
    run = invoke("solve", LOVASZ, "--eps", 1e-7, "--start", "lovasz-c5.sol", "--json")
    assert strict(run.stdout)["gap"] <= 1e-7
    assert contents(tmp_path / "lovasz-c5.earlier-1") == first
    assert "lovasz-c5.earlier-1" in run.stderr
    assert not (tmp_path / "lovasz-c5.earlier-2").exists()


@pytest.mark.parametrize("ending", [".sol", ".json", ".log.csv", ".cert"])
def test_the_problem_is_never_overwritten(tmp_path, ending):
    shutil.copy(DIET, f"a{ending}")
    run = invoke("solve", f"a{ending}", "--name", "a")
    assert (run.exit_code, contents(tmp_path)) == (1, {f"a{ending}": DIET.read_bytes()})
    assert "is an input" in run.stderr


def test_an_unwritable_directory_is_reported_before_reading(tmp_path):
    (tmp_path / "file").touch()
    run = invoke("solve", "missing.mps", "--out", "file/folder")
    message = "cannot write file/folder: Not a directory; choose another place with --out"
    assert (run.exit_code, run.stderr) == (1, f"error: {message}\n")


def test_a_bad_file_leaves_the_earlier_result_alone(tmp_path):
    assert invoke("solve", DIET, "--name", "stdin").exit_code == 0
    before = contents(tmp_path)
    run = invoke("solve", "-", "--json", input="NAME\nROWS\n Q c\n")
    assert (run.exit_code, contents(tmp_path)) == (1, before)
    assert run.stderr == f"error: {strict(run.stdout)['error']}\n"


@pytest.mark.parametrize(
    "words",
    ["--eps=0", "--eps=nan", "--diam=1", "--time-limit=-1", "--threads=0", "--name=a/b", "--what"],
)
def test_wrong_usage(tmp_path, words):
    assert invoke("solve", DIET, words).exit_code == 2
    assert contents(tmp_path) == {}


def failing_after_a_point(fault):
    solve = solver.solve

    def failing(problem, settings, *, start, callback):
        solve(problem, settings, callback=lambda now: callback(now) or now.objective is not None)
        raise fault

    return failing


def test_a_crash_is_one_line_and_keeps_the_best_point(monkeypatch):
    monkeypatch.setattr(solver, "solve", failing_after_a_point(KeyError("k")))
    run = invoke("solve", LOVASZ, "--quiet")
    assert (run.exit_code, run.stderr.count("\n")) == (1, 1)
    assert run.stderr.startswith("error: a defect in renegar")
    assert invoke("check", LOVASZ, "lovasz-c5.sol").exit_code == 0


@pytest.mark.parametrize(
    "fault",
    [
        MemoryError(),
        ImportError("a.so: failed to map segment"),
        RuntimeError("SUPERLU_MALLOC fails"),
    ],
)
def test_lack_of_memory_is_a_reason_to_stop_and_without_a_point_an_error(monkeypatch, fault):
    monkeypatch.setattr(solver, "solve", failing_after_a_point(fault))
    run = invoke("solve", DIET)
    assert (run.exit_code, run.stdout.split()[1:5]) == (5, ["feasible", "(out", "of", "memory)"])
    assert "note: stopped early: " in run.stderr
    assert invoke("check", DIET, "diet.sol").exit_code == 0
    monkeypatch.setattr(solver, "solve", Mock(side_effect=fault))
    run = invoke("solve", DIET, "--quiet")
    assert run.exit_code == 1 and " of memory" in run.stderr


def test_a_solver_that_overstays_is_broken_off(monkeypatch):
    monkeypatch.setattr("renegar_cli.run.stops._MARGIN_SECONDS", 0.0)
    monkeypatch.setattr(solver, "solve", lambda *_, **__: time.sleep(60))
    run = invoke("solve", DIET, "--time-limit", 0.2, "--json")
    assert (run.exit_code, strict(run.stdout)["stop_reason"]) == (6, "time_limit")


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (["out.sol"], "to write out.sol, give solve --name out"),
        (["-o", "a b/out.sol"], "give solve --out 'a b' --name out"),
        (["--out=out.json"], "to write out.json, give solve --name out"),
        (["other.mps"], "batch solves many files"),
    ],
)
def test_naming_the_solution_file_gets_a_hint(tmp_path, words, hint):
    run = invoke("solve", DIET, *words)
    assert (run.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert hint in run.stderr


def test_a_directory_may_be_named_like_a_solution_if_that_is_meant():
    assert [invoke("solve", DIET, "-o", out).exit_code for out in ("a.sol/", "a.sol")] == [0, 0]
