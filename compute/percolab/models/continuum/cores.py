"""What spheres and rods have in common: they may have a hard core."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from numpy.polynomial import Polynomial

from percolab.errors import InputError
from percolab.hard_cores.fluid import HardFluid
from percolab.hard_cores.methods import (
    MAX_PARTICLES,
    FluidBranching,
    box_steps,
    crossing_steps,
    crossings_are_affordable,
    highest_order,
)
from percolab.hard_cores.samplers import activity_sampler
from percolab.hard_cores.samples import equilibrium_box
from percolab.methods.branching import Branching
from percolab.methods.estimate import refine_estimate
from percolab.methods.sampling import Run
from percolab.methods.simulate import Boxes, refine_simulation
from percolab.models.continuum.particles import BALL, Particles
from percolab.options import HALF_SPACE, Real
from percolab.results import Estimate, Simulation
from percolab.samplers.samples import Fill
from percolab.units import Unit

DENSEST_PACKING = {2: 0.66, 3: 0.47}  # by dimension; a little below freezing
_SURELY_BEYOND = 1.25  # the factor past the densest fluid from which no run need show it


class WithCore(Particles):
    """With a `core`, positions are those of the fluid of hard cores in equilibrium."""

    core = Real(
        0.0,
        (0, 0.999),
        precedence=0.1,
        label="Hard core",
        doc="Hard diameter over contact diameter d; 0 is penetrable",
    )

    def _volume(self, diameter: float) -> float:
        """The mean, if a particle had this diameter around the same centre or axis."""
        raise NotImplementedError

    def _excluded_within(self) -> Polynomial:
        """The mean excluded volume, as a function of the contact distance."""
        raise NotImplementedError

    def _densest(self) -> float:
        return DENSEST_PACKING[self._geometry().dimension] / max(self._volume(self.core), 1e-300)

    def _dilute_threshold(self) -> float:
        """The density of one contact for each particle, by the second virial coefficient."""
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

    def branching(self, mode: str) -> Branching:
        if not self.core:
            return super().branching(mode)
        fluid, half_space = self._fluid(), mode == HALF_SPACE
        return FluidBranching(
            by_loadings=partial(activity_sampler, fluid, self.layers == BALL, half_space),
            start=fluid.lowest,
            limit=fluid.limit,
            beyond_limit=fluid.beyond_limit,
            max_order=max(highest_order(fluid, half_space), 1),
            order_advice=f", since a box holds at most {MAX_PARTICLES:,} hard cores",
        )

    def boxes(self) -> Boxes:
        boxes = super().boxes()
        if not self.core:
            return boxes
        fluid = self._fluid()
        contacts = 1.5 if fluid.geometry.body == "rod" else 2.4  # roughly, at the threshold
        population = min(contacts * fluid.lowest, fluid.limit) * math.prod(fluid.geometry.thickness)
        boxes = replace(boxes, population=population, most=MAX_PARTICLES, starts_below=True)
        if boxes.largest < boxes.smallest:
            raise InputError(
                f"a box of {boxes.smallest:g} {boxes.unit} would hold more than the limit of "
                f"{MAX_PARTICLES:,} hard cores; shorter rods, or a thinner core, need fewer"
            )
        return boxes

    def _boxes_to_check(self) -> Boxes | None:
        """A second series of equilibrium runs would take as long as the estimate itself."""
        return None if self.core else super()._boxes_to_check()

    def _fill(self) -> Fill:
        return partial(equilibrium_box, self._fluid()) if self.core else super()._fill()

    def _refine_estimate(self, run: Run) -> Iterator[Estimate]:
        if not self.core:
            return super()._refine_estimate(run)
        scaling, fluid = self.scaling(), self._fluid()
        if fluid.lowest > _SURELY_BEYOND * fluid.limit:
            raise fluid.too_dense
        if crossings_are_affordable(fluid, scaling):
            return refine_estimate(run, scaling, crossing_steps(run, fluid, scaling))
        return self._refine_simulation(run, None)

    def _refine_simulation(self, run: Run, sizes: Iterable[float] | None) -> Iterator[Simulation]:
        if not self.core:
            return super()._refine_simulation(run, sizes)
        boxes = self.boxes()
        steps = box_steps(run, self._fluid(), boxes.checked(sizes))
        return refine_simulation(run, boxes, sizes, steps)

    def default_rtol(self) -> float:
        if not self.core:
            return super().default_rtol()
        return 1e-2 if self._geometry().body == "rod" else 6e-3
