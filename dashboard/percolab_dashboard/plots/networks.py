"""The figures of a network's simulation."""

import holoviews as hv

from percolab import NetworkCurves, Threshold, Unit
from percolab_dashboard.plots.elements import Axes, dimension, in_unit
from percolab_dashboard.plots.results import curve_layers
from percolab_dashboard.plots.style import BLUE, ORANGE, PINK

PROBABILITY = Unit("p", "Probability")
_LABELS = {
    "largest_cluster": "Share of the nodes",
    "susceptibility": "Mean size of the other clusters",
}


def network_figure(
    name: str, curves: NetworkCurves, bound: Threshold | None, molloy_reed: Threshold | None
) -> hv.Overlay:
    """`name` is that of one of the curves."""
    axes = Axes(in_unit("density", PROBABILITY), dimension(name, _LABELS[name]), (0, 1.01))
    curve = getattr(curves, name)
    layers = curve_layers(axes, "simulation", curve, PROBABILITY, PINK) if curve else []
    if bound:
        layers += axes.vertical(
            "Non-backtracking: bound", bound.value, color=BLUE, dash="solid", kind=bound.kind
        )
    if molloy_reed:
        layers += axes.vertical(
            "Molloy–Reed: estimate", molloy_reed.value, color=ORANGE, kind=molloy_reed.kind
        )
    return axes.figure(layers)
