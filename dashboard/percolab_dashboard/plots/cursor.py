"""A slider that moves a line across a chart of E[X_k] and reads its curves, all in the browser."""

from collections.abc import Callable

import holoviews as hv
import numpy as np
import param
from bokeh.models import Label, Node, Plot, Span

from percolab_dashboard.component import Component, source_of
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.style import GREY

_MOST_VERTICES = 200


class CursorSlider(Component):
    content = param.Dict({})
    place = param.Number(0.0)
    marks = param.List([])  # the ids of the line and its label

    _esm = source_of("slider.js", "plots/cursor.js")
    _stylesheets = [source_of("widgets.css", "plots/cursor.css")]  # noqa: RUF012


class Cursor:
    """`moved` gets the value when the user lets go."""

    def __init__(self, chart: Chart, moved: Callable[[float], None]) -> None:
        self._chart, self._moved = chart, moved
        self.view = CursorSlider(
            self._let_go, sizing_mode="stretch_width", min_height=48, margin=(4, 12, 0, 12)
        )
        self._figure: hv.Overlay | None = None
        chart.on_layout.append(self._mark)

    def show(self, place: float, symbol: str) -> None:
        """Follow the chart's figure. The slider moves only if `place` is new."""
        if self._chart.figure is not self._figure:
            self._figure = self._chart.figure
            self.view.content = _content(self._figure) | {"symbol": symbol}
        self.view.place = place

    def _let_go(self, message: dict[str, object]) -> None:
        place = message.get("place")
        if isinstance(place, int | float) and 0 <= place <= self.view.content.get("end", 0):
            self._moved(place)

    def _mark(self, plot: Plot) -> None:
        place, faint = self.view.place, {"line_color": GREY, "line_width": 6, "line_alpha": 0.3}
        line = Span(location=place, dimension="height", syncable=False, **faint)
        label = Label(x=place, y=Node.frame.bottom, text="", syncable=False)
        label.update(x_offset=-6, y_offset=4, text_align="right", text_baseline="bottom")
        label.update(text_color=GREY, text_font_size="13px")
        plot.center += [line, label]
        self.view.marks = [line.id, label.id]


def _content(figure: hv.Overlay) -> dict[str, object]:
    axes = figure.get(0).opts.get("plot", backend="bokeh").kwargs
    end = axes["xlim"][1]
    curves = [_thinned(layer, end) for layer in figure if type(layer) is hv.Curve and len(layer)]
    return {"title": axes["xlabel"], "end": end, "curves": curves}


def _thinned(curve: hv.Curve, end: float) -> dict[str, object]:
    """Few enough numbers to send often, spent on what is in view."""
    table = curve.array()
    table = table[: np.searchsorted(table[:, 0], 1.05 * end) + 1]
    table = table[np.unique(np.linspace(0, len(table) - 1, _MOST_VERTICES).astype(int))]
    xs, ys, errors = (" ".join(f"{value:.6g}" for value in column) for column in table.T.tolist())
    return {"order": curve.label.removeprefix("k = "), "xs": xs, "ys": ys, "errors": errors}
