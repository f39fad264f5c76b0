"""What a list of bonds makes: one lattice, or sheets, chains or finite clusters."""

from dataclasses import dataclass

import numpy as np
import scipy

from percolab.errors import InputError, counted
from percolab.models.lattices.cells import Rows, UnitCell, reversed_bonds, shortest_paths
from percolab.models.lattices.symmetry import are_alike

MAX_DEGREE = 200

_NAMES = {0: "finite clusters", 1: "chains", 2: "sheets"}


@dataclass(frozen=True)
class Structure:
    """What a periodic list of bonds connects.

    Attributes
    ----------
    dimension
        The most dimensions in which a connected part extends: 0 for finite clusters, 1 for chains.
    cell
        The part that can percolate; None unless it has two dimensions or more.
    remarks
        Notes for the user on what was dropped or found.
    """

    dimension: int
    cell: UnitCell | None
    remarks: tuple[str, ...] = ()


def analyse(rows: Rows, directed: bool, sites: int = 0) -> Structure:
    """Split a periodic graph into its connected parts, and find the one that can percolate.

    Parameters
    ----------
    rows
        The bonds. Repeats are dropped.
    directed
        Whether a bond leads only from its first site to its second.
    sites
        The number of sites in the cell, if some may have no bond.

    Raises
    ------
    InputError
        If a site has too many bonds, or different parts would have thresholds of their own.
    """
    bonds, remarks = without_repeats(rows, directed)
    sites, given = sites or int(rows[:, :2].max()) + 1, rows.shape[1] - 2
    ends = bonds[:, 0] if directed else bonds[:, :2].ravel()
    if (degree := np.bincount(ends).max(initial=0)) > MAX_DEGREE:
        raise InputError(f"a site has {degree} bonds; the limit is {MAX_DEGREE}")

    # With directed bonds, a path that leaves a strongly connected part never returns to it.
    graph = scipy.sparse.coo_array((np.ones(len(bonds)), tuple(bonds[:, :2].T)), (sites, sites))
    count, labels = scipy.sparse.csgraph.connected_components(graph, directed, "strong")
    parts = [_part(bonds, np.flatnonzero(labels == label)) for label in dict.fromkeys(labels)]
    wide = [(UnitCell(part, directed).tidied(), n) for part, n in parts if part.shape[1] >= 4]
    dimension = max(part.shape[1] - 2 for part, _ in parts)
    if dimension < given:
        name = _NAMES.get(dimension, f"lattices of {dimension} dimensions")
        remarks.append(f"the graph falls into {name}")
    if not wide:
        return Structure(dimension, None, tuple(remarks))

    cell, copies = wide[0]
    if not all(are_alike(cell, other) for other, _ in wide[1:]):
        listed = ", ".join(
            f"{counted(part.sites, 'site')} in {part.dimension}D" for part, _ in wide[:6]
        )
        raise InputError(
            f"the cell is disconnected: it falls into {len(wide)} different lattices ({listed}), "
            "each with a threshold of its own"
        )
    if dimension == given and copies * len(wide) > 1:
        remarks.append(f"it is disconnected, and falls into {copies * len(wide)} equal lattices")
    if count > len(wide):
        left_out = sites - sum(part.sites for part, _ in wide)
        way = "on no way there and back" if directed else "disconnected from the rest"
        remarks.append(f"left out {counted(left_out, 'site')} that cannot percolate, {way}")
    return Structure(dimension, cell, tuple(remarks))


def without_repeats(rows: Rows, directed: bool) -> tuple[Rows, list[str]]:
    """Drop repeated bonds and those from a site to itself; return the rest, and a remark if any."""
    forward, back = list(map(tuple, rows.tolist())), list(map(tuple, reversed_bonds(rows).tolist()))
    kept: dict[tuple[int, ...], None] = {}
    for bond, reverse in zip(forward, back, strict=True):
        if bond != reverse and (directed or reverse not in kept):
            kept[bond] = None
    dropped, remarks = len(rows) - len(kept), []
    if dropped:
        remarks.append(f"dropped {counted(dropped, 'row')} of repeated bonds or loops")
    return np.array(list(kept), np.int64).reshape(-1, rows.shape[1]), remarks


def _part(bonds: Rows, sites: Rows) -> tuple[Rows, int]:
    """Express a connected set of sites as a periodic graph in the dimensions that it spans.

    Each loop in the cell's graph leads from a site to one of its images. These shifts generate a
    lattice, whose rank is the dimension of the part.

    Returns
    -------
    bonds
        The part's bonds, with its sites numbered from 0 and shifts in a basis of that lattice.
    copies
        The number of interpenetrating copies of the part, which is the determinant of the basis;
        0 if the part has fewer dimensions than the cell.
    """
    own = bonds[np.isin(bonds[:, :2], sites).all(axis=1)]
    ends, shifts = np.searchsorted(sites, own[:, :2]), own[:, 2:]
    own = np.column_stack([ends, shifts])
    _, cells = shortest_paths(np.vstack([own, reversed_bonds(own)]), len(sites))
    loops = shifts + cells[ends[:, 0]] - cells[ends[:, 1]]
    basis = integer_basis(np.unique(loops, axis=0))
    copies = round(abs(np.linalg.det(basis))) if len(basis) == shifts.shape[1] else 0
    if copies != 1:
        shifts = np.rint(loops @ np.linalg.pinv(basis)).astype(np.int64)
    return np.column_stack([ends, shifts]), copies


def integer_basis(vectors: Rows) -> Rows:
    """Return a basis of all whole combinations of the vectors, by Euclid's algorithm."""
    basis, rest = [], vectors.copy()
    for axis in range(vectors.shape[1]):
        while len(active := np.flatnonzero(rest[:, axis])):
            pivot = active[np.abs(rest[active, axis]).argmin()]
            row = rest[pivot].copy()
            rest -= np.outer(rest[:, axis] // row[axis], row)
            if len(active) == 1:
                basis.append(row)
            else:
                rest[pivot] = row
    return np.array(basis, np.int64).reshape(-1, vectors.shape[1])
