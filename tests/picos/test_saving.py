"""A PICOS model, saved, has the model's optimum."""

import picos
import pytest

from renegar_cli import InputError, Settings, read, solve, write
from tests.picos import models

pytestmark = pytest.mark.filterwarnings("ignore:.*RHS of the objective row")
LINEAR_CONSTRAINTS = [models.linear, models.quadratic, models.least_squares]


@pytest.mark.parametrize(
    ("build", "name"),
    [(build, "a.cbf") for build in models.ALL] + [(build, "a.mps") for build in LINEAR_CONSTRAINTS],
)
def test_the_file_has_the_optimum_and_the_model_is_unchanged(build, name, tmp_path):
    problem = build()
    before = str(problem), problem.options.copy()
    write(problem, tmp_path / name)
    assert (str(problem), problem.options) == before and problem.strategy is None
    assert not any(variable.valued for variable in problem.variables.values())
    problem.solve(solver="cvxopt")
    result = solve(read(tmp_path / name), Settings(eps=1e-7))
    assert result.objective == pytest.approx(problem.value, rel=1e-5)


def test_what_cannot_be_saved(tmp_path):
    x = picos.RealVariable("x")
    for model, cause in (
        (models.model("min", picos.IntegerVariable("n")), "integer variables"),
        (models.model("min", picos.exp(x)), "needs a cone"),
        (models.model("max", x**2), "not convex"),
        (x, "picos.Problem"),
    ):
        with pytest.raises(InputError, match=cause):
            write(model, tmp_path / "a.cbf")
    assert not list(tmp_path.iterdir())
