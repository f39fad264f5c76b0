"""How a figure is laid out on a page: its tools, ticks and legend."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import holoviews as hv
from bokeh.models import (
    CategoricalAxis,
    ColorBar,
    CustomJSTicker,
    CustomJSTickFormatter,
    Legend,
    LegendItem,
    LogAxis,
    NoOverlap,
    Plot,
)
from holoviews.plotting.bokeh import ElementPlot

from percolab_dashboard.plots.elements import title_of

_PLAIN_TICKS = """
const value = Number(tick.toPrecision(6))
return value && Math.abs(value) < 1e-3 ? value.toExponential() : String(value)
"""
# Bokeh's own leave a short logarithmic axis bare at its low end.
_LOG_TICKS = """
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
# Bokeh puts a legend's entries in a fixed grid; these wrap to the width of the plot.
_WRAPPING_LEGEND = """
.bk-grid { display: flex !important; flex-wrap: wrap; gap: 0 10px !important; }
.bk-grid { max-width: calc(100cqw - 80px); }
.bk-label { font-size: 13px !important; }
"""
_LEGEND = {
    "border_line_alpha": 0,
    "background_fill_alpha": 0,
    "padding": 0,
    "margin": 2,
    "glyph_height": 16,
    "label_height": 16,
    "stylesheets": [_WRAPPING_LEGEND],
}


class Screen(Protocol):
    """What a chart needs to know of its visitor."""

    touch: bool

    @property
    def changed(self) -> Callable[[], None]:
        """Asks for a redraw."""


def screen_options(
    screen: Screen, height: int, grow: bool, drawn: Callable[[ElementPlot], None]
) -> dict[str, object]:
    """Options for an overlay. `drawn` gets HoloViews' plot after each frame."""
    return {
        "responsive": True,
        "height": height,
        "title": "",
        "normalize": False,  # every figure states its ranges
        "show_grid": True,
        "toolbar": "right",
        "default_tools": ["pan", "box_zoom", "reset"],
        "active_tools": [] if screen.touch else ["box_zoom"],  # a swipe scrolls the page
        "legend_position": "top_left",  # within its place below the axes
        "legend_opts": {"click_policy": "none"},
        "hooks": [partial(_finish, screen.touch, height, grow, drawn)],
    }


def _finish(
    touch: bool,
    height: int,
    grow: bool,
    drawn: Callable[[ElementPlot], None],
    plot: ElementPlot,
    overlay: hv.Overlay,
) -> None:
    figure = plot.state
    if not plot.handles.get("percolab_finished"):
        plot.handles["percolab_finished"] = True
        figure.output_backend = "canvas"  # needs no WebGL
        figure.toolbar.update(logo=None, autohide=not touch)
        if touch:
            figure.toolbar.active_drag = None
        figure.styles = {"container-type": "inline-size"}  # lets the legend know its width
        if grow:
            figure.stylesheets = [
                f":host {{ height: max({height}px, {height / 7.2:.0f}vh) !important; }}"
            ]
        _put_legend_below(figure)
        _set_ticks(figure, named=bool(plot.xticks))
    for part in figure.right:  # HoloViews titles it once, but the unit comes with the first cell
        if isinstance(part, ColorBar):
            part.title = title_of(overlay.get(0).vdims[0])
    labels = [layer.label for layer in overlay]
    for legend in figure.legend:  # HoloViews lists them in the order in which they first came
        ordered = sorted(legend.items, key=lambda item: _place(item, labels))
        if ordered != list(legend.items):
            legend.items = ordered
    drawn(plot)


def _put_legend_below(figure: Plot) -> None:
    """Also an empty one: BokehJS cannot add a legend to a plot that it shows."""
    legend = figure.legend[0] if figure.legend else Legend(location="top_left")
    figure.center = [part for part in figure.center if part is not legend]
    legend.update(**_LEGEND)
    figure.add_layout(legend, "below")


def _place(item: LegendItem, labels: list[str]) -> int:
    label = item.label["value"] if isinstance(item.label, dict) else item.label.value
    return labels.index(label) if label in labels else len(labels)


def _set_ticks(figure: Plot, named: bool) -> None:
    for axis, grid in ((figure.xaxis[0], figure.xgrid[0]), (figure.yaxis[0], figure.ygrid[0])):
        if isinstance(axis, CategoricalAxis):
            axis.major_label_policy, grid.visible = NoOverlap(), False
        elif not (named and axis is figure.xaxis[0]):
            axis.formatter = CustomJSTickFormatter(code=_PLAIN_TICKS)
            if isinstance(axis, LogAxis):
                axis.ticker = grid.ticker = CustomJSTicker(major_code=_LOG_TICKS)
    for part in figure.right:
        if isinstance(part, ColorBar):
            part.formatter = CustomJSTickFormatter(code=_PLAIN_TICKS)
