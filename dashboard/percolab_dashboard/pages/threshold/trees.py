"""Trees and random graphs: the probability Θ(p) that a cluster is infinite."""

from dataclasses import dataclass
from functools import partial

import holoviews as hv
import numpy as np
import panel as pn

from percolab import Model, Unit
from percolab_dashboard import text
from percolab_dashboard.pages.page import side_by_side
from percolab_dashboard.pages.threshold.panel import LowerPanel, Shown
from percolab_dashboard.plots.elements import Axes, Point, dimension, in_unit
from percolab_dashboard.plots.style import MARKERS, PINK
from percolab_dashboard.text import Text

_ABOUT = (
    "Θ is the chance that a vertex lies in an infinite cluster, and Q the chance that its cluster "
    "dies out. Θ leaves 0 at the threshold."
)
_DILUTED = "That vertex exists. The matrix includes the site probability of each vertex beyond it."


class TreePanel(LowerPanel):
    @staticmethod
    def suits(model: Model) -> bool:
        return model.treelike

    def build(self) -> list[pn.viewable.Viewable]:
        self._theta, self._matrix = self.chart("Percolation probability"), Text()
        return [side_by_side(self._theta.view, self._matrix, shares=(1.1, 1))]

    def draw(self, shown: Shown) -> None:
        model = shown.model
        job = self.jobs.want("theta", model.identity, partial(_theta, model))
        self._theta.show(_theta_figure, job.result, model.unit)
        matrix = getattr(shown.model, "branching_matrix", ())
        rows = ["(" + ", ".join(f"{entry:.3g}" for entry in row) + ")" for row in matrix]
        is_diluted = getattr(model, "site_probability", 1) < 1
        self._matrix.write(
            text.paragraph(f"{_ABOUT} {_DILUTED}" if is_diluted else _ABOUT),
            text.paragraph(f"Rows of the branching matrix: {', '.join(rows)}" if rows else ""),
        )


@dataclass(frozen=True)
class _Theta:
    threshold: float | None
    p: tuple[float, ...]
    theta: tuple[float, ...]


def _theta(model: Model, **_: object) -> _Theta:
    threshold = model.estimate().value
    critical = threshold or 1.0
    below = 0.0, critical * (1 - 1e-9)  # a chain's Θ jumps from 0 to 1 at its threshold
    p = np.append(below, critical + (1 - critical) * np.linspace(0, 1, 150) ** 2)
    return _Theta(threshold, tuple(p), tuple(model.percolation_probability(p)))


def _theta_figure(found: _Theta | None, unit: Unit) -> hv.Overlay:
    axes = Axes(in_unit("density", unit), dimension("theta", "Θ"), (0, 1), (-0.04, 1.04))
    if found is None:
        return axes.figure()
    threshold = [Point(found.threshold, 0)]
    return axes.figure(
        axes.line("Θ(p) = 1 − Q", found.p, found.theta, color=PINK, kind="exact"),
        axes.points("exact threshold", threshold, marker=MARKERS["exact"], color=PINK),
    )
