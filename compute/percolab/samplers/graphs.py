"""Samplers of E[X_k] for lattices and the long-range line."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.cluster import new_cluster
from percolab.kernels.grid import Grid
from percolab.kernels.lattice import Patch, Visits, grow_on_lattice
from percolab.kernels.line import Sites, grow_on_line, new_bonds
from percolab.kernels.rng import Rng
from percolab.methods.sampling import Sampler
from percolab.samplers.clusters import cluster_sampler
from percolab.samplers.occupation import Occupation


def lattice_sampler(
    patch: Patch, occupation: Occupation, orders: tuple[int, ...], grid: Grid, blur: bool = False
) -> Sampler:
    """Sample E[X_k] on a lattice, by growing the origin's cluster.

    Parameters
    ----------
    patch : Patch
        The lattice around the origin.
    occupation : Occupation
        What is open with probability p, and how much exists of the rest.
    orders : tuple of int
        Ascending.
    grid : Grid
        The values of p.
    blur : bool
        Whether each batch lowers all its orders by one random factor. On many lattices the sites k
        bonds away change their pattern with k, and scaled crossings would swing with it.

    Returns
    -------
    Sampler
        Its sums have one row for each order.
    """
    by_site, fixed = occupation.by_site, occupation.fixed if occupation.fixed < 1 else None
    sites_close = by_site or fixed is not None

    def new_visits(capacity: int) -> Visits:
        kind, appears = np.zeros((2, capacity), np.uint32)
        # Closed sites are remembered too, but not the ends of closed bonds.
        seen = capacity * (int(np.clip(patch.degrees.max(), 4, 16)) if sites_close else 1)
        slots = len(patch.distance) if patch.is_block else 2 ** (2 * seen - 1).bit_length()
        return Visits(
            cluster=new_cluster(capacity),
            node_at=np.zeros(slots, np.uint32),
            site_at=np.zeros(0 if patch.is_block else slots, np.int64),
            seen=np.zeros(seen, np.uint32),
            site=np.zeros(capacity, np.int64),
            kind=kind,
            appears=appears,
        )

    def grow(
        wanted: NDArray[np.int64], grid: Grid, visits: Visits, samples: int, rng: Rng, *rest: Any
    ) -> int:
        if blur:
            wanted = _blurred(wanted, np.random.default_rng(rng))
        return grow_on_lattice(patch, by_site, fixed, wanted, grid, visits, samples, rng, *rest)

    return cluster_sampler(grow, orders, grid, new_visits)


def _blurred(orders: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.int64]:
    """Lower the orders by one factor from ½ to 1, round them at random, and keep them apart."""
    factor = rng.triangular(0.5, 0.75, 1)
    lowered = (orders * factor + rng.random(len(orders))).astype(np.int64)
    lowered[:-1] = np.minimum(lowered[:-1], lowered[1:] - 1)
    return lowered


def new_sites(capacity: int) -> Sites:
    """Make the work space for a cluster of so many sites on the long-range line."""
    bucket, table = np.zeros(capacity, np.uint32), np.zeros(2 * capacity, np.uint32)
    return Sites(new_cluster(capacity), np.zeros(capacity, np.uint64), bucket, table)


def line_sampler(sigma: float, orders: tuple[int, ...], grid: Grid) -> Sampler:
    """Sample E[X_k] on the long-range line of exponent `sigma`, with one row for each order."""
    grow = partial(grow_on_line, new_bonds(sigma, grid.top))
    return cluster_sampler(grow, orders, grid, new_sites)
