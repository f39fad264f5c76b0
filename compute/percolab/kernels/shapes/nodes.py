"""Points that are joined with a probability g(r). A particle is (centre, random tag).

The tags of two points fix their chance, so the kernels get one answer however often they ask. A
neighbour is drawn in proportion to g, and counts as joined to its parent whatever their tags say.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline, with_methods
from percolab.kernels.lanes import pair_chance
from percolab.kernels.rng import Rng, in_unit_ball, uniform
from percolab.kernels.shapes import Block, Particle, one_by_one
from percolab.kernels.shapes.mixture import first_above
from percolab.kernels.vectors import Vector, dot, minus, step


@inline
def _tag(rng: Rng) -> float:
    return float(math.floor(uniform(rng) * 2.0**24))


@inline
def _chance(shape: Any, ring: int, distance: float) -> float:
    """Return g at a distance within one ring."""
    inner, outer = shape.radii[ring], shape.radii[ring + 1]
    share = (distance - inner) / max(outer - inner, 1e-300)
    return shape.chances[ring] + share * (shape.chances[ring + 1] - shape.chances[ring])


@with_methods
class Node(NamedTuple):
    """The `Shape` of the random connection model.

    g is linear on each *ring* between two of the `radii`, and 0 beyond the last.

    Attributes
    ----------
    dimension : int
        2 or 3.
    radii, chances : arrays of shape (rings + 1,)
        Ascending distances r, and g(r).
    volumes : array of shape (rings,)
        The cumulative sum of each ring's volume times its highest g.
    per_square : float
        A number c for which g(r) ≤ (c r²)⁻⁴ everywhere.
    """

    dimension: int
    radii: NDArray[np.float64]
    chances: NDArray[np.float64]
    volumes: NDArray[np.float64]
    per_square: float

    def unpack(self, read: Any) -> Particle:
        return read.field(0), read.field(1), read.field(2), read.field(3)

    def draw(self, rng: Rng) -> Particle:
        return 0.0, 0.0, 0.0, _tag(rng)

    def envelope(self, parent: Particle) -> float:
        return self.volumes[-1]

    def propose(self, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
        return one_by_one(self, parent, tries, out, rng)

    def propose_one(self, parent: Particle, rng: Rng) -> tuple[bool, Particle]:
        """Try a uniform point of a ring picked by `volumes`; accept with g over its highest g."""
        ring = first_above(uniform(rng) * self.volumes[-1], self.volumes)
        inner, outer, share = self.radii[ring], self.radii[ring + 1], uniform(rng)
        if self.dimension == 2:
            distance = math.sqrt(inner**2 + share * (outer**2 - inner**2))
        else:
            distance = (inner**3 + share * (outer**3 - inner**3)) ** (1 / 3)
        highest = max(self.chances[ring], self.chances[ring + 1])
        accepted = uniform(rng) * highest < _chance(self, ring, distance)
        way = in_unit_ball(self.dimension, rng)
        return accepted, (*step(parent[:3], distance / math.sqrt(dot(way, way)), way), _tag(rng))

    def may_touch(self, particle: Particle, others: Particle) -> int:
        """Compare each pair's chance with the bound (c r²)⁻⁴ on g, which needs no table."""
        gap = minus(others[:3], particle[:3])
        square = dot(gap, gap)
        scaled = square * self.per_square
        fourth = scaled * scaled
        lucky = pair_chance(particle[3], others[3]) * fourth * fourth <= 1.0
        return lucky & (square <= self.radii[-1] ** 2)

    def must_touch(self, particle: Particle, others: Particle) -> int:
        return 0

    def touch(self, particle: Particle, other: Particle) -> bool:
        gap = minus(other[:3], particle[:3])
        distance = min(math.sqrt(dot(gap, gap)), self.radii[-1])
        ring = first_above(distance, self.radii[1:])
        return pair_chance(particle[3], other[3]) < _chance(self, ring, distance)

    def half_extent(self, particle: Particle) -> Vector:
        return 0.0, 0.0, 0.0

    def half_axis(self, particle: Particle) -> Vector:
        return 0.0, 0.0, 0.0

    def padding(self, particle: Particle) -> float:
        return 0.0

    def excess_length(self, particle: Particle) -> float:
        return 0.0

    def contact(self) -> Vector:
        reach = self.radii[-1]
        return reach, reach, reach * (self.dimension - 2)
