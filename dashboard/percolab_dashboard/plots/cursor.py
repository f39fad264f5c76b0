"""A slider that moves a line across a chart and reads its curves, all in the browser."""

from collections.abc import Callable
from importlib.resources import files

import panel as pn
from bokeh.layouts import column
from bokeh.models import ColumnDataSource, CustomJS, CustomJSTickFormatter, Div, Slider, Span

from percolab_dashboard.plots.chart import Chart, plain, thinned
from percolab_dashboard.plots.figure import GREY
from percolab_dashboard.text import STYLE

_READ = files(__package__).joinpath("cursor.js").read_text(encoding="utf-8")
_STEPS = 200


class Cursor:
    """`moved` gets the value when the user lets go."""

    def __init__(self, chart: Chart, moved: Callable[[float], None]) -> None:
        self._chart = chart
        digits = CustomJSTickFormatter(code="return tick.toPrecision(4)")
        self._slider = Slider(start=0, end=1, value=0, format=digits, sizing_mode="stretch_width")
        self._slider.on_change("value_throttled", lambda _, __, value: moved(value))
        self._line = Span(
            dimension="height", line_color=GREY, line_width=6, line_alpha=0.3, syncable=False
        )
        self._curves = ColumnDataSource(
            {name: [] for name in ("xs", "ys", "errors", "label", "color")}
        )
        self._readout = Div(
            sizing_mode="stretch_width", min_height=20, syncable=False, stylesheets=[STYLE]
        )
        parts = {"slider": self._slider, "line": self._line, "curves": self._curves}
        read = CustomJS(code=_READ, args=parts | {"readout": self._readout})
        self._slider.js_on_change("value", read)
        self._curves.js_on_change("data", read)
        layout = column(self._slider, self._readout, sizing_mode="stretch_width")
        self.view = pn.pane.Bokeh(layout, sizing_mode="stretch_width", margin=(0, 12))
        self._place: float | None = None

    def show(self, place: float) -> None:
        """Follow the chart's figure. The slider moves only if `place` is new."""
        figure, plot = self._chart.figure, self._chart.plot
        if self._line not in plot.center:
            plot.add_layout(self._line)
        end = figure.x_range[1] if figure.x_range else 1.0
        self._slider.update(end=end, step=end / _STEPS, title=figure.x_label)
        if place != self._place:
            self._slider.value = self._place = place
        lines = [(s, thinned(s.columns(), figure.x_range)) for s in figure.series if not s.marker]
        self._curves.data = {
            "xs": [plain(table[:, 0]) for _, table in lines],
            "ys": [plain(table[:, 1]) for _, table in lines],
            "errors": [plain(table[:, 3]) for _, table in lines],
            "label": [series.label for series, _ in lines],
            "color": [series.color for series, _ in lines],
        }
