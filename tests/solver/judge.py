"""A second opinion on a result, in dense arithmetic that shares nothing with the product."""

import numpy as np


def dense_blocks(sdp):
    """Return, for each block, the stack F_0, ..., F_m."""
    stacks = [np.zeros((len(sdp.cost) + 1, abs(n), abs(n))) for n in sdp.block_sizes]
    for k, block, i, j, value in zip(*sdp.entries, strict=True):
        stacks[block][k, i, j] = stacks[block][k, j, i] = value
    return stacks


def assert_value(reported, own, grade, outward, rounding):
    """An exact claim speaks of a point within rounding, and so may lie further on the safe side."""
    size = max(1, abs(own))
    doubt = 5e-8 if grade == "exact" else rounding
    assert -rounding * size <= outward * (reported - own) <= doubt * size


def assert_lp_points(lp, result):
    a = lp.matrix.toarray()
    x, y = result.x, result.y
    assert (lp.lower <= x).all() and (x <= lp.upper).all()
    slack = np.minimum(1e-9 * (1 + abs(a) @ abs(x)), 1e-6)
    assert (lp.row_lower - slack <= a @ x).all() and (a @ x <= lp.row_upper + slack).all()
    value = lp.cost @ x + lp.constant
    assert_value(result.objective, value, result.proof.objective, lp.sense, 1e-12)
    if y is None:
        return
    multipliers = lp.sense * np.r_[lp.cost - a.T @ y, y]
    limits = np.where(multipliers > 0, np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper])
    finite = np.isfinite(limits)
    allowed = 1e-9 * (1 + np.r_[abs(lp.cost) + abs(a.T) @ abs(y), 0 * y])
    assert (abs(multipliers) <= allowed)[~finite].all()
    bound = lp.sense * multipliers[finite] @ limits[finite] + lp.constant
    assert_value(result.bound, bound, result.proof.bound, -lp.sense, 1e-9)


def assert_sdp_points(sdp, result):
    traces = terms = 0
    for stack, block in zip(dense_blocks(sdp), result.y, strict=True):
        parts = np.r_[-1, result.x][:, None, None] * stack
        margin = 1e-9 * (1 + abs(stack[0]).max()) + 1e-13 * abs(parts).max()
        assert np.linalg.eigvalsh(parts.sum(axis=0))[0] >= -margin
        y = block if block.ndim == 2 else np.diag(block)
        assert np.linalg.eigvalsh(y)[0] >= -1e-12 * (1 + abs(y).max())
        traces, terms = (
            traces + (stack * y).sum(axis=(1, 2)),
            terms + abs(stack * y).sum(axis=(1, 2)),
        )
    assert (abs(traces[1:] - sdp.cost) <= 1e-9 * (1 + abs(sdp.cost) + terms[1:])).all()
    assert_value(result.objective, sdp.cost @ result.x, result.proof.objective, 1, 1e-12)
    assert_value(result.bound, traces[0], result.proof.bound, -1, 1e-9)


def assert_encloses(result, optimum, sense=1, rounding=1e-8):
    assert result.objective is not None and result.bound is not None
    assert_no_false_value(result, optimum, sense, rounding)


def assert_no_false_value(result, optimum, sense=1, rounding=1e-8):
    """For a run that may lack either value. A result with neither passes, so ask for more too."""
    slack = rounding * max(1, abs(optimum))
    assert result.objective is None or sense * (result.objective - optimum) >= -slack
    assert result.bound is None or sense * (optimum - result.bound) >= -slack


def depth(kind, block):
    """Return a number that is negative just if the block is outside its cone."""
    if kind == "psd":
        return np.linalg.eigvalsh(block)[0]
    if kind == "rotated":
        block = np.r_[block[0] + block[1], block[0] - block[1], np.sqrt(2) * block[2:]]
    return block[0] - np.linalg.norm(block[1:])


def assert_conic_x(problem, x, ray=False):
    """Check a point, or that a ray keeps a point feasible."""
    a = np.vstack([problem.matrix.toarray(), np.eye(len(x))])
    limits = np.r_[problem.row_lower, problem.lower], np.r_[problem.row_upper, problem.upper]
    lower, upper = (np.where(ray & np.isfinite(limit), 0, limit) for limit in limits)
    slack = 1e-9 * (abs(a) @ abs(x))
    assert (lower - slack <= a @ x).all() and (a @ x <= upper + slack).all()
    weights = np.r_[ray - 1.0, x]
    for kind, stack in zip(problem.kinds, conic_blocks(problem), strict=True):
        terms = np.tensordot(abs(weights), abs(stack), 1).max()
        assert depth(kind, np.tensordot(weights, stack, 1)) >= -2e-9 * terms


def conic_bound(problem, y, ray=False):
    """Check a dual point and return its bound; for a ray, the size of the contradiction."""
    a, sense = problem.matrix.toarray(), 1 if ray else problem.sense
    traces = terms = np.zeros(1 + len(problem.cost))
    for kind, stack, z in zip(problem.kinds, conic_blocks(problem), y.cones, strict=True):
        assert depth(kind, z) >= -1e-10 * abs(z).max()
        traces = traces + np.tensordot(stack, z, z.ndim)
        terms = terms + np.tensordot(abs(stack), _sizes(kind, z), z.ndim)
    cost = problem.cost * (not ray)
    multipliers = np.r_[sense * (cost - a.T @ y.rows) - traces[1:], sense * y.rows]
    limits = np.r_[problem.lower, problem.row_lower], np.r_[problem.upper, problem.row_upper]
    limits = np.where(multipliers > 0, *limits)
    finite = np.isfinite(limits)
    allowed = 1e-9 * np.r_[abs(cost) + abs(a.T) @ abs(y.rows) + terms[1:], 0 * y.rows]
    assert (abs(multipliers) <= allowed)[~finite].all()
    return sense * (multipliers[finite] @ limits[finite] + traces[0]) + problem.constant * (not ray)


def _sizes(kind, z):
    """Return the most that each entry could be, given the diagonal or the heads."""
    if kind == "psd":
        return np.sqrt(np.outer(z.diagonal(), z.diagonal()))
    heads = z[: 1 + (kind == "rotated")]
    return np.r_[heads, np.full(len(z) - len(heads), np.sqrt(heads[0] * heads[-1]))]


def conic_blocks(problem):
    """Return the stacks F_0, ..., F_n, of vectors for a second-order cone."""
    pairs = zip(dense_blocks(problem), problem.block_sizes, strict=True)
    return [stack if size > 0 else np.einsum("kii->ki", stack) for stack, size in pairs]


def assert_conic_claims(problem, result):
    """Check every point and certificate that a result holds."""
    if result.x is not None:
        assert_conic_x(problem, result.x)
        value = problem.cost @ result.x + problem.constant
        assert_value(result.objective, value, result.proof.objective, problem.sense, 1e-9)
    if result.y is not None:
        bound = conic_bound(problem, result.y)
        assert_value(result.bound, bound, result.proof.bound, -problem.sense, 1e-9)
    if result.status == "unbounded":
        assert_conic_x(problem, result.ray, ray=True)
        assert problem.sense * problem.cost @ result.ray < 0
    if result.status == "infeasible":
        crossed = (problem.lower > problem.upper).any()
        assert crossed or conic_bound(problem, result.farkas, ray=True) > 0
