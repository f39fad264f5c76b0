"""Spheres of unit diameter: two touch when their centres are at most 1 apart."""

import math
from typing import Any, NamedTuple

from percolab.kernels.jit import with_methods
from percolab.kernels.lanes import WIDTH, points_in_cube, store_all
from percolab.kernels.rng import Rng, random_bits, two_normals, uniform
from percolab.kernels.shapes import Block, Particle, one_by_one
from percolab.kernels.vectors import Vector, dot, minus


@with_methods
class Sphere(NamedTuple):
    """The `RoundShape` of disks or spheres of unit diameter. A particle is its centre.

    Attributes
    ----------
    dimension : int
        2 or 3.
    """

    dimension: int

    def draw(self, rng: Rng) -> Particle:
        return 0.0, 0.0, 0.0

    def envelope(self, parent: Particle) -> float:
        return float(1 << self.dimension)

    def propose(self, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
        """Try points of the cube [−1, 1]^D around the parent, and accept those in the unit ball."""
        x, y, z = points_in_cube(random_bits(rng))
        z = z * (self.dimension - 2)
        store_all(out, 0, x + parent[0])
        store_all(out, WIDTH, y + parent[1])
        store_all(out, 2 * WIDTH, z + parent[2])
        return (x * x + y * y + z * z <= 1.0) & ((1 << tries) - 1)

    def unpack(self, read: Any) -> Particle:
        return read.field(0), read.field(1), read.field(2)

    def may_touch(self, particle: Particle, others: Particle) -> int:
        gap = minus(others[:3], particle[:3])
        return dot(gap, gap) <= 1.0

    def must_touch(self, particle: Particle, others: Particle) -> int:
        return self.may_touch(particle, others)

    def touch(self, particle: Particle, other: Particle) -> bool:
        return True  # may_touch is the whole test

    def half_extent(self, particle: Particle) -> Vector:
        return 0.0, 0.0, 0.0

    def half_axis(self, particle: Particle) -> Vector:
        return 0.0, 0.0, 0.0

    def padding(self, particle: Particle) -> float:
        return 0.0

    def excess_length(self, particle: Particle) -> float:
        return 0.0

    def contact(self) -> Vector:
        return 1.0, 1.0, self.dimension - 2.0

    def squared_distance(self, particle: Particle, other: Particle) -> float:
        gap = minus(other[:3], particle[:3])
        return dot(gap, gap)


@with_methods
class Hypersphere(NamedTuple):
    """The `Shape` of spheres of unit diameter in higher dimensions.

    A particle is its centre, padded with zeros to eight coordinates.

    Attributes
    ----------
    dimension : int
        D, from 4 to 8.
    excluded_volume : float
        The volume of the unit ball.
    """

    dimension: int
    excluded_volume: float

    def draw(self, rng: Rng) -> Particle:
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0

    def envelope(self, parent: Particle) -> float:
        return self.excluded_volume

    def propose(self, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
        return one_by_one(self, parent, tries, out, rng)

    def propose_one(self, parent: Particle, rng: Rng) -> tuple[bool, Particle]:
        """Draw a point of the unit ball: the direction of D normal numbers, at radius u^(1/D)."""
        a, b = two_normals(rng)
        c, d = two_normals(rng)
        e, f = two_normals(rng) if self.dimension > 4 else (0.0, 0.0)
        g, h = two_normals(rng) if self.dimension > 6 else (0.0, 0.0)
        f *= self.dimension > 5
        h *= self.dimension > 7
        norm = math.sqrt(a * a + b * b + c * c + d * d + e * e + f * f + g * g + h * h)
        s, p = uniform(rng) ** (1.0 / self.dimension) / norm, parent
        first = p[0] + s * a, p[1] + s * b, p[2] + s * c, p[3] + s * d
        return True, (*first, p[4] + s * e, p[5] + s * f, p[6] + s * g, p[7] + s * h)

    def unpack(self, read: Any) -> Particle:
        first = read.field(0), read.field(1), read.field(2), read.field(3)
        return (*first, read.field(4), read.field(5), read.field(6), read.field(7))

    def may_touch(self, particle: Particle, others: Particle) -> int:
        a, b = minus(others[:3], particle[:3]), minus(others[3:6], particle[3:6])
        c, d = others[6] - particle[6], others[7] - particle[7]
        return dot(a, a) + dot(b, b) + c * c + d * d <= 1.0

    def must_touch(self, particle: Particle, others: Particle) -> int:
        return self.may_touch(particle, others)

    def touch(self, particle: Particle, other: Particle) -> bool:
        return True  # may_touch is the whole test

    def half_extent(self, particle: Particle) -> Vector:
        return 0.0, 0.0, 0.0

    def half_axis(self, particle: Particle) -> Vector:
        return 0.0, 0.0, 0.0

    def padding(self, particle: Particle) -> float:
        return 0.0

    def excess_length(self, particle: Particle) -> float:
        return 0.0

    def contact(self) -> Vector:
        return 1.0, 1.0, 1.0
