"""What only a real process shows: signals, pipes, terminals, limits of the system, and imports."""

import contextlib
import os
import pty
import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import renegar_cli
from renegar_cli.cli.app import renegar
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


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_with_its_best_point(tmp_path, number):
    with started("solve", LOVASZ, *ENDLESS, "--out", tmp_path, "--json") as process:
        wait_until(lambda: has_point(tmp_path / "lovasz-c5.log.csv"))
        process.send_signal(number)
        summary = strict(process.communicate(timeout=PATIENCE)[0])
    assert (process.returncode, summary["stop_reason"]) == (5, "interrupted")
    assert invoke("check", LOVASZ, tmp_path / "lovasz-c5.sol").exit_code == 0


def test_the_time_limit_ends_a_stalled_read(tmp_path):
    with started("solve", "-", "--time-limit", 1, "--out", tmp_path, "--json") as process:
        assert process.wait(PATIENCE) == 6
        assert strict(process.stdout.read())["stop_reason"] == "time_limit"


def test_a_signal_ends_a_stalled_read(tmp_path):
    os.mkfifo(tmp_path / "slow.mps")
    with (
        started("solve", tmp_path / "slow.mps", "--out", tmp_path, "--json") as process,
        (tmp_path / "slow.mps").open("w"),  # returns once the process is reading
    ):
        process.terminate()
        assert process.wait(PATIENCE) == 6
        assert strict(process.stdout.read())["stop_reason"] == "interrupted"


def test_a_closed_pipe_ends_quietly(tmp_path):
    with started("solve", DIET, "--out", tmp_path, "--quiet") as process:
        process.stdout.close()
        assert (process.wait(PATIENCE), process.stderr.read()) == (0, "")
    assert (tmp_path / "diet.sol").exists()


def test_a_run_whose_progress_nobody_reads_ends(tmp_path):
    with started("solve", LOVASZ, *ENDLESS, "--out", tmp_path, "--json") as process:
        process.stderr.close()
        process.wait(PATIENCE)
        assert strict(process.stdout.read())["stop_reason"] == "interrupted"


def test_a_full_disk_keeps_the_earlier_solution(tmp_path):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

    invoke("solve", LOVASZ, "--out", tmp_path)
    before = contents(tmp_path)
    with started("solve", LOVASZ, "--out", tmp_path, preexec_fn=limit_file_size) as process:
        errors = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 1
    assert "warning: the log ends here" in errors
    assert errors.splitlines()[-1].startswith(f"error: cannot write {tmp_path / 'lovasz-c5.sol'}")
    assert contents(tmp_path / "lovasz-c5.earlier-1") == before
    assert (tmp_path / "lovasz-c5.sol").read_bytes() == before["lovasz-c5.sol"]
    assert "the earlier result is kept in" in errors
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_gets_a_live_line_and_colour_unless_refused(tmp_path, no_color):
    (tmp_path / "a.mps").write_text(DIET.read_text().replace(" UP ", " UI "))
    ours, theirs = pty.openpty()
    env = {**os.environ, "TERM": "xterm", "NO_COLOR": no_color}
    screen = b""
    with started("solve", "a.mps", stderr=theirs, env=env, cwd=tmp_path) as process:
        os.close(theirs)
        with os.fdopen(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
            while chunk := terminal.read(1000):
                screen += chunk
        assert process.wait(PATIENCE) == 0
    assert b"warning:" in screen
    assert (b"\x1b[33m" in screen) == (not no_color)
    assert b"  objective " in screen.split(b"\r\x1b[K")[1]
    assert screen.endswith(b"\r\x1b[K")


def test_help_imports_no_numerical_library():
    code = "import sys, renegar_cli.cli.app; print({'numpy', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize("words", [[], *([name] for name in renegar.commands)])
def test_every_help_has_examples(words):
    run = invoke(*words, "--help")
    assert run.exit_code == 0
    assert f"renegar {''.join(words)}" in run.stdout.partition("Examples:")[2]


def test_version():
    assert invoke("--version").stdout == f"renegar {renegar_cli.__version__}\n"


def test_shell_completion():
    asking = {"_RENEGAR_COMPLETE": "bash_complete", "COMP_CWORD": "3"}
    run = invoke(env={**asking, "COMP_WORDS": "renegar solve --scheme n"})
    assert run.stdout.split() == ["plain,nonsmoothed", "plain,newton"]


@pytest.mark.parametrize(
    ("module", "extra", "words"),
    [
        ("matplotlib", "plot", ["plot", "a.log.csv"]),
        ("distributed", "dask", ["batch", str(DIET), "--scheduler", "tcp://127.0.0.1:0"]),
    ],
)
def test_a_missing_extra_is_explained(tmp_path, module, extra, words):
    code = f"import sys; sys.modules['{module}'] = None; from renegar_cli.cli import main; main()"
    command = [sys.executable, "-c", code, *words]
    run = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert (run.returncode, run.stderr.count("\n")) == (1, 1)
    assert f"pip install '.[{extra}]'" in run.stderr


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("words", ["--help", "--version", "solve --help"])
def test_help_on_a_full_disk_is_one_line(words):
    with Path("/dev/full").open("w") as full, started(*words.split(), stdout=full) as process:
        errors = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 1
    assert errors == "error: cannot write to standard output: No space left on device\n"


# Presses Ctrl-C while a module is imported, and garbles the exception as an extension may.
PRESSING = """
import signal, sys
class Finder:
    def find_spec(self, name, *_):
        if name == {!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError(name) from None
sys.meta_path.insert(0, Finder())
from renegar_cli.cli import main
main()
"""


@pytest.mark.parametrize(
    ("module", "errors"), [("renegar_cli.options", ""), ("numpy", "error: interrupted\n")]
)
def test_ctrl_c_during_start_up_shows_no_traceback(module, errors):
    command = [sys.executable, "-c", PRESSING.format(module), "info", DIET]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (130, errors)


def limited(megabytes, *words, **options):
    """Return the exit code, the output and the errors of a command under `ulimit -v`."""
    if sys.platform != "linux":
        pytest.skip("only Linux enforces ulimit -v")

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes * 2**20,) * 2)

    env = {name: value for name, value in os.environ.items() if not name.endswith("_THREADS")}
    with started(*words, preexec_fn=limit, env=env, **options) as process:
        output, errors = process.communicate(timeout=PATIENCE)
    return process.returncode, output, errors


