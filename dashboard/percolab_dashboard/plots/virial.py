"""The figure of the virial series."""

import holoviews as hv
import numpy as np

from percolab import Spheres, Unit, published, virial
from percolab_dashboard.plots.elements import Axes, Layers, Point, dimension, in_unit
from percolab_dashboard.plots.results import published_value
from percolab_dashboard.plots.style import MARKERS, PALETTE, order_style

_TOP = 0.72


def virial_figure(unit: Unit, highest: int = 4, with_pade: bool = True) -> hv.Overlay:
    series, density = virial(), np.linspace(0, _TOP, 200)
    shown = unit.from_density(density)
    inverse_size = dimension("inverse_size", "1 − ρĈ(0)")
    axes = Axes(in_unit("density", unit), inverse_size, (0, float(shown[-1])), (-0.5, 1.2))
    layers: Layers = []
    zeros = []
    for root in series.roots:
        if root.order <= highest:
            label, (color, dash) = f"order {root.order}", order_style(root.order)
            layers += axes.line(
                label,
                shown,
                series.series[root.order](density),
                color=color,
                dash=dash,
                kind="estimate",
            )
            zeros.append(Point(unit.convert(root).value, 0, name=f"Root, {label}", color=color))
    for zero, color in zip(series.pade if with_pade else (), PALETTE[4:], strict=False):
        label, (above, below) = (
            "Padé [{}/{}]".format(*zero.degrees),
            series.approximants[zero.degrees],
        )
        layers += axes.line(
            label,
            shown,
            above(density) / below(density),
            color=color,
            dash="dashed",
            kind="estimate",
        )
        zeros.append(Point(unit.convert(zero).value, 0, name=f"Root, {label}", color=color))
    return axes.figure(
        layers,
        axes.points("roots", zeros, marker=MARKERS["estimate"], legend=False, kind="estimate"),
        axes.horizontal("", 0.0, dash="dotted"),
        axes.vertical("published", published_value(published(Spheres()), unit)),
    )
