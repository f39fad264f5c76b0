"""Disks in space, with no thickness: two touch when they intersect.

A particle is (centre, unit normal, radius).
"""

import math
from typing import Any, NamedTuple

from percolab.kernels.jit import inline, with_methods
from percolab.kernels.rng import Rng, in_disk, signed
from percolab.kernels.shapes import Block, Particle, one_by_one
from percolab.kernels.shapes.mixture import Alignment, draw_direction
from percolab.kernels.shapes.rods import parts, unpack_oriented
from percolab.kernels.vectors import Vector, across, cross, dot, minus, step


@inline
def disks_intersect(first: Particle, second: Particle) -> bool:
    """Return whether two disks intersect.

    Their planes meet in a line, on which each disk must have a chord, and the chords must overlap.
    Lengths are multiplied by the sine of the angle between the planes, so that parallel disks need
    no case of their own: they touch when they share a plane and are in reach.
    """
    (p, m, r), (q, n, s) = parts(first), parts(second)
    gap, line = minus(q, p), cross(m, n)
    sine_squared = dot(line, line)
    first_chord = r * r * sine_squared - dot(gap, n) ** 2
    second_chord = s * s * sine_squared - dot(gap, m) ** 2
    if min(first_chord, second_chord) < 0.0 or dot(gap, gap) > (r + s) ** 2:
        return False
    return abs(dot(gap, line)) <= math.sqrt(first_chord) + math.sqrt(second_chord)


@inline
def disk_half_extent(particle: Particle) -> Vector:
    """Implement `Shape.half_extent` for a particle whose skeleton is a disk."""
    _, (x, y, z), r = parts(particle)
    return r * math.sqrt(y * y + z * z), r * math.sqrt(x * x + z * z), r * math.sqrt(x * x + y * y)


@with_methods
class Platelet(NamedTuple):
    """The `Shape` of disks of radius 1 in space.

    Attributes
    ----------
    alignment : Alignment
        The distribution of their normals.
    """

    alignment: Alignment

    def unpack(self, read: Any) -> Particle:
        return unpack_oriented(read)

    def draw(self, rng: Rng) -> Particle:
        return (0.0, 0.0, 0.0, *draw_direction(self.alignment, rng), 1.0)

    def envelope(self, parent: Particle) -> float:
        return 8 * math.pi * self.alignment.largest_sine

    def propose(self, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
        return one_by_one(self, parent, tries, out, rng)

    def propose_one(self, parent: Particle, rng: Rng) -> tuple[bool, Particle]:
        """Try a centre in a cylinder around the parent, of radius 2 and half height max sinγ.

        No disk at an angle γ to the parent can touch it from outside that cylinder.
        """
        centre, normal, _ = parts(parent)
        beside = step(centre, 2.0, across(normal, *in_disk(rng)))
        position = step(beside, signed(rng) * self.alignment.largest_sine, normal)
        child = (*position, *draw_direction(self.alignment, rng), 1.0)
        return disks_intersect(parent, child), child

    def may_touch(self, particle: Particle, others: Particle) -> int:
        """Test that the centres are in reach and each plane cuts the other disk.

        The reach has 0.01 and the squares have 5% of room for rounding in single precision.
        """
        (p, m, r), (q, n, s) = parts(particle), parts(others)
        gap, line, reach = minus(q, p), cross(n, m), s + (r + 0.01)
        room, first, second = dot(line, line) * 1.05 + 1e-10, dot(gap, n), dot(gap, m)
        near = dot(gap, gap) <= reach * reach
        return near & (first * first <= room * (r * r)) & (second * second <= room * (s * s))

    def must_touch(self, particle: Particle, others: Particle) -> int:
        return 0

    def touch(self, particle: Particle, other: Particle) -> bool:
        return disks_intersect(particle, other)

    def half_extent(self, particle: Particle) -> Vector:
        return disk_half_extent(particle)

    def half_axis(self, particle: Particle) -> Vector:
        return 0.0, 0.0, 0.0

    def padding(self, particle: Particle) -> float:
        return 0.0

    def excess_length(self, particle: Particle) -> float:
        return 0.0

    def contact(self) -> Vector:
        return 0.0, 0.0, 0.0
