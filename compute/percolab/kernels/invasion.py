"""X_k with ball layers: grow the cluster in the order in which it joins the origin.

A particle joins at the smallest, over paths, of the largest level on the path. If the parent with
the lowest level always goes first, as in invasion percolation, nothing found later can lower a
level. So the highest order is counted as the cluster grows, and only lower orders need its
contacts.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.cells import (
    BlockReader,
    Cells,
    Indices,
    clear_cells,
    first_block,
    next_block,
    particle_at,
    particle_in_row,
    particles_in,
    tag_at,
    write_row,
)
from percolab.kernels.cluster import (
    FULL,
    Cluster,
    add_arc,
    add_node,
    has_room,
    restart,
    tally_ball_layers,
)
from percolab.kernels.grid import Grid, level_of
from percolab.kernels.jit import as_int, inline, kernel
from percolab.kernels.lanes import WIDTH, lowest_bit
from percolab.kernels.neighbours import (
    Proposals,
    cells_near,
    count_tries,
    file_around,
    listed_cell,
    proposed,
)
from percolab.kernels.queue import Queue, pop, push
from percolab.kernels.rng import Rng, uniform
from percolab.kernels.shapes import Particle, Shape


class Ball(NamedTuple):
    """The ball layers around the origin, and the wall of half-space mode.

    Attributes
    ----------
    per_layer : array of shape (MOST_FIELDS,)
        The inverse thickness of a layer along each axis; 0 for the fields that are no coordinates.
    per_excess : float
        The layers by which one unit of `Shape.excess_length` puts a particle further out.
    wall : float
        No particle is centred at a lower first coordinate; −∞ for no wall.
    """

    per_layer: NDArray[np.float64]
    per_excess: float
    wall: float


class Invasion(NamedTuple):
    """The work space of `invade`.

    Attributes
    ----------
    cluster : Cluster
        The particles as nodes. It gets arcs only if there are lower orders.
    cells : Cells
        The particles that have been parents, tagged with their nodes.
    particles : array of shape (nodes, MOST_FIELDS)
        Every particle.
    appears, parent : arrays of shape (nodes,)
        The level of each particle's mark, and the node that it was drawn around.
    proposals : Proposals
        The neighbours that are being tried.
    waiting : Queue
        The particles inside the ball that have yet to be parents, by the level at which they join.
    """

    cluster: Cluster
    cells: Cells
    particles: NDArray[np.float32]
    appears: Indices
    parent: Indices
    proposals: Proposals
    waiting: Queue


@inline
def _shell(ball: Ball, shape: Shape, particle: Particle) -> int:
    """Return 1 + ⌊r⌋, where r is the particle's distance from the origin, in layers."""
    square = 0.0
    for axis in range(len(particle)):
        layers = particle[axis] * ball.per_layer[axis]
        square += layers * layers
    return int(max(math.sqrt(square) + ball.per_excess * shape.excess_length(particle), 0.0)) + 1


@inline
def _touches_any(cells: Cells, shape: Shape, particle: Particle) -> bool:
    for row in range(cells_near(cells, shape, particle, 0.0)):
        block, filled = first_block(cells, listed_cell(cells, row))
        while block:
            near = shape.may_touch(particle, particles_in(cells, shape, block)) & filled
            while near:
                slot = block * WIDTH + lowest_bit(near)
                if shape.touch(particle, particle_at(cells, shape, slot)):
                    return True
                near &= near - 1
            block, filled = next_block(cells, block)
    return False


