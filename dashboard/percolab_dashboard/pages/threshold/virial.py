"""The virial series beside the areal roots: the paper's Table I."""

from functools import partial

import panel as pn

from percolab import Model, Spheres, SurfaceActivity, in_paper, virial
from percolab_dashboard import text
from percolab_dashboard.jobs import SECONDS
from percolab_dashboard.pages.page import side_by_side
from percolab_dashboard.pages.threshold.panel import LowerPanel, Shown
from percolab_dashboard.pages.threshold.spheres import are_plain_spheres
from percolab_dashboard.plots.virial import virial_figure
from percolab_dashboard.text import Text


class VirialPanel(LowerPanel):
    @staticmethod
    def suits(model: Model) -> bool:
        return are_plain_spheres(model) and model.dimension == 3

    def build(self) -> list[pn.viewable.Viewable]:
        self._chart, self._table = self.chart("Inverse mean cluster size", 420), Text()
        self._answer = Text(margin=(12, 10, 0, 10))
        return [self._answer, side_by_side(self._chart.view, self._table, shares=(1.1, 1))]

    def _areal_roots(self, mode: str, rtol: float) -> SurfaceActivity | None:
        """They are sampled once the panel is in view."""
        work = partial(Spheres().threshold, mode=mode, rtol=rtol, max_seconds=SECONDS)
        return self.jobs.want(f"{mode} roots", rtol, work).result if self._chart.seen else None

    def draw(self, shown: Shown) -> None:
        model, unit, series = Spheres(), shown.unit, virial()
        columns = {mode: self._areal_roots(mode, shown.rtol) for mode in model.modes}
        self._answer.write(
            text.heading("The virial series"),
            text.paragraph(
                "It expands the mean cluster size in the density, and puts the threshold where "
                f"that diverges: to fourth order, at {unit.symbol} = "
                f"{text.number(series.roots[-1], unit)}. The roots of E[Xₖ] come much closer."
            ),
        )
        self._chart.show(virial_figure, unit)

        ours, papers = [], []
        for order in range(1, 5):
            areal = [result.roots[order - 1] if result else None for result in columns.values()]
            own = [text.number(root, unit) for root in series.roots if root.order == order] or ["—"]
            ours.append([str(order), *(text.number(root, unit) for root in areal), *own])
            quoted = [
                *(in_paper(model, "root", mode, order) for mode in model.modes),
                in_paper(model, "virial", "", order),
            ]
            papers.append(
                [
                    str(order),
                    *(f"{unit.from_density(item[0]):.4f}" if item else "—" for item in quoted),
                ]
            )
        ours.append(["Kind", *map(text.kind_badge, ("bound", "estimate", "estimate"))])
        headings = ["Order", "Areal, origin", "Areal, half-space", "Virial"]
        zeros = ", ".join(
            "[{}/{}] ".format(*zero.degrees) + f"{unit.convert(zero).value:.4f}"
            for zero in series.pade
        )
        self._table.write(
            text.heading(f"Roots in {unit.symbol}"),
            text.table(headings, ours, "virial"),
            text.paragraph(
                f"The third order has no real root. Padé roots, also estimates: {zeros}."
            ),
            text.heading("The paper's Table I"),
            text.table(headings, papers, "paper"),
            text.paragraph(
                "Its fourth virial root differs by one wrong sign and a missing symmetry factor."
            ),
        )
