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
_LARGEST_BLOCK = 40_000_000  # sites


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Sites, nearest first. `bonds` lead from those that are not in the last layer."""

    keys: NDArray[np.int64]
    positions: Array
    distances: NDArray[np.int64]
    bonds: Rows


def highest_order(cell: UnitCell) -> int:
    dimension = cell.dimension
    radius = (_MOST_SITES / cell.site_density / ball_volume(dimension)) ** (1 / dimension)
    return int(np.clip(radius / cell.longest_bond, 2, _MAX_ORDER.get(dimension, 64)))


def _scattered_steps(cell: UnitCell) -> NDArray[np.int64]:
    """A site's key is a sum of random 64-bit numbers, so that in any dimension two hardly ever
    share one. By site and way: what to add to it."""
    numbers = np.random.default_rng(0).integers(-(2**63), 2**63, cell.sites + cell.dimension)
    first, second, shifts = cell.arcs[:, 0], cell.arcs[:, 1], cell.arcs[:, 2:]
    return cell.by_site(numbers[second] - numbers[first] + shifts @ numbers[cell.sites :])


def _patch(cell: UnitCell, origin: int, steps: Rows, keys: Rows, distance: NDArray) -> Patch:
    kinds = cell.by_site(cell.arcs[:, 1].astype(np.uint32))
    return Patch(
        origin, steps, kinds, cell.degrees, cell.directed, keys, distance.astype(np.uint16)
    )


def unbounded_patch(cell: UnitCell, averaged: bool = False) -> Patch:
    """For layers that count the open bonds from the origin; see `Patch` for `averaged`."""
    unbounded = _patch(cell, 0, _scattered_steps(cell), np.zeros(0, np.int64), np.zeros(0))
    return unbounded._replace(averaged=averaged)


@lru_cache(maxsize=24)
def patch(cell: UnitCell, depth: int, half_space: bool) -> Patch:
    """The sites within `depth` bonds of the origin, by paths that stay before the wall."""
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
    """The same sites as a list. Their positions are in bond lengths."""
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
    check_sample_size(cell.site_density * depth**cell.dimension)
    around = neighbourhood(cell, depth, half_space)
    check_sample_size(len(around.keys))
    return around
