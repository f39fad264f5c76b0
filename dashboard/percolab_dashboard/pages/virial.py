"""The virial series beside the areal roots: the paper's Table I."""

from functools import partial

import panel as pn

from percolab import Spheres, in_paper, published, virial
from percolab_dashboard import text
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.controls.shared import Display, chosen_unit
from percolab_dashboard.jobs import SECONDS
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.plots.virial import virial_figure
from percolab_dashboard.text import Text


class VirialPage(Page):
    key, title = "virial", "Virial series"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.display = Form(Display(), link, self.changed)
        self.controls.append(self.display)
        self._chart, self._table = (
            self.chart("Inverse mean cluster size", 460, grow=True),
            Text(),
        )
        return [side_by_side(self._chart.view, self._table, shares=(1.1, 1))]

    def draw(self) -> None:
        model, rtol, series = Spheres(), self.display.state.rtol, virial()
        unit = chosen_unit(self.display, model.units)
        columns = {
            mode: self.jobs.want(
                mode, rtol, partial(model.threshold, mode=mode, rtol=rtol, max_seconds=SECONDS)
            ).result
            for mode in model.modes
        }
        citation = text.citation(published(model), unit)
        self.answer.write(
            text.headline("Fourth virial root, for spheres", series.roots[-1], unit, citation)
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
            text.table(headings, ours, "roots"),
            text.paragraph(
                f"The third order has no real root. Padé roots, also estimates: {zeros}."
            ),
            text.heading("The paper's Table I"),
            text.table(headings, papers, "paper"),
            text.paragraph(
                "Its fourth virial root differs by one wrong sign and a missing symmetry factor."
            ),
        )
