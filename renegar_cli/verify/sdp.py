"""Checks for semidefinite programs."""

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import BlockMatrix, Indices, SemidefiniteProgram, Vector
from renegar_cli.model.blocks import block_offsets
from renegar_cli.verify.definite import sparse_is_psd, stack_is_psd
from renegar_cli.verify.verdict import (
    ABSOLUTE_ROW_TOLERANCE,
    CERTIFICATE_MARGIN,
    CERTIFICATE_REACH,
    EQUATION_TOLERANCE,
    Verdict,
    contradiction,
)

_SUM_ROUNDING = 1e-13  # of S, relative to the largest term x_i F_i of the block
_Y_ROUNDING = 1e-12  # of Y, relative to 1 + the largest entry of the block
_LARGEST_DENSE_BLOCK = 400  # larger blocks of S are assembled as sparse matrices
_SMALLEST_MARGIN = 1e-150  # lets the zero matrix pass a Cholesky factorisation


class SemidefiniteChecker:
    """Checks against one SDP."""

    def __init__(self, problem: SemidefiniteProgram, leniency: float = 1.0) -> None:
        self._problem = problem
        self._leniency = leniency
        entries = problem.entries
        sizes = np.array(problem.block_sizes, dtype=np.intp)
        self._large = np.flatnonzero(sizes > _LARGEST_DENSE_BLOCK)
        self._in_small = np.flatnonzero(sizes[entries.block] <= _LARGEST_DENSE_BLOCK)
        self._offsets = block_offsets(problem.block_sizes, self._large.tolist())
        places = self._offsets[entries.block] + entries.row * sizes.clip(0)[entries.block]
        self._places = (places + entries.column)[self._in_small]
        self._constant_size = self._block_maxima(abs(entries.value) * (entries.matrix == 0))

    def traces(self, y: BlockMatrix) -> tuple[Vector, Vector]:
        """Return <F_k, Y> for k = 0, ..., m, and the size of the terms of each."""
        entries, count = self._problem.entries, len(self._problem.cost) + 1
        products = self._problem.trace_weights * y.at(entries.block, entries.row, entries.column)
        return (
            np.bincount(entries.matrix, products, count).astype(float),
            np.bincount(entries.matrix, abs(products), count).astype(float),
        )

    def equation_violations(self, y: BlockMatrix) -> tuple[Vector, Vector, float]:
        """Return |<F_i, Y> - c_i|, how large each may be, and <F_0, Y>."""
        errors, allowed, bound = self._equation_errors(y)
        return abs(errors), allowed, bound

    def primal(self, x: Vector) -> Verdict:
        """S = sum x_i F_i - F_0 must be positive semidefinite to rounding."""
        parts = self._parts(-1.0, x)
        unit = 1 + self._constant_size
        rounding = _SUM_ROUNDING * self._block_maxima(abs(parts))
        rounding = np.minimum(rounding, ABSOLUTE_ROW_TOLERANCE * unit)
        margins = self._leniency * (EQUATION_TOLERANCE * unit + rounding)
        value = float(self._problem.cost @ x)
        passed = bool(np.isfinite(value)) and self._sum_is_psd(parts, margins)
        return Verdict(passed, value, {"primal_psd_margin": float(margins.max())})

    def dual(self, y: BlockMatrix) -> Verdict:
        """Y must meet its equations and be positive semidefinite to rounding."""
        leak, allowed, bound = self._equation_errors(y)
        errors = abs(leak)
        margins = self._leniency * _Y_ROUNDING * (1 + _largest_entries(y))
        passed = bool((errors <= allowed).all() and np.isfinite(bound))
        passed = passed and _blocks_are_psd(y.sizes, y.values, y.offsets, margins)
        return Verdict(passed, bound, {"dual_equations": float(errors.max(initial=0))}, leak)

    def ray(self, direction: Vector) -> Verdict:
        """sum d_i F_i must be positive semidefinite, and c'd negative."""
        cost = self._problem.cost
        slope = float(cost @ direction)
        improves = bool(slope < -CERTIFICATE_MARGIN * (1 + abs(cost)) @ abs(direction))
        if not improves:
            return Verdict(False, slope)
        # Each row is measured against its own terms, so that a large one cannot excuse a small one.
        parts = self._parts(0.0, direction)
        entries = self._problem.entries
        starts = np.concatenate([[0], np.cumsum(np.abs(self._problem.block_sizes))])
        rows, columns = starts[entries.block] + entries.row, starts[entries.block] + entries.column
        terms = np.bincount(rows, abs(parts) * (rows == columns), starts[-1])
        if (parts * ((terms[rows] == 0) | (terms[columns] == 0))).any():
            return Verdict(False, slope)
        scale = 1 / np.sqrt(np.where(terms > 0, terms, 1))
        margin = min(_SUM_ROUNDING, -slope / (CERTIFICATE_REACH * (terms.max() or 1.0)))
        margins = np.full(len(starts) - 1, margin)
        return Verdict(self._sum_is_psd(parts * scale[rows] * scale[columns], margins), slope)

    def farkas(self, y: BlockMatrix) -> Verdict:
        """Y must be positive semidefinite with <F_i, Y> = 0 and <F_0, Y> > 0."""
        traces, terms = self.traces(y)
        largest = _largest_entries(y)
        verdict = contradiction(
            float(traces[0]), terms[0] + largest.sum(), abs(traces[1:]), terms[1:]
        )
        margins = np.where(np.array(y.sizes) > 1, 1e-15 * largest, 0) + _SMALLEST_MARGIN
        claims = verdict.passed or verdict.marginal
        if claims and not _blocks_are_psd(y.sizes, y.values, y.offsets, margins):
            return Verdict(False, verdict.value, verdict.residuals)
        return verdict

    def _equation_errors(self, y: BlockMatrix) -> tuple[Vector, Vector, float]:
        cost = self._problem.cost
        traces, terms = self.traces(y)
        allowed = self._leniency * EQUATION_TOLERANCE * (1 + abs(cost) + terms[1:])
        return traces[1:] - cost, allowed, float(traces[0])

    def _parts(self, constant_weight: float, x: Vector) -> Vector:
        """Return each entry's share of constant_weight F_0 + sum x_i F_i."""
        entries = self._problem.entries
        return np.concatenate([[constant_weight], x])[entries.matrix] * entries.value

    def _block_maxima(self, values: Vector) -> Vector:
        maxima = np.zeros(len(self._problem.block_sizes))
        np.maximum.at(maxima, self._problem.entries.block, values)
        return maxima

    def _sum_is_psd(self, parts: Vector, margins: Vector) -> bool:
        sizes, entries = self._problem.block_sizes, self._problem.entries
        if not np.isfinite(parts).all():
            return False
        small = np.bincount(self._places, parts[self._in_small], self._offsets[-1]).astype(float)
        if not _blocks_are_psd(sizes, small, self._offsets, margins):
            return False
        for block in self._large:
            own, n = entries.block == block, sizes[block]
            upper = sp.csc_array((parts[own], (entries.row[own], entries.column[own])), (n, n))
            if not sparse_is_psd(upper, margins[block]):
                return False
        return True


def _largest_entries(y: BlockMatrix) -> Vector:
    """Return the largest magnitude in each block."""
    largest = np.zeros(len(y))
    stored = np.flatnonzero(np.diff(y.offsets))
    if len(stored):
        largest[stored] = np.maximum.reduceat(abs(y.values), y.offsets[stored])
    for block, factor in y.factors.items():
        largest[block] = np.einsum("ij,ij->i", factor, factor).max()
    return largest


def _blocks_are_psd(
    sizes: tuple[int, ...], values: Vector, offsets: Indices, margins: Vector
) -> bool:
    """Check the blocks that have room in `values`, those of equal size in one call."""
    signed, lengths = np.array(sizes), np.diff(offsets)
    scalar = signed <= 1
    if not (values[np.repeat(scalar, lengths)] >= -np.repeat(margins, lengths * scalar)).all():
        return False
    for n in np.unique(signed[~scalar & (lengths > 0)]):
        blocks = (signed == n) & (lengths > 0)
        if not stack_is_psd(values[np.repeat(blocks, lengths)].reshape(-1, n, n), margins[blocks]):
            return False
    return True
