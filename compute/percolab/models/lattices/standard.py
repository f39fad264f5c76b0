"""The standard cell of a lattice, which is the same however the user has written the lattice down.

It is the smallest cell, its first site is chosen by the graph alone, and the wall of half-space
mode is the most widely spaced family of lattice planes. Sites are compared by colour refinement
(Weisfeiler–Leman): two sites keep one colour as long as their surroundings look the same.
"""

import itertools
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.models.lattices.cells import Rows, UnitCell, reversed_bonds
from percolab.models.lattices.parts import integer_basis, without_repeats
from percolab.models.lattices.patches import neighbourhood

Colours = NDArray[np.int64]

_CLOSE = 1e-7  # positions and lengths that differ by less are equal


@lru_cache(maxsize=16)
def standard_cell(cell: UnitCell) -> UnitCell:
    return _with_standard_wall(_with_standard_origin(_primitive(cell)).tidied())


@lru_cache(maxsize=16)
def without_dead_ends(cell: UnitCell) -> UnitCell:
    """Strip off the sites that hang on by one bond, again and again. The threshold stays."""
    bonds = cell.bonds
    while not (inner := (np.bincount(bonds[:, :2].ravel())[bonds[:, :2]] > 1).all(axis=1)).all():
        bonds = bonds[inner]
    if len(bonds) == len(cell.bonds):
        return cell
    ends = np.unique(bonds[:, :2], return_inverse=True)[1].reshape(-1, 2)
    return standard_cell(replace(cell, bonds=np.column_stack([ends, bonds[:, 2:]])))


def _ranks(values: Array) -> Colours:
    """Number the distinct values in ascending order."""
    order = np.argsort(values)
    ranks = np.empty(len(values), np.int64)
    ranks[order] = np.append(0, np.cumsum(np.diff(values[order]) > _CLOSE))
    return ranks


def _row_ranks(*columns: NDArray) -> Colours:
    """Number the distinct rows in lexical order."""
    return np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel()


def _both_ways(cell: UnitCell) -> tuple[Rows, Colours]:
    """Each bond from either end, and whether that is against its direction."""
    against = np.repeat([0, int(cell.directed)], len(cell.bonds))
    return np.vstack([cell.bonds, reversed_bonds(cell.bonds)]), against


def _refined(colours: Colours, arcs: Rows, labels: Colours) -> Colours:
    """Split the colours until sites of one colour have equally labelled arcs to equal colours."""
    rng = np.random.default_rng(0)  # sums of random numbers stand for the sets of arcs
    of_label = rng.integers(2**63, size=labels.max() + 1)[labels] | 1
    of_colour = rng.integers(2**63, size=len(colours))
    while True:
        surroundings = np.zeros(len(colours), np.int64)
        np.add.at(surroundings, arcs[:, 0], of_label * of_colour[colours[arcs[:, 1]]])
        finer = _row_ranks(colours, surroundings)
        if finer.max() == colours.max():
            return finer
        colours = finer


def _translation_classes(cell: UnitCell) -> Colours:
    """One colour for each set of sites that translations of the lattice map onto each other."""
    arcs, against = _both_ways(cell)
    labels = _row_ranks(against, *map(_ranks, cell.spans(arcs).T))
    places = _row_ranks(*map(_ranks, ((cell.fractions + 10 * _CLOSE) % 1).T))
    colours = np.zeros(cell.sites, np.int64)
    while True:
        colours = _refined(colours, arcs, labels)
        # Twins, such as two dead ends on one site, share a colour and a place. No translation maps
        # one onto the other, so one of each such group gets a new colour.
        _, firsts, counts = np.unique(
            _row_ranks(colours, places), return_index=True, return_counts=True
        )
        twins = firsts[counts > 1]
        if not len(twins):
            return colours
        chosen = twins[colours[twins] == colours[twins[0]]]
        colours = _row_ranks(colours, np.isin(np.arange(cell.sites), chosen))


def _primitive(cell: UnitCell) -> UnitCell:
    """The same lattice in a cell with one site of each translation class."""
    colours = _translation_classes(cell)
    copies = cell.sites // (colours.max() + 1)
    if copies == 1:
        return cell
    # In units of 1/copies of a cell vector, every translation has whole components.
    moves = np.rint(copies * cell.fractions[colours == colours[0]]).astype(np.int64)
    vectors = integer_basis(np.vstack([moves, copies * np.eye(cell.dimension, dtype=np.int64)]))
    kept = np.unique(colours, return_index=True)[1]
    from_kept = cell.fractions - cell.fractions[kept[colours]]
    first, second = cell.bonds[:, :2].T
    moved = cell.bonds[:, 2:] + from_kept[second] - from_kept[first]
    shifts = np.rint(copies * moved @ np.linalg.inv(vectors)).astype(np.int64)
    bonds = np.column_stack([colours[first], colours[second], shifts])
    return replace(cell, bonds=without_repeats(bonds, cell.directed)[0])


def _with_standard_origin(cell: UnitCell) -> UnitCell:
    """Number the sites by falling degree, and equal ones by the bond lengths around them."""
    arcs, against = _both_ways(cell)
    lengths = _ranks(np.linalg.norm(cell.spans(arcs) @ cell.vectors, axis=1))
    colours = _refined(_row_ranks(-cell.degrees), arcs, _row_ranks(against, lengths))
    number = np.argsort(np.argsort(colours, kind="stable"))
    return replace(cell, bonds=np.column_stack([number[cell.bonds[:, :2]], cell.bonds[:, 2:]]))


def _with_standard_wall(cell: UnitCell) -> UnitCell:
    """Choose cell vectors of which all but the first lie in the most widely spaced planes."""
    if cell.directed:  # it has no wall
        return cell
    indices = np.array([h for h in itertools.product((-1, 0, 1), repeat=cell.dimension) if any(h)])
    normals = indices @ np.linalg.inv(cell.vectors).T  # the planes are 1/|normal| apart
    widest = _ranks(np.linalg.norm(normals, axis=1)) == 0
    # Of equally spaced planes, take those that the origin's surroundings reach furthest beyond.
    heights = np.sort(normals[widest] @ neighbourhood(cell, 2, False).positions.T)[:, ::-1]
    best = indices[widest][_row_ranks(_ranks(heights.ravel()).reshape(heights.shape)).argmax()]

    others = np.delete(np.eye(cell.dimension, dtype=np.int64), np.flatnonzero(best)[0], axis=1)
    shifts = cell.bonds[:, 2:] @ np.column_stack([best, others])
    return replace(cell, bonds=np.column_stack([cell.bonds[:, :2], shifts])).with_sites_inside()
