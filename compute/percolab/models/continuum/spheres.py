"""Fully penetrable spheres, in two to eight dimensions."""

import numpy as np

from percolab.errors import InputError
from percolab.kernels.shapes.spheres import Hypersphere, Sphere
from percolab.methods.branching import Exact
from percolab.methods.estimate import Scaling
from percolab.methods.simulate import Boxes
from percolab.models.continuum.lens import second_order
from percolab.models.continuum.particles import GRAPH, Particles
from percolab.options import HALF_SPACE, ORIGIN, Whole
from percolab.sample import Sample
from percolab.samplers.particles import Geometry, ball_volume
from percolab.units import Unit


class Spheres(Particles):
    """Penetrable spheres of diameter d, in contact when they overlap.

    The density is ρd^D. Orders 1 and 2 need no sampling:

    >>> Spheres(dimension=3).threshold(orders=[1, 2]).roots[1]
    <Root of order 2: 0.3469535 (bound; quadrature)>
    """

    key, title = "spheres", "Spheres"
    caption = "Penetrable spheres of diameter d"
    dimension = Whole(3, (2, 8), doc="The dimension D of space; 2 gives disks")

    @property
    def excluded_volume(self) -> float:
        return ball_volume(self.dimension)

    @property
    def units(self) -> dict[str, Unit]:
        symbol = "ρd" + "⁰¹²³⁴⁵⁶⁷⁸"[self.dimension]
        return self._units(symbol, self.excluded_volume / 2**self.dimension)

    def _geometry(self) -> Geometry:
        reach = (1.0,) * self.dimension
        if self.dimension <= 3:
            shape, stride = Sphere(self.dimension), (0.65, 0.65) if self.dimension == 2 else reach
            return Geometry(shape=shape, fields=3, thickness=reach, longest=reach, stride=stride)
        padded = Hypersphere(self.dimension, self.excluded_volume)
        return Geometry(shape=padded, fields=8, thickness=reach, longest=reach, stride=reach)

    def _exact(self, order: int, mode: str) -> Exact | None:
        if order == 2:
            return Exact(second_order(self.dimension, mode == HALF_SPACE), "quadrature")
        return self._first_order(mode) if order == 1 else None

    def scaling(self) -> Scaling:
        if self.dimension <= 3:
            return super().scaling()
        # No surface exponent is at hand, and balls soon hold too much: count contacts instead.
        branching = self.replace(layers=GRAPH).branching(ORIGIN)
        return Scaling(branching=branching, exponent=0.5, known=False, decay=0.45, first_order=8)

    @property
    def can_simulate(self) -> bool:
        return self.dimension <= 3

    @property
    def can_sample(self) -> bool:
        return self.dimension <= 3

    def neighbourhood(self, top: float, order: int, mode: str, rng: np.random.Generator) -> Sample:
        if self.dimension > 3:
            raise InputError(f"dimension must be 2 or 3 for a sample, not {self.dimension}")
        return super().neighbourhood(top, order, mode, rng)

    def boxes(self) -> Boxes:
        if self.dimension > 3:
            raise InputError(f"dimension must be 2 or 3 for a simulation, not {self.dimension}")
        return super().boxes()

    def default_rtol(self) -> float:
        return {2: 8e-4, 3: 4e-4}.get(self.dimension, 2e-3)
