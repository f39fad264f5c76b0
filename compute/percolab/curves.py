"""A mean as a function of density, with what it takes to give errors of anything derived from it.

A *jackknife* here is an array whose row 0 comes from all samples, and whose other rows each leave
out one group of them. Any function of jackknives, taken row by row, is again one, with the
correlations between densities and between orders intact. A formula has row 0 only.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Formula = Callable[[Array], Array]


def standard_error(jackknife: Array) -> Any:
    groups = len(jackknife) - 1
    return (
        np.sqrt(groups - 1) * jackknife[1:].std(axis=0) if groups else np.zeros_like(jackknife[0])
    )


def regrouped(jackknife: Array, groups: int) -> Array:
    """A jackknife of one number, with the same error in a multiple of its groups."""
    value, rows = jackknife[0], jackknife[1:]
    scale = np.sqrt((len(rows) - 1) / (groups - 1))
    return np.append(value, value + scale * np.repeat(rows - value, groups // len(rows)))


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """`mean` and `stderr` at each `density`. Call it for other densities: NaN beyond its range."""

    density: Array
    _jackknife: Array
    _formula: Formula | None = None

    @classmethod
    def from_sums(cls, density: Array, sums: Array, samples: int) -> Self:
        total, groups = sums.sum(axis=0), len(sums)
        jackknife = np.vstack([total, total - sums])
        jackknife[1:] *= groups / (groups - 1)
        jackknife /= samples
        return cls(density, jackknife)

    @classmethod
    def from_formula(cls, density: Array, formula: Formula) -> Self:
        return cls(density, formula(density)[np.newaxis], formula)

    @property
    def sampled(self) -> bool:
        return self._formula is None

    @property
    def mean(self) -> Array:
        return self._jackknife[0]

    @cached_property
    def stderr(self) -> Array:
        return standard_error(self._jackknife)

    def __call__(self, density: ArrayLike) -> Any:
        points = np.asarray(density, float)
        return self._at(points.ravel())[0].reshape(points.shape)[()]

    def _at(self, density: Array) -> Array:
        """The jackknife at other densities."""
        if np.array_equal(density, self.density):
            return self._jackknife
        if self._formula:
            return self._formula(density)[np.newaxis]
        return np.array(
            [np.interp(density, self.density, row, np.nan, np.nan) for row in self._jackknife]
        )

    def __repr__(self) -> str:
        source = "sampled" if self.sampled else "formula"
        return f"<Curve ({source}) for densities {self.density[0]:.4g} to {self.density[-1]:.4g}>"
