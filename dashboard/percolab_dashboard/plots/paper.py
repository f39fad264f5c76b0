"""The same elements as figures for a paper, through HoloViews' matplotlib backend."""

import io
import re
import threading
from typing import Any

import holoviews as hv
from holoviews.plotting.mpl import OverlayPlot
from matplotlib import style, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

import percolab
from percolab_dashboard.plots.elements import (
    AXES,
    CLEAR,
    GUIDE,
    Range,
    caption_of,
    is_square,
    title_of,
)

FORMATS = ("pdf", "svg", "png")

_INCHES = (4.8, 3.4)  # the axes with their labels; the legend comes beside them
_DPI = 300
_MOST_TICKS = 10
_NUMBER = re.compile(r"[-+.e\d]+( \(\d+\))?$")
_SHARED = ("xlabel", "ylabel", "xlim", "ylim", "logx", "logy", "logz", "xticks", "show_legend")
_MARKERS = {
    "circle": "o",
    "square": "s",
    "square_cross": "P",
    "triangle": "^",
    "diamond": "D",
    "star": "*",
}
# Text stays text, which a journal can search and an author can edit.
_STYLE = {"font.size": 10, "svg.fonttype": "none", "pdf.fonttype": 42, "text.parse_math": False}
_one_at_a_time = threading.Lock()  # matplotlib's settings are global


def for_both_backends(figure: hv.Overlay) -> hv.Overlay:
    """A figure without its guides, styled for matplotlib as it is for Bokeh."""
    layers = [layer.clone() for layer in figure if layer.group != GUIDE]
    if len(layers) > 1 and layers[0].group == AXES:
        # On a layer, unlike on the overlay, these options outlive further overlaying.
        axes = layers.pop(0).opts.get("plot", backend="bokeh", defaults=False).kwargs
        layers[0].opts(backend="bokeh", **{n: axes[n] for n in axes if n != "show_legend"})
    for layer in layers:
        layer.opts(backend="bokeh", apply_ranges=True)  # it may be taken out and shown alone
        layer.opts(backend="matplotlib", **_translated(layer))
    return hv.Overlay(layers)


def _translated(layer: hv.Element) -> dict[str, Any]:
    bokeh = layer.opts.get(backend="bokeh", defaults=False).kwargs
    options = {name: bokeh[name] for name in _SHARED if bokeh.get(name) is not None}
    if isinstance(layer, hv.HeatMap):
        return (
            options
            | {name: bokeh[name] for name in ("cmap", "colorbar", "clabel")}
            | {"show_values": False}
        )
    if isinstance(layer, hv.Spread | hv.Area):
        ink = dict.fromkeys(("color", "facecolor"), bokeh["fill_color"])
        return options | ink | {"alpha": bokeh["fill_alpha"], "linewidth": 0}
    if isinstance(layer, hv.Polygons):
        ink = dict.fromkeys(("color", "facecolor", "edgecolor"), bokeh["fill_color"])
        return options | ink | {"alpha": bokeh["fill_alpha"], "linewidth": 0.6}
    if isinstance(layer, hv.Segments):
        return options | {"color": bokeh["line_color"], "linewidth": 1}
    if isinstance(layer, hv.Scatter):
        hollow = isinstance(bokeh["fill_color"], str) and bokeh["fill_color"] == CLEAR
        ink = (
            {"color": "none", "edgecolors": bokeh["line_color"]}
            if hollow
            else {"color": bokeh["fill_color"]}
        )
        return options | ink | {"marker": _MARKERS[bokeh["marker"]], "s": 0.32 * bokeh["size"] ** 2}
    if "line_dash" in bokeh:
        color = bokeh.get("color") or bokeh["line_color"]
        return options | {
            "color": color,
            "linestyle": bokeh["line_dash"],
            "linewidth": 0.65 * bokeh["line_width"],
        }
    return options


