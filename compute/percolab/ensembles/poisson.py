"""Penetrable particles, whose centres form a Poisson process."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from percolab.errors import InputError
from percolab.methods.branching import Branching
from percolab.methods.estimate import Scaling, surface_scaling
from percolab.methods.sampling import Stop
from percolab.methods.simulate import Boxes
from percolab.sample import Sample
from percolab.samplers.boxes import box_sampler
from percolab.samplers.clusters import MAX_CLUSTER
from percolab.samplers.conduction import Filling, between_two
from percolab.samplers.particles import Geometry, growth_sampler
from percolab.samplers.samples import Fill, filled_box, particles_in_box

MAX_ORDER = 256
# By dimension, the first order of `estimate`: the lowest whose drift decays as expected. And the
# highest first order from which three orders still take seconds, not minutes.
FIRST_ORDER = {2: 8, 3: 4}
_HIGHEST_FIRST_ORDER = {2: 32, 3: 8}


@dataclass(frozen=True, kw_only=True)
class PoissonParticles:
    """Makes the samplers for particles that are independent of each other.

    Attributes
    ----------
    bound, rough_threshold
        The mean-matrix bound; and the threshold within a factor of about 2, to count particles by.
    excluded_volume
        ⟨V_ex⟩ over all pairs of particles.
    overhang
        That of `Geometry`, for `estimate` alone.
    in_check
        For sizes or links from a user's table, which may be uneven: the number of particles in the
        largest box of the check. Otherwise 0.
    """

    are_independent: ClassVar[bool] = True

    geometry: Geometry
    bound: float
    rough_threshold: float
    excluded_volume: float
    overhang: float
    in_check: int

    @property
    def fill(self) -> Fill:
        return partial(filled_box, self.geometry)

    def filling(self) -> Filling:
        """Describe the boxes of `conductivity`, whose mean density of contacts is ρ²⟨V_ex⟩/2."""
        geometry = self.geometry
        layer = float(math.prod(geometry.thickness))

        def census(density: float) -> tuple[float, float]:
            return density * layer, density * layer * density * float(self.excluded_volume) / 2

        def draw(
            edge: float, density: float, rng: np.random.Generator, stop: Stop
        ) -> tuple[Sample, tuple[float, float]]:
            box = filled_box(geometry, edge, density, False, rng, levels=1)
            particles, contacts = (mean * edge**geometry.dimension for mean in census(density))
            return box, (len(box) / particles - 1, between_two(box.contacts) / contacts - 1)

        return Filling(
            geometry.dimension, draw, census, geometry.smallest_box, geometry.body_length
        )

    def branching(self, by_ball: bool, half_space: bool) -> Branching:
        max_order, advice = MAX_ORDER, ""
        if by_ball:  # the ball must fit in memory if the cluster fills it
            in_first_ball = self.geometry.population(2 * self.bound, 1)
            radius = (MAX_CLUSTER / in_first_ball) ** (1 / self.geometry.dimension)
            max_order = min(max_order, 1 + int(radius))
        if max_order < MAX_ORDER:
            advice = f", or to {MAX_ORDER} with graph layers"
        sampler = partial(growth_sampler, self.geometry, by_ball, half_space)
        return Branching(
            sampler=sampler, start=self.bound, max_order=max_order, order_advice=advice
        )

    def scaling(self) -> Scaling:
        """Scale ball layers in half-space mode, from balls as large as the largest particles."""
        geometry = replace(self.geometry, thickness=self.geometry.stride, overhang=self.overhang)
        doublings = math.ceil(math.log2(geometry.unevenness / 2)) if self.in_check else 0
        first_order = FIRST_ORDER[geometry.dimension] * 2 ** max(doublings, 0)
        is_affordable = first_order <= _HIGHEST_FIRST_ORDER[geometry.dimension]
        check = self._check(is_only_route=not is_affordable) if self.in_check else None

        sampler = partial(growth_sampler, geometry, True, True)
        branching = Branching(sampler=sampler, start=self.bound)
        if check and not is_affordable:
            branching = replace(branching, max_order=0)
        return replace(surface_scaling(branching, geometry.dimension, first_order), check=check)

    def _check(self, is_only_route: bool) -> Boxes | None:
        """Leave the check out where a box around the largest particles would cost more than the
        estimate, as for very slender rods."""
        boxes = self.boxes()
        if not is_only_route:
            boxes = replace(boxes, smallest=max(boxes.smallest, 3 * boxes.structure))
            if boxes.population * boxes.smallest**boxes.dimension > self.in_check:
                return None
        return boxes._small(self.in_check)

    def boxes(self) -> Boxes:
        geometry = self.geometry
        if geometry.dimension > 3:
            raise InputError(f"dimension must be 2 or 3 for a simulation, not {geometry.dimension}")
        largest_particles = geometry.unevenness * geometry.smallest_box / 3  # in layers
        return Boxes(
            dimension=geometry.dimension,
            sampler=partial(box_sampler, geometry),
            sample=partial(particles_in_box, geometry, self.fill),
            filling=self.filling(),
            population=self.rough_threshold * math.prod(geometry.thickness),
            smallest=geometry.smallest_box,
            starts_below=geometry.costly_box,
            structure=largest_particles if self.in_check else 0.0,
            unit="particle lengths",
            start=self.bound,
        )
