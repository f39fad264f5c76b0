"""The random connection model."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError
from percolab.kernels.shapes.nodes import Node
from percolab.models.continuum.particles import Particles
from percolab.options import Whole
from percolab.options.documents import Connection
from percolab.readers.connections import Points
from percolab.results import Kind, Threshold, without_error
from percolab.samplers.particles import Geometry, ball_volume, sphere_geometry
from percolab.units import Unit

MAX_DILUTION = 5000  # the volume within the range of g, over ∫g

_POWERS = {"gaussian": 2, "exponential": 1}  # g = exp(−r^power)
_LAST_EXPONENT = {"gaussian": 13.5, "exponential": 17.0}  # leaves out 10⁻⁵ of ∫g or less
_NEGLIGIBLE = 1e-5  # the share of ∫g in the tail that is left out of a table
_RINGS = 2048


class Soft(Particles):
    """Random points, of which two at a distance r are joined with the probability g(r).

    This is the random connection model. The density is ρ in the unit of r, and V_ex = ∫g dV.

    Parameters
    ----------
    dimension
        2 or 3.
    connection
        "gaussian" for exp(−r²), "exponential" for exp(−r), a function, or rows of r and g, which
        are joined by straight lines.
    layers
        "ball" counts X_k just outside a ball, and "graph" k contacts from the origin.

    Examples
    --------
    >>> Soft(dimension=2, connection=lambda r: max(1 - r, 0)).threshold(1).roots[0].value
    0.9549...
    """

    key, title = "soft", "Soft connections"
    caption = "Points r apart join with probability g(r)"
    _particles_in_check = 15_000  # every pair within the range of g must be tried
    dimension = Whole(3, (2, 3), doc="The dimension D of space")
    connection = Connection("gaussian", precedence=0.1, doc="exp(−r²), exp(−r), or rows of r and g")

    @property
    def excluded_volume(self) -> float:
        """∫g over all space."""
        if self.connection in Connection.choices:
            power = _POWERS[self.connection]
            return ball_volume(self.dimension) * math.gamma(1 + self.dimension / power)
        return _profile(self.connection, self.dimension).moment(0)

    @property
    def units(self) -> dict[str, Unit]:
        return self._units("ρ")

    def criteria(self) -> dict[str, Threshold]:
        return {} if self.trivial_threshold() else self._rule_and_bound()

    def _is_users_own(self) -> bool:
        return self.connection not in Connection.choices

    def trivial_threshold(self) -> Threshold | None:
        if self.excluded_volume > 0:
            return None
        note = "g is 0 at every distance, so no points are joined"
        return without_error(None, Kind.EXACT, "geometry", note)

    def _geometry(self) -> Geometry:
        return _profile(self.connection, self.dimension).geometry


@dataclass(frozen=True, eq=False)
class _Profile:
    """The function g, as straight lines between its values at some radii."""

    dimension: int
    radii: Array
    chances: Array

    def moment(self, power: int) -> float:
        """Return ∫ r^power g dV, for which four Gauss points on each line are exact."""
        nodes, weights = np.polynomial.legendre.leggauss(4)
        shares, widths = (nodes[:, None] + 1) / 2, np.diff(self.radii)
        r, g = self.radii[:-1] + shares * widths, self.chances[:-1] + shares * np.diff(self.chances)
        surface = self.dimension * ball_volume(self.dimension)
        return float(surface * weights @ (g * r ** (self.dimension - 1 + power)) @ widths / 2)

    @cached_property
    def geometry(self) -> Geometry:
        """Layers are as thick as the range of a step with the same mean square distance."""
        dimension, reach = self.dimension, float(self.radii[-1])
        dilution = ball_volume(dimension) * reach**dimension / self.moment(0)
        if dilution > MAX_DILUTION:
            raise InputError(
                f"g reaches too far: its range of {reach:.4g} holds {dilution:.3g} times the "
                f"volume ∫g, and the limit is {MAX_DILUTION:,}; cut its tail"
            )
        highest = np.maximum(self.chances[:-1], self.chances[1:])
        volumes = np.cumsum(highest * np.diff(ball_volume(dimension) * self.radii**dimension))
        per_square = 0.999 / (highest**0.25 * self.radii[1:] ** 2).max()
        typical = math.sqrt(self.moment(2) / self.moment(0) * (dimension + 2) / dimension)
        # The same range from the fourth moment, in which a long and weak tail shows.
        longest = math.sqrt(self.moment(4) / self.moment(2) * (dimension + 4) / (dimension + 2))
        return Geometry(
            unevenness=longest / typical,
            shape=Node(dimension, self.radii, self.chances, volumes, float(per_square)),
            body="node",
            diameter=0.0,
            fields=4,
            thickness=(typical,) * dimension,
            longest=(reach,) * dimension,
            stride=tuple(typical * stride for stride in sphere_geometry(dimension).stride),
            box_cell=int(max(32, dilution / 4)),
        )


@lru_cache(maxsize=16)
def _profile(connection: str | Points, dimension: int) -> _Profile:
    if isinstance(connection, str):
        power = _POWERS[connection]
        radii = np.linspace(0, _LAST_EXPONENT[connection] ** (1 / power), _RINGS + 1)
        return _Profile(dimension, radii, np.exp(-(radii**power)))
    radii, chances = np.array([(0.0, connection[0][1]), *connection]).T
    weights = np.maximum(chances[:-1], chances[1:]) * np.diff(radii**dimension)
    beyond = np.cumsum(weights[::-1])[::-1]
    end = np.flatnonzero(beyond > _NEGLIGIBLE * beyond[0]).max(initial=0) + 2
    radii, chances = radii[:end], chances[:end]
    # On a short line g is nearly level, so that few of the neighbours that are tried fail.
    pieces = np.ceil(64 * np.diff(radii) / (radii[-1] or 1.0)).clip(1).astype(int)
    places = np.append(0, np.cumsum(np.repeat(1 / pieces, pieces))).round(9)
    rows = np.arange(len(radii))
    return _Profile(dimension, np.interp(places, rows, radii), np.interp(places, rows, chances))
