"""Find the near pairs among particles that stand still: a snapshot's, or a box of hard cores."""

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import TooLarge
from percolab.kernels.cluster import FULL
from percolab.kernels.grid import Grid
from percolab.kernels.pairs import link_particles
from percolab.samplers.boxes import box_around, periodic_cells
from percolab.samplers.particles import Geometry

MAX_PAIRS = 40_000_000  # with their work space they take about 1.5 GB


def too_many_pairs(most: int) -> TooLarge:
    """Return the error for a search that would find more than `most` pairs."""
    return TooLarge(f"more than the limit of {most:,} pairs lie within that distance")


class PairFinder:
    """A cell-list search for pairs within the unit of length, which keeps its work space.

    Parameters
    ----------
    geometry : Geometry
        The particles, spheres or rods, in units of the largest distance of interest.
    edges : tuple of float
        Those of the upright periodic box.
    count : int
        The number of particles.
    density : float
        The number density among them, which sets the size of a cell. They need not fill the box.
    most : int
        The number of pairs beyond which `find` raises `TooLarge`.
    """

    def __init__(
        self,
        geometry: Geometry,
        edges: tuple[float, ...],
        count: int,
        density: float,
        most: int = MAX_PAIRS,
    ) -> None:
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
        """Find the pairs among particles that are given as the kernels' rows.

        Returns `Contacts.links` and their distances, as views that the next call overwrites. The
        search is in single precision, so a few may lie just beyond the unit.
        """
        shape = self._geometry.round_shape
        while (found := link_particles(shape, self._box, particles, self._distances)) == FULL:
            cells_have_room = self._box.cells.blocks[0] < len(self._box.cells.older)
            if len(self._distances) == self._most and cells_have_room:
                raise too_many_pairs(self._most)
            self._room *= 4
            self._make_room()
        return self._box.sweep.links[:found], self._distances[:found]
