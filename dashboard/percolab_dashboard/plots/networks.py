"""The figures of a network: its simulation, and its vaccination."""

import holoviews as hv

from percolab import NetworkCurves, Threshold, Unit, Vaccination
from percolab_dashboard.plots.elements import Axes, dimension, in_unit
from percolab_dashboard.plots.style import BLUE, GREEN, ORANGE, PINK

PROBABILITY = Unit("p", "Probability")
_LABELS = {
    "largest_cluster": "Share of the nodes",
    "susceptibility": "Mean size of the other clusters",
}
_ORDERS = {  # by the columns of `Vaccination.to_frame`
    "non_backtracking": ("ranked", BLUE, "solid"),
    "by_degree": ("by degree", ORANGE, "dashed"),
    "at_random": ("at random", GREEN, "dotted"),
}
_FEW = 8  # removals, for which the axis would have ticks between whole numbers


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


def vaccination_figure(plan: Vaccination | None) -> hv.Overlay:
    """The bound after each removal; 1 once nothing can percolate.

    The transmission probability is left out where its line would flatten the curves.
    """
    count = len(plan.removals) if plan else 0
    axes = Axes(
        dimension("count", "Nodes removed"),
        dimension("bound", "Bound on the threshold", PROBABILITY.symbol),
        (0, max(count, 1)),
        x_ticks={n: str(n) for n in range(count + 1)} if 0 < count <= _FEW else None,
    )
    if not (plan and count):
        return axes.figure()
    table, layers = plan.to_frame(), []
    for column, (label, color, dash) in _ORDERS.items():
        bounds = table["count"], table[column]
        layers += axes.line(label, *bounds, color=color, dash=dash, kind=plan.bound.kind)
    low, high = table["non_backtracking"].agg(["min", "max"])
    if 2 * low - high <= plan.transmission <= 2 * high - low:
        layers += axes.horizontal("transmission", plan.transmission, dash="solid")
    return axes.figure(layers)
