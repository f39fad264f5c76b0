"""Sample E[X_k] and the wrapping probability of hard cores, as curves against the density.

One sample of penetrable particles serves every lower density, since removing some at random leaves
a Poisson process. Thinning a fluid of hard cores does not leave it in equilibrium. So each chain
keeps one density ρ_i, its *loading*, and the contact distance d is swept instead.

That gives a quantity f(ρ_i, d), where f(ρ, 1) is wanted. Connectivity depends mostly on the mean
number of contacts. So let d_i(ρ) be the distance at which the loading has as many contacts as ρ has
at d = 1, by the rough theory of `HardFluid`. Then f(ρ_i, d_i(ρ)) is exact at ρ = ρ_i, and nearly
right around it. What error is left is smooth in the loading, and is interpolated away:

    f(ρ, 1) ≈ Σ_i w_i(ρ) f(ρ_i, d_i(ρ)),

with the Lagrange weights w_i of `Loadings`. One sample is one chain at each loading.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from percolab.curves import Array
from percolab.hard_cores.equilibrium import Chain
from percolab.hard_cores.fluid import HardFluid
from percolab.kernels.grid import Grid
from percolab.kernels.origins import NO_WALL, Layering
from percolab.kernels.rng import Rng
from percolab.kernels.sweep import LARGEST, WRAPPING
from percolab.methods.sampling import Sampler, Stop
from percolab.samplers.origins import count_from_origins

# The jackknife's groups, each of which takes at least one sample in a round. Samples of more than
# `_LARGE` particles are slow, and make do with fewer groups and a rougher error.
_GROUPS, _LARGE_GROUPS, _LARGE = 16, 8, 5000
# Work is counted in particles added to a growing cluster. Moving one for a sweep costs so many.
_STEP_WORK = 4
# Loadings for a whole curve, as shares of the maximum density: close enough for parabolas.
_WHOLE_RANGE = np.array([0.1, 0.21, 0.33, 0.46, 0.6, 0.74, 0.87, 1.0])
_FEWEST_PARTICLES = 600  # in a box for E[X_k]; a smaller one would not repay a chain's start

# Runs one chain, given its loading, its excess particles and a grid of contact distances. Returns
# its means f(ρ_i, d), of shape (rows, distances), and its work.
Experiment = Callable[[float, float, Grid, np.random.Generator, Stop], tuple[Array, int]]


@dataclass(frozen=True, eq=False)
class Loadings:
    """The densities ρ_i of the chains in one sample, and their weights w_i(ρ).

    Loadings come in pairs of about equal weight. One chain of a pair gets a standard deviation more
    particles than the mean, and the other as many fewer. That gives the number of particles its
    right variance, while the noise that it would cause cancels: they are antithetic variates.

    Attributes
    ----------
    grid : Grid
        The densities ρ of the curves.
    densities : array of shape (loadings,)
        The ρ_i.
    weights : array of shape (loadings, densities)
        The w_i(ρ), which add up to 1 at each density.
    """

    grid: Grid
    densities: Array
    weights: Array

    @classmethod
    def around(cls, centre: float, spread: float, grid: Grid) -> "Loadings":
        """Choose the two loadings `centre` · (1 ± `spread`), for a curve that matters only there.

        The weights are linear in ρ. Beyond twice the spread they stay constant, since extrapolating
        further would magnify the noise.
        """
        offset = np.clip((grid.densities / centre - 1) / spread, -2, 2)
        weights = np.array([1 - offset, 1 + offset]) / 2
        return cls(grid, centre * np.array([1 - spread, 1 + spread]), weights)

    @classmethod
    def at_top(cls, grid: Grid) -> "Loadings":
        """Choose one pair at the maximum density, which is enough for a pilot's rough curve."""
        return cls(grid, np.full(2, grid.top), np.full((2, grid.steps + 1), 0.5))

    @classmethod
    def throughout(cls, grid: Grid) -> "Loadings":
        """Choose eight pairs, for a curve that matters at every density.

        Each density takes the parabola through the loading below it and the next two, or through
        the highest three. Below the lowest loading it takes the line through the first two.
        """
        nodes, density = grid.top * _WHOLE_RANGE, grid.densities
        weights = np.zeros((len(nodes), len(density)))
        nodes_below = np.searchsorted(nodes, density)
        for count in range(len(nodes)):
            first = min(count - 1, len(nodes) - 3)
            used, part = range(first, first + 3) if count else range(2), nodes_below == count
            for node in used:
                others = nodes[[other for other in used if other != node], None]
                weights[node, part] = ((density[part] - others) / (nodes[node] - others)).prod(0)
        return cls(grid, nodes.repeat(2), weights.repeat(2, axis=0) / 2)


