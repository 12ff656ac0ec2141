"""Clarabel, on a file that our reader has read."""

import sys

import clarabel
import numpy as np

from benchmarks.peers.standard import read_standard


def main(problem: str, solution: str, eps: str, seconds: str) -> int:
    form = read_standard(problem, by_rows=False)
    cones = [
        clarabel.ZeroConeT(form.equations),
        clarabel.NonnegativeConeT(form.inequalities),
        *map(clarabel.SecondOrderConeT, form.second_order),
        *map(clarabel.PSDTriangleConeT, form.psd),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, float(seconds)
    settings.tol_gap_abs = settings.tol_gap_rel = float(eps)
    result = clarabel.DefaultSolver(
        form.squares, form.cost, form.a, form.b, cones, settings
    ).solve()
    status = str(result.status)
    if status.endswith("Infeasible"):
        return 0
    np.savez(solution, x=result.x)
    return 0 if status.endswith("Solved") else 1  # "almost" counts, like CSDP's partial success


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