@pytest.mark.parametrize("megabytes", [120, 447])
def test_a_ulimit_that_the_libraries_do_not_fit_is_refused(megabytes):
    refusal = f"libraries need 448 MiB of memory, and ulimit allows {megabytes} MiB"
    assert limited(megabytes, "solve", LOVASZ) == (1, "", f"error: the numerical {refusal}\n")


@pytest.mark.skipif(os.cpu_count() < 2, reason="BLAS starts no more threads than there are cores")
def test_each_thread_needs_room_under_a_ulimit():
    assert "need 608 MiB of memory for 2 threads" in limited(448, "solve", DIET, "--threads=2")[2]
    assert limited(608, "solve", LOVASZ, "--threads=2", "-q")[::2] == (0, "")


def test_a_problem_that_fills_in_is_solved_at_the_least_ulimit(tmp_path):
    """With more room it goes to CHOLMOD, whose BLAS crashes if it cannot have its buffer."""
    random, n = np.random.default_rng(0), 1500
    rows = (" + ".join(f"x{j}" for j in random.choice(n, 4, replace=False)) for _ in range(n))
    constraints = "".join(f" {row} >= 1\n" for row in rows)
    cost = " + ".join(f"x{j}" for j in range(n))
    (tmp_path / "a.lp").write_text(f"Minimize\n {cost}\nSubject To\n{constraints}End\n")
    assert limited(448, "solve", "a.lp", "-q", "--eps=0.1")[::2] == (0, "")


# After the start-up, all memory but a little is taken, and then CHOLMOD factorises.
CROWDED = """
from renegar_cli import memory
from renegar_cli.cli.loading import numerical_imports
with numerical_imports():
    import mmap, numpy
from cvxopt import cholmod, matrix, sparse
a, b, held = sparse(matrix(numpy.eye(200) + 1)), matrix(201.0, (200, 1)), []
while memory.can_reserve(2**25):
    held.append(mmap.mmap(-1, 2**24))
cholmod.linsolve(a, b)
print(round(b[0], 9))
"""


def test_cholmod_has_its_buffer_before_a_problem_can_take_the_room():
    command = [sys.executable, "-c", CROWDED]
    assert limited(3000, command=command) == (0, "1.0\n", "")
