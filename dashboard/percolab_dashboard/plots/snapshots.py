"""The figures of a snapshot."""

import holoviews as hv
import numpy as np

from percolab import FrameClusters, Kind, Snapshot, SurfaceActivity, Wrapping
from percolab_dashboard.plots.elements import Axes, Layers, Point, dimension, in_unit
from percolab_dashboard.plots.results import activity_figure
from percolab_dashboard.plots.style import BLUE, GREEN, MARKERS, ORANGE, PINK

_FEW_FRAMES, _MOST_MARKED = 12, 200
_KIND = Kind.SIMULATION


def frames_figure(result: Wrapping | None) -> hv.Overlay:
    """By frame and box vector, the distance at which a cluster wraps."""
    frames = result.frames if result else ()
    numbers = [frame.frame for frame in frames]
    ticks = {float(n): str(n) for n in numbers} if len(frames) <= _FEW_FRAMES else None
    axes = Axes(dimension("frame", "Frame"), in_unit("distance", Snapshot.unit), x_ticks=ticks)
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


def distance_figure(result: SurfaceActivity | None) -> hv.Overlay:
    """E[X_k], from where the first pairs are in reach."""
    ranges = None
    if result and result.curves:
        lowest = next(iter(result.curves.values()))
        start, end = lowest.density[np.argmax(lowest.mean > 0.005)], lowest.density[-1]
        heights = [1.4, *(crossing.activity or 0 for crossing in result.crossings)]
        ranges = (float(max(start - (end - start) / 10, 0)), float(end)), (0.0, 1.45 * max(heights))
    return activity_figure(result, Snapshot.unit, None, ranges=ranges)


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
