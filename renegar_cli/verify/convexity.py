"""Whether a quadratic cost is convex, on which every bound depends."""

import bisect
import hashlib
import itertools
from fractions import Fraction

import numpy as np
import scipy
import scipy.sparse as sp

from renegar_cli.errors import InputError
from renegar_cli.model import LinearPart, Sparse, Vector
from renegar_cli.model.compressed import scaled
from renegar_cli.verify.curvature import Curvature
from renegar_cli.verify.definite import sparse_is_psd, stack_is_psd
from renegar_cli.verify.sums import UP, in_range, residuals

_SHARES = 1e-13, 1e-10, 1e-5  # the rounding of a product, of ten printed digits, and of six
_LARGEST_RATIONAL = 100  # order of a component that may be eliminated in fractions
_MOST_WORK = 40_000  # operations on short fractions, each of which takes a few microseconds
_NAMED = 5  # variables of a direction
_LAST: dict[bytes, float] = {}  # by digest; the checkers of a run, and often the next run, share Q


@np.errstate(all="ignore")
def shortfall(program: LinearPart) -> float:
    """Return a share of itself that the diagonal of Q lacks, at most; 0 if Q is proven convex.

    Raises:
        InputError: if rounding cannot explain it.
    """
    if (q := (curvature := Curvature(program)).matrix) is None:
        return 0.0
    margins = (
        np.zeros(q.shape[0]) if curvature.errors is None else UP * curvature.errors.sum(axis=1)
    )
    digest = hashlib.sha256()
    for part in (margins, q.indptr, q.indices, q.data):
        digest.update(np.ascontiguousarray(part, float).data)
    if (found := _LAST.get(digest.digest())) is None:
        shares = (share for share in _SHARES if _nearly_psd(q, share))
        found = 0.0 if _proven(q, margins) else next(shares, None)
        if found is None:
            raise _refusal(program, abs(_descent(q)))
        _LAST.clear()
        _LAST[digest.digest()] = found
    return found


def _refusal(program: LinearPart, sizes: Vector) -> InputError:
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1e-3 * sizes.max())]
    known = program.column_names
    names = ", ".join(
        repr(known[j]) if len(known) else f"C{j + 1}" for j in np.sort(order[:_NAMED])
    )
    names += f" and {len(order) - _NAMED:,} more" * (len(order) > _NAMED)
    shape, way = ("concave", "up") if program.maximize else ("convex", "down")
    return InputError(f"the objective is not {shape}: it curves {way} in a direction of {names}")


def _proven(q: Sparse, margins: Vector) -> bool:
    """Prove each component of Q - diag(margins) dominant, definite, or PSD in exact arithmetic."""
    if not in_range(q.data):
        return _definite(q, margins)
    diagonal = sp.diags_array(q.diagonal())
    excess, errors = residuals(sp.csr_array(diagonal - abs(q - diagonal)), 1 + 0 * margins, margins)
    if (excess >= errors).all():
        return True
    labels = scipy.sparse.csgraph.connected_components(q, directed=False)[1]
    rest = np.flatnonzero(np.isin(labels, labels[excess < errors]))
    rest = rest[np.argsort(labels[rest], kind="stable")]
    large = rest[np.bincount(labels)[labels[rest]] > _LARGEST_RATIONAL]
    if _definite(q[rest][:, rest], margins[rest]):
        return True
    if len(large) and (
        len(large) == len(rest) or not _definite(q[large][:, large], margins[large])
    ):
        return False
    rest, work = rest[~np.isin(rest, large)], float(_MOST_WORK)
    q, margins, cuts = q[rest][:, rest], margins[rest], np.flatnonzero(np.diff(labels[rest])) + 1
    for start, end in itertools.pairwise([0, *cuts, len(rest)]):
        block, own = q[start:end, start:end].toarray(), margins[start:end]
        if not stack_is_psd(block[None], -own[None], strict=True):
            work = -1 if own.any() else _eliminated(block.tolist(), work)
        if work < 0:
            return False
    return True


def _definite(q: Sparse, margins: Vector) -> bool:
    return sparse_is_psd(sp.triu(q, format="csr"), -margins, strict=True)


def _eliminated(block: list[list[float]], work: float) -> float:
    """Return the work that is left after exact elimination; negative unless the block is PSD."""
    rows = {i: {j: Fraction(v) for j, v in enumerate(row) if v} for i, row in enumerate(block)}
    while rows:
        row = rows.pop(k := min(rows, key=lambda i: len(rows[i])))
        pivot, row = row.pop(k, Fraction()), {j: v for j, v in row.items() if v and j in rows}
        work -= len(row) ** 2 / 2 * (1 + pivot.numerator.bit_length() / 200)
        if work < 0 or pivot < 0 or (row and not pivot):
            return -1
        for i, j in itertools.combinations_with_replacement(row, 2):
            rows[i][j] = rows[j][i] = rows[i].get(j, 0) - row[i] * row[j] / pivot
    return work


def _nearly_psd(q: Sparse, share: float) -> bool:
    return sparse_is_psd(sp.triu(q, format="csr"), share * abs(q.diagonal()))


def _descent(q: Sparse) -> Vector:
    """Return a direction of negative curvature, in units in which the diagonal is 1."""
    diagonal, entries, share = q.diagonal(), q.tocoo(), _SHARES[-1]
    roots, direction = np.sqrt(diagonal.clip(0)), np.zeros(len(diagonal))
    ratios = abs(entries.data) / roots[entries.row] / roots[entries.col]
    if diagonal.min() < 0:
        direction[diagonal.argmin()] = 1
    elif ratios[k := ratios.argmax()] > 1 + share:
        direction[[entries.row[k], entries.col[k]]] = 1, -np.sign(entries.data[k])
    else:  # the first leading block that fails has a negative Schur complement
        kept = np.flatnonzero(roots)
        q = scaled(q[kept][:, kept], 1 / roots[kept], 1 / roots[kept])
        counts = range(2, len(kept))
        k = 1 + bisect.bisect(counts, False, key=lambda n: not _nearly_psd(q[:n, :n], share))
        leading = sp.csc_array(q[:k, :k] + share * sp.eye_array(k))
        solved = scipy.sparse.linalg.splu(leading).solve(q[:k, [k]].toarray())
        direction[kept[: k + 1]] = np.append(solved, -1)
    return direction
