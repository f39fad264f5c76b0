"""Count X_k against the contact distance, with the particles of one box as origins in turn."""

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import TooLarge
from percolab.kernels.cluster import FULL, new_cluster
from percolab.kernels.grid import Grid
from percolab.kernels.origins import ArcLists, Images, Layering, tally_origins
from percolab.methods.sampling import Stop
from percolab.samplers.clusters import MAX_CLUSTER
from percolab.structure.bodies import Bodies
from percolab.structure.box import in_space
from percolab.structure.contacts import Contacts


def count_from_origins(
    bodies: Bodies,
    contacts: Contacts,
    layering: Layering,
    orders: tuple[int, ...],
    grid: Grid,
    origins: NDArray[np.int64],
    stop: Stop,
    groups: int = 1,
) -> tuple[Array, int]:
    """Sum X_k over some origins. Each periodic image of a particle counts as a particle.

    Parameters
    ----------
    bodies, contacts
        The particles, and their contacts in a box, marked by distance.
    layering : Layering
        Ball or graph layers, and how thick a ball layer is at each contact distance.
    orders : tuple of int
        Ascending.
    grid : Grid
        The contact distances.
    origins : array of shape (origins, 3)
        Each row holds a particle, the wall through it or `NO_WALL`, and its group.
    stop
        The flag that ends the run.
    groups : int
        The number of groups that are summed apart.

    Returns
    -------
    sums : array of shape (groups, orders, distances)
    work : int
        The number of particles reached.
    """
    assert contacts.box
    count, levels = len(bodies), contacts.levels(grid)
    within = levels <= grid.steps
    a, b, c = map(tuple, np.pad(contacts.box.vectors, (0, 3 - contacts.box.dimension)).tolist())
    arcs = ArcLists(
        centres=in_space(bodies.positions),
        # With graph layers, a body whose skeleton reaches through the wall from behind counts too.
        depths=np.zeros(count) if layering.by_ball else bodies.skeleton_depths(),
        vectors=(a, b, c),
        links=contacts.links[within],
        levels=levels[within],
        first_arc=np.empty(count, np.uint32),
        next_arc=np.empty(2 * len(levels) + 2, np.uint32),
    )
    # Most clusters are small, and fresh memory is slow.
    for capacity in (2**11, 2**15, MAX_CLUSTER):
        images, rows = _new_images(count, capacity), np.array(orders, np.int64)
        increments = np.zeros((groups, len(orders), grid.steps + 1))
        work = tally_origins(arcs, layering, rows, grid, origins, images, stop, increments)
        if work != FULL:
            return increments.cumsum(axis=2), work
    raise TooLarge(
        f"at order {orders[-1]} a cluster outgrew the limit of {MAX_CLUSTER:,} particles; "
        "ask for a lower order"
    )


def _new_images(particles: int, capacity: int) -> Images:
    older, particle, enters = np.empty((3, capacity), np.uint32)
    shift, radius = np.empty(capacity, np.int64), np.empty(capacity)
    newest = np.zeros(particles, np.uint32)
    return Images(new_cluster(capacity), newest, older, particle, shift, radius, enters)
