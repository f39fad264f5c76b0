"""Samplers that sweep a whole system: particles in a periodic box, or a fixed graph.

Their rows are the wrapping probability, the largest cluster's share of the system, and the mean
size of the other clusters.
"""

import math
import queue
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.kernels.box import Box, sweep_box
from percolab.kernels.cells import Cells
from percolab.kernels.cluster import FULL
from percolab.kernels.grid import Grid
from percolab.kernels.lanes import WIDTH
from percolab.kernels.rng import Rng
from percolab.kernels.sweep import LARGEST, SUSCEPTIBILITY, Sweep, new_sweep, sweep_graph
from percolab.methods.sampling import Sampler, Stop
from percolab.samplers.particles import Geometry

Space = TypeVar("Space")

_NODES_AT_ONCE = 5_000_000  # over all threads; keeps memory bounded on any number of processors


class _Spaces(Generic[Space]):
    """A pool that lends work spaces, and builds them as threads ask for them."""

    def __init__(self, build: Callable[[], Space], nodes: float) -> None:
        self._build = build
        self._free: queue.LifoQueue[Space | None] = queue.LifoQueue()
        for _ in range(min(max(int(_NODES_AT_ONCE / nodes), 1), 256)):
            self._free.put(None)

    @contextmanager
    def borrow(self) -> Iterator[Space]:
        space = self._free.get()
        try:
            space = space or self._build()
            yield space
        finally:
            self._free.put(space)


@dataclass
class _GrowingBox:
    box: Box
    room: int = 1  # doubles when a sample does not fit


def new_box(geometry: Geometry, size: float, grid: Grid, room: int = 1) -> Box:
    """Make the work space for a box of `size` ball layers along each axis.

    It has room for ten standard deviations above the mean number of particles, times `room`.
    """
    edges = tuple(size * edge for edge in geometry.thickness)
    mean = grid.top * math.prod(edges)
    nodes = room * math.ceil(mean + 10 * math.sqrt(mean) + 50)
    cells = periodic_cells(geometry, edges, grid.top, geometry.box_cell, nodes // 2, room)
    box = box_around(cells, edges, nodes, 4 * nodes, grid)
    return box._replace(latest=np.zeros(nodes, np.int64)) if geometry.has_two_scales else box


def periodic_cells(
    geometry: Geometry,
    edges: tuple[float, ...],
    density: float,
    per_cell: float,
    spare_blocks: int,
    room: int,
) -> Cells:
    """Make cells that tile a box, with about `per_cell` particles centred in each."""
    x, y, z = (*edges, 1.0)[:3]
    # Cells may be shorter than a rod, but not narrower.
    finest = geometry.diameter / geometry.thickness[-1] if geometry.kind.has_long_axis else 1.0
    wanted = geometry.cell_edges(density, per_cell, finest)
    a, b, c = (max(int(edge / cell), 1) for edge, cell in zip((x, y, z), wanted, strict=True))
    return geometry.new_cells((x / a, y / b, z / c), (a, b, c), room * a * b * c + spare_blocks + 2)


def box_around(cells: Cells, edges: tuple[float, ...], nodes: int, links: int, grid: Grid) -> Box:
    """Make room for so many particles and links. Memory is touched only as it is used."""
    x, y, z = (*edges, 1.0)[:3]
    return Box(
        dimension=len(edges),
        edges=(x, y, z),
        cells=cells,
        sweep=new_sweep(np.empty((links, 3), np.int32), nodes, grid),
        appears=np.zeros(nodes, np.uint32),
        image=np.empty(len(cells.older) * WIDTH, np.int32),
        used=np.zeros(2, np.int64),
        with_origin=False,
        origin=np.empty((0, 0)),
        kept=np.empty((0, 0)),
        latest=np.empty(0, np.int64),
    )


def box_sampler(geometry: Geometry, size: float, grid: Grid) -> Sampler:
    """Sample periodic boxes of penetrable particles, each by one Newman–Ziff sweep.

    Parameters
    ----------
    geometry : Geometry
        The particles.
    size : float
        The edge of the box, in ball layers.
    grid : Grid
        The densities.

    Returns
    -------
    Sampler
        Its rows are the share of the axes that are wrapped, the largest cluster's size over N, and
        Σ s² / N over the other clusters' sizes s. N is the mean number of particles at a density.
    """
    volume = math.prod(geometry.thickness) * size**geometry.dimension
    spaces = _Spaces(lambda: _GrowingBox(new_box(geometry, size, grid)), grid.top * volume)
    particles = np.maximum(grid.densities * volume, 1.0)

    def batch(samples: int, rng: Rng, stop: Stop) -> tuple[Array, int]:
        with spaces.borrow() as space:
            while True:
                sums = np.zeros((3, grid.steps + 1))
                work = sweep_box(geometry.shape, space.box, grid, samples, rng.copy(), stop, sums)
                if work != FULL:
                    break
                space.room *= 2
                space.box = new_box(geometry, size, grid, space.room)
        # Particles that have yet to appear were counted as clusters of one.
        sums[SUSCEPTIBILITY] -= samples * (grid.top - grid.densities) * volume
        sums[LARGEST:] /= particles
        return sums, work

    return Sampler(grid, batch)


def graph_sampler(
    links: NDArray[np.int32], nodes: int, by_site: bool, axes: int, grid: Grid
) -> Sampler:
    """Sample site or bond percolation on a fixed graph, by Newman–Ziff sweeps with fresh marks.

    Parameters
    ----------
    links, nodes
        The graph's `Contacts.links` and `Contacts.count`.
    by_site : bool
        Whether the sites are open with probability p, or else the bonds.
    axes : int
        The number of axes that a cluster can wrap.
    grid : Grid
        The values of p.

    Returns
    -------
    Sampler
        With the rows of `box_sampler`, where N is the number of nodes.
    """

    def build() -> tuple[Sweep, NDArray[np.uint32]]:
        return new_sweep(links, nodes, grid), np.empty(nodes if by_site else 0, np.uint32)

    spaces = _Spaces(build, (nodes + len(links)) / 5)

    def batch(samples: int, rng: Rng, stop: Stop) -> tuple[Array, int]:
        sums = np.zeros((3, grid.steps + 1))
        with spaces.borrow() as (sweep, appears):
            work = sweep_graph(sweep, appears, axes, grid, samples, rng, stop, sums)
        if by_site:  # closed sites were counted as clusters of one
            sums[SUSCEPTIBILITY] -= samples * (1 - grid.densities) * nodes
        sums[LARGEST:] /= nodes
        return sums, work

    return Sampler(grid, batch, sites=nodes)
