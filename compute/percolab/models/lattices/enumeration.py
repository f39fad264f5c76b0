"""Exact results on lattices, by going through every configuration of a small piece."""

import math
from collections import Counter, defaultdict
from functools import lru_cache

import numpy as np
import scipy
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from percolab.models.lattices.cells import UnitCell, reversed_bonds
from percolab.models.lattices.patches import neighbourhood

Bonds = list[tuple[int, int]]

_MOST_ELEMENTS = 18  # bonds or sites, each open or closed
_HIGHEST_ORDER = 5
_P, _Q = Polynomial([0, 1]), Polynomial([1, -1])

# Copies of these cells, joined at their terminals 0, 1 and 2, tile the lattice in a self-dual way.
THREE_TERMINAL_CELLS: dict[str, Bonds] = {
    "square": [(0, 1), (0, 2)],
    "triangular": [(0, 1), (1, 2), (2, 0)],
    "honeycomb": [(0, 3), (1, 3), (2, 3)],
    "martini": [(0, 3), (1, 4), (2, 5), (3, 4), (4, 5), (5, 3)],
}


def _clusters(
    bonds: Bonds, is_open: list[NDArray], start: int, directed: bool = False
) -> NDArray[np.int64]:
    """For each configuration, one bit for each site that is reached from `start`."""
    cluster = np.full(len(is_open[0]) if is_open else 1, 1 << start)
    while True:
        before = cluster.copy()
        for (a, b), open_ in zip(bonds, is_open, strict=True):
            entries = 1 << a if directed else 1 << a | 1 << b
            cluster |= (open_ & (cluster & entries != 0)) * (1 << a | 1 << b)
        if np.array_equal(cluster, before):
            return cluster


def _bits(elements: int) -> list[NDArray[np.bool_]]:
    return [np.arange(1 << elements) >> element & 1 == 1 for element in range(elements)]


def _mean(values: NDArray, elements: int) -> Polynomial:
    """The mean of a quantity given for each configuration, as a polynomial in p."""
    totals = np.bincount(np.bitwise_count(np.arange(1 << elements)), values, elements + 1)
    terms = (total * _P**n * _Q ** (elements - n) for n, total in enumerate(totals))
    return sum(terms, 0 * _P)


@lru_cache(maxsize=512)
def activity_polynomial(
    cell: UnitCell, by_site: bool, half_space: bool, order: int
) -> Polynomial | None:
    """E[X_k], or None where the neighbourhood has too many configurations."""
    if order > _HIGHEST_ORDER or (
        order > 1 and activity_polynomial(cell, by_site, half_space, order - 1) is None
    ):
        return None
    around = neighbourhood(cell, order, half_space)
    inside = int((around.distances < order).sum())
    bonds: Bonds = [(a, b) for a, b in around.bonds.tolist() if b < inside]
    elements = inside - 1 if by_site else len(bonds)
    if elements > _MOST_ELEMENTS:
        return None
    contacts: dict[int, int] = {}  # by outside site: one bit for each neighbour inside
    for site, other in around.bonds[around.bonds[:, 1] >= inside].tolist():
        contacts[other] = contacts.get(other, 0) | 1 << site

    is_open = _bits(elements)
    if by_site:
        occupied = [np.ones(1 << elements, bool), *is_open]
        is_open = [occupied[a] & occupied[b] for a, b in bonds]
    cluster = _clusters(bonds, is_open, 0, cell.directed)
    reached: defaultdict[int, NDArray] = defaultdict(lambda: np.zeros(len(cluster), np.int64))
    for mask, sites in Counter(contacts.values()).items():
        ways = np.bitwise_count(cluster & mask)
        for count in range(1, mask.bit_count() + 1):
            reached[count] += sites * (ways == count)
    terms = (
        _mean(sites, elements) * (_P if by_site else 1 - _Q**count)
        for count, sites in reached.items()
    )
    return sum(terms, 0 * _P).trim()


@lru_cache(maxsize=32)
def non_backtracking_bound(cell: UnitCell) -> float:
    """The inverse of the rate at which walks that never turn straight back grow in number.

    For any positive weights on the arcs, the largest factor by which one step raises them is an
    upper limit of that rate. Steps bring the weights close to the best ones.
    """
    first, second = cell.arcs[:, 0], cell.arcs[:, 1]
    number = {arc: place for place, arc in enumerate(map(tuple, cell.arcs.tolist()))}
    back = np.array([number.get(tuple(arc), -1) for arc in reversed_bonds(cell.arcs).tolist()])
    weights = np.ones(len(first))
    for _ in range(1000):
        onward = np.bincount(first, weights)[second] - np.where(back < 0, 0, weights[back])
        rate = float((onward / weights).max())
        weights = np.maximum((weights + onward) / (1 + rate), 1e-9)
    return 1 / rate


def three_terminal_threshold(bonds: Bonds) -> float:
    """The p at which the cell merges one cluster on average: 2 P(all joined) + P(one pair) = 1."""
    is_open = _bits(len(bonds))
    first, second = _clusters(bonds, is_open, 0), _clusters(bonds, is_open, 1)
    merges = (first & 0b010 != 0).astype(int) + ((first | second) & 0b100 != 0)
    return float(scipy.optimize.brentq(_mean(merges, len(bonds)) - 1, 0, 1, xtol=math.ulp(1)))
