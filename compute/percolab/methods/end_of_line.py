"""Thresholds near the end of a critical line, where they reach p = 1 and then cease to exist.

With a fixed site probability s, a sweep of the bonds that stops at p = 1 may end just before its
crossing, or far below it among clusters too small to measure. So the sweep goes on: beyond p = 1
all bonds are open, and sites exist with probability p·s. That path always meets the critical line,
and is sampled like any other. A threshold p > 1 on it means that nothing percolates at this s, and
that p·s is the site threshold. The same holds with sites and bonds exchanged.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

from percolab.curves import Curve
from percolab.results import BoxCurves, Estimate, Simulation, Threshold, joined, with_error

T = TypeVar("T", bound=Threshold)
E = TypeVar("E", bound=Estimate)

# In standard errors from p = 1. Within the first, a threshold may lie on either side. Beyond the
# second, and with three sizes to show the drift, more sampling would not bring it back.
_UNDECIDED, _SETTLED = 2.5, 5.0


def up_to_one(results: Iterator[E], name: str, fixed: float) -> Iterator[E]:
    """Pass on the results of a sweep past p = 1, with no value, step or curve beyond it.

    `name` says what is not swept, "site" or "bond", and `fixed` is its probability.
    """
    for result in results:
        settled = len(result.steps) >= 3 and _errors_past_one(result) > _SETTLED
        if settled:
            result = replace(result, converged=True, progress=1.0)
        if isinstance(result, Simulation):
            boxes = (
                BoxCurves(b.size, _cut(b.wrapping), _cut(b.largest_cluster)) for b in result.boxes
            )
            result = replace(result, boxes=tuple(boxes))
        shown = _as_probability(result, fixed, name)
        steps = tuple(step for step in result.steps if step.value <= 1 and shown.value)
        check = result.check and _as_probability(result.check, fixed, name)
        yield replace(shown, steps=steps, check=check)
        if settled:
            return


def _errors_past_one(result: Threshold) -> float:
    if result.value is None or not result.stderr:
        return -float("inf")
    return (result.value - 1) / result.stderr


def _as_probability(result: T, fixed: float, name: str) -> T:
    if (errors := _errors_past_one(result)) < -_UNDECIDED:
        return result
    assert result.value is not None and result.stderr is not None  # noqa: PT018
    if errors <= _UNDECIDED:
        note = f"the error reaches p = 1, so nothing may percolate at this {name} probability"
        return replace(result, value=min(result.value, 1.0), note=joined(note, result.note))
    needed = with_error(fixed * result.value, fixed * result.stderr)
    note = f"nothing percolates even at p = 1: that takes a {name} probability of {needed}"
    return replace(result, value=None, stderr=None, note=joined(note, result.note))


def _cut(curve: Curve) -> Curve:
    kept = curve.density <= 1
    return Curve(curve.density[kept], curve._jackknife[:, kept])
