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
MOST_FIELDS = 8
Block = NDArray[np.float32]  # `WIDTH` particles, by field and lane


class Shape(Protocol):
    def draw(self, rng: Rng) -> Particle:
        """A random particle, centred on the origin."""

    def envelope(self, parent: Particle) -> float:
        """Proposals per unit density that `propose` needs to find all that touch `parent`."""

    def propose(self, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
        """Try up to `WIDTH` random neighbours of `parent`; one bit for each lane that is accepted.

        The accepted ones form its Poisson process.
        """

    def unpack(self, read: Any) -> Particle:
        """The particle whose i-th number is ``read.field(i)``."""

    def may_touch(self, particle: Particle, others: Particle) -> int:
        """One bit for each lane of `others`: clear only where there is no contact."""

    def must_touch(self, particle: Particle, others: Particle) -> int:
        """One bit for each lane of `others`: set only where there is a contact."""

    def touch(self, particle: Particle, other: Particle) -> bool:
        """Whether two particles that passed `may_touch` are in contact."""

    def half_extent(self, particle: Particle) -> Vector:
        """Half the edges of the box around the particle's core: its centre, axis or disk."""

    def half_axis(self, particle: Particle) -> Vector:
        """From the centre to one end of a particle that lies along a line; otherwise zero."""

    def excess_length(self, particle: Particle) -> float:
        """How much longer it is than the mean."""

    def contact(self) -> Vector:
        """By axis, how far apart two cores may be and still touch."""


class RoundShape(Shape, Protocol):
    """A shape that is all points within ½ of a centre or an axis, and so may have a hard core."""

    def squared_distance(self, particle: Particle, other: Particle) -> float:
        """Between their centres or axes."""


@inline
def one_by_one(shape: Any, parent: Particle, tries: int, out: Block, rng: Rng) -> int:
    """`propose` for a shape whose `propose_one` returns whether it is accepted, and a particle."""
    lanes = 0
    for lane in range(tries):
        accepted, child = shape.propose_one(parent, rng)
        for field in range(len(child)):
            out[np.uint64(field * WIDTH + lane)] = child[field]
        lanes |= accepted << lane
    return lanes
