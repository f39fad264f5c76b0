"""The threshold of slender rods, from shorter ones.

Long rods behave as in mean field up to a cluster size that grows with their slenderness λ. The
Ginzburg argument for that crossover makes the threshold approach the mean-matrix bound as

    threshold / bound = 1 + a λ^(−2/3) + b λ^(−1) + c λ^(−4/3) + …

a and b are fitted freely. The next three coefficients are fitted too, but each counts as measured
to be zero within its natural size. What the data leave open of them then enters the error.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from percolab.curves import Array
from percolab.methods.estimate import Scaling, crossing_series
from percolab.methods.finite_size import Limit, SizeSeries, describe
from percolab.methods.sampling import Run
from percolab.results import Estimate, Kind, Step

METHOD = "law of slender rods"
SHORTEST = 10.0  # the slenderness from which the series is used

_POWERS = np.arange(2, 7) / 3  # of 1/λ
_FREE = 2  # a and b
_NATURAL_SIZE = 3.0  # of the other coefficients; for plain rods c is about 2.5
_ROUGH = 0.02  # the relative error of the first look at each aspect ratio


@dataclass(frozen=True)
class Rod:
    """Rods of one aspect ratio, as the law sees them."""

    aspect_ratio: float
    slenderness: float
    bound: float


@dataclass(frozen=True)
class Fit:
    value: float
    slopes: Array  # of the value, by each of the known thresholds
    sampling_error: float  # from the errors of those
    left_out: float  # the error from the higher terms
    variance: float  # of both, before any widening for a misfit

    @property
    def stderr(self) -> float:
        return math.hypot(self.sampling_error, self.left_out)

    def estimate(self, rods: Sequence[Rod], rtol: float = math.inf) -> Estimate:
        ratios = [rod.aspect_ratio for rod in rods]
        return Estimate(
            value=self.value,
            stderr=self.stderr,
            kind=Kind.ESTIMATE,
            method=METHOD,
            converged=self.stderr <= rtol * self.value,
            note=f"fitted to {len(rods)} aspect ratios from {min(ratios):.3g} to {max(ratios):.3g}",
            sampling_error=self.sampling_error,
            drift=self.left_out,
            progress=min((rtol * self.value / self.stderr) ** 2, 1.0),
        )


@dataclass(frozen=True, kw_only=True)
class SlenderScaling(Scaling):
    """The scaling of the `target` rods, whose estimate comes by the law from `shorter` ones."""

    target: Rod
    shorter: Callable[[], Iterator[tuple[Rod, Scaling]]]

    def _estimates(self, run: Run) -> Iterator[Estimate]:
        return refine_by_law(run, self.target, self.shorter())


def fit_law(target: Rod, rods: Sequence[Rod], values: Array, errors: Array) -> Fit:
    """Fit the law to the thresholds of shorter `rods`, and evaluate it for the `target`.

    The fit is weighted least squares to the `values` with their `errors`, both of shape (rods,).
    Data that misfit widen the error, by the root of χ² per degree of freedom.
    """
    slenderness, bounds = np.array([(rod.slenderness, rod.bound) for rod in rods]).T
    terms = slenderness[:, None] ** -_POWERS * (bounds / errors)[:, None]
    higher = np.eye(len(_POWERS))[_FREE:] / _NATURAL_SIZE
    design = np.vstack([terms, higher])
    observed = np.append((values - bounds) / errors, np.zeros(len(higher)))

    solve = np.linalg.pinv(design)
    misfit = np.sum((design @ solve @ observed - observed) ** 2) / max(len(rods) - _FREE, 1)
    weights = target.bound * target.slenderness**-_POWERS @ solve
    widening = math.sqrt(max(misfit, 1.0))
    return Fit(
        value=float(target.bound + weights @ observed),
        slopes=weights[: len(rods)] / errors,
        sampling_error=widening * float(np.linalg.norm(weights[: len(rods)])),
        left_out=widening * float(np.linalg.norm(weights[len(rods) :])),
        variance=float(weights @ weights),
    )


def refine_by_law(
    run: Run, target: Rod, supply: Iterator[tuple[Rod, Scaling]]
) -> Iterator[Estimate]:
    """Estimate ever longer rods from the `supply`, and sharpen whichever helps most."""
    nothing = Estimate(kind=Kind.ESTIMATE, method=METHOD, **describe(None, run.rtol, ""))
    yield nothing
    begun = _begin_each(run, supply)
    sampled = list(islice(begun, _FREE))
    if len(sampled) < _FREE:
        yield replace(nothing, note="the clusters of shorter rods outgrow the memory")
        return
    while True:
        rods = [each.rod for each in sampled]
        values, errors = np.array([(each.limit.value, each.limit.stderr) for each in sampled]).T
        fit = fit_law(target, rods, values, errors)
        result = fit.estimate(rods, run.rtol)
        yield replace(result, steps=_carried_over(sampled[-1].limit, fit))
        if result.converged:
            return

        # Would even much smaller errors of these rods leave too much open?
        aim, smaller = run.rtol * fit.value, np.minimum(errors, run.rtol * values / 3)
        too_short = fit_law(target, rods, values, smaller).variance > (0.7 * aim) ** 2
        if too_short and (longer := next(begun, None)):
            longer.sharpen(0.5)  # a third order, without which it would count for nothing
            sampled.append(longer)
            continue
        factor = min(max((aim / fit.stderr) ** 2, 0.5), 0.9)
        gains = []
        for each, one_smaller in zip(sampled, 1 - (1 - factor) * np.eye(len(rods)), strict=True):
            sharper = fit_law(target, rods, values, errors * one_smaller)
            gains.append((fit.variance - sharper.variance) / each.cost(factor))
        if not any(gains):
            return
        sampled[int(np.argmax(gains))].sharpen(factor)


def _carried_over(longest: Limit, fit: Fit) -> tuple[Step, ...]:
    """Return what the law gives if each order's crossing is the longest rods' threshold."""
    slope = float(fit.slopes[-1])
    return tuple(
        Step(step.size, fit.value + slope * (step.value - longest.value), abs(slope) * step.stderr)
        for step in longest.steps
    )


@dataclass
class _Sampled:
    """The estimate for one aspect ratio."""

    rod: Rod
    series: SizeSeries
    limit: Limit

    def cost(self, factor: float) -> float:
        return self.series.cost(factor * self.limit.stderr / self.limit.value)

    def sharpen(self, factor: float) -> None:
        if state := self.series.refine(factor * self.limit.stderr / self.limit.value):
            self.limit = state.limit


def _begin_each(run: Run, supply: Iterator[tuple[Rod, Scaling]]) -> Iterator[_Sampled]:
    """Sample each aspect ratio roughly at two orders, up to the first that gives no value."""
    for rod, scaling in supply:
        series = crossing_series(run, scaling)
        state = series.refine(_ROUGH) and series.refine(_ROUGH)
        if state is None:
            return
        yield _Sampled(rod, series, state.limit)
