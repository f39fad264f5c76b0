"""Grow the origin's cluster on a lattice, by bond, by site or by both."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.cluster import (
    FULL,
    Cluster,
    Indices,
    add_arc,
    add_node,
    has_room,
    restart,
    tally_ball_layers,
    tally_graph_layers,
)
from percolab.kernels.grid import Grid, level_of
from percolab.kernels.jit import as_int, inline, kernel
from percolab.kernels.rng import Rng, uniform
from percolab.kernels.sweep import fixed_mark

ABSENT = 2**16 - 1  # the distance of a site behind the wall, or out of reach
_CLOSED = 2**32 - 1


class Patch(NamedTuple):
    """The sites around the origin. A site is an integer, and its *kind* says which of the cell's.

    Sites are numbered in one of three ways. With no `keys`, they number a block of cells and index
    `distance`. In many dimensions a block would be too large, and the sites are the sorted `keys`.
    With no `distance` either, any integer is a site, and layers count open bonds from the origin.

    Attributes
    ----------
    origin : int
        The site at which clusters start.
    steps, kinds : arrays of shape (kinds, largest degree)
        For each bond of a site: what to add to the site to get its neighbour, and the kind of that.
    degrees : array of shape (kinds,)
        The number of bonds of each kind of site.
    directed : bool
        Whether bonds lead one way only.
    keys : array of shape (sites,)
        The sites in ascending order, or empty.
    distance : array of shape (sites,)
        The number of bonds from the origin on the full lattice, or `ABSENT`; or empty.
    averaged : bool
        Whether the origin is of a random kind, and X_k a mean over the orders from k/2 to k. It is
        only for layers that count open bonds.
    """

    origin: int
    steps: NDArray[np.int64]
    kinds: Indices
    degrees: NDArray[np.int64]
    directed: bool
    keys: NDArray[np.int64]
    distance: NDArray[np.uint16]
    averaged: bool = False

    @property
    def is_block(self) -> bool:
        """Whether the sites number a block of cells."""
        return len(self.distance) > len(self.keys)


class Visits(NamedTuple):
    """The work space of `grow_on_lattice`.

    A site is looked up by its *slot*: the site itself in a block, else its bucket in a hash table.

    Attributes
    ----------
    cluster : Cluster
        The open sites as nodes, and their bonds as arcs.
    node_at : array of shape (slots,)
        1 + the node of a slot's site, `_CLOSED` for a closed site, or 0 if it has not been seen.
    site_at : array of shape (slots,)
        The site in each bucket of the hash table. It is empty for a block.
    seen : array
        The number of slots in use, and then those slots.
    site, kind, appears : arrays of shape (nodes,)
        Each node's site, its kind, and the level of its mark.
    """

    cluster: Cluster
    node_at: Indices
    site_at: NDArray[np.int64]
    seen: Indices
    site: NDArray[np.int64]
    kind: Indices
    appears: Indices


@inline
def _slot(visits: Visits, in_block: bool, site: int) -> np.uint64:
    if in_block:
        return np.uint64(site)
    last = len(visits.site_at) - 1
    slot = (site >> 32) & last
    while visits.node_at[np.uint64(slot)] and visits.site_at[np.uint64(slot)] != site:
        slot = (slot + 1) & last
    return np.uint64(slot)


@inline
def _shell(patch: Patch, in_block: bool, site: int, parents: int) -> int:
    if in_block:
        return as_int(patch.distance[np.uint64(site)])
    if not len(patch.distance):
        return parents + 1
    first, left = 0, len(patch.keys)
    while left > 1:
        half = left >> 1
        first += half * int(patch.keys[first + half - 1] < site)
        left -= half
    return as_int(patch.distance[first]) if patch.keys[first] == site else ABSENT


@inline
def _note(visits: Visits, in_block: bool, slot: np.uint64, site: int, content: int) -> None:
    visits.seen[0] += 1
    visits.seen[visits.seen[0]], visits.node_at[slot] = slot, content
    if not in_block:
        visits.site_at[slot] = site


@inline
def _grow(
    patch: Patch,
    in_block: bool,
    by_site: bool,
    fixed: float | None,
    depth: int,
    grid: Grid,
    visits: Visits,
    rng: Rng,
) -> bool:
    """Grow one cluster breadth first, up to the layer `depth`. False if it won't fit.

    Each site or bond draws its mark when it is first met, and is closed if that lies beyond the
    maximum density.
    """
    cluster, appears = visits.cluster, visits.appears
    for entry in range(visits.seen[0]):
        visits.node_at[visits.seen[entry + 1]] = 0
    restart(cluster)
    visits.site[0], visits.seen[0], appears[0] = patch.origin, 0, 0
    visits.kind[0] = int(uniform(rng) * len(patch.degrees)) if patch.averaged else 0
    _note(visits, in_block, _slot(visits, in_block, patch.origin), patch.origin, cluster.used[0])
    parent = -1
    while (parent := parent + 1) < cluster.used[0]:
        at = np.uint64(parent)
        here, kind, layer = visits.site[at], visits.kind[at], as_int(cluster.shell[at])
        if layer >= depth:
            continue
        if visits.seen[0] + patch.degrees[kind] >= len(visits.seen):
            return False
        for way in range(np.uint64(patch.degrees[kind])):
            # A closed bond spares the look at its other end.
            mark = 0.0 if by_site else uniform(rng)
            if fixed is not None and by_site:
                mark = fixed_mark(fixed, rng)
            if mark >= grid.top:
                continue
            bond_mark, there = mark, here + patch.steps[kind, way]
            slot = _slot(visits, in_block, there)
            node, shell = as_int(visits.node_at[slot]) - 1, layer
            if node < 0:
                shell = _shell(patch, in_block, there, layer)
                if shell == ABSENT:
                    continue
                if by_site:
                    mark = uniform(rng)
                elif fixed is not None:
                    mark = fixed_mark(fixed, rng)
                if mark >= grid.top:
                    _note(visits, in_block, slot, there, as_int(_CLOSED))
                    continue
            elif node == _CLOSED - 1 or (
                node < parent and cluster.shell[np.uint64(node)] < depth and not patch.directed
            ):
                continue
            if not has_room(cluster, 1):
                return False
            level = level_of(grid, mark)
            if node < 0:
                node = add_node(cluster, shell)
                new = np.uint64(node)
                visits.site[new], visits.kind[new], appears[new] = (
                    there,
                    patch.kinds[kind, way],
                    level,
                )
                _note(visits, in_block, slot, there, node + 1)
            if fixed is None:
                onward = appears[np.uint64(node)] if by_site else level
                back = appears[at] if by_site else level
            else:
                level = level_of(grid, bond_mark)
                onward, back = max(appears[np.uint64(node)], level), max(appears[at], level)
            add_arc(cluster, parent, node, onward)
            if not patch.directed:
                add_arc(cluster, node, parent, back)
    return True


@kernel
def grow_on_lattice(
    patch: Patch,
    by_site: bool,
    fixed: float | None,
    orders: NDArray[np.int64],
    grid: Grid,
    visits: Visits,
    samples: int,
    rng: Rng,
    stop: NDArray[np.bool_],
    increments: NDArray[np.float64],
) -> int:
    """Sample X_k on a lattice, by growing the origin's cluster (Leath's method).

    Parameters
    ----------
    patch : Patch
        The lattice and its layers.
    by_site : bool
        Whether the sites carry the marks, or the bonds. The origin is always open.
    fixed : float or None
        The probability of the others; see `fixed_mark`. With None they all exist, and the compiler
        leaves out the questions about them.
    orders : array of shape (orders,)
        The values of k, ascending.
    visits : Visits
        The work space.
    grid, samples, rng, stop
        See `percolab.kernels`.
    increments : array of shape (orders, levels)
        Each sample adds its increments of X_k.

    Returns
    -------
    int
        The number of sites grown, or `FULL`.
    """
    work = 0
    for _ in range(samples):
        # The compiler makes a copy of the loop for each case, without the questions in it.
        if len(visits.site_at):
            fits = _grow(patch, False, by_site, fixed, orders[-1], grid, visits, rng)
        else:
            fits = _grow(patch, True, by_site, fixed, orders[-1], grid, visits, rng)
        if not fits:
            return FULL
        if stop[0]:
            break
        if len(patch.distance):
            tally_ball_layers(visits.cluster, orders, increments)
        else:
            tally_graph_layers(visits.cluster, orders, increments, patch.averaged)
        work += visits.cluster.used[0]
    return work
