"""Lattices as rectangular unit cells, and the patches and periodic boxes built from them."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.kernels.lattice import ABSENT, Patch
from percolab.samplers.periodic import PeriodicGraph
from percolab.samplers.samples import check_sample_size

Point = tuple[float, ...]


@dataclass(frozen=True)
class UnitCell:
    """Bonds join nearest neighbours. The first site is the origin; the wall is normal to x."""

    edges: Point
    sites: tuple[Point, ...]  # as fractions of the edges
    uniform: bool = True  # whether all sites are equivalent

    @property
    def dimension(self) -> int:
        return len(self.edges)

    @cached_property
    def _neighbours(self) -> tuple[float, NDArray[np.int64]]:
        sites = np.array(self.sites)
        shifts = np.array(list(itertools.product((-1, 0, 1), repeat=self.dimension)))
        gaps = sites[None, :, None] + shifts[None, None] - sites[:, None, None]
        lengths = np.linalg.norm(gaps * self.edges, axis=-1)
        shortest = lengths[lengths > 0].min()
        _, kind, shift = np.nonzero(np.isclose(lengths, shortest))
        rows = np.column_stack([kind, shifts[shift]])
        return float(shortest), rows.reshape(len(sites), -1, 1 + self.dimension)

    @property
    def bond_length(self) -> float:
        return self._neighbours[0]

    @property
    def bonds(self) -> NDArray[np.int64]:
        """By site and neighbour: the neighbour's index in its cell, then the shift of that cell."""
        return self._neighbours[1]

    @property
    def degree(self) -> int:
        return self.bonds.shape[1]

    @property
    def site_density(self) -> float:
        """Sites in a square or cube whose edge is one bond."""
        return len(self.sites) * self.bond_length**self.dimension / math.prod(self.edges)


def _centred(*sites: Point) -> tuple[Point, ...]:
    return sites + tuple(((x + 0.5) % 1, (y + 0.5) % 1) for x, y in sites)


_ROOT3 = math.sqrt(3)
_CUBE = (1.0, 1.0, 1.0)
_FCC = ((0.0, 0.0, 0.0), (0.0, 0.5, 0.5), (0.5, 0.0, 0.5), (0.5, 0.5, 0.0))
_T = 1 / (1 + _ROOT3)  # a martini's triangle, from centre to corner, in honeycomb bonds

CELLS = {
    "square": UnitCell((1.0, 1.0), ((0.0, 0.0),)),
    "triangular": UnitCell((_ROOT3, 1.0), _centred((0, 0))),
    "honeycomb": UnitCell((3.0, _ROOT3), _centred((0, 0), (2 / 3, 0))),
    "kagome": UnitCell((2 * _ROOT3, 2.0), _centred((0, 0), (0, 0.5), (0.25, 0.25))),
    "martini": UnitCell(
        (3.0, _ROOT3),
        _centred(
            (0, 0), ((2 + _T) / 3, 0), ((2 - _T / 2) / 3, _T / 2), ((2 - _T / 2) / 3, 1 - _T / 2)
        ),
        uniform=False,
    ),
    "cubic": UnitCell(_CUBE, ((0.0, 0.0, 0.0),)),
    "bcc": UnitCell(_CUBE, ((0.0, 0.0, 0.0), (0.5, 0.5, 0.5))),
    "fcc": UnitCell(_CUBE, _FCC),
    "diamond": UnitCell(_CUBE, _FCC + tuple((x + 0.25, y + 0.25, z + 0.25) for x, y, z in _FCC)),
}


@lru_cache(maxsize=24)
def patch(cell: UnitCell, depth: int, half_space: bool) -> Patch:
    """The sites within `depth` bonds of the origin, by paths that stay before the wall."""
    basis, sites = len(cell.sites), np.array(cell.sites)
    longest = np.abs(sites[cell.bonds[..., 0]] + cell.bonds[..., 1:] - sites[:, None]).max(
        axis=(0, 1)
    )
    reach = np.ceil(depth * longest).astype(int) + 1
    behind = reach.copy()
    behind[0] = 1 if half_space else reach[0]
    counts = behind + 1 + reach
    strides = basis * np.array([counts[axis + 1 :].prod() for axis in range(cell.dimension)])
    steps = cell.bonds[..., 1:] @ strides + cell.bonds[..., 0] - np.arange(basis)[:, None]

    origin = int(behind @ strides)
    first = strides[0] if half_space else 0  # the sites before it lie behind the wall
    distance = np.full(basis * counts.prod(), ABSENT, np.uint16)
    layer = np.array([origin])
    for bonds in range(depth):
        distance[layer] = bonds
        around = (layer[:, None] + steps[layer % basis]).ravel()
        layer = np.unique(around[(around >= first) & (distance[around] == ABSENT)])
    distance[layer] = depth
    return Patch(origin, steps, distance)


@lru_cache(maxsize=8)
def sites_around(
    cell: UnitCell, depth: int, half_space: bool
) -> tuple[Array, NDArray[np.int64], NDArray[np.int64]]:
    """The sites of a `patch`, nearest first: their positions in bond lengths, their bonds, and
    their distances from the origin."""
    check_sample_size(cell.site_density * depth**cell.dimension)
    _, steps, distance = patch(cell, depth, half_space)
    sites = np.flatnonzero(distance != ABSENT)
    check_sample_size(len(sites))
    sites = sites[np.argsort(distance[sites], kind="stable")]
    number = np.full(len(distance), -1)
    number[sites] = np.arange(len(sites))
    inner = sites[distance[sites] < depth]
    neighbours = number[inner[:, None] + steps[inner % len(steps)]]
    first, way = np.nonzero(neighbours > np.arange(len(inner))[:, None])
    bonds, kinds = np.column_stack([first, neighbours[first, way]]), sites % len(steps)

    # Each site lies one bond from a nearer one.
    positions, places = np.zeros((len(sites), cell.dimension)), np.array(cell.sites)
    ends = cell.bonds[kinds[first], way]
    vectors = (
        (places[ends[:, 0]] + ends[:, 1:] - places[kinds[first]]) * cell.edges / cell.bond_length
    )
    for layer in range(depth):
        outward = distance[sites[first]] == layer
        positions[bonds[outward, 1]] = positions[first[outward]] + vectors[outward]
    return positions, bonds, distance[sites].astype(np.int64)


def periodic_box(cell: UnitCell, size: float) -> PeriodicGraph:
    """A box of whole cells, about `size` bonds wide."""
    longest = max(cell.edges)
    width = longest * max(round(size * cell.bond_length / longest), 2)
    counts = np.array([round(width / edge) for edge in cell.edges])
    basis, cells = len(cell.sites), np.indices(counts.tolist()).reshape(cell.dimension, -1)
    here = basis * np.arange(cells.shape[1])
    columns = []
    for kind, bonds in enumerate(cell.bonds):
        for other, *shift in bonds:
            if (other, *shift) > (kind, *[0] * cell.dimension):  # each bond once
                crossings, there = np.divmod(cells + np.array(shift)[:, None], counts[:, None])
                target = basis * np.ravel_multi_index(tuple(there), counts) + other
                columns.append(np.column_stack([here + kind, target, *crossings]).astype(np.int32))
    rows = np.stack(columns, axis=1).reshape(-1, 2 + cell.dimension)
    scale = np.array(cell.edges) / cell.bond_length
    return PeriodicGraph(
        sites=basis * cells.shape[1],
        bonds=rows[:, :2],
        shifts=rows[:, 2:],
        edges=tuple((counts * scale).tolist()),
        positions=(cells.T[:, None] + np.array(cell.sites)).reshape(-1, cell.dimension) * scale,
    )
