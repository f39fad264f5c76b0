"""Distributions of particle length or diameter, as tables with a mean of 1."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from percolab.curves import Array
from percolab.errors import InputError
from percolab.kernels.shapes.mixture import LengthTable

_CLASSES = 400  # in the table of a log-normal distribution
_CUT = 3.0  # the table ends so many standard deviations of ln l above the median by weight


@dataclass(frozen=True, eq=False)
class Lengths:
    """A discrete distribution of sizes l, with ⟨l⟩ = 1.

    Attributes
    ----------
    values : array of shape (classes,)
        The sizes, in ascending order.
    shares : array of shape (classes,)
        The share of the particles that has each size, by number. They add up to 1.
    """

    values: Array
    shares: Array

    def moment(self, power: int) -> float:
        """Return ⟨l^power⟩. Since ⟨l⟩ = 1, the second moment is the weight-average length."""
        return float(self.values**power @ self.shares)

    @property
    def uniform(self) -> bool:
        """Whether all particles have one size."""
        return len(self.values) == 1

    @property
    def broad(self) -> bool:
        """Whether the spread exceeds 0.55, so that a few long particles set the scale."""
        return self.moment(2) > 1.3

    def table(self, mean: float) -> LengthTable:
        """Return the cumulative table from which kernels draw lengths with this `mean`."""
        by_length = np.cumsum(self.shares * self.values)
        return LengthTable(mean * self.values, np.cumsum(self.shares), by_length, mean)


def _normalised(values: Array, weights: Array) -> Lengths:
    shares = weights / weights.sum()
    return Lengths(values / (values @ shares), shares)


def distribution(
    noun: str, spread: float, measured: tuple[float, ...] | None, power: int = 1
) -> Lengths:
    """Return the `measured` sizes divided by their mean, or else `log_normal(spread, power)`.

    It is an error to give both, and the `noun` names the size in that message.
    """
    if measured is None:
        return log_normal(spread, power)
    if spread:
        raise InputError(f"give either a {noun} spread or measured {noun}s, not both")
    values, counts = np.unique(measured, return_counts=True)
    return _normalised(values, counts.astype(float))


@lru_cache(maxsize=64)
def log_normal(spread: float, power: int = 1) -> Lengths:
    """Tabulate a log-normal distribution whose long tail is cut off.

    The cut removes 0.13% of the weight. The width of ln l is then solved for, so that what remains
    has exactly the spread asked for.

    Parameters
    ----------
    spread
        The coefficient of variation, √(⟨l²⟩ − 1).
    power
        A particle's weight is l^power: 1 for the lengths of rods, D for the diameters of spheres.
    """
    if spread < 1e-6:
        return Lengths(np.ones(1), np.ones(1))

    def cut(width: float) -> Lengths:
        # The classes' midpoints in z = ln l / width. By weight, the median z is power · width.
        z = np.linspace(-5.0, power * width + _CUT, 2 * _CLASSES + 1)[1::2]
        return _normalised(np.exp(width * z), np.exp(-z * z / 2))

    def excess_variance(width: float) -> float:
        return cut(width).moment(2) - 1 - spread**2

    uncut = math.sqrt(math.log1p(spread**2))
    return cut(scipy.optimize.brentq(excess_variance, uncut / 2, 2 * uncut))
