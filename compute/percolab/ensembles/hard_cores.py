"""Particles with hard cores, placed as in their fluid in equilibrium.

A *chain* is one Monte Carlo simulation at one *loading*, the density of its fluid. It costs far
more than a box of independent particles. So `estimate` and `simulate` spend all chains of one size
(an order k, or the edge of a box) on two loadings, close on either side of the threshold so far.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from percolab.curves import Array, regrouped, standard_error
from percolab.ensembles.poisson import FIRST_ORDER, MAX_ORDER
from percolab.errors import InputError, TooLarge
from percolab.hard_cores.equilibrium import equilibrium_box
from percolab.hard_cores.fluid import HardFluid
from percolab.hard_cores.samplers import Loadings, activity_box, activity_sampler, wrapping_sampler
from percolab.kernels.grid import Grid
from percolab.methods.branching import Branching
from percolab.methods.crossings import scaled_gap
from percolab.methods.estimate import Scaling, surface_scaling
from percolab.methods.finite_size import SizeStep
from percolab.methods.sampling import GROUPS, Run, Sampler, Stop, Stream
from percolab.methods.simulate import Boxes, wrapping_gap
from percolab.methods.zeros import rising_zero
from percolab.sample import Sample
from percolab.samplers.conduction import Filling
from percolab.samplers.samples import Fill, particles_in_box

MAX_PARTICLES = 500_000

_AFFORDABLE = 60_000  # particles in the box for four times the first order; more would take minutes
# The loadings lie this share to either side: close enough for a straight line between them.
_SPREAD = 0.02
_INVERSE_NU = {2: 0.75, 3: 1.14}  # by dimension; the critical region narrows as size^(−1/ν)
# How far past its centre the range of the first order, and of the first box, must reach to hold
# the whole rise of their curves, as a share of the density.
_FIRST_ORDER_WIDTH, _FIRST_BOX_WIDTH = 0.3, 0.4
# A fluid whose `lowest` density exceeds its `limit` by this factor is refused without sampling.
_SURELY_BEYOND = 1.25


@dataclass(frozen=True, kw_only=True)
class HardCoreFluid:
    """The ensemble of hard cores in equilibrium, which supplies a model's hooks.

    Attributes
    ----------
    fluid
        The particles.
    contacts
        About how many contacts a particle has at the threshold. It only sizes the boxes.
    """

    are_independent: ClassVar[bool] = False

    fluid: HardFluid
    contacts: float

    @property
    def fill(self) -> Fill:
        return partial(equilibrium_box, self.fluid)

    def filling(self) -> Filling:
        """Describe the boxes of `conductivity`. Only their mean number of particles is known."""
        fluid, geometry = self.fluid, self.fluid.geometry
        layer = float(math.prod(geometry.thickness))

        def census(density: float) -> tuple[float, float]:
            return density * layer, density * layer * float(fluid.contacts(density)) / 2

        def draw(
            edge: float, density: float, rng: np.random.Generator, stop: Stop
        ) -> tuple[Sample, tuple[float, float]]:
            box = equilibrium_box(fluid, edge, density, False, rng, stop)
            return box, (len(box) / (density * layer * edge**geometry.dimension) - 1, 0.0)

        return Filling(
            geometry.dimension, draw, census, geometry.smallest_box, geometry.body_length
        )

    def branching(self, by_ball: bool, half_space: bool) -> Branching:
        return _FluidBranching(
            by_loadings=partial(activity_sampler, self.fluid, by_ball, half_space),
            start=self.fluid.lowest,
            limit=self.fluid.limit,
            beyond_limit=self.fluid.beyond_limit,
            max_order=max(self._highest_order(half_space, MAX_PARTICLES), 1),
            order_advice=f", since a box holds at most {MAX_PARTICLES:,} hard cores",
        )

    def scaling(self) -> Scaling:
        """Describe what `estimate` samples; raise `TooLarge` if that would take minutes.

        It counts ball layers in half-space mode. Each is as thick as the geometry's `stride`.
        """
        fluid, geometry = self.fluid, self.fluid.geometry
        if fluid.lowest > _SURELY_BEYOND * fluid.limit:
            raise fluid.too_dense
        in_strides = replace(fluid, geometry=replace(geometry, thickness=geometry.stride))
        layered, first_order = replace(self, fluid=in_strides), FIRST_ORDER[geometry.dimension]
        if layered._highest_order(True, _AFFORDABLE) < 4 * first_order:
            raise TooLarge("three orders of scaled crossings would need boxes that are too large")
        # A round of the third order is the least that a run costs, so the orders start lower.
        branching = layered.branching(True, True)
        scaling = surface_scaling(branching, geometry.dimension, first_order // 2)
        return _FluidScaling(**vars(scaling), fluid=in_strides)

    def boxes(self) -> Boxes:
        fluid, geometry = self.fluid, self.fluid.geometry
        rough_threshold = min(self.contacts * fluid.lowest, fluid.limit)
        boxes = _FluidBoxes(
            fluid=fluid,
            dimension=geometry.dimension,
            sampler=lambda size, grid: wrapping_sampler(fluid, size, Loadings.throughout(grid)),
            sample=partial(particles_in_box, geometry, self.fill),
            filling=self.filling(),
            population=rough_threshold * math.prod(geometry.thickness),
            smallest=geometry.smallest_box,
            starts_below=True,
            most=MAX_PARTICLES,
            fewest=100,  # the third box, 64 times as full, then takes seconds
            unit="particle lengths",
            start=fluid.lowest,
            limit=fluid.limit,
        )
        if boxes.largest < boxes.smallest:
            raise InputError(
                f"a box of {boxes.smallest:g} {boxes.unit} would hold more than the limit of "
                f"{MAX_PARTICLES:,} hard cores; shorter rods, or a thinner core, need fewer"
            )
        return boxes

    def _highest_order(self, half_space: bool, most: int) -> int:
        """Return the highest order whose box holds at `most` so many, at a rough threshold."""
        density, order = min(2 * self.fluid.lowest, self.fluid.limit), 0
        while order < MAX_ORDER:
            edges = activity_box(self.fluid, order + 1, half_space, 1.0, density)
            if density * math.prod(edges) > most:
                break
            order += 1
        return order


@dataclass(frozen=True, kw_only=True)
class _FluidBranching(Branching):
    """All orders share their chains, and a pilot needs only the highest loading."""

    by_loadings: Callable[[tuple[int, ...], Loadings], Sampler]

    def sample(self, orders: tuple[int, ...], grid: Grid) -> Sampler:
        return self.by_loadings(orders, Loadings.throughout(grid))

    def _pilot(self, orders: tuple[int, ...], grid: Grid) -> Sampler:
        return self.by_loadings(orders, Loadings.at_top(grid))

    def _families(self, orders: list[int]) -> list[tuple[int, ...]]:
        return [tuple(orders)]


@dataclass(frozen=True, kw_only=True)
class _FluidScaling(Scaling):
    fluid: HardFluid

    def _size_steps(self, run: Run) -> Iterator[SizeStep]:
        def sampler(order: float, loadings: Loadings) -> Sampler:
            return activity_sampler(self.fluid, True, True, (int(order) // 2, int(order)), loadings)

        doublings = (self.branching.max_order // self.first_order).bit_length()
        orders = [self.first_order * 2**power for power in range(doublings)]
        gap = partial(scaled_gap, scaling=self)
        return _at_two_loadings(run, self.fluid, orders, sampler, gap, _FIRST_ORDER_WIDTH)


@dataclass(frozen=True, kw_only=True)
class _FluidBoxes(Boxes):
    fluid: HardFluid

    def _size_steps(self, run: Run, sizes: tuple[float, ...], groups: int) -> Iterator[SizeStep]:
        sampler = partial(wrapping_sampler, self.fluid)
        gap = partial(wrapping_gap, dimension=self.dimension)
        return _at_two_loadings(run, self.fluid, sizes, sampler, gap, _FIRST_BOX_WIDTH)


def _at_two_loadings(
    run: Run,
    fluid: HardFluid,
    sizes: Iterable[float],
    sampler: Callable[[float, Loadings], Sampler],
    gap: Callable[[Stream], Array],
    first_width: float,
) -> Iterator[SizeStep]:
    """Sample each size at two loadings around the threshold that the size before gave.

    `gap` rises through zero at the threshold. The curves are right only near their loadings. So if
    a size finds its threshold elsewhere, it is sampled again around that. `first_width` is how far
    the first size's curves reach past the loadings, as a share of the density.
    """

    def locate(stream: Stream) -> Array | None:
        threshold = rising_zero(stream.sampler.grid.densities, gap(stream))
        return None if threshold is None else regrouped(threshold, GROUPS)

    sizes, densest = list(sizes), fluid.limit / (1 + _SPREAD)
    centre = min(fluid.lowest, densest)
    for size in sizes:
        width = first_width * (sizes[0] / size) ** _INVERSE_NU[fluid.geometry.dimension]
        while True:
            grid = Grid(0.0, centre * (1 + 2 * _SPREAD + width))
            stream = run.stream(sampler(size, Loadings.around(centre, _SPREAD, grid)))
            run.advance({stream: 1.0})
            while (threshold := locate(stream)) is None and gap(stream)[0, -1] > 0:
                run.advance({stream: 2.0})  # it lies in the range, but noise still hides it
            found, error = grid.top, 0.0
            if threshold is not None:
                found, error = float(threshold[0]), standard_error(threshold)
            if centre == densest and found - 2 * error > fluid.limit:
                raise fluid.too_dense
            is_near_loadings = abs(found - centre) <= 2 * (_SPREAD * centre + error)
            if threshold is not None and is_near_loadings:
                break
            centre = min(found, densest)
        yield SizeStep(size, stream, partial(locate, stream))
        latest = locate(stream)
        centre = min(found if latest is None else float(latest[0]), densest)
