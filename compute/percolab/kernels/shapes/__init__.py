"""Particle shapes. The growth and box kernels are written once, against `Shape`."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline
from percolab.kernels.lanes import WIDTH
from percolab.kernels.rng import Rng
from percolab.kernels.vectors import Vector

# A particle is a tuple of numbers that begins with its centre. The first coordinate is along the
# director and normal to the wall of half-space mode. Flat systems have z = 0.
Particle = tuple[Any, ...]
MOST_FIELDS = 8  # the numbers in the largest particle, a sphere in eight dimensions
Block = NDArray[np.float32]  # `WIDTH` particles, by field and lane


class Shape(Protocol):
    """What the kernels need to know about a kind of particle.

    A shape is a named tuple with these methods, decorated with `with_methods`. Their meaning is
    given here once; a shape documents only its own geometry.

    A particle's *skeleton* is its centre, axis or disk, or the whole body if it has none of these.
    Contacts are tested in two steps: `may_touch` filters a block of particles in single precision,
    and `touch` decides for those that pass.
    """

    def draw(self, rng: Rng) -> Particle:
        """Draw a random particle, centred on the origin."""

    def envelope(self, parent: Particle) -> float:
        """Return the mean number of tries that `propose` needs for a parent, per unit density.

        It is at least the parent's mean excluded volume, and equal to it if no try is rejected.
        """

    def propose(self, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
        """Try random neighbours of a parent, by rejection sampling.

        Of a Poisson number of tries with the mean density · `envelope`, the accepted ones must form
        the Poisson process of the particles that touch the parent.

        Parameters
        ----------
        tries : int
            The number to try now, at most `WIDTH`.
        out : Block
            Receives one particle in each of the first `tries` lanes.

        Returns
        -------
        int
            One bit for each lane that is accepted.
        """

    def unpack(self, read: Any) -> Particle:
        """Return the particle whose i-th number is ``read.field(i)``."""

    def may_touch(self, particle: Particle, others: Particle) -> int:
        """Return one bit for each lane of `others`, which is clear only if there is no contact."""

    def must_touch(self, particle: Particle, others: Particle) -> int:
        """Return one bit for each lane of `others`, which is set only if there is a contact.

        It only saves time, so 0 is always right.
        """

    def touch(self, particle: Particle, other: Particle) -> bool:
        """Return whether two particles that have passed `may_touch` are in contact."""

    def half_extent(self, particle: Particle) -> Vector:
        """Return half the edges of the bounding box of the skeleton, widened by `padding`."""

    def padding(self, particle: Particle) -> float:
        """Return the radius of a round particle if radii differ, so that no `contact` fits all."""

    def half_axis(self, particle: Particle) -> Vector:
        """Return the vector from the centre to one end of a rod or stick; for others, zero."""

    def excess_length(self, particle: Particle) -> float:
        """Return how much longer the particle is than the mean."""

    def contact(self) -> Vector:
        """Return, for each axis, how far apart two skeletons may be and still touch."""


class RoundShape(Shape, Protocol):
    """A shape made of all points within ½ of a centre or an axis, which may have a hard core."""

    def squared_distance(self, particle: Particle, other: Particle) -> float:
        """Return the squared distance between the skeletons of two particles."""


@inline
def one_by_one(shape: Any, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
    """Implement `Shape.propose` by a method `propose_one`, which returns (accepted, particle)."""
    lanes = 0
    for lane in range(tries):
        accepted, child = shape.propose_one(parent, rng)
        for field in range(len(child)):
            out[np.uint64(field * WIDTH + lane)] = child[field]
        lanes |= accepted << lane
    return lanes