def fluid_sampler(
    fluid: HardFluid, experiment: Experiment, rows: int, loadings: Loadings, volume: float
) -> Sampler:
    """Make a sampler of Σ_i w_i(ρ) f(ρ_i, d_i(ρ)) from an experiment that measures f.

    Parameters
    ----------
    fluid : HardFluid
        The particles.
    experiment : Experiment
        Runs one chain.
    rows : int
        The number of quantities that it measures.
    loadings : Loadings
        The ρ_i and w_i.
    volume : float
        Roughly that of a box, to judge the cost of a sample.

    Returns
    -------
    Sampler
        Its sums have the shape (rows, densities).
    """
    grid, chains = loadings.grid, []
    for loading, weights in zip(loadings.densities, loadings.weights, strict=True):
        used = np.flatnonzero(weights)  # the levels of ρ to which this loading contributes
        matching = fluid.distance_like(loading, grid.densities[used])  # d_i(ρ) at those
        distances = Grid(float(matching[0]), float(max(matching[-1], 1.0)), grid.steps)
        chains.append((float(loading), used, weights[used], matching, distances))

    def batch(samples: int, state: Rng, stop: Stop) -> tuple[Array, int]:
        sums, work, rng = np.zeros((rows, grid.steps + 1)), 0, np.random.default_rng(state)
        if not samples:  # an empty batch must compile the kernels; a very dilute chain is quick
            experiment(fluid.lowest / 1000, 0.0, chains[0][-1], rng, stop)
        # The excess alternates within each pair of loadings, and from one sample to the next.
        turns = np.add.outer(np.arange(samples), np.arange(len(chains))).ravel()
        excesses = -rng.choice([-1.0, 1.0]) * (-1.0) ** turns
        for excess, chain in zip(excesses.tolist(), chains * samples, strict=True):
            loading, used, weights, matching, distances = chain
            means, cost = experiment(loading, excess, distances, rng, stop)
            for row in range(rows):
                sums[row, used] += weights * np.interp(matching, distances.densities, means[row])
            work += _STEP_WORK * cost
        return sums, work

    groups = _GROUPS if volume * loadings.densities.sum() < _LARGE else _LARGE_GROUPS
    return Sampler(grid, batch, groups=groups, worth=_FEWEST_PARTICLES)


def wrapping_sampler(fluid: HardFluid, size: float, loadings: Loadings) -> Sampler:
    """Sample wrapping in periodic boxes, by a Newman–Ziff sweep of each configuration's contacts.

    Parameters
    ----------
    fluid : HardFluid
        The particles.
    size : float
        The edge of the box, in ball layers.
    loadings : Loadings
        The densities of the chains and of the curves.

    Returns
    -------
    Sampler
        Its rows are the share of the axes along which a cluster wraps, and the largest cluster's
        size over the mean number of particles.
    """
    edges = tuple(size * layer for layer in fluid.geometry.thickness)

    def experiment(
        loading: float, excess: float, distances: Grid, rng: np.random.Generator, stop: Stop
    ) -> tuple[Array, int]:
        chain = Chain(fluid, loading, edges, distances.top, rng, stop, excess)
        measured = [contacts.sweep(distances) for _, contacts in chain.configurations()]
        means = np.mean(measured, axis=0)
        work = chain.count * (chain.sweeps + len(measured))
        return np.array([means[WRAPPING], means[LARGEST] / chain.expected]), work

    return fluid_sampler(fluid, experiment, 2, loadings, math.prod(edges))


