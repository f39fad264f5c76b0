"""A live chart of lines, bands and points: the one plot that every page uses."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJSTicker, CustomJSTickFormatter

from percolab.methods.curves import Array
from percolab.results import with_error
from percolab_dashboard.plots.figure import GREY, Figure, Guide, Series, padded
from percolab_dashboard.plots.frame import LOG_TICKS, PLAIN_TICKS, Frame, name_ticks
from percolab_dashboard.plots.legend import DASHES, Key, legend

Columns = dict[str, list[Any]]

_MOST_VERTICES = 300
_CLEAR = "#00000000"
_BLANK = {
    "xs": [],
    "ys": [],
    "x": np.nan,
    "y": np.nan,
    "line_dash": [],
    "line_width": 0,
    "marker": "dot",
    "text": "",
}
_COLUMNS = {
    "bands": ("xs", "ys", "color"),
    "lines": ("xs", "ys", "color", "line_dash", "line_width"),
    "bars": ("xs", "ys", "color"),
    "points": ("x", "y", "fill_color", "line_color", "marker", "text"),
}


def _layers() -> hv.Overlay:
    """Each layer starts with two unlike rows, or HoloViews would fold its styles into constants."""
    shapes = [
        {"x": [1, 2, 3], "y": [1, 2, 1], "color": color, "dash": dash, "width": width}
        for color, dash, width in ((GREY, "solid", 1), (_CLEAR, "dashed", 2))
    ]
    marks = [(1, 1, GREY, GREY, "circle", ""), (2, 2, _CLEAR, _CLEAR, "square", "")]
    bands = hv.Polygons(shapes, vdims="color").opts(
        backend="bokeh", color="color", fill_alpha=0.25, line_alpha=0
    )
    lines = hv.Contours(shapes, vdims=["color", "dash", "width"])
    lines = lines.opts(backend="bokeh", color="color", line_dash="dash", line_width="width")
    bars = hv.Contours(shapes, vdims="color").opts(backend="bokeh", color="color", line_width=1.5)
    points = hv.Points(marks, vdims=["fill", "edge", "marker", "text"]).opts(
        backend="bokeh",
        fill_color="fill",
        line_color="edge",
        marker="marker",
        size=10,
        line_width=1.5,
        hover_tooltips="@text",
    )
    return bands * lines * bars * points


class Chart(Frame):
    def __init__(self, title: str, height: int = 280, grow: bool = False) -> None:
        super().__init__(title, height, grow)
        self.figure = Figure("", "")
        self._scales: tuple[bool, ...] | None = None
        self._subject: Hashable = None

    def show(self, figure: Figure, subject: Hashable = None) -> None:
        """A zoom survives as long as the axes and the `subject` stay the same."""
        if self._scales != _scales(figure):
            self._build(figure)
        self.figure = figure
        tables = [series.columns() for series in figure.series]
        x_range = figure.x_range or padded(_extent(tables, 0, figure.guides), figure.log_x)
        y_range = figure.y_range or padded(_extent(tables, 1, figure.guides), figure.log_y)

        layers: dict[str, Columns] = {name: {c: [] for c in _COLUMNS[name]} for name in _COLUMNS}
        keys: dict[str, Key] = {}
        for series, table in zip(figure.series, tables, strict=True):
            if len(table):
                (_add_points if series.marker else _add_line)(layers, series, table, figure)
                label = series.label if series.legend is None else series.legend
                key = Key(series.color, series.dash, series.marker, series.hollow)
                # An entry that stands for several colours is grey.
                keys[label] = (
                    replace(key, color=GREY) if keys.get(label, key).color != key.color else key
                )
        for guide in figure.guides:
            xs = _beyond(x_range, figure.log_x) if guide.x is None else (guide.x, guide.x)
            ys = _beyond(y_range, figure.log_y) if guide.y is None else (guide.y, guide.y)
            _append(layers, "lines", list(xs), list(ys), guide.color, DASHES[guide.dash], 1.4)
            keys[guide.label] = Key(guide.color, guide.dash)
        for renderer, columns in zip(self.plot.renderers, layers.values(), strict=True):
            _send(renderer.data_source, columns)
        self.legend.write(legend(keys))

        subject = (subject, figure.x_label, figure.y_label)
        _set_axis(
            self.plot.xaxis[0], self.plot.x_range, figure.x_label, x_range, subject != self._subject
        )
        _set_axis(
            self.plot.yaxis[0], self.plot.y_range, figure.y_label, y_range, subject != self._subject
        )
        if figure.x_ticks is not None:
            name_ticks(self.plot.xaxis[0], figure.x_ticks)
        self._subject = subject
        self._present()

    def _build(self, figure: Figure) -> None:
        self._scales, self._subject = _scales(figure), None
        plot = self._lay_out(_layers(), logx=figure.log_x, logy=figure.log_y, show_legend=False)
        for renderer in plot.renderers:
            renderer.data_source.data = {}
        for axis, grid, log in zip(
            (plot.xaxis, plot.yaxis), (plot.xgrid, plot.ygrid), self._scales[:2], strict=True
        ):
            if log:
                axis.ticker = grid.ticker = CustomJSTicker(major_code=LOG_TICKS)
        plot.xaxis.formatter = plot.yaxis.formatter = CustomJSTickFormatter(code=PLAIN_TICKS)

    def _table(self) -> pd.DataFrame:
        return self.figure.to_frame()


def _scales(figure: Figure) -> tuple[bool, ...]:
    return figure.log_x, figure.log_y, figure.x_ticks is None


def _send(source: Any, columns: Columns) -> None:
    """A source never gets shorter: BokehJS may paint while it still counts on the old rows."""
    rows = len(next(iter(source.data.values()), ()))
    for name, column in columns.items():
        column += [_BLANK.get(name, _CLEAR)] * (rows - len(column))
    if dict(source.data) != columns:
        source.data = columns


def _append(layers: dict[str, Columns], layer: str, *row: Any) -> None:
    for column, value in zip(layers[layer].values(), row, strict=True):
        column.append(value)


def _add_line(layers: dict[str, Columns], series: Series, table: Array, figure: Figure) -> None:
    x, y, _, error = thinned(table, figure.x_range).T
    if figure.y_range:  # a far point would break the drawing
        y, error = (
            np.clip(y, *_beyond(figure.y_range, figure.log_y)),
            np.minimum(error, figure.y_range[1]),
        )
    if error.any():
        lower = np.maximum(y - error, y / 100) if figure.log_y else y - error
        outline = np.concatenate([x, x[::-1]]), np.concatenate([lower, (y + error)[::-1]])
        _append(layers, "bands", [[plain(outline[0])]], [[plain(outline[1])]], series.color)
    _append(layers, "lines", plain(x), plain(y), series.color, DASHES[series.dash], 2.2)


def _add_points(layers: dict[str, Columns], series: Series, table: Array, figure: Figure) -> None:
    fill = _CLEAR if series.hollow else series.color
    for x, y, x_error, error in table.tolist():
        if error:
            lower = max(y - error, y / 100) if figure.log_y else y - error
            _append(layers, "bars", [x, x], [lower, y + error], series.color)
        if x_error:
            _append(layers, "bars", [x - x_error, x + x_error], [y, y], series.color)
        text = f"{series.label}: {with_error(x, x_error)}, {with_error(y, error)}"
        _append(layers, "points", x, y, fill, series.color, series.marker, text)


def thinned(table: Array, x_range: tuple[float, float] | None) -> Array:
    """Few enough rows to send often, spent on what is in view."""
    if x_range:
        table = table[: np.searchsorted(table[:, 0], 1.05 * x_range[1]) + 1]
    return table[np.unique(np.linspace(0, len(table) - 1, _MOST_VERTICES).astype(int))]


def plain(values: Array) -> list[float]:
    """Short numbers in a list: Panel can send the binary buffers of arrays out of turn."""
    return [float(f"{value:.6g}") for value in values.tolist()]


def _extent(tables: list[Array], axis: int, guides: list[Guide]) -> list[float]:
    rows = np.vstack([np.empty((0, 4)), *tables])
    values, errors = rows[:, axis], rows[:, axis + 2]
    ends = [(values - errors).min(), values.min(), (values + errors).max()] if len(rows) else []
    return ends + [place for guide in guides if (place := (guide.x, guide.y)[axis]) is not None]


def _beyond(shown: tuple[float, float], log: bool) -> tuple[float, float]:
    low, high = shown
    return (low / 100, high * 100) if log else (low - 3 * (high - low), high + 3 * (high - low))


def _set_axis(axis: Any, span: Any, label: str, wanted: tuple[float, float], afresh: bool) -> None:
    start, end = map(float, wanted)
    if afresh or (span.start, span.end) == (span.reset_start, span.reset_end):
        span.update(start=start, end=end)
    span.update(reset_start=start, reset_end=end)
    axis.axis_label = label
