"""The non-backtracking bound on a network's bond threshold.

The bound is p* = 1/λ, where λ is the largest eigenvalue of the non-backtracking matrix. By the
Ihara–Bass formula, p* is the smallest p at which the symmetric matrix M(p) over the nodes stops
being positive definite. With w = p on every edge,

    M_ii = 1 + Σ w² / (1 − w²)    over the edges at i,
    M_ij = −Σ w / (1 − w²)        over the edges between i and j.

A path of n edges through nodes of degree 2 acts as one edge with w = pⁿ. So trees and rings, on
which the usual 2N × 2N eigenproblem misleads or stalls, drop out before anything is solved.

p* is bracketed from both sides. A vector x with x·M(p)x = 0 proves p* ≤ p, and a positive definite
M(p) proves p* > p. Only the lower end of the bracket is a bound on the threshold.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq
from scipy.sparse import csr_array

from percolab.curves import Array
from percolab.kernels.core import list_chains, peel, sum_by_length
from percolab.results import Kind, Threshold, without_error

Operator = Callable[[Array], Array]

_TOLERANCE = 1e-9  # the upper end has settled once a cycle lowers it by less than this share
_CHECKED = 1e-6  # the bound is then proven this share below it, where M is safely definite
# From the vector of a nearly equal graph, a first cycle that gains less than this share is enough:
# it leaves an error of about the square. The proof is the same.
_NEARLY_SETTLED = 1e-4
_BASIS = 30  # Lanczos vectors between restarts
# A proof of the lower end is costly, so one is tried after this many cycles, and then whenever
# their number has doubled.
_FIRST_PROOF = 4


@dataclass
class Bracket:
    """An interval from `lower` to `upper` that holds p*. The two are equal once p* has settled.

    `vector` is the best x so far, with an entry for each node that is 0 but at the junctions. It is
    None if there are no junctions, or no time was left to look for one.
    """

    lower: float
    upper: float
    vector: Array | None = None


class Core:
    """The 2-core of a graph, from which nodes can be removed one by one.

    Attributes
    ----------
    starts, neighbours
        The whole graph, in compressed rows.
    degree : array of shape (nodes,)
        Each node's degree in the 2-core; 0 outside it.
    """

    def __init__(self, adjacency: csr_array) -> None:
        self.starts = adjacency.indptr.astype(np.int32, copy=False)
        self.neighbours = adjacency.indices.astype(np.int32, copy=False)
        self.degree = np.diff(self.starts)
        peel(self.starts, self.neighbours, self.degree)

    def around(self, node: int) -> NDArray[np.int32]:
        """Return a node's neighbours in the whole graph."""
        return self.neighbours[self.starts[node] : self.starts[node + 1]]

    def without(self, node: int) -> "Core":
        """Return the 2-core that is left when a node is removed; this one if it lies outside."""
        if not self.degree[node]:
            return self
        rest, near = copy(self), self.around(node)
        rest.degree = self.degree.copy()
        rest.degree[near] -= rest.degree[near] > 0
        rest.degree[node] = 0
        peel(self.starts, self.neighbours, rest.degree)
        return rest


class _Stopped(Exception):
    """The caller has had enough, so the bracket stands as it is."""


def as_bound(bracket: Bracket | None, site_probability: float) -> Threshold:
    """Turn a bracket of 1/λ into the bound 1/(sλ), where nodes exist with probability s."""
    method = "non-backtracking matrix"
    if bracket is None:
        return without_error(None, Kind.BOUND, method, "the network has no loop")
    if bracket.lower > site_probability * (1 + 1e-12):
        needed = f"a site probability of at least {bracket.lower:.4g}"
        note = f"nothing percolates even at p = 1: that takes {needed}"
        return without_error(None, Kind.BOUND, method, note)
    bound = without_error(min(bracket.lower / site_probability, 1.0), Kind.BOUND, method)
    if bracket.lower < bracket.upper:
        highest = bracket.upper / site_probability
        note = f"proven so far; more time would raise it to {highest:.7g} at most"
        return replace(bound, converged=False, note=note)
    return bound


def bracket_threshold(
    core: Core, enough: Callable[[Bracket], bool], before: Bracket | None = None
) -> Bracket | None:
    """Bracket p*, the inverse of the largest non-backtracking eigenvalue.

    Parameters
    ----------
    core
        The 2-core of a simple graph.
    enough
        Called with the bracket so far before each product with M. If it returns True, the search
        ends with that bracket.
    before
        The bracket from before some nodes were removed, to start from.

    Returns
    -------
    Bracket or None
        None for a forest, which has λ = 0. If the 2-core holds only separate rings, p* = 1.
    """
    starts, neighbours, degree = core.starts, core.neighbours, core.degree
    if degree.max(initial=0) <= 2:
        return Bracket(1.0, 1.0) if degree.any() else None
    # A walk has at most z_max − 1 ways to go on, so λ ≤ z_max − 1.
    bracket = Bracket(1 / float(degree.max() - 1), 1 - 1e-15)

    def check() -> None:
        if enough(bracket):
            raise _Stopped

    rows = np.empty((len(neighbours), 3), np.int32)
    paths = _Paths(rows[: list_chains(starts, neighbours, degree, rows)], degree, check)
    try:
        _narrow(bracket, paths, before)
    except _Stopped:
        bracket.lower = min(bracket.lower, bracket.upper)
    return bracket


