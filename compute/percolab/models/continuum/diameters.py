"""Spheres of mixed diameters. Two of sizes a and b exclude V_D ((a + b) / 2)^D."""

import math

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError
from percolab.kernels.shapes.balls import Balls
from percolab.models.continuum.lengths import Lengths
from percolab.samplers.particles import Geometry, ball_volume, sphere_geometry

MAX_RATIO = 100  # of the largest diameter to the mean


def _binomials(dimension: int) -> Array:
    terms = [math.comb(dimension, power) for power in range(dimension + 1)]
    return ball_volume(dimension) * np.array(terms)


def mean_matrix(sizes: Lengths, dimension: int) -> Array:
    """That of contacts per unit density, as it acts on the coefficients of a polynomial in a."""
    powers = range(dimension + 1)
    moments = np.array([[sizes.moment(dimension - j + k) for k in powers] for j in powers])
    return _binomials(dimension)[:, None] * moments / 2**dimension


def mean_excluded_volume(sizes: Lengths, dimension: int) -> float:
    moments = [sizes.moment(power) for power in range(dimension + 1)]
    return float(moments @ mean_matrix(sizes, dimension)[:, 0])


def mixed_geometry(sizes: Lengths, dimension: int) -> Geometry:
    """Make layers as thick as the mean diameter by volume, ⟨d^(D+1)⟩/⟨d^D⟩.

    The mean matrix weighs a sphere by the square of its volume. The mean diameter with that weight
    is the size of the largest spheres that matter.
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
