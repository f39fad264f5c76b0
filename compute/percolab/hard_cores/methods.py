"""The methods, for a fluid. Runs are costly, so each size has two loadings near the threshold."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from percolab.curves import Array, regrouped, standard_error
from percolab.hard_cores.fluid import HardFluid
from percolab.hard_cores.samplers import (
    Loadings,
    activity_box,
    activity_sampler,
    wrapping_sampler,
)
from percolab.kernels.grid import Grid
from percolab.methods.branching import Branching
from percolab.methods.estimate import Scaling, scaled_gap
from percolab.methods.finite_size import SizeStep
from percolab.methods.sampling import GROUPS, Run, Sampler, Stream
from percolab.methods.simulate import wrapping_gap
from percolab.methods.zeros import rising_zero

MAX_PARTICLES = 500_000

_AFFORDABLE = 60_000  # particles
_SPREAD = 0.02  # of the two loadings, about their centre
_WIDTH = {2: 0.75, 3: 1.14}  # 1/ν: the step narrows as this power of the size


@dataclass(frozen=True, kw_only=True)
class FluidBranching(Branching):
    """All orders share their runs, and a pilot needs only the top loading."""

    by_loadings: Callable[[tuple[int, ...], Loadings], Sampler]

    def sample(self, orders: tuple[int, ...], grid: Grid) -> Sampler:
        return self.by_loadings(orders, Loadings.throughout(grid))

    def _pilot(self, orders: tuple[int, ...], grid: Grid) -> Sampler:
        return self.by_loadings(orders, Loadings.at_top(grid))

    def _families(self, orders: list[int]) -> list[tuple[int, ...]]:
        return [tuple(orders)]


def highest_order(fluid: HardFluid, half_space: bool, most: int = MAX_PARTICLES) -> int:
    """The highest whose box holds at `most` so many particles, at twice the lowest density."""
    density, order = min(2 * fluid.lowest, fluid.limit), 0
    while order < 256:
        edges = activity_box(fluid, order + 1, half_space, 1.0, density)
        if density * math.prod(edges) > most:
            break
        order += 1
    return order


def _in_strides(fluid: HardFluid) -> HardFluid:
    return replace(fluid, geometry=replace(fluid.geometry, thickness=fluid.geometry.stride))


def crossings_are_affordable(fluid: HardFluid, scaling: Scaling) -> bool:
    """For slender rods three orders would take minutes, where small boxes drift little."""
    return highest_order(_in_strides(fluid), True, _AFFORDABLE) >= 4 * scaling.first_order


def crossing_steps(run: Run, fluid: HardFluid, scaling: Scaling) -> Iterator[SizeStep]:
    layered = _in_strides(fluid)

    def sampler(order: float, loadings: Loadings) -> Sampler:
        return activity_sampler(layered, True, True, (int(order) // 2, int(order)), loadings)

    doubling = (scaling.first_order * 2**power for power in range(8))
    highest = highest_order(layered, True)
    orders = [order for order in doubling if order <= highest]
    return _size_steps(run, fluid, orders, sampler, partial(scaled_gap, scaling=scaling), 0.3)


def box_steps(run: Run, fluid: HardFluid, sizes: Iterable[float]) -> Iterator[SizeStep]:
    gap = partial(wrapping_gap, dimension=fluid.geometry.dimension)
    return _size_steps(run, fluid, list(sizes), partial(wrapping_sampler, fluid), gap, 0.4)


def _size_steps(
    run: Run,
    fluid: HardFluid,
    sizes: list[float],
    sampler: Callable[[float, Loadings], Sampler],
    gap: Callable[[Stream], Array],
    first_width: float,
) -> Iterator[SizeStep]:
    """Each size is sampled around what the one before gave, and again if its own result is not
    between its loadings. `gap` rises through zero at the threshold."""

    def locate(stream: Stream) -> Array | None:
        place = rising_zero(stream.sampler.grid.densities, gap(stream))
        return None if place is None else regrouped(place, GROUPS)

    densest = fluid.limit / (1 + _SPREAD)
    centre = min(fluid.lowest, densest)
    for size in sizes:
        width = first_width * (sizes[0] / size) ** _WIDTH[fluid.geometry.dimension]
        while True:
            grid = Grid(0.0, centre * (1 + 2 * _SPREAD + width))
            stream = run.stream(sampler(size, Loadings.around(centre, _SPREAD, grid)))
            run.advance({stream: 1.0})
            while (place := locate(stream)) is None and gap(stream)[0, -1] > 0:
                run.advance({stream: 2.0})
            found, error = (grid.top, 0.0) if place is None else (place[0], standard_error(place))
            if centre == densest and found - 2 * error > fluid.limit:
                raise fluid.too_dense
            if place is not None and abs(found - centre) <= 2 * (_SPREAD * centre + error):
                break
            centre = min(float(found), densest)
        yield SizeStep(size, stream, partial(locate, stream))
        latest = locate(stream)
        centre = min(float(found if latest is None else latest[0]), densest)
