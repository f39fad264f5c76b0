"""Thresholds of rods along their aspect ratio, and the two figures that compare them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
from scipy.interpolate import PchipInterpolator

from percolab import Filler, Kind, Rods, Threshold, Unit, simulated_rods
from percolab_dashboard.plots.elements import Axes, Layers, Point, dimension, in_unit
from percolab_dashboard.plots.results import threshold_points
from percolab_dashboard.plots.style import GREY, MARKERS, PINK, RED

RATIO = dimension("aspect_ratio", "Aspect ratio ζ")
SIMULATED = "our simulation"

_RATIOS = (1, 1.5, 2, 3, 5, 8, 13, 21, 36, 61, 101, 201, 500)
_LAW_FROM = 11


class Densities(NamedTuple):
    filler_density: float
    matrix_density: float


@dataclass(frozen=True)
class Trace:
    """Thresholds in ρd³ against ζ: a line, or points if it has a `marker`."""

    label: str
    points: list[Point]
    color: str = GREY
    dash: str = "solid"
    marker: str = ""
    hollow: bool = False
    kind: str = ""

    def layers(self, axes: Axes, convert: Callable[[Point], Point], legend: bool = True) -> Layers:
        points = [convert(point) for point in self.points if point.y is not None]
        if self.marker:
            return axes.points(
                self.label,
                points,
                marker=self.marker,
                color=self.color,
                hollow=self.hollow,
                legend=legend,
                kind=self.kind,
            )
        x, y, error = np.array([(p.x, p.y, p.error) for p in points], float).reshape(-1, 3).T
        return axes.line(
            self.label, x, y, error, color=self.color, dash=self.dash, legend=legend, kind=self.kind
        )


def root_points(
    layers: str, order: int, modes: tuple[str, ...]
) -> dict[tuple[str, float], Callable[..., Threshold]]:
    """For `fill_in`, by mode and aspect ratio."""

    def root(ratio: float, mode: str, **sampling: Any) -> Threshold:
        return Rods(aspect_ratio=ratio, layers=layers).threshold(order, mode, **sampling).roots[0]

    return {(mode, ratio): partial(root, ratio, mode) for ratio in _RATIOS for mode in modes}


def of_mode(roots: Mapping[tuple[str, float], Threshold], mode: str) -> list[Point]:
    return threshold_points({ratio: root for (m, ratio), root in roots.items() if m == mode})


@lru_cache(maxsize=1024)
def units_at(ratio: float, densities: Densities | None = None) -> dict[str, Unit]:
    """Those of the model; with the mass densities, also vol% and wt%."""
    units = Rods(aspect_ratio=ratio).units
    if densities is None:
        return units
    return units | Filler(diameter=1.0, length=ratio, **densities._asdict()).units


def converted(key: str, point: Point, densities: Densities | None = None) -> Point:
    """From ρd³; each aspect ratio has its own conversion."""
    assert point.x is not None
    assert point.y is not None
    unit = units_at(point.x, densities)[key]
    return Point(point.x, unit.from_density(point.y), (point.error or 0) * unit.slope(point.y))


@cache
def simulated() -> Trace:
    table = simulated_rods()
    points = list(map(Point, table.aspect_ratio, table.value, table.stderr))
    return Trace(SIMULATED, points, marker=MARKERS["simulation"], kind=Kind.SIMULATION)


@lru_cache(maxsize=1024)
def by_law(ratio: float) -> Threshold:
    """The law of slender rods, fitted to the table."""
    known = {
        p.x: Threshold(value=p.y, stderr=p.error, kind=Kind.SIMULATION, method=SIMULATED)
        for p in simulated().points
        if p.x is not None
    }
    return Rods(aspect_ratio=ratio).extrapolate(known)


def law(longest: float) -> Trace:
    ratios = np.geomspace(_LAW_FROM, longest, 24).round(6).tolist()
    points = threshold_points({ratio: by_law(ratio) for ratio in ratios})
    return Trace("law of slender rods: estimate", points, PINK, "dotted", kind=Kind.ESTIMATE)


@cache
def _simulated_contacts() -> PchipInterpolator:
    ratios, contacts = np.array([(p.x, converted("B", p).y) for p in simulated().points]).T
    return PchipInterpolator(np.log(ratios), contacts, extrapolate=False)


def simulated_threshold(ratio: float) -> Threshold | None:
    """Between the points of the table, with their largest relative error."""
    value = float(_simulated_contacts()(np.log(ratio))) / units_at(ratio)["B"].scale
    if np.isnan(value):
        return None
    stderr = value * max((p.error or 0) / (p.y or 1) for p in simulated().points)
    return Threshold(value=value, stderr=stderr, kind=Kind.SIMULATION, method="interpolated")


def deviation(point: Point) -> Point:
    """From the simulated threshold, or beyond the table from the law, in per cent."""
    truth = (simulated_threshold(point.x) or by_law(point.x)) if point.x else None
    if truth is None or truth.value is None or point.y is None:
        return Point(point.x, None)
    return Point(point.x, 100 * (point.y / truth.value - 1), 100 * (point.error or 0) / truth.value)


def overtaking(half_space: list[Point]) -> float | None:
    """The aspect ratio from which the half-space root lies above the simulated threshold."""
    ratios, excess = np.array([(p.x, deviation(p).y) for p in half_space], float).reshape(-1, 2).T
    rises = np.flatnonzero((excess[:-1] <= 0) & (excess[1:] > 0))
    if not len(rises):
        return None
    pair = slice(rises[0], rises[0] + 2)
    return float(np.exp(np.interp(0, excess[pair], np.log(ratios[pair]))))


def threshold_figure(
    traces: list[Trace], key: str, densities: Densities | None, chosen: float, above: float | None
) -> hv.Overlay:
    unit = units_at(chosen, densities)[key]
    axes = Axes(RATIO, in_unit("density", unit), log_x=True, log_y=key != "B")
    return axes.figure(
        *(trace.layers(axes, partial(converted, key, densities=densities)) for trace in traces),
        axes.vertical("half-space passes it", above, color=RED, kind=Kind.ESTIMATE),
        axes.guide("chosen ζ", chosen),
    )


def deviation_figure(traces: list[Trace], chosen: float, above: float | None) -> hv.Overlay:
    axes = Axes(RATIO, dimension("deviation", "Deviation in ρ, %"), log_x=True)
    return axes.figure(
        *(t.layers(axes, deviation, legend=False) for t in traces if t.label != SIMULATED),
        axes.vertical("half-space passes it", above, color=RED, legend=False, kind=Kind.ESTIMATE),
        axes.horizontal("", 0.0, dash="dotted"),
        axes.guide("", chosen),
    )
