"""Metropolis Monte Carlo for particles with hard cores in a periodic box.

A trial shifts one particle, and is accepted if its core then overlaps no other. Trials are
symmetric, so all configurations without overlap are equally likely in equilibrium. A rod keeps its
length and its direction, so their distributions stay those that the user asked for.

A particle that has moved is filed again, and its old entries stay until the cells are refilled.
They do no harm, since an entry only names a particle, whose present position is then tested.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.box import moved, periodic_cell
from percolab.kernels.cells import (
    Cells,
    clear_cells,
    file_particle,
    first_block,
    list_cells,
    next_block,
    particle_at,
    particle_in_row,
    particles_in,
    tag_at,
    write_row,
)
from percolab.kernels.jit import as_int, inline, kernel
from percolab.kernels.lanes import WIDTH, lowest_bit
from percolab.kernels.rng import Rng, in_cube, signed, uniform
from percolab.kernels.shapes import Particle, RoundShape
from percolab.kernels.vectors import Vector

# The kinds of trial: to anywhere in the box, a little in any direction, and along a rod's axis.
JUMP, NUDGE, SLIDE = range(3)
# The most trials in one sweep for a particle that overlaps. Few do, so many trials cost little.
_TRIALS_TO_GET_FREE = 60


class Fluid(NamedTuple):
    """The state of one chain. Its unit of length must be larger than the core.

    Attributes
    ----------
    core : float
        The diameter of the hard core: the least distance between two skeletons.
    edges : Vector
        The lengths of the box.
    cells : Cells
        The particles, tagged with their indices.
    particles : array of shape (particles, fields)
        Their present positions, directions and sizes.
    overlaps : array of shape (particles,)
        Whether each may still overlap another, as some do at the start.
    steps : array of shape (3,)
        The size of a `JUMP`, a `NUDGE` and a `SLIDE`, or 0 for a kind of trial that is not made.
    lengths : array of shape (particles,)
        Each particle's length over the typical one. Long rods make the backbone and are the hardest
        to move, so they take smaller steps and count for more.
    accepted : array of shape (3,)
        By kind of trial, the accepted ones, each weighted by its particle's squared length.
    outdated : array of shape (1,)
        The number of moves since the cells were filled.
    """

    core: float
    edges: Vector
    cells: Cells
    particles: NDArray[np.float64]
    overlaps: NDArray[np.bool_]
    steps: NDArray[np.float64]
    lengths: NDArray[np.float64]
    accepted: NDArray[np.float64]
    outdated: NDArray[np.int64]


@inline
def _image_near(other: Particle, point: Particle, edges: Vector) -> Particle:
    """Return the periodic image of `other` whose centre is nearest to `point`."""
    x = edges[0] * math.floor((point[0] - other[0]) * (1.0 / edges[0]) + 0.5)
    y = edges[1] * math.floor((point[1] - other[1]) * (1.0 / edges[1]) + 0.5)
    z = edges[2] * math.floor((point[2] - other[2]) * (1.0 / edges[2]) + 0.5)
    return moved(other, x, y, z)


@inline
def _clearance(
    fluid: Fluid, shape: RoundShape, particle: Particle, node: int, too_close: float
) -> float:
    """Return the squared distance to the nearest other particle, or core² if that is less.

    The search ends at the first particle whose squared distance is below `too_close`. If that is 0,
    it flags all those that overlap this one, so that they too give way.
    """
    cells, nearest = fluid.cells, fluid.core**2
    for row in range(list_cells(cells, shape, particle, 0.5)):
        cell, _, inside = periodic_cell(cells, fluid.edges, row, particle)
        block, filled = first_block(cells, cell)
        while block:
            near = shape.may_touch(inside, particles_in(cells, shape, block)) & filled
            while near:
                slot = block * WIDTH + lowest_bit(near)
                near &= near - 1
                tag = tag_at(cells, slot)
                if tag == node:
                    continue
                other = particle_in_row(fluid.particles, shape, tag)
                other = _image_near(other, particle_at(cells, shape, slot), fluid.edges)
                square = shape.squared_distance(inside, other)
                if too_close == 0.0 and square < fluid.core**2:
                    fluid.overlaps[tag] = True
                nearest = min(nearest, square)
                if nearest < too_close:
                    return nearest
            block, filled = next_block(cells, block)
    return nearest


@inline
def _file(fluid: Fluid, shape: RoundShape, node: int) -> bool:
    """File a particle at its present position. False if the cells are full."""
    particle = particle_in_row(fluid.particles, shape, node)
    for row in range(list_cells(fluid.cells, shape, particle, 0.5)):
        cell, _, inside = periodic_cell(fluid.cells, fluid.edges, row, particle)
        if file_particle(fluid.cells, cell, inside, node) == 0:
            return False
    return True


@inline
def _shifted(
    fluid: Fluid, shape: RoundShape, particle: Particle, node: int, kind: int, rng: Rng
) -> Particle:
    """Return the particle after a trial of one kind, with its centre back in the box."""
    step, edges = fluid.steps[kind] / max(fluid.lengths[node], 1.0), fluid.edges
    if kind == JUMP:
        x, y, z = edges[0] * uniform(rng), edges[1] * uniform(rng), edges[2] * uniform(rng)
    elif kind == NUDGE:
        x, y, z = in_cube(rng)
        x, y, z = step * x, step * y, step * z
    else:
        along = step * signed(rng)
        x, y, z = shape.half_axis(particle)
        x, y, z = along * x, along * y, along * z
    trial = moved(particle, x, y, z * shape.contact()[2])
    return _image_near(trial, (edges[0] / 2, edges[1] / 2, edges[2] / 2 - 1e-9), edges)


@kernel
def draw_particles(shape: RoundShape, particles: NDArray[np.float64], rng: Rng) -> None:
    """Fill an array of shape (particles, fields) with random particles, centred on the origin."""
    for node in range(len(particles)):
        write_row(particles, node, shape.draw(rng))


@kernel
def place_particles(
    shape: RoundShape, fluid: Fluid, tries: int, rng: Rng, stop: NDArray[np.bool_]
) -> bool:
    """Start a chain by random sequential addition.

    A particle that finds no room stays where it overlaps least, and is flagged in `fluid.overlaps`.

    Parameters
    ----------
    shape : RoundShape
        The particles.
    fluid : Fluid
        Its particles come from `draw_particles`, and get their positions here.
    tries : int
        The most positions to try for one particle.
    rng, stop
        See `percolab.kernels`.

    Returns
    -------
    bool
        False if the cells are full.
    """
    clear_cells(fluid.cells)
    free = fluid.core**2
    for node in range(len(fluid.particles) * (not stop[0])):
        particle, best = particle_in_row(fluid.particles, shape, node), -1.0
        for attempt in range(tries):
            trial = _shifted(fluid, shape, particle, node, JUMP * attempt, rng)
            clearance = _clearance(fluid, shape, trial, node, best)
            if clearance > best:
                particle, best = trial, clearance
            if best >= free:
                break
        write_row(fluid.particles, node, particle)
        fluid.overlaps[node] = best < free
        if not _file(fluid, shape, node):
            return False
    return True


@kernel
def move_particles(
    shape: RoundShape, fluid: Fluid, sweeps: int, rng: Rng, stop: NDArray[np.bool_]
) -> bool:
    """Advance a chain by Metropolis sweeps, in which each particle gets one trial of each kind.

    A particle that still overlaps gets more trials, and may go wherever its nearest neighbour is no
    closer. That breaks detailed balance, so nothing may be measured until no overlap is left.

    Parameters
    ----------
    shape : RoundShape
        The particles.
    fluid : Fluid
        The state, which is changed.
    sweeps : int
        The number of sweeps.
    rng, stop
        See `percolab.kernels`.

    Returns
    -------
    bool
        False if the cells are full.
    """
    count, free = len(fluid.particles), fluid.core**2
    for _ in range(sweeps):
        for node in range(count * (not stop[0])):
            if fluid.outdated[0] >= count:
                clear_cells(fluid.cells)
                for other in range(count):
                    if not _file(fluid, shape, other):
                        return False
                fluid.outdated[0] = 0
            particle, needed, has_moved = particle_in_row(fluid.particles, shape, node), free, False
            if fluid.overlaps[node]:
                needed = _clearance(fluid, shape, particle, node, 0.0 * free)
            for attempt in range(_TRIALS_TO_GET_FREE):
                kind = attempt % 3
                if attempt >= 3 and needed >= free:
                    break
                if fluid.steps[kind] == 0.0:
                    continue
                trial = _shifted(fluid, shape, particle, node, kind, rng)
                clearance = _clearance(fluid, shape, trial, node, needed)
                if clearance >= needed:
                    particle, needed, has_moved = trial, clearance, True
                    fluid.accepted[kind] += (attempt < 3) * fluid.lengths[node] ** 2
            fluid.overlaps[node] = needed < free
            if has_moved:
                write_row(fluid.particles, node, particle)
                fluid.outdated[0] += 1
                if not _file(fluid, shape, node):
                    return False
    return True


@kernel
def share_near(shape: RoundShape, fluid: Fluid, links: NDArray[np.int32], reach: float) -> float:
    """Measure how much a chain remembers: the share of earlier near pairs that are still near.

    Parameters
    ----------
    shape, fluid
        The particles, and their present state.
    links : array of shape (pairs, 3)
        Rows that begin with two particles.
    reach : float
        The largest distance between the skeletons of a near pair.

    Returns
    -------
    float
        The share, with each pair weighted by the length of its shorter particle; 0 for no pairs.
    """
    near, total = 0.0, 1e-300
    for link in range(len(links)):
        a, b = as_int(links[link, 0]), as_int(links[link, 1])
        first, second = (
            particle_in_row(fluid.particles, shape, a),
            particle_in_row(fluid.particles, shape, b),
        )
        weight = min(fluid.lengths[a], fluid.lengths[b])
        square = shape.squared_distance(first, _image_near(second, first, fluid.edges))
        near += weight * (square <= reach**2)
        total += weight
    return near / total
