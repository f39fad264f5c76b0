"""Spheres of mixed diameters, in units of the mean diameter.

Two spheres of diameters a and b have the excluded volume V(a, b) = V_D ((a + b)/2)^D, where V_D is
the volume of the unit ball.
"""

import math

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError
from percolab.kernels.shapes.balls import Balls
from percolab.models.continuum.lengths import Lengths
from percolab.samplers.particles import Geometry, ball_volume, sphere_geometry

MAX_RATIO = 100  # of the largest diameter to the mean


def _binomials(dimension: int) -> Array:
    """Return V_D C(D, j) for j from 0 to D."""
    terms = [math.comb(dimension, power) for power in range(dimension + 1)]
    return ball_volume(dimension) * np.array(terms)


def mean_matrix(sizes: Lengths, dimension: int) -> Array:
    """Return the mean matrix of contacts per unit density, reduced to shape (D + 1, D + 1).

    The mean matrix takes a function f of the diameter to ⟨V(a, b) f(b)⟩, averaged over b. That is
    a polynomial of degree D in a, so it is enough to act on the coefficients of such polynomials:

        M_jk = V_D C(D, j) ⟨b^(D − j + k)⟩ / 2^D.

    The inverse of its largest eigenvalue is a lower bound on the threshold.
    """
    powers = range(dimension + 1)
    moments = np.array([[sizes.moment(dimension - j + k) for k in powers] for j in powers])
    return _binomials(dimension)[:, None] * moments / 2**dimension


def mean_excluded_volume(sizes: Lengths, dimension: int) -> float:
    """Return ⟨V(a, b)⟩, averaged over both diameters."""
    moments = [sizes.moment(power) for power in range(dimension + 1)]
    return float(moments @ mean_matrix(sizes, dimension)[:, 0])


def mixed_geometry(sizes: Lengths, dimension: int) -> Geometry:
    """Describe the spheres to the samplers.

    A layer is as thick as the mean diameter by volume, ⟨d^(D+1)⟩/⟨d^D⟩. The mean matrix weighs a
    sphere by the square of its volume, so the largest spheres that matter have the diameter
    ⟨d^(2D+1)⟩/⟨d^(2D)⟩. The ratio of the two is the geometry's `unevenness`.
    """
    largest = float(sizes.values.max())
    if largest > MAX_RATIO:
        raise InputError(
            f"the largest diameter is {largest:.3g} times the mean; the limit is {MAX_RATIO}"
        )
    radii = sizes.values / 2
    weights = sizes.shares * radii ** np.arange(dimension + 1)[:, None]
    moments = weights.sum(axis=1)
    shares = weights.cumsum(axis=1) / moments[:, None]
    typical = sizes.moment(dimension + 1) / sizes.moment(dimension)
    largest_that_matter = sizes.moment(2 * dimension + 1) / sizes.moment(2 * dimension)
    return Geometry(
        unevenness=largest_that_matter / typical,
        shape=Balls(dimension, radii, shares, _binomials(dimension) * moments),
        fields=4,
        thickness=(typical,) * dimension,
        longest=(largest,) * dimension,
        stride=tuple(typical * stride for stride in sphere_geometry(dimension).stride),
    )
