"""The density at which one curve rises through another, with its error.

Roots (E[X_k] = 1), crossings of two orders and crossings of wrapping probabilities are all read
here. Sampled curves come as jackknives (see `percolab.curves`), and so do the results.
"""

import numpy as np

from percolab.curves import Array, Curve, Formula, standard_error

# A value is clearly not zero beyond so many standard errors; noise alone gets there, on a given
# side, 0.6% of the time.
_SIGNIFICANT = 2.5
# A slope is measured over a rise of so many standard errors, which makes it good to about a tenth.
_SLOPE_SPAN = 12.0
# The functions lie in [−1, 1]. The least rise spans many levels even where the noise is tiny, and
# the largest keeps to the part that is nearly straight.
_LEAST_RISE, _LARGEST_RISE = 0.04, 0.5
_ROUNDING = 1e-12  # two formulas whose contrast is smaller may differ by rounding alone


def contrast(upper: Array | float, lower: Array | float) -> Array:
    """Compare two quantities on a scale from −1 to 1, which is zero where they are equal.

    For positive a and b, the contrast is tanh(½ ln(a/b)). Near zero it is as straight as the
    logarithm of their ratio, but it stays finite where one of them vanishes.

    Parameters
    ----------
    upper, lower : array or float
        a and b, of shapes that broadcast.

    Returns
    -------
    array
        (a − b) / (|a| + |b|), or 0 where both are 0.
    """
    return np.divide(upper - lower, np.maximum(np.abs(upper) + np.abs(lower), 1e-300))


def rising_zero(density: Array, jackknife: Array) -> Array | None:
    """Find the density at which a noisy function f last rises through zero.

    The zero is bracketed by the last density at which f is clearly negative and the next at which
    it is clearly positive. Noise may change the sign several times in between; the middle one of
    the upward changes is interpolated linearly, which gives ρ₀.

    The error follows by the delta method: replica i gives ρ₀ − f_i(ρ₀) / f′, with one slope f′ for
    all, measured over a span that stands clear of the noise. Solving each replica by itself would
    follow the noise between two neighbouring densities instead.

    Parameters
    ----------
    density : array of shape (densities,)
        In ascending order.
    jackknife : array of shape (1 + groups, densities)
        f. Row 0 uses all samples; the others are jackknife replicas.

    Returns
    -------
    array of shape (1 + groups,) or None
        The jackknife of the zero. None if f is nowhere clearly negative, or does not end positive.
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
    zero = density[left] + share * (density[left + 1] - density[left])
    offsets = (1 - share) * jackknife[:, left] + share * jackknife[:, left + 1]
    slope = _slope(density, values, left, _SLOPE_SPAN * standard_error(offsets))
    return zero - offsets / slope


def _slope(density: Array, values: Array, left: int, rise: float) -> float:
    """Return the slope of a secant around the level `left`, widened until it spans `rise`.

    If even the whole range shows no rise, the spread of the values stands in for it.
    """
    reach, last = 1, len(values) - 1
    rise = min(max(rise, _LEAST_RISE), _LARGEST_RISE)
    while True:
        low, high = max(left - reach, 0), min(left + 1 + reach, last)
        if values[high] - values[low] >= rise or (low, high) == (0, last):
            break
        reach += 1 + reach // 3  # by a third, so that few steps cover the grid
    gain = values[high] - values[low]
    return (gain if gain > 0 else np.ptp(values)) / (density[high] - density[low])


def meeting(upper: Curve, lower: Curve, limit: float) -> Array | None:
    """Find the density at which one curve last rises through another.

    If a curve is sampled, this is the `rising_zero` of their `contrast`, on the grid that ends
    first. Two formulas are solved to rounding, and are followed beyond their own range.

    Parameters
    ----------
    upper, lower : Curve
        `upper` is the one that is higher beyond the crossing.
    limit : float
        The density up to which two formulas are followed. If it is infinite, they are followed to
        four times the maximum density of `upper`.

    Returns
    -------
    array of shape (1 + groups,) or None
        The jackknife of the crossing, with no groups for two formulas. None if there is none.
    """
    sampled = [curve.density for curve in (upper, lower) if curve.sampled]
    if sampled:
        density = min(sampled, key=lambda grid: grid[-1])
        return rising_zero(density, contrast(upper._at(density), lower._at(density)))
    # These densities need only bracket the crossing, so a coarse grid will do.
    maximum = upper.density[-1]
    beyond = np.geomspace(maximum, 4 * maximum if np.isinf(limit) else limit, 32)
    crossing = _exact_meeting(upper, lower, np.union1d(upper.density[::16], beyond))
    return None if crossing is None else np.array([crossing])


def _exact_meeting(upper: Formula, lower: Formula, density: Array) -> float | None:
    """Solve upper = lower by Brent's method, after the last `density` at which upper is below."""
    from scipy.optimize import brentq

    def gap(point: float) -> float:
        return contrast(upper(np.array([point])), lower(np.array([point])))[0]

    below = np.flatnonzero(contrast(upper(density), lower(density)) < -_ROUNDING)
    if not len(below) or below[-1] == len(density) - 1:
        return None
    low, high = density[below[-1] : below[-1] + 2]
    if gap(high) <= 0:  # they meet there, to rounding
        return float(high)
    # Only the relative tolerance may count: slender rods have roots near 10⁻¹⁰.
    return float(brentq(gap, low, high, xtol=1e-300, maxiter=1000))
