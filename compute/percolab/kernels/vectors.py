"""Three-vectors as tuples. The components may be numbers or `Lanes`."""

import math
from typing import Any

from percolab.kernels.jit import inline

Vector = tuple[Any, Any, Any]


@inline
def dot(a: Vector, b: Vector) -> Any:
    """Return a · b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    """Return a × b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def minus(a: Vector, b: Vector) -> Vector:
    """Return a − b."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def step(start: Vector, distance: float, direction: Vector) -> Vector:
    """Return start + distance · direction."""
    return (
        start[0] + distance * direction[0],
        start[1] + distance * direction[1],
        start[2] + distance * direction[2],
    )


@inline
def across(axis: Vector, a: float, b: float) -> Vector:
    """Return the vector with orthonormal coordinates (a, b) in the plane normal to a unit axis."""
    x, y, z = axis
    sign = math.copysign(1.0, z)
    along = (a * x + b * y) / (1.0 + sign * z)
    return a - along * x, b - along * y, -along * (z + sign)
