"""The near pairs of particles that are given: a user's snapshot, or a fluid of hard cores.

Lengths are in units of the largest distance of interest. Single precision finds the pairs, and
double precision measures them.
"""

import math

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.box import Box, insert, moved
from percolab.kernels.cells import clear_cells, particle_in_row
from percolab.kernels.cluster import FULL
from percolab.kernels.jit import as_int, kernel
from percolab.kernels.shapes import RoundShape
from percolab.kernels.sweep import unpack_shift


@kernel
def link_particles(
    shape: RoundShape, box: Box, particles: NDArray[np.float64], distances: NDArray[np.float64]
) -> int:
    """Find the pairs whose skeletons are at most 1 apart in a periodic box, with a cell list.

    Parameters
    ----------
    shape : RoundShape
        Spheres or rods.
    box : Box
        The work space. The pairs are written to `box.sweep.links`.
    particles : array of shape (particles, fields)
        The particles.
    distances : array of shape (links,)
        Receives the distance of each pair. By rounding, it may be just beyond 1.

    Returns
    -------
    int
        The number of pairs, or `FULL`.
    """
    clear_cells(box.cells)
    count, links = as_int(0), box.sweep.links
    for node in range(len(particles)):
        particle, first = particle_in_row(particles, shape, node), count
        count = insert(box, shape, particle, node, count)
        if count == FULL:
            return FULL
        for link in range(first, count):
            x, y, z = unpack_shift(as_int(links[link, 2]))
            other = particle_in_row(particles, shape, as_int(links[link, 1]))
            image = moved(other, x * box.edges[0], y * box.edges[1], z * box.edges[2])
            distances[link] = math.sqrt(shape.squared_distance(particle, image))
    return count
