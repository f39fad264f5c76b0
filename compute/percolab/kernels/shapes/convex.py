"""Ellipsoids and cuboids, in the plane or in space. A particle is (centre, unit quaternion).

An ellipsoid with the semi-axes aᵢ along uᵢ has the *form* A = Σ aᵢ² uᵢuᵢᵀ. Two of them can touch
only if their centres differ by an r with rᵀ(A + B)⁻¹r ≤ 2. That ellipsoid of centres is hardly
larger than the excluded volume. So for both bodies, neighbours are drawn in it, and it is the
quick test before the exact one. A cuboid takes the form of the ellipsoid around it.
"""

import math
from typing import Any, NamedTuple

from percolab.kernels.jit import inline, with_methods
from percolab.kernels.rng import Rng, in_disk, in_unit_ball, uniform
from percolab.kernels.shapes import Block, Particle, one_by_one
from percolab.kernels.shapes.rods import unpack_oriented
from percolab.kernels.vectors import Vector, cross, dot, minus

Matrix = tuple[Vector, Vector, Vector]

_HALVINGS = 60  # more than the 53 bits of a float
_PARALLEL = 1e-24  # the squared sine below which two edges give no direction


@inline
def body_axes(particle: Particle) -> Matrix:
    """Return the three unit axes of a body, from its quaternion (w, x, y, z)."""
    w, x, y, z = particle[3:7]
    return (
        (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y + w * z), 2.0 * (x * z - w * y)),
        (2.0 * (x * y - w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z + w * x)),
        (2.0 * (x * z + w * y), 2.0 * (y * z - w * x), 1.0 - 2.0 * (x * x + y * y)),
    )


@inline
def _form(particle: Particle, squares: Vector) -> Matrix:
    """Return A = Σ aᵢ² uᵢuᵢᵀ, where `squares` are the aᵢ²."""
    u, v, w = body_axes(particle)
    x, y, z = (u[0], v[0], w[0]), (u[1], v[1], w[1]), (u[2], v[2], w[2])
    wide_x = x[0] * squares[0], x[1] * squares[1], x[2] * squares[2]
    wide_y = y[0] * squares[0], y[1] * squares[1], y[2] * squares[2]
    wide_z = z[0] * squares[0], z[1] * squares[1], z[2] * squares[2]
    xy, xz, yz = dot(wide_x, y), dot(wide_x, z), dot(wide_y, z)
    return (dot(wide_x, x), xy, xz), (xy, dot(wide_y, y), yz), (xz, yz, dot(wide_z, z))


@inline
def _mixed(s: float, a: Vector, t: float, b: Vector) -> Vector:
    return s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2]


@inline
def _blend(s: float, a: Matrix, t: float, b: Matrix) -> Matrix:
    return _mixed(s, a[0], t, b[0]), _mixed(s, a[1], t, b[1]), _mixed(s, a[2], t, b[2])


@inline
def _times(matrix: Matrix, vector: Vector) -> Vector:
    return dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)


@inline
def _solve(matrix: Matrix, vector: Vector) -> tuple[Vector, Any]:
    """Solve a symmetric system without dividing: return det · solution, and det."""
    a, b, c = matrix
    first = cross(b, c)
    return _times((first, cross(c, a), cross(a, b)), vector), dot(a, first)


@inline
def ellipsoids_touch(first: Particle, second: Particle, squares: Vector) -> bool:
    """Return whether two ellipsoids overlap, by Perram and Wertheim's contact function.

    Let μᵢ(x) be the squared factor by which ellipsoid i must grow to hold the point x, and
    F(λ) = min over x of λ μ₁ + (1 − λ) μ₂. They overlap unless F(λ) > 1 for some λ in [0, 1]. F is
    concave, with the slope μ₁ − μ₂, so bisection finds its maximum. It stops early at an F above 1,
    or at a point that lies in both.

    Parameters
    ----------
    first, second : Particle
        Centres and unit quaternions.
    squares : Vector
        The squared semi-axes of both.
    """
    a, b, gap = _form(first, squares), _form(second, squares), minus(second[:3], first[:3])
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        share = (low + high) / 2
        pull, determinant = _solve(_blend(1.0 - share, a, share, b), gap)
        in_first = ((1.0 - share) / determinant) ** 2 * dot(pull, _times(a, pull))
        in_second = (share / determinant) ** 2 * dot(pull, _times(b, pull))
        if share * in_first + (1.0 - share) * in_second > 1.0:
            return False
        if max(in_first, in_second) <= 1.0:
            break
        low, high = (share, high) if in_first > in_second else (low, share)
    return True


@inline
def _depth(axes: Matrix, halves: Vector, direction: Vector) -> float:
    """Return how far a cuboid extends from its centre along a direction."""
    x, y, z = _times(axes, direction)
    return halves[0] * abs(x) + halves[1] * abs(y) + halves[2] * abs(z)


