"""Converting a problem changes neither its optimum nor its numbers."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from renegar_cli import ConicProgram, LinearProgram, OutputError, SettingsError, read, solve, write
from renegar_cli.model import General
from tests.cli.driving import DIET, LOVASZ, invoke
from tests.planted import planted_lp, planted_sdp, planted_socp

ENDINGS = ".dat-s", ".cbf", ".mps"


def boxed(seed, with_cones):
    """Every kind of limit and cone around a feasible point, with numbers of 17 digits."""
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 6), random.integers(0, 5)
    x = random.normal(size=n) * random.integers(2, size=n)
    matrix = random.normal(size=(m, n)) * (random.random((m, n)) < 0.7)
    below, above = random.choice([0, 0.1, 1 / 3, np.inf], (2, m))
    shapes = [("second_order", 1), ("second_order", 3), ("rotated", 2), ("rotated", 4), ("psd", 2)]
    cones = [shapes[k] for k in random.integers(5, size=3 * with_cones)]
    centres = {"second_order": [3, 0, 0], "rotated": [2, 3, 0, 0], "psd": [2, 0, 0, 2]}
    centre = [v for kind, size in cones for v in centres[kind][: 4 if kind == "psd" else size]]
    operator = random.integers(-9, 9, (len(centre), n)) / 8
    return ConicProgram.from_arrays(
        random.normal(size=n),
        matrix,
        row_lower=matrix @ x - below,
        row_upper=matrix @ x + above,
        lower=x - random.choice([0, 1.1], n),
        upper=x + random.choice([0, 0.7, 0.7], n),
        cones=cones,
        cone_matrix=operator,
        cone_offset=centre - (operator @ x).round(1),
        constant=random.choice([0, 0.1, -7.3]),
        maximize=bool(random.integers(2)),
    )


def sizes_of(problem):
    program = General(problem).program
    rows = program.matrix[np.isfinite(program.row_lower) | np.isfinite(program.row_upper)]
    limits = program.lower, program.upper, program.row_lower, program.row_upper
    numbers = [
        program.cost,
        rows.data,
        program.entries.value,
        [program.constant],
        *limits,
    ]
    return set(np.frexp(abs(np.concatenate(numbers)))[0]) - {0, 0.5, np.inf}  # up to a factor of 2


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(ENDINGS))
def test_reading_back_gives_the_same_numbers_and_optimum(tmp_path_factory, seed, cones, ending):
    problem, heard = boxed(seed, cones and ending != ".mps"), []
    path = tmp_path_factory.mktemp("converted") / f"problem{ending}"
    write(problem, path, warn=heard.append)
    back = read(path, warn=lambda message: None)
    negated = problem.maximize and ending == ".dat-s"
    assert any("negated" in message for message in heard) == negated
    if sizes_of(back) != sizes_of(problem):
        assert ending == ".mps" and "last digit" in heard[0]
        assert np.allclose(back.row_upper, problem.row_upper, rtol=3e-16, atol=0)
        assert np.allclose(back.row_lower, problem.row_lower, rtol=3e-16, atol=0)
    with warnings.catch_warnings(action="ignore"):
        first, second = solve(problem), solve(back)
    values = [(each.estimate or each).objective for each in (first, second)]
    assert values[0] == pytest.approx((-1 if negated else 1) * values[1], rel=3e-3, abs=3e-3)


@pytest.mark.parametrize("ending", [".dat-s.gz", ".CBF.bz2", ".cbf.xz"])
@pytest.mark.parametrize("plant", [planted_lp, planted_socp, planted_sdp])
def test_every_kind_keeps_its_planted_optimum(tmp_path, plant, ending):
    planted = plant(0)
    write(planted.problem, tmp_path / f"a{ending}")
    assert not (tmp_path / f"a{ending}").read_bytes().isascii()
    result = solve(read(tmp_path / f"a{ending}"))
    assert result.status == "optimal" and result.bound <= planted.optimum <= result.objective


def test_short_decimals_stay_short(tmp_path):
    problem = LinearProgram.from_arrays([0.1], [[0.3]], row_lower=0.7)
    for ending in ENDINGS:
        write(problem, tmp_path / f"a{ending}")
        assert {"0.1", "0.3"} <= set((tmp_path / f"a{ending}").read_text().split())


@pytest.mark.parametrize(
    ("problem", "name", "message"),
    [
        (planted_socp(0).problem, "a.mps", "cannot hold a second-order cone"),
        (replace(planted_lp(0).problem, quadratic=np.eye(8)), "a.cbf", "quadratic objective"),
        (replace(planted_lp(0).problem, quadratic=np.eye(8)), "a.dat-s", "quadratic objective"),
        (planted_lp(0).problem, "missing/a.mps", "cannot write"),
    ],
)
def test_what_cannot_be_written_leaves_nothing(tmp_path, problem, name, message):
    with pytest.raises(OutputError, match=message):
        write(problem, tmp_path / name)
    with pytest.raises(SettingsError, match="tells no format"):
        write(problem, tmp_path / "a.lp")
    assert not list(tmp_path.iterdir())


def test_the_command_overwrites_nothing_unasked(tmp_path):
    target = tmp_path / "a.cbf"
    target.write_text("mine")
    run = invoke("convert", LOVASZ, target)
    assert (run.exit_code, "--force" in run.stderr, target.read_text()) == (1, True, "mine")
    assert invoke("convert", LOVASZ, target, "--to=mps", "--force").exit_code == 1
    assert target.read_text() == "mine"
    assert invoke("convert", LOVASZ, target, "--force").exit_code == 0
    assert solve(read(target)).objective == pytest.approx(5**0.5, rel=1e-3)


def test_the_command_fits_into_a_pipeline():
    assert invoke("convert", DIET, "-").exit_code == 2
    text = invoke("convert", "-", "-", "--to=sdpa", input=DIET.read_text()).stdout
    assert invoke("info", "-", input=text).stdout.count("semidefinite") == 1
