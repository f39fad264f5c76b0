"""Random unit cells with the kinds of structure that mislead a look at the origin's surroundings.

A cell is a list of bonds (from, to, *shift). Each function returns one whose graph is connected.
"""

from itertools import pairwise

import numpy as np

Bonds = list[tuple[int, ...]]


def _axes(dimension: int) -> list[list[int]]:
    return np.eye(dimension, dtype=int).tolist()


def _sites(bonds: Bonds) -> int:
    return max(max(bond[:2]) for bond in bonds) + 1


def hypercubic(dimension: int) -> Bonds:
    return [(0, 0, *axis) for axis in _axes(dimension)]


def small(rng: np.random.Generator, dimension: int) -> Bonds:
    """Join up to five sites in a ring, one of them along each axis, and a few at random."""
    sites = int(rng.integers(1, 6))

    def shift() -> list[int]:
        return rng.integers(-1, 2, dimension).tolist()

    bonds = [(site, (site + 1) % sites, *shift()) for site in range(sites)]
    bonds += [(site := int(rng.integers(sites)), site, *axis) for axis in _axes(dimension)]
    return bonds + [(*rng.integers(sites, size=2).tolist(), *shift()) for _ in range(sites)]


def long(rng: np.random.Generator, dimension: int) -> Bonds:
    """Stack up to 40 layers of the square or cubic lattice, a few of which have more bonds."""
    layers = int(rng.integers(4, 41))
    bonds = enlarged(hypercubic(dimension), layers, axis=0)
    for layer in rng.integers(layers, size=rng.integers(1, 4)).tolist():
        for _ in range(rng.integers(1, 5)):
            bonds.append((layer, layer, 0, *rng.integers(-2, 3, dimension - 1).tolist()))
    return bonds


def layered(rng: np.random.Generator, dimension: int) -> Bonds:
    """Couple sheets or chains weakly, through up to 12 bonds in series."""
    strong = int(rng.integers(1, dimension))
    inner = small(rng, strong)
    bonds = [(*bond, *[0] * (dimension - strong)) for bond in inner]
    for axis in _axes(dimension)[strong:]:
        ends = rng.integers(_sites(inner), size=2).tolist()
        bonds += _in_series((*ends, *axis), int(rng.integers(2, 13)), _sites(bonds))
    return bonds


def decorated(rng: np.random.Generator, dimension: int) -> Bonds:
    """Put chains in place of some bonds, and hang dead ends and cliques on some sites."""
    bonds = small(rng, dimension)
    for _ in range(rng.integers(1, 4)):
        sites = _sites(bonds)
        bonds += _in_series(bonds.pop(rng.integers(len(bonds))), int(rng.integers(2, 9)), sites)
    bonds = with_dead_ends(rng, bonds)
    if rng.random() < 0.5:
        first, size = _sites(bonds), int(rng.integers(3, 8))
        clique = [int(rng.integers(first)), *range(first, first + size - 1)]
        bonds += [(a, b, *[0] * dimension) for n, a in enumerate(clique) for b in clique[:n]]
    return bonds


def _in_series(bond: tuple[int, ...], count: int, first_new: int) -> Bonds:
    path = [bond[0], *range(first_new, first_new + count - 1)]
    inside = [(a, b, *[0] * (len(bond) - 2)) for a, b in pairwise(path)]
    return [*inside, (path[-1], *bond[1:])]


def subdivided(bonds: Bonds, count: int) -> Bonds:
    """Put so many bonds in series in place of each. Together they are open with p^count."""
    first = _sites(bonds)
    chains = (_in_series(bond, count, first + n * (count - 1)) for n, bond in enumerate(bonds))
    return [bond for chain in chains for bond in chain]


def with_dead_ends(rng: np.random.Generator, bonds: Bonds) -> Bonds:
    """Hang up to 15 more sites on the cell, as trees. They do not change the threshold."""
    first, here = _sites(bonds), [0] * (len(bonds[0]) - 2)
    new = range(first, first + int(rng.integers(16)))
    return bonds + [(int(rng.integers(max(site - 3, 0), site)), site, *here) for site in new]


def reversed_bonds(bonds: Bonds) -> Bonds:
    return [(b, a, *(-step for step in shift)) for a, b, *shift in bonds]


def enlarged(bonds: Bonds, times: int, axis: int) -> Bonds:
    """Write the same lattice with a cell that is so many times as long along one axis."""
    sites, longer = _sites(bonds), []
    for copy in range(times):
        for a, b, *shift in bonds:
            shift[axis], other = divmod(copy + shift[axis], times)
            longer.append((a + copy * sites, b + other * sites, *shift))
    return longer


def disguised(rng: np.random.Generator, bonds: Bonds) -> Bonds:
    """Write the same lattice with a larger, sheared cell, and its sites and bonds shuffled."""
    dimension = len(bonds[0]) - 2
    rows = np.array(enlarged(bonds, int(rng.integers(2, 4)), int(rng.integers(dimension))))
    rows[:, 2:] = rows[:, 2 + rng.permutation(dimension)]
    rows[:, 2] += rng.integers(-1, 2) * rows[:, 3]
    rows[:, :2] = rng.permutation(rows[:, :2].max() + 1)[rows[:, :2]]
    return [tuple(row) for row in rng.permutation(rows).tolist()]