def activity_sampler(
    fluid: HardFluid, by_ball: bool, half_space: bool, orders: tuple[int, ...], loadings: Loadings
) -> Sampler:
    """Sample E[X_k], with the particles of each configuration as origins.

    Parameters
    ----------
    fluid : HardFluid
        The particles.
    by_ball : bool
        Whether X_k counts the particles just outside a ball, or else those k contacts away.
    half_space : bool
        Whether the particles on one side of the origin, along x, are left out. That wall only
        limits the count: the fluid does not feel it.
    orders : tuple of int
        Ascending.
    loadings : Loadings
        The densities of the chains and of the curves.

    Returns
    -------
    Sampler
        Its sums have one row for each order.
    """

    def experiment(
        loading: float, excess: float, distances: Grid, rng: np.random.Generator, stop: Stop
    ) -> tuple[Array, int]:
        """Run one chain, and return its estimate of E[X_k] by order and distance, and its work.

        E[X_k] is a mean over particles, not over boxes: ⟨Σ X_k⟩ / ⟨N⟩, summed over all N particles
        as origins. So the mean over a random choice of origins has the weight N / ⟨N⟩.
        """
        edges = activity_box(fluid, orders[-1], half_space, distances.top, loading)
        chain = Chain(fluid, loading, edges, distances.top, rng, stop, excess)
        x, y, z = (*fluid.geometry.thickness, 1.0)[:3]
        layering = Layering(by_ball, (x, y, z), 1 / x)  # along x, a layer grows as much as d does
        # Origins within one cluster tell much the same, and clusters grow about as k².
        chosen = math.ceil(chain.count * min(8 / orders[-1] ** 2, 1.0))
        sums, work = [], 0
        for bodies, contacts in chain.configurations():
            origins = np.zeros((chosen, 3), np.int64)
            origins[:, 0] = rng.choice(chain.count, chosen, replace=False)
            origins[:, 1] = rng.integers(2, size=chosen) if half_space else NO_WALL  # facing ±x
            [counted], reached = count_from_origins(
                bodies, contacts, layering, orders, distances, origins, stop
            )
            sums.append(counted)
            work += chain.count + reached // 4
        weight = chain.count / chain.expected / max(chosen, 1)
        return weight * np.mean(sums, axis=0), work + chain.count * chain.sweeps

    edges = activity_box(fluid, orders[-1], half_space, 1.0, loadings.densities[-1])
    return fluid_sampler(fluid, experiment, len(orders), loadings, math.prod(edges))


def activity_box(
    fluid: HardFluid, order: int, half_space: bool, reach: float, loading: float
) -> tuple[float, ...]:
    """Return the edges of a box in which an origin's neighbourhood does not meet its own image.

    X_k depends on the particles within k layers, each about as thick as one contact reaches. So the
    box is 2k layers wide. In a half-space, k + 1 will do across the wall. A box of very few
    particles is enlarged.

    Parameters
    ----------
    fluid : HardFluid
        The particles.
    order : int
        The highest order k.
    half_space : bool
        Whether there is a wall.
    reach : float
        The largest contact distance, with which the layers grow.
    loading : float
        The number density.
    """
    geometry = fluid.geometry
    layers = np.array(geometry.thickness) * (1 + (reach - 1) / geometry.thickness[0])
    edges = 2 * order * layers
    if half_space:
        edges[0] = (order + 1) * layers[0]
    shortfall = _FEWEST_PARTICLES / (loading * edges.prod())
    return tuple((edges * max(shortfall, 1.0) ** (1 / len(edges))).tolist())
