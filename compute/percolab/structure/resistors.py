"""The network of resistors that contacts, and the rods between them, make."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import InputError
from percolab.options import Resistances
from percolab.structure.bodies import Bodies
from percolab.structure.contacts import Contacts

_SMALLEST = 1e-30  # of the larger resistance, so that the square of a conductivity stays finite
_PARALLEL = 1e-18  # the squared sine of an angle below which two rods have no one closest point


@dataclass(frozen=True, eq=False)
class Resistors:
    """Nodes in a periodic box, and the resistors between them.

    Attributes
    ----------
    links : array of shape (resistors, 3)
        Two nodes and their packed shift, as in `Contacts.links`.
    resistances : array of shape (resistors,)
        Any may be 0.
    positions : array of shape (nodes, dimension)
        Roughly where the nodes lie. They only give the solver its first guess of the potential.
    """

    links: NDArray[np.int32]
    resistances: Array
    positions: Array

    def take(self, chosen: NDArray[np.bool_]) -> "Resistors":
        """Return the resistors that a mask of shape (resistors,) chooses, with all nodes."""
        links = self.links.compress(chosen, axis=0)
        return replace(self, links=links, resistances=self.resistances[chosen])

    def graph(self) -> Contacts:
        """Return the resistors as contacts, to find their clusters."""
        return Contacts(len(self.positions), self.links, np.zeros(len(self.links)))


def checked_resistances(junction: float, body: float) -> tuple[float, float]:
    """Return both resistances as floats, or raise `InputError`."""
    checked = Resistances(junction=junction, body=body)
    if not (larger := max(checked.junction, checked.body)):
        raise InputError(
            "with no resistance at a junction and none along a body, the conductivity is "
            "infinite; make one of them positive"
        )
    if larger < _SMALLEST:
        raise InputError(f"a resistance of {larger:g} is too small; use a smaller unit")
    return checked.junction, checked.body


def along_rods(contacts: Contacts, rods: Bodies, junction: float, per_length: float) -> Resistors:
    """Make each contact point on a rod a node, and each piece between two of them a resistor.

    Parameters
    ----------
    contacts : Contacts
        In a periodic box.
    rods : Bodies
        Sticks or rods. One without a length is at one potential.
    junction, per_length : float
        The resistance of a contact, and that of a unit length of rod.

    Returns
    -------
    Resistors
        The contacts in their order, and then the inner pieces.
    """
    assert rods.axes is not None
    halves = np.linalg.norm(rods.axes, axis=1)
    directions = rods.axes / np.maximum(halves, 1e-300)[:, None]
    places = _contact_places(contacts, rods.positions, directions, halves).ravel()
    owners = contacts.pairs.ravel()

    # The nodes are numbered rod by rod, and along each rod.
    order = np.argsort(owners + places / (3 * np.abs(places).max(initial=1e-300)))
    owners, places = owners[order], places[order]
    has_next = np.append(owners[:-1] == owners[1:], False)
    has_previous = np.roll(has_next, 1)

    # An outermost piece is in series with its contact. Adding the two saves a third of the nodes.
    is_first = has_next & ~has_previous
    is_last = has_previous & ~has_next & ~np.roll(is_first, 1)
    inner = np.arange(len(order)) + is_first - is_last
    nodes, leads = np.empty(len(order), np.int32), np.empty(len(order))
    nodes[order], leads[order] = inner, np.abs(places[inner] - places)
    starts = np.flatnonzero(has_next & ~is_first & ~np.roll(is_last, -1))

    links = np.zeros((len(contacts.links) + len(starts), 3), np.int32)
    junctions, pieces = np.split(links, [len(contacts.links)])
    junctions[:, :2], junctions[:, 2] = nodes.reshape(-1, 2), contacts.links[:, 2]
    pieces[:, 0], pieces[:, 1] = starts, starts + 1
    resistances = per_length * np.append(leads[::2] + leads[1::2], np.abs(np.diff(places)[starts]))
    resistances[: len(junctions)] += junction

    # The potential follows the field along a rod only as far as the rod is what resists.
    body = per_length * halves.mean()
    offsets = (body / (body + junction or 1.0) * places)[:, None] * directions.take(owners, axis=0)
    return Resistors(links, resistances, rods.positions.take(owners, axis=0) + offsets)


def _contact_places(contacts: Contacts, centres: Array, directions: Array, halves: Array) -> Array:
    """Return how far from the centre of each of its two rods a contact lies; shape (contacts, 2).

    The contact is midway between the closest points p + s·u and q + t·v of the two axes, and its
    place on a rod is its projection on that axis. So it may lie in a cap, beyond the axis's end.
    Parallel rods touch in the middle of the stretch over which they run side by side.
    """
    assert contacts.box
    first, second = contacts.pairs.T
    u, v = directions.take(first, axis=0), directions.take(second, axis=0)
    gap = centres.take(second, axis=0) - centres.take(first, axis=0)
    crossing = np.flatnonzero(contacts.links[:, 2])
    gap[crossing] += replace(contacts, links=contacts.links[crossing]).shifts @ contacts.box.vectors
    cosine, gap_u, gap_v = (np.einsum("ij,ij->i", *pair) for pair in ((u, v), (gap, u), (gap, v)))
    g, h = halves[first], halves[second]

    # Start from the closest approach of the two lines, and project on each segment in turn.
    normal = u - cosine[:, None] * v
    sine_squared = np.einsum("ij,ij->i", normal, normal)
    s = (np.maximum(-g, gap_u - h) + np.minimum(g, gap_u + h)) / 2
    np.divide(np.einsum("ij,ij->i", gap, normal), sine_squared, s, where=sine_squared > _PARALLEL)
    t = np.clip(cosine * np.clip(s, -g, g) - gap_v, -h, h)
    s = np.clip(gap_u + cosine * t, -g, g)
    return np.column_stack([s + gap_u + cosine * t, t - gap_v + cosine * s]) / 2
