"""New numbers for a plot whose layers stay as they are.

Most redraws are of this sort. HoloViews would go through every option of every glyph again, which
takes several times as long as handing the numbers to Bokeh.
"""

from collections.abc import Hashable
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import Plot
from holoviews.plotting.bokeh import ElementPlot

from percolab_dashboard.plots.elements import SERIES

_RANGES = {"xlim": "x_range", "ylim": "y_range"}


def look_of(figure: hv.Overlay) -> Hashable | None:
    """All of a figure but its numbers and ranges; None if it cannot be refilled."""
    names = [_name_of(layer) for layer in figure]
    if len(set(names)) < len(names) or isinstance(figure.get(0), hv.HeatMap):
        return None
    looks = []
    for layer in figure:
        options = layer.opts.get(backend="bokeh", defaults=False).kwargs
        style = repr({name: value for name, value in options.items() if name not in _RANGES})
        is_coloured_by_name = any(isinstance(value, hv.dim) for value in options.values())
        series = tuple(layer.dimension_values(SERIES)) if is_coloured_by_name else ()
        looks.append((style, series, *(axis.name for axis in layer.dimensions())))
    return tuple(zip(names, looks, strict=True))


def refill(plot: ElementPlot, figure: hv.Overlay, with_ranges: bool) -> None:
    """Show a figure in a `plot` that HoloViews has drawn for another with the same look."""
    parts = {_name_of(p.current_frame): p for p in plot.subplots.values() if _is_shown(p)}
    axes, *layers = figure
    for layer in layers:
        part = parts[_name_of(layer)]
        # HoloViews gives no data for what it takes to be drawn already, as for a layer just added.
        part.static_source, part.handles["previous_id"] = False, None
        columns, *_ = part.get_data(layer, {}, {})
        part.handles["source"].data.update({name: _plain(c) for name, c in columns.items()})
    if with_ranges:
        _set_ranges(plot.state, axes)


def _plain(column: Any) -> Any:
    """Turn NumPy's strings into a list.

    HoloViews would do so in its next frame, one column at a time, and the browser would then see
    columns of two lengths.
    """
    return list(map(str, column)) if np.asarray(column).dtype.kind == "U" else column


def _set_ranges(plot: Plot, axes: hv.Element) -> None:
    options = axes.opts.get("plot", backend="bokeh").kwargs
    for option, name in _RANGES.items():
        start, end = options[option]
        getattr(plot, name).update(start=start, end=end, reset_start=start, reset_end=end)


def _name_of(layer: hv.Element) -> tuple[type, str, str]:
    return type(layer), layer.group, layer.label


def _is_shown(part: ElementPlot) -> bool:
    """HoloViews keeps the parts of earlier frames, hidden."""
    return part.current_frame is not None and part.handles["glyph_renderer"].visible
