"""The threshold of a hard filler, with what limits it said in nanometres and vol%."""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from percolab import Estimate, Filler, InputError, Model, Threshold
from percolab_dashboard.jobs import SECONDS
from percolab_dashboard.pages.filler.gaps import GAPS
from percolab_dashboard.pages.filler.trends import RULE, THEORY

_ONSAGER = 3.3  # the packing at which hard rods begin to align, in units of diameter / length
_MARGIN = 1.2  # by which a threshold near the densest fluid may exceed the criteria
_ROUND_GAPS = [step * 10.0**power for power in range(-4, 8) for step in (1, 1.5, 2, 3, 5, 7)]


def estimate(
    filler: Filler, rtol: float, progress: Callable[[Estimate], None], stop: threading.Event
) -> Estimate:
    """Run `Model.estimate`, and reword its reason for not simulating."""
    model = filler.model
    criteria = model.criteria()

    def with_remark(result: Estimate, remark: str) -> Estimate:
        if not (is_theory(result, criteria) and result.value and result.stderr):
            return result
        share = 100 * result.stderr / result.value
        return replace(result, note=f"its own error is about {share:.2g}%. {remark}")

    def report(result: Estimate) -> None:
        progress(with_remark(result, "A simulation is trying to do better"))

    try:
        result = model.estimate(rtol=rtol, max_seconds=SECONDS, progress=report, stop=stop)
    except InputError as refusal:
        theory = "Nor does the theory of slender rods hold here. " if filler.shape == "rods" else ""
        raise InputError(f"{_obstacle(filler)} {theory}{_advice(filler)}") from refusal
    if result.converged or not is_theory(result, criteria):
        return with_remark(result, "That is the precision asked for, so nothing is simulated")
    if result.progress < 1:
        slow = f"A simulation did no better in {SECONDS:g} s; one of a wider gap would be faster"
        return with_remark(result, slow)
    return with_remark(result, f"{_obstacle(filler)} {_advice(filler)}")


def is_theory(result: Threshold | None, criteria: Mapping[str, Threshold]) -> bool:
    return bool(result and THEORY in criteria and result.method == criteria[THEORY].method)


def alignment_warning(filler: Filler, result: Threshold | None) -> str:
    """Warn of a threshold above Onsager's packing 3.3 d/l, with the weight-average length l."""
    if filler.shape != "rods" or not filler.tunnelling_distance or filler.nematic_order == 1:
        return ""
    length = filler.length * (1 + filler.length_spread**2)
    if filler.lengths:
        length = float(np.average(filler.lengths, weights=filler.lengths))
    onset = 100 * _ONSAGER * filler.diameter / length
    if result is None or (filler.convert(result, "vol%").value or 0) <= onset:
        return ""
    return (
        f"Above about {onset:.2g} vol%, these rods would align in equilibrium, which raises the "
        f"threshold. The result is for a composite that sets with S = {filler.nematic_order:g}."
    )


def _obstacle(filler: Filler) -> str:
    model, gap = filler.model, filler.tunnelling_distance
    if _has_box(model):
        densest = filler.units["vol%"].from_density(model.max_density)
        cause = f"they connect only above {densest:.2g} vol%, the densest fluid that is simulated"
    else:
        cause = "a box that holds the longest would need too many of them"
    return f"With a gap of {gap:g} nm these {filler.shape} cannot be simulated: {cause}."


def _advice(filler: Filler) -> str:
    """Name the next round gap whose threshold lies well within the fluid, in a box that fits."""
    for gap in _ROUND_GAPS:
        with suppress(InputError):  # the gap is too wide for any filler
            if gap > filler.tunnelling_distance and _is_within_reach(filler, gap):
                return f"A gap of {gap:g} nm can be simulated."
    return "No gap can be simulated for these lengths."


def _is_within_reach(filler: Filler, gap: float) -> bool:
    if filler.shape == "spheres":
        return gap >= min(GAPS["spheres"]) * filler.diameter
    model = filler.replace(tunnelling_distance=gap).model
    criteria = model.criteria()
    expected = criteria.get(THEORY, criteria[RULE]).value
    return bool(expected and _has_box(model) and _MARGIN * expected <= model.max_density)


def _has_box(model: Model) -> bool:
    try:
        model.boxes()
    except InputError:
        return False
    return True
