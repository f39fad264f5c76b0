"""The inverse of the largest eigenvalue of a graph's non-backtracking matrix.

By the Ihara–Bass formula it is the smallest p at which the symmetric matrix

    M(p) = 1 + Σ over edges of [w² (diagonal) − w (off-diagonal)] / (1 − w²),   w = p,

stops being positive definite. A chain of n edges acts as one edge with w = pⁿ, so trees and rings,
on which the usual 2N × 2N eigenproblem misleads or stalls, drop out before anything is solved.

The answer is closed in from both sides. A vector x with x·M(p)x = 0 proves that it is at most p,
and a positive definite M(p) that it is above p. Only the second is a bound on the threshold.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq
from scipy.sparse import csr_array

from percolab.curves import Array
from percolab.kernels.core import list_chains, peel, sum_by_length

Operator = Callable[[Array], Array]

_TOLERANCE = 1e-9  # the relative step in p at which it has settled
_CHECKED = 1e-6  # and how closely that p is then checked
_BASIS = 30  # Lanczos vectors between restarts
_FIRST_PROOF = 4  # cycles; from here on the lower end is raised whenever their number has doubled


@dataclass
class Bracket:
    """The answer lies from `lower` to `upper`. Once it has settled, the two are equal."""

    lower: float
    upper: float


class _Stopped(Exception):
    pass


def bracket_threshold(adjacency: csr_array, enough: Callable[[Bracket], bool]) -> Bracket | None:
    """None for a forest, and 1 where there are only separate rings. `enough` can end it early."""
    starts, neighbours = adjacency.indptr.astype(np.int32), adjacency.indices.astype(np.int32)
    degree = np.diff(starts)
    peel(starts, neighbours, degree)
    if degree.max(initial=0) <= 2:
        return Bracket(1.0, 1.0) if degree.any() else None
    bracket = Bracket(1 / float(degree.max() - 1), 1 - 1e-15)  # no walk has more ways on

    def check() -> None:
        if enough(bracket):
            raise _Stopped

    rows = np.empty((len(neighbours), 3), np.int32)
    chains = _Chains(rows[: list_chains(starts, neighbours, degree, rows)], degree, check)
    try:
        _narrow(bracket, chains)
    except _Stopped:
        bracket.lower = min(bracket.lower, bracket.upper)
    return bracket


def _narrow(bracket: Bracket, chains: "_Chains") -> None:
    """The lowest eigenvector of M(upper) is a better x, so `upper` falls to the answer."""
    vector = np.ones(len(chains.starts) - 1)
    bracket.upper = chains.zero(vector, bracket.upper)
    next_proof = _FIRST_PROOF
    for cycle in count(1):
        vector = _lowest_vector(chains.operator(bracket.upper), vector)
        before, bracket.upper = bracket.upper, chains.zero(vector, bracket.upper)
        step = before / bracket.upper - 1
        settled = step <= _TOLERANCE
        if not settled and cycle < next_proof:
            continue
        next_proof = 2 * cycle
        margin = _CHECKED if settled else min(max(4 * cycle * step, _CHECKED), 0.1)
        trial = bracket.upper * (1 - margin)
        if trial > bracket.lower:
            better = _counterexample(chains.operator(trial), vector)
            if better is not None:
                vector, bracket.upper = better, chains.zero(better, bracket.upper)
                continue
            bracket.lower = trial
        if settled:
            bracket.lower = bracket.upper
            return


def _dot(a: Array, b: Array) -> float:
    """Not by BLAS, whose threads wait for each other when the machine is busy."""
    return float(np.einsum("i,i", a, b))


class _Chains:
    """The 2-core as junctions joined by chains, each listed from both ends."""

    def __init__(
        self, rows: NDArray[np.int32], degree: NDArray[np.int32], check: Callable[[], None]
    ) -> None:
        """`check` is called before each product with M."""
        junctions = degree > 2
        number = (np.cumsum(junctions) - 1).astype(np.int32)
        self.rows, self._check = rows, check
        rows[:, :2] = number[rows[:, :2]]
        self.second, self.lengths = rows[:, 1].copy(), rows[:, 2].astype(np.intp)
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
            self._check()
            return diagonal * x - off @ x

        return apply

    def zero(self, x: Array, below: float) -> float:
        """The p at which x·M(p)x = 0, if that is lower than `below`."""
        norm, (products, gaps) = _dot(x, x), np.zeros((2, self.kinds[-1] + 1))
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
    vector = start / _dot(start, start) ** 0.5
    for step in range(len(basis)):
        basis[step] = vector
        image = matrix(vector)
        alphas.append(_dot(image, vector))
        image -= alphas[-1] * vector + (betas[-1] * basis[step - 1] if step else 0)
        weights = eigh_tridiagonal(alphas, betas, select="i", select_range=(0, 0))[1][:, 0]
        betas.append(_dot(image, image) ** 0.5)
        if abs(betas[-1] * weights[-1]) <= max(1e-3 * betas[0], 1e-8):  # the residual
            break
        vector = image / betas[-1]
    return np.einsum("i,ij->j", weights, basis[: len(weights)])


def _counterexample(matrix: Operator, lowest: Array) -> Array | None:
    """A vector with x·Mx ≤ 0, or None once M has shown itself positive definite.

    Lanczos' method can miss a small dense part of a large graph. Conjugate gradients on Mx = 1
    cannot: such a part has an eigenvector of one sign, whose share of the residual never shrinks
    while its eigenvalue is negative. So they end only by meeting it.
    """
    image = matrix(lowest)
    residual = 1 - image * (lowest.sum() / _dot(lowest, image))
    direction, square = residual.copy(), _dot(residual, residual)
    while np.abs(residual).max() > 0.5:
        image = matrix(direction)
        if (curvature := _dot(direction, image)) <= 0:
            return np.abs(direction)
        residual -= square / curvature * image
        square, before = _dot(residual, residual), square
        direction = residual + square / before * direction
    return None
