"""One figure for each kind of result that any model gives."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import holoviews as hv
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from percolab import (
    Curve,
    Estimate,
    Kind,
    Published,
    Root,
    Simulation,
    SurfaceActivity,
    Threshold,
    Unit,
)
from percolab_dashboard.plots.elements import Axes, Layers, Point, Range, dimension, in_unit
from percolab_dashboard.plots.style import MARKERS, PALETTE, PINK, order_style

ACTIVITY = dimension("activity", "Mean surface activity E[Xₖ]")
ORDER = dimension("order", "Order k")


def curve_layers(
    axes: Axes,
    label: str,
    curve: Curve,
    unit: Unit,
    color: str,
    dash: str = "solid",
    kind: str = "",
) -> Layers:
    density = unit.from_density(curve.density)
    return axes.line(label, density, curve.mean, curve.stderr, color=color, dash=dash, kind=kind)


def threshold_points(results: Mapping[float, Threshold]) -> list[Point]:
    """Thresholds against anything."""
    return [Point(x, results[x].value, results[x].stderr) for x in sorted(results)]


def published_value(reference: Published | None, unit: Unit) -> float | None:
    return float(unit.from_density(reference.value)) if reference else None


def activity_figure(
    result: SurfaceActivity | None,
    unit: Unit,
    reference: Published | None,
    max_density: float = np.inf,
    ranges: tuple[Range, Range] | None = None,
    threshold: float | None = None,
) -> hv.Overlay:
    """The curves, with their roots on the line E = 1 and their crossings.

    Unless `ranges` are given, they reach past all these and past the `threshold`.
    """
    if result is None or not result.curves:
        result, ranges = (
            SurfaceActivity(curves={}, roots=(), crossings=(), progress=0),
            ranges or ((0, 1), (0, 2)),
        )
    x_range, y_range = ranges or _activity_ranges(result, unit, reference, max_density, threshold)
    axes = Axes(in_unit("density", unit), ACTIVITY, x_range, y_range)
    layers: Layers = []
    for order, curve in result.curves.items():
        layers += curve_layers(
            axes, f"k = {order}", curve, unit, *order_style(order), _kind_of(curve.stderr)
        )
    for kind, roots in _by_kind(map(unit.convert, result.roots)).items():
        points = [Point(root.value, 1.0, 0, root.stderr, *_name_and_color(root)) for root in roots]
        layers += axes.points(f"root: {kind}", points, marker=MARKERS[kind])
    crossings = [
        Point(
            c.value,
            c.activity,
            c.activity_stderr,
            c.stderr,
            "Crossing, k = {} and {}".format(*c.orders),
        )
        for c in map(unit.convert, result.crossings)
    ]
    return axes.figure(
        layers,
        axes.points("crossing", crossings, marker="circle", hollow=True, kind=Kind.ESTIMATE),
        axes.horizontal("", 1.0, dash="dotted"),
        axes.vertical("published", published_value(reference, unit)),
    )


def _activity_ranges(
    result: SurfaceActivity,
    unit: Unit,
    reference: Published | None,
    max_density: float,
    threshold: float | None,
) -> tuple[Range, Range]:
    marked = [
        item.value for item in (*result.roots, *result.crossings, reference) if item and item.value
    ]
    if threshold and not reference:
        marked.append(threshold)
    heights = [1.4, *(crossing.activity for crossing in result.crossings if crossing.activity)]
    top = min(1.18 * max(marked, default=np.inf), max_density)
    if not np.isfinite(top):
        top = max(curve.density[-1] for curve in result.curves.values())
    return (0.0, float(unit.from_density(top))), (0.0, 1.45 * min(max(heights), 20))


def _kind_of(stderr: ArrayLike) -> Kind:
    """Return the kind of E[X_k] itself: a formula's, or a sample mean."""
    return Kind.ESTIMATE if np.any(stderr) else Kind.EXACT


def _by_kind(roots: Iterable[Root]) -> dict[str, list[Root]]:
    groups = defaultdict(list)
    for root in roots:
        groups[str(root.kind)].append(root)
    return groups


def _name_and_color(root: Root) -> tuple[str, str]:
    return f"Root, k = {root.order}", order_style(root.order)[0]