@inline
def _invade(
    shape: Shape,
    ball: Ball,
    order: int,
    grid: Grid,
    space: Invasion,
    rng: Rng,
    stop: NDArray[np.bool_],
    increments: NDArray[np.float64],
) -> bool:
    """Grow one cluster, and add the increments of X_k for one order. False if it won't fit."""
    cluster, cells, proposals, waiting = space.cluster, space.cells, space.proposals, space.waiting
    restart(cluster)
    clear_cells(cells)
    while waiting.words_in_use[0]:  # left by a cluster that was cut short
        pop(waiting)
    write_row(space.particles, 0, shape.draw(rng))

    parent = level = cluster.used[0] - 1  # for a plain 0, numba would compile helpers twice
    while not stop[0]:
        particle = particle_in_row(space.particles, shape, parent)
        grandparent = particle_in_row(space.particles, shape, as_int(space.parent[parent]))
        tries = count_tries(proposals, shape.envelope(particle) * grid.top, rng)
        while tries > 0:
            lanes = shape.propose(particle, min(tries, WIDTH), proposals.numbers, rng)
            block = shape.unpack(BlockReader(proposals.numbers, 0))
            lanes &= ball.wall <= block[0]
            # Most of those that will be thrown away touch the grandparent; the origin has none.
            lanes &= ~(shape.must_touch(grandparent, block) * (parent > 0))
            tries -= WIDTH
            while lanes:
                child = proposed(proposals, shape, lowest_bit(lanes))
                lanes &= lanes - 1
                if _touches_any(cells, shape, child):
                    continue
                if not has_room(cluster, 0):
                    return False
                shell = _shell(ball, shape, child)
                appears = level_of(grid, grid.top * uniform(rng))
                node = add_node(cluster, shell)
                write_row(space.particles, node, child)
                space.appears[np.uint64(node)], space.parent[np.uint64(node)] = appears, parent
                if shell < order:
                    push(waiting, node, max(level, appears))
                else:
                    increments[np.uint64(max(level, appears))] += 1
        if not file_around(cells, shape, particle, parent):
            return False
        if not waiting.words_in_use[0]:
            break
        parent, level = pop(waiting)
    return True


@inline
def _link(shape: Shape, space: Invasion, node: int) -> bool:
    """Add arcs to the particles that touch this one, bar parent and children. False if full."""
    cells, particle = space.cells, particle_in_row(space.particles, shape, node)
    for row in range(cells_near(cells, shape, particle, 0.0)):
        block, filled = first_block(cells, listed_cell(cells, row))
        while block:
            near = shape.may_touch(particle, particles_in(cells, shape, block)) & filled
            if not has_room(space.cluster, WIDTH):
                return False
            while near:
                slot = block * WIDTH + lowest_bit(near)
                near &= near - 1
                other = tag_at(cells, slot)
                kin = (space.parent[other] == node) | (space.parent[node] == other)
                if not (kin | (other == node)) and shape.touch(
                    particle, particle_at(cells, shape, slot)
                ):
                    add_arc(space.cluster, node, other, space.appears[other])
            block, filled = next_block(cells, block)
    return True


@kernel
def invade(
    shape: Shape,
    ball: Ball,
    orders: NDArray[np.int64],
    grid: Grid,
    space: Invasion,
    samples: int,
    rng: Rng,
    stop: NDArray[np.bool_],
    increments: NDArray[np.float64],
) -> int:
    """Sample X_k with ball layers, by growing clusters of penetrable particles by invasion.

    Parameters
    ----------
    shape : Shape
        The particles.
    ball : Ball
        The layers and the wall.
    orders : array of shape (orders,)
        The values of k, ascending.
    space : Invasion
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
    work, cluster, order, lower_orders = 0, space.cluster, orders[-1], orders[:-1]
    for _ in range(samples):
        if not _invade(shape, ball, order, grid, space, rng, stop, increments[-1]):
            return FULL
        if stop[0]:
            break
        work += cluster.used[0]
        if len(lower_orders) == 0:
            continue
        for node in range(cluster.used[0]):
            if cluster.shell[node] >= order:  # it never had a turn
                particle = particle_in_row(space.particles, shape, node)
                if not file_around(space.cells, shape, particle, node):
                    return FULL
        for node in range(cluster.used[0]):
            inside, parent = cluster.shell[node] < lower_orders[-1], as_int(space.parent[node])
            if (inside and not _link(shape, space, node)) or not has_room(cluster, 1):
                return FULL
            # A child touches its parent, whatever rounding or chance would now say.
            if node and inside:
                add_arc(cluster, node, parent, space.appears[parent])
            if node and cluster.shell[parent] < lower_orders[-1]:
                add_arc(cluster, parent, node, space.appears[node])
        tally_ball_layers(cluster, lower_orders, increments)
    return work
