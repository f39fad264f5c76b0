"""The Newman–Ziff sweep: join links in the order in which they appear, by union–find.

Each node knows its *shift*: how many times the box is crossed along each axis on the way to its
root. A link inside one cluster whose shifts do not add up to zero closes a loop around the box: the
cluster wraps.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.grid import Grid, level_of
from percolab.kernels.jit import as_int, inline, kernel
from percolab.kernels.lanes import prefetch
from percolab.kernels.rng import Rng, uniform

# The rows of a sweep's sums.
WRAPPING, LARGEST, SUSCEPTIBILITY = range(3)

_PARENT, _SHIFT, _SIZE = range(3)
_STRETCH = 512  # links; so few keep `Sweep.after` in the processor's first cache
_AHEAD = 16  # links; the time goes into waiting for memory, so it is asked for early
_BITS = 10  # for each axis of a packed shift, so that three fit in an int32


class Sweep(NamedTuple):
    """The links of a graph in a periodic box, with the work space for joining them.

    Attributes
    ----------
    links : array of shape (links, 3)
        Two nodes, and the packed shift to the image of the second that the first touches.
    levels : array of shape (links,)
        The level from which each link is open; one past the last level if it never is.
    ordered : array of shape (links, 3)
        The links, sorted by level.
    ends : array of shape (levels + 2,)
        Where the links of each level end in `ordered`.
    forest : array of shape (nodes, 3)
        Each node's parent, the packed shift to that, and for a root the size of its cluster.
    after : array of shape (_STRETCH + 1, 3)
        The three results of `join_links` after each link of the present stretch.
    closing : array of shape (3,)
        For each axis, the row of `ordered` that first makes a cluster wrap it, or −1.
    """

    links: NDArray[np.int32]
    levels: NDArray[np.uint32]
    ordered: NDArray[np.int32]
    ends: NDArray[np.uint32]
    forest: NDArray[np.int32]
    after: NDArray[np.float64]
    closing: NDArray[np.int64]


def new_sweep(links: NDArray[np.int32], nodes: int, grid: Grid) -> Sweep:
    """Allocate a sweep around `links`, which threads may share if no kernel writes to it."""
    levels, ends = np.empty(len(links), np.uint32), np.empty(grid.steps + 3, np.uint32)
    forest, after = np.empty((nodes, 3), np.int32), np.empty((_STRETCH + 1, 3))
    return Sweep(links, levels, np.empty_like(links), ends, forest, after, np.empty(3, np.int64))


@inline
def pack_shift(x: int, y: int, z: int) -> int:
    """Pack crossings of the box along three axes into one integer. These add like the vectors."""
    return x + y * 2**_BITS + z * 4**_BITS


def pack_rows(shifts: NDArray[np.integer]) -> NDArray[np.int32]:
    """Pack each row of an array of shape (links, 1 to 3), like `pack_shift`."""
    return shifts.astype(np.int32) @ (2 ** (_BITS * np.arange(shifts.shape[1]))).astype(np.int32)


def unpack_shifts(packed: NDArray[np.integer]) -> NDArray[np.int64]:
    """Unpack an array of packed shifts into one of shape (shifts, 3)."""
    centred = packed.astype(np.int64) + pack_shift(*[2 ** (_BITS - 1)] * 3)
    return (centred[:, None] >> _BITS * np.arange(3)) % 2**_BITS - 2 ** (_BITS - 1)


@inline
def unpack_shift(shift: int) -> tuple[int, int, int]:
    """Return the three crossings that `pack_shift` packed."""
    half, mask = 2 ** (_BITS - 1), 2**_BITS - 1
    centred = shift + pack_shift(half, half, half)
    return (centred & mask) - half, (centred >> _BITS & mask) - half, (centred >> 2 * _BITS) - half


@inline
def _axes_of(shift: int) -> int:
    """Return one bit for each axis along which a shift is not zero."""
    x, y, z = unpack_shift(shift)
    return (x != 0) + 2 * (y != 0) + 4 * (z != 0)


@inline
def _find(forest: NDArray[np.int32], node: int) -> tuple[np.uint32, int]:
    """Return a node's root and the shift to it. The node then hangs from the root itself.

    Few paths have more than two steps. Those two need no branch, since a root is its own parent.
    """
    start = np.uint32(node)
    parent = np.uint32(forest[start, _PARENT])
    here, shift = np.uint32(forest[parent, _PARENT]), forest[start, _SHIFT] + forest[parent, _SHIFT]
    while forest[here, _PARENT] != here:
        shift += forest[here, _SHIFT]
        here = np.uint32(forest[here, _PARENT])
    forest[start, _PARENT], forest[start, _SHIFT] = here, shift
    return here, shift


@inline
def _unite(forest: NDArray[np.int32], a: np.uint32, b: np.uint32, shift: int) -> tuple[int, int]:
    """Hang the smaller of two roots from the larger. Return their sizes before."""
    size_a, size_b = forest[a, _SIZE], forest[b, _SIZE]
    small, big, shift = (a, b, shift) if size_a < size_b else (b, a, -shift)
    forest[small, _PARENT], forest[small, _SHIFT], forest[big, _SIZE] = big, shift, size_a + size_b
    return size_a, size_b


@inline
def _note(after: NDArray[np.float64], links: int, share: float, largest: int, squares: int) -> None:
    row = np.uint64(links)
    after[row, WRAPPING], after[row, LARGEST] = share, largest
    after[row, SUSCEPTIBILITY] = squares - largest * largest


@inline
def _order_links(sweep: Sweep, count: int) -> None:
    """Sort the links by level. A counting sort is stable, so neighbours stay close in memory."""
    ends = sweep.ends
    for level in range(len(ends)):
        ends[level] = 0
    for link in range(count):
        ends[sweep.levels[link] + np.uint32(1)] += 1
    for level in range(1, len(ends)):
        ends[level] += ends[level - 1]
    for link in range(count):
        ahead = sweep.levels[np.uint64(min(link + _AHEAD, count - 1))]
        prefetch(sweep.ordered, 3 * np.int64(ends[ahead]))
        row = np.uint64(ends[sweep.levels[link]])
        ends[sweep.levels[link]] += 1
        for column in range(3):
            sweep.ordered[row, column] = sweep.links[link, column]


@inline
def join_links(sweep: Sweep, nodes: int, count: int, axes: int, sums: NDArray[np.float64]) -> None:
    """Join the links in order of level, and record the clusters at every level.

    Parameters
    ----------
    sweep : Sweep
        The links and their levels. Its `forest` and `closing` hold the last level's state
        afterwards.
    nodes, count : int
        The numbers of nodes and of links in use.
    axes : int
        The number of periodic axes.
    sums : array of shape (3, levels)
        Row `WRAPPING` gains the share of the axes that some cluster wraps, row `LARGEST` the size
        of the largest cluster, and row `SUSCEPTIBILITY` Σ s² over the sizes s of the other
        clusters.
    """
    _order_links(sweep, count)
    forest, ordered, after = sweep.forest, sweep.ordered, sweep.after
    for node in range(nodes):
        forest[node, _PARENT], forest[node, _SHIFT], forest[node, _SIZE] = node, 0, 1
    sweep.closing[0] = sweep.closing[1] = sweep.closing[2] = -1
    levels, last = sums.shape[1], int(np.int64(sweep.ends[sums.shape[1] - 1]))
    start, level, wrapped, share, largest, squares = 0, 0, 0, 0.0, 1, nodes
    # A stretch of links, then the levels that end in it. One loop within the other would end on a
    # branch that the processor cannot predict.
    while level < levels:
        end = min(start + _STRETCH, last)
        _note(after, 0, share, largest, squares)
        for link in range(start, end):
            here, ahead = np.uint64(link), np.uint64(min(link + _AHEAD, last - 1))
            prefetch(forest, 3 * ordered[ahead, 0])
            prefetch(forest, 3 * ordered[ahead, 1])
            a, to_a = _find(forest, ordered[here, 0])
            b, to_b = _find(forest, ordered[here, 1])
            shift = ordered[here, 2] + to_b - to_a  # from root a to root b
            if a != b:
                size_a, size_b = _unite(forest, a, b, shift)
                largest = max(largest, size_a + size_b)
                squares += 2 * size_a * size_b
            elif share < 1.0 and shift:
                fresh = _axes_of(shift) & ~wrapped
                for axis in range(3):
                    if fresh >> axis & 1:
                        sweep.closing[axis] = link
                wrapped |= fresh
                share = ((wrapped & 1) + (wrapped >> 1 & 1) + (wrapped >> 2)) / axes
            _note(after, link + 1 - start, share, largest, squares)
        while level < levels and sweep.ends[np.uint64(level)] <= end:
            joined = np.uint64(sweep.ends[np.uint64(level)] - start)
            for row in range(3):
                sums[row, np.uint64(level)] += after[joined, row]
            level += 1
        start = end


@kernel
def find_clusters(
    sweep: Sweep,
    axes: int,
    sums: NDArray[np.float64],
    roots: NDArray[np.int64],
    offsets: NDArray[np.int64],
) -> None:
    """Sweep a graph once, with the levels that are given in `sweep.levels`.

    Parameters
    ----------
    sweep, axes, sums
        As for `join_links`. All nodes and links are used.
    roots, offsets : arrays of shape (nodes,)
        Receive each node's root at the last level, and the packed shift to it. Both may be empty.
    """
    join_links(sweep, len(sweep.forest), len(sweep.links), axes, sums)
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
    """Sweep a fixed graph `samples` times, with uniform random marks on its sites or its bonds.

    Parameters
    ----------
    sweep, axes, sums
        As for `join_links`. All nodes and links are used.
    appears : array of shape (nodes,) or (0,)
        Work space for the levels of the sites. If it is empty, the bonds carry the marks.
    grid, samples, rng, stop
        See `percolab.kernels`.

    Returns
    -------
    int
        The work done, in units of one grown particle.
    """
    links, nodes = sweep.links, len(sweep.forest)
    for _ in range(samples):
        if stop[0]:
            break
        for node in range(len(appears)):
            appears[node] = _random_level(grid, rng)
        if len(appears):
            for link in range(len(links)):
                sweep.levels[link] = max(appears[links[link, 0]], appears[links[link, 1]])
        else:
            for link in range(len(links)):
                sweep.levels[link] = _random_level(grid, rng)
        join_links(sweep, nodes, len(links), axes, sums)
    return samples * (nodes + len(links)) // 8  # a link costs an eighth of a grown particle


@kernel
def sweep_sites_and_bonds(
    sweep: Sweep,
    appears: NDArray[np.uint32],
    by_site: bool,
    fixed: float,
    axes: int,
    grid: Grid,
    samples: int,
    rng: Rng,
    stop: NDArray[np.bool_],
    sums: NDArray[np.float64],
) -> int:
    """Do what `sweep_graph` does, where both the sites and the bonds are random.

    The sites are swept if `by_site`, and else the bonds; the others exist with the probability
    `fixed`. `appears` has the shape (nodes,). Absent sites count as no clusters.
    """
    links, nodes, arrivals = sweep.links, len(appears), sweep.ends
    for _ in range(samples):
        if stop[0]:
            break
        for node in range(nodes):
            appears[node] = _level(grid, uniform(rng) if by_site else fixed_mark(fixed, rng))
        for link in range(len(links)):
            own = _level(grid, fixed_mark(fixed, rng) if by_site else uniform(rng))
            sweep.levels[link] = max(own, appears[links[link, 0]], appears[links[link, 1]])
        join_links(sweep, nodes, len(links), axes, sums)

        # Each absent site was counted as a cluster of one, and as the largest if all are absent.
        for level in range(len(arrivals)):
            arrivals[level] = 0
        for node in range(nodes):
            arrivals[appears[node]] += 1
        absent = nodes
        for level in range(sums.shape[1]):
            absent -= as_int(arrivals[level])
            sums[LARGEST, level] -= absent == nodes
            sums[SUSCEPTIBILITY, level] -= min(absent, nodes - 1)
    return samples * (nodes + len(links)) // 8


@inline
def fixed_mark(probability: float, rng: Rng) -> float:
    """Draw the mark of a site or bond that is not swept: 0 with this probability, else above 1.

    So beyond p = 1, where all that is swept is open, its probability grows as p · `probability`.
    """
    chance = uniform(rng)
    return 0.0 if chance < probability else chance / max(probability, 1e-300)


@inline
def _level(grid: Grid, mark: float) -> int:
    """Return the level of a mark of any size; one past the last if it is beyond the grid."""
    return level_of(grid, min(mark, grid.top)) + (mark >= grid.top)


@inline
def _random_level(grid: Grid, rng: Rng) -> int:
    """Draw the level of a mark uniform on [0, 1); one past the last if it is beyond the grid."""
    mark = uniform(rng)
    return level_of(grid, mark) + (mark >= grid.top)
