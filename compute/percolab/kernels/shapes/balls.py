"""Spheres or disks of mixed sizes. A particle is (centre, radius)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline, with_methods
from percolab.kernels.rng import Rng, in_unit_ball, uniform
from percolab.kernels.shapes import Block, Particle, one_by_one
from percolab.kernels.shapes.mixture import first_above
from percolab.kernels.vectors import Vector, dot, minus, step


@inline
def _term(shape: Any, radius: float, power: int) -> float:
    """Return the term of the mean excluded volume V_D ⟨(radius + b)^D⟩ that holds b^power."""
    term = shape.coefficients[power]
    for _ in range(shape.dimension - power):
        term *= radius
    return term


@with_methods
class Balls(NamedTuple):
    """The `Shape` of spheres or disks of mixed sizes. Radii a and b exclude V_D (a + b)^D.

    Attributes
    ----------
    dimension : int
        D, which is 2 or 3.
    radii : array of shape (sizes,)
        The possible radii b, with a mean of ½.
    shares : array of shape (D + 1, sizes)
        Row j is their cumulative distribution, weighted by b^j.
    coefficients : array of shape (D + 1,)
        V_D · C(D, j) · ⟨b^j⟩, where V_D is the volume of the unit ball.
    """

    dimension: int
    radii: NDArray[np.float64]
    shares: NDArray[np.float64]
    coefficients: NDArray[np.float64]

    def unpack(self, read: Any) -> Particle:
        return read.field(0), read.field(1), read.field(2), read.field(3)

    def draw(self, rng: Rng) -> Particle:
        return 0.0, 0.0, 0.0, self.radii[first_above(uniform(rng), self.shares[0])]

    def envelope(self, parent: Particle) -> float:
        volume = 0.0
        for power in range(self.dimension + 1):
            volume += _term(self, parent[3], power)
        return volume

    def propose(self, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
        return one_by_one(self, parent, tries, out, rng)

    def propose_one(self, parent: Particle, rng: Rng) -> tuple[bool, Particle]:
        """Draw a neighbour, whose radius b has the weight (a + b)^D beside a parent of radius a.

        Pick a term of the binomial expansion by its mean, and then b with that term's weight.
        """
        pick, power = uniform(rng) * self.envelope(parent), 0
        for lower in range(self.dimension):
            pick -= _term(self, parent[3], lower)
            power += int(pick >= 0.0)
        radius = self.radii[first_above(uniform(rng), self.shares[power])]
        centre = step(parent[:3], parent[3] + radius, in_unit_ball(self.dimension, rng))
        return True, (*centre, radius)

    def may_touch(self, particle: Particle, others: Particle) -> int:
        gap, reach = minus(others[:3], particle[:3]), others[3] + particle[3]
        return dot(gap, gap) <= reach * reach

    def must_touch(self, particle: Particle, others: Particle) -> int:
        return self.may_touch(particle, others)

    def touch(self, particle: Particle, other: Particle) -> bool:
        return True  # may_touch is the whole test

    def half_extent(self, particle: Particle) -> Vector:
        return particle[3], particle[3], particle[3] * (self.dimension - 2)

    def half_axis(self, particle: Particle) -> Vector:
        return 0.0, 0.0, 0.0

    def padding(self, particle: Particle) -> float:
        return particle[3]

    def excess_length(self, particle: Particle) -> float:
        return 2 * particle[3] - 1.0

    def contact(self) -> Vector:
        return 0.0, 0.0, 0.0
