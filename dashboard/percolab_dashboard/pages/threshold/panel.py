"""What the lower panels of the page "Threshold" have in common."""

from dataclasses import dataclass

import panel as pn

from percolab import Model, SurfaceActivity, Threshold, Unit
from percolab_dashboard.pages.page import Page


@dataclass(frozen=True)
class Shown:
    """What the top of the page shows."""

    model: Model
    mode: str
    unit: Unit
    rtol: float
    curves: SurfaceActivity | None
    best: Threshold | None


class LowerPanel:
    """More about one family of models. It is built when such a model is first chosen."""

    def __init__(self, page: Page) -> None:
        self.jobs, self.chart = page.jobs, page.chart
        self.view = pn.Column(*self.build(), sizing_mode="stretch_width", margin=(0, 0, 10, 0))

    @staticmethod
    def suits(model: Model) -> bool:
        raise NotImplementedError

    def build(self) -> list[pn.viewable.Viewable]:
        raise NotImplementedError

    def draw(self, shown: Shown) -> None:
        raise NotImplementedError
