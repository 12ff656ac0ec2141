"""Problems in the standard form with a large matrix variable, which are solved as their duals."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from renegar_cli import ConicProgram, InputError, Settings, Start, read, solve
from renegar_cli.formats import variable_cones
from renegar_cli.methods.spectral import restore
from renegar_cli.model import mirror
from renegar_cli.model.mirror import Mirror
from tests.cli.driving import invoke, strict
from tests.formats.conic_files import EVERY_PART, every_cone, mat
from tests.solver.judge import assert_conic_claims, assert_encloses
from tests.solver.mixed import _limits, _own_entries, inside

ORDER = 30


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(mirror, "LARGEST_PLAIN_ORDER", 1)
    monkeypatch.setattr(restore, "_LARGEST_EXPANDED", 1)


def standard(seed):
    """Return a problem with every kind of row, bound and cone, and its variables in any order."""
    random = np.random.default_rng(seed)
    cones = [("psd", 3), ("rotated", 3), ("psd", 2), ("second_order", 3)]
    s, z = (np.concatenate([inside(random, *cone) for cone in cones]) for _ in range(2))
    operator = np.c_[_own_entries(cones), np.zeros((len(s), 4))]
    x = np.r_[np.linalg.lstsq(operator, s)[0][:-4], 1, -1, 0, 1]
    matrix = random.standard_normal((8, len(x)))
    row_lower, row_upper, y = _limits(random, matrix @ x, (1, 2, 2, 0, 3))
    lower, upper = np.full((2, len(x)), [[-np.inf], [np.inf]])
    lower[[-4, -2]] = upper[[-3, -2]] = 0
    cost = np.r_[0 * x[4:], 1, -1, 1, 0] + y @ matrix + z @ operator
    order, sense = random.permutation(len(x)), (-1) ** seed
    return ConicProgram.from_arrays(
        sense * cost[order],
        matrix[:, order],
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower[order],
        upper=upper[order],
        cones=cones,
        cone_matrix=operator[:, order],
        constant=7.5,
        maximize=sense < 0,
    )


def max_cut(folder):
    """Write a SeDuMi file with x1 = 2 beside the matrix, and return its path and data."""
    edges = np.triu(np.random.default_rng(0).random((ORDER, ORDER)) < 0.2, 1) * 1.0
    places = np.r_[0, 1 + np.arange(ORDER) * (ORDER + 1)]
    data = {
        "A": sp.eye_array(1 + ORDER**2, format="csr")[places],
        "b": np.r_[2, np.ones(ORDER)],
        "c": np.r_[1, (edges + edges.T).ravel()],
        "K": {"l": 1, "s": ORDER},
    }
    (path := folder / "cut.mat").write_bytes(mat(data))
    return path, data


@pytest.mark.parametrize("seed", range(8))
def test_the_mirror_proves_what_the_problem_does(seed, monkeypatch):
    problem, seen = standard(seed), []
    plain = solve(problem, Settings(eps=1e-7))
    monkeypatch.setattr(mirror, "LARGEST_PLAIN_ORDER", 1)
    result = solve(problem, Settings(eps=1e-5), callback=lambda now: seen.append(now))
    assert result.status == "optimal" and "dual_psd_margin" in result.residuals
    assert result.gap <= 1e-5 == result.settings.eps
    assert_conic_claims(problem, result)
    assert_encloses(result, plain.objective, problem.sense, 1e-7)
    assert_conic_claims(problem, seen[-1].best())
    for step in seen:
        assert step.objective is None or problem.sense * (step.objective - plain.bound) >= 0
    warm = solve(problem, start=Start(x=result.x, y=result.y))
    assert (warm.status, warm.iterations) == ("optimal", 0)


@pytest.mark.usefixtures("all_large")
def test_an_estimate_is_told_in_the_problems_terms():
    problem = standard(1)
    estimate = solve(problem, Settings(max_iter=3, eps=1e-9)).estimate
    assert estimate.objective == pytest.approx(problem.cost @ estimate.x + problem.constant)
    assert estimate.y.cones.sizes == problem.block_sizes and estimate.bound != estimate.objective


@pytest.mark.usefixtures("all_large")
@pytest.mark.parametrize(("row", "status"), [([1, 0, 1], "infeasible"), ([0, 1, 0], "unbounded")])
def test_certificates_are_those_of_the_problem(row, status):
    cone = {"cones": [("psd", 2)], "cone_matrix": _own_entries([("psd", 2)])}
    problem = ConicProgram.from_arrays([-1, 0, -1], [row], row_lower=-1, row_upper=-1, **cone)
    result = solve(problem)
    assert Mirror.of(problem) and result.status == status
    assert_conic_claims(problem, result)


@pytest.mark.usefixtures("all_large")
def test_only_an_exact_translation_is_made():
    problem = standard(0)
    entries, n = problem.entries, len(problem.cost)

    def having(**changes):
        return replace(problem, cones=replace(problem.cones, entries=entries._replace(**changes)))

    others = [
        having(value=3 * entries.value),
        having(matrix=np.r_[0, entries.matrix[1:]]),
        having(matrix=np.r_[entries.matrix[1], entries.matrix[1:]]),
        having(column=entries.row),
        replace(problem, lower=np.zeros(n)),
        replace(problem, upper=np.where(problem.upper == 0, 1, np.inf)),
        replace(problem, row_lower=np.zeros(8), row_upper=np.ones(8)),
        replace(problem, cost=np.full(n, 5e-324)),
        replace(problem, quadratic=sp.eye_array(n, format="csr")),
    ]
    assert Mirror.of(problem) and not any(map(Mirror.of, others))


@pytest.mark.usefixtures("all_large")
def test_the_rounding_of_folded_data_goes_along(tmp_path):
    data = every_cone()
    data["A"][6, 9:11] = data["c"][9:11] = 0.1, 0.2
    (path := tmp_path / "folded.mat").write_bytes(mat(data))
    program = Mirror.of(read(path)).program
    folded = program.entries.row != program.entries.column
    assert list(program.entries.value[folded]) == [-(0.1 + 0.2) / 2] * 2
    assert list(program.rounding.entries) == list(2.0**-53 * (0.1 + 0.2) / 2 * folded)


@pytest.mark.usefixtures("all_large")
def test_a_start_is_faulted_in_the_problems_words():
    problem = standard(0)
    found = solve(problem)
    with pytest.warns(UserWarning, match=r"the start's [xy] is not feasible"):
        solve(problem, start=Start(x=found.x + 9, y=found.y._replace(rows=found.y.rows + 99)))
    with pytest.raises(InputError, match="must have 3 rows"):
        solve(problem, start=Start(x=found.x, x_factors={0: np.ones((2, 2))}))


@pytest.mark.usefixtures("all_large")
@pytest.mark.parametrize("full", [False, True])
def test_a_factor_is_written_and_read_back(tmp_path, full):
    path, data = max_cut(tmp_path)
    flags = ["--scheme", "low-rank", "--json", *["--full-factors"] * full]
    summary = strict(invoke("solve", path, "--out", tmp_path / "out", *flags).stdout)
    assert summary["status"] == "optimal"
    assert (tmp_path / "out/cut.factors.npz").exists() != full
    saved = scipy.io.loadmat(tmp_path / "out/cut.sol.mat")
    x = saved["x"].ravel() if full else np.append(saved["rest"], saved["R1"] @ saved["R1"].T)
    assert data["A"] @ x == pytest.approx(data["b"])
    assert data["c"] @ x == pytest.approx(summary["objective"])
    assert data["b"] @ saved["y"].ravel() == pytest.approx(summary["bound"])
    for solution in (tmp_path / "out/cut.sol", tmp_path / "out/cut.sol.mat"):
        report = strict(invoke("check", path, solution, "--json").stdout)
        assert report["status"] == "optimal"
        for key in ("objective", "bound"):
            assert report[key] == pytest.approx(summary[key])
        again = invoke("solve", path, "--start", solution, "--out", tmp_path / "again", "--json")
        assert strict(again.stdout)["iterations"] == 0


@pytest.mark.usefixtures("all_large")
def test_a_wrong_or_missing_factor_is_found_out(tmp_path):
    path, _ = max_cut(tmp_path)
    invoke("solve", path, "--out", tmp_path, "--scheme", "low-rank")
    factor = np.load(beside := tmp_path / "cut.factors.npz")["X1"]
    factor[2] *= 2
    np.savez(beside, X1=factor)
    report = strict(invoke("check", path, tmp_path / "cut.sol", "--json").stdout)
    assert (report["passed"], report["objective"]) == (False, None)
    assert report["points"]["x"]["violations"][0]["name"] == "row y4"
    beside.unlink()
    assert "must hold 1 factors" in invoke("check", path, tmp_path / "cut.sol").stderr


@pytest.mark.usefixtures("all_large")
def test_python_gets_all_of_x_beside_its_factor(tmp_path):
    problem = read(max_cut(tmp_path)[0])
    result = solve(problem, Settings(scheme="low-rank"))
    factor = result.x_factors[0]
    assert result.x == pytest.approx(np.r_[2, (factor @ factor.T)[np.triu_indices(ORDER)]])
    assert problem.cost @ result.x == pytest.approx(result.objective)


def test_names_that_are_made_on_demand_are_the_same(tmp_path, monkeypatch):
    (path := tmp_path / "all.cbf").write_text(EVERY_PART)
    listed = read(path).column_names
    monkeypatch.setattr(variable_cones, "_MOST_LISTED", 0)
    names = read(path).column_names
    assert list(names) == [names[k] for k in range(-len(names), 0)] == names[:] == listed
