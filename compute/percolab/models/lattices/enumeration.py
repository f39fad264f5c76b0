"""Exact results on lattices, by going through every configuration of a small piece."""

import math
from functools import cache

import numpy as np
import scipy
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from percolab.kernels.lattice import ABSENT
from percolab.models.lattices.cells import UnitCell, patch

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


def _clusters(bonds: Bonds, is_open: list[NDArray], start: int) -> NDArray[np.int64]:
    """For each configuration, one bit for each site that is joined to `start`."""
    cluster = np.full(len(is_open[0]) if is_open else 1, 1 << start)
    while True:
        before = cluster.copy()
        for (a, b), open_ in zip(bonds, is_open, strict=True):
            cluster |= (open_ & (cluster & (1 << a | 1 << b) != 0)) * (1 << a | 1 << b)
        if np.array_equal(cluster, before):
            return cluster


def _bits(elements: int) -> list[NDArray[np.bool_]]:
    return [np.arange(1 << elements) >> element & 1 == 1 for element in range(elements)]


def _mean(values: NDArray, elements: int) -> Polynomial:
    """The mean of a quantity given for each configuration, as a polynomial in p."""
    totals = np.bincount(np.bitwise_count(np.arange(1 << elements)), values, elements + 1)
    terms = (total * _P**n * _Q ** (elements - n) for n, total in enumerate(totals))
    return sum(terms, 0 * _P)


@cache
def activity_polynomial(
    cell: UnitCell, by_site: bool, half_space: bool, order: int
) -> Polynomial | None:
    """E[X_k], or None where the neighbourhood has too many configurations."""
    if order > _HIGHEST_ORDER:
        return None
    origin, steps, distance = patch(cell, order, half_space)
    near = np.flatnonzero(distance < order).tolist()
    inside = [origin, *(site for site in near if site != origin)]
    index = {site: number for number, site in enumerate(inside)}
    bonds: Bonds = []
    contacts: dict[int, int] = {}  # by outside site: one bit for each neighbour inside
    for site, number in index.items():
        for other in site + steps[site % len(steps)]:
            if index.get(other, -1) > number:
                bonds.append((number, index[other]))
            elif other not in index and distance[other] != ABSENT:
                contacts[other] = contacts.get(other, 0) | 1 << number

    elements = len(inside) - 1 if by_site else len(bonds)
    if elements > _MOST_ELEMENTS:
        return None
    is_open = _bits(elements)
    if by_site:
        occupied = [np.ones(1 << elements, bool), *is_open]
        is_open = [occupied[a] & occupied[b] for a, b in bonds]
    cluster = _clusters(bonds, is_open, 0)
    ways = np.array([np.bitwise_count(cluster & mask) for mask in contacts.values()])
    terms = (
        _mean((ways == count).sum(axis=0), elements) * (_P if by_site else 1 - _Q**count)
        for count in range(1, int(ways.max()) + 1)
    )
    return sum(terms, 0 * _P).trim()


def three_terminal_threshold(bonds: Bonds) -> float:
    """The p at which the cell merges one cluster on average: 2 P(all joined) + P(one pair) = 1."""
    is_open = _bits(len(bonds))
    first, second = _clusters(bonds, is_open, 0), _clusters(bonds, is_open, 1)
    merges = (first & 0b010 != 0).astype(int) + ((first | second) & 0b100 != 0)
    return float(scipy.optimize.brentq(_mean(merges, len(bonds)) - 1, 0, 1, xtol=math.ulp(1)))
