"""Curves against density, from runs at a few loadings.

Thinning a fluid in equilibrium does not give one of a lower density. But one run serves every
contact distance, and at another distance it resembles the density that has as many contacts. So
each loading gives a whole curve, which is exact at the loading itself and nearly right around it.
Interpolation between the loadings removes what is left.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from percolab.curves import Array
from percolab.hard_cores.equilibrium import Chain
from percolab.hard_cores.fluid import HardFluid
from percolab.kernels.grid import Grid
from percolab.kernels.origins import NO_WALL, Layering
from percolab.kernels.rng import Rng
from percolab.kernels.sweep import LARGEST, WRAPPING
from percolab.methods.sampling import Sampler, Stop

_RUNS, _LARGE_RUNS, _LARGE = 16, 8, 5000  # independent ones in a round; fewer of so many particles
_STEP_WORK = 4  # what a particle costs in a sweep, in grown particles
_WHOLE_RANGE = np.array([0.1, 0.21, 0.33, 0.46, 0.6, 0.74, 0.87, 1.0])  # of its top
_FEWEST_PARTICLES = 600

# One run, by loading, surplus and grid of distances: its means by row and distance, and its work.
Experiment = Callable[[float, float, Grid, np.random.Generator, Stop], tuple[Array, int]]


@dataclass(frozen=True, eq=False)
class Loadings:
    """The densities at which runs are made, and their weights at each density of a grid.

    They come in pairs of about equal weight. One of a pair gets a standard deviation more particles
    and the other as many fewer, so that this noise cancels.
    """

    grid: Grid
    densities: Array
    weights: Array

    @classmethod
    def around(cls, centre: float, spread: float, grid: Grid) -> "Loadings":
        """Two, for the densities near `centre`; the line through them ends at twice the spread."""
        offset = np.clip((grid.densities / centre - 1) / spread, -2, 2)
        weights = np.array([1 - offset, 1 + offset]) / 2
        return cls(grid, centre * np.array([1 - spread, 1 + spread]), weights)

    @classmethod
    def at_top(cls, grid: Grid) -> "Loadings":
        return cls(grid, np.full(2, grid.top), np.full((2, grid.steps + 1), 0.5))

    @classmethod
    def throughout(cls, grid: Grid) -> "Loadings":
        """Parabolas through three at a time, and a line below the lowest."""
        nodes, density = grid.top * _WHOLE_RANGE, grid.densities
        weights = np.zeros((len(nodes), len(density)))
        below = np.searchsorted(nodes, density)
        for count in range(len(nodes)):
            first = min(count - 1, len(nodes) - 3)
            used, part = range(first, first + 3) if count else range(2), below == count
            for node in used:
                others = nodes[[other for other in used if other != node], None]
                weights[node, part] = ((density[part] - others) / (nodes[node] - others)).prod(0)
        return cls(grid, nodes.repeat(2), weights.repeat(2, axis=0) / 2)


def fluid_sampler(
    fluid: HardFluid, experiment: Experiment, rows: int, loadings: Loadings, volume: float
) -> Sampler:
    """A sample is one run at each of the loadings, in a box of about this `volume`."""
    grid, parts = loadings.grid, []
    for loading, weights in zip(loadings.densities, loadings.weights, strict=True):
        used = np.flatnonzero(weights)
        distances = fluid.distance_like(loading, grid.densities[used])
        levels = Grid(float(distances[0]), float(max(distances[-1], 1.0)), grid.steps)
        parts.append((float(loading), used, weights[used], distances, levels))

    def batch(samples: int, state: Rng, stop: Stop) -> tuple[Array, int]:
        sums, work, rng = np.zeros((rows, grid.steps + 1)), 0, np.random.default_rng(state)
        if not samples:  # a very dilute run compiles the kernels
            experiment(fluid.lowest / 1000, 0.0, parts[0][-1], rng, stop)
        surplus = float(rng.choice([-1.0, 1.0]))
        for loading, used, weights, distances, levels in parts * samples:
            surplus = -surplus
            means, cost = experiment(loading, surplus, levels, rng, stop)
            for row in range(rows):
                sums[row, used] += weights * np.interp(distances, levels.densities, means[row])
            work += _STEP_WORK * cost
        return sums, work

    runs = _RUNS if volume * loadings.densities.sum() < _LARGE else _LARGE_RUNS
    return Sampler(grid, batch, groups=runs, worth=_FEWEST_PARTICLES)


def wrapping_sampler(fluid: HardFluid, size: float, loadings: Loadings) -> Sampler:
    """Like `box_sampler`, for a box of `size` layers."""
    edges = tuple(size * layer for layer in fluid.geometry.thickness)

    def experiment(
        loading: float, surplus: float, levels: Grid, rng: np.random.Generator, stop: Stop
    ) -> tuple[Array, int]:
        chain = Chain(fluid, loading, edges, levels.top, rng, stop, surplus)
        sweeps = [each.sweep(levels, len(edges)) for each in chain.configurations()]
        means = np.mean(sweeps, axis=0)
        work = chain.count * (chain.sweeps + len(sweeps))
        return np.array([means[WRAPPING], means[LARGEST] / chain.expected]), work

    return fluid_sampler(fluid, experiment, 2, loadings, math.prod(edges))


def activity_sampler(
    fluid: HardFluid, by_ball: bool, half_space: bool, orders: tuple[int, ...], loadings: Loadings
) -> Sampler:
    experiment = partial(_count_activity, fluid, by_ball, half_space, orders)
    edges = activity_box(fluid, orders[-1], half_space, 1.0, loadings.densities[-1])
    return fluid_sampler(fluid, experiment, len(orders), loadings, math.prod(edges))


def activity_box(
    fluid: HardFluid, order: int, half_space: bool, reach: float, loading: float
) -> tuple[float, ...]:
    """Edges so long that the neighbourhood of this order does not meet its own image."""
    geometry = fluid.geometry
    layers = np.array(geometry.thickness) * (1 + (reach - 1) / geometry.thickness[0])
    edges = 2 * order * layers
    if half_space:
        edges[0] = (order + 1) * layers[0]
    shortfall = _FEWEST_PARTICLES / (loading * edges.prod())
    return tuple((edges * max(shortfall, 1.0) ** (1 / len(edges))).tolist())


def _count_activity(
    fluid: HardFluid,
    by_ball: bool,
    half_space: bool,
    orders: tuple[int, ...],
    loading: float,
    surplus: float,
    levels: Grid,
    rng: np.random.Generator,
    stop: Stop,
) -> tuple[Array, int]:
    """Origins within one cluster tell much the same, so the higher orders take fewer."""
    edges = activity_box(fluid, orders[-1], half_space, levels.top, loading)
    chain = Chain(fluid, loading, edges, levels.top, rng, stop, surplus)
    x, y, z = (*fluid.geometry.thickness, 1.0)[:3]
    layering = Layering(by_ball, (x, y, z), 1 / x)
    chosen = math.ceil(chain.count * min(8 / orders[-1] ** 2, 1.0))
    sums, work = [], 0
    for each in chain.configurations():
        origins = np.zeros((chosen, 3), np.int64)
        origins[:, 0] = rng.choice(chain.count, chosen, replace=False)
        origins[:, 1] = rng.integers(2, size=chosen) if half_space else NO_WALL
        depths = None
        if not by_ball and fluid.geometry.body == "rod":
            depths = np.abs(each.centres[:, 3]) * each.centres[:, 6]
        counted, nodes = each.surface_activity(layering, orders, levels, origins, stop, depths)
        sums.append(counted[0])
        work += chain.count + nodes // 4
    # A fuller box has more origins to offer, and so counts for more.
    weight = chain.count / chain.expected / max(chosen, 1)
    return weight * np.mean(sums, axis=0), work + chain.count * chain.sweeps
