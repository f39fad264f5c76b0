"""The figures of the library's results, for any model."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from percolab import Curve, Estimate, Root, Simulation, SurfaceActivity, Threshold
from percolab.parameters import Choice, Option, Whole, WholeList
from percolab.reference import Published
from percolab.units import Unit
from percolab_dashboard.plots.figure import (
    MARKERS,
    PALETTE,
    PINK,
    Figure,
    Guide,
    Series,
    order_style,
)

ACTIVITY = "Mean surface activity E[Xₖ]"


def curve_series(label: str, curve: Curve, unit: Unit, **style: Any) -> Series:
    return Series(label, unit.from_density(curve.density), curve.mean, curve.stderr, **style)


def order_series(order: int, curve: Curve, unit: Unit) -> Series:
    color, dash = order_style(order)
    return curve_series(f"k = {order}", curve, unit, color=color, dash=dash)


def threshold_series(
    label: str, xs: Iterable[float], results: Sequence[Threshold], unit: Unit, **style: Any
) -> Series:
    """Thresholds against anything. With ``marker="kind"`` they are points in their kind's shape."""
    shown = [unit.convert(result) for result in results]
    if style.get("marker") == "kind":
        style["marker"] = MARKERS[results[0].kind if results else "estimate"]
    return Series(label, list(xs), [r.value for r in shown], [r.stderr for r in shown], **style)


def published_guides(reference: Published | None, unit: Unit, axis: str) -> list[Guide]:
    place: dict[str, Any] = {axis: float(unit.from_density(reference.value))} if reference else {}
    return [Guide("published", **place)] if reference else []


def _root_marker(root: Root) -> Series:
    return Series(
        f"Root, k = {root.order}",
        root.value,
        1.0,
        x_error=root.stderr,
        color=order_style(root.order)[0],
        marker=MARKERS[root.kind],
        legend=f"root: {root.kind}",
    )


def activity_figure(
    result: SurfaceActivity | None, unit: Unit, reference: Published | None, limit: float = np.inf
) -> Figure:
    """The curves, with their roots on the line E = 1 and their crossings."""
    guides = [Guide("", y=1.0, dash="dotted"), *published_guides(reference, unit, "x")]
    if result is None or not result.curves:
        return Figure(unit.label, ACTIVITY, guides=guides, x_range=(0, 1), y_range=(0, 2))

    series = [order_series(order, curve, unit) for order, curve in result.curves.items()]
    marked = [reference.value] if reference else []
    for root in result.roots:
        if root.value:
            marked.append(root.value)
            series.append(_root_marker(unit.convert(root)))
    heights = [1.4]
    for crossing in result.crossings:
        if crossing.value and crossing.activity:
            marked.append(crossing.value)
            heights.append(crossing.activity)
            shown, label = (
                unit.convert(crossing),
                "Crossing, k = {} and {}".format(*crossing.orders),
            )
            place = shown.value, crossing.activity, crossing.activity_stderr, shown.stderr
            series.append(Series(label, *place, marker="circle", hollow=True, legend="crossing"))

    top = min(1.18 * max(marked, default=np.inf), limit)
    top = top if np.isfinite(top) else max(curve.density[-1] for curve in result.curves.values())
    ranges = (0.0, float(unit.from_density(top))), (0.0, 1.45 * min(max(heights), 20))
    return Figure(unit.label, ACTIVITY, series, guides, *ranges)


