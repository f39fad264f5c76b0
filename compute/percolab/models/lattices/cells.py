"""A lattice as the bonds of one cell. The positions of its sites follow from the bonds alone."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array

# Shape (bonds, 2 + dimension): two sites, and the shift from the first's cell to the second's.
Rows = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class UnitCell:
    """One cell of a periodic graph that is connected and extends along every axis.

    Site 0 is the origin. The wall of half-space mode passes through it, along all cell vectors but
    the first.

    Attributes
    ----------
    bonds
        Each bond once.
    directed
        Whether a bond leads only from its first site to its second.
    weights : array of shape (bonds,), or None
        The stiffness of each bond, as a spring that positions the sites. Equal by default.
    """

    bonds: Rows
    directed: bool = False
    weights: Array | None = None

    @property
    def dimension(self) -> int:
        return self.bonds.shape[1] - 2

    @cached_property
    def sites(self) -> int:
        return int(self.bonds[:, :2].max()) + 1

    @cached_property
    def arcs(self) -> Rows:
        """The bonds, once for each direction in which they lead, sorted by their first site."""
        arcs = self.bonds if self.directed else np.vstack([self.bonds, reversed_bonds(self.bonds)])
        return arcs[np.argsort(arcs[:, 0], kind="stable")]

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        """The number of arcs that leave each site."""
        return np.bincount(self.arcs[:, 0], minlength=self.sites)

    def by_site(self, values: NDArray) -> NDArray:
        """Arrange one value for each arc in the shape (sites, largest degree, …).

        A site with fewer arcs repeats its last value.
        """
        ends = np.cumsum(self.degrees)[:, None]
        rows = ends - self.degrees[:, None] + np.arange(self.degrees.max())
        return values[np.minimum(rows, ends - 1)]

    @property
    def _weights(self) -> Array:
        return np.ones(len(self.bonds)) if self.weights is None else self.weights

    @cached_property
    def fractions(self) -> Array:
        """The sites' positions in cell vectors, of shape (sites, dimension).

        This is the barycentric placement: each site lies at the weighted mean of its neighbours.
        It solves a linear system in the graph's Laplacian, with site 0 held at 0.
        """
        both = np.vstack([self.bonds, reversed_bonds(self.bonds)])
        weights = np.tile(self._weights, 2)
        laplacian, pull = np.zeros((self.sites, self.sites)), np.zeros((self.sites, self.dimension))
        np.add.at(laplacian, (both[:, 0], both[:, 0]), weights)
        np.add.at(laplacian, (both[:, 0], both[:, 1]), -weights)
        np.add.at(pull, both[:, 0], weights[:, None] * both[:, 2:])
        return np.vstack([np.zeros(self.dimension), np.linalg.solve(laplacian[1:, 1:], pull[1:])])

    def spans(self, rows: Rows) -> Array:
        """Return the vector from the first site of each row to the second, in cell vectors."""
        return self.fractions[rows[:, 1]] + rows[:, 2:] - self.fractions[rows[:, 0]]

    @cached_property
    def vectors(self) -> Array:
        """The cell vectors, as the rows of an array of shape (dimension, dimension).

        They make Σ weight · b bᵀ over the bond vectors b a multiple of the identity, so that a
        random walk spreads alike in all directions. The mean bond is 1 long, and the wall is
        normal to x.
        """
        spans = self.spans(self.bonds)
        metric = np.linalg.inv(spans.T * self._weights @ spans)
        vectors = np.linalg.cholesky(metric[::-1, ::-1])[::-1, ::-1]
        lengths = np.linalg.norm(spans @ vectors, axis=1)
        return vectors / lengths[lengths > 1e-9].mean()

    @property
    def site_density(self) -> float:
        """The number of sites in a square or cube whose edge is one mean bond."""
        return float(self.sites / abs(np.linalg.det(self.vectors)))

    @cached_property
    def bond_lengths(self) -> Array:
        """The length of each bond in the drawing."""
        return np.linalg.norm(self.spans(self.bonds) @ self.vectors, axis=1)

    def with_equal_bonds(self) -> "UnitCell":
        """Reweight the bonds until all are equally long; the lattice must allow that.

        Each round multiplies a bond's weight by its length, so that a long bond pulls harder.
        """
        cell = self
        while np.ptp(cell.bond_lengths) > 1e-12:
            cell = replace(cell, weights=cell._weights * cell.bond_lengths)
        return cell

    def tidied(self) -> "UnitCell":
        """Return the same lattice, with short cell vectors and with every site inside its cell."""
        change = _shortened(self.vectors)
        shifts = np.rint(self.bonds[:, 2:] @ np.linalg.inv(change)).astype(np.int64)
        return replace(self, bonds=np.column_stack([self.bonds[:, :2], shifts])).with_sites_inside()

    def with_sites_inside(self) -> "UnitCell":
        """Return the same lattice, with shifts changed so that all `fractions` lie in [0, 1)."""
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
        ranks = ((n, np.linalg.matrix_rank(images[lengths <= n])) for n in np.unique(lengths))
        across = next(int(n) for n, rank in ranks if rank == self.dimension)
        return across * max(math.ceil(outward.max() / across), 1)


def reversed_bonds(bonds: Rows) -> Rows:
    return np.column_stack([bonds[:, 1], bonds[:, 0], -bonds[:, 2:]])


def shortest_paths(arcs: Rows, sites: int) -> tuple[NDArray[np.int64], Rows]:
    """Search the cell's graph breadth first from site 0.

    Returns
    -------
    steps : array of shape (sites,)
        The fewest arcs that lead to any image of each site; −1 if none do.
    cells : array of shape (sites, dimension)
        The cell in which that image lies.
    """
    steps, cells = np.full(sites, -1), np.zeros((sites, arcs.shape[1] - 2), np.int64)
    steps[0] = 0
    while len(onward := arcs[(steps[arcs[:, 0]] >= 0) & (steps[arcs[:, 1]] < 0)]):
        onward = onward[np.unique(onward[:, 1], return_index=True)[1]]
        steps[onward[:, 1]] = steps[onward[:, 0]] + 1
        cells[onward[:, 1]] = cells[onward[:, 0]] + onward[:, 2:]
    return steps, cells


def _shortened(vectors: Array) -> Rows:
    """Reduce a lattice basis pairwise, until no vector gets shorter by adding another.

    Returns the integer matrix that takes the old vectors to the new.
    """
    change = np.eye(len(vectors), dtype=np.int64)
    while True:
        products = change @ vectors @ (change @ vectors).T
        shares = products / products.diagonal() - np.eye(len(vectors))
        longer, other = np.unravel_index(np.abs(shares).argmax(), shares.shape)
        if abs(shares[longer, other]) < 0.5 + 1e-6:
            return change
        change[longer] -= round(shares[longer, other]) * change[other]
