"""Sticks in the plane, with no width: two touch when they cross.

A particle is laid out like a rod, with z = 0.
"""

from typing import Any, NamedTuple

from percolab.kernels.jit import inline, with_methods
from percolab.kernels.rng import Rng, signed, uniform
from percolab.kernels.shapes import Block, Particle, one_by_one
from percolab.kernels.shapes.mixture import (
    Alignment,
    LengthTable,
    draw_flat_direction,
    draw_length,
)
from percolab.kernels.shapes.rods import axis_half_extent, parts, unpack_oriented
from percolab.kernels.vectors import Vector, dot, minus, step


@inline
def _area(a: Vector, b: Vector) -> Any:
    return a[0] * b[1] - a[1] * b[0]


@inline
def _cross(first: Particle, second: Particle, slack: float) -> Any:
    """Test whether two sticks cross: each one's line passes between the other's ends.

    Collinear sticks must be in reach too. `slack` widens or narrows the squared bounds by that
    share; 5% is ample for rounding in single precision.
    """
    (p, u, g), (q, v, h) = parts(first), parts(second)
    gap, sine, reach = minus(q, p), _area(v, u), h + g
    to_second, to_first, square = _area(gap, v), _area(gap, u), dot(gap, gap)
    room = sine * sine * (1.0 + slack) + slack * 1e-9
    return (
        (to_second * to_second <= room * (g * g))
        & (to_first * to_first <= room * (h * h))
        & (square <= reach * reach * (1.0 + slack))
    )


@with_methods
class Stick(NamedTuple):
    """The `Shape` of sticks in the plane. Lengths L₁ and L₂ at an angle γ exclude L₁ L₂ sinγ.

    Attributes
    ----------
    lengths : LengthTable
        The distribution of their lengths.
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
        return (0.0, 0.0, 0.0, *draw_flat_direction(self.alignment, rng), half)

    def envelope(self, parent: Particle) -> float:
        return 2 * parent[6] * self.lengths.mean * self.alignment.largest_sine

    def propose(self, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
        return one_by_one(self, parent, tries, out, rng)

    def propose_one(self, parent: Particle, rng: Rng) -> tuple[bool, Particle]:
        """Try a neighbour. The centres that touch the parent fill the two sticks' parallelogram.

        By its area, the length is drawn weighted by length, and the try is accepted in proportion
        to sinγ.
        """
        centre, u, g = parts(parent)
        v, h = draw_flat_direction(self.alignment, rng), draw_length(self.lengths, True, rng) / 2
        accepted = uniform(rng) * self.alignment.largest_sine < abs(_area(u, v))
        return accepted, (*step(step(centre, signed(rng) * g, u), signed(rng) * h, v), *v, h)

    def may_touch(self, particle: Particle, others: Particle) -> int:
        return _cross(particle, others, 0.05)

    def must_touch(self, particle: Particle, others: Particle) -> int:
        return _cross(particle, others, -0.05)

    def touch(self, particle: Particle, other: Particle) -> bool:
        return _cross(particle, other, 0.0)

    def half_axis(self, particle: Particle) -> Vector:
        return step((0.0, 0.0, 0.0), particle[6], particle[3:6])

    def padding(self, particle: Particle) -> float:
        return 0.0

    def excess_length(self, particle: Particle) -> float:
        return 2 * particle[6] - self.lengths.mean

    def contact(self) -> Vector:
        return 0.0, 0.0, 0.0
