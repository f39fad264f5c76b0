"""The sites around the origin of a lattice, and their distances from it in bonds."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.kernels.lattice import ABSENT, Patch
from percolab.models.lattices.cells import Rows, UnitCell
from percolab.samplers.particles import ball_volume
from percolab.samplers.samples import check_sample_size

_MAX_ORDER = {2: 512, 3: 64}
_MOST_SITES = 5_000_000  # in the ball that a patch may fill
_LARGEST_BLOCK = 40_000_000  # sites in a table of distances, at two bytes each


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The sites within some number of bonds of the origin, nearest first.

    Attributes
    ----------
    keys : array of shape (sites,)
        A number that identifies each site; see `_scattered_steps`.
    positions : array of shape (sites, dimension)
        In mean bond lengths from the origin.
    distances : array of shape (sites,)
        In bonds from the origin.
    bonds : array of shape (bonds, 2)
        Pairs of indices of sites. The first is never in the last layer.
    """

    keys: NDArray[np.int64]
    positions: Array
    distances: NDArray[np.int64]
    bonds: Rows


def highest_order(cell: UnitCell) -> int:
    """Return the largest k whose ball of k longest bonds holds at most `_MOST_SITES` sites."""
    dimension = cell.dimension
    radius = (_MOST_SITES / cell.site_density / ball_volume(dimension)) ** (1 / dimension)
    return int(np.clip(radius / cell.bond_lengths.max(), 2, _MAX_ORDER.get(dimension, 64)))


def _scattered_steps(cell: UnitCell) -> NDArray[np.int64]:
    """Return what each arc adds to a site's key, in the shape (sites, largest degree).

    A key is a random 64-bit number for the site in the cell, plus one for each axis times the
    cell's index along it. So in any dimension two sites hardly ever share a key.
    """
    numbers = np.random.default_rng(0).integers(-(2**63), 2**63, cell.sites + cell.dimension)
    first, second, shifts = cell.arcs[:, 0], cell.arcs[:, 1], cell.arcs[:, 2:]
    return cell.by_site(numbers[second] - numbers[first] + shifts @ numbers[cell.sites :])


def _patch(cell: UnitCell, origin: int, steps: Rows, keys: Rows, distance: NDArray) -> Patch:
    kinds = cell.by_site(cell.arcs[:, 1].astype(np.uint32))
    return Patch(
        origin, steps, kinds, cell.degrees, cell.directed, keys, distance.astype(np.uint16)
    )


def unbounded_patch(cell: UnitCell, averaged: bool = False) -> Patch:
    """Describe the whole lattice, for graph layers. `Patch` explains `averaged`."""
    unbounded = _patch(cell, 0, _scattered_steps(cell), np.zeros(0, np.int64), np.zeros(0))
    return unbounded._replace(averaged=averaged)


@lru_cache(maxsize=24)
def patch(cell: UnitCell, depth: int, half_space: bool) -> Patch:
    """Tabulate the distances of the sites within `depth` bonds of the origin, for the kernels.

    In half-space mode, paths stay on or before the wall. The table is a block of cells, or a
    sorted list of keys if the block would be too large or have more than three dimensions.
    """
    reach = np.ceil(depth * np.abs(cell.spans(cell.arcs)).max(axis=0)).astype(int) + 1
    behind = reach.copy()
    if half_space:
        behind[0] = np.abs(cell.arcs[:, 2]).max()
    counts = behind + 1 + reach
    if cell.sites * counts.prod(dtype=float) > _LARGEST_BLOCK or cell.dimension > 3:
        around = neighbourhood(cell, depth, half_space)
        order = np.argsort(around.keys)
        return _patch(cell, 0, _scattered_steps(cell), around.keys[order], around.distances[order])

    strides = cell.sites * np.array([counts[axis + 1 :].prod() for axis in range(cell.dimension)])
    steps = cell.by_site(cell.arcs[:, 2:] @ strides + cell.arcs[:, 1] - cell.arcs[:, 0])
    origin = int(behind @ strides)
    first = behind[0] * strides[0] if half_space else 0  # the sites before it lie behind the wall
    distance = np.full(cell.sites * counts.prod(), ABSENT, np.uint16)
    layer = np.array([origin])
    for bonds in range(depth):
        distance[layer] = bonds
        near = (layer[:, None] + steps[layer % cell.sites]).ravel()
        layer = np.unique(near[(near >= first) & (distance[near] == ABSENT)])
    distance[layer] = depth
    return _patch(cell, origin, steps, np.zeros(0, np.int64), distance)


@lru_cache(maxsize=8)
def neighbourhood(cell: UnitCell, depth: int, half_space: bool) -> Neighbourhood:
    """List the sites within `depth` bonds of the origin, by a breadth-first search."""
    steps, targets = _scattered_steps(cell), cell.by_site(cell.arcs[:, 1])
    vectors = cell.by_site(cell.spans(cell.arcs) @ cell.vectors)
    keys, kinds = [np.zeros(1, np.int64)], np.zeros(1, np.int64)
    positions, leads = [np.zeros((1, cell.dimension))], []
    for _ in range(depth):
        site, way = np.nonzero(np.arange(steps.shape[1]) < cell.degrees[kinds, None])
        if half_space:
            ahead = positions[-1][site, 0] + vectors[kinds[site], way, 0] > -1e-7
            site, way = site[ahead], way[ahead]
        reached = keys[-1][site] + steps[kinds[site], way]
        leads.append(np.column_stack([keys[-1][site], reached]))
        found, first = np.unique(reached, return_index=True)
        fresh = ~np.isin(found, np.concatenate(keys if cell.directed else keys[-2:]))
        site, way = site[first[fresh]], way[first[fresh]]
        positions.append(positions[-1][site] + vectors[kinds[site], way])
        keys, kinds = [*keys, found[fresh]], targets[kinds[site], way]

    distances, listed = np.repeat(np.arange(depth + 1), list(map(len, keys))), np.concatenate(keys)
    order = np.argsort(listed)
    bonds = order[np.searchsorted(listed[order], np.vstack(leads))]
    if not cell.directed:
        bonds = bonds[bonds[:, 0] < bonds[:, 1]]
    return Neighbourhood(listed, np.vstack(positions), distances, bonds)


def sites_to_draw(cell: UnitCell, depth: int, half_space: bool) -> Neighbourhood:
    """Return the `neighbourhood`, or raise `InputError` if it is too large for a picture."""
    check_sample_size(cell.site_density * depth**cell.dimension)
    around = neighbourhood(cell, depth, half_space)
    check_sample_size(len(around.keys))
    return around
