"""The steps that `growth` and `invasion` share to grow a cluster of particles of any shape.

Nothing is drawn that does not touch the cluster. Each particle in turn, the *parent*, gets a fresh
Poisson process of neighbours. A neighbour that also touches an earlier parent is thrown away,
because that part of space has been drawn already.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.cells import (
    Cells,
    SlotReader,
    file_particle,
    list_cells,
    list_only_cell,
    listed_indices,
)
from percolab.kernels.jit import inline
from percolab.kernels.lanes import WIDTH
from percolab.kernels.rng import Rng, poisson, uniform
from percolab.kernels.shapes import MOST_FIELDS, Particle, Shape

# The entries of the Poisson table, and the largest mean that gets one. At that mean, a count beyond
# the table has a chance of about 10⁻¹⁰.
_TABLE, _LARGEST_MEAN = 32, 8.0


class Proposals(NamedTuple):
    """The neighbours that are being tried for a parent, and a table for drawing their number.

    Attributes
    ----------
    numbers : array of shape (MOST_FIELDS · WIDTH,)
        One block of particles, by field and lane.
    usual_mean : float
        The mean number of tries for which the table holds.
    cumulative : array
        The cumulative Poisson distribution at that mean.
    """

    numbers: NDArray[np.float32]
    usual_mean: float
    cumulative: NDArray[np.float64]


def new_proposals(shape: Shape, top: float) -> Proposals:
    """Allocate the proposals for a shape at the maximum density `top`.

    The table is for a parent of no length, so it serves every sphere and every platelet.
    """
    mean = min(shape.envelope((0.0,) * MOST_FIELDS) * top, _LARGEST_MEAN)
    chances = [math.exp(-mean) * mean**count / math.factorial(count) for count in range(_TABLE)]
    return Proposals(np.zeros(MOST_FIELDS * WIDTH, np.float32), mean, np.cumsum(chances))


@inline
def count_tries(proposals: Proposals, mean: float, rng: Rng) -> int:
    """Draw a Poisson number of tries with this mean, from the table if that applies."""
    if mean != proposals.usual_mean:
        return poisson(mean, math.exp(-mean), rng)
    share, count = uniform(rng), 0
    for entry in range(_TABLE):
        count += int(proposals.cumulative[entry] <= share)
    return count


@inline
def proposed(proposals: Proposals, shape: Shape, lane: int) -> Particle:
    """Return the particle that `Shape.propose` wrote to a lane."""
    return shape.unpack(SlotReader(proposals.numbers, lane))


@inline
def cells_near(cells: Cells, shape: Shape, particle: Particle, margin: float) -> int:
    """Do what `list_cells` does, with short cuts for the two common cases.

    A small cluster has a single cell. In other clusters the cells are large, so most particles lie
    well inside one.
    """
    if len(cells.newest) == 1 or list_only_cell(cells, shape, particle, margin):
        return 1
    return list_cells(cells, shape, particle, margin)


@inline
def listed_cell(cells: Cells, row: int) -> int:
    """Return the index of a listed cell. Cells repeat periodically, with powers of 2 as counts."""
    (a, b, c), (i, j, k) = cells.counts, listed_indices(cells, row)
    return ((i & (a - 1)) * b + (j & (b - 1))) * c + (k & (c - 1))


@inline
def file_around(cells: Cells, shape: Shape, particle: Particle, tag: int) -> int:
    """File a particle wherever another may touch it. Return one of its slots, or 0 if full."""
    slot = 0
    for row in range(cells_near(cells, shape, particle, 1.0)):
        slot = file_particle(cells, listed_cell(cells, row), particle, tag)
        if slot == 0:
            break
    return slot