def render(
    figure: hv.Overlay, format: str, settings: str, zoom: tuple[Range, Range] | None = None
) -> bytes:
    """A white figure in one of `FORMATS`, whose metadata hold the `settings` and our version.

    A `zoom` has the ranges of x and y, in place of the figure's own.
    """
    maker = f"percolab {percolab.__version__}"
    metadata = {
        "pdf": {"Creator": maker, "Subject": settings},
        "svg": {"Creator": maker, "Description": settings},
        "png": {"Software": maker, "Description": settings},
    }
    with _one_at_a_time, style.context(["default", _STYLE]):
        # Not through pyplot, which would open a window's toolkit on a laptop.
        page = Figure(_INCHES)
        axes = page.add_subplot()
        shown = for_both_backends(figure).opts(backend="matplotlib", aspect=None, title="")
        shown = shown.options({"HeatMap": {"colorbar": False}}, backend="matplotlib")
        plot = hv.renderer("matplotlib").get_plot(shown, fig=page, axis=axes)
        _add_colour_bars(page, axes, plot)
        if zoom:
            axes.set(xlim=zoom[0], ylim=zoom[1])
        _finish(axes, {} if is_square(figure) else _legend_entries(plot))
        axes.set_aspect("equal" if is_square(figure) else "auto")
        if caption := caption_of(figure):
            axes.set_title(caption, loc="left", fontsize=9)
        file = io.BytesIO()
        page.savefig(
            file,
            format=format,
            dpi=_DPI,
            bbox_inches="tight",
            facecolor="white",
            metadata=metadata[format],
        )
    return file.getvalue()


def _add_colour_bars(page: Figure, axes: Axes, plot: OverlayPlot) -> None:
    """HoloViews' own would lie over the map."""
    for part in plot.subplots.values():
        if isinstance(cells := part.hmap.last, hv.HeatMap):
            bar = page.colorbar(part.handles["artist"], ax=axes, label=title_of(cells.vdims[0]))
            _set_log_ticks(bar.ax.yaxis)
            axes.autoscale(tight=True)


def _set_log_ticks(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    if high < 5 * low:
        axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(ticker.NullLocator())
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_formatter(ticker.NullFormatter())


def _legend_entries(plot: OverlayPlot) -> dict[str, tuple[Artist, ...]]:
    """By label, in the order of the layers.

    A file stands alone, so it also names the series that a page explains elsewhere. HoloViews
    leaves those, and rules, out of its own legend.
    """
    entries: dict[str, tuple[Artist, ...]] = {}
    asked = set()
    for part in plot.subplots.values():
        layer = part.hmap.last
        artist, *_ = part.handles.get("annotations") or [part.handles.get("artist")]
        if layer.label and artist is not None and not isinstance(layer, hv.Spread | hv.Segments):
            entries[layer.label] = (*entries.get(layer.label, ()), artist)
            if part.show_legend:
                asked.add(layer.label)
    joining = {label.rpartition(", ")[0] for label in asked} - asked  # "k = 2" joins "k = 2, bound"
    entries = {label: artists for label, artists in entries.items() if label not in joining}
    return entries if asked or len(entries) > 1 else {}


def _finish(axes: Axes, entries: dict[str, tuple[Artist, ...]]) -> None:
    axes.spines[:].set_visible(True)
    axes.tick_params(which="both", direction="in", top=True, right=True)
    for axis, scale in ((axes.xaxis, axes.get_xscale()), (axes.yaxis, axes.get_yscale())):
        if isinstance(axis.get_major_locator(), ticker.FixedLocator):
            labels = axis.get_ticklabels()
            are_numbers = all(_NUMBER.match(label.get_text()) for label in labels)
            every = (
                -(-len(labels) // _MOST_TICKS) if labels and are_numbers else 1
            )  # no name can be guessed
            for number, label in enumerate(labels):
                label.set_visible(number % every == 0)
            if len(labels[::every]) > _MOST_TICKS:
                axis.set_tick_params(labelsize=7, labelrotation=90 if axis is axes.xaxis else 0)
            elif (
                axis is axes.xaxis and sum(len(label.get_text()) for label in labels[::every]) > 40
            ):
                axes.tick_params("x", labelrotation=40)
            axis.set_minor_locator(ticker.NullLocator())
        elif scale == "log":
            _set_log_ticks(axis)
    if entries:
        axes.legend(
            entries.values(), entries, loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False
        )
