"""The figure of a scan: curves or a phase diagram over one option, or a heat map over two."""

import re
from collections.abc import Iterable, Mapping, Sequence

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import AllLabels, Plot
from pandas.api.types import is_numeric_dtype

from percolab import Model, Scan, with_error
from percolab.options import Choice, Flag, Option, Whole, WholeList
from percolab_dashboard.critical_line import is_line, of_scan
from percolab_dashboard.plots.conductivity import conductivity_axis
from percolab_dashboard.plots.critical_lines import phase_diagram
from percolab_dashboard.plots.elements import READING, Axes, Layers, Point, dimension, title_of
from percolab_dashboard.plots.style import MARKERS, PINK, order_style

CONDUCTIVITY = "conductivity"
_MOST_TICKS = 12
_MOST_NAMES = 22  # that fit along a side of a map


def scan_figure(
    rows: pd.DataFrame, model: Model, axes: Mapping[str, Sequence[object]], quantity: str
) -> hv.Overlay:
    """`axes` has the values of each varied option, also those without a row so far."""
    options = [Scan.option(model, name) for name in axes]
    if is_phase_diagram(model, axes, quantity):
        return phase_diagram(of_scan(model, options[0].name, rows))
    across, value = [axis_of(model, name) for name in axes], value_of(rows, quantity)
    if len(options) == 1:
        return _curves(rows, options[0], across[0], value)
    ticks = [list(map(short, values)) for values in axes.values()]
    return _heat_map(rows, options[0], across, value, ticks)


def is_phase_diagram(model: Model, varied: Iterable[str], quantity: str) -> bool:
    return quantity != CONDUCTIVITY and is_line(model, varied)


def axis_of(model: Model, name: str) -> hv.Dimension:
    """A varied option. The density is named as its model names it."""
    return dimension(
        name, model.unit.label if name == "density" else Scan.option(model, name).label
    )


def value_of(rows: pd.DataFrame, quantity: str) -> hv.Dimension:
    """What a scan has computed. Only the dimension changes its unit."""
    units = set(rows.unit.dropna())
    if quantity == CONDUCTIVITY:
        return conductivity_axis("1/(R·ℓ^(D−2))" if len(units) > 1 else "".join(units))
    return dimension("threshold", "Threshold", "ρd^D" if len(units) > 1 else "".join(units))


def short(value: object) -> str:
    """An option's value, from a scan's axes or its table, as a label."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return "/".join(map(short, value))
    if isinstance(value, str):
        return re.sub(r"(?<=\d) (?=\d)", "/", value)  # a file has spaces between degrees
    return f"{value:.4g}"


def highest_order(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that a heat map shows."""
    return rows[rows.order == rows.order.max()] if "order" in rows else rows


def _shown(rows: pd.DataFrame, result: hv.Dimension) -> pd.DataFrame:
    """The rows that a scale must hold. A conductivity is 0 below the threshold."""
    return rows[rows.value >= 0 if result.name == CONDUCTIVITY else rows.value > 0]


def _curves(rows: pd.DataFrame, option: Option, x: hv.Dimension, y: hv.Dimension) -> hv.Overlay:
    worded = len(rows) > 0 and not is_numeric_dtype(rows[option.name])
    named = isinstance(option, Choice | Flag) or worded
    rows = rows.assign(x=rows.point if named else rows[option.name]).sort_values("x")
    values = _shown(rows, y).value
    ticks = dict(zip(rows.x.tolist(), map(short, rows[option.name]), strict=True))
    few_whole = isinstance(option, Whole | WholeList) and len(ticks) <= _MOST_TICKS
    axes = Axes(
        x,
        y,
        log_x=getattr(option, "log", False),
        log_y=bool(len(values) and values.max() > 30 * values.min() > 0),
        x_ticks=ticks if named or few_whole else None,
    )
    layers: Layers = []
    for order, part in rows.groupby("order") if "order" in rows else [(0, rows)]:
        name = f"k = {order}" if order else y.name
        color, dash = order_style(order) if order else (PINK, "solid")
        if not named:  # nothing lies between two names
            kinds = ", ".join(part.kind.dropna().unique())
            layers += axes.line(
                name, part.x, part.value, kind=kinds, color=color, dash=dash, legend=False
            )
        for kind, same in part.groupby("kind"):
            points = map(Point, same.x, same.value, same.stderr)
            layers += axes.points(f"{name}, {kind}", points, marker=MARKERS[kind], color=color)
    figure = axes.figure(layers)
    if named and len(ticks) > _MOST_TICKS:
        figure.get(0).opts(backend="bokeh", xrotation=90)
    return figure


def _heat_map(
    rows: pd.DataFrame,
    first: Option,
    sides: list[hv.Dimension],
    result: hv.Dimension,
    ticks: list[list[str]],
) -> hv.Overlay:
    """Cells are equally wide, however their values are spaced."""
    rows, (x, y) = highest_order(rows), sides
    if "order" in rows and len(rows):
        result = result.clone(label=f"Root of order {rows.order.max()}")
    xs, ys = map(_distinct, ticks)
    cells = pd.DataFrame(
        {x.name: np.repeat(xs, len(ys)), y.name: np.tile(ys, len(xs))}, dtype=object
    )
    found = _shown(rows, result).set_index("point")
    cells[result.name], cells["stderr"] = found.value.astype(float), found.stderr.astype(float)
    cells[READING] = [
        f"{x.label} = {across}, {y.label} = {up}: "
        + ("…" if np.isnan(value) else with_error(value, error))
        for across, up, value, error in cells.to_numpy()
    ]
    low, high = (found.value.min(), found.value.max()) if len(found) else (1.0, 1.0)
    if isinstance(first, Choice) and len(xs) > _MOST_TICKS >= len(ys):
        x, y, xs = y, x, ys  # many names are easier to read as rows, and fit a phone
    heat_map = hv.HeatMap(cells, [x, y], [result, "stderr", READING]).opts(
        backend="bokeh",
        cmap="viridis",
        colorbar=True,
        clabel=title_of(result),
        clim=(0.999 * low, 1.001 * high or 1.0),
        logz=result.name != CONDUCTIVITY,
        xlabel=x.label,
        ylabel=y.label,
        xrotation=90 if len(xs) <= _MOST_NAMES and len(xs) * max(map(len, xs)) > 24 else 0,
        show_legend=False,
        hover_tooltips=f"@{READING}",
    )
    return hv.Overlay([heat_map])


def label_every_cell(plot: Plot) -> None:
    """Have a map on a page label all rows and columns: a name cannot be guessed from the next."""
    sides = (plot.xaxis, plot.x_range, _MOST_TICKS), (plot.yaxis, plot.y_range, _MOST_NAMES)
    for axis, cells, most in sides:
        if len(cells.factors) <= most:
            axis.major_label_policy = AllLabels()


def _distinct(ticks: list[str]) -> list[str]:
    """Values that agree in four digits still need cells of their own."""
    if len(set(ticks)) == len(ticks):
        return ticks
    return [f"{tick} ({number})" for number, tick in enumerate(ticks, 1)]
