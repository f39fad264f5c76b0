"""Grow the origin's cluster on a lattice, by bond or by site."""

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
)
from percolab.kernels.grid import Grid, level_of
from percolab.kernels.jit import inline, kernel
from percolab.kernels.rng import Rng, uniform

ABSENT = 2**16 - 1  # the distance of a site behind the wall, or out of reach
_CLOSED = 2**32 - 1


class Patch(NamedTuple):
    """A block of unit cells around the origin. Site ``cell * basis + b`` is of kind b."""

    origin: int
    steps: NDArray[np.int64]  # by kind: what to add to a site to get each neighbour
    distance: NDArray[np.uint16]  # by site: bonds from the origin


class Visits(NamedTuple):
    cluster: Cluster
    node_at: Indices  # by site: 1 + its node, `_CLOSED`, or 0 if not seen
    site: Indices  # by node
    appears: Indices  # by node


@inline
def _forget(patch: Patch, visits: Visits, depth: int) -> None:
    cluster = visits.cluster
    for node in range(cluster.used[0]):
        site = np.int64(visits.site[node])
        visits.node_at[site] = 0
        if cluster.shell[node] < depth:
            for way in range(patch.steps.shape[1]):
                visits.node_at[site + patch.steps[site % len(patch.steps), way]] = 0


@inline
def _grow(patch: Patch, by_site: bool, depth: int, grid: Grid, visits: Visits, rng: Rng) -> bool:
    cluster, node_at, appears = visits.cluster, visits.node_at, visits.appears
    restart(cluster)
    visits.site[0], appears[0], node_at[patch.origin] = patch.origin, 0, 1
    parent = -1
    while (parent := parent + 1) < cluster.used[0]:
        if cluster.shell[parent] >= depth:
            continue
        here = np.int64(visits.site[parent])
        kind = visits.site[parent] % np.uint32(len(patch.steps))
        for way in range(patch.steps.shape[1]):
            there = np.uint64(here + patch.steps[kind, way])
            node, shell = int(np.int64(node_at[there])) - 1, patch.distance[there]
            if shell == ABSENT or node == _CLOSED - 1 or (0 <= node < parent and shell < depth):
                continue
            mark = uniform(rng) if node < 0 or not by_site else 0.0
            if mark >= grid.top:
                if by_site:
                    node_at[there] = _CLOSED
                continue
            if not has_room(cluster, 1):
                return False
            level = level_of(grid, mark)
            if node < 0:
                node = add_node(cluster, shell)
                visits.site[node], appears[node], node_at[there] = there, level, node + 1
            add_arc(cluster, parent, node, appears[node] if by_site else level)
            add_arc(cluster, node, parent, appears[parent] if by_site else level)
    return True


@kernel
def grow_on_lattice(
    patch: Patch,
    by_site: bool,
    orders: NDArray[np.int64],
    grid: Grid,
    visits: Visits,
    samples: int,
    rng: Rng,
    stop: NDArray[np.bool_],
    rises: NDArray[np.float64],
) -> int:
    """Add the rises of X_k in `samples` clusters. Returns the sites grown, or `FULL`."""
    work = 0
    for _ in range(samples):
        fits = _grow(patch, by_site, orders[-1], grid, visits, rng)
        _forget(patch, visits, orders[-1])
        if not fits:
            return FULL
        if stop[0]:
            break
        tally_ball_layers(visits.cluster, orders, rises)
        work += visits.cluster.used[0]
    return work
