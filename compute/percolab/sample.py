"""One realisation of a system, as data to draw or to count."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab.curves import Array
from percolab.kernels.cluster import new_cluster, tally_contacts
from percolab.options import Layers

MAX_SAMPLE = 200_000  # particles or sites
LEVELS = 2**14  # densities at which a sampled particle or bond may appear


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sample:
    """Particles or sites and their contacts, each with the density from which it exists.

    So one sample serves every density up to `top`. Particle 0 is the origin.

    body
        What stands at each of the `positions`, which have a row of coordinates for each.
    diameter
        Of a sphere or a rod; 0 for sticks, disks and sites.
    axes
        For a rod, the vector from its centre to the end of its axis. For a disk, its normal times
        its radius.
    contacts, contact_appears
        Rows of two particles, and the density from which both exist and are joined.
    shells
        With ball layers, a particle lies inside the ball for the orders above its shell. The
        ball grows by `layer` along each axis for each order. With graph layers both are None.
    """

    top: float
    body: Literal["sphere", "rod", "disk", "site"]
    positions: Array
    appears: Array
    contacts: NDArray[np.integer]
    contact_appears: Array
    diameter: float = 0.0
    axes: Array | None = None
    shells: NDArray[np.integer] | None = None
    layer: tuple[float, ...] | None = None

    def __len__(self) -> int:
        return len(self.positions)

    def surface_activity(
        self, density: ArrayLike, orders: int | Iterable[int]
    ) -> NDArray[np.int64]:
        """X_k of this sample: a row for each order, ascending, and a column for each density."""
        rows = np.array(Layers(orders=orders).orders, np.int64)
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

    def __repr__(self) -> str:
        return f"<Sample of {len(self):,} {self.body}s and {len(self.contacts):,} contacts>"
