"""A fluid of hard cores, and what a rough theory says of it.

Lengths are in contact distances d. The theory only guides the sampling: it says where to look,
and how to interpolate between loadings.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from percolab.curves import Array
from percolab.errors import InputError
from percolab.samplers.particles import Geometry

_TABLE = 512


@dataclass(frozen=True, kw_only=True, eq=False)
class HardFluid:
    geometry: Geometry  # of the same particles without their cores
    core: float
    core_volume: float
    excluded_volume: Polynomial  # its mean, as a function of the contact distance
    limit: float  # the highest density at which it is equilibrated
    lowest: float  # roughly the density of one contact for each particle; searches start there

    @property
    def beyond_limit(self) -> str:
        return (
            "a packing too dense to equilibrate as a fluid; the limit is a packing fraction of "
            f"{self.limit * self.core_volume:.3g}"
        )

    @property
    def too_dense(self) -> InputError:
        return InputError(
            f"with a core of {self.core:.4g} of the contact distance, these particles percolate "
            f"only in {self.beyond_limit}"
        )

    def contact_value(self, density: Array | float) -> Array:
        """g(r) where cores touch: Carnahan–Starling in space, and Henderson in the plane."""
        packing = np.minimum(density * self.core_volume, 0.8)
        if self.geometry.dimension == 2:
            return (1 - 7 * packing / 16) / (1 - packing) ** 2
        return (1 - packing / 2) / (1 - packing) ** 3

    def compressibility(self, density: float) -> float:
        """The variance of the number of particles in a large volume, over its mean."""
        near = density * np.array([0.999, 1.001])
        pressure = near + near**2 * self.excluded_volume(self.core) / 2 * self.contact_value(near)
        return float(np.diff(near)[0] / np.diff(pressure)[0])

    def contacts(self, density: Array | float, distance: Array | float = 1.0) -> Array:
        """The mean number, if g(r) falls exponentially from its contact value to 1."""
        value, volume, core = self.contact_value(density), self.excluded_volume, self.core
        decay = 0.4 * core / np.sqrt(value)
        crowded = core - decay * np.expm1((core - distance) / decay)
        shell, excess = volume(distance) - volume(core), volume(crowded) - volume(core)
        return density * (shell + (value - 1) * excess)

    def with_contacts_of(self, dilute: float) -> float:
        """The density with as many contacts as `dilute` would have if g(r) were 1."""
        densities = np.linspace(0, dilute, _TABLE)
        shell = self.excluded_volume(1.0) - self.excluded_volume(self.core)
        return float(np.interp(dilute * shell, self.contacts(densities), densities))

    def distance_like(self, loading: float, density: Array) -> Array:
        """The distance at which a `loading` has as many contacts as a `density` has at d = 1."""
        wanted = self.contacts(density)
        widest = 1 - self.core
        while self.contacts(loading, self.core + widest) < wanted.max():
            widest *= 2
        distances = np.union1d(self.core + widest * np.linspace(0, 1, _TABLE) ** 2, 1.0)
        return np.interp(wanted, self.contacts(loading, distances), distances)

    def density_like(self, loading: float, distance: Array) -> Array:
        """The inverse of `distance_like`, for distances up to 1."""
        densities = np.linspace(0, loading, _TABLE)
        return np.interp(self.contacts(loading, distance), self.contacts(densities), densities)
