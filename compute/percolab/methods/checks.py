"""Hold an estimate against what else is known: a simulation, and the proven bounds.

Scaled crossings assume that the clusters which they see are much larger than any structure in the
system. In a user's own system that may fail, and the first orders can still agree with each other.
Wrapping in a box has no origin and no layers, so its errors are of another kind.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

from percolab.methods.sampling import Run
from percolab.methods.simulate import Boxes, refine_simulation
from percolab.results import NOT_REACHED, Check, Estimate, Threshold, joined, plain_fields

E = TypeVar("E", bound=Estimate)

# The check is there to catch a gross error. At four times the estimate's error, and no finer than
# half a per cent, it costs a small part of the time.
_ROUGHER, _FINEST_CHECK = 4.0, 0.005
# In standard errors of the difference. One in twenty right estimates raises a doubt, which a finer
# simulation then settles; one in a hundred of those would still be called a disagreement.
_DOUBT, _DISAGREEMENT = 2.0, 2.5


def refine_with_check(
    run: Run, crossings: Iterator[Estimate], boxes: Boxes, small: Boxes
) -> Iterator[Estimate]:
    """Yield ever better estimates, each with the result of the other route as its `check`.

    A rough simulation in `small` boxes comes first, so that there is an answer however long the
    `crossings` take. If they fall short, or differ from it, a finer one in any `boxes` follows.
    """
    simulate = partial(refine_simulation, run, sizes=None)
    estimate = simulation = next(crossings)
    yield estimate
    for simulation in simulate(small, rtol=max(_ROUGHER * run.rtol, _FINEST_CHECK)):
        yield _unfinished(_combined(estimate, simulation, run.rtol))
    for estimate in crossings:
        yield _unfinished(_combined(estimate, simulation, run.rtol))

    if rtol := _precision_still_needed(estimate, simulation, run.rtol):
        for finer in simulate(boxes, rtol=rtol):
            if _error(finer) < _error(simulation) or finer.converged:
                simulation = finer
            yield _unfinished(_combined(estimate, simulation, run.rtol))
    yield replace(_combined(estimate, simulation, run.rtol), progress=1.0)


def _error(result: Threshold) -> float:
    return math.inf if result.stderr is None else result.stderr


def _difference(one: Threshold, other: Threshold) -> tuple[float, float]:
    """Return the distance between two values, and its standard error."""
    assert one.value is not None
    assert other.value is not None
    return abs(one.value - other.value), math.hypot(_error(one), _error(other))


def _precision_still_needed(estimate: Estimate, simulation: Estimate, rtol: float) -> float | None:
    """Return the `rtol` of a second simulation, or None if the first has settled the matter."""
    if estimate.value is None or simulation.value is None or _error(simulation) < _error(estimate):
        return rtol
    distance, error = _difference(estimate, simulation)
    return max(rtol, error / estimate.value / 2) if distance > _DOUBT * error else None


def _unfinished(result: Estimate) -> Estimate:
    return replace(result, converged=False, progress=min(result.progress, 0.99))


def _combined(estimate: Estimate, simulation: Estimate, rtol: float) -> Estimate:
    """Return the estimate, unless it falls short and the simulation does better."""
    result, other = estimate, simulation
    if not estimate.converged and _error(simulation) < _error(estimate):
        result, other = simulation, estimate
    if result.value is None:
        return result
    if other.value is None:
        reason = "" if other.note == NOT_REACHED else f"only {result.kind} answers: {other.note}"
        result = replace(result, note=joined(reason, result.note))
    else:
        distance, error = _difference(result, other)
        agrees = distance <= _DISAGREEMENT * error
        fields = plain_fields(other, Threshold) | {"kind": other.kind}
        result = replace(result, check=Check(**fields, agrees=agrees))
        if not agrees:
            note = "scaled crossings and simulation disagree, so the error covers both"
            drift = math.hypot(distance, result.drift)
            stderr = math.hypot(drift, result.sampling_error)
            result = replace(result, stderr=stderr, drift=drift, note=joined(note, result.note))
    if result is not estimate and _error(result) > rtol * (result.value or 0):
        progress = min(result.progress, (rtol * (result.value or 0) / _error(result)) ** 2)
        result = replace(result, converged=False, progress=progress)
    return result


def within_bounds(results: Iterator[E], lowest: float, symbol: str) -> Iterator[E]:
    """Pass on the results, but no value below `lowest`, a proven bound in the unit `symbol`.

    A value that is within two errors of the bound is raised to it. One that is further below is
    false, and is withheld. A result without a value names the bound, and says what to try.
    """
    for result in results:
        steps = tuple(step for step in result.steps if step.value >= lowest)
        result = replace(result, steps=steps)
        if result.check and (result.check.value or 0.0) < lowest:
            result = replace(result, check=replace(result.check, value=lowest))
        if result.value is not None and result.value >= lowest - _DOUBT * _error(result):
            yield replace(result, value=max(result.value, lowest))
            continue
        if result.value is not None:
            note = "the sizes reached so far give a value below a proven bound"
            result = replace(result, value=None, stderr=None, converged=False, note=note)
        if lowest:
            advice = "allow more time"
            if result.progress == 1.0:
                advice = "the roots of E[X_k] = 1 at high orders may come closer"
            known = f"the threshold is at least {symbol} = {lowest:.4g}; {advice}"
            result = replace(result, note=joined(result.note, known))
        yield result
