"""The inverse of the largest eigenvalue of a graph's non-backtracking matrix.

By the Ihara–Bass formula it is the smallest p at which the symmetric matrix

    M(p) = 1 + Σ over edges of [w² (diagonal) − w (off-diagonal)] / (1 − w²),   w = p,

stops being positive definite. A chain of n edges acts as one edge with w = pⁿ, so trees and rings,
on which the usual 2N × 2N eigenproblem misleads or stalls, drop out before anything is solved.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq
from scipy.sparse import csr_array

from percolab.errors import InputError
from percolab.kernels.core import list_chains, peel, sum_by_length
from percolab.methods.curves import Array

Operator = Callable[[Array], Array]

_TOLERANCE = 1e-9  # the relative step in p at which it has settled
_CHECKED = 1e-6  # and how closely that p is then checked
_BASIS = 30  # Lanczos vectors between restarts
_MOST_WORK = 2e10  # matrix elements touched


def non_backtracking_threshold(adjacency: csr_array) -> float | None:
    """None for a forest, and 1 where there are only separate rings."""
    starts, neighbours = adjacency.indptr.astype(np.int32), adjacency.indices.astype(np.int32)
    degree = np.diff(starts)
    peel(starts, neighbours, degree)
    if degree.max(initial=0) <= 2:
        return 1.0 if degree.any() else None
    rows = np.empty((len(neighbours), 3), np.int32)
    chains = _Chains(rows[: list_chains(starts, neighbours, degree, rows)], degree)

    # A vector x with x·M(p)x = 0 proves that the answer is at most p, and the lowest eigenvector
    # of that M(p) is a better x. So p falls to the answer.
    vector = np.ones(len(chains.starts) - 1)
    p = chains.zero(vector, 1 - 1e-15)
    while True:
        vector = _lowest_vector(chains.operator(p), vector)
        before, p = p, chains.zero(vector, p)
        if before - p <= _TOLERANCE * p:
            better = _counterexample(chains.operator(p * (1 - _CHECKED)), vector)
            if better is None:
                return p
            vector, p = better, chains.zero(better, p)


class _Chains:
    """The 2-core as junctions joined by chains, each listed from both ends."""

    def __init__(self, rows: np.ndarray, degree: np.ndarray) -> None:
        junctions = degree > 2
        number = (np.cumsum(junctions) - 1).astype(np.int32)
        self.rows = rows
        rows[:, :2] = number[rows[:, :2]]
        self.second, self.lengths, self.work = rows[:, 1].copy(), rows[:, 2].astype(np.intp), 0
        self.starts = np.concatenate([[0], np.cumsum(degree[junctions])]).astype(np.int32)
        self.kinds = np.flatnonzero(np.bincount(self.lengths))

    def operator(self, p: float) -> Operator:
        """x ↦ M(p)x."""
        w = np.zeros(self.kinds[-1] + 1)
        w[self.kinds] = p**self.kinds
        size = len(self.starts) - 1
        weights = (w / (1 - w * w))[self.lengths]
        off = csr_array((weights, self.second, self.starts), (size, size))
        diagonal = 1 + np.add.reduceat((w * w / (1 - w * w))[self.lengths], self.starts[:-1])

        def apply(x: Array) -> Array:
            self.work += len(weights) + 10_000
            if self.work > _MOST_WORK:
                raise InputError(
                    f"the network is too long and thin for its bound to settle; it is near {p:.6g}"
                )
            return diagonal * x - off @ x

        return apply

    def zero(self, x: Array, below: float) -> float:
        """The p at which x·M(p)x = 0, if that is lower than `below`."""
        norm, products, gaps = x @ x, np.zeros(self.kinds[-1] + 1), np.zeros(self.kinds[-1] + 1)
        sum_by_length(self.rows, x, products, gaps)
        products, gaps = products[self.kinds], gaps[self.kinds] / 2

        def form(p: float) -> float:
            w = p**self.kinds
            return norm + gaps @ (w * w / (1 - w * w)) - products @ (w / (1 + w))

        return float(brentq(form, 0, below, xtol=1e-300)) if form(below) < 0 else below


def _lowest_vector(matrix: Operator, start: Array) -> Array:
    """One cycle of Lanczos' method: a better lowest eigenvector.

    SciPy's solvers return nothing until they converge, but here p changes after every cycle.
    """
    basis = np.empty((min(_BASIS, len(start)), len(start)))
    alphas: list[float] = []
    betas: list[float] = []
    vector = start / np.linalg.norm(start)
    for step in range(len(basis)):
        basis[step] = vector
        image = matrix(vector)
        alphas.append(float(image @ vector))
        image -= alphas[-1] * vector + (betas[-1] * basis[step - 1] if step else 0)
        weights = eigh_tridiagonal(alphas, betas, select="i", select_range=(0, 0))[1][:, 0]
        betas.append(float(np.linalg.norm(image)))
        if abs(betas[-1] * weights[-1]) <= max(1e-3 * betas[0], 1e-8):  # the residual
            break
        vector = image / betas[-1]
    return weights @ basis[: len(weights)]


def _counterexample(matrix: Operator, lowest: Array) -> Array | None:
    """A vector with x·Mx ≤ 0, or None once M has shown itself positive definite.

    Lanczos' method can miss a small dense part of a large graph. Conjugate gradients on Mx = 1
    cannot: such a part has an eigenvector of one sign, whose share of the residual never shrinks
    while its eigenvalue is negative. So they end only by meeting it.
    """
    residual = 1 - matrix(lowest) * (lowest.sum() / (lowest @ matrix(lowest)))
    direction, square = residual.copy(), residual @ residual
    while np.abs(residual).max() > 0.5:
        image = matrix(direction)
        if (curvature := direction @ image) <= 0:
            return np.abs(direction)
        residual -= square / curvature * image
        square, before = residual @ residual, square
        direction = residual + square / before * direction
    return None
