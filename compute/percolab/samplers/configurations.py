"""Particles that stand still, and whose contacts appear with the distance.

A user's snapshot is such a configuration, and so is a box of hard cores at one moment.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import TooLarge
from percolab.kernels.cluster import FULL, new_cluster
from percolab.kernels.grid import Grid
from percolab.kernels.origins import ArcLists, Images, Layering, tally_origins
from percolab.kernels.pairs import link_particles
from percolab.kernels.sweep import find_clusters, new_sweep
from percolab.methods.sampling import Stop
from percolab.samplers.boxes import box_around, periodic_cells
from percolab.samplers.clusters import MAX_CLUSTER
from percolab.samplers.particles import Geometry

MAX_PAIRS = 40_000_000


@dataclass(frozen=True, eq=False)
class Configuration:
    centres: Array  # rows that begin with three coordinates
    vectors: Array  # of the box, as three rows
    links: NDArray[np.int32]  # rows of two particles, and the packed shift from one to the other
    distances: Array  # by link

    def levels(self, grid: Grid) -> NDArray[np.uint32]:
        """By link, on a grid of distances; one past the last level for those beyond it."""
        steps = np.ceil((self.distances - grid.low) * (grid.steps / (grid.top - grid.low)))
        return np.clip(steps, 0, grid.steps + 1).astype(np.uint32)

    def sweep(self, grid: Grid, axes: int) -> Array:
        """The rows of `join_links` at each distance of the grid."""
        sweep, sums = new_sweep(self.links, len(self.centres), grid), np.zeros((3, grid.steps + 1))
        sweep.levels[:] = self.levels(grid)
        find_clusters(sweep, axes, sums, *np.zeros((2, 0), np.int64))
        return sums

    def surface_activity(
        self,
        layering: Layering,
        orders: tuple[int, ...],
        grid: Grid,
        origins: NDArray[np.int64],
        stop: Stop,
        depths: Array | None = None,
        groups: int = 1,
    ) -> tuple[Array, int]:
        """The sums of X_k by group, order and distance, and the work; see `tally_origins`."""
        count, levels = len(self.centres), self.levels(grid)
        within = levels <= grid.steps
        a, b, c = ((x, y, z) for x, y, z in self.vectors.tolist())
        contacts = ArcLists(
            centres=self.centres,
            depths=np.zeros(count) if depths is None else depths,
            vectors=(a, b, c),
            links=self.links[within],
            levels=levels[within],
            first_arc=np.empty(count, np.uint32),
            next_arc=np.empty(2 * len(levels) + 2, np.uint32),
        )
        for capacity in (2**11, 2**15, MAX_CLUSTER):
            images = _new_images(count, capacity)
            rises = np.zeros((groups, len(orders), grid.steps + 1))
            rows = np.array(orders, np.int64)
            work = tally_origins(contacts, layering, rows, grid, origins, images, stop, rises)
            if work != FULL:
                return rises.cumsum(axis=2), work
        raise TooLarge(
            f"at order {orders[-1]} a cluster outgrew the limit of {MAX_CLUSTER:,} particles; "
            "ask for a lower order"
        )


def _new_images(particles: int, capacity: int) -> Images:
    older, particle, enters = np.empty((3, capacity), np.uint32)
    shift, radius = np.empty(capacity, np.int64), np.empty(capacity)
    newest = np.zeros(particles, np.uint32)
    return Images(new_cluster(capacity), newest, older, particle, shift, radius, enters)


def too_many_pairs(most: int) -> TooLarge:
    return TooLarge(f"more than the limit of {most:,} pairs lie within that distance")


class PairFinder:
    """Finds the pairs within the unit of length in a periodic box. It keeps its work space."""

    def __init__(
        self,
        geometry: Geometry,
        edges: tuple[float, ...],
        count: int,
        density: float,
        most: int = MAX_PAIRS,
    ) -> None:
        """`density` is that among the `count` particles, which need not fill the box."""
        self._geometry, self._edges, self._count, self._most = geometry, edges, count, most
        self._density, self._room = density, 1
        self._make_room()

    def _make_room(self) -> None:
        geometry, count, room = self._geometry, self._count + 16, self._room
        cells = periodic_cells(
            geometry, self._edges, self._density, geometry.box_cell, room * count // 2, room
        )
        links = min(room * 6 * count, self._most)
        box = box_around(cells, self._edges, count, links, Grid(0.0, 1.0, 1))
        self._box = box._replace(latest=np.zeros(count, np.int64))
        self._distances = np.empty(links)

    def find(self, particles: Array) -> tuple[NDArray[np.int32], Array]:
        """Links and their distances, until the next call. A few may be just beyond the unit."""
        shape = self._geometry.round_shape
        while (found := link_particles(shape, self._box, particles, self._distances)) == FULL:
            if len(self._distances) == self._most and self._box.cells.blocks[0] < len(
                self._box.cells.older
            ):
                raise too_many_pairs(self._most)
            self._room *= 4
            self._make_room()
        return self._box.sweep.links[:found], self._distances[:found]
