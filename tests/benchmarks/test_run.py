import csv
from pathlib import Path

from click.testing import CliRunner

from benchmarks.run import main

INSTANCES = Path(__file__).parents[2] / "instances"


def test_solvers_are_measured_side_by_side_and_a_missing_one_is_skipped(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    words = ["--match", "diet", "--match", "lovasz*", "--skip", "PDLP", "--out", str(tmp_path)]
    run = CliRunner().invoke(main, [str(INSTANCES), *words], catch_exceptions=False)
    assert "CSDP is skipped: install coinor-csdp" in run.stderr
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert [(row["file"], row["solver"]) for row in rows] == [
        ("diet", "renegar"),
        ("diet", "HiGHS"),
        ("lovasz-c5", "renegar"),
        ("lovasz-c5", "SCS"),
    ]
    assert all(row["decided"] == "True" and float(row["error"]) < 1e-2 for row in rows)
    assert all(row["feasible"] == "True" for row in rows if row["solver"] == "renegar")
    assert (tmp_path / "profile.png").stat().st_size > 0
