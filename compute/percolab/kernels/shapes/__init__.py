"""Particle shapes. The growth and box kernels are written once, against `Shape`."""

from typing import Any, Protocol

from percolab.kernels.rng import Rng
from percolab.kernels.vectors import Vector

# A particle is a tuple of numbers that begins with its centre. The first coordinate is along the
# director and normal to the wall of half-space mode. Flat systems have z = 0.
Particle = tuple[Any, ...]


class Shape(Protocol):
    def draw(self, rng: Rng) -> Particle:
        """A random particle, centred on the origin."""

    def envelope(self, parent: Particle) -> float:
        """Proposals per unit density that `propose` needs to find all that touch `parent`."""

    def propose(self, parent: Particle, rng: Rng) -> tuple[bool, Particle]:
        """Try a random neighbour of `parent`. The accepted ones form its Poisson process."""

    def unpack(self, read: Any) -> Particle:
        """The particle whose i-th number is ``read.field(i)``."""

    def may_touch(self, particle: Particle, others: Particle) -> int:
        """One bit for each lane of `others`: clear only where there is no contact."""

    def touch(self, particle: Particle, other: Particle) -> bool:
        """Whether two particles that passed `may_touch` are in contact."""

    def half_extent(self, particle: Particle) -> Vector:
        """Half the edges of the box around the particle's core: its centre, axis or disk."""

    def contact(self) -> Vector:
        """By axis, how far apart two cores may be and still touch."""
