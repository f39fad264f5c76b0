"""The figures of a network's simulation."""

import holoviews as hv

from percolab import NetworkCurves, Threshold, Unit
from percolab_dashboard.plots.elements import Axes, dimension, in_unit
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
    legend, layers = name == "largest_cluster", []  # it serves both on the screen
    if curve := getattr(curves, name):
        points = curve.density, curve.mean, curve.stderr
        layers += axes.line("simulation", *points, color=PINK, legend=legend, kind="simulation")
    for label, result, color, dash in (
        ("Non-backtracking: bound", bound, BLUE, "solid"),
        ("Molloy–Reed: estimate", molloy_reed, ORANGE, "dashed"),
    ):
        if result:
            layers += axes.vertical(
                label, result.value, color=color, dash=dash, legend=legend, kind=result.kind
            )
    return axes.figure(layers)
