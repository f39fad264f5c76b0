"""Grow the origin's cluster on the integer line, where sites z apart join with chance p / z^σ.

Positions are kept modulo 2⁶⁴, and a jump too long for a float to tell its last digit lands on a
random one. No jump is cut off: this changes only the chance, below 2⁻⁵² a pair, that two sites so
far apart meet again.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.cluster import (
    FULL,
    Cluster,
    Indices,
    add_arc,
    add_node,
    has_room,
    restart,
    tally_graph_layers,
)
from percolab.kernels.grid import Grid, level_of
from percolab.kernels.jit import inline, kernel
from percolab.kernels.rng import Rng, exponential, random_bits, uniform

_LOG_FAR = 52 * math.log(2.0)  # beyond 2⁵², a float cannot tell the last digit of a length
_TINY = 1e-300  # keeps a divisor from being 0
_COMMON = 64  # lengths up to this are tabulated, which spares most jumps a logarithm
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio: Fibonacci hashing


class Sites(NamedTuple):
    """The work space of `grow_on_line`.

    Attributes
    ----------
    cluster : Cluster
        The sites as nodes, and their bonds as arcs.
    position, bucket : arrays of shape (nodes,)
        Each node's position on the line, and its bucket in `table`.
    table : array
        A hash table by position, of 1 + node, or 0. Its length is a power of two.
    """

    cluster: Cluster
    position: NDArray[np.uint64]
    bucket: Indices
    table: Indices


class Bonds(NamedTuple):
    """The bonds from a site to one side, in a form that lets `next_jump` skip the closed ones.

    Candidates for bonds longer than 1 come from a Poisson process, in which the mean number beyond
    the length x, the *tail*, is scale · x^(1−σ). The chance of a candidate at length z lies above
    the true p / z^σ, so each is kept with the ratio of the two (thinning).

    Attributes
    ----------
    sigma, p : float
        σ and p.
    scale : float
        The tail at length 1.
    tails, kept : arrays of shape (_COMMON + 1,)
        By length, from 2 on: the tail, and the chance that a candidate is kept.
    """

    sigma: float
    p: float
    scale: float
    tails: NDArray[np.float64]
    kept: NDArray[np.float64]


def new_bonds(sigma: float, p: float) -> Bonds:
    """Tabulate the bonds for the chance p / z^σ, with σ > 1.

    A bond of chance q needs a Poisson mean of −ln(1 − q). That exceeds q by the largest factor for
    the likeliest bond, q₂ = p / 2^σ. So scale = p · (−ln(1 − q₂) / q₂) / (σ − 1) serves all
    lengths.
    """
    second = max(p * 2.0**-sigma, _TINY)  # the likeliest bond after the first
    scale = p * (-math.log1p(-second) / second) / (sigma - 1.0)
    bonds = Bonds(sigma, p, scale, np.zeros(_COMMON + 1), np.zeros(_COMMON + 1))
    for length in range(2, _COMMON + 1):
        bonds.tails[length], bonds.kept[length] = _candidate(bonds, length, scale)
    return bonds


@inline
def _candidate(bonds: Bonds, length: int, tail: float) -> tuple[float, float]:
    """Return the tail after a candidate of this length, and the chance that it is kept."""
    power = float(length) ** -bonds.sigma
    tail = min(tail, bonds.scale * length * power)
    hazard = tail * math.expm1((1.0 - bonds.sigma) * math.log1p(-1.0 / length))
    return tail, bonds.p * power / max(-math.expm1(-hazard), _TINY)


@inline
def next_jump(bonds: Bonds, tail: float, rng: Rng) -> tuple[int, float]:
    """Draw the next open bond of a site, in order of length.

    Parameters
    ----------
    tail : float
        The tail after the bond before; `bonds.scale` at first.

    Returns
    -------
    length : int
        That of the bond, or 0 if there is no other.
    tail : float
        The tail after it.
    """
    while (tail := tail - exponential(rng)) > 0.0:
        if tail > bonds.tails[_COMMON]:
            length = 2
            while bonds.tails[length] >= tail:
                length += 1
            tail, kept = bonds.tails[length], bonds.kept[length]
        else:
            log_length = math.log(bonds.scale / tail) / (bonds.sigma - 1.0)
            if log_length > _LOG_FAR:
                if uniform(rng) * bonds.scale * (bonds.sigma - 1.0) < bonds.p:
                    return int(np.int64(random_bits(rng) >> np.uint64(1))) | 1, tail
                continue
            length = math.floor(math.exp(log_length)) + 1
            tail, kept = _candidate(bonds, length, tail)
        if uniform(rng) < kept:
            return length, tail
    return 0, 0.0


@inline
def _look_up(sites: Sites, position: np.uint64) -> np.uint64:
    """Return the bucket that holds a position, or else the free one where it belongs."""
    mask = np.uint64(len(sites.table) - 1)
    bucket = (position * _SCRAMBLE) >> np.uint64(40) & mask
    while sites.table[bucket] and sites.position[sites.table[bucket] - 1] != position:
        bucket = (bucket + np.uint64(1)) & mask
    return bucket


@inline
def _join(sites: Sites, parent: int, jump: int, level: int) -> None:
    cluster, position = sites.cluster, sites.position[parent] + np.uint64(jump)
    bucket = _look_up(sites, position)
    node = int(np.int64(sites.table[bucket])) - 1
    if node < 0:
        node = add_node(cluster, cluster.shell[parent] + 1)
        sites.position[node], sites.bucket[node], sites.table[bucket] = position, bucket, node + 1
    if node > parent:  # an earlier site has drawn this bond already
        add_arc(cluster, parent, node, level)
        add_arc(cluster, node, parent, level)


@inline
def _grow(bonds: Bonds, depth: int, grid: Grid, sites: Sites, rng: Rng, stop: NDArray) -> bool:
    """Grow one cluster breadth first, to `depth` bonds from the origin. False if it won't fit."""
    cluster = sites.cluster
    for node in range(cluster.used[0]):
        sites.table[sites.bucket[node]] = 0
    restart(cluster)
    sites.position[0], sites.bucket[0], sites.table[0] = 0, 0, 1
    parent = 0
    while parent < cluster.used[0] and cluster.shell[parent] < depth and not stop[0]:
        for side in (-1, 1):
            jump, tail = 1, bonds.scale
            if uniform(rng) >= grid.top:
                jump, tail = next_jump(bonds, tail, rng)
            while jump:
                if not has_room(cluster, 1):
                    return False
                _join(sites, parent, side * jump, level_of(grid, grid.top * uniform(rng)))
                jump, tail = next_jump(bonds, tail, rng)
        parent += 1
    return True


@kernel
def grow_on_line(
    bonds: Bonds,
    orders: NDArray[np.int64],
    grid: Grid,
    sites: Sites,
    samples: int,
    rng: Rng,
    stop: NDArray[np.bool_],
    increments: NDArray[np.float64],
) -> int:
    """Sample X_k with graph layers for long-range percolation on the line.

    Parameters
    ----------
    bonds : Bonds
        The bonds at the maximum density, ``p = grid.top``.
    orders : array of shape (orders,)
        The values of k, ascending.
    sites : Sites
        The work space.
    grid, samples, rng, stop
        See `percolab.kernels`.
    increments : array of shape (orders, levels)
        Each sample adds its increments of X_k.

    Returns
    -------
    int
        The number of sites grown, or `FULL`.
    """
    work = 0
    for _ in range(samples):
        if not _grow(bonds, orders[-1], grid, sites, rng, stop):
            return FULL
        if stop[0]:
            break
        tally_graph_layers(sites.cluster, orders, increments)
        work += sites.cluster.used[0]
    return work