def convergence_figure(
    result: SurfaceActivity | None,
    estimate: Estimate | None,
    unit: Unit,
    reference: Published | None,
) -> Figure:
    """Roots, crossings and scaled crossings against the highest order that each uses."""
    series = []
    if result:
        roots = result.roots
        series.append(
            threshold_series(
                "roots", [r.order for r in roots], roots, unit, legend="", dash="dotted"
            )
        )
        for root in roots:
            style: dict[str, Any] = {
                "marker": "kind",
                "color": order_style(root.order)[0],
                "legend": f"root: {root.kind}",
            }
            series.append(
                threshold_series(f"Root, k = {root.order}", [root.order], [root], unit, **style)
            )
        orders = [crossing.orders[1] for crossing in result.crossings]
        series.append(
            threshold_series(
                "crossing", orders, result.crossings, unit, marker="circle", hollow=True
            )
        )
    guides = published_guides(reference, unit, "y")
    if estimate and estimate.value is not None:
        shown = unit.convert(estimate)
        sizes, values, errors = (
            [getattr(s, name) for s in shown.steps] for name in ("size", "value", "stderr")
        )
        series.append(
            Series("scaled crossing", sizes, values, errors, color=PINK, marker="diamond")
        )
        guides.append(Guide("threshold", y=shown.value, color=PINK, dash="solid"))
    return Figure("Order k", unit.label, series, guides, log_x=True)


def simulation_figures(
    result: Simulation | None, unit: Unit, reference: Published | None, critical: float
) -> tuple[Figure, Figure]:
    """The wrapping probability and the largest cluster, for each box."""
    boxes = result.boxes if result else ()
    guides, shown = published_guides(reference, unit, "x"), None
    if boxes:
        wraps = boxes[0].wrapping
        low = wraps.density[np.argmax(wraps.mean > 0.004)]
        shown = float(unit.from_density(low)), float(unit.from_density(wraps.density[-1]))

    def lines(name: str) -> list[Series]:
        series = []
        for box, color in zip(boxes, PALETTE[::-1], strict=False):
            whole = curve_series(f"L = {box.size:.3g}", getattr(box, name), unit)
            part = whole.x >= 0.98 * shown[0] if shown else slice(None)
            series.append(
                Series(whole.label, whole.x[part], whole.y[part], whole.error[part], color=color)
            )
        return series

    wrapping = lines("wrapping")
    if result and result.value:
        place = unit.convert(result)
        wrapping.append(
            Series("threshold", place.value, critical, 0, place.stderr, PINK, marker="square")
        )
    level = Guide("critical value", y=critical, dash="dotted")
    return (
        Figure(unit.label, "Wrapping probability", wrapping, [level, *guides], shown, (0, 1.02)),
        Figure(unit.label, "Share in the largest cluster", lines("largest_cluster"), guides, shown),
    )


def scan_unit(rows: pd.DataFrame) -> str:
    units = set(rows.unit.dropna())
    return "ρd^D" if len(units) > 1 else "".join(units)  # only the dimension changes the unit


def scan_figure(rows: pd.DataFrame, option: Option) -> Figure:
    """A scan over one option: a curve with error bars for each order."""
    named, log_x = isinstance(option, Choice), getattr(option, "log", False)
    rows = rows.assign(x=rows.point if named else rows[option.name]).sort_values("x")
    series = []
    for order, part in rows.groupby("order") if "order" in rows else [(0, rows)]:
        name = f"k = {order}" if order else "threshold"
        color, dash = order_style(order) if order else (PINK, "solid")
        legend = name * bool(order)
        if not named:  # nothing lies between two names
            series.append(Series(name, part.x, part.value, color=color, dash=dash, legend=legend))
        for kind, same in part.groupby("kind"):
            label = f"{name}, {kind}"
            style: dict[str, Any] = {
                "color": color,
                "marker": MARKERS[kind],
                "legend": label if named else kind,
            }
            series.append(Series(label, same.x, same.value, same.stderr, **style))
    values = rows.value[rows.value > 0]
    log_y = bool(len(values) and values.max() > 30 * values.min())
    ticks = dict(zip(rows.x.tolist(), rows[option.name].astype(str), strict=True))
    discrete = named or (isinstance(option, Whole | WholeList) and len(ticks) <= 12)
    return Figure(
        option.label,
        f"Threshold {scan_unit(rows)}",
        series,
        log_x=log_x,
        log_y=log_y,
        x_ticks=ticks if discrete else None,
    )
