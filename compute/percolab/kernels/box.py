"""Fill a periodic box with particles of any shape, and sweep it.

Particles are drawn cell by cell, each with the density at which it appears, so that the search
for contacts stays in the cache. A contact appears with the later of its two particles.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.cells import (
    Cells,
    clear_cells,
    file_particle,
    first_block,
    list_cells,
    listed_indices,
    next_block,
    particle_at,
    particle_in_row,
    particles_in,
    tag_at,
    write_row,
)
from percolab.kernels.cluster import FULL
from percolab.kernels.grid import Grid, level_of
from percolab.kernels.jit import inline, kernel
from percolab.kernels.lanes import WIDTH, lowest_bit
from percolab.kernels.rng import Rng, poisson, uniform
from percolab.kernels.shapes import Particle, Shape
from percolab.kernels.sweep import Sweep, join_links, pack_shift
from percolab.kernels.vectors import Vector


class Box(NamedTuple):
    """The work space for one periodic box of particles.

    Attributes
    ----------
    dimension : int
        2 or 3.
    edges : Vector
        The lengths of the box; the third is 1 in the plane.
    cells : Cells
        The particles so far, tagged with their indices.
    sweep : Sweep
        Their links.
    appears : array of shape (particles,)
        The level of each particle's mark.
    image : array of shape (slots,)
        The packed shift by which the particle in a slot was brought into the box.
    used : array of shape (2,)
        The numbers of particles and of links in the last sample.
    with_origin : bool
        Whether particle 0 is an extra one, at the origin and present at every density.
    origin : array of shape (1, fields)
        That particle. It is empty if the origin is drawn like any other.
    kept : array of shape (particles, fields)
        Receives the particles. It is empty unless the caller wants them.
    latest : array of shape (particles,)
        The latest link to each particle, which finds a repeated link at once. It is empty unless a
        particle may have many neighbours.
    """

    dimension: int
    edges: Vector
    cells: Cells
    sweep: Sweep
    appears: NDArray[np.uint32]
    image: NDArray[np.int32]
    used: NDArray[np.int64]
    with_origin: bool
    origin: NDArray[np.float64]
    kept: NDArray[np.float64]
    latest: NDArray[np.int64]


@inline
def moved(particle: Particle, x: float, y: float, z: float) -> Particle:
    """Return a particle translated by (x, y, z)."""
    return (particle[0] + x, particle[1] + y, particle[2] + z) + particle[3:]  # noqa: RUF005


@inline
def _crossings(index: int, count: int) -> int:
    return 0 if 0 <= index < count else index // count


@inline
def periodic_cell(
    cells: Cells, edges: Vector, row: int, particle: Particle
) -> tuple[int, int, Particle]:
    """Bring a cell that `list_cells` has listed into the periodic box.

    Returns
    -------
    cell : int
        Its index in the box.
    shift : int
        The packed crossings of the box that lead from there to the listed cell.
    particle : Particle
        The particle, translated back by those crossings.
    """
    (a, b, c), (i, j, k) = cells.counts, listed_indices(cells, row)
    x, y, z = _crossings(i, a), _crossings(j, b), _crossings(k, c)
    cell = ((i - x * a) * b + j - y * b) * c + k - z * c
    return cell, pack_shift(x, y, z), moved(particle, -x * edges[0], -y * edges[1], -z * edges[2])


@inline
def _is_known(box: Box, other: int, shift: int, first: int, count: int) -> bool:
    """Return whether a link is among `first` to `count`; a pair may share several cells."""
    links, known = box.sweep.links, False
    if len(box.latest):
        link = box.latest[other]
        if not (first <= link < count and links[link, 1] == other):
            box.latest[other] = count
            return False
        if links[link, 2] == shift:
            return True
    for link in range(first, count):
        known |= (links[link, 1] == other) & (links[link, 2] == shift)
    return known


@inline
def _link_in_cell(
    box: Box,
    shape: Shape,
    cell: int,
    particle: Particle,
    node: int,
    image: int,
    first: int,
    count: int,
) -> int:
    """Link a particle to those it touches in one cell; its links so far are `first` to `count`."""
    cells, links = box.cells, box.sweep.links
    block, filled = first_block(cells, cell)
    while block:
        near = shape.may_touch(particle, particles_in(cells, shape, block)) & filled
        while near:
            slot = block * WIDTH + lowest_bit(near)
            near &= near - 1
            if count < len(links) and shape.touch(particle, particle_at(cells, shape, slot)):
                other, shift = tag_at(cells, slot), image - box.image[np.uint64(slot)]
                new = np.uint64(count)
                links[new, 0], links[new, 1], links[new, 2] = node, other, shift
                box.sweep.levels[new] = max(box.appears[node], box.appears[np.uint64(other)])
                count += not _is_known(box, other, shift, first, count)
        block, filled = next_block(cells, block)
    return count


@inline
def insert(box: Box, shape: Shape, particle: Particle, node: int, count: int) -> int:
    """File a particle in the box's cells, and link it to the earlier particles that it touches.

    Parameters
    ----------
    node : int
        The index of the particle.
    count : int
        The number of links so far.

    Returns
    -------
    int
        The new number of links, or `FULL`.
    """
    first = count
    for row in range(list_cells(box.cells, shape, particle, 0.5)):
        cell, image, inside = periodic_cell(box.cells, box.edges, row, particle)
        count = _link_in_cell(box, shape, cell, inside, node, image, first, count)
        slot = file_particle(box.cells, cell, inside, node)
        if slot == 0 or count == len(box.sweep.links):
            return FULL
        box.image[np.uint64(slot)] = image
    return count


@inline
def _fill(box: Box, shape: Shape, grid: Grid, rng: Rng, stop: NDArray) -> tuple[int, int]:
    """Draw a Poisson process at the maximum density, with uniform marks, and link its particles.

    Returns the numbers of particles and of links, or `FULL` for both.
    """
    clear_cells(box.cells)
    a, b, c = box.cells.counts
    dx, dy, dz = box.edges[0] / a, box.edges[1] / b, box.edges[2] / c
    mean = grid.top * dx * dy * dz
    nodes, count, none = 0, 0, np.exp(-mean)
    for cell in range(a * b * c):
        i, j, k = cell // (b * c), cell // c % b, cell % c
        for _ in range(
            (poisson(mean, none, rng) + (box.with_origin & (cell == 0))) * (not stop[0])
        ):
            if nodes == len(box.appears):
                return FULL, FULL
            x, y = (i + uniform(rng) - 0.5) * dx, (j + uniform(rng) - 0.5) * dy
            z = (k + uniform(rng) - 0.5) * dz if box.dimension == 3 else 0.0
            box.appears[nodes] = level_of(grid, grid.top * uniform(rng))
            if box.with_origin and nodes == 0:
                x, y, z, box.appears[0] = 0.0, 0.0, 0.0, 0
            particle = moved(shape.draw(rng), x, y, z)
            if nodes < len(box.origin):
                particle = particle_in_row(box.origin, shape, nodes)
            if len(box.kept):
                write_row(box.kept, nodes, particle)
            count = insert(box, shape, particle, nodes, count)
            if count == FULL:
                return FULL, FULL
            nodes += 1
    return nodes, count


@kernel
def sweep_box(
    shape: Shape,
    box: Box,
    grid: Grid,
    samples: int,
    rng: Rng,
    stop: NDArray[np.bool_],
    sums: NDArray[np.float64],
) -> int:
    """Fill a periodic box with penetrable particles and sweep it, `samples` times.

    Parameters
    ----------
    shape : Shape
        The particles.
    box : Box
        The work space, which holds the last sample afterwards.
    grid, samples, rng, stop
        See `percolab.kernels`.
    sums : array of shape (3, levels)
        Each sample adds its rows of `join_links`.

    Returns
    -------
    int
        The number of particles drawn, or `FULL`.
    """
    work = 0
    for _ in range(samples):
        nodes, links = _fill(box, shape, grid, rng, stop)
        if nodes == FULL:
            return FULL
        if stop[0]:
            break
        join_links(box.sweep, nodes, links, box.dimension, sums)
        box.used[0], box.used[1] = nodes, links
        work += nodes
    return work
