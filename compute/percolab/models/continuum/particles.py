"""What all models of particles have in common."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from percolab.ensembles.hard_cores import HardCoreFluid
from percolab.ensembles.poisson import PoissonParticles
from percolab.errors import InputError
from percolab.methods.branching import Branching, Exact
from percolab.methods.estimate import Scaling
from percolab.methods.simulate import Boxes
from percolab.models.base import Model
from percolab.options import HALF_SPACE, ORIGIN, Choice
from percolab.results import Kind, Threshold, without_error
from percolab.sample import Sample
from percolab.samplers.particles import Geometry
from percolab.samplers.samples import particles_around_origin
from percolab.units import Unit

BALL, GRAPH = "ball", "graph"


class Particles(Model):
    """Centres form a Poisson process of density ρ, with one more particle at the origin."""

    group = "Particles"
    curve_options = ("layers",)
    _overhang: ClassVar[float] = 0.0  # see `Geometry`; for `estimate` alone
    _particles_in_check: ClassVar[int] = 60_000  # in the largest box of the rough simulation
    layers = Choice(
        (BALL, GRAPH),
        precedence=1,
        doc="Count just outside a ball, or k contacts away",
    )

    @property
    def excluded_volume(self) -> float:
        """⟨V_ex⟩: the mean volume in which a second particle's centre touches a first particle."""
        raise NotImplementedError

    def _rule_and_bound(self) -> dict[str, Threshold]:
        """Return the rule ρ⟨V_ex⟩ = 1 and the mean-matrix bound; for equal particles they agree."""
        rule_kind = Kind.BOUND if self._identical() else Kind.ESTIMATE
        rule = without_error(1 / self.excluded_volume, rule_kind, "ρ⟨V_ex⟩ = 1")
        method = "largest eigenvalue of the mean matrix"
        bound = without_error(self._lower_bound(), Kind.BOUND, method)
        return {"excluded_volume": rule, "mean_matrix": bound}

    def _units(self, symbol: str, volume: float | None = None) -> dict[str, Unit]:
        units = {"rho": Unit(symbol, "Number density")}
        if volume:
            units["eta"] = Unit("η", "Reduced density", volume)
            units["phi"] = Unit("φ", "Covered fraction", volume, saturates=True)
        if self.excluded_volume:
            units["B"] = Unit("B", "Contacts per particle", self.excluded_volume)
        return units

    def _geometry(self) -> Geometry:
        raise NotImplementedError

    def _identical(self) -> bool:
        """Tell whether every particle is equivalent to every other, as a bound requires."""
        return True

    def _is_users_own(self) -> bool:
        """Tell whether the sizes or the links come from a table, and so may be uneven."""
        return False

    def _exact(self, order: int, mode: str) -> Exact | None:
        # With graph layers, a particle that reaches through the wall from behind counts too.
        if order > 1 or (mode == HALF_SPACE and self.layers == GRAPH):
            return None
        return self._first_order(mode)

    def _first_order(self, mode: str) -> Exact:
        """Return E[X_1] = ρ⟨V_ex⟩, or half of it behind a wall."""
        volume = self.excluded_volume / (2 if mode == HALF_SPACE else 1)
        return Exact(lambda density: density * volume, "closed form")

    def _ensemble(self) -> PoissonParticles | HardCoreFluid:
        if answer := self.trivial_threshold():
            raise InputError(f"there is nothing to sample: {answer.note}")
        return PoissonParticles(
            geometry=self._geometry(),
            bound=self._lower_bound(),
            rough_threshold=self._rough_threshold(),
            excluded_volume=self.excluded_volume,
            overhang=self._overhang,
            in_check=self._particles_in_check if self._is_users_own() else 0,
        )

    @property
    def can_sample(self) -> bool:
        try:
            return super().can_sample and self._geometry().dimension <= 3
        except InputError:
            return False

    def branching(self, mode: str) -> Branching:
        ensemble = self._ensemble()
        branching = ensemble.branching(self.layers == BALL, mode == HALF_SPACE)
        if not ensemble.are_independent:  # as the formulas and the proof of the bound assume
            return branching
        kind = Kind.BOUND if mode == ORIGIN and self._identical() else Kind.ESTIMATE
        exact = partial(self.replace()._exact, mode=mode)
        return replace(branching, exact=exact, root_kind=lambda _: kind)

    def scaling(self) -> Scaling:
        return self._ensemble().scaling()

    def boxes(self) -> Boxes:
        return self._ensemble().boxes()

    def neighbourhood(self, top: float, order: int, mode: str, rng: np.random.Generator) -> Sample:
        fill, geometry = self._ensemble().fill, self._geometry()
        if geometry.dimension > 3:
            raise InputError(f"dimension must be 2 or 3 for a sample, not {geometry.dimension}")
        by_ball, half_space = self.layers == BALL, mode == HALF_SPACE
        return particles_around_origin(geometry, fill, top, order, by_ball, half_space, rng)

    def _lower_bound(self) -> float:
        return 1 / self.excluded_volume

    def _rough_threshold(self) -> float:
        """Guess the threshold within a factor of about 2, to count the particles in a box."""
        return 2 * self._lower_bound()

    def default_rtol(self) -> float:
        in_plane = not self.trivial_threshold() and self._geometry().dimension == 2
        return 5e-3 if in_plane else 3e-3
