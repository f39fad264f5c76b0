"""Measured conductivities with their fit, and the curves that a filler predicts."""

from dataclasses import replace

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab import Filler, Fit, InputError, LoadingCurve, Threshold
from percolab_dashboard.plots.elements import Axes, Layers, Point, dimension
from percolab_dashboard.plots.style import BLUE, GREEN, GREY, MARKERS, ORANGE, PINK

_MARGIN = 3.0  # the factor by which an axis of conductivities reaches beyond the samples


def _values_axis(value_unit: str) -> hv.Dimension:
    if value_unit in ("S", "Ω/sq"):
        return dimension("sheet_resistance", "Sheet resistance in Ω/sq")
    return dimension("conductivity", f"Conductivity in {value_unit or 'arbitrary units'}")


def _loading_axis(symbol: str) -> hv.Dimension:
    label = (
        "Transmittance in %" if symbol == "%T" else f"Loading in {symbol}" if symbol else "Loading"
    )
    return dimension("loading", label)


def _shown(fit: Fit, conductivities: ArrayLike) -> NDArray:
    """People state a sheet by its resistance."""
    values = np.array(conductivities, float)
    with np.errstate(divide="ignore"):
        return 1 / values if fit.data.value_unit == "S" else values


def _samples(axes: Axes, fit: Fit, x: ArrayLike, insulating: bool = False) -> Layers:
    """One that was too low to measure has no place on a logarithmic axis."""
    chosen = (np.array(fit.insulating) == insulating) & (np.array(fit.data.values) > 0)
    points = map(Point, np.array(x)[chosen], _shown(fit, fit.data.values)[chosen])
    label, color = ("insulating", GREY) if insulating else ("measured", BLUE)
    return axes.points(
        label, points, color=color, hollow=insulating, marker="diamond", size=11, kind="measured"
    )


def _law(axes: Axes, fit: Fit, loadings: NDArray, x: NDArray) -> Layers:
    """The fitted line on its band, cut off at the edges of the axes."""
    assert axes.y_range
    bottom, top = axes.y_range
    best, *edges = (_shown(fit, each) for each in fit.band(loadings))
    one, other = np.clip(edges, bottom, top)
    inside = (best >= bottom) & (best <= top)
    band = axes.region("95% band", x, one, other, ORANGE)
    return band + axes.line("fit", x[inside], best[inside], color=ORANGE, kind="estimate")


def _range(fit: Fit, conductivities: ArrayLike) -> tuple[float, float]:
    values = np.array(conductivities, float)
    values = _shown(fit, values[values > 0] if values.any() else [1.0])
    return float(values.min() / _MARGIN), float(values.max() * _MARGIN)


def data_figure(fit: Fit, predicted: Threshold | None = None) -> hv.Overlay:
    """The samples with the law and the threshold. `predicted` is in the unit of the loadings."""
    threshold, goal = fit.threshold, [fit.target_value] if fit.target_value else []
    y_range = _range(fit, [*fit.data.values, *goal])
    axes = Axes(
        _loading_axis(fit.symbol), _values_axis(fit.data.value_unit), None, y_range, log_y=True
    )
    reached = fit.target.value if fit.target else None
    places = [
        x for x in (*fit.data.loadings, threshold.low, threshold.high, reached) if x is not None
    ]
    layers = []
    if threshold.low is not None and threshold.high is not None:
        name = "threshold, 95%" if fit.determined else "bracket"
        layers += axes.region(name, [threshold.low, threshold.high], *y_range, GREEN)
    if threshold.value is not None:
        # Crowded towards the threshold, where the law is steep.
        steps = np.geomspace(1e-6, 1, 120)
        spans = (
            threshold.value + (end - threshold.value) * steps for end in (min(places), max(places))
        )
        loadings = np.unique([*spans])
        layers += _law(axes, fit, loadings, loadings)
        layers += axes.vertical(
            "threshold", threshold.value, color=GREEN, dash="solid", legend=False, kind="estimate"
        )
    if predicted:
        layers += axes.vertical(
            "predicted threshold",
            predicted.value,
            predicted.stderr,
            color=PINK,
            kind=predicted.kind,
        )
    for level in _shown(fit, goal):
        layers += axes.horizontal("target", level, dash="dotted")
    samples = (_samples(axes, fit, fit.data.loadings, kind) for kind in (False, True))
    return axes.figure(layers, *samples)


def _excess_axis(fit: Fit) -> hv.Dimension:
    if fit.symbol == "%T":
        return dimension("excess", "ln(threshold / transmittance)")
    return dimension("excess", "Loading − threshold" + (fit.symbol and f", in {fit.symbol}"))


def log_log_figure(fit: Fit) -> hv.Overlay:
    """Against the distance from the threshold, the law is a line whose slope is the exponent."""
    fitted = list(fit.fitted)
    loadings, values = np.array(fit.data.loadings)[fitted], np.array(fit.data.values)[fitted]
    axes = Axes(_excess_axis(fit), _values_axis(fit.data.value_unit), log_x=True, log_y=True)
    axes, ends = replace(axes, y_range=_range(fit, values)), np.unique(loadings)
    line = fit.excess(ends), _shown(fit, fit.band(ends)[0])
    points = map(Point, fit.excess(loadings), _shown(fit, values))
    return axes.figure(
        axes.line(f"exponent {fit.exponent.value:.3g}", *line, color=ORANGE, kind="estimate"),
        axes.points("measured", points, marker="diamond", color=BLUE, size=11),
    )


def residuals_figure(fit: Fit) -> hv.Overlay:
    fitted = list(fit.fitted)
    loadings, values = np.array(fit.data.loadings)[fitted], np.array(fit.data.values)[fitted]
    ratios = _shown(fit, values) / _shown(fit, fit.band(loadings)[0])
    reach = 1.2 * max(ratios.max(), 1 / ratios.min())
    ratio = dimension("residual", "Measured / fitted")
    axes = Axes(_loading_axis(fit.symbol), ratio, y_range=(1 / reach, reach), log_y=True)
    return axes.figure(
        axes.horizontal("fit", 1.0, color=ORANGE, dash="solid", kind="estimate"),
        axes.points(
            "measured", map(Point, loadings, ratios), marker="diamond", color=BLUE, size=11
        ),
    )


VIEWS = {"data": data_figure, "log-log": log_log_figure, "residuals": residuals_figure}


def fit_figure(fit: Fit, view: str) -> hv.Overlay:
    if view not in VIEWS:
        raise InputError(f"view must be one of {', '.join(VIEWS)}, not {view!r}")
    return VIEWS[view](fit)


def curve_figure(filler: Filler, curve: LoadingCurve, unit: str | None = None) -> hv.Overlay:
    """A simulated curve in this `unit`, with any samples that it was fitted to."""
    unit = unit or curve.unit
    x = filler.convert_loading(curve.loadings, curve.unit, unit)
    axes = Axes(
        _loading_axis(filler.units[unit].symbol), _values_axis(curve.value_unit), log_y=True
    )
    values = np.where(curve.values > 0, curve.values, np.nan)
    order, kind = np.argsort(x), "simulation"
    layers = axes.line(kind, x[order], values[order], color=PINK, legend=False)
    points = map(Point, x, values, curve.stderr)
    layers += axes.points(kind, points, marker=MARKERS[kind], color=PINK, size=7)
    if fit := curve.measured:
        layers += _samples(
            axes, fit, filler.convert_loading(fit.data.loadings, fit.data.unit, unit)
        )
    return axes.figure(layers)
