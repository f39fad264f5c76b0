"""Fully penetrable spherocylinders."""

import math

import numpy as np

from percolab.kernels.shapes.mixture import Alignment, LengthTable
from percolab.kernels.shapes.rods import Rod
from percolab.models.continuum.particles import Particles
from percolab.parameters import Real
from percolab.samplers.particles import Geometry
from percolab.units import Unit


class Rods(Particles):
    """Penetrable spherocylinders of diameter d around an axis of length l."""

    key = "rods"
    aspect_ratio = Real(11.0, (1, 1000), log=True, doc="ζ = 1 + l/d, from tip to tip in diameters")

    @property
    def excluded_volume(self) -> float:
        l = self.aspect_ratio - 1
        return 4 * math.pi / 3 + 2 * math.pi * l + math.pi * l * l / 2

    @property
    def units(self) -> dict[str, Unit]:
        return self._units("ρd³", math.pi / 6 + math.pi * (self.aspect_ratio - 1) / 4)

    def _geometry(self) -> Geometry:
        l, one, reach = self.aspect_ratio - 1, np.ones(1), (self.aspect_ratio,) * 3
        shape = Rod(LengthTable(one * l, one, one, l), Alignment(0.0, 1.0))
        return Geometry(shape=shape, fields=7, thickness=reach, longest=reach, stride=(math.hypot(1, l / 2),) * 3, finest_cell=0.6)
