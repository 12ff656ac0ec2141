"""Rebalance a portfolio month by month. Even a rough answer keeps every limit, so it can be traded.

python examples/rolling_portfolio.py [EPS]
"""

import sys

import numpy as np
import scipy.sparse as sp

from renegar_cli import LinearProgram, Settings, solve

CAP, TURNOVER, AVERSION, WINDOW = 0.1, 0.2, 5.0, 120


def rebalancing(history: np.ndarray, held: np.ndarray) -> LinearProgram:
    """Maximise return less risk. The variables are the weights, and the size of each trade."""
    n = len(held)
    eye, ones = sp.eye_array(n), np.ones((1, n))
    return LinearProgram.from_arrays(
        np.append(history.mean(axis=0), np.zeros(n)),
        sp.block_array([[eye, eye], [-eye, eye], [ones, None], [None, ones]]),
        row_lower=np.concatenate([held, -held, [1, 0]]),
        row_upper=np.append(np.full(2 * n, np.inf), [1, TURNOVER]),
        upper=CAP,
        quadratic=sp.block_diag([-AVERSION * np.cov(history.T), 0 * eye]),
        maximize=True,
    )


def main(eps: float, assets: int = 40, months: int = 12) -> None:
    rng = np.random.default_rng(0)
    market = rng.normal(0.006, 0.04, (WINDOW + months, 1)) * rng.uniform(0.5, 1.5, assets)
    returns = market + rng.normal(0.002, 0.05, market.shape)
    held = np.full(assets, 1 / assets)
    print("month   utility   at most  invested  largest  turnover  proof")
    for month in range(months):
        result = solve(rebalancing(returns[month : month + WINDOW], held), Settings(eps=eps))
        assert result.x is not None
        weights = result.x[:assets]
        print(
            f"{month + 1:5} {result.objective:9.6f} {result.bound:9.6f} {weights.sum():9.6f} "
            f"{weights.max():8.6f} {abs(weights - held).sum():9.6f}  {result.proof.bound}"
        )
        grown = weights * (1 + returns[month + WINDOW])
        held = grown / grown.sum()


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 1e-2)
