"""Models as CVXPY users write them, each in a small and a large size."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from benchmarks import networks


def nearest_correlation(n: int, rng: Generator) -> cp.Problem:
    a = rng.uniform(-1, 1, (n, n))
    a = (a + a.T) / 2
    np.fill_diagonal(a, 1)
    x = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Minimize(cp.norm(x - a, "fro")), [cp.diag(x) == 1])


def completion(n: int, rng: Generator) -> cp.Problem:
    a = rng.standard_normal((n, 3)) @ rng.standard_normal((3, n))
    i, j = np.nonzero(rng.random((n, n)) < min(0.6, 25 / n))
    x = cp.Variable((n, n))
    return cp.Problem(cp.Minimize(cp.normNuc(x)), [x[i, j] == a[i, j]])


def kmeans(n: int, rng: Generator) -> cp.Problem:
    p = rng.standard_normal((n, 2)) + 3 * rng.standard_normal((4, 2))[np.arange(n) % 4]
    d = ((p[:, None] - p) ** 2).sum(2)
    z = cp.Variable((n, n), PSD=True)
    return cp.Problem(
        cp.Minimize(cp.trace(d @ z)), [z >= 0, cp.sum(z, axis=1) == 1, cp.trace(z) == 4]
    )


def sparse_pca(n: int, rng: Generator) -> cp.Problem:
    v = (np.arange(n) < 8) / 8**0.5
    s = np.cov((rng.standard_normal((2 * n, n)) + 2 * rng.standard_normal((2 * n, 1)) * v).T)
    x = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Maximize(cp.trace(s @ x) - 0.1 * cp.sum(cp.abs(x))), [cp.trace(x) == 1])


def lyapunov(n: int, rng: Generator) -> cp.Problem:
    base = rng.standard_normal((n, n)) / n**0.5 - 1.8 * np.eye(n)
    p = cp.Variable((n, n), symmetric=True)
    plants = [base + 0.15 * rng.standard_normal((n, n)) / n**0.5 for _ in range(3)]
    return cp.Problem(
        cp.Minimize(cp.trace(p)), [p >> 0] + [a.T @ p + p @ a << -np.eye(n) for a in plants]
    )


def mixing_chain(n: int, rng: Generator) -> cp.Problem:
    i = np.r_[np.arange(n), rng.integers(n, size=3 * n)]
    j = (i + np.r_[np.ones(n, int), rng.integers(1, n, 3 * n)]) % n
    m = len(i)
    b = sp.csr_array((np.r_[np.ones(m), -np.ones(m)], (np.r_[i, j], np.r_[0:m, 0:m])))
    w = cp.Variable(m, nonneg=True)
    t = cp.Variable()
    p = np.eye(n) - b @ cp.diag(w) @ b.T - 1 / n
    return cp.Problem(cp.Minimize(t), [p << t * np.eye(n), p >> -t * np.eye(n), abs(b) @ w <= 1])


def knockoffs(n: int, rng: Generator) -> cp.Problem:
    f = rng.standard_normal((n, n // 5))
    sigma = f @ f.T + np.diag(rng.uniform(1, n / 5, n))
    d = np.diag(sigma) ** -0.5
    sigma = d[:, None] * sigma * d
    s = cp.Variable(n)
    return cp.Problem(cp.Maximize(cp.sum(s)), [s >= 0, s <= 1, 2 * sigma - cp.diag(s) >> 0])


def maxcut(n: int, rng: Generator) -> cp.Problem:
    w = np.triu(rng.random((n, n)) < 8 / n, 1) * 1.0
    w += w.T
    x = cp.Variable((n, n), PSD=True)
    return cp.Problem(
        cp.Maximize(cp.sum(cp.multiply(np.diag(w.sum(1)) - w, x)) / 4), [cp.diag(x) == 1]
    )


def ppt(d: int, rng: Generator) -> cp.Problem:
    n = d * d
    h = rng.standard_normal((n, n)) + 1j * rng.standard_normal((n, n))
    h += h.conj().T
    r = cp.Variable((n, n), hermitian=True)
    return cp.Problem(
        cp.Maximize(cp.real(cp.trace(h @ r))),
        [r >> 0, cp.trace(r) == 1, cp.partial_transpose(r, (d, d), 0) >> 0],
    )


def portfolio(n: int, rng: Generator) -> cp.Problem:
    f = rng.standard_normal((n, 20)) * 0.04
    d = rng.uniform(0.05, 0.2, n)
    mu = rng.uniform(0, 0.12, n)
    w = cp.Variable(n, nonneg=True)
    return cp.Problem(
        cp.Maximize(mu @ w),
        [
            cp.sum(w) == 1,
            w <= 20 / n,
            cp.norm(cp.hstack([f.T @ w, cp.multiply(d, w)])) <= 0.5 / n**0.5,
        ],
    )


def lasso(n: int, rng: Generator) -> cp.Problem:
    a = rng.standard_normal((n // 2, n))
    b = a[:, :10].sum(1) + rng.standard_normal(n // 2)
    x = cp.Variable(n)
    return cp.Problem(cp.Minimize(cp.sum_squares(a @ x - b) + n / 10 * cp.norm1(x)))


def denoise(n: int, rng: Generator) -> cp.Problem:
    image = np.kron(rng.random((4, 4)), np.ones((n // 4, n // 4))) + 0.1 * rng.standard_normal(
        (n, n)
    )
    u = cp.Variable((n, n))
    return cp.Problem(cp.Minimize(cp.tv(u)), [cp.norm(u - image, "fro") <= 0.1 * n])


def control(horizon: int, rng: Generator) -> cp.Problem:
    a = np.eye(8) + 0.1 * rng.standard_normal((8, 8))
    a /= abs(np.linalg.eigvals(a)).max()
    b = rng.standard_normal((8, 3))
    x, u = cp.Variable((8, horizon + 1)), cp.Variable((3, horizon))
    return cp.Problem(
        cp.Minimize(cp.sum_squares(x) + cp.sum_squares(u)),
        [x[:, 0] == 5, x[:, 1:] == a @ x[:, :-1] + b @ u, cp.abs(u) <= 0.5],
    )


def transport(n: int, rng: Generator) -> cp.Problem:
    p, q = rng.random((n, 2)), rng.random((n, 2))
    x = cp.Variable((n, n), nonneg=True)
    return cp.Problem(
        cp.Minimize(cp.sum(cp.multiply(((p[:, None] - q) ** 2).sum(2), x))),
        [cp.sum(x, axis=0) == 1, cp.sum(x, axis=1) == 1],
    )


def quantile(n: int, rng: Generator) -> cp.Problem:
    a = rng.standard_normal((n, 30))
    b = a.sum(1) + rng.standard_cauchy(n)
    x = cp.Variable(30)
    return cp.Problem(cp.Minimize(cp.norm1(a @ x - b)))


SIZES = {
    nearest_correlation: (30, 200),
    completion: (30, 150),
    kmeans: (40, 200),
    sparse_pca: (40, 200),
    lyapunov: (20, 70),
    mixing_chain: (50, 300),
    knockoffs: (100, 600),
    maxcut: (100, 800),
    ppt: (4, 8),
    portfolio: (100, 5000),
    lasso: (100, 1500),
    denoise: (16, 128),
    control: (20, 1000),
    transport: (50, 500),
    quantile: (500, 20000),
    **networks.SIZES,
}
MODELS = {
    f"{word}/{make.__name__}": (make, size)
    for make, sizes in SIZES.items()
    for word, size in zip(("small", "large"), sizes, strict=True)
}


def build(name: str) -> cp.Problem:
    """Return a model such as small/lasso, always with the same data."""
    make, size = MODELS[name]
    return make(size, np.random.default_rng(1))