@inline
def cuboids_touch(first: Particle, second: Particle, halves: Vector) -> bool:
    """Return whether two cuboids overlap, by the separating axis theorem.

    They do unless their projections are apart along one of 15 directions: the 6 normals of their
    faces, and the 9 cross products of an edge of each.

    Parameters
    ----------
    first, second : Particle
        Centres and unit quaternions.
    halves : Vector
        Half the edges of both.
    """
    a, b, gap = body_axes(first), body_axes(second), minus(second[:3], first[:3])
    for trial in range(15):
        if trial < 6:
            direction = a[trial] if trial < 3 else b[trial - 3]
        else:
            direction = cross(a[trial // 3 - 2], b[trial % 3])
        reach = _depth(a, halves, direction) + _depth(b, halves, direction)
        if abs(dot(gap, direction)) > reach and dot(direction, direction) > _PARALLEL:
            return False
    return True


@with_methods
class Convex(NamedTuple):
    """The `Shape` of equal ellipsoids or cuboids.

    In the plane, bodies turn about z, and have some height that does not matter.

    Attributes
    ----------
    dimension : int
        2 or 3.
    is_cuboid, aligned : bool
        Whether the bodies are cuboids, and whether they are parallel or turned at random.
    halves : Vector
        The semi-axes of an ellipsoid, or half the edges of a cuboid.
    squares : Vector
        The squared semi-axes of the ellipsoid around the body.
    padded : Vector
        The same, made thick enough for the test in single precision.
    largest : float
        The largest product of semi-axes that an ellipsoid of centres can have.
    """

    dimension: int
    is_cuboid: bool
    aligned: bool
    halves: Vector
    squares: Vector
    padded: Vector
    largest: float

    def unpack(self, read: Any) -> Particle:
        return unpack_oriented(read)

    def draw(self, rng: Rng) -> Particle:
        """Draw a uniform rotation: two points of a disk make a unit quaternion (Marsaglia)."""
        if self.aligned:
            return 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0
        (w, z), (x, y) = in_disk(rng), in_disk(rng)
        if self.dimension == 2:
            scale = 1.0 / math.sqrt(w * w + z * z)
            return 0.0, 0.0, 0.0, scale * w, 0.0, 0.0, scale * z
        scale = math.sqrt((1.0 - w * w - z * z) / (x * x + y * y))
        return 0.0, 0.0, 0.0, w, scale * x, scale * y, z

    def envelope(self, parent: Particle) -> float:
        return self.largest * (math.pi if self.dimension == 2 else 4 * math.pi / 3)

    def propose(self, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
        return one_by_one(self, parent, tries, out, rng)

    def propose_one(self, parent: Particle, rng: Rng) -> tuple[bool, Particle]:
        """Try a neighbour: a random rotation, and a uniform point of its ellipsoid of centres.

        The Cholesky factor of 2(A + B) maps the unit ball onto that ellipsoid. A rotation is kept
        in proportion to the ellipsoid's volume, and the exact test then decides.
        """
        turned = self.draw(rng)
        a, b, c = _blend(2.0, _form(parent, self.squares), 2.0, _form(turned, self.squares))
        xx = math.sqrt(a[0])
        yx, zx = b[0] / xx, c[0] / xx
        yy = math.sqrt(b[1] - yx * yx)
        zy = (c[1] - zx * yx) / yy
        zz = math.sqrt(c[2] - zx * zx - zy * zy) if self.dimension == 3 else 1.0
        if uniform(rng) * self.largest > xx * yy * zz:
            return False, turned
        x, y, z = in_unit_ball(self.dimension, rng)
        centre = (
            parent[0] + xx * x,
            parent[1] + yx * x + yy * y,
            parent[2] + zx * x + zy * y + zz * z,
        )
        child = (*centre, *turned[3:])
        return self.touch(parent, child), child

    def may_touch(self, particle: Particle, others: Particle) -> int:
        """Test r² ≤ 4 max aᵢ², and then rᵀ(A + B)⁻¹r ≤ 2, each with 1% of room for rounding."""
        gap = minus(others[:3], particle[:3])
        if not dot(gap, gap) <= 4.04 * max(self.padded):
            return 0
        both = _blend(1.0, _form(others, self.padded), 1.0, _form(particle, self.padded))
        pull, determinant = _solve(both, gap)
        return dot(gap, pull) <= 2.02 * determinant

    def must_touch(self, particle: Particle, others: Particle) -> int:
        return 0

    def touch(self, particle: Particle, other: Particle) -> bool:
        if self.is_cuboid:
            return cuboids_touch(particle, other, self.halves)
        return ellipsoids_touch(particle, other, self.squares)

    def half_extent(self, particle: Particle) -> Vector:
        if self.is_cuboid:
            axes, halves = body_axes(particle), self.halves
            x, y = _depth(axes, halves, (1.0, 0.0, 0.0)), _depth(axes, halves, (0.0, 1.0, 0.0))
            return x, y, _depth(axes, halves, (0.0, 0.0, self.dimension - 2.0))
        a, b, c = _form(particle, self.squares)
        return math.sqrt(a[0]), math.sqrt(b[1]), math.sqrt(c[2]) * (self.dimension - 2)

    def half_axis(self, particle: Particle) -> Vector:
        return 0.0, 0.0, 0.0

    def padding(self, particle: Particle) -> float:
        return 0.0

    def excess_length(self, particle: Particle) -> float:
        return 0.0

    def contact(self) -> Vector:
        return 0.0, 0.0, 0.0
