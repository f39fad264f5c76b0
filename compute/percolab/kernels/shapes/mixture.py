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
    # In space: steps of equal area above the weight, as a function of 1 − cosθ. Their edges, and
    # by step the share of its height that lies below the weight throughout.
    edges: NDArray[np.float64]
    surely_below: NDArray[np.float64]


@inline
def place_of(share: float, shares: NDArray[np.float64]) -> int:
    """The first of some ascending numbers that is larger, or else the last."""
    first, left = 0, len(shares)
    while left > 1:  # a binary search, without a branch that could not be predicted
        half = left >> 1
        first += half * int(shares[np.uint64(first + half - 1)] <= share)
        left -= half
    return first


@inline
def draw_length(table: LengthTable, by_length: bool, rng: Rng) -> float:
    shares = table.by_length if by_length else table.by_number
    share = uniform(rng) if len(shares) > 1 else 0.0
    return table.lengths[np.uint64(place_of(share, shares))]


@inline
def _draw_cosine(alignment: Alignment, rng: Rng) -> float:
    """Draw a point under the steps, until it lies under the weight."""
    while True:
        place, height = uniform(rng) * len(alignment.surely_below), uniform(rng)
        step = int(place)
        left, right = alignment.edges[step], alignment.edges[step + 1]
        drop = left + (place - step) * (right - left)
        if height < alignment.surely_below[step]:
            return 1.0 - drop
        fall = alignment.strength * (drop - left) * (2.0 - drop - left)
        if drop < 1.0 and height < math.exp(-fall):
            return 1.0 - drop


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
        cosine = _draw_cosine(alignment, rng)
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
