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
    """Equal hard cores inside penetrable shells, in equilibrium.

    Attributes
    ----------
    geometry
        That of the same particles without their cores.
    core, core_volume
        The hard diameter, and the mean volume of one core.
    excluded_volume
        The mean excluded volume V(r), as a polynomial in the contact distance r.
    limit
        The highest density at which it is still a fluid that can be equilibrated.
    lowest
        Roughly the density of one contact for each particle; searches start there.
    """

    geometry: Geometry
    core: float
    core_volume: float
    excluded_volume: Polynomial
    limit: float
    lowest: float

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
        """Return g(r) where the cores touch, at their packing fraction φ.

        It is (1 − φ/2)/(1 − φ)³ in space (Carnahan–Starling), and (1 − 7φ/16)/(1 − φ)² in the
        plane (Henderson).
        """
        packing = np.minimum(density * self.core_volume, 0.8)
        if self.geometry.dimension == 2:
            return (1 - 7 * packing / 16) / (1 - packing) ** 2
        return (1 - packing / 2) / (1 - packing) ** 3

    def compressibility(self, density: float) -> float:
        """Return the variance of the number of particles in a large volume, over its mean.

        That is kT ∂ρ/∂P, with the pressure P/kT = ρ + ρ² V(core) g/2 of the virial theorem.
        """
        near = density * np.array([0.999, 1.001])
        pressure = near + near**2 * self.excluded_volume(self.core) / 2 * self.contact_value(near)
        return float(np.diff(near)[0] / np.diff(pressure)[0])

    def contacts(self, density: Array | float, distance: Array | float = 1.0) -> Array:
        """Return the mean contacts of a particle, ρ ∫ g dV from the core to this `distance`.

        g(r) is taken to fall exponentially to 1, over 0.4 core/√g of its contact value g.
        """
        value, volume, core = self.contact_value(density), self.excluded_volume, self.core
        decay = 0.4 * core / np.sqrt(value)
        crowded = core - decay * np.expm1((core - distance) / decay)
        shell, excess = volume(distance) - volume(core), volume(crowded) - volume(core)
        return density * (shell + (value - 1) * excess)

    def with_contacts_of(self, dilute: float) -> float:
        """Return the density with as many contacts as `dilute` would have if g(r) were 1."""
        densities = np.linspace(0, dilute, _TABLE)
        shell = self.excluded_volume(1.0) - self.excluded_volume(self.core)
        return float(np.interp(dilute * shell, self.contacts(densities), densities))

    def distance_like(self, loading: float, density: Array) -> Array:
        """Return the distance at which a `loading` has the contacts of a `density` at d = 1."""
        wanted = self.contacts(density)
        widest = 1 - self.core
        while self.contacts(loading, self.core + widest) < wanted.max():
            widest *= 2
        distances = np.union1d(self.core + widest * np.linspace(0, 1, _TABLE) ** 2, 1.0)
        return np.interp(wanted, self.contacts(loading, distances), distances)

    def density_like(self, loading: float, distance: Array) -> Array:
        """Invert `distance_like`, for distances up to 1."""
        densities = np.linspace(0, loading, _TABLE)
        return np.interp(self.contacts(loading, distance), self.contacts(densities), densities)
