"""Where one noisy curve rises through another, and the error of that place."""

import numpy as np

from percolab.curves import Array, Curve, Formula, standard_error

_SIGNIFICANT = 2.5  # standard errors
_SLOPE_SPAN = 12.0  # the rise, in standard errors, over which a slope is measured
_ROUNDING = 1e-12


def contrast(upper: Array | float, lower: Array | float) -> Array:
    """tanh(½ ln(upper/lower)): as straight as the logarithm near zero, and finite everywhere."""
    return np.divide(upper - lower, np.maximum(np.abs(upper) + np.abs(lower), 1e-300))


def rising_zero(density: Array, jackknife: Array) -> Array | None:
    """The jackknife of the density at which a function last rises through zero, if it does.

    Each row is moved along one slope, measured over a span that stands clear of the noise. Solving
    each row by itself would follow the noise between two neighbouring densities instead.
    """
    values, noise = jackknife[0], standard_error(jackknife)
    below = np.flatnonzero(values < -_SIGNIFICANT * noise - _ROUNDING)
    if not len(below) or not values[-1] > 0:
        return None
    start = below[-1]
    above = np.flatnonzero(values[start:] > _SIGNIFICANT * noise[start:])
    bracket = values[start : start + above[0] + 1 if len(above) else None]
    changes = np.flatnonzero((bracket[:-1] <= 0) & (bracket[1:] > 0))
    left = start + changes[len(changes) // 2]

    share = values[left] / (values[left] - values[left + 1])
    place = density[left] + share * (density[left + 1] - density[left])
    offsets = (1 - share) * jackknife[:, left] + share * jackknife[:, left + 1]
    slope = _slope(density, values, left, _SLOPE_SPAN * standard_error(offsets))
    return place - offsets / slope


def _slope(density: Array, values: Array, left: int, rise: float) -> float:
    reach, last = 1, len(values) - 1
    while True:
        low, high = max(left - reach, 0), min(left + 1 + reach, last)
        if values[high] - values[low] >= min(max(rise, 0.04), 0.5) or (low, high) == (0, last):
            break
        reach += 1 + reach // 3
    gain = values[high] - values[low]
    return (gain if gain > 0 else np.ptp(values)) / (density[high] - density[low])


def meeting(upper: Curve, lower: Curve, limit: float) -> Array | None:
    """The jackknife of the density at which `upper` rises through `lower`, if it does.

    Two formulas are followed beyond their range, up to the largest density `limit`.
    """
    sampled = [curve.density for curve in (upper, lower) if curve.sampled]
    if sampled:
        density = min(sampled, key=lambda grid: grid[-1])
        return rising_zero(density, contrast(upper._at(density), lower._at(density)))
    top = upper.density[-1]
    density = np.union1d(
        upper.density[::16], np.geomspace(top, 4 * top if np.isinf(limit) else limit, 32)
    )
    place = _exact_meeting(upper, lower, density)
    return None if place is None else np.array([place])


def _exact_meeting(upper: Formula, lower: Formula, density: Array) -> float | None:
    """Where two formulas meet, to rounding; the last of the densities counts."""

    def gap(points: Array) -> Array:
        return contrast(upper(points), lower(points))

    gaps = gap(density)
    below = np.flatnonzero(gaps < -_ROUNDING)
    if not len(below) or below[-1] == len(density) - 1:
        return None
    pair = slice(below[-1], below[-1] + 2)
    (low, high), (at_low, at_high) = density[pair], gaps[pair]
    if at_high <= 0:
        return float(high)
    # False position, in the Illinois form. SciPy's solvers take longer to import than most runs.
    while abs(high - low) > 1e-14 * high:
        middle = high - at_high * (high - low) / (at_high - at_low)
        if middle == high:
            break
        at_middle = gap(np.array([middle]))[0]
        low, at_low = (high, at_high) if at_middle * at_high < 0 else (low, at_low / 2)
        high, at_high = middle, at_middle
    return float(high)


def level(height: float, density: Array) -> Curve:
    """A horizontal line."""
    return Curve.from_formula(density, lambda points: np.full_like(points, height))
