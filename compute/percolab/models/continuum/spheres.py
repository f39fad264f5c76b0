"""Spheres, in two to eight dimensions."""

import numpy as np
from numpy.polynomial import Polynomial

from percolab.errors import InputError
from percolab.methods.branching import Exact
from percolab.methods.estimate import Scaling
from percolab.methods.simulate import Boxes
from percolab.models.continuum.cores import WithCore
from percolab.models.continuum.lens import second_order
from percolab.models.continuum.particles import GRAPH
from percolab.options import HALF_SPACE, ORIGIN, Whole
from percolab.sample import Sample
from percolab.samplers.particles import Geometry, ball_volume, sphere_geometry
from percolab.units import Unit


class Spheres(WithCore):
    """Spheres of diameter d, in contact when they overlap. Only their `core` is impenetrable.

    The density is ρd^D. Orders 1 and 2 need no sampling:

    >>> Spheres(dimension=3).threshold(orders=[1, 2]).roots[1]
    <Root of order 2: 0.3469535 (bound; quadrature)>
    """

    key, title = "spheres", "Spheres"
    caption = "Spheres of diameter d, in contact when they overlap"
    dimension = Whole(3, (2, 8), doc="The dimension D of space; 2 gives disks")

    @property
    def excluded_volume(self) -> float:
        return ball_volume(self.dimension)

    @property
    def units(self) -> dict[str, Unit]:
        symbol = "ρd" + "⁰¹²³⁴⁵⁶⁷⁸"[self.dimension]
        return self._units(symbol, self._volume(1.0))

    def active_options(self) -> list[str]:
        idle = ["core"] if self.dimension > 3 and not self.core else []
        return [name for name in self.options() if name not in idle]

    def _volume(self, diameter: float) -> float:
        return ball_volume(self.dimension) * (diameter / 2) ** self.dimension

    def _excluded_within(self) -> Polynomial:
        return ball_volume(self.dimension) * Polynomial.basis(self.dimension)

    def _geometry(self) -> Geometry:
        if self.core and self.dimension > 3:
            raise InputError(f"dimension must be 2 or 3 for a hard core, not {self.dimension}")
        return sphere_geometry(self.dimension)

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
        if self.core:
            return super().default_rtol()
        return {2: 8e-4, 3: 4e-4}.get(self.dimension, 2e-3)
