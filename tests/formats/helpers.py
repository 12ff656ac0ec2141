"""What the tests of the file formats share: sample files, peers and comparisons."""

import io
from pathlib import Path

import clarabel
import highspy
import numpy as np
import scipy.sparse as sp

from renegar_cli.formats import read_problem, write_solution
from renegar_cli.model import ConicProgram, LinearProgram, Result
from renegar_cli.options import Status, StopReason
from tests.formats.conic_peer import solve_by_peer

CASES = Path(__file__).parent / "cases"
SOLUTIONS = Path(__file__).parent / "solutions"  # as CSDP 6.2 and HiGHS 1.16 wrote them
INSTANCES = Path(__file__).parents[2] / "instances"


def read(content, **options):
    """Return the problem in a string or in bytes, and the warnings about it."""
    data = content.encode() if isinstance(content, str) else content
    warnings = []
    return read_problem(io.BytesIO(data), warn=warnings.append, name="f", **options), warnings


def instance(name):
    return read_problem(INSTANCES / name)


def result_of(status=Status.FEASIBLE, stop_reason=StopReason.CONVERGED, **points):
    return Result(status=status, stop_reason=stop_reason, **points)


def save_solution(path, problem, result, **options):
    with path.open("w") as stream:
        arrays = write_solution(stream, problem, result, **options)
    if arrays:
        np.savez(path.with_suffix(".factors.npz"), **arrays)
    return path


def data_of(problem):
    """Return everything that a problem states, in a form that == compares."""
    if not isinstance(problem, LinearProgram):
        entries = zip(*(field.tolist() for field in problem.entries), strict=True)
        return {"cost": list(problem.cost), "sizes": problem.block_sizes, "F": sorted(entries)}
    lists = "cost", "lower", "upper", "row_lower", "row_upper", "row_names", "column_names"
    return {
        **{name: list(getattr(problem, name)) for name in lists},
        "matrix": problem.matrix.toarray().tolist(),
        "quadratic": None if problem.quadratic is None else problem.quadratic.toarray().tolist(),
        "constant": problem.constant,
        "maximize": problem.maximize,
    }


def quiet_highs(path=None):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)  # HiGHS refuses to run if two uses in a process differ
    if path is not None:
        assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def peer_answer(problem):
    """Return the status and the optimum that another solver finds for our model."""
    if isinstance(problem, ConicProgram):
        return "optimal", solve_by_peer(problem)[0]
    return _highs(problem) if isinstance(problem, LinearProgram) else _clarabel(problem)


def _highs(problem):
    highs, matrix = quiet_highs(), problem.matrix
    highs.addVars(len(problem.cost), problem.lower, problem.upper)
    highs.changeColsCost(len(problem.cost), np.arange(len(problem.cost)), problem.cost)
    limits = problem.row_lower, problem.row_upper
    highs.addRows(matrix.shape[0], *limits, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    if problem.maximize:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    if problem.quadratic is not None:
        half, kind = sp.tril(problem.quadratic, format="csc"), highspy.HessianFormat.kTriangular
        highs.passHessian(half.shape[0], half.nnz, kind, half.indptr, half.indices, half.data)
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return status, highs.getObjectiveValue() + problem.constant


def _clarabel(problem):
    matrix, block, row, column, value = problem.entries
    sizes, m = np.array(problem.block_sizes), len(problem.cost)
    offsets = np.cumsum([0, *np.where(sizes < 0, -sizes, sizes * (sizes + 1) // 2)])
    places = offsets[block] + row + (sizes[block] > 0) * column * (column + 1) // 2
    scaled = -value * np.where(row == column, 1, np.sqrt(2))
    stacked = sp.csc_matrix((scaled, (places, matrix)), shape=(offsets[-1], m + 1))
    cones = [
        clarabel.PSDTriangleConeT(n) if n > 0 else clarabel.NonnegativeConeT(-n)
        for n in problem.block_sizes
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    data = problem.cost, stacked[:, 1:], stacked[:, 0].toarray().ravel()
    solution = clarabel.DefaultSolver(sp.csc_matrix((m, m)), *data, cones, settings).solve()
    return "optimal" if str(solution.status).endswith("Solved") else "failed", solution.obj_val
