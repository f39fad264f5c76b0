"""Finite-size extrapolation: follow an estimate to its limit, with the drift in its error.

Each *size step* estimates the threshold at one size: an order k, or a box. The estimates approach
the limit geometrically, each change being about `decay` times the one before.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from percolab.curves import Array, standard_error
from percolab.errors import TooLarge
from percolab.methods.sampling import Run, Stream
from percolab.results import NOT_REACHED, Step

_LARGER_COSTS = 5.0  # times the work so far
_SLOWEST = 0.8  # the slowest decay that is extrapolated
# The errors that suffice on the last three size steps, relative to the top.
_LOOSER = 3.0, 1.7, 1.0
# The most by which a round multiplies the samples. More would often overshoot, or be spent on
# sizes whose drift was about to show.
_BOLDEST = 2.0


@dataclass(frozen=True)
class SizeStep:
    size: float
    stream: Stream
    locate: Callable[[], Array | None]  # the jackknife of its estimate, once the samples show one
    narrow: Callable[[], None] = lambda: None  # drops the densities that it no longer needs


@dataclass(frozen=True)
class Limit:
    """What the size steps say so far."""

    value: float
    sampling_error: float
    drift: float
    resolved_drift: float  # the part of it that stands clear of the noise
    steps: tuple[Step, ...]
    slow: bool  # whether the steps shrink more slowly than they should

    @property
    def stderr(self) -> float:
        return math.hypot(self.sampling_error, self.drift)


@dataclass(frozen=True)
class Extrapolation:
    limit: Limit
    sampled: tuple[SizeStep, ...]
    progress: float


def extrapolate(sizes: list[float], places: list[Array], decay: float) -> Limit:
    """The limit of the last three estimates; `decay` is for a doubling of the size.

    The steps still to come sum to the last one times decay / (1 − decay). That sum is added as far
    as the last step stands clear of the noise, and counts in full as an error. The step before
    guards against a last step that is small by chance.
    """
    steps = tuple(
        Step(size, float(place[0]), float(standard_error(place)))
        for size, place in zip(sizes, places, strict=True)
    )
    top = places[-1]
    if len(places) == 1:  # nothing is known of the drift: allow a fifth
        drift = float(top[0]) / 5
        return Limit(steps[0].value, steps[0].stderr, drift, drift, steps, False)

    changes = [upper - lower for lower, upper in pairwise(places[-3:])]
    last, before = abs(changes[-1][0]), abs(changes[0][0])
    noise, noise_before = standard_error(changes[-1]), standard_error(changes[0])
    clear, clear_before = max(last - 2 * noise, 0.0), max(before - 2 * noise_before, 0.0)

    decay **= math.log2(sizes[-1] / sizes[-2])
    seen = min(clear / (before + noise_before), _SLOWEST) if len(changes) == 2 else 0.0
    slow, decay = seen > decay, max(seen, decay)
    tail = decay / (1 - decay)
    value = top + tail * changes[-1] * last**2 / (last**2 + 4 * noise**2)
    if len(changes) == 1:  # one step cannot show that the decay has set in
        drift = max(tail, 1.0) * (last + noise)
        return Limit(float(value[0]), float(standard_error(value)), drift, drift, steps, slow)
    return Limit(
        value=float(value[0]),
        sampling_error=float(standard_error(value)),
        drift=float(tail * max(last, decay * before)),
        resolved_drift=float(tail * max(clear, decay * clear_before)),
        steps=steps,
        slow=bool(slow),
    )


class SizeSeries:
    """Size steps from a `supply`. With `eager`, every one of them is used, whatever the drift."""

    def __init__(
        self, run: Run, supply: Iterator[SizeStep], decay: float, eager: bool = False
    ) -> None:
        self._run, self._supply, self._decay, self._eager = run, supply, decay, eager
        self._sampled: list[SizeStep] = []
        self._places: list[Array] = []
        self._best: Limit | None = None
        self._at_largest = False
        self.exhausted = False  # whether the error can shrink no further

    def cost(self, rtol: float) -> float:
        """Roughly the work of the next `refine`."""
        if self.exhausted:
            return math.inf
        work = sum(step.stream.work for step in self._sampled)
        return work * (_LARGER_COSTS if self._wants_larger(self._limit(), rtol) else 1.0)

    def follow(self, rtol: float) -> Iterator[Extrapolation]:
        """Refine until the error is small enough, or can shrink no further."""
        while state := self.refine(rtol):
            yield state
            if state.progress == 1.0:
                return

    def refine(self, rtol: float) -> Extrapolation | None:
        """Add a size step, or sample one more round. None if there can be no step at all."""
        if not self._sampled or self._wants_larger(limit := self._limit(), rtol):
            try:
                self._places.append(_begin(self._run, step := next(self._supply), rtol))
                self._sampled.append(step)
            except (StopIteration, TooLarge):
                self._at_largest = True
        else:
            aim = max(rtol * limit.value, limit.resolved_drift / 3 if self._at_largest else 0.0)
            try:
                _sharpen(self._run, self._sampled, self._places, limit, aim)
            except TooLarge:  # a rare giant ends the run like the clock would
                self.exhausted = True
                return Extrapolation(self._best or limit, tuple(self._sampled), 1.0)
        return self._assess(rtol) if self._sampled else None

    def _limit(self) -> Limit:
        return extrapolate([step.size for step in self._sampled], self._places, self._decay)

    def _wants_larger(self, limit: Limit, rtol: float) -> bool:
        target = rtol * limit.value
        # Sharpening will not remove a drift that outweighs a sampling error well below the target.
        outweighs = limit.sampling_error < 0.6 * target and limit.stderr > target
        drifting = outweighs or limit.resolved_drift > 0.5 * target
        return not self._at_largest and (drifting or self._eager or len(self._sampled) < 3)

    def _assess(self, rtol: float) -> Extrapolation:
        limit, best = self._limit(), self._best
        target = rtol * limit.value
        if self._at_largest and limit.resolved_drift > max(0.9 * target, 2 * limit.sampling_error):
            self.exhausted = True
        done = self.exhausted or (limit.stderr <= target and not self._wants_larger(limit, rtol))

        # A new size is rough: the older limit stands until the new one beats or contradicts it.
        if (
            best is None
            or done
            or limit.stderr <= best.stderr
            or len(limit.steps) == len(best.steps)
            or abs(limit.value - best.value) > 2 * math.hypot(limit.stderr, best.stderr)
        ):
            self._best = best = limit
        progress = 1.0 if done else min((target / best.stderr) ** 2, 0.99)
        return Extrapolation(best, tuple(self._sampled), progress)


def _begin(run: Run, step: SizeStep, rtol: float) -> Array:
    rough = min(max(8 * rtol, 0.004), 0.02)
    while True:
        place = step.locate() if step.stream.samples else None
        if place is not None and standard_error(place) <= rough * place[0]:
            return place
        shortfall = 3.0 if place is None else (standard_error(place) / (rough * place[0])) ** 2
        step.narrow()
        run.advance({step.stream: min(max(shortfall, 1.3), 4.0)})


def _sharpen(
    run: Run, sampled: list[SizeStep], places: list[Array], limit: Limit, target: float
) -> None:
    """One round for those of the last three size steps whose error matters."""
    errors = np.array([step.stderr for step in limit.steps[-3:]]) / _LOOSER[-len(sampled) :]
    aim = min(errors.max() * target / limit.stderr, 0.9 * errors.max())
    wanted = zip(sampled[-3:], np.minimum((errors / aim) ** 2, _BOLDEST), strict=True)
    shortfalls = {step: shortfall for step, shortfall in wanted if shortfall > 1}
    for step in shortfalls:
        step.narrow()
    run.advance({step.stream: shortfall for step, shortfall in shortfalls.items()})
    for index in range(len(sampled))[-3:]:
        if (place := sampled[index].locate()) is not None:
            places[index] = place


def describe(state: Extrapolation | None, rtol: float, sizes: str) -> dict[str, Any]:
    """The fields that estimates and simulations share. `sizes` names the size steps, for notes."""
    if state is None:
        note = NOT_REACHED
        return {"value": None, "stderr": None, "converged": False, "note": note, "progress": 0.0}
    limit = state.limit
    converged = state.progress == 1.0 and limit.stderr <= rtol * limit.value
    note = ""
    if (limit.resolved_drift > 0.5 * rtol * limit.value and not converged) or limit.slow:
        pace = "converges slowly" if limit.slow else "still drifts"
        note = (
            f"the value {pace} with {sizes} {limit.steps[-1].size:.4g}; the error is widened for it"
        )
    return {
        "value": limit.value,
        "stderr": limit.stderr,
        "converged": converged,
        "note": note,
        "sampling_error": limit.sampling_error,
        "drift": limit.drift,
        "steps": limit.steps,
        "progress": state.progress,
    }
