"""The contact graph: which particles touch, across which sides of the box, and from what density.

Its clusters and their wrapping come from one Newman–Ziff sweep, `Contacts._join`.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.kernels.grid import Grid
from percolab.kernels.sweep import Sweep, find_clusters, new_sweep, pack_rows, unpack_shifts
from percolab.structure.box import PeriodicBox
from percolab.structure.clusters import Clusters

_ROUNDING = 1e-9  # of a contact distance, so that a crystal's own spacing is within it
# A search for wrapping ends a little past it. So the contacts below this share of the marks' range
# seldom close a loop, and need no sorting.
_SORTED_FROM = 0.93


@dataclass(frozen=True, eq=False)
class Contacts:
    """The contacts among some particles or sites, each with its mark.

    "Density" here is whatever parameter is swept: ρ, p, or the contact distance.

    Attributes
    ----------
    count : int
        The number of particles, with or without a contact.
    links : array of shape (contacts, 3)
        `pairs` and `shifts` as kernels take them: two particles, and their shift in one number.
    opens_at : array of shape (contacts,)
        The marks: the density from which each contact exists.
    box : PeriodicBox or None
        None for a network, or for the neighbourhood of an origin.
    distances : array of shape (contacts,) or None
        Between the two skeletons, where that was measured.
    by_distance : bool
        Whether the density is the contact distance. Comparisons with it then allow for rounding.
    faces : dict
        For each open axis of the box, an array of shape (2, count): the density from which each
        particle touches the low and the high face, or infinity.
    size : float
        If the marks are gaps between surfaces, the length of the longest body. Their rounding is
        relative to that, since a gap may be 0 or negative.
    """

    count: int
    links: NDArray[np.int32]
    opens_at: Array
    box: PeriodicBox | None = None
    distances: Array | None = None
    by_distance: bool = False
    faces: dict[int, Array] = field(default_factory=dict)
    size: float = 0.0

    @property
    def pairs(self) -> NDArray[np.int32]:
        """The two particles of each contact; shape (contacts, 2)."""
        return self.links[:, :2]

    @property
    def shifts(self) -> NDArray[np.int64]:
        """The image of the second particle that the first touches; shape (contacts, dimension).

        It lies at ``positions[second] + shift @ box.vectors``.
        """
        return unpack_shifts(self.links[:, 2])[:, : self._dimension]

    @property
    def _dimension(self) -> int:
        return self.box.dimension if self.box else 3

    def take(self, chosen: NDArray[np.bool_]) -> Self:
        """Return the contacts that a mask of shape (contacts,) chooses."""
        distances = None if self.distances is None else self.distances[chosen]
        links, opens_at = self.links.compress(chosen, axis=0), self.opens_at[chosen]
        return replace(self, links=links, opens_at=opens_at, distances=distances)

    def last_mark(self, density: Array | float) -> Array | float:
        """Return the highest mark that counts as present at a density."""
        return density + _ROUNDING * (np.abs(density) + self.size) if self.by_distance else density

    def up_to(self, density: float) -> Self:
        """Return the contacts that exist at a density, among the particles and with the faces."""
        last = self.last_mark(density)
        faces = {axis: np.where(marks <= last, marks, np.inf) for axis, marks in self.faces.items()}
        return replace(self.take(self.opens_at <= last), faces=faces)

    def levels(self, grid: Grid) -> NDArray[np.uint32]:
        """Round each mark up to a level of the grid; one past the last if it lies beyond."""
        steps = np.ceil((self.opens_at - grid.low) * (grid.steps / (grid.top - grid.low)))
        return np.clip(steps, 0, grid.steps + 1).astype(np.uint32)

    def forest(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
        """Join all contacts by union–find, whatever their marks.

        Returns
        -------
        roots, to_root : arrays of shape (count,)
            The root of each particle's cluster, and the packed shift s that leads there.
        windings : array of shape (contacts,)
            For a contact from a to b, shift + s_b − s_a. Its cluster wraps if that is not 0.
        """
        roots, to_root = found = np.zeros((2, self.count), np.int64)
        self._join(roots=found)
        first, second, shifts = self.links.T
        return roots, to_root, shifts + to_root[second] - to_root[first]

    def clusters(self, density: float) -> Clusters:
        """Find the clusters at a density. Each is labelled by one of its particles."""
        present = self.up_to(density)
        roots, _, packed = present.forest()
        loops = np.column_stack([roots[present.links[:, 0]], packed])
        loops = np.unique(loops[packed != 0], axis=0)
        for axis, marks in present.faces.items():
            spanning = np.intersect1d(*(roots[touches] for touches in np.isfinite(marks)))
            loops = np.vstack([loops, np.insert(spanning[:, None], 1, _step_along(axis), axis=1)])
        windings = np.column_stack([loops[:, 0], unpack_shifts(loops[:, 1])])
        return Clusters(roots, np.isin(roots, loops[:, 0]), windings)

    def wraps_at(self) -> tuple[float | None, ...]:
        """Return, for each axis, the lowest density at which a cluster wraps the box, or None.

        Along an open axis a cluster must span the faces instead.
        """
        marks = self._closing_marks()
        for axis in self.faces:
            marks[axis] = self.with_faces_joined(axis)._closing_marks()[axis]
        return tuple(marks[: self._dimension])

    def sweep(self, grid: Grid) -> Array:
        """Follow the clusters through the densities of a grid, in a box without open axes.

        Returns
        -------
        array of shape (3, densities)
            The share of the axes that are wrapped, the size of the largest cluster, and the sum of
            the other clusters' squared sizes.
        """
        return self._join(grid)[1]

    def _join(
        self, grid: Grid | None = None, roots: NDArray[np.int64] | None = None
    ) -> tuple[Sweep, Array]:
        """Join the contacts by union–find: by their levels on a grid, or else in their order.

        Returns the kernel's work space and the rows of `sweep`. `roots`, of shape (2, count),
        receives each particle's root and its packed shift to that.
        """
        sweep = new_sweep(self.links, self.count, grid or Grid(0.0, 1.0, 1))
        sweep.levels[:] = self.levels(grid) if grid else 0
        sums = np.zeros((3, grid.steps + 1 if grid else 1))
        roots = np.zeros((2, 0), np.int64) if roots is None else roots
        find_clusters(sweep, self._dimension, sums, *roots)
        return sweep, sums

    def _closing_marks(self) -> list[float | None]:
        """Return, for three axes, the mark of the contact that first closes a loop around it.

        Only the late contacts are sorted at first. If an early one closes a loop, all are.
        """
        marks = self.opens_at
        lowest = marks.min(initial=0.0)
        for early in (lowest + _SORTED_FROM * (marks.max(initial=lowest) - lowest), -np.inf):
            is_late = marks > early
            late = np.flatnonzero(is_late)
            order = np.append(np.flatnonzero(~is_late), late[fast_argsort(marks[late])])
            closing = replace(self, links=self.links.take(order, axis=0))._join()[0].closing
            if all(link < 0 or is_late[order[link]] for link in closing):
                break
        return [None if link < 0 else float(marks[order[link]]) for link in closing]

    def with_faces_joined(self, axis: int) -> "Contacts":
        """Add one node for both faces of an open axis, so that a spanning cluster closes a loop."""
        face, particle = np.nonzero(np.isfinite(self.faces[axis]))
        shifts = face * _step_along(axis)
        added = np.column_stack([particle, np.full_like(face, self.count), shifts])
        links = np.concatenate([self.links, added], dtype=np.int32)
        marks = np.append(self.opens_at, self.faces[axis][face, particle])
        return Contacts(self.count + 1, links, marks, self.box)


def as_links(pairs: NDArray[np.integer], shifts: NDArray[np.integer] | None) -> NDArray[np.int32]:
    """Pack pairs of particles, and their shifts if there is a box, into `Contacts.links`."""
    packed = np.zeros(len(pairs), np.int32) if shifts is None else pack_rows(shifts)
    return np.column_stack([pairs, packed]).astype(np.int32)


def _step_along(axis: int) -> int:
    return int(pack_rows(np.eye(3, dtype=int))[axis])


def fast_argsort(values: Array) -> NDArray[np.intp]:
    """Return the order of some numbers, by sorting them with their indices in their last bits.

    This is faster than `numpy.argsort`. Among a million numbers, two that differ by less than 10⁻⁹
    of their size may be swapped.
    """
    index_bits = 2 ** len(values).bit_length() - 1
    keys = np.subtract(values, values.min(initial=0), dtype=float).view(np.int64)
    keys &= ~index_bits
    keys |= np.arange(len(values))
    keys.sort()
    keys &= index_bits
    return keys
