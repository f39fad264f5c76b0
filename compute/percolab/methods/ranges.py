"""Find how far up in density an order must be sampled.

Too low misses the root. Too high is worse: above the threshold the cluster fills its whole
neighbourhood. So short pilots approach it from below, through doubling orders.
"""

import math
from dataclasses import dataclass

import numpy as np

from percolab.curves import Array, Curve
from percolab.kernels.grid import Grid
from percolab.methods.branching import Branching
from percolab.methods.sampling import Run

# A pilot needs only a rough error and a rough curve, so it has few groups and few levels.
_PILOT_GROUPS, _PILOT_STEPS = 8, 256
_PILOT_SAMPLES = 200  # at order 1, before a low mean is believed; more at higher orders
_PILOT_ERROR = 0.07  # relative; about half the margin by which a `Goal` lies past the root


@dataclass(frozen=True)
class Goal:
    """What E[X_k] must reach at the maximum density.

    Attributes
    ----------
    activity : float
        The least E[X_k]; above 1, it puts the root inside the range.
    growth : float
        The least E[X_k] / E[X_{k/2}]; above 1, it puts their crossing inside the range.
    """

    activity: float
    growth: float = 0.0

    def shortfall(self, mean: Array, halfway: Array) -> Array:
        """Return the factor by which E[X_k] falls short; at most 1 where the goal is met.

        `mean` is E[X_k] and `halfway` is E[X_{k/2}], at the same densities.
        """
        return np.maximum(max(self.activity, 1e-6), self.growth * halfway) / np.maximum(mean, 1e-9)


@dataclass(frozen=True)
class Range:
    """The densities that matter for one order.

    Attributes
    ----------
    order : int
    root : float
        Roughly the root, or a little below it. The next order's search starts there.
    top : float
        The maximum density, at which the goal is met.
    width : float
        The increase in density, up to the maximum, that multiplies E[X_k] by e.
    """

    order: int
    root: float
    top: float
    width: float


class RangeFinder:
    """A search for maximum densities. Each order starts from the last, so ask from low to high."""

    def __init__(self, run: Run, branching: Branching, goal: Goal) -> None:
        self._run, self._branching, self._goal = run, branching, goal
        start = min(branching.start, branching.limit)
        self._last = Range(1, start, start, start)

    def find(self, order: int) -> Range:
        """Raise the density by pilots until this order meets the goal, or the limit is reached.

        E[X_k] grows about exponentially there, so a shortfall s calls for ln s widths more. Each
        step adds 0.15 widths, lest it fall just short, and is at most 1.5, since too high a density
        is costly. The first guess of the width takes it to shrink as 1/k.
        """
        if order > 2 * self._last.order:
            self.find((order + 1) // 2)
        top = self._last.root
        width = self._last.width * self._last.order / order
        while True:
            curve, halfway = self._pilot(order, top)
            shortfall = self._goal.shortfall(curve.mean, halfway)
            width = _width(curve) or width
            if shortfall[-1] <= 1 or top >= self._branching.limit:
                break
            top += width * min(math.log(shortfall[-1]) + 0.15, 1.5)
            top = min(top, self._branching.limit)

        unmet = np.flatnonzero(shortfall > 1)
        top = curve.density[min(unmet[-1] + 1, _PILOT_STEPS)]
        root = curve.density[min(np.flatnonzero(curve.mean < 1)[-1] + 1, _PILOT_STEPS)]
        self._last = Range(order, float(min(root, max(top - width, top / 2))), float(top), width)
        return self._last

    def _pilot(self, order: int, top: float) -> tuple[Curve, Array]:
        """Sample E[X_k] and E[X_{k/2}] until the first is known roughly, or is surely too low."""
        orders = (order // 2, order) if order > 1 else (order,)
        sampler = self._branching._pilot(orders, Grid(0.0, top, _PILOT_STEPS))
        stream = self._run.stream(sampler, _PILOT_GROUPS)
        # A rough run would spend most of its time here. It can better afford to miss the range.
        precision = max(_PILOT_ERROR, 2 * self._run.rtol)
        while True:
            self._run.advance({stream: 4.0})
            curve = stream.curve(len(orders) - 1)
            halfway = stream.curve(0).mean if order > 1 else np.zeros_like(curve.mean)
            mean, error = curve.mean[-1], curve.stderr[-1]
            # Few clusters get far, so a low mean needs many samples to be believed.
            clusters = stream.samples * sampler.worth
            believed = clusters >= _PILOT_SAMPLES * math.sqrt(order) or mean > 10
            too_low = self._goal.shortfall(mean + 3 * error, halfway[-1]) > 1
            if believed and (too_low or error <= precision * mean):
                return curve, halfway


def _width(curve: Curve) -> float | None:
    """Measure `Range.width`; None if the curve's end does not stand clear of its noise."""
    if not curve.mean[-1] > 3 * curve.stderr[-1]:
        return None
    lower = np.flatnonzero(curve.mean < curve.mean[-1] / math.e)[-1]
    return float(curve.density[-1] - curve.density[lower])


def exact_top(branching: Branching, order: int, goal: Goal) -> float:
    """Return the maximum density for an order that has a formula, to within 5%."""
    exact, halfway = branching.exact(order), branching.exact(max(order // 2, 1))
    assert exact
    density = np.minimum(branching.start * 1.05 ** np.arange(100), branching.limit)
    lower = halfway.formula(density) if halfway and order > 1 else np.zeros_like(density)
    met = np.flatnonzero(goal.shortfall(exact.formula(density), lower) <= 1)
    return float(density[met[0] if len(met) else -1])
