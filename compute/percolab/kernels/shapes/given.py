"""The bodies of a snapshot: spheres and spherocylinders, each with its own size and group.

A particle is (centre, unit axis, half the length of the axis, radius, group). A sphere has any
axis, of length 0. The radius includes half the gap that is searched, so it is negative for a small
body if only deep overlaps count.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline, with_methods
from percolab.kernels.shapes import Particle
from percolab.kernels.shapes.rods import (
    axis_half_extent,
    parts,
    squared_axis_distance,
    unpack_oriented,
)
from percolab.kernels.vectors import Vector, cross, dot, minus, step

FIELDS = 9


@inline
def _lanes_in(group: float, groups: Any) -> int:
    return (groups <= group) & (group <= groups)


@with_methods
class GivenBodies(NamedTuple):
    """The part of a `RoundShape` that finds pairs. These bodies are never drawn at random.

    Attributes
    ----------
    dimension : int
        2 or 3.
    partners : array of shape (groups, groups)
        Which groups can touch. If it is empty, each group touches only itself.
    """

    dimension: int
    partners: NDArray[np.bool_]

    def unpack(self, read: Any) -> Particle:
        return (*unpack_oriented(read), read.field(7), read.field(8))

    def may_touch(self, particle: Particle, others: Particle) -> int:
        """Test the centres and the infinite lines, with the room that `Rod` gives, and the groups.

        The radii must allow for the rounding of the centres.
        """
        (p, u, g), (q, v, h) = parts(particle), parts(others)
        gap, normal, contact = minus(q, p), cross(v, u), others[7] + particle[7]
        height, square, reach = dot(gap, normal), dot(gap, gap), contact + h + g
        room = dot(normal, normal) * contact * contact * 1.05 + square * 1e-11
        near = (square <= reach * reach) & (height * height <= room)
        if not len(self.partners):
            return near & _lanes_in(particle[8], others[8])
        allowed = 0
        for group in range(len(self.partners)):
            if self.partners[np.uint64(particle[8]), group]:
                allowed |= _lanes_in(float(group), others[8])
        return near & allowed

    def touch(self, particle: Particle, other: Particle) -> bool:
        contact = particle[7] + other[7]
        return contact >= 0.0 and self.squared_distance(particle, other) <= contact * contact

    def squared_distance(self, particle: Particle, other: Particle) -> float:
        if particle[6] + other[6] > 0.0:
            return squared_axis_distance(particle, other)
        gap = minus(other[:3], particle[:3])
        return dot(gap, gap)

    def half_extent(self, particle: Particle) -> Vector:
        (x, y, z), radius = axis_half_extent(particle), max(particle[7], 0.0)
        return x + radius, y + radius, (z + radius) * (self.dimension - 2)

    def half_axis(self, particle: Particle) -> Vector:
        return step((0.0, 0.0, 0.0), particle[6], particle[3:6])

    def contact(self) -> Vector:
        return 0.0, 0.0, 0.0
