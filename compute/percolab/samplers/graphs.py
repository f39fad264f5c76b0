"""Samplers of E[X_k] for lattices and the long-range line."""

from functools import partial

import numpy as np

from percolab.kernels.cluster import new_cluster
from percolab.kernels.grid import Grid
from percolab.kernels.lattice import Patch, Visits, grow_on_lattice
from percolab.kernels.line import Sites, grow_on_line
from percolab.methods.sampling import Sampler
from percolab.samplers.clusters import cluster_sampler


def lattice_sampler(patch: Patch, by_site: bool, orders: tuple[int, ...], grid: Grid) -> Sampler:
    def new_visits(capacity: int) -> Visits:
        kind, appears = np.zeros((2, capacity), np.uint32)
        seen = capacity * int(np.clip(patch.degrees.max(), 4, 16))  # closed sites too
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

    return cluster_sampler(partial(grow_on_lattice, patch, by_site), orders, grid, new_visits)


def new_sites(capacity: int) -> Sites:
    bucket, table = np.zeros(capacity, np.uint32), np.zeros(2 * capacity, np.uint32)
    return Sites(new_cluster(capacity), np.zeros(capacity, np.uint64), bucket, table)


def line_sampler(sigma: float, orders: tuple[int, ...], grid: Grid) -> Sampler:
    return cluster_sampler(partial(grow_on_line, sigma), orders, grid, new_sites)
