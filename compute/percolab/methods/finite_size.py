"""Finite-size extrapolation: follow an estimate of the threshold to infinite size.

A *size step* estimates the threshold at one size, which is an order k or the edge of a box. As the
size doubles, these estimates approach their limit geometrically: each change is about `decay`
times the one before. The distance from the largest size's estimate to the limit is the *drift*.
It is known only roughly, so it counts as an error besides that of sampling.

A *jackknife* is an array: an estimate from all samples, and then one without each group of them.
A *round* adds one batch of samples to each group.

`extrapolate` does the arithmetic. `SizeSeries` decides what to sample next: more of the sizes that
it has, which lowers the sampling error, or a larger size, which lowers the drift.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from percolab.curves import Array, standard_error
from percolab.errors import TooLarge
from percolab.methods.sampling import Run, Stream
from percolab.results import NOT_REACHED, Step

# A change between two sizes counts as real as far as it exceeds so many standard errors.
_SIGNIFICANT = 2.0
# The slowest decay that is extrapolated. The changes still to come then sum to four times the last.
_SLOWEST_DECAY = 0.8
# One size says nothing of the drift. Where thresholds are known, it is off by less than this share.
_UNKNOWN_DRIFT = 0.2
# The standard errors that the last three sizes get, relative to that of the largest. The smaller
# ones only measure the drift; but their noise can fake one, and a needless doubling costs more.
_RELATIVE_ERRORS = 2.0, 1.3, 1.0
# The most by which a round multiplies the samples. More would often overshoot, or be spent on
# sizes whose drift was about to show.
_LARGEST_ROUND = 2.0
# A larger size costs about this many times the work so far.
_COST_OF_DOUBLING = 5.0
# Rough values often differ by two errors by chance. So a drift is believed only once the sampling
# error is under so many times the error asked for. That costs little, since a larger size would
# need these values at 1.3 times its own error anyway.
_SHARP_ENOUGH = 1.5


@dataclass(frozen=True)
class SizeStep:
    """The samples of one size, and how to read a threshold from them.

    Attributes
    ----------
    locate
        Returns the jackknife of the threshold at this size, or None while the samples show none.
    narrow
        Drops the densities that are no longer needed, so that further samples cost less.
    hidden_drift
        Takes that jackknife, and returns the drift that may remain although the sizes agree.
    """

    size: float
    stream: Stream
    locate: Callable[[], Array | None]
    narrow: Callable[[], None] = lambda: None
    hidden_drift: Callable[[Array], float] = lambda threshold: 0.0


@dataclass(frozen=True)
class Limit:
    """The threshold at infinite size, as far as the `steps` tell it."""

    value: float
    sampling_error: float
    drift: float
    resolved_drift: float  # the part of the drift that stands clear of the noise
    steps: tuple[Step, ...]
    slow: bool  # whether the changes shrink more slowly than expected

    @property
    def stderr(self) -> float:
        return math.hypot(self.sampling_error, self.drift)


@dataclass(frozen=True)
class Extrapolation:
    """The state of a series: its limit, the sizes behind it, and its progress from 0 to 1."""

    limit: Limit
    sampled: tuple[SizeStep, ...]
    progress: float


def extrapolate(sizes: list[float], thresholds: list[Array], decay: float) -> Limit:
    """Extrapolate the thresholds of the last three sizes, as a geometric series.

    If the last change is Δ and each is r times the one before, those to come sum to Δ r/(1 − r).
    That sum is added to the value as far as Δ stands clear of its noise σ, with the weight
    Δ²/(Δ² + 4σ²). It counts in full as the drift, unless the change before Δ predicts more: Δ may
    be small by chance. With only two sizes, the drift is at least |Δ| + σ.

    Parameters
    ----------
    sizes
        In ascending order.
    thresholds
        For each size, the jackknife of its estimate.
    decay
        The expected r for a doubling of the size. A slower decay that the data show replaces it.
    """
    steps = tuple(
        Step(size, float(threshold[0]), float(standard_error(threshold)))
        for size, threshold in zip(sizes, thresholds, strict=True)
    )
    if len(steps) == 1:
        drift = _UNKNOWN_DRIFT * steps[0].value
        return Limit(steps[0].value, steps[0].stderr, drift, drift, steps, False)

    changes = [upper - lower for lower, upper in pairwise(thresholds[-3:])]
    last, before = abs(changes[-1][0]), abs(changes[0][0])
    noise, noise_before = standard_error(changes[-1]), standard_error(changes[0])
    resolved = max(last - _SIGNIFICANT * noise, 0.0)
    resolved_before = max(before - _SIGNIFICANT * noise_before, 0.0)

    decay **= math.log2(sizes[-1] / sizes[-2])
    seen = min(resolved / (before + noise_before), _SLOWEST_DECAY) if len(changes) == 2 else 0.0
    slow, decay = seen > decay, max(seen, decay)
    tail = decay / (1 - decay)
    value = thresholds[-1] + tail * changes[-1] * last**2 / (last**2 + (_SIGNIFICANT * noise) ** 2)
    if len(changes) == 1:  # one change cannot show that the decay has set in
        drift = resolved_drift = max(tail, 1.0) * (last + noise)
    else:
        drift = float(tail * max(last, decay * before))
        resolved_drift = float(tail * max(resolved, decay * resolved_before))
    sampling_error = float(standard_error(value))
    return Limit(float(value[0]), sampling_error, drift, resolved_drift, steps, bool(slow))


class SizeSeries:
    """Samples ever larger sizes from a `supply`, until their limit is precise enough.

    `decay` is as in `extrapolate`. With `eager`, every size is used, whatever the drift. Below, the
    *target* is the standard error that was asked for: `rtol` times the value.
    """

    def __init__(
        self, run: Run, supply: Iterator[SizeStep], decay: float, eager: bool = False
    ) -> None:
        self._run, self._supply, self._decay, self._eager = run, supply, decay, eager
        self._sampled: list[SizeStep] = []
        self._thresholds: list[Array] = []
        self._shown: Limit | None = None
        self._at_largest = False
        self.exhausted = False  # whether the error can shrink no further

    def cost(self, rtol: float) -> float:
        """Predict roughly the work of the next `refine`."""
        if self.exhausted:
            return math.inf
        work = sum(step.stream.work for step in self._sampled)
        return work * (_COST_OF_DOUBLING if self._needs_larger_size(self._limit(), rtol) else 1.0)

    def follow(self, rtol: float) -> Iterator[Extrapolation]:
        """Refine until the error is small enough, or can shrink no further."""
        while state := self.refine(rtol):
            yield state
            if state.progress == 1.0:
                return

    def refine(self, rtol: float) -> Extrapolation | None:
        """Add a larger size, or sample one more round. Returns None if no size gives a value."""
        if not self._sampled or self._needs_larger_size(limit := self._limit(), rtol):
            try:
                self._thresholds.append(_first_look(self._run, step := next(self._supply), rtol))
                self._sampled.append(step)
            except (StopIteration, TooLarge):
                self._at_largest = True
        else:
            # A sampling error below a third of a drift that will stay adds only 5% to the total.
            aim = max(rtol * limit.value, limit.resolved_drift / 3 if self._at_largest else 0.0)
            try:
                self._sample_more(limit, aim)
            except TooLarge:  # a rare giant cluster ends the run as the clock would
                self.exhausted = True
                return Extrapolation(self._shown or limit, tuple(self._sampled), 1.0)
        return self._assess(rtol) if self._sampled else None

    def _limit(self) -> Limit:
        limit = extrapolate([step.size for step in self._sampled], self._thresholds, self._decay)
        hidden = self._sampled[-1].hidden_drift(self._thresholds[-1])
        return replace(
            limit, drift=max(limit.drift, hidden), resolved_drift=max(limit.resolved_drift, hidden)
        )

    def _needs_larger_size(self, limit: Limit, rtol: float) -> bool:
        if self._at_largest:
            return False
        target = rtol * limit.value
        too_few_to_see_decay = len(self._sampled) < 3
        # At 0.6 of the target, sampling makes up about a third of the variance that is allowed.
        # More samples would gain little.
        drift_outweighs_noise = limit.sampling_error < 0.6 * target and limit.stderr > target
        is_no_fluke = limit.sampling_error < max(_SHARP_ENOUGH * target, limit.resolved_drift)
        drift_is_seen = limit.resolved_drift > 0.5 * target and is_no_fluke
        return self._eager or too_few_to_see_decay or drift_outweighs_noise or drift_is_seen

    def _sample_more(self, limit: Limit, target: float) -> None:
        """Sample one round of those of the last three sizes whose errors are too large."""
        steps = self._sampled[-3:]
        errors = np.array([step.stderr for step in limit.steps[-3:]])
        errors /= _RELATIVE_ERRORS[-len(steps) :]
        aim = errors.max() * min(target / limit.stderr, 0.9)  # every round gains a tenth at least
        factors = np.minimum((errors / aim) ** 2, _LARGEST_ROUND)
        wanted = {step: factor for step, factor in zip(steps, factors, strict=True) if factor > 1}
        for step in wanted:
            step.narrow()
        self._run.advance({step.stream: factor for step, factor in wanted.items()})
        for index, step in enumerate(steps, -len(steps)):
            if (threshold := step.locate()) is not None:
                self._thresholds[index] = threshold

    def _assess(self, rtol: float) -> Extrapolation:
        """Decide whether the series has ended, and which limit to report."""
        limit = self._limit()
        target = rtol * limit.value
        # More samples cannot help if the drift alone nearly fills the target, and dwarfs the noise.
        drift_decides = limit.resolved_drift > max(0.9 * target, 2 * limit.sampling_error)
        self.exhausted |= self._at_largest and drift_decides
        is_precise = limit.stderr <= target and not self._needs_larger_size(limit, rtol)
        done = self.exhausted or is_precise

        if self._shown is None or done or _supersedes(limit, self._shown):
            self._shown = limit
        progress = 1.0 if done else min((target / self._shown.stderr) ** 2, 0.99)
        return Extrapolation(self._shown, tuple(self._sampled), progress)


def _supersedes(new: Limit, old: Limit) -> bool:
    """A new size is rough at first, so the older limit stands until it is beaten or refuted."""
    has_same_sizes = len(new.steps) == len(old.steps)
    contradicts = abs(new.value - old.value) > _SIGNIFICANT * math.hypot(new.stderr, old.stderr)
    return has_same_sizes or new.stderr <= old.stderr or contradicts


def _first_look(run: Run, step: SizeStep, rtol: float) -> Array:
    """Sample a new size just enough to see a large drift, and return its threshold's jackknife.

    Eight times the final error costs a sixtieth of the final samples. Beyond 2%, an error from the
    slope of the curve is unreliable; below 0.4%, the first result would be slow to appear.
    """
    rough = min(max(8 * rtol, 0.004), 0.02)
    while True:
        threshold = step.locate() if step.stream.samples else None
        if threshold is None:
            factor = 3.0
        elif (factor := (standard_error(threshold) / (rough * threshold[0])) ** 2) <= 1:
            return threshold
        step.narrow()
        run.advance({step.stream: min(max(factor, 1.3), 4.0)})


def describe(state: Extrapolation | None, rtol: float, sizes: str) -> dict[str, Any]:
    """Return the fields that estimates and simulations share.

    `sizes` is the phrase that precedes the largest size in a note, such as "the order at k =".
    """
    if state is None:
        note = NOT_REACHED
        return {"value": None, "stderr": None, "converged": False, "note": note, "progress": 0.0}
    limit = state.limit
    converged = state.progress == 1.0 and limit.stderr <= rtol * limit.value
    note = ""
    if (limit.resolved_drift > 0.5 * rtol * limit.value and not converged) or limit.slow:
        pace = "converges slowly" if limit.slow else "still drifts"
        largest = limit.steps[-1].size
        note = f"the value {pace} with {sizes} {largest:.4g}; the error is widened for it"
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
