"""Two species of isotropic spheres, rods or thin disks, in any unit of length.

A particle is (centre, unit vector, size, species). A rod has its axis and half that axis's length,
a sphere is a rod of size 0, and a disk has its normal and its radius. The species is 0 or 1.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline, with_methods
from percolab.kernels.rng import Rng, in_disk, signed, uniform
from percolab.kernels.shapes import Block, Particle, one_by_one
from percolab.kernels.shapes.platelets import disk_half_extent, disks_intersect
from percolab.kernels.shapes.rods import (
    axis_half_extent,
    parts,
    place_beside,
    squared_axis_distance,
    unpack_oriented,
)
from percolab.kernels.vectors import Vector, across, cross, dot, minus, step

_HALVINGS = 30  # of the part of an axis that passes a disk's rim; single precision has 24 bits
_ROOM = 1.05  # on squares, for rounding in single precision

PerSpecies = NDArray[np.float64]


@inline
def axis_is_near_disk(rod: Particle, disk: Particle, distance: float) -> bool:
    """Return whether a rod's axis, which may be a point, comes within `distance` of a disk.

    A point at the height z above the disk's plane and at ρ from its normal is √(z² + (ρ − R)₊²)
    away. Only the part of the axis with |z| ≤ `distance` can be near, and its smallest ρ decides
    unless it just misses the rim. The distance is convex along the axis, so bisection on its slope
    then finds the nearest point.
    """
    (p, u, g), (q, normal, radius) = parts(rod), parts(disk)
    gap = minus(p, q)
    height, rise = dot(gap, normal), dot(u, normal)
    if abs(height) > distance + g * abs(rise):
        return False
    low, high = -g, g
    if rise != 0.0:
        middle, half = -height / rise, distance / abs(rise)
        low, high = max(low, middle - half), min(high, middle + half)

    start, along = step(gap, -height, normal), step(u, -rise, normal)  # within the disk's plane
    t = min(max(-dot(start, along) / max(dot(along, along), 1e-300), low), high)
    for _ in range(_HALVINGS):
        point, z = step(start, t, along), height + t * rise
        rho = math.sqrt(dot(point, point))
        beyond = rho - radius
        if beyond <= 0.0 or z * z + beyond * beyond <= distance * distance:
            return True
        # The tangent lies below a convex function, which rules out most misses at once.
        slope = 2 * (z * rise + beyond * dot(point, along) / rho)
        low, high = (low, t) if slope > 0.0 else (t, high)
        if z * z + beyond * beyond - abs(slope) * (high - low) > distance * distance:
            return False
        t = (low + high) / 2
    return False


@inline
def _own(values: PerSpecies, particle: Particle) -> float:
    return values[np.uint64(particle[7])]


@inline
def _each(values: PerSpecies, others: Particle) -> Any:
    """Return the value of the species in each lane."""
    return others[7] * values[1] + (1.0 - others[7]) * values[0]


@inline
def _is_in_cylinder(square: Any, along: Any, radius: Any, half_height: Any) -> int:
    """Test a point, given by its squared distance from the centre and its part along the axis."""
    within_mantle = square * 0.999998 - along * along <= radius * radius * _ROOM
    return within_mantle & (along * along <= half_height * half_height * _ROOM)


@inline
def _direction(rng: Rng) -> Vector:
    """Draw a uniform unit vector, by Marsaglia's method."""
    x, y = in_disk(rng)
    square = x * x + y * y
    scale = 2 * math.sqrt(1.0 - square)
    return x * scale, y * scale, 1.0 - 2 * square


