"""The public names of the package."""

import numpy as np
import pytest

import renegar_cli
from renegar_cli import LinearProgram, SemidefiniteProgram, Settings, Status, StopReason, solve
from tests.cli.driving import LOVASZ, LOVASZ_OPTIMUM


def test_every_public_name_exists_and_no_other():
    assert all(getattr(renegar_cli, name) for name in renegar_cli.__all__)
    assert not hasattr(renegar_cli, "Points")


def test_a_linear_program_from_arrays():
    problem = LinearProgram.from_arrays(
        [3, 2], [[1, 1], [1, 3]], row_upper=[4, 6], upper=3, maximize=True
    )
    result = solve(problem, Settings(eps=1e-7))
    assert result.status is Status.OPTIMAL
    assert result.x == pytest.approx([3, 1], abs=1e-5)


def test_a_semidefinite_program_from_arrays():
    matrix = np.array([[2.0, 1.0], [1.0, 2.0]])
    result = solve(SemidefiniteProgram.from_arrays([1], [[matrix, np.eye(2)]]), Settings(eps=1e-7))
    assert result.objective == pytest.approx(3, rel=1e-7)
    assert result.y[0] == pytest.approx(np.full((2, 2), 0.5), abs=1e-3)


def test_a_callback_can_stop_the_run():
    problem, settings = renegar_cli.read(LOVASZ), Settings(eps=1e-9)
    result = solve(problem, settings, callback=lambda progress: progress.objective is not None)
    assert (result.status, result.stop_reason) == (Status.FEASIBLE, StopReason.INTERRUPTED)
    assert result.objective >= LOVASZ_OPTIMUM
