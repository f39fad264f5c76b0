"""What spheres and rods have in common: they may have a hard core."""

from dataclasses import replace
from typing import ClassVar

from numpy.polynomial import Polynomial

from percolab.ensembles.hard_cores import HardCoreFluid
from percolab.ensembles.poisson import PoissonParticles
from percolab.hard_cores.fluid import HardFluid
from percolab.models.continuum.particles import Particles
from percolab.options import Real
from percolab.units import Unit

DENSEST_PACKING = {2: 0.66, 3: 0.47}  # by dimension; a little below freezing


class WithCore(Particles):
    """With a `core`, positions are those of the fluid of hard cores in equilibrium."""

    _contacts_at_threshold: ClassVar[float]  # for a particle with a core, roughly
    _rtol_with_core: ClassVar[float]

    core = Real(
        0.0,
        (0, 0.999),
        precedence=0.1,
        label="Hard core",
        doc="Hard diameter over contact diameter d; 0 is penetrable",
    )

    def _volume(self, diameter: float) -> float:
        """Return the mean volume of a particle with this diameter around its centre or axis."""
        raise NotImplementedError

    def _excluded_within(self) -> Polynomial:
        """Return the mean excluded volume, as a function of the contact distance."""
        raise NotImplementedError

    def _densest(self) -> float:
        return DENSEST_PACKING[self._geometry().dimension] / max(self._volume(self.core), 1e-300)

    def _dilute_threshold(self) -> float:
        """Return the density of one contact for each particle, by the second virial coefficient."""
        volume = self._excluded_within()
        return float(1 / (volume(1.0) - volume(self.core)))

    def _fluid(self) -> HardFluid:
        fluid = HardFluid(
            geometry=self._geometry(),
            core=self.core,
            core_volume=self._volume(self.core),
            excluded_volume=self._excluded_within(),
            limit=self._densest(),
            lowest=self._dilute_threshold(),
        )
        return replace(fluid, lowest=fluid.with_contacts_of(fluid.lowest))

    def _units(self, symbol: str, volume: float | None = None) -> dict[str, Unit]:
        units = super()._units(symbol, volume)
        if not self.core:
            return units
        # The covered fraction and the number of contacts have no closed form.
        packing = Unit("φ", "Packing of the cores", self._volume(self.core))
        return {"rho": units["rho"], "eta": units["eta"], "packing": packing}

    def _ensemble(self) -> PoissonParticles | HardCoreFluid:
        if not self.core:
            return super()._ensemble()
        return HardCoreFluid(fluid=self._fluid(), contacts=self._contacts_at_threshold)

    def default_rtol(self) -> float:
        return self._rtol_with_core if self.core else super().default_rtol()
