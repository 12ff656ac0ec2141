"""SCS, on a file that our reader has read."""

import sys

import numpy as np
import scs

from benchmarks.peers.standard import read_standard

_SOLVED, _UNBOUNDED, _INFEASIBLE = 1, -1, -2


def main(problem: str, solution: str, eps: str, seconds: str) -> int:
    form = read_standard(problem, by_rows=True)
    result = scs.solve(
        {"P": form.squares, "A": form.a, "b": form.b, "c": form.cost},
        {"z": form.equations, "l": form.inequalities, "q": form.second_order, "s": form.psd},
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
