"""Grow the origin's cluster of particles, of any shape.

Nothing is drawn that does not touch the cluster. Each particle in turn gets a fresh Poisson
process of neighbours. A neighbour that also touches a particle whose turn came earlier is thrown
away, because that part of space has been drawn already.

The time goes into branches that the processor cannot predict. So lists are filled by writing
every item and advancing only past those that stay.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.cells import (
    Cells,
    Indices,
    SlotReader,
    cells_around,
    clear_cells,
    file_particle,
    first_block,
    next_block,
    particle_at,
    particles_in,
    tag_at,
    tags_in,
)
from percolab.kernels.cluster import FULL, Cluster, add_arc, add_node, has_room, restart, tally
from percolab.kernels.grid import Grid, level_of
from percolab.kernels.jit import inline, kernel
from percolab.kernels.lanes import WIDTH, lowest_bit
from percolab.kernels.rng import Rng, poisson, uniform
from percolab.kernels.shapes import Particle, Shape

# A particle's tag is its turn: its node, plus this if it lies outside and never gets one.
NEVER = 2**23


class Region(NamedTuple):
    ball_layers: bool  # otherwise graph layers
    half_space: bool
    per_layer: NDArray[np.float64]  # by axis: the inverse thickness of a ball layer


class Scratch(NamedTuple):
    cluster: Cluster
    cells: Cells  # their counts are powers of two, and they repeat without end
    slot: Indices  # by node: where it is filed
    appears: Indices  # by node: the level of its mark
    proposals: NDArray[np.float32]  # one block, by field and lane
    earlier: NDArray[np.int64]  # near particles, as block << WIDTH | lanes
    later: NDArray[np.int64]


@inline
def _cell(cells: Cells, i: int, j: int, k: int) -> int:
    a, b, c = cells.counts
    return ((i & (a - 1)) * b + (j & (b - 1))) * c + (k & (c - 1))


@inline
def _file(scratch: Scratch, shape: Shape, particle: Particle, node: int, turn: int) -> bool:
    cells, slot = scratch.cells, 0
    if len(cells.newest) == 1:
        slot = file_particle(cells, 0, particle, turn)
    else:
        xs, ys, zs = cells_around(cells, shape, particle, 1.0)
        for i in xs:
            for j in ys:
                for k in zs:
                    slot = file_particle(cells, _cell(cells, i, j, k), particle, turn)
                    if slot == 0:
                        return False
    scratch.slot[np.uint64(node)] = slot
    return slot != 0


@inline
def _scan(
    scratch: Scratch, shape: Shape, cell: int, child: Particle, parent: int, counts: tuple[int, int]
) -> tuple[int, int]:
    """List the particles of one cell that may touch a child, by their turn."""
    cells, (earlier, later) = scratch.cells, counts
    block, filled = first_block(cells, cell)
    while block:
        near, turns = (
            shape.may_touch(child, particles_in(cells, shape, block)),
            tags_in(cells, block),
        )
        before, after = near & filled & (turns <= parent - 1), near & filled & (parent + 1 <= turns)
        scratch.earlier[np.uint64(earlier)] = block << WIDTH | before
        scratch.later[np.uint64(later)] = block << WIDTH | after
        earlier, later = earlier + (before != 0), later + (after != 0)
        block, filled = next_block(cells, block)
    return earlier, later


@inline
def _list_near(scratch: Scratch, shape: Shape, child: Particle, parent: int) -> tuple[int, int]:
    cells, counts = scratch.cells, (0, 0)
    if len(cells.newest) == 1:
        return _scan(scratch, shape, 0, child, parent, counts)
    xs, ys, zs = cells_around(cells, shape, child, 0.0)
    for i in xs:
        for j in ys:
            for k in zs:
                counts = _scan(scratch, shape, _cell(cells, i, j, k), child, parent, counts)
    return counts


@inline
def _pop(entries: NDArray[np.int64], count: int) -> tuple[int, int]:
    """Take one slot off a list of near particles. Returns it and the entries left."""
    entry = entries[np.uint64(count - 1)]
    rest = entry & (entry - 1)
    entries[np.uint64(count - 1)] = rest
    return (entry >> WIDTH) * WIDTH + lowest_bit(entry), count - (rest & (1 << WIDTH) - 1 == 0)


@inline
def _shell(region: Region, particle: Particle, parent_shell: int) -> int:
    if not region.ball_layers:
        return parent_shell + 1
    square = 0.0
    for axis in range(len(particle)):
        square += (particle[axis] * region.per_layer[axis]) ** 2
    return int(math.sqrt(square)) + 1


@inline
def _link(scratch: Scratch, a: int, b: int) -> None:
    add_arc(scratch.cluster, a, b, scratch.appears[np.uint64(b)])
    add_arc(scratch.cluster, b, a, scratch.appears[np.uint64(a)])


@inline
def _propose(
    shape: Shape, region: Region, parent: Particle, tries: int, out: NDArray[np.float32], rng: Rng
) -> int:
    """Write the neighbours that so many tries yield to the block `out`, and count them."""
    count = 0
    for _ in range(tries):
        accepted, child = shape.propose(parent, rng)
        front = child[0] + (0.0 if region.ball_layers else shape.half_extent(child)[0])
        for field in range(len(child)):
            out[np.uint64(field * WIDTH + count)] = child[field]
        count += accepted & ((front >= 0.0) | (not region.half_space))
    return count


@inline
def _grow(
    shape: Shape, region: Region, depth: int, grid: Grid, scratch: Scratch, rng: Rng, stop: NDArray
) -> bool:
    """Grow one cluster at the top density, from the nodes whose shell is below `depth`."""
    cluster, cells = scratch.cluster, scratch.cells
    restart(cluster)
    clear_cells(cells)
    scratch.appears[0] = 0
    if not _file(scratch, shape, shape.draw(rng), 0, 0):
        return False

    parent, tries, mean, none = -1, 0, 0.0, 1.0
    while not stop[0]:
        if tries == 0:
            parent += 1
            if parent == cluster.used[0]:
                break
        parent_shell = cluster.shell[np.uint64(parent)]
        if parent_shell >= depth:
            continue
        particle = particle_at(cells, shape, scratch.slot[np.uint64(parent)])
        if tries == 0:
            if mean != shape.envelope(particle) * grid.top:
                mean = shape.envelope(particle) * grid.top
                none = math.exp(-mean)
            tries = poisson(mean, none, rng)
        count = _propose(shape, region, particle, min(tries, WIDTH), scratch.proposals, rng)
        tries -= min(tries, WIDTH)

        for lane in range(count):
            child = shape.unpack(SlotReader(scratch.proposals, lane))
            earlier, later = _list_near(scratch, shape, child, parent)
            drawn_before = False
            while earlier and not drawn_before:
                slot, earlier = _pop(scratch.earlier, earlier)
                drawn_before = shape.touch(child, particle_at(cells, shape, slot))
            if drawn_before:
                continue
            if not has_room(cluster, 1 + later * WIDTH):
                return False

            shell = _shell(region, child, parent_shell)
            node = add_node(cluster, shell)
            scratch.appears[np.uint64(node)] = level_of(grid, grid.top * uniform(rng))
            _link(scratch, parent, node)
            while later:
                slot, later = _pop(scratch.later, later)
                if shape.touch(child, particle_at(cells, shape, slot)):
                    _link(scratch, tag_at(cells, slot) & (NEVER - 1), node)
            if not _file(scratch, shape, child, node, node + NEVER * (shell >= depth)):
                return False
    return True


@kernel
def grow_particles(
    shape: Shape,
    region: Region,
    orders: NDArray[np.int64],
    grid: Grid,
    scratch: Scratch,
    samples: int,
    rng: Rng,
    stop: NDArray[np.bool_],
    rises: NDArray[np.float64],
) -> int:
    """Add the rises of X_k in `samples` clusters. Returns the particles grown, or `FULL`."""
    work = 0
    for _ in range(samples):
        if not _grow(shape, region, orders[-1], grid, scratch, rng, stop):
            return FULL
        if stop[0]:
            break
        work += tally(scratch.cluster, region.ball_layers, orders, rises)
    return work
