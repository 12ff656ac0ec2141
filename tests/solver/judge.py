"""A second opinion on a result, in dense arithmetic that shares nothing with the product."""

import numpy as np


def dense_blocks(sdp):
    """Return, for each block, the stack F_0, ..., F_m."""
    stacks = [np.zeros((len(sdp.cost) + 1, abs(n), abs(n))) for n in sdp.block_sizes]
    for k, block, i, j, value in zip(*sdp.entries, strict=True):
        stacks[block][k, i, j] = stacks[block][k, j, i] = value
    return stacks


def assert_lp_points(lp, result):
    a = lp.matrix.toarray()
    x, y = result.x, result.y
    assert (lp.lower <= x).all() and (x <= lp.upper).all()
    slack = np.minimum(1e-9 * (1 + abs(a) @ abs(x)), 1e-6)
    assert (lp.row_lower - slack <= a @ x).all() and (a @ x <= lp.row_upper + slack).all()
    assert np.isclose(result.objective, lp.cost @ x + lp.constant, rtol=1e-12, atol=1e-12)
    if y is None:
        return
    multipliers = lp.sense * np.r_[lp.cost - a.T @ y, y]
    limits = np.where(multipliers > 0, np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper])
    finite = np.isfinite(limits)
    allowed = 1e-9 * (1 + np.r_[abs(lp.cost) + abs(a.T) @ abs(y), 0 * y])
    assert (abs(multipliers) <= allowed)[~finite].all()
    bound = lp.sense * multipliers[finite] @ limits[finite] + lp.constant
    assert np.isclose(result.bound, bound, rtol=1e-9, atol=1e-9)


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
    assert np.isclose(result.objective, sdp.cost @ result.x, rtol=1e-12)
    assert np.isclose(result.bound, traces[0], rtol=1e-9, atol=1e-9)


def assert_encloses(result, optimum, sense=1, rounding=1e-8):
    slack = rounding * max(1, abs(optimum))
    assert result.objective is None or sense * (result.objective - optimum) >= -slack
    assert result.bound is None or sense * (optimum - result.bound) >= -slack
