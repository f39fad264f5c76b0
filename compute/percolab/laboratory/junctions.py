"""The junction resistance that makes a simulated film match measured ones.

A simulation for every trial would be slow. But the sheet resistance is a mean-field formula times
a correction, which depends only weakly on the resistances and tends to 1 in dense films. So a few
simulations serve every junction resistance and every loading.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from percolab.curves import Array
from percolab.laboratory.fitting import Interval
from percolab.laboratory.power_law import Z
from percolab.models.continuum.lengths import Lengths

# The junction's share w = R_j / (R_j + R_b) in the simulations.
SHARES = (0.0, 0.1, 0.4, 0.8, 1.0)

_CLASSES = 20  # of length; the correction absorbs what so coarse a table misses


def mean_field(densities: Array, junctions: Array, body: float, lengths: Lengths) -> Array:
    """Return the sheet conductance of isotropic wires whose neighbours follow the mean field.

    A wire is then a transmission line, which leaks through 2D/π junctions in each mean length:
    σ = D / (2 R_b) · ⟨l (1 − tanh(k l) / (k l))⟩ with k² = D R_b / (2π R_j) and D = ρl². That is
    D / (2 R_b) for ideal junctions, and D² ⟨l³⟩ / (12π R_j) for ideal wires.

    Returns
    -------
    array of shape (junctions, densities)
    """
    classes = (_CLASSES * (np.cumsum(lengths.shares * lengths.values) - 1e-9)).astype(int)
    weights = np.bincount(classes, lengths.shares * lengths.values)  # shares of the total length
    cubes = np.bincount(classes, lengths.shares * lengths.values**3)
    total, junctions = 0.0, junctions[:, None]
    for weight, cube in zip(weights[weights > 0], cubes[weights > 0], strict=True):
        if not body:
            total += densities**2 * cube / (12 * math.pi * junctions)
            continue
        with np.errstate(divide="ignore"):
            z = np.sqrt(densities * body / (2 * math.pi * junctions) * cube / weight)  # k l
        # Below 0.001 the difference would lose its digits.
        total += weight * densities / (2 * body) * np.where(z < 1e-3, z**2 / 3, 1 - np.tanh(z) / z)
    return np.asarray(total)


@dataclass(frozen=True)
class SimulatedFilm:
    """A film's sheet resistance for any junction resistance, from simulations of a few.

    Attributes
    ----------
    grid : array of shape (densities,)
        The simulated densities D = ρl², in ascending order.
    critical
        The threshold D_c.
    conductances : array of shape (shares, densities)
        σ for R_j = w and R_b = 1 − w: for each w of `SHARES`, or for w = 1 alone if `body` is 0.
    body, lengths
        R_b of a wire of mean length, and the distribution of lengths.
    """

    grid: Array
    critical: float
    conductances: Array
    body: float
    lengths: Lengths

    def sheet_resistance(self, junctions: Array, densities: Array) -> Array:
        """Return an array of shape (junctions, densities).

        Beyond the grid, the correction less 1 falls as 1/(D − D_c). From 8 D_c on, simulations
        follow that to 1% of the resistance.
        """
        spline, shares = scipy.interpolate.PchipInterpolator, SHARES if self.body else (1.0,)
        formula = np.vstack(
            [mean_field(self.grid, np.array([w]), 1 - w, self.lengths) for w in shares]
        )
        gaps, known = densities - self.critical, self.grid - self.critical
        inside = np.minimum(gaps, known[-1])
        along_grid = spline(np.log(known), np.log(formula / self.conductances), axis=1)
        correction = 1 + np.expm1(along_grid(np.log(inside))) * inside / gaps
        if self.body:
            correction = spline(shares, correction)(junctions / (junctions + self.body))
        return correction / mean_field(densities, junctions, self.body, self.lengths)

    def fit(self, densities: Array, y: Array, error: float) -> tuple[Interval, float]:
        """Fit R_j to y = ln σ by least squares. Return it, and the standard deviation of y.

        The 95% interval is that of the profile F test. It also allows for a relative `error` of
        the simulations, which all samples share.
        """
        # In steps of 0.4%, from far below to above the R_j with which ideal wires would fit.
        ideal_wires = mean_field(densities, np.ones(1), 0.0, self.lengths)
        junctions = math.exp(np.mean(np.log(ideal_wires) - y)) * np.geomspace(1e-5, 1e2, 4000)
        junctions = np.r_[0.0, junctions] if self.body else junctions
        squares = np.square(y + np.log(self.sheet_resistance(junctions, densities))).sum(axis=1)
        least, freedom = squares.min(), len(y) - 1
        rise = least / freedom * scipy.special.stdtrit(freedom, 0.975) ** 2
        allowed = junctions[squares <= least + rise + len(y) * (Z * error) ** 2]
        high = float(allowed[-1]) if allowed[-1] < junctions[-1] else None
        best = float(junctions[squares.argmin()])
        return Interval(best, float(allowed[0]), high), math.sqrt(least / freedom)
