"""X_k with graph layers: grow the cluster layer by layer, with all its contacts.

The time goes into branches that the processor cannot predict. So lists are filled by writing
every item and advancing only past those that stay.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.cells import (
    Cells,
    Indices,
    clear_cells,
    first_block,
    next_block,
    particle_at,
    particles_in,
    tag_at,
    tags_in,
)
from percolab.kernels.cluster import (
    FULL,
    Cluster,
    add_arc,
    add_node,
    has_room,
    restart,
    tally_graph_layers,
)
from percolab.kernels.grid import Grid, level_of
from percolab.kernels.jit import inline, kernel
from percolab.kernels.lanes import WIDTH, lowest_bit
from percolab.kernels.neighbours import (
    Proposals,
    cells_near,
    count_tries,
    file_around,
    listed_cell,
    proposed,
)
from percolab.kernels.rng import Rng, uniform
from percolab.kernels.shapes import Particle, Shape


class Wall(NamedTuple):
    """The wall of half-space mode, which is normal to the first axis.

    Attributes
    ----------
    position : float
        Its first coordinate, or −∞ for no wall. Particles that lie behind it are left out.
    by_extent : bool
        Whether a particle is behind it only if its whole skeleton is, or already if its centre is.
    """

    position: float
    by_extent: bool


class Scratch(NamedTuple):
    """The work space of `grow_particles`.

    Attributes
    ----------
    cluster : Cluster
        The particles as nodes, and their contacts as arcs.
    cells : Cells
        Every particle, tagged with its node, which is also its turn as a parent.
    slot, appears : arrays of shape (nodes,)
        Where each particle is filed, and the level of its mark.
    proposals : Proposals
        The neighbours that are being tried.
    earlier, later : arrays
        The particles near a child whose turn is before or after its parent's. An entry is
        ``block << WIDTH | lanes``.
    """

    cluster: Cluster
    cells: Cells
    slot: Indices
    appears: Indices
    proposals: Proposals
    earlier: NDArray[np.int64]
    later: NDArray[np.int64]


@inline
def _list_near(scratch: Scratch, shape: Shape, child: Particle, parent: int) -> tuple[int, int]:
    """List the particles that may touch a child, by whether their turn is before its parent's."""
    cells, earlier, later = scratch.cells, 0, 0
    for row in range(cells_near(cells, shape, child, 0.0)):
        block, filled = first_block(cells, listed_cell(cells, row))
        while block:
            near = shape.may_touch(child, particles_in(cells, shape, block)) & filled
            turns = tags_in(cells, block)
            before, after = near & (turns <= parent - 1), near & (parent + 1 <= turns)
            scratch.earlier[np.uint64(earlier)] = block << WIDTH | before
            scratch.later[np.uint64(later)] = block << WIDTH | after
            earlier, later = earlier + (before != 0), later + (after != 0)
            block, filled = next_block(cells, block)
    return earlier, later


@inline
def _pop(entries: NDArray[np.int64], count: int) -> tuple[int, int]:
    """Take one slot off a list of near particles. Return it and the number of entries left."""
    entry = entries[np.uint64(count - 1)]
    rest = entry & (entry - 1)
    entries[np.uint64(count - 1)] = rest
    return (entry >> WIDTH) * WIDTH + lowest_bit(entry), count - (rest & (1 << WIDTH) - 1 == 0)


@inline
def _link(scratch: Scratch, a: int, b: int) -> None:
    add_arc(scratch.cluster, a, b, scratch.appears[np.uint64(b)])
    add_arc(scratch.cluster, b, a, scratch.appears[np.uint64(a)])


@inline
def _adopt(
    scratch: Scratch, shape: Shape, child: Particle, parent: int, grid: Grid, rng: Rng
) -> bool:
    """Add a child with its contacts, unless it touches an earlier parent. False if it won't fit."""
    cluster, cells = scratch.cluster, scratch.cells
    earlier, later = _list_near(scratch, shape, child, parent)
    while earlier:
        slot, earlier = _pop(scratch.earlier, earlier)
        if shape.touch(child, particle_at(cells, shape, slot)):
            return True
    if not has_room(cluster, 1 + later * WIDTH):
        return False

    node = add_node(cluster, cluster.shell[np.uint64(parent)] + 1)
    scratch.appears[np.uint64(node)] = level_of(grid, grid.top * uniform(rng))
    _link(scratch, parent, node)
    while later:
        slot, later = _pop(scratch.later, later)
        if shape.touch(child, particle_at(cells, shape, slot)):
            _link(scratch, tag_at(cells, slot), node)
    scratch.slot[np.uint64(node)] = slot = file_around(cells, shape, child, node)
    return slot != 0


@inline
def _grow(
    shape: Shape, wall: Wall, depth: int, grid: Grid, scratch: Scratch, rng: Rng, stop: NDArray
) -> bool:
    """Grow one cluster, up to `depth` contacts from the origin. False if it won't fit."""
    cluster, cells, proposals = scratch.cluster, scratch.cells, scratch.proposals
    restart(cluster)
    clear_cells(cells)
    parent = cluster.used[0] - 1  # for a plain 0, numba would compile helpers twice
    scratch.appears[0], scratch.slot[0] = 0, file_around(cells, shape, shape.draw(rng), parent)
    if scratch.slot[0] == 0:
        return False

    while parent < cluster.used[0] and cluster.shell[parent] < depth and not stop[0]:
        particle = particle_at(cells, shape, scratch.slot[parent])
        tries = count_tries(proposals, shape.envelope(particle) * grid.top, rng)
        while tries > 0:
            lanes = shape.propose(particle, min(tries, WIDTH), proposals.numbers, rng)
            tries -= WIDTH
            while lanes:
                child = proposed(proposals, shape, lowest_bit(lanes))
                lanes &= lanes - 1
                extent = shape.half_extent(child)[0] - shape.padding(child)
                before_wall = child[0] + wall.by_extent * extent >= wall.position
                if before_wall and not _adopt(scratch, shape, child, parent, grid, rng):
                    return False
        parent += 1
    return True


@kernel
def grow_particles(
    shape: Shape,
    wall: Wall,
    orders: NDArray[np.int64],
    grid: Grid,
    scratch: Scratch,
    samples: int,
    rng: Rng,
    stop: NDArray[np.bool_],
    increments: NDArray[np.float64],
) -> int:
    """Sample X_k with graph layers, by growing clusters of penetrable particles breadth first.

    Parameters
    ----------
    shape : Shape
        The particles.
    wall : Wall
        The wall of half-space mode.
    orders : array of shape (orders,)
        The values of k, ascending.
    scratch : Scratch
        The work space.
    grid, samples, rng, stop
        See `percolab.kernels`.
    increments : array of shape (orders, levels)
        Each sample adds its increments of X_k.

    Returns
    -------
    int
        The number of particles grown, or `FULL`.
    """
    work = 0
    for _ in range(samples):
        if not _grow(shape, wall, orders[-1], grid, scratch, rng, stop):
            return FULL
        if stop[0]:
            break
        tally_graph_layers(scratch.cluster, orders, increments)
        work += scratch.cluster.used[0]
    return work
