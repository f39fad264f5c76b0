"""Distributions of length, as tables with a mean of 1."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from percolab.curves import Array
from percolab.kernels.shapes.mixture import LengthTable

_CLASSES = 400
_CUT = 3.0  # standard deviations of ln l above the median by weight


@dataclass(frozen=True, eq=False)
class Lengths:
    values: Array
    shares: Array  # by number

    def moment(self, power: int) -> float:
        """⟨l^power⟩; the second is also the weight-average length."""
        return float(self.values**power @ self.shares)

    @property
    def uniform(self) -> bool:
        return len(self.values) == 1

    @property
    def broad(self) -> bool:
        """Whether a few long particles set the scale, and many short ones the cost."""
        return self.moment(2) > 1.3

    def table(self, mean: float) -> LengthTable:
        by_length = np.cumsum(self.shares * self.values)
        return LengthTable(mean * self.values, np.cumsum(self.shares), by_length, mean)


def _normalised(values: Array, weights: Array) -> Lengths:
    shares = weights / weights.sum()
    return Lengths(values / (values @ shares), shares)


def measured(lengths: tuple[float, ...]) -> Lengths:
    values, counts = np.unique(lengths, return_counts=True)
    return _normalised(values, counts.astype(float))


@lru_cache(maxsize=64)
def log_normal(spread: float, power: int = 1) -> Lengths:
    """With this coefficient of variation, after the tail that holds 0.13% of the weight is cut.

    A particle weighs as its size to this `power`.
    """
    if spread < 1e-6:
        return Lengths(np.ones(1), np.ones(1))

    def cut(width: float) -> Lengths:
        z = np.linspace(-5.0, power * width + _CUT, 2 * _CLASSES + 1)[1::2]
        return _normalised(np.exp(width * z), np.exp(-z * z / 2))

    uncut = math.sqrt(math.log1p(spread**2))
    return cut(
        scipy.optimize.brentq(
            lambda width: cut(width).moment(2) - 1 - spread**2, uncut / 2, 2 * uncut
        )
    )
