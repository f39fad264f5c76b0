"""Random lengths and directions, drawn from the tables that `percolab.models` prepares."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline
from percolab.kernels.rng import Rng, exponential, in_disk, signed, uniform
from percolab.kernels.vectors import Vector


class LengthTable(NamedTuple):
    """A discrete distribution of lengths.

    Attributes
    ----------
    lengths : array of shape (lengths,)
        The possible lengths.
    by_number, by_length : arrays of shape (lengths,)
        Their cumulative shares, as they are and weighted by length.
    mean : float
        The mean length by number.
    """

    lengths: NDArray[np.float64]
    by_number: NDArray[np.float64]
    by_length: NDArray[np.float64]
    mean: float


class Alignment(NamedTuple):
    """A distribution of directions, with the weight exp(strength · cos²θ) at θ to the director.

    In space, directions are drawn by rejection under steps of equal area, which lie above the
    weight as a function of 1 − cosθ.

    Attributes
    ----------
    strength : float
        0 for isotropic particles, and infinite for parallel ones.
    largest_sine : float
        No two directions make an angle with a larger sine.
    edges : array of shape (steps + 1,)
        The values of 1 − cosθ at which the steps begin and end.
    surely_below : array of shape (steps,)
        The share of each step's height that lies below the weight throughout.
    """

    strength: float
    largest_sine: float
    edges: NDArray[np.float64]
    surely_below: NDArray[np.float64]


@inline
def first_above(share: float, shares: NDArray[np.float64]) -> int:
    """Return the index of the first of the ascending `shares` above `share`, or else the last."""
    first, left = 0, len(shares)
    while left > 1:  # a binary search, without a branch that could not be predicted
        half = left >> 1
        first += half * int(shares[np.uint64(first + half - 1)] <= share)
        left -= half
    return first


@inline
def draw_length(table: LengthTable, by_length: bool, rng: Rng) -> float:
    """Draw a length, either by number or weighted by length."""
    shares = table.by_length if by_length else table.by_number
    share = uniform(rng) if len(shares) > 1 else 0.0
    return table.lengths[np.uint64(first_above(share, shares))]


@inline
def _draw_cosine(alignment: Alignment, rng: Rng) -> float:
    """Draw cosθ by rejection: take points under the steps until one lies under the weight."""
    while True:
        position, height = uniform(rng) * len(alignment.surely_below), uniform(rng)
        step = int(position)
        left, right = alignment.edges[step], alignment.edges[step + 1]
        drop = left + (position - step) * (right - left)
        if height < alignment.surely_below[step]:
            return 1.0 - drop
        fall = alignment.strength * (drop - left) * (2.0 - drop - left)
        if drop < 1.0 and height < math.exp(-fall):
            return 1.0 - drop


@inline
def draw_direction(alignment: Alignment, rng: Rng) -> Vector:
    """Draw a unit vector from the Maier–Saupe distribution about x. Its sign means nothing."""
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
    """Draw a unit vector in the plane, from the von Mises distribution of 2θ, by rejection."""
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
