"""Periodic boxes of whole cells, as nearly square or cubic as the cell allows."""

import numpy as np

from percolab.models.lattices.cells import UnitCell
from percolab.samplers.periodic import PeriodicGraph


def periodic_box(cell: UnitCell, size: float) -> PeriodicGraph:
    """Fill a periodic box with copies of a unit cell.

    The box vectors are whole combinations of the cell's, chosen to lie near the coordinate axes.
    The critical wrapping probability depends on the shape, and is known for a square or a cube.

    Parameters
    ----------
    cell : UnitCell
        The lattice.
    size : float
        Roughly the edge of the box, in bond lengths. The box is at least one cell wide.

    Returns
    -------
    PeriodicGraph
        With positions and edges, and with vectors if the box is tilted.
    """
    longest = np.linalg.norm(cell.vectors, axis=1).max()
    width = longest * round(size / longest) if size >= 2 * longest else max(size, longest)
    box = np.rint(width * np.linalg.inv(cell.vectors) + 1e-9).astype(np.int64)  # in cell vectors

    # In box vectors a site lies at a whole number over the count of cells, which decides exactly
    # whether it is inside.
    count = round(abs(np.linalg.det(box)))
    inverse = np.rint(count * np.linalg.inv(box)).astype(np.int64)
    offsets = np.floor(cell.fractions @ inverse + 1e-6).astype(np.int64)
    low = np.minimum(box, 0).sum(axis=0) - 2
    shape = np.maximum(box, 0).sum(axis=0) + 2 - low
    cells = np.indices(shape.tolist()).reshape(cell.dimension, -1) + low[:, None]
    numerators = inverse.T @ cells
    inside = [
        ((at := numerators + offset[:, None]) >= 0).all(axis=0) & (at < count).all(axis=0)
        for offset in offsets
    ]
    number = np.cumsum(np.column_stack(inside)).reshape(-1, cell.sites) - 1
    strides = np.array([shape[axis + 1 :].prod() for axis in range(cell.dimension)])

    rows = np.empty((count, len(cell.bonds), 2 + cell.dimension), np.int32)
    positions = np.empty((count * cell.sites, cell.dimension))
    for site in range(cell.sites):
        home = np.flatnonzero(inside[site])
        here, numerator = number[home, site], numerators[:, home]
        positions[here] = (cells[:, home].T + cell.fractions[site]) @ cell.vectors
        for bond in np.flatnonzero(cell.bonds[:, 0] == site):
            other, shift = cell.bonds[bond, 1], cell.bonds[bond, 2:]
            crossings = (numerator + (shift @ inverse + offsets[other])[:, None]) // count
            there = number[home + shift @ strides - box @ strides @ crossings, other]
            rows[:, bond] = np.column_stack([here, there, *crossings])
    vectors, bonds = box @ cell.vectors, rows.reshape(-1, 2 + cell.dimension)
    return PeriodicGraph(
        sites=len(positions),
        bonds=bonds[:, :2],
        shifts=bonds[:, 2:],
        edges=tuple(np.linalg.norm(vectors, axis=1).tolist()),
        positions=positions.round(10) + 0.0,  # so that a site on a face is inside
        vectors=None if np.allclose(vectors, np.diag(vectors.diagonal())) else vectors,
    )
