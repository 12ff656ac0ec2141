"""The grade of each claim, and a suspicion, reach the user."""

import csv
from dataclasses import replace

import pytest

from renegar_cli import Grade, Result, Status, StopReason, solver
from renegar_cli.model.result import Proof, Suspicion
from renegar_cli.run.batch import process
from tests.cli.driving import DIET, INFEASIBLE, invoke, strict


@pytest.fixture(autouse=True)
def _in_this_process(tmp_path, monkeypatch):
    def run_here(job, _halt):
        run = invoke(*process.command(job)[process.command(job).index("solve") :])
        return process.Outcome(run.exit_code, strict(run.stdout))

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(process, "run_here", run_here)
    # A batch's jobs run in threads, which cannot take over signals.
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("signal.set_wakeup_fd", lambda *_, **__: None)


def answering(monkeypatch, **fields):
    solve = solver.solve
    monkeypatch.setattr(solver, "solve", lambda *a, **k: replace(solve(*a, **k), **fields))


def printed(run):
    return dict(line.split(maxsplit=1) for line in run.stdout.splitlines())


def csv_row(folder):
    (row,) = csv.DictReader((folder / "results.csv").read_text().splitlines())
    return row


def test_each_value_has_its_grade(tmp_path, monkeypatch):
    answering(monkeypatch, proof=Proof(Grade.EXACT, Grade.TOLERANCE), factorisation="qdldl")
    lines = printed(invoke("solve", DIET))
    assert lines["objective"].endswith(" (exact)")
    assert lines["bound"].endswith(" (to tolerance)")
    summary = strict((tmp_path / "diet.json").read_text())
    assert summary["proof"] == {"objective": "exact", "bound": "tolerance", "certificate": None}
    assert (summary["suspicion"], summary["factorisation"]) == (None, "qdldl")
    assert "objective exact, bound tolerance" in invoke("batch", DIET).stdout
    assert list(csv_row(tmp_path).values())[18:22] == ["exact", "tolerance", "", ""]


@pytest.mark.parametrize(
    ("sense", "objective", "bound"),
    [("Minimize", "0.333333334", "0.333333333"), ("Maximize", "0.333333333", "0.333333334")],
)
def test_printed_values_still_enclose_the_optimum(tmp_path, sense, objective, bound):
    (tmp_path / "third.lp").write_text(f"{sense}\n x\nSubject To\n 3 x = 1\nEnd\n")
    lines = printed(invoke("solve", "third.lp"))
    assert (lines["objective"], lines["bound"]) == (f"{objective} (exact)", f"{bound} (exact)")
    checked = invoke("check", "third.lp", "third.sol").stdout
    assert f"objective {objective} (exact)" in checked
    assert f"bound {bound} (exact)" in checked
    assert invoke("batch", "third.lp").stdout.splitlines()[1].split()[2:4] == [objective, bound]


def test_a_certificate_has_its_grade(tmp_path, monkeypatch):
    answering(monkeypatch, proof=Proof(certificate=Grade.EXACT))
    assert printed(invoke("solve", INFEASIBLE))["certificate"] == "shortage.cert (exact)"
    assert " exact " in invoke("batch", INFEASIBLE, "--proof", "exact").stdout
    assert csv_row(tmp_path)["certificate_proof"] == "exact"
    assert strict((tmp_path / "shortage.json").read_text())["settings"]["proof"] == "exact"


def test_a_suspicion_is_put_in_words_and_is_no_status(tmp_path, monkeypatch):
    suspicion = Suspicion(Status.INFEASIBLE, "the bound runs away")
    result = Result(status=Status.UNKNOWN, stop_reason=StopReason.STALLED, suspicion=suspicion)
    monkeypatch.setattr(solver, "solve", lambda *_, **__: result)
    run = invoke("solve", DIET)
    assert run.exit_code == 6
    words = "it may be infeasible, but that is not proven: the bound runs away"
    assert printed(run)["suspicion"] == words
    summary = strict((tmp_path / "diet.json").read_text())
    assert summary["suspicion"] == {"status": "infeasible", "reason": "the bound runs away"}
    assert "unknown (stalled; may be infeasible)" in invoke("batch", DIET).stdout
    assert csv_row(tmp_path)["suspicion"] == "infeasible"
