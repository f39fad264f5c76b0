"""Fit σ = σ₀ (x − x_c)^t to logarithms, with intervals from the profile over x_c.

For a given threshold x_c the law is a straight line, y = ln σ against u = ln(x − x_c). So the fit
is a search along x_c, and the 95% region of all three parameters is a stack of ellipses, one for
each x_c. Every interval is the extent of that region, and is as lopsided as the data make it.
"""

from collections.abc import Callable
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np
import scipy

from percolab.curves import Array

Z = 1.959964  # standard errors in half a 95% interval

_LEAST_SCATTER = 1e-6  # of ln σ; exact data would otherwise have infinite weights
_ITERATIONS = 30  # of Gauss and Newton; within the 95% region about five suffice
_ZOOMS = 4  # each refines the grid of thresholds at least ten times
_STEPS = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2  # dense at both ends, where slack is steep


@dataclass(frozen=True)
class Lines:
    """The best line y = level + exponent · (u − centre) for each of several thresholds.

    Every field is an array of shape (thresholds,). The centre is the weighted mean of u, about
    which the errors of the level and of the exponent are independent.
    """

    threshold: Array
    chi_squared: Array
    exponent: Array
    centre: Array
    level: Array
    exponent_variance: Array
    level_variance: Array


@dataclass(frozen=True)
class PowerLaw:
    """A fitted law, with the region of those that the data allow at 95%.

    Attributes
    ----------
    threshold, exponent, log_scale
        x_c, t and ln σ₀, by least squares.
    scatter
        The standard deviation of ln σ about that law.
    region
        The lines of the allowed thresholds.
    slack : array of shape (thresholds,)
        How far χ² may still rise from each of these lines. It sets the size of its ellipse.
    """

    threshold: float
    exponent: float
    log_scale: float
    scatter: float
    region: Lines
    slack: Array

    def threshold_range(self) -> tuple[float, float]:
        allowed = np.append(self.region.threshold, self.threshold)
        return float(allowed.min()), float(allowed.max())

    def exponent_range(self) -> tuple[float, float]:
        reach = np.sqrt(self.slack * self.region.exponent_variance)
        low, high = (self.region.exponent - reach).min(), (self.region.exponent + reach).max()
        return float(min(low, self.exponent)), float(max(high, self.exponent))

    def band(self, x: Array) -> tuple[Array, Array, Array]:
        """Return σ at the loadings `x`, with the least and the most that the region allows."""
        lines, gap = self.region, x[:, None] - self.region.threshold
        offset = np.log(np.where(gap > 0, gap, 1.0)) - lines.centre
        middle = lines.level + lines.exponent * offset
        reach = np.sqrt(self.slack * (lines.level_variance + offset**2 * lines.exponent_variance))
        with np.errstate(over="ignore"):
            low, high = (np.where(gap > 0, np.exp(middle + side * reach), 0) for side in (-1, 1))
            best = np.exp(self.log_scale) * np.maximum(x - self.threshold, 0) ** self.exponent
        return best, np.minimum(low.min(axis=1), best), np.maximum(high.max(axis=1), best)

    def loading_for(self, conductivity: float) -> tuple[float, float, float]:
        """Return the loading at which the law reaches a conductivity, and its 95% interval.

        The edges of a line's band reach y at the offsets d = u − centre that solve Fieller's
        equation, (y − level − t d)² = slack · (level variance + d² · exponent variance). The
        exponent's interval must lie above 0.
        """
        lines, y = self.region, np.log(conductivity)
        rise = y - lines.level
        leading = lines.exponent**2 - self.slack * lines.exponent_variance
        spread = self.slack * (lines.exponent_variance * rise**2 + leading * lines.level_variance)
        offsets = (lines.exponent * rise + np.outer((-1, 1), np.sqrt(spread))) / leading
        with np.errstate(over="ignore"):
            ends = lines.threshold + np.exp(lines.centre + offsets)
            best = self.threshold + np.exp((y - self.log_scale) / self.exponent)
        return float(best), float(min(ends.min(), best)), float(max(ends.max(), best))


