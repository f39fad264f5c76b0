"""Spherocylinders of unit diameter: two touch when their axes are at most 1 apart.

A particle is (centre, unit axis, half the length of the axis).
"""

import math
from typing import Any, NamedTuple

from percolab.kernels.jit import inline, with_methods
from percolab.kernels.rng import Rng, in_ball, in_disk, signed, uniform
from percolab.kernels.shapes import Block, Particle, one_by_one
from percolab.kernels.shapes.mixture import Alignment, LengthTable, draw_direction, draw_length
from percolab.kernels.vectors import Vector, across, cross, dot, minus, step

BALL = 4.0 * math.pi / 3.0
_TIE = 1e-12  # parallel rods have no nearer edge: either is as likely


@inline
def parts(particle: Particle) -> tuple[Vector, Vector, Any]:
    """Split a rod, stick or platelet into its centre, its unit vector and its size."""
    return particle[:3], particle[3:6], particle[6]


@inline
def _clamp(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@inline
def squared_axis_distance(first: Particle, second: Particle) -> float:
    """Return the squared distance between the axes of two rods, which may be parallel or points."""
    (p, u, g), (q, v, h) = parts(first), parts(second)
    gap, normal = minus(q, p), cross(u, v)
    sine_squared = dot(normal, normal)
    # Start from the closest approach of the two lines; project on each segment in turn.
    s = _clamp(dot(cross(gap, v), normal) / sine_squared, g) if sine_squared > 1e-24 else 0.0
    t = _clamp(dot(step(gap, -s, u), v) / -dot(v, v), h)
    s = _clamp(dot(step(gap, t, v), u) / dot(u, u), g)
    closest = step(step(gap, t, v), -s, u)
    return dot(closest, closest)


@inline
def place_beside(
    parent: Particle,
    v: Vector,
    h: float,
    contact: float,
    volumes: Vector,
    pick: float,
    largest_sine: float,
    rng: Rng,
) -> tuple[bool, Vector]:
    """Try a centre for an axis of direction v and half length h, within `contact` of the parent's.

    Those centres fill a parallelogram, thickened by `contact`. That body is a slab, a cylinder
    along either axis (split between opposite edges) and a ball (split between the corners). Pick
    one by its volume, then a point in it. The slab is accepted in proportion to sinγ.

    Parameters
    ----------
    volumes : Vector
        The running sum of the volumes of the slab at the `largest_sine`, the neighbour's cylinder
        and the parent's.
    pick : float
        Uniform up to the last of them plus the volume of the ball.
    """
    (centre, u, g), (slab, other_edges, own_edges) = parts(parent), volumes
    s, t = signed(rng), signed(rng)
    if pick < slab:
        normal = cross(u, v)
        sine = math.sqrt(dot(normal, normal))
        if pick * largest_sine >= slab * sine:
            return False, centre
        offset = step((0.0, 0.0, 0.0), signed(rng) / sine, normal)
    elif pick < other_edges:
        offset = across(v, *in_disk(rng))
        s = math.copysign(1.0, dot(offset, u) + _TIE * s)
    elif pick < own_edges:
        offset = across(u, *in_disk(rng))
        t = math.copysign(1.0, dot(offset, v) + _TIE * t)
    else:
        offset = in_ball(rng)
        s, t = math.copysign(1.0, dot(offset, u)), math.copysign(1.0, dot(offset, v))
    return True, step(step(step(centre, s * g, u), t * h, v), contact, offset)


@inline
def unpack_oriented(read: Any) -> Particle:
    """Implement `Shape.unpack` for a particle of seven numbers."""
    centre = read.field(0), read.field(1), read.field(2)
    return (*centre, read.field(3), read.field(4), read.field(5), read.field(6))


@inline
def axis_half_extent(particle: Particle) -> Vector:
    """Implement `Shape.half_extent` for a particle whose skeleton is a segment."""
    _, u, h = parts(particle)
    return abs(u[0]) * h, abs(u[1]) * h, abs(u[2]) * h


@with_methods
class Rod(NamedTuple):
    """The `RoundShape` of spherocylinders of unit diameter.

    Two with axes of lengths L₁ and L₂ at an angle γ exclude the volume 2 L₁ L₂ sinγ + π
    (L₁ + L₂) + 4π/3 (Onsager). `envelope` is its mean over L₂, at the largest sinγ.

    Attributes
    ----------
    lengths : LengthTable
        The distribution of the axes' lengths.
    alignment : Alignment
        The distribution of their directions.
    """

    lengths: LengthTable
    alignment: Alignment

    def unpack(self, read: Any) -> Particle:
        return unpack_oriented(read)

    def half_extent(self, particle: Particle) -> Vector:
        return axis_half_extent(particle)

    def draw(self, rng: Rng) -> Particle:
        half = draw_length(self.lengths, False, rng) / 2
        return (0.0, 0.0, 0.0, *draw_direction(self.alignment, rng), half)

    def envelope(self, parent: Particle) -> float:
        own, mean = 2 * parent[6], self.lengths.mean
        return 2 * own * mean * self.alignment.largest_sine + math.pi * (own + mean) + BALL

    def propose(self, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
        return one_by_one(self, parent, tries, out, rng)

    def propose_one(self, parent: Particle, rng: Rng) -> tuple[bool, Particle]:
        """Try a neighbour by `place_beside`.

        The slab and the neighbour's cylinder grow with its length, which is then drawn with that
        weight.
        """
        g, largest_sine = parent[6], self.alignment.largest_sine
        slab = 4 * g * self.lengths.mean * largest_sine
        other_edges = slab + math.pi * self.lengths.mean
        own_edges = other_edges + math.pi * 2 * g
        pick = uniform(rng) * (own_edges + BALL)

        v = draw_direction(self.alignment, rng)
        h = draw_length(self.lengths, pick < other_edges, rng) / 2
        volumes = slab, other_edges, own_edges
        accepted, centre = place_beside(parent, v, h, 1.0, volumes, pick, largest_sine, rng)
        return accepted, (*centre, *v, h)

    def may_touch(self, particle: Particle, others: Particle) -> int:
        """Test that the centres are in reach and the infinite lines pass within 1.

        The reach has 0.01 and the squares have 5% of room for rounding in single precision. The
        term in 10⁻¹¹ gives room to nearly parallel rods, whose normal is mostly rounding.
        """
        (p, u, g), (q, v, h) = parts(particle), parts(others)
        gap, normal, reach = minus(q, p), cross(v, u), h + (g + 1.01)
        height, square = dot(gap, normal), dot(gap, gap)
        room = dot(normal, normal) * 1.05 + square * 1e-11
        return (square <= reach * reach) & (height * height <= room)

    def must_touch(self, particle: Particle, others: Particle) -> int:
        return 0

    def touch(self, particle: Particle, other: Particle) -> bool:
        return squared_axis_distance(particle, other) <= 1.0

    def squared_distance(self, particle: Particle, other: Particle) -> float:
        return squared_axis_distance(particle, other)

    def half_axis(self, particle: Particle) -> Vector:
        return step((0.0, 0.0, 0.0), particle[6], particle[3:6])

    def padding(self, particle: Particle) -> float:
        return 0.0

    def excess_length(self, particle: Particle) -> float:
        return 2 * particle[6] - self.lengths.mean

    def contact(self) -> Vector:
        return 1.0, 1.0, 1.0
