"""A slider that moves a line across a chart and reads its curves, all in the browser."""

from collections.abc import Callable
from importlib.resources import files

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.layouts import column
from bokeh.models import ColumnDataSource, CustomJS, CustomJSTickFormatter, Div, Slider, Span

from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.style import GREY
from percolab_dashboard.text import STYLE

_READ = files(__package__).joinpath("cursor.js").read_text(encoding="utf-8")
_STEPS = 200
_MOST_VERTICES = 300


class Cursor:
    """`moved` gets the value when the user lets go."""

    def __init__(self, chart: Chart, moved: Callable[[float], None]) -> None:
        self._chart = chart
        digits = CustomJSTickFormatter(code="return tick.toPrecision(4)")
        self._slider = Slider(start=0, end=1, value=0, format=digits, sizing_mode="stretch_width")
        self._slider.on_change("value_throttled", lambda _, __, value: moved(value))
        line = Span(
            dimension="height", line_color=GREY, line_width=6, line_alpha=0.3, syncable=False
        )
        chart.on_layout.append(lambda plot: plot.add_layout(line))
        self._curves = ColumnDataSource(
            {name: [] for name in ("xs", "ys", "errors", "label", "color")}
        )
        readout = Div(
            sizing_mode="stretch_width", min_height=20, syncable=False, stylesheets=[STYLE]
        )
        parts = {"slider": self._slider, "line": line, "curves": self._curves, "readout": readout}
        read = CustomJS(code=_READ, args=parts)
        self._slider.js_on_change("value", read)
        self._curves.js_on_change("data", read)
        layout = column(self._slider, readout, sizing_mode="stretch_width")
        self.view = pn.pane.Bokeh(layout, sizing_mode="stretch_width", margin=(0, 12))
        self._place: float | None = None
        self._figure: hv.Overlay | None = None

    def show(self, place: float) -> None:
        """Follow the chart's figure. The slider moves only if `place` is new."""
        if self._chart.figure is not self._figure:
            self._figure = self._chart.figure
            self._follow(self._figure)
        if place != self._place:
            self._slider.value = self._place = place

    def _follow(self, figure: hv.Overlay) -> None:
        axes = figure.get(0).opts.get("plot", backend="bokeh").kwargs
        end = axes["xlim"][1]
        self._slider.update(end=end, step=end / _STEPS, title=axes["xlabel"])
        curves = [layer for layer in figure if type(layer) is hv.Curve and len(layer)]
        tables = [_thinned(curve, end) for curve in curves]
        self._curves.data = {
            "xs": [table[0] for table in tables],
            "ys": [table[1] for table in tables],
            "errors": [table[2] for table in tables],
            "label": [curve.label for curve in curves],
            "color": [curve.opts.get("style", backend="bokeh").kwargs["color"] for curve in curves],
        }


def _thinned(curve: hv.Curve, end: float) -> list[list[float]]:
    """Few enough numbers to send often, spent on what is in view."""
    table = curve.array()
    table = table[: np.searchsorted(table[:, 0], 1.05 * end) + 1]
    table = table[np.unique(np.linspace(0, len(table) - 1, _MOST_VERTICES).astype(int))]
    return [[float(f"{value:.6g}") for value in values] for values in table.T.tolist()]