@with_methods
class TwoSpecies(NamedTuple):
    """The `Shape` of a mixture. The arrays are by species, and then by that of a neighbour.

    Attributes
    ----------
    drawn : float
        The chance that `draw` gives species 1.
    sizes, radii : arrays of shape (2,)
        A particle's size, and half its thickness. A radius of 0 marks a disk.
    widths, heights : arrays of shape (2,)
        The radius and half the height of the cylinder around a particle, along its unit vector.
    reaches : array of shape (2,)
        The radius of the ball around it.
    tries : array of shape (2, 2)
        The volume in which neighbours are tried, times their share by number.
    is_host : array of shape (2, 2)
        For a pair with a disk, whether that volume is the parent's cylinder widened by the
        neighbour's reach, or else the other way round.
    """

    drawn: float
    sizes: PerSpecies
    radii: PerSpecies
    widths: PerSpecies
    heights: PerSpecies
    reaches: PerSpecies
    tries: NDArray[np.float64]
    is_host: NDArray[np.bool_]

    def unpack(self, read: Any) -> Particle:
        return (*unpack_oriented(read), read.field(7))

    def draw(self, rng: Rng) -> Particle:
        species = int(uniform(rng) < self.drawn)
        return (0.0, 0.0, 0.0, *_direction(rng), self.sizes[species], float(species))

    def envelope(self, parent: Particle) -> float:
        return self.tries[int(parent[7]), 0] + self.tries[int(parent[7]), 1]

    def propose(self, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
        return one_by_one(self, parent, tries, out, rng)

    def propose_one(self, parent: Particle, rng: Rng) -> tuple[bool, Particle]:
        """Pick a species by its tries. Place round pairs as rods, and try others in a cylinder."""
        own = int(parent[7])
        other = int(uniform(rng) * self.envelope(parent) < self.tries[own, 1])
        (centre, u, g), v, h = parts(parent), _direction(rng), self.sizes[other]
        if self.radii[own] > 0.0 and self.radii[other] > 0.0:
            contact = self.radii[own] + self.radii[other]
            slab, section = 8 * g * h * contact, math.pi * contact * contact
            volumes = slab, slab + 2 * h * section, slab + 2 * (g + h) * section
            pick = uniform(rng) * (volumes[2] + 4 / 3 * contact * section)
            accepted, centre = place_beside(parent, v, h, contact, volumes, pick, 1.0, rng)
            return accepted, (*centre, *v, h, float(other))

        host, guest, axis = (own, other, u) if self.is_host[own, other] else (other, own, v)
        centre = step(centre, self.widths[host] + self.reaches[guest], across(axis, *in_disk(rng)))
        centre = step(centre, (self.heights[host] + self.reaches[guest]) * signed(rng), axis)
        child = (*centre, *v, h, float(other))
        return self.touch(parent, child), child

    def may_touch(self, particle: Particle, others: Particle) -> int:
        """Test the balls around the two, each ball against the other's cylinder, and the cylinders.

        Those are taken as infinite. The term in 10⁻¹¹ gives room to nearly parallel ones.
        """
        (p, u, _), (q, v, _) = parts(particle), parts(others)
        gap, reach, reaches = minus(q, p), _own(self.reaches, particle), _each(self.reaches, others)
        square, both = dot(gap, gap), reaches + reach
        near = square <= both * both * _ROOM
        if not near:
            return 0
        width, widths = _own(self.widths, particle), _each(self.widths, others)
        height, heights = _own(self.heights, particle), _each(self.heights, others)
        near &= _is_in_cylinder(square, dot(gap, u), reaches + width, reaches + height)
        near &= _is_in_cylinder(square, dot(gap, v), widths + reach, heights + reach)
        normal, both = cross(v, u), widths + width
        apart = dot(gap, normal)
        return near & (apart * apart <= dot(normal, normal) * both * both * _ROOM + square * 1e-11)

    def must_touch(self, particle: Particle, others: Particle) -> int:
        gap = minus(others[:3], particle[:3])
        contact = _each(self.radii, others) + _own(self.radii, particle)
        return dot(gap, gap) * 1.001 <= contact * contact

    def touch(self, particle: Particle, other: Particle) -> bool:
        first, second = _own(self.radii, particle), _own(self.radii, other)
        contact = first + second
        if first > 0.0 and second > 0.0:
            return squared_axis_distance(particle, other) <= contact * contact
        if contact == 0.0:
            return disks_intersect(particle, other)
        rod, disk = (particle, other) if first > 0.0 else (other, particle)
        return axis_is_near_disk(rod, disk, contact)

    def half_extent(self, particle: Particle) -> Vector:
        radius = _own(self.radii, particle)
        x, y, z = axis_half_extent(particle) if radius > 0.0 else disk_half_extent(particle)
        return x + radius, y + radius, z + radius

    def half_axis(self, particle: Particle) -> Vector:
        is_round = _own(self.radii, particle) > 0.0
        return step((0.0, 0.0, 0.0), particle[6] * is_round, particle[3:6])

    def padding(self, particle: Particle) -> float:
        return _own(self.radii, particle)

    def excess_length(self, particle: Particle) -> float:
        return 0.0

    def contact(self) -> Vector:
        return 0.0, 0.0, 0.0
