"""How a filler's threshold changes with its aspect ratio, its spread and its alignment."""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np

from percolab import Filler, InputError, Threshold
from percolab_dashboard.plots.elements import Axes, dimension
from percolab_dashboard.plots.results import threshold_points
from percolab_dashboard.plots.style import BLUE, MARKERS, ORANGE, PINK
from percolab_dashboard.point_by_point import Filled, fill_in

ASPECT_RATIO = dimension("aspect_ratio", "Aspect ratio")
SPREAD = dimension("length_spread", "Length spread")
ALIGNMENT = dimension("nematic_order", "Nematic order S")
BOUND, RULE, THEORY, ESTIMATE = "mean_matrix", "excluded_volume", "second_virial", "estimate"

Key = tuple[str, str, float]  # which result, along which axis, and where


def places(filler: Filler) -> dict[hv.Dimension, float]:
    """Where the filler stands on each axis that it has."""
    if filler.shape == "spheres" or filler.second_shape != "none":
        return {}
    found = {
        ASPECT_RATIO: filler.aspect_ratio,
        SPREAD: filler.length_spread,
        ALIGNMENT: filler.nematic_order,
    }
    if filler.lengths:
        found[SPREAD] = float(np.std(filler.lengths) / np.mean(filler.lengths))
    if filler.shape == "platelets":
        del found[SPREAD]
    return found


def lines(filler: Filler) -> tuple[str, ...]:
    """Name the criteria to draw. The rule ignores the spread, so it never stands alone."""
    return (THEORY,) if filler.tunnelling_distance else (BOUND, RULE)


def _variations(filler: Filler) -> dict[hv.Dimension, dict[float, Filler]]:
    """By axis, fillers that differ from this one in one respect."""
    if not places(filler):
        return {}
    aligned = {s: filler.replace(nematic_order=s) for s in (0, 0.3, 0.6, 0.8, 0.9)}
    if filler.shape == "platelets":
        widths = (10, 30, 100, 300, 1000, 3000)
        wider = {float(z): filler.replace(diameter=z * filler.thickness) for z in widths}
        return {ASPECT_RATIO: wider, ALIGNMENT: aligned}
    longest = 10_000 if filler.aspect_ratio < 10_000 else 99_999
    ratios = (10.001, 30, 100, *([300] if filler.tunnelling_distance else []), 1000, longest)
    thinner = {}
    for ratio in ratios:
        with suppress(InputError):  # a thick fibre would be longer than any filler
            thinner[ratio] = _with_ratio(filler, ratio)
    plain = filler.replace(length=filler.mean_length, lengths=None)
    spread = {cv: plain.replace(length_spread=cv) for cv in (0, 0.25, 0.5, 0.75, 1)}
    return {ASPECT_RATIO: thinner, SPREAD: spread, ALIGNMENT: aligned}


def _with_ratio(filler: Filler, ratio: float) -> Filler:
    factor = ratio / filler.aspect_ratio
    if filler.lengths:
        return filler.replace(lengths=[factor * length for length in filler.lengths])
    return filler.replace(length=factor * filler.length)


def compute(
    filler: Filler,
    names: tuple[str, ...],
    progress: Callable[[Filled[Key]], None],
    stop: threading.Event,
) -> Filled[Key]:
    """The criteria or the estimates of every variation, in the filler's first unit."""
    estimates: dict[str, Threshold] = {}  # a film or platelets have one model for every size

    def point(other: Filler, name: str, **sampling: Any) -> Threshold:
        model = other.model
        if name == ESTIMATE and model.identity not in estimates:
            estimates[model.identity] = model.estimate(**sampling)
        found = estimates[model.identity] if name == ESTIMATE else model.criteria().get(name)
        if found is None:
            raise InputError("this criterion does not apply")
        return other.convert(found, next(iter(other.units)))

    variations = _variations(filler)
    points = {
        (name, axis.name, x): partial(point, other, name)
        for name in names
        for axis, others in variations.items()
        for x, other in others.items()
    }
    return fill_in(points, ((0.03, 4.0),), progress, stop)


def along(
    results: Mapping[Key, Threshold], axis: hv.Dimension
) -> dict[str, dict[float, Threshold]]:
    found: dict[str, dict[float, Threshold]] = {BOUND: {}, RULE: {}, THEORY: {}, ESTIMATE: {}}
    for (name, axis_name, x), result in results.items():
        if axis_name == axis.name:
            found[name][x] = result
    return found


def figure(
    results: Mapping[str, Mapping[float, Threshold]], axis: hv.Dimension, unit: str, place: float
) -> hv.Overlay:
    log = axis is ASPECT_RATIO
    axes = Axes(axis, dimension("threshold", unit), log_x=log, log_y=log)
    layers = []
    for name, label, color, dash in (
        (BOUND, "bound", BLUE, "solid"),
        (RULE, "rule", ORANGE, "dashed"),
        (THEORY, "theory", ORANGE, "solid"),
    ):
        values = np.array([result.value for result in results[name].values()], float)
        errors = np.array([result.stderr for result in results[name].values()], float)
        kind = "bound" if name == BOUND else "estimate"
        layers += axes.line(
            label, list(results[name]), values, errors, color=color, dash=dash, kind=kind
        )
    estimates = threshold_points(results[ESTIMATE])
    layers += axes.points(
        "estimate", estimates, marker=MARKERS["estimate"], color=PINK, kind="estimate"
    )
    return axes.figure(layers, axes.guide("yours", place))
