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
    """Return the jackknife's standard error, √((g − 1) Var) over its g replicas; 0 for a formula.

    The result has the shape of one row.
    """
    groups = len(jackknife) - 1
    return (
        np.sqrt(groups - 1) * jackknife[1:].std(axis=0) if groups else np.zeros_like(jackknife[0])
    )


def regrouped(jackknife: Array, groups: int) -> Array:
    """Spread the jackknife of one number over a multiple of its groups, keeping its error.

    It can then be combined, row by row, with jackknives that have that many `groups`.
    """
    value, rows = jackknife[0], jackknife[1:]
    scale = np.sqrt((len(rows) - 1) / (groups - 1))
    return np.append(value, value + scale * np.repeat(rows - value, groups // len(rows)))


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """A mean as a function of the density, with its standard error.

    Call it for other densities. A sampled curve is interpolated linearly, and is NaN beyond its
    range.

    Attributes
    ----------
    density : array of shape (densities,)
        Ascending.
    """

    density: Array
    _jackknife: Array
    _formula: Formula | None = None

    @classmethod
    def from_sums(cls, density: Array, sums: Array, samples: int | Array) -> Self:
        """Make the curve of a mean, with errors by the delete-one-group jackknife.

        With the sum S over n samples, replica g is (S − S_g) / (n − n_g).

        Parameters
        ----------
        density : array of shape (densities,)
            Ascending.
        sums : array of shape (groups, densities)
            The sums S_g over each of at least two independent groups of samples.
        samples : int or array of shape (groups,)
            The total n, if the groups are equally large; or else each n_g.

        Returns
        -------
        Curve
        """
        total, groups = sums.sum(axis=0), len(sums)
        jackknife = np.vstack([total, total - sums])
        if np.ndim(samples):
            jackknife /= np.maximum(np.sum(samples) - np.append(0, samples), 1)[:, None]
        else:
            jackknife[1:] *= groups / (groups - 1)
            jackknife /= samples
        return cls(density, jackknife)

    @classmethod
    def from_formula(cls, density: Array, formula: Formula) -> Self:
        """Make a curve that has no error, and holds beyond its range too.

        Parameters
        ----------
        density : array of shape (densities,)
            Where `mean` is tabulated.
        formula : callable
            Takes an array of densities, and returns one of the same shape.

        Returns
        -------
        Curve
        """
        return cls(density, formula(density)[np.newaxis], formula)

    @property
    def sampled(self) -> bool:
        """Whether it comes from samples, and not from a formula."""
        return self._formula is None

    @property
    def mean(self) -> Array:
        """The mean at each density."""
        return self._jackknife[0]

    @cached_property
    def stderr(self) -> Array:
        """The standard error of the mean at each density."""
        return standard_error(self._jackknife)

    def __call__(self, density: ArrayLike) -> Any:
        """Return the mean at a density, or at an array of them."""
        points = np.asarray(density, float)
        return self._at(points.ravel())[0].reshape(points.shape)[()]

    def _at(self, density: Array) -> Array:
        """Return the jackknife at other densities."""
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
