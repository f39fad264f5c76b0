"""A cell list that finds the particles near a given one.

A particle is filed in every cell that it comes near, so particles of any length and direction share
one list. Each cell is a linked list of *blocks* of `WIDTH` particles, stored field by field for the
vector unit. A *slot* is ``block * WIDTH + lane``; block 0 ends every list. A *tag* is a whole
number that the caller files with a particle.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline, with_methods
from percolab.kernels.lanes import WIDTH, load, store
from percolab.kernels.shapes import Particle, Shape
from percolab.kernels.vectors import Vector

Indices = NDArray[np.uint32]


class Cells(NamedTuple):
    """A cell list.

    Attributes
    ----------
    edges, per_length : Vector
        The edges of one cell, and their inverses.
    counts : tuple of int
        The number of cells along each axis.
    stride : int
        The numbers in one block: (1 + fields) · `WIDTH`.
    newest : array of shape (cells,)
        The last slot that was filled in each cell, or 0.
    older : array of shape (blocks,)
        The next block of the same cell.
    home : array of shape (blocks,)
        The cell of each block.
    numbers : array
        The particles, flattened by block, field and lane. The tag comes before the first field.
    blocks : array of shape (1,)
        The number of blocks in use, with block 0.
    listed : array of shape (rows, 3)
        The indices of the cells that `list_cells` found last.
    """

    edges: Vector
    per_length: Vector
    counts: tuple[int, int, int]
    stride: int
    newest: Indices
    older: Indices
    home: Indices
    numbers: NDArray[np.float32]
    blocks: NDArray[np.int64]
    listed: NDArray[np.int64]


def new_cells(
    edges: Vector, counts: tuple[int, int, int], fields: int, blocks: int, listed: int = 1
) -> Cells:
    """Allocate an empty cell list, whose blocks are aligned with the processor's cache lines.

    Parameters
    ----------
    edges, counts
        The edges of one cell, and the number of cells along each axis.
    fields : int
        The numbers in one particle.
    blocks : int
        The number of blocks to make room for.
    listed : int
        The most cells that one particle can come near.
    """
    stride = (fields + 1) * WIDTH
    padded = np.zeros(blocks * stride + WIDTH, np.float32)
    to_cache_line = -padded.ctypes.data % 64 // 4
    return Cells(
        edges=edges,
        per_length=(1.0 / edges[0], 1.0 / edges[1], 1.0 / edges[2]),
        counts=counts,
        stride=stride,
        newest=np.zeros(math.prod(counts), np.uint32),
        older=np.zeros(blocks, np.uint32),
        home=np.zeros(blocks, np.uint32),
        numbers=padded[to_cache_line:],
        blocks=np.ones(1, np.int64),
        listed=np.zeros((listed, 3), np.int64),
    )


@with_methods
class BlockReader(NamedTuple):
    """Reads a whole block for `Shape.unpack`. Field 0 begins at ``numbers[start]``."""

    numbers: NDArray[np.float32]
    start: int

    def field(self, number: int) -> Any:
        """Return one field of `WIDTH` particles, as `Lanes`."""
        return load(self.numbers, self.start + number * WIDTH)


@with_methods
class SlotReader(NamedTuple):
    """Reads one particle of a block for `Shape.unpack`. Field 0 is ``numbers[start]``."""

    numbers: NDArray[np.float32]
    start: int

    def field(self, number: int) -> Any:
        """Return one field in double precision."""
        return np.float64(self.numbers[np.uint64(self.start + number * WIDTH)])


@with_methods
class RowReader(NamedTuple):
    """Reads the particle ``rows[row]`` for `Shape.unpack`."""

    rows: NDArray[np.floating]
    row: int

    def field(self, number: int) -> Any:
        """Return one field in double precision."""
        return np.float64(self.rows[np.uint64(self.row), number])


@inline
def particle_in_row(rows: NDArray[np.floating], shape: Shape, row: int) -> Particle:
    """Return one particle of an array of shape (particles, fields)."""
    return shape.unpack(RowReader(rows, row))


@inline
def write_row(rows: NDArray[np.floating], row: int, particle: Particle) -> None:
    """Write one particle into an array of shape (particles, fields)."""
    for field in range(len(particle)):
        rows[np.uint64(row), field] = particle[field]


@inline
def _start(cells: Cells, slot: int) -> int:
    return (slot >> 4) * cells.stride + (slot & (WIDTH - 1))


@inline
def particle_at(cells: Cells, shape: Shape, slot: int) -> Particle:
    """Return the particle in a slot."""
    return shape.unpack(SlotReader(cells.numbers, _start(cells, slot) + WIDTH))


@inline
def tag_at(cells: Cells, slot: int) -> int:
    """Return the tag of the particle in a slot."""
    return int(cells.numbers[np.uint64(_start(cells, slot))])


@inline
def particles_in(cells: Cells, shape: Shape, block: int) -> Particle:
    """Return all particles of a block, as one particle whose fields are `Lanes`."""
    return shape.unpack(BlockReader(cells.numbers, block * cells.stride + WIDTH))


@inline
def tags_in(cells: Cells, block: int) -> Any:
    """Return the tags of a block, as `Lanes`."""
    return load(cells.numbers, block * cells.stride)


@inline
def first_block(cells: Cells, cell: int) -> tuple[int, int]:
    """Return a cell's newest block, or 0, and one bit for each of its lanes in use."""
    last = np.int64(cells.newest[np.uint64(cell)])
    return int(last >> 4), int((2 << (last & (WIDTH - 1))) - 1)


