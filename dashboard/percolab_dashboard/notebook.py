"""The dashboard's plots, for notebooks and scripts."""

import pandas as pd
import panel as pn

from percolab import InputError, Model, Simulation, SurfaceActivity, published
from percolab.methods.simulate import CRITICAL_WRAPPING
from percolab.units import pick_unit
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.results import activity_figure, scan_figure, simulation_figures


def plot(
    model: Model, result: SurfaceActivity | Simulation | pd.DataFrame, unit: str | None = None
) -> pn.viewable.Viewable:
    """The curves of `model.threshold` or `model.simulate`, or a scan over one option.

    `unit` is one of `model.units`; a scan is shown in the first. In a notebook, call
    ``panel.extension()`` first.
    """
    shown = pick_unit(model.units, unit or next(iter(model.units)))
    if isinstance(result, SurfaceActivity):
        figure = activity_figure(result, shown, published(model))
    elif isinstance(result, Simulation):
        critical = CRITICAL_WRAPPING[model._boxes().dimension]
        figure = simulation_figures(result, shown, published(model), critical)[0]
    elif (
        isinstance(result, pd.DataFrame)
        and len(result)
        and "vary" in result
        and " " not in result.vary.iloc[0]
    ):
        figure = scan_figure(result, model.option(result.vary.iloc[0]))
    else:
        raise InputError(
            "plot takes the result of threshold or simulate, or a scan over one option"
        )
    chart = Chart(model.title, 420)
    chart.show(figure)
    chart.plot.toolbar.autohide = False
    chart.plot.add_tools("save")
    return pn.Column(pn.pane.Bokeh(chart.plot), chart.legend, sizing_mode="stretch_width")
