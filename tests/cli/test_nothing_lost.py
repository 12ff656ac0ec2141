"""A run replaces only our own result for the same problem, and only with a settled one."""

import errno
import fcntl
import shutil

import pytest

from renegar_cli.run.output.folder import prepare_folder
from renegar_cli.run.output.staging import Staging
from tests.cli.driving import (
    DIET,
    ENDLESS,
    LOVASZ,
    PATIENCE,
    contents,
    has_point,
    invoke,
    started,
    strict,
    wait_until,
)


def test_the_same_problem_replaces_its_result_from_a_file_or_a_pipe(tmp_path):
    assert invoke("solve", DIET).exit_code == 0
    run = invoke("solve", "-", "--name=diet", "--eps=1e-5", input=DIET.read_bytes())
    assert (run.exit_code, "earlier" in run.stderr) == (0, False)
    assert set(contents(tmp_path)) == {"diet.sol", "diet.json", "diet.log.csv"}


@pytest.mark.parametrize("words", [[], ["--time-limit=0"]])
@pytest.mark.parametrize("text", ["mine", "[]", '{"format_version": 1, "digests": 2}'])
def test_the_users_own_files_are_set_aside(tmp_path, words, text):
    for ending in (".json", ".log.csv", ".cert", ".sol", ".factors.npz"):
        (tmp_path / f"diet{ending}").write_text(text)
    before = contents(tmp_path)
    run = invoke("solve", DIET, *words, "--quiet", "--json")
    summary = strict(run.stdout)
    assert run.exit_code == (6 if words else 0)
    assert contents(tmp_path / "diet.earlier-1") == before
    assert run.stderr == f"warning: {summary['warnings'][0]}\n"
    assert all(word in run.stderr for word in ("diet.earlier-1", *before))
    assert {path.name for path in tmp_path.iterdir() if path.is_file()} == set(
        filter(None, summary["files"].values())
    )


def test_a_file_of_ours_that_was_edited_is_the_users(tmp_path):
    assert invoke("solve", DIET).exit_code == 0
    with (tmp_path / "diet.sol").open("a") as stream:
        stream.write("# my remark\n")
    before = contents(tmp_path)
    assert "diet.earlier-1: diet.sol\n" in invoke("solve", DIET).stderr
    assert contents(tmp_path / "diet.earlier-1") == before


def test_another_problem_of_the_same_name_keeps_its_result(tmp_path):
    assert invoke("solve", DIET, "--name=a").exit_code == 0
    before = contents(tmp_path)
    assert "a.earlier-1" in invoke("solve", LOVASZ, "--name=a", "--quiet").stderr
    assert contents(tmp_path / "a.earlier-1") == before


def test_standard_input_is_an_input_too(tmp_path):
    shutil.copy(DIET, "stdin.sol")
    with (tmp_path / "stdin.sol").open() as stream, started("solve", "-", stdin=stream) as process:
        assert "is an input" in process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, contents(tmp_path)) == (1, {"stdin.sol": DIET.read_bytes()})


def test_a_rerun_that_cannot_start_changes_nothing(tmp_path):
    assert invoke("solve", DIET).exit_code == 0
    before = contents(tmp_path)
    assert invoke("solve", DIET, "--start=identity", "--mode=paper").exit_code == 1
    assert contents(tmp_path) == before


def test_an_unsettled_rerun_keeps_the_earlier_log_too(tmp_path):
    assert invoke("solve", LOVASZ).exit_code == 0
    before = contents(tmp_path)
    assert invoke("solve", LOVASZ, "--max-iter=1", "--eps=1e-9").exit_code == 5
    assert contents(tmp_path / "lovasz-c5.earlier-1") == before


def test_a_rerun_that_is_stopped_before_reading_knows_the_earlier_result(tmp_path):
    assert invoke("solve", DIET).exit_code == 0
    before = contents(tmp_path)
    run = invoke("solve", DIET, "--time-limit=0")
    assert run.stderr == "note: the earlier result is kept in diet.earlier-1\n"
    assert contents(tmp_path / "diet.earlier-1") == before


def test_a_running_solve_keeps_others_off_and_its_death_loses_nothing(tmp_path):
    assert invoke("solve", LOVASZ).exit_code == 0
    before, log = contents(tmp_path), tmp_path / "lovasz-c5.log.csv"
    with started("solve", LOVASZ, *ENDLESS):
        wait_until(lambda: has_point(log) and log.read_bytes() != before[log.name])
        second = invoke("solve", DIET, "--name=lovasz-c5")
        assert invoke("solve", DIET).exit_code == 0
    assert second.exit_code == 1
    assert second.stderr.startswith("error: another run is writing lovasz-c5.*")
    assert contents(tmp_path / "lovasz-c5.earlier-1") == before
    assert invoke("solve", LOVASZ).exit_code == 0
    assert not list(tmp_path.glob(".*"))


def test_only_the_hidden_files_of_dead_runs_are_removed(tmp_path):
    dead = ".renegar-0123456789abcdef.part", ".renegar-fedcba9876543210-1.part", ".renegar-a.lock"
    for name in (*dead, ".renegar-notes.part"):
        (tmp_path / name).write_text("half")
    with Staging() as staging:
        with staging.open(tmp_path / "live") as stream:
            stream.write("whole")
        prepare_folder(tmp_path)
        staging.publish(tmp_path / "live")
    assert contents(tmp_path) == {"live": b"whole", ".renegar-notes.part": b"half"}


def test_a_file_system_without_locks_still_takes_results(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    unknown = tmp_path / ".renegar-0123456789abcdef-0.part"
    unknown.touch()
    assert invoke("solve", DIET).exit_code == 0
    assert list(tmp_path.glob(".*")) == [unknown]
