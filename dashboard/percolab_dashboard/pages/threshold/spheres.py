"""Equal, penetrable spheres: the height of the first crossing in each dimension."""

import holoviews as hv
import numpy as np
import panel as pn

from percolab import Model, Spheres
from percolab_dashboard import text
from percolab_dashboard.pages.page import side_by_side
from percolab_dashboard.pages.threshold.panel import LowerPanel, Shown
from percolab_dashboard.plots.elements import Axes, Point, dimension
from percolab_dashboard.plots.style import PINK, SKY
from percolab_dashboard.text import Text

_PLAIN = {"dimension", "layers"}  # the options with which spheres stay equal and penetrable
_ABOUT = (
    "Loops waste contacts, so orders 1 and 2 cross at a high activity in few dimensions. "
    "As clusters become treelike it falls: to 1 from the origin, and to ½ behind a wall."
)

Heights = dict[str, dict[int, float | None]]  # of the first crossing, by mode and dimension


def are_plain_spheres(model: Model) -> bool:
    return model.key == Spheres.key and set(model.changes()) <= _PLAIN


class DimensionsPanel(LowerPanel):
    suits = staticmethod(are_plain_spheres)

    def build(self) -> list[pn.viewable.Viewable]:
        self._heights = self.chart("Across dimensions")
        return [side_by_side(self._heights.view, Text(text.paragraph(_ABOUT)), shares=(1.1, 1))]

    def draw(self, shown: Shown) -> None:
        heights = self.jobs.want("dimensions", None, _across_dimensions).result
        self._heights.show(_dimensions_figure, heights or {}, shown.model.dimension)


def _across_dimensions(**_: object) -> Heights:
    low, high = Spheres.param.dimension.bounds
    return {
        mode: {
            d: Spheres(dimension=d).threshold([1, 2], mode).crossings[0].activity
            for d in range(low, high + 1)
        }
        for mode in Spheres.modes
    }


def _dimensions_figure(heights: Heights, chosen: int) -> hv.Overlay:
    axes = Axes(
        dimension("dimension", "Dimension D"), dimension("activity", "E[Xₖ] at the crossing")
    )
    layers = []
    for (mode, found), color in zip(heights.items(), (PINK, SKY), strict=False):
        layers += axes.line(
            mode, list(found), np.array(list(found.values()), float), color=color, kind="exact"
        )
        points = map(Point, found, found.values())
        layers += axes.points(
            mode, points, marker="circle", color=color, hollow=True, legend=False, kind="exact"
        )
    return axes.figure(layers, axes.horizontal("", 1.0, dash="dotted"), axes.guide("", chosen))
