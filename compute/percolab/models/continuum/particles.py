"""What models of penetrable particles have in common."""

import math
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from percolab.methods.branching import Branching, Exact
from percolab.methods.estimate import Scaling, surface_scaling
from percolab.methods.simulate import Boxes
from percolab.models.base import Model
from percolab.options import HALF_SPACE, ORIGIN, Choice
from percolab.results import Kind, Threshold
from percolab.sample import Sample
from percolab.samplers.boxes import box_sampler
from percolab.samplers.clusters import MAX_CLUSTER
from percolab.samplers.particles import Geometry, growth_sampler
from percolab.samplers.samples import Fill, filled_box, particles_around_origin, particles_in_box
from percolab.units import Unit

BALL, GRAPH = "ball", "graph"
_MAX_ORDER = 256
_FIRST_ORDER = {2: 8, 3: 4}  # of `estimate`, by dimension
_HIGHEST_FIRST_ORDER = {2: 32, 3: 8}  # beyond it, three orders would take minutes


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
        """The mean volume in which a second particle's centre makes contact with a first."""
        raise NotImplementedError

    def _rule_and_bound(self) -> dict[str, Threshold]:
        """The rule ρ⟨V_ex⟩ = 1, and the rigorous bound that it becomes for identical particles."""
        rule_kind = Kind.BOUND if self._identical() else Kind.ESTIMATE
        rule = Threshold(
            value=1 / self.excluded_volume, stderr=0.0, kind=rule_kind, method="ρ⟨V_ex⟩ = 1"
        )
        method = "largest eigenvalue of the mean matrix"
        bound = Threshold(value=self._lower_bound(), stderr=0.0, kind=Kind.BOUND, method=method)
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
        """Whether every particle is equivalent to every other, as a bound requires."""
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
        volume = self.excluded_volume / (2 if mode == HALF_SPACE else 1)
        return Exact(lambda density: density * volume, "closed form")

    def branching(self, mode: str) -> Branching:
        geometry, start = self._geometry(), self._lower_bound()
        kind = Kind.BOUND if mode == ORIGIN and self._identical() else Kind.ESTIMATE
        max_order, advice = _MAX_ORDER, ""
        if self.layers == BALL:  # the ball must fit in memory if the cluster fills it
            radius = (MAX_CLUSTER / geometry.population(2 * start, 1)) ** (1 / geometry.dimension)
            max_order = min(max_order, 1 + int(radius))
        if max_order < _MAX_ORDER:
            advice = f", or to {_MAX_ORDER} with graph layers"
        return Branching(
            exact=partial(self.replace()._exact, mode=mode),
            sampler=partial(growth_sampler, geometry, self.layers == BALL, mode == HALF_SPACE),
            root_kind=lambda _: kind,
            start=start,
            max_order=max_order,
            order_advice=advice,
        )

    def scaling(self) -> Scaling:
        geometry = self._geometry()
        geometry = replace(geometry, thickness=geometry.stride, overhang=self._overhang)
        sampler = partial(growth_sampler, geometry, True, True)
        branching = Branching(sampler=sampler, start=self._lower_bound())
        if not self._crossings_are_affordable() and self._boxes_to_check():
            branching = replace(branching, max_order=0)
        return surface_scaling(branching, geometry.dimension, self._first_order_of_estimate())

    def _first_order_of_estimate(self) -> int:
        """The balls must outgrow the largest particles that matter, to within a factor 2."""
        geometry = self._geometry()
        doublings = math.ceil(math.log2(geometry.unevenness / 2)) if self._is_users_own() else 0
        return _FIRST_ORDER[geometry.dimension] * 2 ** max(doublings, 0)

    def _crossings_are_affordable(self) -> bool:
        return self._first_order_of_estimate() <= _HIGHEST_FIRST_ORDER[self._geometry().dimension]

    def _boxes_to_check(self) -> Boxes | None:
        """There is no check if a box around the largest particles would cost more than the
        estimate, as for very slender rods."""
        if not (self._is_users_own() and self.can_simulate):
            return None
        boxes = self.boxes()
        if boxes.largest < boxes.smallest:
            return None
        if self._crossings_are_affordable():
            boxes = replace(boxes, smallest=max(boxes.smallest, 3 * boxes.structure))
            if boxes.population * boxes.smallest**boxes.dimension > self._particles_in_check:
                return None
        return boxes._small(self._particles_in_check)

    def boxes(self) -> Boxes:
        geometry = self._geometry()
        largest_particles = geometry.unevenness * geometry.smallest_box / 3  # in layers
        return Boxes(
            structure=largest_particles if self._is_users_own() else 0.0,
            dimension=geometry.dimension,
            sampler=partial(box_sampler, geometry),
            sample=partial(particles_in_box, geometry, self._fill()),
            population=self._rough_threshold() * math.prod(geometry.thickness),
            smallest=geometry.smallest_box,
            starts_below=geometry.costly_box,
            unit="particle lengths",
            start=self._lower_bound(),
        )

    def neighbourhood(self, top: float, order: int, mode: str, rng: np.random.Generator) -> Sample:
        geometry, by_ball, half_space = self._geometry(), self.layers == BALL, mode == HALF_SPACE
        return particles_around_origin(geometry, self._fill(), top, order, by_ball, half_space, rng)

    def _fill(self) -> Fill:
        return partial(filled_box, self._geometry())

    def _lower_bound(self) -> float:
        return 1 / self.excluded_volume

    def _rough_threshold(self) -> float:
        """Guess the threshold within a factor of about 2, to count the particles in a box."""
        return 2 * self._lower_bound()

    def default_rtol(self) -> float:
        in_plane = not self.trivial_threshold() and self._geometry().dimension == 2
        return 5e-3 if in_plane else 3e-3
