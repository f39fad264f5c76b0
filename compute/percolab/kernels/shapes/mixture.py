"""Random lengths and directions, drawn from the tables that `percolab.models` prepares."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline
from percolab.kernels.rng import Rng, exponential, in_disk, signed, uniform
from percolab.kernels.vectors import Vector


class LengthTable(NamedTuple):
    """Possible lengths, with their cumulative shares by number and by length."""

    lengths: NDArray[np.float64]
    by_number: NDArray[np.float64]
    by_length: NDArray[np.float64]
    mean: float


class Alignment(NamedTuple):
    """Directions at an angle θ to the director with weight exp(strength · cos²θ)."""

    strength: float  # infinite for parallel particles
    largest_sine: float  # no two directions make an angle with a larger sine


@inline
def draw_length(table: LengthTable, by_length: bool, rng: Rng) -> float:
    shares = table.by_length if by_length else table.by_number
    low, high = 0, len(shares) - 1
    share = uniform(rng) if high else 0.0
    while low < high:
        middle = (low + high) >> 1
        if shares[middle] <= share:
            low = middle + 1
        else:
            high = middle
    return table.lengths[low]


@inline
def draw_direction(alignment: Alignment, rng: Rng) -> Vector:
    """A unit vector from the Maier–Saupe distribution; its sign means nothing."""
    x, y = in_disk(rng)
    square, strength = x * x + y * y, alignment.strength
    if strength == 0.0:
        cosine = 1.0 - square  # uniform on (0, 1)
    elif strength == math.inf:
        cosine = 1.0
    else:
        while True:  # draw from exp(strength · cosθ), which lies above, and thin
            cosine = 1.0 + math.log1p(uniform(rng) * math.expm1(-strength)) / strength
            if exponential(rng) >= strength * cosine * (1.0 - cosine):
                break
    scale = math.sqrt(max(1.0 - cosine * cosine, 0.0) / square)
    return cosine, x * scale, y * scale


@inline
def draw_flat_direction(alignment: Alignment, rng: Rng) -> Vector:
    """A unit vector in the plane, from the von Mises distribution of 2θ."""
    strength, largest = alignment.strength, alignment.largest_sine
    if strength == 0.0:
        x, y = in_disk(rng)
        scale = 1.0 / math.sqrt(x * x + y * y)
        return x * scale, y * scale, 0.0
    if strength == math.inf:
        return 1.0, 0.0, 0.0
    widest = math.asin(largest / 2) if largest < 1.0 else math.pi / 2
    while True:
        sine = math.sin(widest * signed(rng))
        if exponential(rng) >= strength * sine * sine:
            return math.sqrt(1.0 - sine * sine), sine, 0.0