def values_figure(rows: pd.DataFrame, unit: Unit) -> hv.Overlay:
    """The frame of `Model.surface_activity`."""
    axes = Axes(in_unit("density", unit), ACTIVITY)
    layers: Layers = []
    for order, part in rows.sort_values("density").groupby("order"):
        label, (color, dash) = f"k = {order}", order_style(order)
        density = unit.from_density(part.density.to_numpy())
        kind = _kind_of(part.stderr)
        layers += axes.line(label, density, part.activity, color=color, dash=dash, kind=kind)
        points = map(Point, density, part.activity, part.stderr)
        layers += axes.points(label, points, marker="circle", color=color, legend=False, kind=kind)
    return axes.figure(layers, axes.horizontal("", 1.0, dash="dotted"))


def convergence_figure(
    result: SurfaceActivity | None,
    estimate: Estimate | None,
    unit: Unit,
    reference: Published | None,
) -> hv.Overlay:
    """Roots, crossings and scaled crossings against the highest order that each uses."""
    axes = Axes(ORDER, in_unit("density", unit), log_x=True)
    layers: Layers = []
    if result:
        roots = [unit.convert(root) for root in result.roots]
        orders, values, errors = (
            [getattr(r, n) for r in roots] for n in ("order", "value", "stderr")
        )
        layers += axes.line(
            "roots",
            orders,
            values,
            errors,
            dash="dotted",
            legend=False,
            kind=", ".join(_by_kind(roots)),
        )
        for kind, same in _by_kind(roots).items():
            points = [Point(r.order, r.value, r.stderr, 0, *_name_and_color(r)) for r in same]
            layers += axes.points(f"root: {kind}", points, marker=MARKERS[kind])
        crossings = {
            float(crossing.orders[1]): unit.convert(crossing) for crossing in result.crossings
        }
        layers += axes.points(
            "crossing",
            threshold_points(crossings),
            marker="circle",
            hollow=True,
            kind=Kind.ESTIMATE,
        )
    if estimate:
        shown = unit.convert(estimate)
        steps = [Point(step.size, step.value, step.stderr) for step in shown.steps]
        layers += axes.points(
            "scaled crossing", steps, marker="diamond", color=PINK, kind=Kind.ESTIMATE
        )
        layers += axes.horizontal(
            "threshold", shown.value, shown.stderr, color=PINK, dash="solid", kind=shown.kind
        )
    return axes.figure(layers, axes.horizontal("published", published_value(reference, unit)))


def wrapping_figure(
    result: Simulation | None, unit: Unit, reference: Published | None
) -> hv.Overlay:
    """For each box, the probability that a cluster wraps it."""
    probability = dimension("wrapping", "Wrapping probability")
    axes = Axes(in_unit("density", unit), probability, _step_range(result, unit), (0, 1.02))
    layers = _box_layers(axes, result, "wrapping", unit)
    if result and result.critical_wrapping:
        shown = unit.convert(result)
        threshold = Point(shown.value, result.critical_wrapping, x_error=shown.stderr)
        layers += axes.points(
            "threshold", [threshold], marker=MARKERS["simulation"], color=PINK, kind=result.kind
        )
        layers += axes.horizontal("critical value", result.critical_wrapping, dash="dotted")
    return axes.figure(layers, axes.vertical("published", published_value(reference, unit)))


def largest_cluster_figure(
    result: Simulation | None, unit: Unit, reference: Published | None
) -> hv.Overlay:
    share = dimension("largest_cluster", "Share in the largest cluster")
    axes = Axes(in_unit("density", unit), share, _step_range(result, unit))
    return axes.figure(
        _box_layers(axes, result, "largest_cluster", unit),
        axes.vertical("published", published_value(reference, unit)),
    )


def _step_range(result: Simulation | None, unit: Unit) -> Range | None:
    """Where the smallest box's wrapping probability rises."""
    if not (result and result.boxes):
        return None
    wraps = result.boxes[0].wrapping
    low = wraps.density[np.argmax(wraps.mean > 0.004)]
    return float(unit.from_density(low)), float(unit.from_density(wraps.density[-1]))


def _box_layers(axes: Axes, result: Simulation | None, name: str, unit: Unit) -> Layers:
    layers: Layers = []
    for box, color in zip(result.boxes if result else (), PALETTE[::-1], strict=False):
        curve: Curve = getattr(box, name)
        density = unit.from_density(curve.density)
        part = density >= 0.98 * axes.x_range[0] if axes.x_range else slice(None)
        label = f"L = {box.size:.3g}"
        layers += axes.line(
            label,
            density[part],
            curve.mean[part],
            curve.stderr[part],
            color=color,
            kind=Kind.SIMULATION,
        )
    return layers
