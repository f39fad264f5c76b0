"""E[X_2] for equal, penetrable spheres, by quadrature. Lengths are in contact distances.

A particle at a distance r from 1 to 2, the *probe*, counts if another touches both it and the
origin. That one must lie in the *lens* where the unit balls around the two overlap. So

    E[X_2] = ρ ∫ (1 − exp(−ρV)) d^D r

over the shell 1 < r < 2, where V is the volume of the lens. In half-space mode only the parts of
the shell and of the lens before the wall count.
"""

from functools import cache

import numpy as np
import scipy
from numpy.polynomial.chebyshev import chebpts1, chebvander

from percolab.curves import Array, Formula
from percolab.samplers.particles import ball_volume

_NODES = 28  # in each one-dimensional quadrature
# A polynomial through this many volumes gives 1 − exp(−ρV) to rounding, up to this ρV.
_VOLUMES, _FULLEST = 56, 50.0


def _gauss(low: float | Array, high: float | Array) -> tuple[Array, Array]:
    """Return nodes and weights for integrals from `low` to `high`, along a new last axis.

    The rule is Gauss–Legendre in φ, with x = low + (high − low)(1 − cos φ)/2. That substitution
    removes the square-root singularities that the integrands have at their ends.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    angle = (nodes + 1) * np.pi / 2
    start, length = np.asarray(low)[..., None], np.asarray(high - low)[..., None]
    return start + length * (1 - np.cos(angle)) / 2, length * weights * np.sin(angle) * np.pi / 4


def _cap(dimension: int, height: Array) -> Array:
    """Return the volume of the unit ball beyond a plane at the height h above its centre.

    It is ½ V_D I(1 − h²; (D + 1)/2, ½), with the regularised incomplete beta function I.
    """
    share = scipy.special.betainc((dimension + 1) / 2, 0.5, 1 - np.minimum(height, 1) ** 2) / 2
    return ball_volume(dimension) * share


def _behind_wall(dimension: int, r: Array, tilt: Array) -> Array:
    """Return the volume of the part of the lens that lies behind the wall.

    The probe is at the distance `r`, at the angle `tilt` to the wall's normal. The result has the
    shape to which the two broadcast.
    """
    total = np.zeros(np.broadcast_shapes(r.shape, tilt.shape))
    # The lens is a stack of (D−1)-balls, bounded by the probe's sphere up to r/2 and by the
    # origin's beyond. Integrate over those that the wall cuts, in either part.
    sine, cotangent = np.sin(tilt), 1 / np.tan(tilt)
    spread = sine * np.sqrt(np.maximum(1 - (r * np.cos(tilt)) ** 2, 0))
    near = np.minimum(r * sine**2 - spread, r / 2), np.minimum(r * sine**2 + spread, r / 2)
    for low, high in (near, (r / 2, np.maximum(sine, r / 2))):
        along, weights = _gauss(low, high)
        radius = np.sqrt(np.maximum(1 - np.maximum(along, r[..., None] - along) ** 2, 1e-300))
        height = along * cotangent[..., None] / radius
        total += (weights * radius ** (dimension - 1) * _cap(dimension - 1, height)).sum(axis=-1)
    return total


def _condensed(volumes: Array, weights: Array) -> tuple[Array, Array]:
    """Replace a quadrature over many volumes by one over `_VOLUMES` Chebyshev points.

    The new weights give the same sum for every polynomial in the volume of a lower degree.
    """
    half, few = volumes.max() / 2, chebpts1(_VOLUMES)
    moments = weights @ chebvander(volumes / half - 1, _VOLUMES - 1)
    shares = np.linalg.solve(chebvander(few, _VOLUMES - 1).T, moments)
    return half * (few + 1), shares.astype(float)


def _summed(volumes: Array, weights: Array) -> Formula:
    """Return the function ρ ↦ ρ Σ weight · (1 − exp(−ρ · volume)), for an array of densities."""
    few = _condensed(volumes, weights)

    def activity(density: Array) -> Array:
        is_smooth = density.max(initial=0.0) * volumes.max() <= _FULLEST
        lenses, shares = few if is_smooth else (volumes, weights)
        return density * (-np.expm1(-np.outer(density, lenses)) * shares).sum(axis=1)

    return activity


@cache
def second_order(dimension: int, half_space: bool) -> Formula:
    """Return E[X_2] as a function of an array of densities ρd^D.

    The integral over r is split at √2, where the point at which the wall first meets the lens
    moves to its rim. In half-space mode there is a second integral, over the probe's angle to the
    wall's normal.
    """
    r, weights = (part.ravel() for part in _gauss(np.sqrt([1.0, 2.0]), np.sqrt([2.0, 4.0])))
    weights = weights * r ** (dimension - 1)
    lens = 2 * _cap(dimension, r / 2)
    if half_space:
        # The wall misses the lens until the tilt brings it to the probe's sphere or to the rim.
        graze = np.where(r * r < 2, np.arccos(1 / r), np.arcsin(r / 2))
        clear, clear_weights = _gauss(0 * graze, graze)
        cut, cut_weights = _gauss(graze, np.pi / 2)
        whole = (clear_weights * np.sin(clear) ** (dimension - 2)).sum(axis=1)
        angles = np.column_stack([whole, cut_weights * np.sin(cut) ** (dimension - 2)])
        weights = weights[:, None] * angles * (dimension - 1) * ball_volume(dimension - 1)
        lens = np.column_stack([lens, lens[:, None] - _behind_wall(dimension, r[:, None], cut)])
    else:
        weights = weights * dimension * ball_volume(dimension)
    return _summed(lens.ravel(), weights.ravel())
