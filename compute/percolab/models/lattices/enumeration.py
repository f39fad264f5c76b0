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
from percolab.samplers.occupation import Occupation

Bonds = list[tuple[int, int]]

_MOST_ELEMENTS = 18  # bonds or sites; each doubles the configurations, and so the time
_HIGHEST_ORDER = 5
_P, _Q = Polynomial([0, 1]), Polynomial([1, -1])  # p and 1 − p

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
    """Find the cluster of the site `start` in every configuration, as one bit for each site.

    `is_open` has an array for each bond, which says in which configurations the bond is open.
    """
    cluster = np.full(len(is_open[0]) if is_open else 1, 1 << start)
    while True:
        before = cluster.copy()
        for (a, b), open_ in zip(bonds, is_open, strict=True):
            entries = 1 << a if directed else 1 << a | 1 << b
            cluster |= (open_ & (cluster & entries != 0)) * (1 << a | 1 << b)
        if np.array_equal(cluster, before):
            return cluster


def _bits(elements: int) -> list[NDArray[np.bool_]]:
    """Return, for each of n elements, whether it is open in each of the 2ⁿ configurations."""
    return [np.arange(1 << elements) >> element & 1 == 1 for element in range(elements)]


def _mean(values: NDArray, elements: int) -> Polynomial:
    """Average one value for each configuration, with the weights p^open (1 − p)^closed."""
    totals = np.bincount(np.bitwise_count(np.arange(1 << elements)), values, elements + 1)
    terms = (total * _P**n * _Q ** (elements - n) for n, total in enumerate(totals))
    return sum(terms, 0 * _P)


@lru_cache(maxsize=512)
def activity_polynomial(
    cell: UnitCell, occupation: Occupation, half_space: bool, order: int
) -> Polynomial | None:
    """Compute E[X_k] exactly, by enumerating the bonds or sites within k − 1 bonds of the origin.

    The last layer needs no enumeration. A site in it with n ≥ 1 neighbours in the origin's cluster
    is reached with probability s [1 − (1 − b)ⁿ], if sites exist with s and bonds with b.

    Parameters
    ----------
    cell
        The lattice.
    occupation
        Which of s and b is p, and the value of the other. The origin exists.
    half_space
        Whether to keep only the sites on and before the wall.
    order
        The order k.

    Returns
    -------
    Polynomial or None
        E[X_k] in p, or None if there are too many configurations.
    """
    if order > _HIGHEST_ORDER or (
        order > 1 and activity_polynomial(cell, occupation, half_space, order - 1) is None
    ):
        return None
    around = neighbourhood(cell, order, half_space)
    inside = int((around.distances < order).sum())
    bonds: Bonds = [(a, b) for a, b in around.bonds.tolist() if b < inside]
    by_site, fixed = occupation
    swept, others = (inside - 1, len(bonds)) if by_site else (len(bonds), inside - 1)
    elements = swept + (others if fixed < 1 else 0)
    if elements > _MOST_ELEMENTS:
        return None
    contacts: dict[int, int] = {}  # by outside site: one bit for each neighbour inside
    for site, other in around.bonds[around.bonds[:, 1] >= inside].tolist():
        contacts[other] = contacts.get(other, 0) | 1 << site

    # The low bits of a configuration are what is swept, and any others have the fixed probability.
    bits, always = _bits(elements), np.ones(1 << elements, bool)
    of_swept, of_others = bits[:swept], bits[swept:] or [always] * others
    of_sites, of_bonds = (of_swept, of_others) if by_site else (of_others, of_swept)
    exists = [always, *of_sites]
    is_open = [own & exists[a] & exists[b] for (a, b), own in zip(bonds, of_bonds, strict=True)]
    present = np.bitwise_count(np.arange(1 << elements - swept))
    weights = fixed**present * (1 - fixed) ** (elements - swept - present)
    cluster = _clusters(bonds, is_open, 0, cell.directed)
    reached: defaultdict[int, NDArray] = defaultdict(lambda: np.zeros(len(cluster), np.int64))
    for mask, sites in Counter(contacts.values()).items():
        ways = np.bitwise_count(cluster & mask)
        for count in range(1, mask.bit_count() + 1):
            reached[count] += sites * (ways == count)
    s, b = (_P, fixed) if by_site else (fixed, _P)
    terms = (
        _mean(weights @ sites.reshape(len(weights), -1), swept) * s * (1 - (1 - b) ** count)
        for count, sites in reached.items()
    )
    return sum(terms, 0 * _P).trim()


@lru_cache(maxsize=32)
def non_backtracking_bound(cell: UnitCell) -> float:
    """Return a lower bound on the threshold: 1/λ of the non-backtracking matrix B of the arcs.

    λ is the rate at which walks that never turn straight back grow in number. For any positive
    weights w on the arcs, λ ≤ max (Bw)/w (the Collatz–Wielandt formula). So the result is a bound
    after any number of steps; power iteration with 1 + B only makes it tight.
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
    """Solve the triangle criterion of Scullard and Ziff for an exact bond threshold.

    At the threshold the cell merges one cluster on average. In terms of its three terminals,
    2 P(all joined) + P(exactly one pair joined) = 1.
    """
    is_open = _bits(len(bonds))
    first, second = _clusters(bonds, is_open, 0), _clusters(bonds, is_open, 1)
    merges = (first & 0b010 != 0).astype(int) + ((first | second) & 0b100 != 0)
    return float(scipy.optimize.brentq(_mean(merges, len(bonds)) - 1, 0, 1, xtol=math.ulp(1)))
