"""The gap that hard particles must bridge to percolate, against their loading."""

import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np

from percolab import Filler, Threshold, Unit
from percolab_dashboard.plots.elements import Axes, Point, dimension, in_unit
from percolab_dashboard.plots.style import MARKERS, PINK
from percolab_dashboard.point_by_point import Filled, fill_in

# In diameters, the quickest first. Narrower gaps need more than a fluid holds.
GAPS = {"spheres": (1.5, 0.6, 0.25, 0.12, 0.06), "rods": (6.0, 2.5, 1.0, 0.5, 0.25)}


def compute(
    filler: Filler, progress: Callable[[Filled[float]], None], stop: threading.Event
) -> Filled[float]:
    """By gap in nm, the loading at which it is critical, in the filler's first unit."""

    def point(gap: float, **sampling: Any) -> Threshold:
        other = filler.replace(tunnelling_distance=gap)
        return other.convert(other.model.estimate(**sampling), next(iter(other.units)))

    gaps = [share * filler.diameter for share in GAPS[filler.shape]]
    return fill_in({gap: partial(point, gap) for gap in gaps}, ((0.03, 5.0),), progress, stop)


def figure(results: Mapping[float, Threshold], unit: Unit, own: float) -> hv.Overlay:
    critical = dimension("gap", "Critical gap in nm")
    axes = Axes(in_unit("loading", unit), critical, log_x=True, log_y=True)
    points = [Point(results[gap].value, gap, 0, results[gap].stderr) for gap in sorted(results)]
    loadings = np.array([point.x for point in points], float)
    return axes.figure(
        axes.line("estimate", loadings, sorted(results), color=PINK, dash="dotted", legend=False),
        axes.points("estimate", points, marker=MARKERS["estimate"], color=PINK, kind="estimate"),
        axes.horizontal("your tunnelling distance", own),
    )
