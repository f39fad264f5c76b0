"""HoloViews elements with named dimensions: lines with bands, points with bars, and rules.

They carry their style as Bokeh options; `paper.py` translates it for matplotlib.
"""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend without a notebook's display hooks
import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab import Unit, with_error
from percolab_dashboard.plots.style import GREY

Layers = list[hv.Element]
Range = tuple[float, float]

AXES = "Axes"  # the group of a figure's first layer
GUIDE = "Guide"  # the group of lines that show where a page's controls stand
SERIES, READING, KIND, ERROR = "series", "reading", "kind", "stderr"
CLEAR = "#00000000"
_CAPTION_WIDTH = 72  # characters
_SQUARE = 420  # pixels
_COLUMNS = ["dictionary"]  # arrays as they are; a frame for each layer would slow every redraw


def dimension(name: str, label: str, unit: str | None = None) -> hv.Dimension:
    return hv.Dimension(name, label=label, unit=unit)


def in_unit(name: str, unit: Unit) -> hv.Dimension:
    return dimension(name, unit.name, unit.symbol)


def title_of(axis: hv.Dimension) -> str:
    """Units here are symbols of quantities, such as η, which take no brackets."""
    return f"{axis.label} {axis.unit}" if axis.unit else axis.label


@dataclass(frozen=True)
class Point:
    """A point whose `x` or `y` is None is left out."""

    x: float | None
    y: float | None
    error: float | None = None
    x_error: float | None = None
    name: str = ""  # by default, the label of its set
    color: str = ""


@dataclass(frozen=True)
class Axes:
    """Makes the layers of one figure, and joins them. A range defaults to that of the data.

    A layer's `kind` goes into its table. It need not be given if the label names it, as in
    "root: bound".
    """

    x: hv.Dimension
    y: hv.Dimension
    x_range: Range | None = None
    y_range: Range | None = None
    log_x: bool = False
    log_y: bool = False
    x_ticks: Mapping[float, str] | None = None  # for an axis of names or whole numbers
    is_square: bool = False  # for a picture, whose axes are two lengths

    def line(
        self,
        label: str,
        x: ArrayLike,
        y: ArrayLike,
        error: ArrayLike = 0.0,
        *,
        color: str = GREY,
        dash: str = "solid",
        legend: bool = True,
        kind: str = "",
    ) -> Layers:
        """A `Curve`, on a `Spread` of one standard error if it has one."""
        columns = np.broadcast_arrays(*(np.array(part, float, ndmin=1) for part in (x, y, error)))
        table = np.column_stack(columns)
        x, y, error = np.nan_to_num(table[np.isfinite(table[:, :2]).all(axis=1)]).T
        if not len(x):
            return []
        curve = hv.Curve((x, y, error), self.x, [self.y, error_of(self.y)], **_named(label, kind))
        _styled(curve, color=color, line_dash=dash, line_width=2.2, show_legend=legend)
        if not error.any():
            return [curve]
        sides = [dimension(side, f"Error {side}", self.y.unit) for side in ("below", "above")]
        extent = x, y, self._below(y, error), error
        band = hv.Spread(extent, self.x, [self.y, *sides], label=label, datatype=_COLUMNS)
        _styled(band, fill_color=color, fill_alpha=0.25, line_alpha=0, show_legend=False)
        return [band, curve]

    def points(
        self,
        label: str,
        points: Iterable[Point],
        *,
        marker: str,
        color: str = GREY,
        hollow: bool = False,
        size: int = 10,
        legend: bool = True,
        kind: str = "",
    ) -> Layers:
        """A `Scatter`, on its error bars."""
        shown = [point for point in points if _is_finite(point.x) and _is_finite(point.y)]
        if not shown:
            return []
        numbers = [(point.x, point.y, point.error, point.x_error) for point in shown]
        x, y, error, x_error = np.nan_to_num(np.array(numbers, float)).T
        names = [point.name or label for point in shown]
        readings = [
            f"{name}: {with_error(*across)}, {with_error(*up)}"
            for name, across, up in zip(names, np.c_[x, x_error], np.c_[y, error], strict=True)
        ]
        colors = {name: point.color or color for name, point in zip(names, shown, strict=True)}
        paint = (
            hv.dim(SERIES).categorize(colors) if len(set(colors.values())) > 1 else colors[names[0]]
        )

        bars = self._bars(label, x, y, error, x_error, paint if isinstance(paint, str) else GREY)
        values = [self.y, error_of(self.y), error_of(self.x), SERIES, READING]
        scatter = hv.Scatter(
            (x, y, error, x_error, names, readings), self.x, values, **_named(label, kind)
        )
        _styled(
            scatter,
            line_color=paint,
            fill_color=CLEAR if hollow else paint,
            marker=marker,
            size=size,
            line_width=1.5,
            hover_tooltips=f"@{READING}",
            show_legend=legend,
        )
        return [*bars, scatter]

    def region(self, label: str, x: ArrayLike, y: ArrayLike, to: ArrayLike, color: str) -> Layers:
        """An `Area` between a line and the levels `to`. It is no part of the figure's table."""
        x, y, level = np.broadcast_arrays(*(np.array(part, float) for part in (x, y, to)))
        sides = [self.y, dimension("level", "Other side", self.y.unit)]
        area = hv.Area((x, y, level), self.x, sides, label=label, datatype=_COLUMNS)
        return [_styled(area, fill_color=color, fill_alpha=0.16, line_alpha=0, show_legend=True)]

    def vertical(
        self,
        label: str,
        x: float | None,
        error: float | None = None,
        *,
        color: str = GREY,
        dash: str = "dashed",
        legend: bool = True,
        kind: str = "",
    ) -> Layers:
        """A line at a value that belongs to the figure, such as a published one."""
        if x is None:
            return []
        lines = hv.VLines([x], self.x, **_named(label, kind, error))
        return [self._ruled(lines, color, dash, legend)]

    def horizontal(
        self,
        label: str,
        y: float | None,
        error: float | None = None,
        *,
        color: str = GREY,
        dash: str = "dashed",
        legend: bool = True,
        kind: str = "",
    ) -> Layers:
        if y is None:
            return []
        lines = hv.HLines([y], self.y, **_named(label, kind, error))
        return [self._ruled(lines, color, dash, legend)]

    def guide(self, label: str, x: float) -> Layers:
        """A line where a page's control stands. Figures for a paper leave it out."""
        return [
            self._ruled(
                hv.VLines([x], self.x, label=label, group=GUIDE, datatype=_COLUMNS), GREY, "solid"
            )
        ]

    def figure(self, *parts: Layers, caption: str = "") -> hv.Overlay:
        """Its first layer is empty, and holds the axes while the others come and go.

        The `caption` is drawn in a file and in a notebook. A page writes it as text.
        """
        layers = [layer for part in parts for layer in part]
        axes = hv.Curve([], self.x, self.y, group=AXES, datatype=_COLUMNS).opts(
            backend="bokeh",
            show_legend=False,
            xlabel=title_of(self.x),
            ylabel=title_of(self.y),
            xlim=self.x_range or _padded(_extent(layers, self.x), self.log_x),
            ylim=self.y_range or _padded(_extent(layers, self.y), self.log_y),
            logx=self.log_x,
            logy=self.log_y,
            xticks=list(self.x_ticks.items()) if self.x_ticks else None,
            xrotation=40 if _crowded(self.x_ticks or {}) else 0,
        )
        if self.is_square:
            axes.opts(backend="bokeh", frame_width=_SQUARE, frame_height=_SQUARE)
        if caption:
            axes.opts(backend="bokeh", title=textwrap.fill(caption, _CAPTION_WIDTH))
        return hv.Overlay([axes, *layers])

    def _ruled(self, lines: hv.Element, color: str, dash: str, legend: bool = True) -> hv.Element:
        style = {"line_color": color, "line_dash": dash, "line_width": 1.4}
        titles = {"xlabel": title_of(self.x), "ylabel": title_of(self.y)}  # or they become x and y
        return _styled(lines, show_legend=legend and bool(lines.label), **style, **titles)

    def _bars(
        self, label: str, x: NDArray, y: NDArray, error: NDArray, x_error: NDArray, color: str
    ) -> Layers:
        """As `Segments`: BokehJS cannot add the whiskers of `ErrorBars` to a plot that it shows."""
        upright = np.c_[x, y - self._below(y, error), x, y + error][error > 0]
        level = np.c_[x - x_error, y, x + x_error, y][x_error > 0]
        if not len(ends := np.vstack([upright, level])):
            return []
        far = [
            dimension(f"{a.name}_end", f"{a.label}, other end", a.unit) for a in (self.x, self.y)
        ]
        bars = hv.Segments(tuple(ends.T), [self.x, self.y, *far], label=label, datatype=_COLUMNS)
        return [_styled(bars, line_color=color, line_width=1.5, show_legend=False)]

    def _below(self, y: NDArray, error: NDArray) -> NDArray:
        """A logarithmic axis has no room at or below 0."""
        return np.minimum(error, 0.99 * y) if self.log_y else error


