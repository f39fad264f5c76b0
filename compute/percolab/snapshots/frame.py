"""One frame: particles in a box, the pairs among them, and the distances at which they wrap it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab.curves import Array
from percolab.errors import InputError, TooLarge, quoted
from percolab.kernels.grid import Grid
from percolab.kernels.sweep import find_clusters, new_sweep, pack_rows
from percolab.samplers.configurations import MAX_PAIRS, Configuration, PairFinder, too_many_pairs
from percolab.samplers.particles import ball_volume, sphere_geometry

LONGEST = 1e30  # of all lengths, so that a volume and its square stay finite

_MOST_IMAGES = 16_000_000  # the cells tag particles in single precision
_FIRST_NEIGHBOURS = {2: 4.6, 3: 2.8}  # about what random points need to percolate
_ENOUGH_FOR_DENSITY = 200_000  # particles
_MOST_NEIGHBOURS = 60  # on average, in a frame of many particles
_FEW_PAIRS = 2_000_000
_HALVINGS = 8
_SORTED_FROM = 0.93  # of the longest link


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
            f"{dimension} vectors of {dimension} numbers, up to {LONGEST:g}, not {quoted(box)}"
        )
    if abs(np.linalg.det(vectors)) <= 1e-9 * np.linalg.norm(vectors, axis=1).prod():
        raise InputError(f"the box has no volume: its vectors are {quoted(vectors.tolist(), 100)}")
    return vectors


@dataclass(frozen=True, kw_only=True, eq=False)
class Frame:
    positions: Array
    vectors: Array  # of the box, as rows
    periodic: tuple[bool, ...]
    ids: NDArray[np.int64]
    types: NDArray[np.str_] | None = None
    step: int | None = None

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def dimension(self) -> int:
        return len(self.vectors)

    @cached_property
    def widths(self) -> Array:
        """By vector, the distance between the two faces that it joins."""
        return 1 / np.linalg.norm(np.linalg.inv(self.vectors), axis=0)

    @cached_property
    def fractions(self) -> Array:
        """Positions in box vectors: within the box where it is periodic, and else from 0."""
        fractions = self.positions @ np.linalg.inv(self.vectors)
        for along, periodic in zip(fractions.T, self.periodic, strict=True):
            along -= np.floor(along) if periodic else along.min()
        return fractions

    @property
    def extents(self) -> Array:
        """By vector, the distance that a cluster must cross: the box, or the particles if open."""
        return self.widths * np.where(self.periodic, 1.0, self.fractions.max(axis=0))

    @cached_property
    def _local_density(self) -> float:
        """As a particle sees it, which in a droplet or a slab is more than the mean."""
        along_axes = zip(self.fractions.T, self.periodic, strict=True)
        spans = np.array(
            [1.0 if closed else max(along.max(), 1e-9) for along, closed in along_axes]
        )
        some = self.fractions[:: math.ceil(len(self) / _ENOUGH_FOR_DENSITY)]
        bins = max(int((len(some) / 30) ** (1 / self.dimension)), 1)
        places = np.minimum((some * (bins / spans)).astype(np.int64), bins - 1)
        counts = np.bincount(places @ bins ** np.arange(self.dimension))
        volume = abs(np.linalg.det(self.vectors)) * spans.prod() / bins**self.dimension
        return float(counts @ counts * len(self) / len(some) ** 2 / volume)

    def pairs(self, reach: float, most: int = MAX_PAIRS) -> Configuration:
        """Those within a distance, periodic images included.

        The cells are upright. So the box, which may be tilted, is padded with images of its
        particles, and put into a larger one in which nothing reaches the edge.
        """
        neighbours = self._local_density * ball_volume(self.dimension) * reach**self.dimension
        if min(neighbours, len(self)) * len(self) / 2 > 4 * most:  # no need to look
            raise too_many_pairs(most)
        particles, shifts = self._images(reach)
        points = self.fractions.take(particles, axis=0)
        points += shifts
        points = points @ self.vectors
        points -= points.min(axis=0)
        unit = reach * (1 + 1e-5) + 1e-6 * points.max()  # with room for single precision
        points /= unit
        edges = points.max(axis=0) + 1.01
        density = min(self._local_density * unit**self.dimension, 30 * len(points) / edges.prod())

        order = _in_place_order(points, (8 / density) ** (1 / self.dimension))
        finder = PairFinder(
            sphere_geometry(self.dimension), tuple(edges.tolist()), len(points), density, most
        )
        links, distances = finder.find(in_space(points.take(order, axis=0)))
        particles, packed = particles[order], pack_rows(shifts)[order]
        first, second = packed[links[:, 0]], packed[links[:, 1]]
        distances *= unit
        kept = ((first == 0) | (second == 0)) & (distances <= reach)
        links[:, :2], links[:, 2] = particles[links[:, :2]], second - first
        vectors = np.pad(self.vectors, (0, 3 - self.dimension))
        centres = in_space(self.fractions @ self.vectors)
        return Configuration(centres, vectors, links.compress(kept, axis=0), distances[kept])

    def _images(self, reach: float) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Particles and their shifts, near the box. Of two opposite shifts one will do."""
        margins = np.where(self.periodic, reach / self.widths, 0.0)
        if len(self) * np.prod(1 + 2 * margins) > _MOST_IMAGES or margins.max() > 100:
            raise TooLarge(f"a distance of {reach:.4g} reaches too many periodic images of the box")
        particles = np.arange(len(self), dtype=np.int32)
        shifts = np.zeros((len(self), self.dimension), np.int32)
        for axis in np.flatnonzero(margins):
            along, margin = self.fractions[particles, axis], margins[axis]
            parts = [(particles, shifts)]
            for shift in range(-math.ceil(margin), math.ceil(margin) + 1):
                if shift:
                    near = np.flatnonzero(abs(along + (shift - 0.5)) <= 0.5 + margin * 1.000001)
                    step = shift * np.eye(self.dimension, dtype=np.int32)[axis]
                    parts.append((particles[near], shifts[near] + step))
            particles, shifts = (np.concatenate(part) for part in zip(*parts, strict=True))
        forward = pack_rows(shifts) >= 0
        return particles[forward], shifts[forward]

    def distances_to_span(self, axis: int) -> tuple[Array, Array]:
        """By particle, the contact distance at which it touches the plane through the lowest
        particle, and that through the highest."""
        height = self.fractions[:, axis] * self.widths[axis]
        return 2 * height, 2 * (height.max() - height)

    def wraps_at(self) -> tuple[tuple[float | None, ...], float]:
        """By box vector, the distance at which a cluster first wraps it, or spans the particles if
        it is not periodic; None if there is none up to the distance searched, which follows."""
        scatter = 3 / len(self) ** 0.3  # a smaller frame may need more
        neighbours = _FIRST_NEIGHBOURS[self.dimension] * (1 + scatter) / ball_volume(self.dimension)
        reach = (neighbours / self._local_density) ** (1 / self.dimension)
        most = min(max(_MOST_NEIGHBOURS // 2 * len(self), _FEW_PAIRS), MAX_PAIRS)
        found: tuple[tuple[float | None, ...], float] | None = None
        halvings = 0
        while found is None or None in found[0]:
            try:
                found = self._wraps_within(self.pairs(reach, most), reach), reach
                reach *= 2 ** (1 / self.dimension)
            except TooLarge:
                if found:
                    break
                reach, halvings = reach / 2, halvings + 1
                if halvings > _HALVINGS:
                    raise InputError("thousands of the particles lie at the same place") from None
        return found

    def _wraps_within(self, pairs: Configuration, reach: float) -> tuple[float | None, ...]:
        wraps = _closing_distances(pairs.links, pairs.distances, len(self))[: self.dimension]
        for axis in np.flatnonzero(np.logical_not(self.periodic)):
            # One more node stands for both planes, so that a cluster which spans closes a loop.
            links, distances = [pairs.links], [pairs.distances]
            for shift, needed in enumerate(self.distances_to_span(int(axis))):
                near = np.flatnonzero(needed <= reach)
                rest = len(self), pack_rows(shift * np.eye(3, dtype=int)[[axis]])[0]
                links.append(np.column_stack([near, np.tile(rest, (len(near), 1))]))
                distances.append(needed[near])
            joined = np.concatenate(links, dtype=np.int32), np.concatenate(distances)
            wraps[axis] = _closing_distances(*joined, len(self) + 1)[axis]
        return tuple(wraps)


def in_space(points: Array) -> Array:
    return points if points.shape[1] == 3 else np.pad(points, ((0, 0), (0, 1)))


def _in_place_order(points: Array, edge: float) -> NDArray[np.intp]:
    """Neighbours in space become neighbours in memory."""
    cells = np.zeros(len(points))
    for along in points.T:
        cells *= along.max() // edge + 1
        cells += np.floor(along / edge)
    return _ascending(cells)


def _ascending(values: Array) -> NDArray[np.intp]:
    """A faster `argsort` for positive numbers: their last bits make way for their place.

    Among a million, two that differ by less than 10⁻⁹ of their size may be swapped.
    """
    places = 2 ** len(values).bit_length() - 1
    keys = values.view(np.int64) & ~places
    keys |= np.arange(len(values))
    keys.sort()
    keys &= places
    return keys


def _closing_distances(
    links: NDArray[np.int32], distances: Array, nodes: int
) -> list[float | None]:
    """By axis, that of the link which first closes a loop around it.

    The short links mostly close none, so at first they are joined in the order that they have.
    """
    for shortest in (_SORTED_FROM * distances.max(initial=0.0), -1.0):
        is_long = distances > shortest
        long = np.flatnonzero(is_long)
        order = np.append(np.flatnonzero(~is_long), long[_ascending(distances[long])])
        sweep = new_sweep(links.take(order, axis=0), nodes, Grid(0.0, 1.0, 1))
        sweep.levels[:] = 0
        find_clusters(sweep, 3, np.zeros((3, 1)), *np.zeros((2, 0), np.int64))
        if all(link < 0 or is_long[order[link]] for link in sweep.closing):
            break
    return [None if link < 0 else float(distances[order[link]]) for link in sweep.closing]
