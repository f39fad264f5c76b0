"""Fully penetrable spherocylinders."""

import math

from percolab.kernels.shapes.rods import Rod
from percolab.models.continuum.oriented import Slender
from percolab.options import Real
from percolab.samplers.particles import Geometry
from percolab.units import Unit


class Rods(Slender):
    """Penetrable spherocylinders of diameter d around an axis of mean length l.

    The density is ρd³. The first root is the second virial approximation:

    >>> rods = Rods(aspect_ratio=21)
    >>> rods.convert(rods.threshold(orders=1).roots[0], "B")
    <Root of order 1: 1 (bound; closed form)>
    """

    key, title = "rods", "Rods"
    caption = "Penetrable spherocylinders of diameter d"
    aspect_ratio = Real(
        11.0,
        (1, 1000),
        log=True,
        label="Aspect ratio ζ",
        doc="1 + l/d: the length from tip to tip, in diameters",
    )

    @property
    def units(self) -> dict[str, Unit]:
        return self._units("ρd³", math.pi / 6 + math.pi * (self.aspect_ratio - 1) / 4)

    def _exclusion(self) -> tuple[float, float, float]:
        length = self.aspect_ratio - 1
        return 4 * math.pi / 3, math.pi * length, 2 * length**2

    def _identical(self) -> bool:
        return super()._identical() or self.aspect_ratio == 1

    def _geometry(self) -> Geometry:
        length = self.aspect_ratio - 1
        shape = Rod(self._lengths().table(length), self._orientations().alignment)
        return Geometry(
            shape=shape, body="rod", fields=7, finest_cell=0.6, **self._reaches(length, 1.0, 0.5)
        )
