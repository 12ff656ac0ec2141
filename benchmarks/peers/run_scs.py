"""SCS on an SDPA file: run_scs.py PROBLEM SOLUTION EPS SECONDS. Exits 0 if it decided."""

import sys

import numpy as np
import scipy.sparse as sp
import scs

from renegar_cli import SemidefiniteProgram, read

_SOLVED, _UNBOUNDED, _INFEASIBLE = 1, -1, -2


def main(problem: str, solution: str, eps: str, seconds: str) -> int:
    sdp = read(problem)
    assert isinstance(sdp, SemidefiniteProgram)
    entries, sizes = sdp.entries, np.array(sdp.block_sizes)
    # SCS wants the scalars first, then each lower triangle by columns, scaled by sqrt(2).
    lengths = np.where(sizes < 0, -sizes, sizes * (sizes + 1) // 2)
    order = np.argsort(sizes > 0, kind="stable")
    starts = np.empty_like(lengths)
    starts[order] = np.cumsum(lengths[order]) - lengths[order]
    n, i, j = sizes[entries.block], entries.row, entries.column
    places = starts[entries.block] + np.where(n < 0, i, i * n - i * (i + 1) // 2 + j)
    values = -np.where(i == j, 1, np.sqrt(2)) * entries.value
    data = sp.csc_matrix((values, (places, entries.matrix)), (lengths.sum(), len(sdp.cost) + 1))
    result = scs.solve(
        {"A": data[:, 1:], "b": data[:, 0].toarray().ravel(), "c": sdp.cost},
        {"l": int(lengths[sizes < 0].sum()), "s": sizes[sizes > 0].tolist()},
        eps_abs=float(eps),
        eps_rel=float(eps),
        time_limit_secs=float(seconds),
        verbose=False,
    )
    status = result["info"]["status_val"]
    if status in (_UNBOUNDED, _INFEASIBLE):
        return 0
    np.savez(solution, x=result["x"])
    return 0 if status == _SOLVED else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
