"""The conductivity of one box of contacts, wherever they came from.

Under a unit mean field E, the voltage across a resistor is E·(its shift across the box) plus the
difference of a periodic potential. The conductivity is σ = min Σ V²/R over such potentials, divided
by the volume. That needs no electrodes, and is zero unless a cluster wraps the box along the field.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import InputError
from percolab.kernels.sweep import unpack_shifts
from percolab.structure.bodies import Bodies
from percolab.structure.box import PeriodicBox
from percolab.structure.contacts import Contacts
from percolab.structure.kirchhoff import Laplacian
from percolab.structure.resistors import Resistors, along_rods

# A resistor below this share of the largest is a *short*, whose two nodes are made one. That
# changes σ by about this share, and a larger contrast would cost more in rounding.
_SHORT = 1e-9
_ROUNDING = 1e-9  # of a voltage around the box, relative to the largest
_FLAT = 1e-9  # a thickness below this share of the largest is none


@dataclass(frozen=True, eq=False)
class Conductance:
    """How one box conducts under a unit mean field.

    Attributes
    ----------
    value : float
        The conductivity σ: the power that is dissipated in a unit volume. In the plane it is the
        sheet conductance. It is exactly 0 if no cluster wraps or spans the box along the field.
    error : float
        About how far the solver has left `value` above that of this box. It says nothing of how
        another box of the same system would differ.
    currents : array of shape (contacts,)
        The current through each contact, from its first particle to its second.
    """

    value: float
    error: float
    currents: Array


def conductance(
    contacts: Contacts,
    bodies: Bodies,
    fields: Array,
    junction: float = 1.0,
    per_length: float = 0.0,
    rtol: float = 1e-8,
    with_currents: bool = True,
) -> list[Conductance]:
    """Solve Kirchhoff's laws on the contacts in a box, for each of some fields.

    Along an open axis, ideal electrodes hold the two faces at the potentials of the field.

    Parameters
    ----------
    contacts : Contacts
        All conduct, whatever their marks. They must have a box.
    bodies : Bodies
        Their particles; sticks or rods if `per_length` is not 0.
    fields : array of shape (fields, dimension)
        Unit vectors. With an open axis there is one: normal to its faces, or within them.
    junction, per_length : float
        The resistance of a contact, and that of a unit length of rod. One of them may be 0.
    rtol : float
        The solver's precision, as a share of σ.
    with_currents : bool
        Whether to find the currents too; otherwise they are left empty.

    Returns
    -------
    list of Conductance
        One for each field.
    """
    assert contacts.box
    box, count = _filled(contacts.box, bodies.positions), len(contacts.links)
    drops = box.vectors @ fields.T  # the voltage along each vector of the box, for each field
    drops[np.abs(drops) < _ROUNDING * np.abs(drops).max()] = 0.0
    positions = bodies.positions
    if driven := [axis for axis in contacts.faces if drops[axis].any()]:
        if per_length:
            raise InputError("a resistance along the body needs a periodic axis, not an open one")
        contacts = contacts.with_faces_joined(*driven)
        positions = np.vstack([positions, positions[np.argmin(positions @ fields[0])]])

    # Only the clusters that wrap carry a current.
    roots, _, windings = contacts.forest()
    closing = np.flatnonzero(windings)
    is_driven = _voltages(windings[closing], drops) != 0
    wraps = np.zeros(contacts.count, bool)
    wraps[roots[contacts.links[closing[is_driven.any(axis=1)], 0]]] = True
    live = wraps[roots][contacts.links[:, 0]]
    results = [Conductance(0.0, 0.0, np.zeros(count * with_currents)) for _ in fields]
    if not live.any():
        return results

    if per_length:
        resistors = along_rods(contacts.take(live), bodies, junction, per_length)
    else:
        resistances = np.where(np.flatnonzero(live) < count, junction, 0.0)
        resistors = Resistors(contacts.links.compress(live, axis=0), resistances, positions)
    circuit, live = _Circuit(resistors, drops), live[:count]
    for index in np.flatnonzero(is_driven.any(axis=0)):
        voltages, power, excess = circuit.solve(fields[index], drops[:, index], rtol)
        currents = results[index].currents
        if with_currents:
            currents[live] = circuit.currents(voltages)[: live.sum()]
        results[index] = Conductance(power / box.volume, excess / box.volume, currents)
    return results


class _Circuit:
    """Resistors whose shorts have been drawn together, and whose equations are factorised."""

    def __init__(self, resistors: Resistors, drops: Array) -> None:
        self._resistors = resistors
        self._is_short = resistors.resistances <= _SHORT * resistors.resistances.max()
        links = resistors.links
        if self._is_short.any():
            self._roots, to_root, windings = resistors.take(self._is_short).graph().forest()
            if _voltages(windings[windings != 0], drops).any():
                raise InputError(
                    "a path without resistance crosses the box, so the conductivity is infinite"
                )
            first, second, shifts = links.compress(~self._is_short, axis=0).T
            shifts = shifts + to_root[second] - to_root[first]
            links = np.column_stack([self._roots[first], self._roots[second], shifts])
        self._links, self._conductances = links, 1 / resistors.resistances[~self._is_short]
        self._laplacian = Laplacian(links[:, :2], self._conductances)

    def solve(self, field: Array, drops: Array, rtol: float) -> tuple[Array, float, float]:
        """Start from the potential of the field itself; return what `Laplacian.relax` does."""
        (first, second, shifts), guess = self._links.T, self._resistors.positions @ field
        voltages, crossing = guess[second] - guess[first], np.flatnonzero(shifts)
        voltages[crossing] += _voltages(shifts[crossing], drops)
        return self._laplacian.relax(voltages, rtol)

    def currents(self, voltages: Array) -> Array:
        """Return the current through each resistor, given the voltages that `solve` found.

        A short carries what its nodes receive from the others. Shorts in a loop share that as equal
        resistors would.
        """
        currents = np.zeros(len(self._is_short))
        currents[~self._is_short] = self._conductances * voltages
        if not self._is_short.any():
            return currents
        pairs, roots = self._resistors.links[:, :2], self._roots
        outflow = np.subtract(*(np.bincount(end, currents, len(roots)) for end in pairs.T))
        outflow -= np.bincount(roots, outflow)[roots] / np.bincount(roots)[roots]  # the residual
        shorts = pairs[self._is_short]
        laplacian, atol = Laplacian(shorts, np.ones(len(shorts))), _ROUNDING * abs(currents).max()
        currents[self._is_short] = laplacian.currents_that_cancel(outflow[np.unique(shorts)], atol)
        return currents


def _voltages(shifts: NDArray[np.integer], drops: Array) -> Array:
    """Return the voltage along each packed shift, given that along each vector of the box."""
    voltages = unpack_shifts(shifts)[:, : len(drops)] @ drops
    return np.where(np.abs(voltages) < _ROUNDING * np.abs(drops).max(), 0.0, voltages)


def _filled(box: PeriodicBox, positions: Array) -> PeriodicBox:
    """Let each open axis of a box reach from the lowest particle to the highest."""
    if all(box.periodic):
        return box
    shares = np.where(box.periodic, 1.0, box.fractions(positions).max(axis=0))
    extents = shares * box.widths
    if extents.min() <= _FLAT * extents.max():
        raise InputError(
            f"the particles have no extent along the open axis {'xyz'[extents.argmin()]}, "
            "so they have no volume to conduct through"
        )
    return replace(box, vectors=shares[:, None] * box.vectors)
