"""Spheres, in two to eight dimensions."""

from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from percolab.errors import InputError
from percolab.methods.branching import Exact
from percolab.methods.estimate import Scaling
from percolab.methods.simulate import Boxes
from percolab.models.continuum.cores import WithCore
from percolab.models.continuum.diameters import mean_excluded_volume, mean_matrix, mixed_geometry
from percolab.models.continuum.lengths import Lengths, distribution
from percolab.models.continuum.lens import second_order
from percolab.models.continuum.particles import GRAPH
from percolab.options import HALF_SPACE, ORIGIN, MeasuredDiameters, Real, Whole
from percolab.readers.weights import MAX_VALUES
from percolab.results import Threshold
from percolab.samplers.particles import Geometry, ball_volume, sphere_geometry
from percolab.units import Unit

_EXCLUSIVE = ("core", "diameter_spread", "diameters")


class Spheres(WithCore):
    """Spheres of diameter d, in contact when they overlap.

    The density is ρd^D, with the mean d if the sizes are mixed. For equal, penetrable spheres,
    orders 1 and 2 need no sampling.

    Parameters
    ----------
    dimension
        D, from 2 to 8. Cores and mixed sizes need 2 or 3, and exclude each other.
    core
        The diameter of a hard core, over d.
    diameter_spread, diameters
        The coefficient of variation of log-normal diameters; or else measured ones, in any unit.
    layers
        "ball" counts X_k just outside a ball, and "graph" k contacts from the origin.

    Examples
    --------
    >>> Spheres(dimension=3).threshold(orders=[1, 2]).roots[1]
    <Root of order 2: 0.3469535 (bound; quadrature)>
    """

    key, title = "spheres", "Spheres"
    caption = "Of diameter d, in contact if they overlap"
    _contacts_at_threshold, _rtol_with_core = 2.4, 8e-3
    dimension = Whole(3, (2, 8), doc="The dimension D of space; 2 gives disks")

    diameter_spread = Real(
        0.0, (0, 1), precedence=0.2, doc="Coefficient of variation of log-normal diameters"
    )
    diameters = MeasuredDiameters(
        None,
        (1e-12, 1e12),
        most=MAX_VALUES,
        precedence=0.8,
        label="Measured diameters",
        doc="Measured diameters, in place of a spread; only their ratios count",
    )

    @property
    def excluded_volume(self) -> float:
        if self._identical():
            return ball_volume(self.dimension)
        return mean_excluded_volume(self._sizes(), self.dimension)

    @property
    def units(self) -> dict[str, Unit]:
        symbol = "ρd" + "⁰¹²³⁴⁵⁶⁷⁸"[self.dimension]
        return self._units(symbol, self._volume(1.0))

    def criteria(self) -> dict[str, Threshold]:
        return {} if self._identical() else self._rule_and_bound()

    def active_options(self) -> list[str]:
        """Leave out what cannot apply: a core, a spread and a list exclude each other."""
        unset = [name for name in _EXCLUSIVE if not getattr(self, name)]
        idle = unset if self.dimension > 3 or len(unset) < len(_EXCLUSIVE) else []
        return [name for name in self.options() if name not in idle]

    def _sizes(self) -> Lengths:
        return distribution("diameter", self.diameter_spread, self.diameters, self.dimension)

    def _identical(self) -> bool:
        return self._sizes().uniform

    def _is_users_own(self) -> bool:
        return self.diameters is not None

    def _rough_threshold(self) -> float:
        """Mixed spheres need about as much volume as equal ones, however low the bound is."""
        return max(super()._rough_threshold(), 2 / self._volume(2.0))

    def _lower_bound(self) -> float:
        if self._identical():
            return super()._lower_bound()
        return 1 / np.linalg.eigvals(mean_matrix(self._sizes(), self.dimension)).real.max()

    def _volume(self, diameter: float) -> float:
        mean = self._sizes().moment(self.dimension)
        return ball_volume(self.dimension) * (diameter / 2) ** self.dimension * mean

    def _excluded_within(self) -> Polynomial:
        return ball_volume(self.dimension) * Polynomial.basis(self.dimension)

    def _geometry(self) -> Geometry:
        mixed = not self._identical()
        if (self.core or mixed) and self.dimension > 3:
            wish = "a hard core" if self.core else "mixed sizes"
            raise InputError(f"dimension must be 2 or 3 for {wish}, not {self.dimension}")
        if self.core and mixed:
            raise InputError("spheres of mixed sizes have no hard version; give them no core")
        if mixed:
            return mixed_geometry(self._sizes(), self.dimension)
        return sphere_geometry(self.dimension)

    def _exact(self, order: int, mode: str) -> Exact | None:
        if order == 2 and self._identical():
            return Exact(second_order(self.dimension, mode == HALF_SPACE), "quadrature")
        return self._first_order(mode) if order == 1 else None

    def scaling(self) -> Scaling:
        if self.dimension <= 3:
            return super().scaling()
        # No surface exponent is at hand, and balls soon hold too much: count contacts instead.
        branching = self.replace(layers=GRAPH).branching(ORIGIN)
        return Scaling(branching=branching, exponent=0.5, known=False, decay=0.45, first_order=8)

    def boxes(self) -> Boxes:
        if self.dimension == 2 or self.core or not self._identical():
            return super().boxes()
        # These settle early: boxes of 3, 4.25, 6 and 8.5 are off by 1.3, 0.5, 0.25 and 0.05%.
        return replace(super().boxes(), decay=0.2, fewest=50)

    def default_rtol(self) -> float:
        if self.core or not self._identical():
            return super().default_rtol()
        return {2: 2e-3, 3: 1e-3}.get(self.dimension, 7e-3)