def _named(label: str, kind: str, error: float | None = None) -> dict[str, object]:
    """An element's keywords. Its constant dimensions hold what is true of all its points."""
    constants = {KIND: str(kind)} | ({} if error is None else {ERROR: error})
    return {"label": label, "cdims": constants, "datatype": _COLUMNS}


def _crowded(ticks: Mapping[float, str]) -> bool:
    return len(ticks) * max(map(len, ticks.values()), default=0) > 45


def _styled(layer: hv.Element, **options: object) -> hv.Element:
    """The first layer of a figure states its ranges, so HoloViews need not search the others."""
    return layer.opts(backend="bokeh", apply_ranges=False, **options)


def caption_of(figure: hv.Overlay) -> str:
    return _plot_options(figure).get("title", "")


def is_square(figure: hv.Overlay) -> bool:
    return "frame_width" in _plot_options(figure)


def _plot_options(figure: hv.Overlay) -> dict[str, Any]:
    return figure.get(0).opts.get("plot", backend="bokeh", defaults=False).kwargs


def error_of(axis: hv.Dimension) -> hv.Dimension:
    return dimension(f"{axis.name}_stderr", f"{axis.label} stderr", axis.unit)


def _is_finite(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def _extent(layers: Sequence[hv.Element], axis: hv.Dimension) -> list[float]:
    values: list[float] = []
    for layer in layers:
        if not isinstance(layer, hv.Spread | hv.Segments) and axis in layer.dimensions():
            middle, error = layer.dimension_values(axis), error_of(axis)
            spread = layer.dimension_values(error) if error in layer.vdims else 0.0
            values += [(middle - spread).min(), middle.min(), (middle + spread).max()]
    return values


def _padded(values: Iterable[float], log: bool) -> Range:
    """A range with a margin around the values."""
    shown = [math.log(v) if log else v for v in values if math.isfinite(v) and (v > 0 or not log)]
    low, high = (min(shown), max(shown)) if shown else (0.0, 1.0)
    flat = high - low <= 1e-9 * abs(high)  # equal but for rounding
    margin = 0.1 * (abs(high) if high and not log else 1.0) if flat else 0.06 * (high - low)
    low, high = float(low - margin), float(high + margin)
    return (math.exp(low), math.exp(high)) if log else (low, high)
