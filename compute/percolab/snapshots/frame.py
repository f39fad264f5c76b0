"""One frame: particles in a box, their contacts, and the distances at which they wrap it."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab.curves import Array
from percolab.errors import InputError, TooLarge, quoted
from percolab.samplers.pairs import MAX_PAIRS
from percolab.snapshots.molecules import Joints, with_joints
from percolab.structure.bodies import Bodies
from percolab.structure.box import PeriodicBox
from percolab.structure.contacts import Contacts
from percolab.structure.search import ContactSearch

LONGEST = 1e30  # of all lengths, so that a volume and its square stay finite

_FIRST_NEIGHBOURS = {2: 4.6, 3: 2.8}  # about what random points need to percolate
# Rods need 0.77 times as many at ζ = 6, and 0.58 at ζ = 21; ζ to minus this power stays above that.
_FEWER_FOR_RODS, _FEWEST_FOR_RODS = 0.13, 0.6
_IF_MIXED = 1.3  # times as many; a few large bodies make a frame scatter as a small one does
# The search for wrapping gives up, as across a vacuum, at so many neighbours on average. A small
# frame may go on to so many pairs, which are quick to find.
_MOST_NEIGHBOURS, _FEW_PAIRS = 60, 2_000_000
_PILOT_PAIRS = 100  # about so many contacts remain in a thinned frame of penetrable bodies
_HALVINGS = 8  # of the first distance; with too many pairs even then, the particles coincide


def box_vectors(box: ArrayLike, dimension: int) -> Array:
    """Return the rows of a box that is given by its edges, its rows, or their numbers in turn."""
    try:
        vectors = np.array(box, float)
    except (TypeError, ValueError):
        vectors = np.zeros(0)
    if vectors.shape == (dimension,) and (vectors > 0).all():
        vectors = np.diag(vectors)
    elif vectors.shape == (dimension**2,):
        vectors = vectors.reshape(dimension, dimension)
    if vectors.shape != (dimension, dimension) or not (abs(vectors) <= LONGEST).all():
        raise InputError(
            f"for particles in {dimension}D the box must be {dimension} positive edges, or "
            f"{dimension} vectors of {dimension} numbers, up to {LONGEST:g}, not {_as_typed(box)}"
        )
    if abs(np.linalg.det(vectors)) <= 1e-9 * np.linalg.norm(vectors, axis=1).prod():
        raise InputError(f"the box has no volume: its vectors are {_as_typed(vectors)}")
    return vectors


def _as_typed(box: ArrayLike) -> str:
    """Write a box as a user enters it: its numbers in turn."""
    try:
        return quoted(",".join(f"{x:g}" for x in np.ravel(np.array(box, float))), 100)
    except (TypeError, ValueError):
        return quoted(box)


@dataclass(frozen=True, kw_only=True, eq=False)
class Frame:
    """The particles of a snapshot at one moment.

    Its "distance" is the gap between two surfaces. For contact by centres, the bodies are points.

    Attributes
    ----------
    bodies : Bodies
        With the positions that the file has, which may lie outside the box.
    box : PeriodicBox
    ids, types : arrays of shape (particles,)
        As the file has them; `types` is None if it names none.
    step : int or None
        The simulation's own time step.
    by_surfaces : bool
        Whether the user asked for gaps.
    groups, partners
        Which particles can touch, as for a `ContactSearch`; None if all can.
    joints : Joints or None
        What holds the molecules together, if the user asked for that.
    sources : dict
        In words, where the "diameters", "lengths" and "directions" came from.
    used : set of str
        The properties of the file that gave them.
    """

    bodies: Bodies
    box: PeriodicBox
    ids: NDArray[np.int64]
    types: NDArray[np.str_] | None = None
    step: int | None = None
    by_surfaces: bool = False
    groups: NDArray[np.intp] | None = None
    partners: NDArray[np.bool_] | None = None
    joints: Joints | None = None
    sources: dict[str, str] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.bodies)

    @property
    def noun(self) -> str:
        """What messages call the distance."""
        return "gap" if self.by_surfaces else "distance"

    @property
    def shape(self) -> str:
        """What the bodies are, in the plural."""
        balls = "disks" if self.box.dimension == 2 else "spheres"
        if self.bodies.axes is None:
            return balls
        return "rods" if self.bodies.axis_lengths.all() else f"rods and {balls}"

    @cached_property
    def lowest(self) -> float:
        """The lowest distance that two bodies can have: that of the thickest, at one place."""
        return 0.0 - float(self.bodies.diameters.max())

    @cached_property
    def fractions(self) -> Array:
        """The positions in box vectors; see `PeriodicBox.fractions`."""
        return self.box.fractions(self.bodies.positions)

    @cached_property
    def extents(self) -> Array:
        """By vector, the distance that a cluster must cross: the box, or the particles if open."""
        return self.box.widths * ContactSearch(self.bodies, self.box, self.fractions).spans

    @property
    def density(self) -> float:
        """The number of particles per volume of those extents."""
        volume = self.box.volume * float(np.prod(self.extents / self.box.widths))
        return len(self) / volume if volume else np.inf

    def wrapped(self) -> Bodies:
        """Return the bodies inside the box, where the shifts of `contacts` take them to be."""
        return replace(self.bodies, positions=self.fractions @ self.box.vectors)

    @cached_property
    def paired(self) -> NDArray[np.intp] | None:
        """The particles whose type can touch any; None if all can, or none."""
        if self.partners is None or self.groups is None:
            return None
        is_paired = self.partners.sum(axis=1)[self.groups] > 0
        return np.flatnonzero(is_paired) if is_paired.any() and not is_paired.all() else None

    @cached_property
    def search(self) -> ContactSearch:
        """The search among the `paired` particles."""
        search = ContactSearch(self.bodies, self.box, self.fractions, self.groups, self.partners)
        if self.paired is None:
            return search
        return search.take(np.bincount(self.paired, minlength=len(self)) > 0)

    @cached_property
    def _joined(self) -> Contacts | None:
        if self.joints is None:
            return None
        links, marks = self.joints.links(self.box, self.fractions), np.zeros(len(self.joints.pairs))
        return Contacts(len(self), links, marks, distances=self.joints.distances(self.bodies))

    def contacts(self, reach: float, most: int = MAX_PAIRS) -> Contacts:
        """Find the contacts up to a distance, with the faces and the joints of molecules.

        A joint's mark is the `lowest` distance. It raises `TooLarge` beyond `most` pairs.
        """
        found = self.search.within(reach if self.search.share else min(reach, self.lowest), most)
        if self.paired is not None:
            found.pairs[:] = self.paired[found.pairs]
        last, faces = found.last_mark(reach), self.bodies.gaps_to_faces(self.box, self.fractions)
        faces = {axis: np.where(marks <= last, marks, np.inf) for axis, marks in faces.items()}
        found = replace(found, count=len(self), faces=faces)
        if joints := self._joined:
            marks = joints.opens_at + min(self.lowest, reach)
            return with_joints(found, replace(joints, opens_at=marks))
        return found

    def wraps_at(self) -> tuple[tuple[float | None, ...], float]:
        """Find the distance at which a cluster first wraps or spans each box vector.

        The search starts a little above where random bodies of the same density percolate, and
        doubles their excluded volume until every vector is wrapped or the pairs are too many. For
        hard bodies, the volume within which they would overlap is added.

        Returns
        -------
        distances : tuple of float or None
            One for each vector; None if no cluster wraps it within the distance searched.
        searched : float
            That distance.
        """
        dimension, search = self.box.dimension, self.search
        first = self._first_volume()
        most = min(max(_MOST_NEIGHBOURS // 2 * len(self), _FEW_PAIRS), MAX_PAIRS)
        # From here on, every two particles that can touch do so in every direction.
        farthest = 2 * float(np.dot(self.box.edges, np.maximum(self.extents / self.box.widths, 1)))
        found: tuple[tuple[float | None, ...], float] | None = None
        volume, halvings = first + self._hard_volume(first), 0
        while found is None or (None in found[0] and found[1] < farthest):
            reach = search.excluded.gap_at(volume)
            if found and reach <= found[1]:  # the end of the table of volumes
                break
            try:
                found = self.contacts(reach, most).wraps_at(), reach
                volume = 2 * max(volume, float(search.excluded(reach)))
            except TooLarge:
                if found:
                    break
                volume, halvings = volume / 2**dimension, halvings + 1
                if halvings > _HALVINGS:
                    raise InputError("thousands of the particles lie at the same place") from None
        return found

    def _first_volume(self) -> float:
        """Return an excluded volume at which penetrable bodies of this density would percolate."""
        search, dimension = self.search, self.box.dimension
        scatter = 3 / len(self) ** 0.3  # a smaller frame may need more
        volume = _FIRST_NEIGHBOURS[dimension] * (1 + scatter) / search.density / (search.share or 1)
        volume *= _IF_MIXED if np.ptp(search.bodies.diameters) else 1.0
        if dimension == 3 and search.bodies.axes is not None:
            width = search.bodies.diameters.mean() + max(search.excluded.gap_at(volume), 0.0)
            aspect_ratio = 1 + search.bodies.axis_lengths.mean() / width
            volume *= max(aspect_ratio**-_FEWER_FOR_RODS, _FEWEST_FOR_RODS)
        return volume

    def _hard_volume(self, volume: float) -> float:
        """Return the excluded volume at no gap if the bodies seem hard, and otherwise 0.

        They do if a thinned frame has no contact at this excluded `volume`, which is an overlap.
        """
        search = self.search
        if (gap := search.excluded.gap_at(volume)) >= 0 or not self.by_surfaces:
            return 0.0
        step = max(int(math.sqrt(len(search.bodies) / _PILOT_PAIRS)), 1)
        thinned = search.take(np.arange(len(search.bodies)) % step == 0)
        with suppress(TooLarge):
            if not len(thinned.within(gap, _FEW_PAIRS).links):
                return float(search.excluded(0.0))
        return 0.0