@inline
def next_block(cells: Cells, block: int) -> tuple[int, int]:
    """Return the next block of the same cell, or 0, and bits for all lanes, since it is full."""
    return int(cells.older[np.uint64(block)]), -1


@inline
def clear_cells(cells: Cells) -> None:
    """Empty the cells, in a time proportional to the blocks in use."""
    for block in range(1, cells.blocks[0]):
        cells.newest[cells.home[block]] = 0
    cells.blocks[0] = 1


@inline
def _span(cells: Cells, axis: int, centre: float, half: float) -> range:
    # The origin lies at the middle of a cell, so a small cluster stays in one.
    first = math.floor((centre - half) * cells.per_length[axis] + 0.5)
    return range(first, math.floor((centre + half) * cells.per_length[axis] + 0.5) + 1)


@inline
def _clip(start: float, slope: float, reach: float, low: float, high: float) -> tuple[float, float]:
    """Return the part of low ≤ t ≤ high in which |start + slope · t| ≤ reach."""
    if slope == 0.0:
        return low, high
    per_slope = 1.0 / slope
    middle, half = -start * per_slope, abs(reach * per_slope)
    return max(low, middle - half), min(high, middle + half)


@inline
def list_cells(cells: Cells, shape: Shape, particle: Particle, margin: float) -> int:
    """Write the cells near a particle to `cells.listed`, before any periodic wrapping.

    A long particle is followed along its axis, from t = −1 to 1, since most of its bounding box is
    far from it.

    Parameters
    ----------
    margin : float
        How far from the particle's skeleton to look, in units of `Shape.contact`. Two particles in
        contact share a cell if their margins add up to 1.

    Returns
    -------
    int
        The number of cells.
    """
    (x, y, z), (u, v, w) = particle[:3], shape.half_axis(particle)
    half, contact = shape.half_extent(particle), shape.contact()
    pad_x = half[0] - abs(u) + margin * contact[0]
    pad_y = half[1] - abs(v) + margin * contact[1]
    pad_z = half[2] - abs(w) + margin * contact[2]
    edge_x, edge_y, count = cells.edges[0], cells.edges[1], 0
    for i in _span(cells, 0, x, abs(u) + pad_x):
        first, last = _clip(x - i * edge_x, u, edge_x / 2 + pad_x, -1.0, 1.0)
        for j in _span(cells, 1, y + v * (first + last) / 2, abs(v) * (last - first) / 2 + pad_y):
            low, high = _clip(y - j * edge_y, v, edge_y / 2 + pad_y, first, last)
            for k in _span(cells, 2, z + w * (low + high) / 2, abs(w) * (high - low) / 2 + pad_z):
                row = np.uint64(count)
                cells.listed[row, 0], cells.listed[row, 1], cells.listed[row, 2] = i, j, k
                count += 1
    return count


@inline
def list_only_cell(cells: Cells, shape: Shape, particle: Particle, margin: float) -> bool:
    """List the cell of a particle's centre, and return whether `list_cells` would find no other."""
    half, contact, alone = shape.half_extent(particle), shape.contact(), True
    for axis in range(3):
        position = particle[axis] * cells.per_length[axis]
        index = math.floor(position + 0.5)
        reach = (half[axis] + margin * contact[axis]) * cells.per_length[axis]
        cells.listed[0, axis] = index
        alone &= abs(position - index) + reach < 0.5
    return alone


@inline
def listed_indices(cells: Cells, row: int) -> tuple[int, int, int]:
    """Return the three indices of a listed cell."""
    listed, at = cells.listed, np.uint64(row)
    return listed[at, 0], listed[at, 1], listed[at, 2]


@inline
def file_particle(cells: Cells, cell: int, particle: Particle, tag: int) -> int:
    """Add a particle to one cell, and return its slot, or 0 if no block is left.

    The tag is stored in single precision, so it must be at most 2²⁴.
    """
    last = np.int64(cells.newest[np.uint64(cell)])
    slot = last + 1
    if (last == 0) | (slot & (WIDTH - 1) == 0):
        block = cells.blocks[0]
        if block == len(cells.older):
            return 0
        cells.blocks[0] = block + 1
        cells.older[block], cells.home[block] = last >> 4, cell
        slot = block * WIDTH
    cells.newest[np.uint64(cell)] = slot
    start, lane = (slot >> 4) * cells.stride, slot & (WIDTH - 1)
    store(cells.numbers, start, lane, tag)
    for field in range(len(particle)):
        store(cells.numbers, start + (field + 1) * WIDTH, lane, particle[field])
    return int(slot)
