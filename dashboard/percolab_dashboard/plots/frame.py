"""What every chart has: a title, a Bokeh plot laid out by HoloViews, and buttons that save it."""

import io
import re
from importlib.resources import files
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend without a notebook's display hooks
import pandas as pd
import panel as pn
import panel_material_ui as pmui
from bokeh.models import CustomJS, FixedTicker

from percolab_dashboard.text import Text, heading

PLAIN_TICKS = """
const value = Number(tick.toPrecision(6))
return value && Math.abs(value) < 1e-3 ? value.toExponential() : String(value)
"""
# Bokeh's own leave a short logarithmic axis bare at its low end.
LOG_TICKS = """
const {start, end} = cb_data
const decades = Math.log10(end / start)
if (decades < 0.7) {
  const unit = 10 ** Math.floor(Math.log10((end - start) / 5))
  const step = [1, 2, 5, 10].map((n) => n * unit).find((size) => (end - start) / size < 6)
  const first = Math.ceil(start / step)
  return Array.from({length: 7}, (_, i) => (first + i) * step).filter((x) => x <= end)
}
const lowest = Math.floor(Math.log10(start))
const powers = Array.from({length: decades + 2}, (_, i) => 10 ** (lowest + i))
const factors = decades < 2 ? [1, 2, 5] : decades < 3.2 ? [1, 3] : [1]
const ticks = powers.flatMap((power) => factors.map((n) => n * power))
return ticks.filter((x) => start <= x && x <= end)
"""
_EXPORT = files(__package__).joinpath("export.js").read_text(encoding="utf-8")
_BUTTON = {
    "variant": "text",
    "size": "small",
    "margin": 0,
    "width": 44,
    "sx": {"minWidth": 0, "& .MuiButton-startIcon": {"display": "none"}},
}


class Frame:
    """HoloViews lays the layers out once. Updates then go straight to their data sources, which
    takes a tenth of the time of a redraw, on the one loop that all visitors share."""

    def __init__(self, title: str, height: int, grow: bool = False) -> None:
        self.plot: Any = None
        name = "percolab-" + re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")
        self._export = CustomJS(code=_EXPORT, args={"name": name})
        self.legend = Text(margin=(0, 10, 4, 14))
        buttons = [pmui.Button(label=label, **_BUTTON) for label in ("PNG", "SVG")]
        for button in buttons:
            code = f"save.execute(null, {{format: '{button.label.lower()}', legend}})"
            button.js_on_click(args={"save": self._export, "legend": self.legend}, code=code)
        csv = pmui.FileDownload(callback=self._csv, filename=f"{name}.csv", label="CSV", **_BUTTON)
        self._pane = pn.pane.Bokeh(sizing_mode="stretch_width", margin=(0, 6))
        # `height` fits a window 720 pixels high; a chart that may `grow` takes its share of more.
        self._height, self._tall = height, f"max({height}px, {height / 7.2 * grow:.0f}vh)"
        self.view = pn.Column(
            pn.Row(
                Text(heading(title), margin=(0, 10)), *buttons, csv, sizing_mode="stretch_width"
            ),
            self._pane,
            self.legend,
            sizing_mode="stretch_width",
            css_classes=["chart", name],
        )

    def _lay_out(self, layers: hv.core.Dimensioned, **options: Any) -> Any:
        tools = ["pan", "box_zoom", "reset"]
        common = {"responsive": True, "show_grid": True, "default_tools": tools, "toolbar": "right"}
        plot = hv.render(layers.opts(backend="bokeh", **common | options), backend="bokeh")
        plot.output_backend, plot.toolbar.logo, plot.toolbar.autohide = "svg", None, True
        plot.toolbar.active_drag = plot.toolbar.tools[-2]
        plot.update(title=None, sizing_mode="stretch_width", height=self._height)
        plot.stylesheets = [f":host {{ height: {self._tall} !important; }}"]
        self._export.args = {**self._export.args, "plot": plot}
        self.plot = plot
        return plot

    def _present(self) -> None:
        if self._pane.object is not self.plot:
            self._pane.object = self.plot

    def _table(self) -> pd.DataFrame:
        raise NotImplementedError

    def _csv(self) -> io.BytesIO:
        return io.BytesIO(self._table().to_csv(index=False).encode("utf-8-sig"))


def name_ticks(axis: Any, ticks: dict[Any, str], may_lean: bool = True) -> None:
    if axis.major_label_overrides != ticks:
        axis.update(ticker=FixedTicker(ticks=list(ticks)), major_label_overrides=ticks)
        crowded = len(ticks) * max(map(len, ticks.values()), default=0) > 45
        axis.major_label_orientation = 0.7 if crowded and may_lean else "horizontal"
