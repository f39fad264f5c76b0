"""A lattice as the bonds of one cell. They alone place its sites in space."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array

Rows = NDArray[np.int64]  # of: a site, a site, and the shift from the first's cell to the second's


@dataclass(frozen=True, eq=False)
class UnitCell:
    """Its graph is connected, and extends along every axis. Site 0 is the origin.

    The wall of half-space mode passes through the origin, along all cell vectors but the first.
    """

    bonds: Rows
    directed: bool = False
    weights: Array | None = None  # by bond, in placing the sites; equal by default

    @property
    def dimension(self) -> int:
        return self.bonds.shape[1] - 2

    @cached_property
    def sites(self) -> int:
        return int(self.bonds[:, :2].max()) + 1

    @cached_property
    def arcs(self) -> Rows:
        """The bonds in each direction in which they lead, by their first site."""
        arcs = self.bonds if self.directed else np.vstack([self.bonds, reversed_bonds(self.bonds)])
        return arcs[np.argsort(arcs[:, 0], kind="stable")]

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        return np.bincount(self.arcs[:, 0], minlength=self.sites)

    def by_site(self, values: NDArray) -> NDArray:
        """From values by arc to a row for each site. A short row repeats its last value."""
        ends = np.cumsum(self.degrees)[:, None]
        return values[
            np.minimum(ends - self.degrees[:, None] + np.arange(self.degrees.max()), ends - 1)
        ]

    @property
    def _weights(self) -> Array:
        return np.ones(len(self.bonds)) if self.weights is None else self.weights

    @cached_property
    def fractions(self) -> Array:
        """Each site lies at the mean of its neighbours; in cell vectors."""
        both = np.vstack([self.bonds, reversed_bonds(self.bonds)])
        weights = np.tile(self._weights, 2)
        laplacian, pull = np.zeros((self.sites, self.sites)), np.zeros((self.sites, self.dimension))
        np.add.at(laplacian, (both[:, 0], both[:, 0]), weights)
        np.add.at(laplacian, (both[:, 0], both[:, 1]), -weights)
        np.add.at(pull, both[:, 0], weights[:, None] * both[:, 2:])
        return np.vstack([np.zeros(self.dimension), np.linalg.solve(laplacian[1:, 1:], pull[1:])])

    def spans(self, rows: Rows) -> Array:
        """From the first site of each row to the second, in cell vectors."""
        return self.fractions[rows[:, 1]] + rows[:, 2:] - self.fractions[rows[:, 0]]

    @cached_property
    def vectors(self) -> Array:
        """As rows. With them a random walk spreads alike in all directions, and the mean bond is
        1 long. The wall is normal to x."""
        spans = self.spans(self.bonds)
        vectors = np.linalg.cholesky(np.linalg.inv(spans.T * self._weights @ spans)[::-1, ::-1])[
            ::-1, ::-1
        ]
        lengths = np.linalg.norm(spans @ vectors, axis=1)
        return vectors / lengths[lengths > 1e-9].mean()

    @property
    def site_density(self) -> float:
        """Sites in a square or cube whose edge is one bond."""
        return float(self.sites / abs(np.linalg.det(self.vectors)))

    @cached_property
    def longest_bond(self) -> float:
        return float(self._lengths.max())

    @cached_property
    def _lengths(self) -> Array:
        return np.linalg.norm(self.spans(self.bonds) @ self.vectors, axis=1)

    def with_equal_bonds(self) -> "UnitCell":
        """For a lattice that can be drawn so: a bond that is too long pulls harder."""
        cell = self
        while np.ptp(cell._lengths) > 1e-12:
            cell = replace(cell, weights=cell._weights * cell._lengths)
        return cell

    def tidied(self) -> "UnitCell":
        """The same lattice, with short cell vectors and with every site inside its cell."""
        change = _shortened(self.vectors)
        shifts = np.rint(self.bonds[:, 2:] @ np.linalg.inv(change)).astype(np.int64)
        return replace(self, bonds=np.column_stack([self.bonds[:, :2], shifts])).with_sites_inside()

    def with_sites_inside(self) -> "UnitCell":
        """The same lattice, in which each site counts for the cell that it lies in."""
        homes = np.floor(self.fractions + 1e-7).astype(np.int64)
        shifts = self.bonds[:, 2:] + homes[self.bonds[:, 1]] - homes[self.bonds[:, 0]]
        return replace(self, bonds=np.column_stack([self.bonds[:, :2], shifts]))

    @cached_property
    def bonds_across(self) -> int:
        """Count the bonds that a path needs to cross the cell in its longest direction.

        That is the smallest n for which paths of at most n bonds lead from the origin to its
        images along all dimensions. If some site is further away, it is a multiple of n.
        """
        outward, cells_out = shortest_paths(self.arcs, self.sites)
        inward, cells_in = shortest_paths(reversed_bonds(self.arcs), self.sites)
        first, second = self.arcs[:, :2].T
        lengths = outward[first] + 1 + inward[second]  # of the shortest loop through each arc
        images = cells_out[first] + self.arcs[:, 2:] - cells_in[second]
        across = next(
            int(n)
            for n in np.unique(lengths)
            if np.linalg.matrix_rank(images[lengths <= n]) == self.dimension
        )
        return across * max(math.ceil(outward.max() / across), 1)


def reversed_bonds(bonds: Rows) -> Rows:
    return np.column_stack([bonds[:, 1], bonds[:, 0], -bonds[:, 2:]])


def shortest_paths(arcs: Rows, sites: int) -> tuple[NDArray[np.int64], Rows]:
    """Return for each site how many arcs lead to it from site 0, and the cell where they end."""
    steps, cells = np.full(sites, -1), np.zeros((sites, arcs.shape[1] - 2), np.int64)
    steps[0] = 0
    while len(onward := arcs[(steps[arcs[:, 0]] >= 0) & (steps[arcs[:, 1]] < 0)]):
        onward = onward[np.unique(onward[:, 1], return_index=True)[1]]
        steps[onward[:, 1]] = steps[onward[:, 0]] + 1
        cells[onward[:, 1]] = cells[onward[:, 0]] + onward[:, 2:]
    return steps, cells


def _shortened(vectors: Array) -> Rows:
    """Whole combinations of the vectors, in which none gets shorter by adding another."""
    change = np.eye(len(vectors), dtype=np.int64)
    while True:
        products = change @ vectors @ (change @ vectors).T
        shares = products / products.diagonal() - np.eye(len(vectors))
        longer, other = np.unravel_index(np.abs(shares).argmax(), shares.shape)
        if abs(shares[longer, other]) < 0.5 + 1e-6:
            return change
        change[longer] -= round(shares[longer, other]) * change[other]
