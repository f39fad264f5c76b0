"""The dashboard's figures, for notebooks and scripts."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import holoviews as hv
import pandas as pd
import panel as pn

from percolab import (
    ClusterStatistics,
    Comparison,
    Conductivity,
    Estimate,
    Filler,
    Fit,
    FrameClusters,
    InputError,
    LoadingCurve,
    Model,
    Network,
    NetworkCurves,
    Sample,
    Scan,
    Simulation,
    Snapshot,
    SurfaceActivity,
    Unit,
    Vaccination,
    VirialSeries,
    Wrapping,
    published,
)
from percolab.files import Conductivities
from percolab_dashboard.plots.conductivity import conductivity_figure
from percolab_dashboard.plots.elements import caption_of, is_square
from percolab_dashboard.plots.measurements import curve_figure, fit_figure
from percolab_dashboard.plots.networks import network_figure, vaccination_figure
from percolab_dashboard.plots.paper import FORMATS, for_both_backends, render
from percolab_dashboard.plots.results import (
    activity_figure,
    convergence_figure,
    values_figure,
    wrapping_figure,
)
from percolab_dashboard.plots.samples import sample_figure
from percolab_dashboard.plots.scans import is_phase_diagram, scan_figure
from percolab_dashboard.plots.snapshots import (
    distance_figure,
    frames_figure,
    sizes_figure,
    statistics_figure,
    theory_figure,
)
from percolab_dashboard.plots.virial import virial_figure

Subject: TypeAlias = Model | Network | Snapshot | Filler | Conductivities
Result: TypeAlias = (
    SurfaceActivity
    | Estimate
    | Conductivity
    | pd.DataFrame
    | Sample
    | Scan
    | VirialSeries
    | NetworkCurves
    | Vaccination
    | Wrapping
    | FrameClusters
    | ClusterStatistics
    | Comparison
    | Fit
    | LoadingCurve
)


def figure(
    model: Subject,
    result: Result,
    unit: str | None = None,
    *,
    density: float | None = None,
    view: str = "data",
) -> hv.Overlay:
    """Draw a result as HoloViews elements, styled for Bokeh and for matplotlib.

    Parameters
    ----------
    model
        The model, network, snapshot or filler that gave the result; for a fit, its `data`.
    result
        For a model, what `threshold`, `surface_activity`, `estimate`, `simulate`, `conductivity`,
        `percolab.scan` or `percolab.virial` returned, or a `percolab.Scan`. A scan of thresholds
        over a fixed probability or a mixture's share gives a phase diagram. For a network, the
        result of `simulate` or `vaccination`. For a snapshot, any of its results. For all three, a
        `percolab.Sample` gives a picture of its clusters. For a filler, the result of
        `sheet_resistance` or `conductivity`. For measurements, that of `percolab.fit`.
    unit
        A key of ``model.units``. The default is the first, which a scan always uses. A filler's
        curve is in its own unit by default, and a fit always.
    density
        For a sample, the density at which to draw it, in the model's first unit. The default is
        the one that it was drawn for.
    view
        For a fit: "data" with the law and its band, the "log-log" line, or the "residuals". For
        a snapshot's `statistics`: the distribution of "sizes", which is the default, or by frame
        the "largest-share" or the "mean-size".

    Returns
    -------
    holoviews.Overlay
        The elements, which hold the data under named dimensions.

    Raises
    ------
    InputError
        If there is no figure for this pair of a model and a result.

    Examples
    --------
    >>> import percolab
    >>> spheres = percolab.Spheres()
    >>> curves = figure(spheres, spheres.threshold([1, 2]), "eta")
    >>> second = curves.get(1)
    >>> second.label, second.kdims[0].pprint_label, second.vdims[0].name
    ('k = 2', 'Reduced density (η)', 'activity')
    """
    if isinstance(result, Sample) and not isinstance(model, Filler | Conductivities):
        has_origin = isinstance(model, Model) and result.box is None
        elements = for_both_backends(sample_figure(result, density, _unit(model, unit), has_origin))
        return elements.opts(backend="bokeh", title=caption_of(elements), show_legend=False)
    if density is not None:
        raise InputError("density is for the figure of a sample only")
    if view != "data" and not isinstance(result, Fit | ClusterStatistics):
        raise InputError("view is for the figure of a fit only, or of a snapshot's statistics")
    if isinstance(result, ClusterStatistics):
        elements = statistics_figure(result, "sizes" if view == "data" else view)
    elif isinstance(result, Fit):
        elements = fit_figure(result, view)
    else:
        elements = _elements(model, result, unit)
    elements = for_both_backends(elements)
    layout = {"width": 720, "height": 400, "legend_position": "right"}
    return elements.opts(backend="bokeh", title=caption_of(elements), **layout)


def _unit(model: Model | Network | Snapshot, key: str | None) -> Unit:
    if isinstance(model, Network):
        return Unit("p", "Probability")
    return model.unit_named(key) if key and isinstance(model, Model) else model.unit


def _elements(model: Subject, result: Result, unit: str | None) -> hv.Overlay:
    if isinstance(model, Network) and isinstance(result, NetworkCurves):
        return network_figure("largest_cluster", result, model.bound, model.molloy_reed())
    if isinstance(model, Network) and isinstance(result, Vaccination):
        return vaccination_figure(result)
    if isinstance(model, Filler) and isinstance(result, LoadingCurve):
        return curve_figure(model, result, unit)
    if isinstance(model, Snapshot):
        match result:
            case SurfaceActivity():
                return distance_figure(result, model.unit)
            case Wrapping():
                return frames_figure(result, model.unit)
            case FrameClusters():
                return sizes_figure(result)
            case Comparison():
                return theory_figure(result)
    if isinstance(model, Model):
        shown, reference = _unit(model, unit), published(model)
        match result:
            case Scan():
                return scan_figure(result.to_frame(), result.model, result.axes, result.quantity)
            case SurfaceActivity():
                return activity_figure(result, shown, reference, model.max_density)
            case Simulation():
                return wrapping_figure(result, shown, reference)
            case Estimate():
                return convergence_figure(None, result, shown, reference)
            case Conductivity():
                return conductivity_figure(result, shown, reference.value if reference else None)
            case VirialSeries():
                return virial_figure(shown)
            case pd.DataFrame() if "activity" in result:
                return values_figure(result, shown)
            case pd.DataFrame() if "vary" in result and len(result):
                return _scan(model, result)
    raise InputError(
        "a figure takes a model with the result of threshold, surface_activity, estimate, "
        "simulate, conductivity, scan or virial, a network with that of simulate or vaccination, "
        "a snapshot with its own, any of them with a sample, a filler with its curve, or a fit"
    )


def _scan(model: Model, rows: pd.DataFrame) -> hv.Overlay:
    """The rows may be any part of a scan, so their points are numbered afresh."""
    names, point, axes = rows.vary.iloc[0].split(), 0, {}
    for name in names:
        places, axes[name] = pd.factorize(rows[name])
        point = point * len(axes[name]) + places
    quantity = rows.quantity.iloc[0] if "quantity" in rows else ""
    if is_phase_diagram(model, names, quantity):  # its bound must be of the system in the rows
        with suppress(InputError):  # some of the file's columns have been dropped
            model = Scan.read(rows[rows.point == rows.point.min()].to_csv().encode()).model
    return scan_figure(rows.assign(point=point), model, axes, quantity)


def plot(model: Subject, result: Result, unit: str | None = None) -> pn.viewable.Viewable:
    """Draw a result as a Panel object. In a notebook, call ``panel.extension()`` first.

    Parameters
    ----------
    model, result, unit
        As for `figure`.

    Returns
    -------
    panel.viewable.Viewable
        An interactive Bokeh plot that fills the width available; a sample's stays square.
    """
    elements = figure(model, result, unit)
    if is_square(elements):
        return pn.Column(pn.pane.HoloViews(elements, backend="bokeh"))
    elements.opts(backend="bokeh", width=None, responsive=True)
    pane = pn.pane.HoloViews(elements, backend="bokeh", sizing_mode="stretch_width")
    return pn.Column(pane, sizing_mode="stretch_width")


def save(elements: hv.Overlay, path: str | os.PathLike[str], settings: str = "") -> None:
    """Write a figure to a file for a paper, with matplotlib.

    Parameters
    ----------
    elements
        What `figure` returned, perhaps overlaid with elements of your own.
    path
        The file. Its suffix chooses the format: .pdf, .svg or .png.
    settings
        A text to keep in the file's metadata, such as the command that made the figure.
    """
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError(f"a figure's name must end in .pdf, .svg or .png, not {Path(path).name!r}")
    Path(path).write_bytes(render(elements, suffix, settings))
