"""Find the contacts among bodies that are given, in a box that may be tilted or open."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import TooLarge
from percolab.kernels.shapes.given import FIELDS, GivenBodies
from percolab.kernels.sweep import pack_rows, unpack_shifts
from percolab.samplers.pairs import MAX_PAIRS, PairFinder, too_many_pairs
from percolab.samplers.particles import Geometry, sphere_geometry
from percolab.structure.bodies import Bodies
from percolab.structure.box import PeriodicBox, in_space
from percolab.structure.contacts import Contacts, fast_argsort
from percolab.structure.excluded_volume import ExcludedVolume

Indices = NDArray[Any]

_MOST_IMAGES = 16_000_000  # the cells tag particles in single precision
_ENOUGH_FOR_DENSITY = 200_000  # particles; the density only guides the search
# A large frame is searched in slabs of so many particles. Their arrays fit the processor's cache,
# and each reuses the memory of the one before: fresh memory would cost as much as the search.
_SLAB = 100_000
_THINNEST_SLAB = 12  # in reaches, so that what lies ahead of a slab adds little to it
_LEAST_SHARE = 1 / 30  # a pair of groups that cannot touch costs about this share of one that can
_PER_CELL = 28  # bodies; from 20 to 40 the search is about as quick


class _Slab(NamedTuple):
    """Particles or their images, with their packed shifts. The first so many are the slab's own."""

    particles: Indices
    fractions: Array
    shifts: Indices
    own: int


