"""One frame: particles in a box, their contacts, and the distances at which they wrap it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab.curves import Array
from percolab.errors import InputError, TooLarge, quoted
from percolab.kernels.sweep import pack_rows
from percolab.samplers.pairs import MAX_PAIRS, PairFinder, too_many_pairs
from percolab.samplers.particles import ball_volume, sphere_geometry
from percolab.structure.bodies import Bodies
from percolab.structure.box import PeriodicBox, in_space
from percolab.structure.contacts import Contacts, fast_argsort

LONGEST = 1e30  # of all lengths, so that a volume and its square stay finite

_MOST_IMAGES = 16_000_000  # the cells tag particles in single precision
_FIRST_NEIGHBOURS = {2: 4.6, 3: 2.8}  # about what random points need to percolate
_ENOUGH_FOR_DENSITY = 200_000  # particles; the density only guides the search
# The search for wrapping gives up, as across a vacuum, at so many neighbours on average. A small
# frame may go on to so many pairs, which are quick to find.
_MOST_NEIGHBOURS, _FEW_PAIRS = 60, 2_000_000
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

    Attributes
    ----------
    bodies : Bodies
        With the positions that the file has, which may lie outside the box.
    box : PeriodicBox
    ids, types : arrays of shape (particles,)
        As the file has them; `types` is None if it names none.
    step : int or None
        The simulation's own time step.
    """

    bodies: Bodies
    box: PeriodicBox
    ids: NDArray[np.int64]
    types: NDArray[np.str_] | None = None
    step: int | None = None

    def __len__(self) -> int:
        return len(self.bodies)

    @cached_property
    def fractions(self) -> Array:
        """The positions in box vectors; see `PeriodicBox.fractions`."""
        return self.box.fractions(self.bodies.positions)

    @property
    def extents(self) -> Array:
        """By vector, the distance that a cluster must cross: the box, or the particles if open."""
        return self.box.widths * np.where(self.box.periodic, 1.0, self.fractions.max(axis=0))

    def wrapped(self) -> Bodies:
        """Return the bodies inside the box, where the shifts of `contacts` take them to be."""
        return replace(self.bodies, positions=self.fractions @ self.box.vectors)

    @cached_property
    def _local_density(self) -> float:
        """The density around a particle, which in a droplet or a slab is more than the mean.

        It is Σ n² / (v Σ n) over bins of volume v that hold n particles, 30 on average.
        """
        dimension = self.box.dimension
        spans = np.array([max(along.max(), 1e-9) for along in self.fractions.T])
        spans[list(self.box.periodic)] = 1.0
        some = self.fractions[:: math.ceil(len(self) / _ENOUGH_FOR_DENSITY)]
        bins = max(int((len(some) / 30) ** (1 / dimension)), 1)
        indices = np.minimum((some * (bins / spans)).astype(np.int64), bins - 1)
        counts = np.bincount(indices @ bins ** np.arange(dimension))
        volume = self.box.volume * spans.prod() / bins**dimension
        return float(counts @ counts * len(self) / len(some) ** 2 / volume)

    def contacts(self, reach: float, most: int = MAX_PAIRS) -> Contacts:
        """Find the pairs whose centres are within `reach`, periodic images included.

        The cells of the search are upright. So the box, which may be tilted, is padded with images
        of its particles, and put into a larger one in which nothing reaches the edge. It raises
        `TooLarge` if there are more than `most` pairs.
        """
        box, dimension = self.box, self.box.dimension
        neighbours = self._local_density * ball_volume(dimension) * reach**dimension
        if min(neighbours, len(self)) * len(self) / 2 > 4 * most:  # no need to look
            raise too_many_pairs(most)
        particles, shifts = self._images(reach)
        points = self.fractions.take(particles, axis=0)
        points += shifts
        points = points @ box.vectors
        points -= points.min(axis=0)
        unit = reach * (1 + 1e-5) + 1e-6 * points.max()  # with room for single precision
        points /= unit
        edges = points.max(axis=0) + 1.01
        # A droplet in a large vacuum must not fill that with small cells.
        density = min(self._local_density * unit**dimension, 30 * len(points) / edges.prod())

        order = _spatial_order(points, (8 / density) ** (1 / dimension))
        finder = PairFinder(
            sphere_geometry(dimension), tuple(edges.tolist()), len(points), density, most
        )
        links, distances = finder.find(in_space(points.take(order, axis=0)))
        particles, packed = particles[order], pack_rows(shifts)[order]
        first, second = packed[links[:, 0]], packed[links[:, 1]]
        distances *= unit
        distances[(first != 0) & (second != 0)] = np.inf  # two images repeat a pair of the box
        links[:, :2], links[:, 2] = particles[links[:, :2]], second - first
        faces = box.distances_to_faces(self.fractions)
        return Contacts(len(self), links, distances, box, distances, True, faces).up_to(reach)

    def _images(self, reach: float) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """List the particles and their images near the box; of opposite shifts, only one."""
        dimension = self.box.dimension
        margins = np.where(self.box.periodic, reach / self.box.widths, 0.0)
        if len(self) * np.prod(1 + 2 * margins) > _MOST_IMAGES or margins.max() > 100:
            raise TooLarge(f"a distance of {reach:.4g} reaches too many periodic images of the box")
        particles = np.arange(len(self), dtype=np.int32)
        shifts = np.zeros((len(self), dimension), np.int32)
        for axis in np.flatnonzero(margins):
            along, margin = self.fractions[particles, axis], margins[axis]
            parts = [(particles, shifts)]
            for shift in range(-math.ceil(margin), math.ceil(margin) + 1):
                if shift:
                    near = np.flatnonzero(abs(along + (shift - 0.5)) <= 0.5 + margin * 1.000001)
                    step = shift * np.eye(dimension, dtype=np.int32)[axis]
                    parts.append((particles[near], shifts[near] + step))
            particles, shifts = (np.concatenate(part) for part in zip(*parts, strict=True))
        forward = pack_rows(shifts) >= 0
        return particles[forward], shifts[forward]

    def wraps_at(self) -> tuple[tuple[float | None, ...], float]:
        """Find the contact distance at which a cluster first wraps or spans each box vector.

        The search starts a little above where random points of the same density percolate, and
        doubles the number of pairs until every vector is wrapped or the pairs are too many.

        Returns
        -------
        distances : tuple of float or None
            One for each vector; None if no cluster wraps it within the distance searched.
        searched : float
            That distance.
        """
        dimension = self.box.dimension
        scatter = 3 / len(self) ** 0.3  # a smaller frame may need more
        neighbours = _FIRST_NEIGHBOURS[dimension] * (1 + scatter) / ball_volume(dimension)
        reach = (neighbours / self._local_density) ** (1 / dimension)
        most = min(max(_MOST_NEIGHBOURS // 2 * len(self), _FEW_PAIRS), MAX_PAIRS)
        found: tuple[tuple[float | None, ...], float] | None = None
        halvings = 0
        while found is None or None in found[0]:
            try:
                found = self.contacts(reach, most).wraps_at(), reach
                reach *= 2 ** (1 / dimension)
            except TooLarge:
                if found:
                    break
                reach, halvings = reach / 2, halvings + 1
                if halvings > _HALVINGS:
                    raise InputError("thousands of the particles lie at the same place") from None
        return found


def _spatial_order(points: Array, edge: float) -> NDArray[np.intp]:
    """Order points by cells of this edge, so that neighbours in space are near in memory."""
    cells = np.zeros(len(points))
    for along in points.T:
        cells *= along.max() // edge + 1
        cells += np.floor(along / edge)
    return fast_argsort(cells)
