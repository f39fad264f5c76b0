"""One realisation of a system, as data to draw or to count."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab.curves import Array
from percolab.kernels.cluster import new_cluster, tally_contacts
from percolab.kernels.grid import Grid
from percolab.kernels.sweep import WRAPPING, find_clusters, new_sweep, pack_rows
from percolab.options import Layers

MAX_SAMPLE = 200_000  # particles or sites
LEVELS = 2**14  # densities at which a sampled particle or bond may appear

Body = Literal["sphere", "rod", "disk", "ellipsoid", "cuboid", "node", "site"]


@dataclass(frozen=True, eq=False)
class Clusters:
    """By particle: the label of its cluster, −1 if it has not appeared; and whether that cluster
    `wraps` the box, which means that it reaches its own periodic image."""

    labels: NDArray[np.int64]
    wraps: NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sample:
    """Particles or sites and their contacts, each with the density from which it exists.

    So one sample serves every density up to `top`. Around an origin, that is particle 0.

    body
        What stands at each of the `positions`, which have a row of coordinates for each.
    diameter, diameters
        Of a sphere or a rod, and 0 for other bodies; and by particle, if the spheres differ.
    axes
        For a rod, the vector from its centre to the end of its axis. For a disk, its normal times
        its radius. For an ellipsoid or a cuboid, one row for each of its semi-axes.
    contacts, contact_appears
        Rows of two particles, and the density from which both exist and are joined.
    shells
        With ball layers, a particle lies inside the ball for the orders above its shell. The
        ball grows by `layer` along each axis for each order. With graph layers both are None.
    box, shifts
        The edges of a periodic box that starts at 0, and for each contact how many times it crosses
        the box along each axis, from its first particle to its second. None without a box.
    vectors
        Those of a box that is tilted, as rows. `box` then has their lengths.
    core, distances
        Hard cores, and the particles of a snapshot, are all there from the start, and each contact
        has its distance. A snapshot's "density" is that distance. Hard cores are in equilibrium at
        `top`; a lower density stands for the distance at which they have about as many contacts.
    """

    top: float
    body: Body
    positions: Array
    appears: Array
    contacts: NDArray[np.integer]
    contact_appears: Array
    diameter: float = 0.0
    axes: Array | None = None
    shells: NDArray[np.integer] | None = None
    layer: tuple[float, ...] | None = None
    box: tuple[float, ...] | None = None
    shifts: NDArray[np.integer] | None = None
    vectors: Array | None = None
    diameters: Array | None = None
    core: float = 0.0
    distances: Array | None = None

    def __len__(self) -> int:
        return len(self.positions)

    def surface_activity(
        self, density: ArrayLike, orders: int | Iterable[int]
    ) -> NDArray[np.int64]:
        """X_k of this sample: a row for each order, ascending, and a column for each density."""
        rows = np.array(Layers.option("orders").check(orders), np.int64)
        densities, columns = np.unique(np.array(density, float, ndmin=1), return_inverse=True)
        levels = np.searchsorted(densities, self.contact_appears).astype(np.int64)
        shells = (
            np.zeros(len(self), np.int64) if self.shells is None else self.shells.astype(np.int64)
        )
        cluster = new_cluster(2 ** max(len(self), len(self.contacts) // 4, 1).bit_length())
        rises = np.zeros((len(rows), len(densities) + 1))
        contacts = np.ascontiguousarray(self.contacts, np.int64)
        tally_contacts(cluster, shells, contacts, levels, self.shells is not None, rows, rises)
        return rises.cumsum(axis=1)[:, columns].astype(np.int64)

    def clusters(self, density: float) -> Clusters:
        present = self.contact_appears <= density
        links = self._links()[present]
        roots, offsets, _ = join(links, np.zeros(len(links), np.uint32), len(self), 1)
        first, second, shifts = links.T
        wrapping = roots[first[shifts + offsets[second] - offsets[first] != 0]]
        return Clusters(np.where(self.appears <= density, roots, -1), np.isin(roots, wrapping))

    @property
    def wraps_from(self) -> float | None:
        """The density at which a cluster first wraps the box along any axis; None if none does."""
        densities, levels = np.unique(self.contact_appears, return_inverse=True)
        _, _, wrapped = join(self._links(), levels, len(self), max(len(densities), 1))
        return float(densities[np.argmax(wrapped > 0)]) if wrapped.any() else None

    def _links(self) -> NDArray[np.int32]:
        shifts = np.zeros((len(self.contacts), 3), int) if self.shifts is None else self.shifts
        return np.column_stack([self.contacts, pack_rows(shifts)]).astype(np.int32)

    def __repr__(self) -> str:
        return f"<Sample of {len(self):,} {self.body}s and {len(self.contacts):,} contacts>"


def join(
    links: NDArray[np.int32], levels: NDArray[np.integer], nodes: int, steps: int
) -> tuple[NDArray[np.int64], NDArray[np.int64], Array]:
    """Each node's root and its shift to it, and by level the share of the axes that are wrapped."""
    sweep, sums = new_sweep(links, nodes, Grid(0.0, 1.0, steps)), np.zeros((3, steps))
    sweep.levels[:] = levels
    roots, offsets = np.zeros((2, nodes), np.int64)
    find_clusters(sweep, 3, sums, roots, offsets)
    return roots, offsets, sums[WRAPPING]