def _narrow(bracket: Bracket, paths: "_Paths", earlier: Bracket | None) -> None:
    """Narrow the bracket in place, until its ends meet.

    Each cycle improves x towards the lowest eigenvector of M(upper), and lowers `upper` to the
    zero of x·M(p)x. Now and then a trial p just below `upper` is tested. If M is positive definite
    there, the trial becomes `lower`; if not, the test yields a better x.
    """
    vector, tolerance = _first_vector(bracket, paths, earlier)
    bracket.vector = np.zeros(len(paths.junctions))
    next_proof = _FIRST_PROOF
    for cycle in count(1):
        vector = _lowest_vector(paths.operator(bracket.upper), vector)
        before, bracket.upper = bracket.upper, paths.zero(vector, bracket.upper)
        step = before / bracket.upper - 1
        settled, tolerance = step <= tolerance, _TOLERANCE
        bracket.vector[paths.junctions] = vector
        if not settled and cycle < next_proof:
            continue
        next_proof = 2 * cycle
        # The trial must lie below p*, so leave the upper end room for 4 · cycle more such steps.
        margin = _CHECKED if settled else min(max(4 * cycle * step, _CHECKED), 0.1)
        trial = bracket.upper * (1 - margin)
        if trial > bracket.lower:
            better = _counterexample(paths.operator(trial), vector)
            if better is not None:
                vector, bracket.upper = better, paths.zero(better, bracket.upper)
                continue
            bracket.lower = trial
        if settled:
            bracket.lower = bracket.upper
            return


def _first_vector(
    bracket: Bracket, paths: "_Paths", earlier: Bracket | None
) -> tuple[Array, float]:
    """Lower the upper end by a first x. Return x, and the step at which one cycle will do."""
    if earlier and earlier.vector is not None:
        bracket.lower = max(bracket.lower, earlier.lower)  # removing nodes never lowers p*
        vector = np.abs(earlier.vector[paths.junctions])
        # The form of an uneven x turns positive again towards p = 1, so look just above p*.
        for rise in (0.01, 0.1, 0.5):
            below = earlier.upper + rise * (bracket.upper - earlier.upper)
            if (zero := paths.zero(vector, below)) < below:
                bracket.upper = zero
                return vector, _NEARLY_SETTLED
    vector = np.ones(len(paths.starts) - 1)
    bracket.upper = paths.zero(vector, bracket.upper)
    return vector, _TOLERANCE


def _dot(a: Array, b: Array) -> float:
    """Return a·b without BLAS, whose threads wait for each other when the machine is busy."""
    return float(np.einsum("i,i", a, b))


class _Paths:
    """The 2-core as junctions, which have degree 3 or more, and the paths between them.

    Parameters
    ----------
    rows : array of shape (2 · paths, 3)
        The two junctions of each path and its length, once from either end, sorted by the first.
    degree : array of shape (nodes,)
        Each node's degree in the 2-core.
    check
        Called before each product with M.
    """

    def __init__(
        self, rows: NDArray[np.int32], degree: NDArray[np.int32], check: Callable[[], None]
    ) -> None:
        self.junctions = junctions = degree > 2
        number = (np.cumsum(junctions) - 1).astype(np.int32)
        self.rows, self._check = rows, check
        rows[:, :2] = number[rows[:, :2]]
        self.second, self.lengths = rows[:, 1].copy(), rows[:, 2].astype(np.intp)
        self.starts = np.concatenate([[0], np.cumsum(degree[junctions])]).astype(np.int32)
        self.distinct_lengths = np.flatnonzero(np.bincount(self.lengths))

    def operator(self, p: float) -> Operator:
        """Return the function x ↦ M(p)x, for vectors over the junctions."""
        w = np.zeros(self.distinct_lengths[-1] + 1)
        w[self.distinct_lengths] = p**self.distinct_lengths
        size = len(self.starts) - 1
        weights = (w / (1 - w * w))[self.lengths]
        off = csr_array((weights, self.second, self.starts), (size, size))
        diagonal = 1 + np.add.reduceat((w * w / (1 - w * w))[self.lengths], self.starts[:-1])

        def apply(x: Array) -> Array:
            self._check()
            return diagonal * x - off @ x

        return apply

    def zero(self, x: Array, below: float) -> float:
        """Return a p < `below` at which x·M(p)x = 0, or `below` if the form is not negative there.

        With a and b the values of x at the ends of a path,
        x·Mx = x·x + Σ [(a − b)² w² / (1 − w²) − 2ab w / (1 + w)] over the paths.
        """
        norm, (products, gaps) = _dot(x, x), np.zeros((2, self.distinct_lengths[-1] + 1))
        sum_by_length(self.rows, x, products, gaps)
        products, gaps = products[self.distinct_lengths], gaps[self.distinct_lengths] / 2

        def form(p: float) -> float:
            w = p**self.distinct_lengths
            return norm + gaps @ (w * w / (1 - w * w)) - products @ (w / (1 + w))

        return float(brentq(form, 0, below, xtol=1e-300)) if form(below) < 0 else below


def _lowest_vector(matrix: Operator, start: Array) -> Array:
    """Improve an approximate lowest eigenvector by one cycle of Lanczos' method.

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
        # End the cycle once the residual has fallen a thousandfold, or is negligible.
        if abs(betas[-1] * weights[-1]) <= max(1e-3 * betas[0], 1e-8):
            break
        vector = image / betas[-1]
    return np.einsum("i,ij->j", weights, basis[: len(weights)])


def _counterexample(matrix: Operator, lowest: Array) -> Array | None:
    """Return a vector with x·Mx ≤ 0, or None if M is positive definite.

    Lanczos' method can miss a small dense part of a large graph, so this solves Mx = 1 by
    conjugate gradients instead, starting along `lowest`. Such a part has an eigenvector of one
    sign, whose share of the residual never shrinks while its eigenvalue is negative. So either
    every entry of the residual falls below ½, or a search direction has x·Mx ≤ 0.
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
