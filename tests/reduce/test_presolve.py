import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

from renegar_cli import LinearProgram, SemidefiniteProgram
from renegar_cli.reduce import StandardForm, reductions
from renegar_cli.reduce.limits import of_rows
from renegar_cli.reduce.linear.presolve import presolve
from renegar_cli.reduce.parallel import parallel_rows
from tests.reduce.given import unreduced
from tests.solver.awkward import answer_of, degenerate_lp, twisted_sdp
from tests.solver.judge import assert_value


def vertex_solution(lp):
    dense = lp.matrix.toarray()
    rows, right = np.r_[dense, -dense], np.r_[lp.row_upper, -lp.row_lower]
    finite, marginals = np.isfinite(right), np.zeros(len(right))
    result = linprog(lp.cost, rows[finite], right[finite], bounds=np.c_[lp.lower, lp.upper])
    marginals[finite] = result.ineqlin.marginals
    return result.x, np.subtract(*np.split(marginals, 2))


def test_the_way_back_is_exact_for_point_and_multipliers():
    cases = [(lp, answer_of(lp)[1]) for lp in map(degenerate_lp, range(120))]
    solvable = [(lp, optimum) for lp, optimum in cases if optimum is not None]
    assert len(solvable) > 60
    for lp, optimum in solvable:
        reduced = presolve(unreduced(lp))
        trail, (x, y) = reduced.trail, vertex_solution(reduced.program)
        assert trail.offer_primal(x, ray=False)
        assert trail.offer_dual(of_rows(reduced.program, y), ray=False)
        assert_value(trail.incumbent.objective, optimum, "exact", lp.sense, 1e-12)
        assert_value(trail.incumbent.bound, optimum, "exact", -lp.sense, 1e-12)


def test_each_kind_of_row_is_removed():
    rows = {
        "singleton": ([2, 0, 0, 0, 0], 1, 8),
        "forcing": ([0, 1, 3, 0, 0], -np.inf, 0),
        "empty": ([0, 0, 0, 0, 0], -1, 1),
        "half of an equation": ([1, 1, 0, 1, -1], 3, np.inf),
        "its other half": ([-2, -2, 0, -2, 2], -6, np.inf),
    }
    matrix, low, high = zip(*rows.values(), strict=True)
    lp = LinearProgram.from_arrays(np.ones(5), matrix, row_lower=low, row_upper=high)
    lp = presolve(unreduced(lp)).program
    assert lp.row_lower.tolist() == [-np.inf, -np.inf, -np.inf, 3, -np.inf]
    assert lp.row_upper.tolist() == [np.inf, np.inf, np.inf, 3, np.inf]
    assert (lp.lower[:3].tolist(), lp.upper[:3].tolist()) == ([0.5, 0, 0], [4, 0, 0])


def test_rows_that_are_only_nearly_parallel_stay_apart():
    rows = sp.csr_array([[1, 2, 0], [-3, -6, 0], [1, 2 + 1e-13, 0], [1, 2, 1e-14]])
    assert [part.tolist() for part in parallel_rows(rows)] == [[1], [0], [-3]]


def test_opposite_rows_of_a_diagonal_block_become_an_equation():
    program = StandardForm(presolve(unreduced(twisted_sdp(0, ["pairs"])[0]))).program
    assert len(program.b) == 1


def test_one_face_uncovers_the_next():
    # Y_11 = 0 empties the first row, after which the second constraint says Y_22 = 0.
    second = [[0, 0, 1, 0], [0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 0]]
    block = [-np.eye(4), np.diag([1.0, 0, 0, 0]), second, np.eye(4)]
    given = unreduced(SemidefiniteProgram.from_arrays([0, 0, 1], [block]))
    assert next(reductions(given)).program.block_sizes == (2,)
