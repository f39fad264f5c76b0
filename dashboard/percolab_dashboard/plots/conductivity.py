"""The figure of a conductivity against the density."""

import holoviews as hv
import numpy as np

from percolab import Conductivity, Kind, Unit
from percolab_dashboard.plots.elements import Axes, Point, dimension, in_unit
from percolab_dashboard.plots.style import BLUE, MARKERS, PINK


def conductivity_axis(unit: str) -> hv.Dimension:
    return dimension("conductivity", "Conductivity σ", f"in {unit}" if unit else None)


def conductivity_figure(
    result: Conductivity | None,
    unit: Unit,
    threshold: float | None = None,
    threshold_name: str = "published",
) -> hv.Overlay:
    """σ at each density, from 0 upwards, and a line at the `threshold`."""
    found = [point for point in (result.points if result else ()) if point.value is not None]
    found.sort(key=lambda point: point.density)
    points = [Point(float(unit.from_density(p.density)), p.value, p.stderr) for p in found]
    top = max(((p.y or 0) + (p.error or 0) for p in points), default=0.0) or 1.0
    y_axis = conductivity_axis(result.unit if result else "")
    axes = Axes(in_unit("density", unit), y_axis, y_range=(-0.03 * top, 1.06 * top))
    x, y = np.array([(p.x, p.y) for p in points], float).reshape(-1, 2).T
    layers = axes.line("line through the points", x, y, color=BLUE, legend=False)
    for kind in (Kind.SIMULATION, Kind.EXACT):
        same = [point for point, each in zip(points, found, strict=True) if each.kind == kind]
        layers += axes.points(f"σ: {kind}", same, marker=MARKERS[kind], color=BLUE, kind=kind)
    place = float(unit.from_density(threshold)) if threshold else None
    return axes.figure(layers, axes.vertical(threshold_name, place, color=PINK))
