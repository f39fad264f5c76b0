"""The aspect ratio at which a filler's model would have a measured threshold."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from percolab.errors import InputError
from percolab.laboratory.fitting import Fit, Interval, amounts
from percolab.laboratory.loadings import unit_of_loadings
from percolab.results import Threshold

if TYPE_CHECKING:
    from percolab.filler import Filler

_NEAR = 0.1  # in ln ζ: over so short a step, an error in the slope costs less than the sampling
_MOST_STEPS = 8
_FLATTEST = -0.15  # the slope is about −1, but vanishes as rods become spheres


def effective_aspect_ratio(
    filler: "Filler", measured: Fit, ratios: tuple[float, float], **sampling: Any
) -> Interval:
    """Solve threshold(ζ) = measured, within `ratios`, for the value and both ends of its interval.

    ln threshold is nearly linear in ln ζ, so the secant method needs few estimates, and the three
    searches share them.
    """
    key = measured.data.unit
    unit_of_loadings(filler.units, key)
    estimates: dict[str, Threshold] = {}  # a film or platelets have one model for every size

    def log_threshold(log_ratio: float) -> float:
        other = _with_ratio(filler, math.exp(log_ratio))
        if (model := other.model).identity not in estimates:
            estimates[model.identity] = model.estimate(**sampling)
        loading = other.convert(estimates[model.identity], key).value
        if not loading:
            raise InputError("a threshold was not reached in the time allowed")
        return math.log(amounts(loading, key)[0])

    least, most = math.log(ratios[0]) + 1e-9, math.log(ratios[1]) - 1e-9
    own = math.log(filler.aspect_ratio)
    known = {z: log_threshold(z) for z in (own, own + (0.7 if own + 0.7 < most else -0.7))}

    def ratio_for(loading: float | None) -> float | None:
        if loading and (amount := amounts(loading, key)[0]) > 0:
            with suppress(InputError):  # no such filler has a model
                return _solve(log_threshold, known, math.log(amount), least, most)
        return None

    threshold = measured.threshold
    ends = threshold.high, threshold.low  # more filler means shorter particles, and less light
    low, high = reversed(ends) if key == "%T" else ends
    return Interval(ratio_for(threshold.value), ratio_for(low), ratio_for(high))


def _solve(
    function: Callable[[float], float],
    known: dict[float, float],
    goal: float,
    least: float,
    most: float,
) -> float | None:
    """Return exp(z) where a falling function(z) reaches the goal; add new points to `known`."""
    for _ in range(_MOST_STEPS):
        first, second = sorted(known, key=lambda z: abs(known[z] - goal))[:2]
        slope = min((known[first] - known[second]) / (first - second), _FLATTEST)
        guess = first + (goal - known[first]) / slope
        inside = float(np.clip(guess, least, most))
        if any(abs(inside - z) < _NEAR for z in known):
            return math.exp(guess) if guess == inside else None
        known[inside] = function(inside)
    return None


def _with_ratio(filler: "Filler", ratio: float) -> "Filler":
    """Change the long dimension, and keep the short one."""
    factor = ratio / filler.aspect_ratio
    if filler.shape == "platelets":
        return filler.replace(diameter=factor * filler.diameter)
    if filler.lengths:
        return filler.replace(lengths=[factor * length for length in filler.lengths])
    return filler.replace(length=factor * filler.length)
