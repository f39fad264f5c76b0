"""The Newman–Ziff sweep: join links in the order in which they appear, by union–find.

Each node knows how many times the box is crossed on the way to its root. A link inside one
cluster whose crossings do not add up to zero closes a loop around the box: the cluster wraps.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.grid import Grid, level_of
from percolab.kernels.jit import inline, kernel
from percolab.kernels.rng import Rng, uniform

# The rows of a sweep's sums.
WRAPPING, LARGEST, SUSCEPTIBILITY = range(3)

_BITS = 10  # for each axis of a packed shift


class Sweep(NamedTuple):
    links: NDArray[np.int32]  # rows of: node, node, shift from the first to the second
    levels: NDArray[np.uint32]  # by link
    ordered: NDArray[np.int32]  # the links by level
    ends: NDArray[np.int64]  # by level: where its links end
    forest: NDArray[np.int32]  # rows of: parent (minus the size for a root), shift to the parent


def new_sweep(links: NDArray[np.int32], nodes: int, grid: Grid) -> Sweep:
    """Work space around `links`, which threads may share if no kernel writes to it."""
    levels, ends = np.empty(len(links), np.uint32), np.empty(grid.steps + 3, np.int64)
    return Sweep(links, levels, np.empty_like(links), ends, np.empty((nodes, 2), np.int32))


@inline
def pack_shift(x: int, y: int, z: int) -> int:
    """Crossings of the box along three axes as one number; shifts add like the vectors."""
    return x + y * 2**_BITS + z * 4**_BITS


def pack_rows(shifts: NDArray[np.integer]) -> NDArray[np.int32]:
    """From rows of up to three crossings."""
    return shifts.astype(np.int32) @ (2 ** (_BITS * np.arange(shifts.shape[1]))).astype(np.int32)


def unpack_shifts(packed: NDArray[np.integer]) -> NDArray[np.int64]:
    """Rows of three crossings."""
    centred = packed.astype(np.int64) + pack_shift(*[2 ** (_BITS - 1)] * 3)
    return (centred[:, None] >> _BITS * np.arange(3)) % 2**_BITS - 2 ** (_BITS - 1)


@inline
def _axes_of(shift: int) -> int:
    """One bit for each axis along which a shift is not zero."""
    axes = 0
    for axis in range(3):
        part = (shift + 2 ** (_BITS - 1)) % 2**_BITS - 2 ** (_BITS - 1)
        axes |= (part != 0) << axis
        shift = (shift - part) >> _BITS
    return axes


@inline
def _find(forest: NDArray[np.int32], node: int) -> tuple[int, int]:
    """A node's root and the shift to it. Halves the path on the way."""
    here, shift = np.uint32(node), 0
    while forest[here, 0] >= 0:
        parent = np.uint32(forest[here, 0])
        if forest[parent, 0] >= 0:
            forest[here, 0] = forest[parent, 0]
            forest[here, 1] += forest[parent, 1]
        shift += forest[here, 1]
        here = np.uint32(forest[here, 0])
    return int(here), shift


@inline
def _order_links(sweep: Sweep, count: int) -> None:
    """A counting sort: links of one level stay in place order, which is kind to the cache."""
    ends = sweep.ends
    for level in range(len(ends)):
        ends[level] = 0
    for link in range(count):
        ends[sweep.levels[link] + np.uint32(1)] += 1
    for level in range(1, len(ends)):
        ends[level] += ends[level - 1]
    for link in range(count):
        place = np.uint64(ends[sweep.levels[link]])
        ends[sweep.levels[link]] += 1
        for column in range(3):
            sweep.ordered[place, column] = sweep.links[link, column]


@inline
def join_links(sweep: Sweep, nodes: int, count: int, axes: int, sums: NDArray[np.float64]) -> None:
    """Add to `sums`, at each level: the share of the `axes` that are wrapped, the largest
    cluster's size, and the sum of the other clusters' squared sizes."""
    _order_links(sweep, count)
    forest, ordered = sweep.forest, sweep.ordered
    for node in range(nodes):
        forest[node, 0], forest[node, 1] = -1, 0
    link, wrapped, largest, squares = 0, 0, 1, nodes
    for level in range(sums.shape[1]):
        while link < sweep.ends[level]:
            a, to_a = _find(forest, ordered[link, 0])
            b, to_b = _find(forest, ordered[link, 1])
            shift = ordered[link, 2] + to_b - to_a  # from root a to root b
            link += 1
            if a == b:
                if shift:
                    wrapped |= _axes_of(shift)
                continue
            size_a, size_b = -int(forest[np.uint32(a), 0]), -int(forest[np.uint32(b), 0])
            small, big, shift = (a, b, shift) if size_a < size_b else (b, a, -shift)
            forest[np.uint32(small), 0], forest[np.uint32(small), 1] = big, shift
            forest[np.uint32(big), 0] = -(size_a + size_b)
            largest = max(largest, size_a + size_b)
            squares += 2 * size_a * size_b
        sums[WRAPPING, level] += ((wrapped & 1) + (wrapped >> 1 & 1) + (wrapped >> 2)) / axes
        sums[LARGEST, level] += largest
        sums[SUSCEPTIBILITY, level] += squares - largest * largest


@kernel
def find_clusters(
    sweep: Sweep, sums: NDArray[np.float64], roots: NDArray[np.int64], offsets: NDArray[np.int64]
) -> None:
    """Join links whose levels are given, and write each node's root and its shift to it."""
    join_links(sweep, len(roots), len(sweep.links), 3, sums)
    for node in range(len(roots)):
        roots[node], offsets[node] = _find(sweep.forest, node)


@kernel
def sweep_graph(
    sweep: Sweep,
    appears: NDArray[np.uint32],
    axes: int,
    grid: Grid,
    samples: int,
    rng: Rng,
    stop: NDArray[np.bool_],
    sums: NDArray[np.float64],
) -> int:
    """Sweep a fixed graph: by site if `appears` has room for the nodes, by bond if it is empty."""
    links, nodes = sweep.links, len(sweep.forest)
    for _ in range(samples):
        if stop[0]:
            break
        for node in range(len(appears)):
            appears[node] = _random_level(grid, rng)
        for link in range(len(links)):
            if len(appears):
                sweep.levels[link] = max(appears[links[link, 0]], appears[links[link, 1]])
            else:
                sweep.levels[link] = _random_level(grid, rng)
        join_links(sweep, nodes, len(links), axes, sums)
    return samples * (nodes + len(links)) // 8  # a link costs an eighth of a grown particle


@inline
def _random_level(grid: Grid, rng: Rng) -> int:
    """The level of a mark uniform on [0, 1), or one past the last level."""
    mark = uniform(rng)
    return level_of(grid, mark) + (mark >= grid.top)
