"""What it takes to grow a cluster of particles, of any shape.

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

_TABLE, _LARGEST_MEAN = 32, 8.0  # a count beyond the table has a chance of about 10⁻¹⁰ at most


class Proposals(NamedTuple):
    numbers: NDArray[np.float32]  # one block, by field and lane
    usual_mean: float  # of the tries for one parent
    cumulative: NDArray[np.float64]  # their Poisson distribution at that mean


def new_proposals(shape: Shape, top: float) -> Proposals:
    """The table is for a parent of no length, so it serves every sphere and every platelet."""
    mean = min(shape.envelope((0.0,) * MOST_FIELDS) * top, _LARGEST_MEAN)
    chances = [math.exp(-mean) * mean**count / math.factorial(count) for count in range(_TABLE)]
    return Proposals(np.zeros(MOST_FIELDS * WIDTH, np.float32), mean, np.cumsum(chances))


@inline
def count_tries(proposals: Proposals, mean: float, rng: Rng) -> int:
    if mean != proposals.usual_mean:
        return poisson(mean, math.exp(-mean), rng)
    share, count = uniform(rng), 0
    for entry in range(_TABLE):
        count += int(proposals.cumulative[entry] <= share)
    return count


@inline
def proposed(proposals: Proposals, shape: Shape, lane: int) -> Particle:
    return shape.unpack(SlotReader(proposals.numbers, lane))


@inline
def cells_near(cells: Cells, shape: Shape, particle: Particle, margin: float) -> int:
    """`list_cells`, which a small cluster with its single cell can skip. Cells are large, so most
    particles of the other clusters lie well inside one too."""
    if len(cells.newest) == 1 or list_only_cell(cells, shape, particle, margin):
        return 1
    return list_cells(cells, shape, particle, margin)


@inline
def listed_cell(cells: Cells, row: int) -> int:
    """The cells repeat without end; their counts are powers of two."""
    (a, b, c), (i, j, k) = cells.counts, listed_indices(cells, row)
    return ((i & (a - 1)) * b + (j & (b - 1))) * c + (k & (c - 1))


@inline
def file_around(cells: Cells, shape: Shape, particle: Particle, tag: int) -> int:
    """File a particle wherever another may touch it. Returns one of its slots, or 0 if full."""
    slot = 0
    for row in range(cells_near(cells, shape, particle, 1.0)):
        slot = file_particle(cells, listed_cell(cells, row), particle, tag)
        if slot == 0:
            break
    return slot
