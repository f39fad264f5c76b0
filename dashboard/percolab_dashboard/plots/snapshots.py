"""The figures of a snapshot."""

from collections.abc import Sequence

import holoviews as hv
import numpy as np

from percolab import (
    ClusterStatistics,
    Comparison,
    FrameClusters,
    InputError,
    Kind,
    SurfaceActivity,
    Unit,
    Wrapping,
)
from percolab.options import quoted
from percolab_dashboard.plots.elements import Axes, Layers, Point, dimension, in_unit
from percolab_dashboard.plots.results import activity_figure
from percolab_dashboard.plots.style import BLUE, GREEN, MARKERS, ORANGE, PINK

_FEW_FRAMES, _MOST_MARKED = 12, 200
_KIND = Kind.SIMULATION
_BY_FRAME = {
    "largest-share": "Largest cluster's share",
    "mean-size": "Mean size of finite clusters",
}
_THEORY = dimension("criterion", "Method")


def _by_frame(numbers: Sequence[int], y: hv.Dimension) -> Axes:
    ticks = {float(n): str(n) for n in numbers} if len(numbers) <= _FEW_FRAMES else None
    return Axes(dimension("frame", "Frame"), y, x_ticks=ticks)


def frames_figure(result: Wrapping | None, unit: Unit) -> hv.Overlay:
    """By frame and box vector, the distance at which a cluster wraps."""
    frames = result.frames if result else ()
    numbers = [frame.frame for frame in frames]
    axes = _by_frame(numbers, in_unit("distance", unit))
    layers: Layers = []
    for axis, periodic in enumerate(result.periodic if result else ()):
        label, color = (
            f"{'wraps' if periodic else 'spans'} {'abc'[axis]}",
            (BLUE, ORANGE, GREEN)[axis],
        )
        distances = [frame.wraps_at[axis] for frame in frames]
        if len(frames) > _MOST_MARKED:
            layers += axes.line(label, numbers, np.array(distances, float), color=color, kind=_KIND)
        else:
            points = map(Point, numbers, distances)
            marker = (MARKERS["simulation"], "diamond", "circle")[axis]
            layers += axes.points(
                label, points, marker=marker, color=color, hollow=True, kind=_KIND
            )
    if result:
        layers += axes.horizontal(
            "threshold", result.value, result.stderr, color=PINK, dash="solid", kind=_KIND
        )
    return axes.figure(layers)


def distance_figure(result: SurfaceActivity | None, unit: Unit) -> hv.Overlay:
    """E[X_k], from where the first pairs are in reach."""
    ranges = None
    if result and result.curves:
        lowest = next(iter(result.curves.values()))
        start, end = lowest.density[np.argmax(lowest.mean > 0.005)], lowest.density[-1]
        heights = [1.4, *(crossing.activity or 0 for crossing in result.crossings)]
        start = max(start - (end - start) / 10, lowest.density[0])
        ranges = (float(start), float(end)), (0.0, 1.45 * max(heights))
    return activity_figure(result, unit, None, ranges=ranges)


def sizes_figure(clusters: FrameClusters | None) -> hv.Overlay:
    axes = Axes(
        dimension("size", "Particles in a cluster"),
        dimension("count", "Clusters"),
        log_x=True,
        log_y=True,
    )
    rows = clusters.to_dict()["sizes"] if clusters else []
    points = [Point(row["size"], row["count"]) for row in rows]
    return axes.figure(
        axes.points("clusters", points, marker="circle", color=BLUE, legend=False, kind=_KIND)
    )


def statistics_figure(result: ClusterStatistics | None, view: str) -> hv.Overlay:
    """The size distribution over all frames, or one of the `_BY_FRAME` against the frame."""
    if view == "sizes":
        return _distribution_figure(result)
    if view not in _BY_FRAME:
        known = ", ".join(("sizes", *_BY_FRAME))
        raise InputError(f"view must be one of {known}, not {quoted(view)}")
    frames, quantity = result.frames if result else (), view.replace("-", "_")
    numbers, values = [row.frame for row in frames], [getattr(row, quantity) for row in frames]
    axes = _by_frame(numbers, dimension(quantity, _BY_FRAME[view]))
    layers: Layers = []
    if len(frames) > _MOST_MARKED:
        layers += axes.line("frames", numbers, np.array(values, float), color=BLUE, kind=_KIND)
    else:
        for label, wraps, color in (
            ("percolates", True, ORANGE),
            ("does not percolate", False, BLUE),
        ):
            rows = zip(numbers, values, frames, strict=True)
            points = [Point(x, y) for x, y, row in rows if any(row.wraps) == wraps]
            layers += axes.points(
                label, points, marker=MARKERS[_KIND], color=color, hollow=not wraps, kind=_KIND
            )
    if result:
        mean = getattr(result, quantity)
        layers += axes.horizontal(
            "mean", mean.value, mean.stderr, color=PINK, dash="solid", kind=_KIND
        )
    return axes.figure(layers)


def _distribution_figure(result: ClusterStatistics | None) -> hv.Overlay:
    """Each class of sizes stands at the geometric mean of its ends."""
    axes = Axes(
        dimension("size", "Particles in a finite cluster", "s"),
        dimension("clusters", "Clusters per particle", "nₛ"),
        log_x=True,
        log_y=True,
    )
    classes = result.sizes if result else ()
    points = [Point((each.low * each.high) ** 0.5, each.value, each.stderr) for each in classes]
    return axes.figure(
        axes.points("clusters", points, marker="circle", color=BLUE, legend=False, kind=_KIND)
    )


def theory_figure(result: Comparison | None) -> hv.Overlay:
    """The model's threshold and its simpler criteria, against the density of the frames."""
    model = result.model if result else None
    if result is None or model is None or result.threshold is None:
        return Axes(_THEORY, dimension("density", "Number density")).figure()
    rules = {name.replace("_", " "): value for name, value in model.criteria().items()}
    rules["threshold"] = result.threshold
    ticks = {float(place): name for place, name in enumerate(rules)}
    axes = Axes(_THEORY, in_unit("density", model.unit), (-0.5, len(rules) - 0.5), x_ticks=ticks)
    layers: Layers = []
    for kind in dict.fromkeys(rule.kind for rule in rules.values()):
        points = [
            Point(place, rules[name].value, rules[name].stderr, name=name)
            for place, name in ticks.items()
            if rules[name].kind == kind
        ]
        layers += axes.points(f"model: {kind}", points, marker=MARKERS[kind], color=BLUE)
    frames = axes.horizontal("your frames", result.density, color=PINK, dash="solid", kind=_KIND)
    return axes.figure(layers, frames)
