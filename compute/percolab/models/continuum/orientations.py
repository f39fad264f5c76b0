"""Distributions of direction with a given nematic order, about a director along the first axis.

The weight of an angle θ to the director is exp(strength · cos²θ): Maier–Saupe in space, and
von Mises in 2θ in the plane.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
import scipy

from percolab.curves import Array
from percolab.kernels.shapes.mixture import Alignment

_ANGLES = 200  # nodes of the quadrature over θ
_STEP_AREA = 0.005  # of each step in `_steps`, which then number about a hundred
_NEGLIGIBLE = 30.0  # directions with a weight below exp(−this) are left out


@cache
def _gauss_legendre() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(_ANGLES)


@dataclass(frozen=True)
class Orientations:
    """The distribution of a particle's direction u, with the weight exp(strength · cos²θ).

    Attributes
    ----------
    dimension
        2 or 3.
    strength
        0 for isotropic particles, and infinite for parallel ones.
    """

    dimension: int
    strength: float

    @property
    def _widest_sine(self) -> float:
        """The largest sin θ whose weight is not negligible."""
        return math.sqrt(_NEGLIGIBLE / max(self.strength, _NEGLIGIBLE))

    @cached_property
    def alignment(self) -> Alignment:
        """The tables from which kernels draw directions."""
        return Alignment(self.strength, min(2 * self._widest_sine, 1.0), *self._steps())

    def _steps(self) -> tuple[Array, Array]:
        """Cover the weight with steps of equal area, for rejection sampling in space.

        As a function of x = 1 − cos θ, the weight is exp(−strength · x(2 − x)). It falls with x,
        so each step is as high as the weight at its left edge.

        Returns
        -------
        edges : array of shape (steps + 1,)
            The steps' edges in x.
        surely_below : array of shape (steps,)
            The share of each step's height that lies below the weight throughout.
        """
        if self.strength in (0, math.inf):
            return np.zeros(1), np.zeros(0)
        area, edges, heights = _STEP_AREA / max(self.strength, 1.0), [0.0], [1.0]
        while heights[-1] > math.exp(-_NEGLIGIBLE):
            drop = edges[-1] + area / heights[-1]
            edges.append(drop)
            heights.append(math.exp(-self.strength * drop * (2 - drop)) if drop < 1 else 0.0)
        return np.array(edges), np.divide(heights[1:], heights[:-1])

    @cached_property
    def _quadrature(self) -> tuple[Array, Array]:
        """Gauss–Legendre angles θ and their probabilities; for parallel particles, θ = 0 alone."""
        if self.strength == math.inf:
            return np.zeros(1), np.ones(1)
        nodes, weights = _gauss_legendre()
        angles = (nodes + 1) / 2 * math.asin(self._widest_sine)
        sines = np.sin(angles)
        weights = weights * sines ** (self.dimension - 2) * np.exp(-self.strength * sines**2)
        return angles, weights / weights.sum()

    @property
    def shares(self) -> Array:
        """The probability of each angle θ of the quadrature, of shape (angles,)."""
        return self._quadrature[1]

    @property
    def mean_squares(self) -> Array:
        """⟨u_i²⟩ along each axis, of shape (dimension,). The director's axis comes first."""
        across = float(np.sin(self._quadrature[0]) ** 2 @ self.shares)
        return np.array([1 - across, *[across / (self.dimension - 1)] * (self.dimension - 1)])

    @property
    def order(self) -> float:
        """The nematic order S: ⟨3cos²θ − 1⟩/2 in space, and ⟨cos 2θ⟩ in the plane."""
        return float(self.mean_squares[0] - self.mean_squares[1])

    @cached_property
    def sines(self) -> Array:
        """The mean sine of the angle γ between two directions, of shape (angles, angles).

        For directions at θ and θ′ to the director whose azimuths differ by φ,
        sin²(γ/2) = sin²((θ − θ′)/2) + sin θ sin θ′ sin²(φ/2). The mean is over φ, by the midpoint
        rule in space and over 0 and π in the plane. For isotropic particles every entry is the
        mean over all directions, since θ then makes no difference.
        """
        if self.strength == 0:
            return np.full((_ANGLES, _ANGLES), math.pi / 4 if self.dimension == 3 else 2 / math.pi)
        angles = self._quadrature[0]
        turns = (np.arange(48) + 0.5) * math.pi / 48 if self.dimension == 3 else (0.0, math.pi)
        aligned = np.sin(np.subtract.outer(angles, angles) / 2) ** 2
        opening = np.outer(np.sin(angles), np.sin(angles))
        halves = (aligned + opening * math.sin(turn / 2) ** 2 for turn in turns)  # sin²(γ/2)
        return np.mean([2 * np.sqrt(np.maximum(half * (1 - half), 0)) for half in halves], axis=0)

    @property
    def mean_sine(self) -> float:
        """⟨sin γ⟩ over all pairs of particles, which enters their mean excluded volume."""
        return float(self.shares @ self.sines @ self.shares)


@lru_cache(maxsize=64)
def with_order(dimension: int, order: float) -> Orientations:
    """Solve for the distribution that has the nematic order S = `order`."""
    if order < 1e-9 or order > 1 - 1e-9:
        return Orientations(dimension, math.inf if order > 0.5 else 0.0)
    strength = scipy.optimize.brentq(
        lambda a: Orientations(dimension, a).order - order, 0, 10 / (1 - order)
    )
    return Orientations(dimension, float(strength))
