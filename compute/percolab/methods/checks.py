"""Hold an estimate against what else is known: a simulation, a theory, and the proven bounds.

Scaled crossings assume that the clusters which they see are much larger than any structure in the
system. In a user's own system that may fail, and the first orders can still agree with each other.
Wrapping in a box has no origin and no layers, so its errors are of another kind.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import TypeVar

from percolab.errors import InputError
from percolab.methods.sampling import GROUPS, Run
from percolab.methods.simulate import Boxes, refine_simulation
from percolab.results import NOT_REACHED, Check, Estimate, Threshold, joined

E = TypeVar("E", bound=Estimate)

# The check is there to catch a gross error. At four times the estimate's error, and no finer than
# half a per cent, it costs a small part of the time.
_ROUGHER, _FINEST_CHECK = 4.0, 0.005
_ROUGH_GROUPS = 16  # each size takes at least one box for each group
# In standard errors of the difference. Two right values lie further apart than the first one time
# in twenty, which calls for a finer simulation; and than the second one time in eighty.
_DOUBT, _DISAGREEMENT = 2.0, 2.5


class BetheBound(Threshold):
    """The bound 1/(z − 1) of a plain lattice, to which sampled results are not held.

    In many dimensions the threshold lies so close to it that sound steps scatter to both sides.
    """


def refine_with_check(
    run: Run, crossings: Iterator[Estimate], boxes: Boxes, small: Boxes, lowest: float
) -> Iterator[Estimate]:
    """Yield ever better estimates, each with the result of the other route as its `check`.

    A rough simulation in `small` boxes runs once two orders have been sampled, so that it is there
    however long the later `crossings` take. If those end without a value, with a larger error than
    it, or far from it, a finer simulation in the `boxes` comes last. `lowest` is a proven lower
    bound of the threshold.
    """

    def simulate(boxes: Boxes, rtol: float, groups: int) -> Iterator[Estimate]:
        results = refine_simulation(run, boxes, None, rtol=rtol, groups=groups)
        return (_possible(result, lowest) for result in results)

    def so_far() -> Estimate:
        result = _combined(estimate, simulation, run.rtol)
        return replace(result, progress=min(result.progress, 0.99))

    rough = simulate(small, max(_ROUGHER * run.rtol, _FINEST_CHECK), _ROUGH_GROUPS)
    simulation = next(rough)
    for crossing in crossings:
        estimate = _possible(crossing, lowest)
        yield so_far()
        if len(crossing.steps) >= 2 or crossing.progress == 1.0:
            for simulation in rough:  # noqa: B007 (`so_far` reads it)
                yield so_far()

    if rtol := _precision_still_needed(estimate, simulation, run.rtol):
        for finer in simulate(boxes, rtol, GROUPS):
            if _error(finer) < _error(simulation) or finer.converged:
                simulation = finer
            yield so_far()
    yield replace(so_far(), progress=1.0)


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


def _combined(estimate: Estimate, simulation: Estimate, rtol: float) -> Estimate:
    """Return one result, with the other as its `check`.

    It is the estimate, unless that has not converged and the simulation has the smaller error. If
    the two disagree, their distance is added to the error in quadrature.
    """
    result, other = estimate, simulation
    if not estimate.converged and _error(simulation) < _error(estimate):
        result, other = simulation, estimate
    if (value := result.value) is None:
        return result
    if other.value is None:
        if other.note != NOT_REACHED:
            reason = f"there is no value by {other.method}: {other.note}"
            result = replace(result, note=joined(reason, result.note))
    else:
        distance, error = _difference(result, other)
        agrees = distance <= _DISAGREEMENT * error
        found = {field.name: getattr(other, field.name) for field in fields(Threshold)}
        result = replace(result, check=Check(**found, agrees=agrees))
        if not agrees:
            note = "scaled crossings and simulation disagree, so the error covers both"
            drift = math.hypot(distance, result.drift)
            stderr = math.hypot(drift, result.sampling_error)
            result = replace(result, stderr=stderr, drift=drift, note=joined(note, result.note))
    # The simulation had a precision of its own, and a disagreement widens either error.
    if (share := rtol * value / _error(result)) < 1:
        result = replace(result, converged=False, progress=min(result.progress, share**2))
    return result


def refine_from_theory(
    theory: Threshold, rtol: float, simulate: Callable[[], Iterator[Estimate]]
) -> Iterator[Estimate]:
    """Yield the theory, and then the simulation from when its error is the smaller one.

    If the simulation is refused, the theory stands, and its note gives the reason.
    """
    assert theory.value
    assert theory.stderr
    converged = theory.stderr <= rtol * theory.value
    final = replace(Estimate(**vars(theory)), converged=converged, drift=theory.stderr)
    if converged:
        yield final
        return
    yield replace(final, note="the simulation has not done better in the time allowed", progress=0)
    overtaken = False
    try:
        for result in simulate():
            overtaken |= result.stderr is not None and result.stderr < theory.stderr
            if overtaken:
                yield result
        if not overtaken:
            yield replace(final, note="the simulation does no better in the boxes that fit")
    except InputError as refusal:
        yield replace(final, note=f"not simulated: {refusal}")


def _possible(result: E, lowest: float) -> E:
    """Hold a result to the lower bound `lowest`, and drop its steps below that.

    A value up to two errors below the bound is raised to it. A lower value is withheld.
    """
    result = replace(result, steps=tuple(step for step in result.steps if step.value >= lowest))
    if result.value is None or result.value >= lowest:
        return result
    if result.value >= lowest - _DOUBT * _error(result):
        return replace(result, value=lowest)
    note = "the sizes that were reached give a value below a proven bound"
    return replace(result, value=None, stderr=None, converged=False, note=note)


def within_bounds(results: Iterator[E], lowest: float, symbol: str, note: str = "") -> Iterator[E]:
    """Pass on the results, but no value below `lowest`, a proven bound in the unit `symbol`.

    A result without a value names the bound instead, and says what to try. Each gets the `note`.
    """
    for result in results:
        result = _possible(result, lowest)
        if result.value is None and lowest:
            advice = "allow more time"
            if result.progress == 1.0:
                advice = "the roots of E[X_k] = 1 at high orders may come closer"
            known = f"the threshold is at least {symbol} = {lowest:.4g}; {advice}"
            result = replace(result, note=joined(result.note, known))
        yield replace(result, note=joined(result.note, note))
