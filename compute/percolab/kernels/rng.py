"""Random numbers from NumPy's SFC64 generator, inlined into the kernels.

A call through ``numpy.random.Generator`` would cost more than the number it returns. The state is
four 64-bit words in an array, which every draw advances.
"""

import math

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline

Rng = NDArray[np.uint64]


def new_rng(seed: np.random.SeedSequence | int) -> Rng:
    """Return the state in which ``numpy.random.SFC64(seed)`` starts."""
    return np.random.SFC64(seed).state["state"]["state"].copy()


@inline
def random_bits(rng: Rng) -> np.uint64:
    """Draw 64 random bits."""
    a, b, c, counter = rng[0], rng[1], rng[2], rng[3]
    result = a + b + counter
    rng[0] = b ^ (b >> np.uint64(11))
    rng[1] = c + (c << np.uint64(3))
    rng[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + result
    rng[3] = counter + np.uint64(1)
    return result


@inline
def uniform(rng: Rng) -> float:
    """Draw a number uniformly from [0, 1)."""
    return float(np.int64(random_bits(rng) >> np.uint64(11))) * 2.0**-53


@inline
def signed(rng: Rng) -> float:
    """Draw a number uniformly from [−1, 1)."""
    return float(np.int64(random_bits(rng))) * 2.0**-63


@inline
def exponential(rng: Rng) -> float:
    """Draw from the exponential distribution of mean 1."""
    return -math.log(1.0 - uniform(rng))


@inline
def in_disk(rng: Rng) -> tuple[float, float]:
    """Draw a uniform point of the open unit disk, by rejection. It is never the centre."""
    while True:
        bits = np.int64(random_bits(rng))
        x = (float(bits >> 32) + 0.5) * 2.0**-31
        y = (float((bits << 32) >> 32) + 0.5) * 2.0**-31
        if x * x + y * y < 1.0:
            return x, y


@inline
def in_cube(rng: Rng) -> tuple[float, float, float]:
    """Draw a uniform point of [−1, 1]³, with 21 bits for each coordinate."""
    bits = np.int64(random_bits(rng))
    x = (float(bits >> 43) + 0.5) * 2.0**-20
    y = (float((bits << 21) >> 43) + 0.5) * 2.0**-20
    z = (float((bits << 42) >> 43) + 0.5) * 2.0**-20
    return x, y, z


@inline
def in_ball(rng: Rng) -> tuple[float, float, float]:
    """Draw a uniform point of the unit ball in space, by rejection."""
    while True:
        x, y, z = in_cube(rng)
        if x * x + y * y + z * z < 1.0:
            return x, y, z


@inline
def in_unit_ball(dimension: int, rng: Rng) -> tuple[float, float, float]:
    """Draw a uniform point of the unit ball in 2 or 3 dimensions; z is 0 in the plane."""
    if dimension == 3:
        return in_ball(rng)
    x, y = in_disk(rng)
    return x, y, 0.0


@inline
def two_normals(rng: Rng) -> tuple[float, float]:
    """Draw two independent standard normal numbers, by Marsaglia's polar method."""
    x, y = in_disk(rng)
    square = x * x + y * y
    factor = math.sqrt(-2.0 * math.log(square) / square)
    return x * factor, y * factor


@inline
def poisson(mean: float, none: float, rng: Rng) -> int:
    """Draw a Poisson number, by multiplying uniform ones until the product is below exp(−mean).

    `none` is exp(−mean), which the caller can often reuse.
    """
    count = 0
    if mean > 500.0:  # `none` is about to underflow
        while (mean := mean - exponential(rng)) > 0.0:
            count += 1
        return count
    product = uniform(rng)
    while product > none:
        product *= uniform(rng)
        count += 1
    return count