def fit_power_law(
    x: Array, y: Array, lowest: float, exponent: float | None, loading_error: float
) -> PowerLaw:
    """Fit the law by least squares, and find the region that the data allow.

    The region is χ² ≤ χ²_min + Z². In χ², the scatter s of the residuals is inflated by Student's
    factor, to s √F / Z with the 95% point F of the distribution F(1, n − p). Without errors in the
    loading that is exactly the profile F interval. The region with those errors is added to it.
    They are already part of s, so this counts them twice, to be safe with few samples.

    Parameters
    ----------
    x, y : arrays of shape (n,)
        Distinct loadings in ascending order, and ln σ at each. n exceeds the number p of
        parameters, which is 3, or 2 with a fixed exponent.
    lowest
        The least threshold allowed, below x[0].
    exponent
        A fixed t, or None to fit it.
    loading_error
        The relative standard error of each loading.
    """
    lines = partial(_best_lines, x, y, exponent)
    best = _zoom(partial(lines, 1.0, 0.0), _thresholds(lowest, x[0]), 0.0)
    freedom = len(x) - (3 if exponent is None else 2)
    scatter = float(np.sqrt(best.chi_squared[0] / freedom))
    inflated = max(scatter * scipy.special.stdtrit(freedom, 0.975) / Z, _LEAST_SCATTER)

    grid = np.union1d(_thresholds(lowest, x[0]), best.threshold)
    regions = [_zoom(partial(lines, inflated, 0.0), grid, Z**2)]
    if loading_error:  # the first sample's true loading, and so the threshold, may lie higher
        grid = np.union1d(grid, _thresholds(lowest, x[0] * np.exp(Z * loading_error)))
        regions.append(_zoom(partial(lines, inflated, loading_error), grid, Z**2))
    slack = [each.chi_squared.min() + Z**2 - each.chi_squared for each in regions]
    return PowerLaw(
        threshold=float(best.threshold[0]),
        exponent=float(best.exponent[0]),
        log_scale=float(best.level[0] - best.exponent[0] * best.centre[0]),
        scatter=scatter,
        region=Lines(*np.hstack([astuple(each) for each in regions])),
        slack=np.concatenate(slack),
    )


def _thresholds(lowest: float, highest: float) -> Array:
    """An even grid, and a geometric one towards `highest`, where ln(x − x_c) changes fastest."""
    gaps = np.union1d(np.linspace(0, 1, 60)[1:-1], np.geomspace(1e-7, 0.5, 60))
    return np.union1d(lowest, highest - (highest - lowest) * gaps)


def _zoom(lines_at: Callable[[Array], Lines], grid: Array, rise: float) -> Lines:
    """Return the lines whose χ² is within `rise` of the least, on an ever finer grid."""
    for _ in range(_ZOOMS):
        lines = lines_at(grid)
        [kept] = np.nonzero(lines.chi_squared <= lines.chi_squared.min() + rise)
        low, high = grid[max(kept[0] - 1, 0)], grid[min(kept[-1] + 1, len(grid) - 1)]
        edges = np.linspace((low, grid[kept[-1]]), (grid[kept[0]], high), 12).ravel()
        few = grid[kept[:: 1 + len(kept) // 60]]
        grid = np.unique(np.r_[np.clip(low + (high - low) * _STEPS, low, high), edges, few])
    return Lines(*(column[kept] for column in astuple(lines)))


def _best_lines(
    x: Array,
    y: Array,
    exponent: float | None,
    scatter: float,
    loading_error: float,
    thresholds: Array,
) -> Lines:
    """For each threshold, find the line of least χ² by orthogonal-distance regression.

    χ² = Σ (y − line(u))² / scatter² + Σ ln²(ξ / x) / loading_error², where ξ = x_c + exp(u) is
    the sample's true loading. Each step linearises ln ξ in u, which turns the stated loading into
    a measurement of u, and fits a line with the weights 1 / (scatter² + t² var u).
    """
    x_c = thresholds[:, None]
    u = np.log(np.maximum(x - x_c, loading_error * x))
    t = np.full_like(x_c, exponent or 0.0)
    for iteration in range(_ITERATIONS if loading_error else 1):
        true = x_c + np.exp(u)
        leverage = true * np.exp(-u)  # du / d ln ξ
        shift, variance = leverage * np.log(x / true), (leverage * loading_error) ** 2
        if not loading_error:
            shift = np.zeros_like(u)
        weight = 1 / (scatter**2 + t**2 * variance)
        total = weight.sum(axis=1, keepdims=True)
        moved = y - t * shift
        centre, level = ((weight * each).sum(axis=1, keepdims=True) / total for each in (u, moved))
        moment = (weight * (u - centre) ** 2).sum(axis=1, keepdims=True)
        old = t
        if exponent is None:
            t = (weight * (u - centre) * (moved - level)).sum(axis=1, keepdims=True) / moment
        residual = moved - level - t * (u - centre)
        step = shift + old * variance * weight * residual
        if not loading_error or (iteration and np.abs(step).max() < 1e-4):
            break
        u = np.maximum(u + np.clip(step, -2, 2), np.log(x) - 30)  # far from the best, it may run
    chi_squared = (weight * residual**2).sum(axis=1)
    exponent_variance = 1 / moment if exponent is None else 0 * moment
    columns = (each[:, 0] for each in (t, centre, level, exponent_variance, 1 / total))
    return Lines(thresholds, chi_squared, *columns)
