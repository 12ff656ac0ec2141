"""A frame's system has one solution, however its matrix is laid out and factorised."""

import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli.conic.cones import Cone, PsdBlocks, SecondOrderCones
from renegar_cli.conic.systems import BoxSystem, ConeSystem
from renegar_cli.linalg import layout, normal, sparse
from renegar_cli.linalg.sparse.ldl import Qdldl
from renegar_cli.linalg.sparse.supernodal import Supernodal

N = 70
CONES = {
    "box": Cone(N - 3),
    "rows": Cone(2 * N),
    "second-order": Cone(N, [SecondOrderCones(np.array([3] * 10 + [60]))]),
    "mixed": Cone(N, [SecondOrderCones(np.array([4, 4])), PsdBlocks(6, 2), PsdBlocks(1, 5)]),
}


def forced_layout(name):
    """Return a `lay_out` that does as it is told, whatever that costs."""

    def lay_out(columns, free, widths):
        m, n = columns.shape
        hubs = np.arange(m) < {"dense": m, "dense corner": m // 3}.get(name, 0)
        longest = np.isin(np.arange(n), np.argsort(np.diff(columns.indptr), kind="stable")[-3:])
        border = free | (longest & ("border" in name))
        apart = border & (name in ("dense", "dense border"))
        return layout.Layout(hubs, ~border & (name == "dense"), border, apart)

    return lay_out


def scattered(random, rows, per_row):
    return random.standard_normal((rows, N)) * (random.random((rows, N)) < per_row / N)


@pytest.mark.parametrize("name", CONES)
@pytest.mark.parametrize("equations", [0, 9])
@pytest.mark.parametrize("library", ["qdldl", "cholmod"])
@pytest.mark.parametrize(
    "form", ["sparse", "sparse border", "dense border", "dense corner", "dense"]
)
def test_every_layout_and_factorisation_gives_the_same_solution(
    monkeypatch, name, equations, library, form
):
    monkeypatch.setattr(normal, "lay_out", forced_layout(form))
    monkeypatch.setattr(sparse, "choose", Supernodal if library == "cholmod" else lambda _: Qdldl())
    monkeypatch.setattr(normal.NormalEquations, "_fall_back", lambda _: False)
    cone, random = CONES[name], np.random.default_rng(0)
    G = np.eye(cone.dimension, N)
    if name == "box":
        equations += 6  # the three free variables need some
    else:
        columns = (G + scattered(random, cone.dimension, 2) * (np.arange(len(G)) >= N)[:, None]).T
        G = np.column_stack([cone.product(column, cone.identity) for column in columns])
    A = scattered(random, equations, 40 if name == "box" else 8)
    given = sp.csr_array(A), sp.csc_array(G)
    system = BoxSystem(*given) if name == "box" else ConeSystem(cone, *given)
    for _ in range(2):  # the second factorisation reuses the analysis
        v = cone.product(random.standard_normal(cone.dimension), cone.identity)
        scaling = cone.scaling(cone.product(v, v) + 0.05 * cone.identity)
        scaled = np.array([scaling.apply(column) for column in G.T])
        matrix = np.block([[scaled @ scaled.T, -A.T], [A, np.zeros((equations, equations))]])
        right = random.standard_normal(N + equations)
        system.factor(scaling)
        found = np.concatenate(system.solve(right[:N], right[N:], 1e-13))
        assert found == pytest.approx(np.linalg.solve(matrix, right), abs=1e-8)
