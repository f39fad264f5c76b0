"""X_k against the contact distance, with the particles of one configuration as origins.

The swept parameter is the contact distance here, and the contacts carry the marks. The box repeats
without end, so each periodic image of a particle is a node of its own.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.cluster import (
    FULL,
    UNREACHED,
    Cluster,
    Indices,
    add_arc,
    add_node,
    has_room,
    reset_levels,
    restart,
    tally_graph_layers,
)
from percolab.kernels.grid import Grid, level_of
from percolab.kernels.jit import as_int, inline, kernel
from percolab.kernels.sweep import unpack_shift
from percolab.kernels.vectors import Vector, dot, minus, step

# A wall is 2 · axis if it keeps the higher coordinates, or one more if it keeps the lower ones.
NO_WALL = -1
_ROUNDING = 1e-6  # of the maximum distance; a crystal has particles on the wall


class ArcLists(NamedTuple):
    """The particles of a configuration, with their links as adjacency lists.

    Arc 2 · link + 2 leads along a link, and the next arc leads back. Arc 0 ends every list.

    Attributes
    ----------
    centres : array of shape (particles, 3 or more)
        Rows that begin with three coordinates.
    depths : array of shape (particles,)
        How far behind a wall each particle's centre may lie.
    vectors : tuple of three Vectors
        The edges of the box.
    links : array of shape (links, 3)
        Two particles and the packed shift between them, as in a `Sweep`.
    levels : array of shape (links,)
        The level from which each link is open.
    first_arc, next_arc : arrays of shapes (particles,) and (2 · links + 2,)
        The lists, which the kernel fills.
    """

    centres: NDArray[np.float64]
    depths: NDArray[np.float64]
    vectors: tuple[Vector, Vector, Vector]
    links: NDArray[np.int32]
    levels: NDArray[np.uint32]
    first_arc: Indices
    next_arc: Indices


class Layering(NamedTuple):
    """The layers around an origin.

    Attributes
    ----------
    by_ball : bool
        Whether they are ball layers or graph layers.
    thickness : Vector
        That of a ball layer along each axis, at the contact distance 1.
    growth : float
        At the contact distance d, a ball layer is thickness · (1 + growth · (d − 1)) thick.
    """

    by_ball: bool
    thickness: Vector
    growth: float


class Images(NamedTuple):
    """The work space of `tally_origins`: the periodic images that are reached from one origin.

    Attributes
    ----------
    cluster : Cluster
        The images as nodes, and their contacts as arcs.
    newest : array of shape (particles,)
        1 + the last node that is an image of each particle, or 0.
    older : array of shape (nodes,)
        The same for the image before it.
    particle, shift : arrays of shape (nodes,)
        The particle that a node is an image of, and the packed shift to the image.
    radius : array of shape (nodes,)
        The distance from the origin, in layers at the contact distance 1.
    enters : array of shape (nodes,)
        The level from which a node lies inside the ball.
    """

    cluster: Cluster
    newest: Indices
    older: Indices
    particle: Indices
    shift: NDArray[np.int64]
    radius: NDArray[np.float64]
    enters: Indices


@inline
def _list_arcs(contacts: ArcLists) -> None:
    for particle in range(len(contacts.first_arc)):
        contacts.first_arc[particle] = 0
    for link in range(len(contacts.links)):
        for end in range(2):
            arc, particle = 2 * link + 2 + end, contacts.links[link, end]
            contacts.next_arc[arc] = contacts.first_arc[particle]
            contacts.first_arc[particle] = arc


@inline
def _centre(contacts: ArcLists, particle: int, shift: int) -> Vector:
    (a, b, c), (x, y, z), row = contacts.vectors, unpack_shift(shift), np.uint64(particle)
    centre = contacts.centres[row, 0], contacts.centres[row, 1], contacts.centres[row, 2]
    return step(step(step(centre, float(x), a), float(y), b), float(z), c)


@inline
def _enters(layering: Layering, grid: Grid, radius: float, order: int) -> int:
    """Return the level from which a node lies within k − 1 layers, or `UNREACHED`.

    That is at the distance d which solves radius = (k − 1) · (1 + growth · (d − 1)).
    """
    if order == 1:
        return UNREACHED
    distance = 1.0 + (radius / (order - 1) - 1.0) / layering.growth
    return level_of(grid, distance) if distance <= grid.top else UNREACHED


@inline
def _add_image(images: Images, particle: int, shift: int, shell: int, radius: float) -> int:
    node = add_node(images.cluster, shell)
    images.particle[node], images.shift[node], images.radius[node] = particle, shift, radius
    images.older[node], images.newest[particle] = images.newest[particle], node + 1
    return node


@inline
def _gather(
    contacts: ArcLists,
    layering: Layering,
    grid: Grid,
    order: int,
    origin: int,
    wall: int,
    images: Images,
) -> bool:
    """Collect the origin's cluster at the maximum distance, as far as X_k needs. False if full."""
    cluster, thickness = images.cluster, layering.thickness
    restart(cluster)
    parent = cluster.used[0] = cluster.used[0] - 1
    _add_image(images, origin, parent, parent, 0.0)
    start = _centre(contacts, origin, parent)
    while parent < cluster.used[0]:
        inside = cluster.shell[parent] < order
        if layering.by_ball:
            inside = (
                parent == 0 or _enters(layering, grid, images.radius[parent], order) < UNREACHED
            )
        arc = as_int(contacts.first_arc[images.particle[parent]]) * inside
        while arc:
            link, back = (arc >> 1) - 1, arc & 1
            arc = as_int(contacts.next_arc[arc])
            other = as_int(contacts.links[link, 1 - back])
            shift = images.shift[parent] + (1 - 2 * back) * contacts.links[link, 2]
            node = as_int(images.newest[other]) - 1
            while node >= 0 and images.shift[node] != shift:
                node = as_int(images.older[node]) - 1
            if not has_room(cluster, 1):
                return False
            if node < 0:
                gap = minus(_centre(contacts, other, shift), start)
                if wall != NO_WALL:
                    ahead = (1 - 2 * (wall & 1)) * gap[wall >> 1] + contacts.depths[other]
                    if ahead < -_ROUNDING * grid.top:
                        continue
                layers = gap[0] / thickness[0], gap[1] / thickness[1], gap[2] / thickness[2]
                shell = as_int(cluster.shell[parent]) + 1
                node = _add_image(images, other, shift, shell, math.sqrt(dot(layers, layers)))
            add_arc(cluster, parent, node, contacts.levels[link])
        parent += 1
    return True