@dataclass(frozen=True, eq=False)
class ContactSearch:
    """Spheres and spherocylinders in a box, and which of them can touch.

    Attributes
    ----------
    bodies : Bodies
        Points have the diameter 0.
    box : PeriodicBox
    fractions : array of shape (particles, dimension)
        The positions, from `PeriodicBox.fractions`. Shifts refer to these.
    groups : array of shape (particles,) or None
        Whole numbers from 0. None if any two bodies can touch.
    partners : array of shape (groups, groups) or None
        Which groups can touch. None if each touches only itself.
    """

    bodies: Bodies
    box: PeriodicBox
    fractions: Array
    groups: NDArray[np.integer] | None = None
    partners: NDArray[np.bool_] | None = None

    def take(self, chosen: NDArray[np.bool_]) -> "ContactSearch":
        """Return the search among the bodies that a mask of shape (particles,) chooses."""
        groups = None if self.groups is None else self.groups[chosen]
        bodies, fractions = self.bodies.take(chosen), self.fractions[chosen]
        return replace(self, bodies=bodies, fractions=fractions, groups=groups)

    @cached_property
    def excluded(self) -> ExcludedVolume:
        """The mean excluded volume of a pair, against the gap."""
        return ExcludedVolume(self.bodies)

    @cached_property
    def share(self) -> float:
        """The share of all pairs whose groups can touch."""
        if self.groups is None:
            return 1.0
        if self.partners is None:
            return float(np.square(np.bincount(self.groups) / len(self.groups)).sum())
        shares = np.bincount(self.groups, minlength=len(self.partners)) / len(self.groups)
        return float(shares @ self.partners @ shares)

    @cached_property
    def spans(self) -> Array:
        """By vector, how far the particles extend in units of it; 1 if it is periodic."""
        axes = zip(self.fractions.T, self.box.periodic, strict=True)
        return np.array([1.0 if periodic else along.max() for along, periodic in axes])

    @cached_property
    def density(self) -> float:
        """The density around a particle, which in a droplet or a slab is more than the mean.

        It is Σ n² / (v Σ n) over bins of volume v that hold n particles, 30 on average.
        """
        dimension, count, spans = self.box.dimension, len(self.bodies), np.maximum(self.spans, 1e-9)
        some = self.fractions[:: math.ceil(count / _ENOUGH_FOR_DENSITY)]
        bins = max(int((len(some) / 30) ** (1 / dimension)), 1)
        indices = np.minimum((some * (bins / spans)).astype(np.int64), bins - 1)
        counts = np.bincount(indices @ bins ** np.arange(dimension))
        volume = self.box.volume * spans.prod() / bins**dimension
        return float(counts @ counts * count / len(some) ** 2 / volume)

    def within(self, gap: float, most: int = MAX_PAIRS) -> Contacts:
        """Find the pairs whose surfaces are at most `gap` apart, periodic images included.

        Each contact's mark is its gap: the distance of the two skeletons, less both radii. It
        raises `TooLarge` if there are more than `most` pairs.
        """
        count, diameters = len(self.bodies), self.bodies.diameters
        longest = float(self.bodies.lengths.max())
        reach = max(longest + gap, 1e-6 * longest, 1e-30)  # between two centres
        neighbours = self.density * float(self.excluded(gap))
        if longest:  # a film may be thinner than its bodies are, and hold less of that volume
            extents = np.maximum(self.spans, 1e-9) * self.box.widths
            neighbours *= np.where(self.box.periodic, 1.0, np.minimum(extents / reach, 1.0)).prod()
        if min(neighbours, count) * max(self.share, _LEAST_SHARE) * count / 2 > 4 * most:
            raise too_many_pairs(most)  # there is no need to look
        margins = reach * (1 + 1e-6) / self.box.widths
        repeated = margins[list(self.box.periodic)]
        if count * np.prod(1 + 2 * repeated) > _MOST_IMAGES or repeated.max(initial=0) > 100:
            raise TooLarge(f"a distance of {gap:.4g} reaches too many periodic images of the box")

        none = Contacts(count, np.zeros((0, 3), np.int32), np.zeros(0), self.box, None, True)
        none, found = replace(none, size=longest), []
        for slab in self._slabs(margins):
            links, distances = self._pairs(slab, gap, reach, most)
            gaps = distances
            if longest:
                gaps = distances - (diameters[links[:, 0]] + diameters[links[:, 1]]) / 2
            is_near = gaps <= none.last_mark(gap)
            measured = (distances, gaps) if longest else (distances,)
            found.append((links.compress(is_near, axis=0), *(each[is_near] for each in measured)))
            if sum(len(part[0]) for part in found) > most:
                raise too_many_pairs(most)
        links, *lengths = map(np.concatenate, zip(*found, strict=True))
        return replace(none, links=links, distances=lengths[0], opens_at=lengths[-1])

    def _slabs(self, margins: Array) -> Iterator[_Slab]:
        """Cut the box across its widest axis, and list each slab with what lies just ahead of it.

        That is what follows along that axis, and the periodic images along the others. Of two
        opposite images of the slab itself, one is enough. `margins` are the reach of the longest
        body in box vectors; a shorter body must lie nearer by half the difference.
        """
        steps, periodic = pack_rows(np.eye(self.box.dimension, dtype=int)), self.box.periodic
        cut = int((self.spans / margins).argmax())
        along, span = np.ascontiguousarray(self.fractions[:, cut]), self.spans[cut]
        lengths, widths = self.bodies.lengths, self.box.widths
        nearer = None if self._are_equal_spheres else (lengths.max() - lengths) / 2
        tails = along if nearer is None else along + nearer / widths[cut]
        slabs = max(int(min(len(along) / _SLAB, span / margins[cut] / _THINNEST_SLAB)), 1)
        for slab in range(slabs):
            is_last = slab == slabs - 1
            low, high = span * slab / slabs, np.inf if is_last else span * (slab + 1) / slabs
            near = np.flatnonzero(
                (along >= low) & ((along < high) | (tails <= high + margins[cut]))
            )
            is_own = along[near] < high
            if not (own := int(is_own.sum())):
                continue
            parts = [(near[is_own], 0), (near[~is_own], 0)]
            if is_last and periodic[cut]:
                for shift in range(1, math.ceil(margins[cut]) + 1):
                    images = np.flatnonzero(tails <= margins[cut] + (1 - shift))
                    parts.append((images, shift * steps[cut]))
            particles, shifts = _listed(parts)
            fractions, rows = self.fractions.take(particles, axis=0), np.arange(len(particles))
            for axis in np.flatnonzero(periodic):
                if axis != cut:
                    less = 0.0 if nearer is None else nearer[particles[rows]] / widths[axis]
                    images_along = fractions[rows, axis], margins[axis] - less, steps[axis]
                    rows, shifts = _with_images(rows, shifts, *images_along)
            is_needed = (rows >= own) | (shifts >= 0)
            rows, shifts = rows[is_needed], shifts[is_needed]
            yield _Slab(particles[rows], fractions.take(rows, axis=0), shifts, own)

    def _pairs(self, slab: _Slab, gap: float, reach: float, most: int) -> tuple[Indices, Array]:
        """Return the links and distances of the pairs that hold one of a slab's own particles.

        The cells of the search are upright. So the slab, which may be tilted, is put into a larger
        box in which nothing reaches the edge. A few pairs may lie just beyond the gap.
        """
        (particles, points, shifts, own), dimension = slab, self.box.dimension
        points[own:] += unpack_shifts(shifts[own:])[:, :dimension]
        columns = self.box.vectors.T @ points.T
        columns -= columns.min(axis=1, keepdims=True)
        room = 1e-5 * reach + 1e-6 * columns.max()  # for single precision
        unit = reach + room
        columns /= unit
        edges = columns.max(axis=1) + 1.01
        # A droplet in a large vacuum must not fill that with small cells.
        density = min(self.density * unit**dimension, 30 * len(points) / edges.prod())

        order = _spatial_order(columns, (8 / density) ** (1 / dimension))
        particles, shifts, is_own = particles[order], shifts[order], order < own
        rows, geometry = in_space(columns.take(order, axis=1).T), sphere_geometry(dimension)
        if self.groups is not None or not self._are_equal_spheres:
            rows, geometry = self._as_given_bodies(rows, particles, gap + room, unit)
            # One long body brings many images, whose pairs among each other need room too.
            most = min(most * len(rows) // own, MAX_PAIRS)
        finder = PairFinder(geometry, tuple(edges.tolist()), len(rows), density, most)
        links, distances = finder.find(rows)

        first, second = links[:, 0].astype(np.intp), links[:, 1].astype(np.intp)
        distances *= unit
        distances[~(is_own[first] | is_own[second])] = np.inf  # found elsewhere, as an own pair
        links[:, 0], links[:, 1] = particles[first], particles[second]
        links[:, 2] = shifts[second] - shifts[first]
        return links, distances

    @cached_property
    def _are_equal_spheres(self) -> bool:
        diameters = self.bodies.diameters
        return self.bodies.axes is None and diameters.min() == diameters.max()

    def _as_given_bodies(
        self, centres: Array, particles: Indices, gap: float, unit: float
    ) -> tuple[Array, Geometry]:
        """Make the rows of `GivenBodies` in this unit of length, and describe them to the cells."""
        bodies, dimension = self.bodies, self.box.dimension
        rows = np.zeros((len(centres), FIELDS))
        rows[:, :3], rows[:, 3] = centres, 1.0
        if bodies.axes is not None:
            rows[:, 3 : 3 + dimension] = bodies.directions.take(particles, axis=0)
            rows[:, 6] = bodies.axis_lengths[particles] / (2 * unit)
        rows[:, 7] = (bodies.diameters[particles] + gap) / (2 * unit)
        if self.groups is not None:
            rows[:, 8] = self.groups[particles]
        partners = np.zeros((0, 0), np.bool_) if self.partners is None else self.partners
        typical = (max(2 * float(rows[:, 7].mean()), 1e-6),) * dimension  # no cell is narrower
        return rows, Geometry(
            shape=GivenBodies(dimension, partners),  # type: ignore[arg-type]
            fields=FIELDS,
            thickness=typical,
            stride=typical,
            longest=(0.5,) * dimension,  # here, the most that one body reaches from its centre
            box_cell=_PER_CELL,
        )


def _listed(parts: list[tuple[Indices, Any]]) -> tuple[Indices, Indices]:
    """Join lists of particles, each with one packed shift or with one for each particle."""
    shifts = [np.broadcast_to(np.int32(shift), len(particles)) for particles, shift in parts]
    return np.concatenate([particles for particles, _ in parts]), np.concatenate(shifts)


def _with_images(
    particles: Indices, shifts: Indices, along: Array, margin: Array | float, step: int
) -> tuple[Indices, Indices]:
    """Add the images along one axis that lie within `margin` of the box, both in box vectors."""
    parts, farthest = [(particles, shifts)], math.ceil(np.max(margin))
    for shift in range(-farthest, farthest + 1):
        if shift:
            near = np.flatnonzero(abs(along + (shift - 0.5)) <= 0.5 + margin)
            parts.append((particles[near], shifts[near] + shift * step))
    return _listed(parts)


def _spatial_order(columns: Array, edge: float) -> NDArray[np.intp]:
    """Order points by cells of this edge, so that neighbours in space are near in memory."""
    cells = np.zeros(columns.shape[1])
    for along in columns:
        cells *= along.max() // edge + 1
        cells += np.floor(along / edge)
    return fast_argsort(cells)
