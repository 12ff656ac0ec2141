"""A solver that hangs in a library, dies, or runs out of memory still leaves its best point."""

import signal
import sys

import pytest

from tests.cli import driving
from tests.cli.driving import DIET, LOVASZ, PATIENCE, contents, invoke, strict

forks = pytest.mark.skipif(sys.platform != "linux", reason="only Linux solves in a child process")

# Once it has a point, the solver says which process it is, and meets with an accident.
ACCIDENT = """
import ctypes, os, pathlib, signal, sys
from renegar_cli import memory, solver
from renegar_cli.cli import main
from renegar_cli.run import pipeline
solve, memory._EVENTS = solver.solve, pathlib.Path("events")
def failing(problem, settings, *, start, callback):
    solve(problem, callback=lambda now: callback(now) or now.objective is not None)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGALRM])
    os.write(2, b"process %d\\n" % os.getpid())
    {accident}
solver.solve, pipeline._FEW_UNKNOWNS, pipeline._MANY_UNKNOWNS = failing, {few}, 0
main()
"""
# The solver moves to a child process at once, or at its first step.
FORKED = """
from renegar_cli.cli import main
from renegar_cli.run import pipeline
pipeline._FEW_UNKNOWNS, pipeline._QUICK_SECONDS = 0, {}
main()
"""
HANG = "ctypes.CDLL(None).sleep(1000)"
HANG_WITH_LOCK = "ctypes.PyDLL(None).sleep(1000)"  # as scipy's LAPACK does
KILL = "memory._EVENTS.write_text('pgfault 9\\noom_kill 4\\n'); os.kill(os.getpid(), 9)"  # as Linux


def meeting(accident, folder, *words, forked=True):
    code = ACCIDENT.format(accident=accident, few=0 if forked else 10**9)
    words = "solve", DIET, *words, "--out", folder, "--json"
    return driving.started(*words, command=[sys.executable, "-c", code])


def solver_process(process):
    return int(next(line for line in process.stderr if line.startswith("process")).split()[1])


def holds_a_point(folder):
    names = set(contents(folder)) - {"diet.estimate"} == {"diet.sol", "diet.json", "diet.log.csv"}
    return names and invoke("check", DIET, folder / "diet.sol").exit_code == 0


@pytest.mark.parametrize("hang", [HANG, pytest.param(HANG_WITH_LOCK, marks=forks)])
@pytest.mark.parametrize(
    ("words", "reason"), [([], "interrupted"), (["--time-limit=1.5"], "time_limit")]
)
def test_a_run_that_is_stuck_in_a_library_still_ends_with_its_point(tmp_path, hang, words, reason):
    with meeting(hang, tmp_path, *words, forked=hang == HANG_WITH_LOCK) as process:
        solver_process(process)
        if reason == "interrupted":
            process.send_signal(signal.SIGINT)
        summary = strict(process.communicate(timeout=PATIENCE)[0])
    assert (process.returncode, summary["stop_reason"]) == (5, reason)
    assert holds_a_point(tmp_path)


@pytest.mark.parametrize(
    ("accident", "forked", "message"),
    [
        pytest.param("os.kill(os.getpid(), 9)", True, "the solver died of signal 9", marks=forks),
        ('raise RuntimeError("can\'t start new thread")', False, "a thread cannot be started"),
        pytest.param("os._exit(1)", True, "the solver ended abruptly", marks=forks),
        pytest.param(
            "raise KeyError(lambda: 0)", True, "a defect in renegar: RuntimeError: Key", marks=forks
        ),
    ],
)
def test_a_solver_that_fails_leaves_its_point_and_a_cause(tmp_path, accident, forked, message):
    with meeting(accident, tmp_path, forked=forked) as process:
        output, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 1
    assert strict(output)["error"].startswith(message)
    assert "its best point is saved" in errors
    assert holds_a_point(tmp_path)


@pytest.mark.parametrize(
    ("accident", "forked"),
    [
        ("bytearray(2**60)", False),
        ("bytearray(2**60)", True),
        pytest.param("os.write(1, b'a library complains'); raise MemoryError", True, marks=forks),
        pytest.param(KILL, True, marks=forks),
    ],
)
def test_a_solver_without_memory_ends_as_that_with_its_point(tmp_path, accident, forked):
    (out := tmp_path / "out").mkdir()
    (tmp_path / "events").write_text("pgfault 9\noom_kill 3\n")
    with meeting(accident, out, forked=forked) as process:
        summary = strict(process.communicate(timeout=PATIENCE)[0])
    assert (process.returncode, summary["stop_reason"]) == (5, "out_of_memory")
    assert summary["notes"][-1].startswith("stopped early: out of memory")
    assert holds_a_point(out)


@forks
def test_a_silent_solver_shows_progress_and_dies_with_the_command(tmp_path):
    with meeting(HANG_WITH_LOCK, tmp_path) as process:
        child = solver_process(process)
        assert child != process.pid
        rows = [process.stderr.readline().split() for _ in range(4)]
        assert float(rows[-2][0]) < float(rows[-1][0])
        process.kill()
        process.stderr.read()  # which ends only when no process has it open
    assert rows[-1][3:5] != ["-", "-"]


@forks
@pytest.mark.parametrize(
    ("words", "code"),
    [
        ([DIET], 0),
        ([LOVASZ, "--max-iter=3"], 5),
        ([DIET, "--start=identity"], 0),
        ([DIET, "--start=identity", "--mode=paper"], 1),
    ],
)
def test_a_child_process_changes_nothing_in_the_outcome(tmp_path, words, code):
    outcomes = []
    forked = [[sys.executable, "-c", FORKED.format(delay)] for delay in (0, 1e-9)]
    for command in (driving.COMMAND, *forked):
        out = tmp_path / str(len(outcomes))
        with driving.started("solve", *words, "--out", out, "--json", command=command) as process:
            summary = strict(process.communicate(timeout=PATIENCE)[0])
        summary.pop("seconds", None)
        summary.get("digests", {}).pop("log", None)
        outcomes.append((process.returncode, summary))
    assert outcomes[0] == outcomes[1] == outcomes[2]
    assert outcomes[0][0] == code