@inline
def _tally_growing_ball(
    images: Images, layering: Layering, grid: Grid, order: int, increments: NDArray[np.float64]
) -> None:
    """Tally X_k for one order, with a ball that grows with the contact distance.

    A node counts from the level at which it is reached through nodes inside the ball, until the
    ball takes it in.
    """
    cluster, enters = images.cluster, images.enters
    level, queued, queue, ring = (
        cluster.level,
        cluster.queued,
        cluster.queue,
        len(cluster.queue) - 1,
    )
    reset_levels(cluster)
    for other in range(1, cluster.used[0]):
        enters[other] = _enters(layering, grid, images.radius[other], order)
    queue[0], enters[0], head, tail = 0, 0, 0, 1
    while head < tail:
        node = queue[head & ring]
        head += 1
        queued[node], arc = 0, cluster.first_arc[node]
        while arc:
            target = cluster.target[arc]
            joins = max(level[node], enters[node], cluster.opens_at[arc])
            push = (joins < level[target]) & (enters[target] < UNREACHED) & (queued[target] == 0)
            level[target], queue[tail & ring] = min(joins, level[target]), target
            queued[target] |= push
            tail += push
            arc = cluster.next_arc[arc]
    for other in range(1, cluster.used[0]):
        if level[other] < enters[other]:
            increments[level[other]] += 1
            if enters[other] < UNREACHED:
                increments[enters[other]] -= 1


@kernel
def tally_origins(
    contacts: ArcLists,
    layering: Layering,
    orders: NDArray[np.int64],
    grid: Grid,
    origins: NDArray[np.int64],
    images: Images,
    stop: NDArray[np.bool_],
    increments: NDArray[np.float64],
) -> int:
    """Sum X_k over chosen origins of one configuration, at every contact distance.

    Parameters
    ----------
    contacts : ArcLists
        The configuration.
    layering : Layering
        The layers.
    orders : array of shape (orders,)
        The values of k, ascending.
    grid : Grid
        The contact distances.
    origins : array of shape (origins, 3)
        A particle, the wall through it (see `NO_WALL`), and the group whose sums it adds to.
    images : Images
        The work space.
    stop
        See `percolab.kernels`.
    increments : array of shape (groups, orders, levels)
        Each origin adds its increments of X_k.

    Returns
    -------
    int
        The number of nodes reached, or `FULL`.
    """
    _list_arcs(contacts)
    work = 0
    for row in range(len(origins)):
        origin, wall, group = origins[row, 0], origins[row, 1], origins[row, 2]
        fits = _gather(contacts, layering, grid, orders[-1], origin, wall, images)
        for node in range(images.cluster.used[0]):
            images.newest[images.particle[node]] = 0
        if not fits:
            return FULL
        if stop[0]:
            break
        if layering.by_ball:
            for index in range(len(orders)):
                _tally_growing_ball(images, layering, grid, orders[index], increments[group, index])
        else:
            tally_graph_layers(images.cluster, orders, increments[group])
        work += images.cluster.used[0]
    return work
