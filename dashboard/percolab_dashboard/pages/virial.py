"""The virial series beside the areal roots: the paper's Table I."""

from functools import partial

import numpy as np
import panel as pn

from percolab import Spheres, Threshold, published, virial
from percolab.reference import in_paper
from percolab.units import Unit
from percolab_dashboard import text
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.controls.shared import Display, chosen_unit
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.figure import MARKERS, PALETTE, Figure, Guide, Series, order_style
from percolab_dashboard.plots.results import published_guides
from percolab_dashboard.text import Text

_TOP = 0.72


def virial_figure(unit: Unit, highest: int = 4, pade: bool = True) -> Figure:
    found, density = virial(), np.linspace(0, _TOP, 200)
    x, series = unit.from_density(density), []
    lines: list[tuple[str, np.ndarray, Threshold, str, str]] = [
        (f"order {root.order}", found.series[root.order](density), root, *order_style(root.order))
        for root in found.roots
        if root.order <= highest
    ]
    for zero, color in zip(found.pade if pade else (), PALETTE[4:], strict=False):
        above, below = found.approximants[zero.degrees]
        lines.append(
            (
                "Padé [{}/{}]".format(*zero.degrees),
                above(density) / below(density),
                zero,
                color,
                "dashed",
            )
        )
    for label, values, root, color, dash in lines:
        series.append(Series(label, x, values, color=color, dash=dash))
        marker = MARKERS[root.kind]
        series.append(
            Series(
                f"Root, {label}", unit.convert(root).value, 0, color=color, marker=marker, legend=""
            )
        )
    guides = [Guide("", y=0.0, dash="dotted"), *published_guides(published(Spheres()), unit, "x")]
    return Figure(unit.label, "1 − ρĈ(0)", series, guides, (0, float(x[-1])), (-0.5, 1.2))


class VirialPage(Page):
    key, title = "virial", "Virial series"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.display = Form(Display(), link, self.changed)
        self.controls.append(self.display)
        self._chart, self._table = (
            Chart("Inverse mean cluster size", 420, grow=True),
            Text(),
        )
        return [side_by_side(self._chart.view, self._table, shares=(1.1, 1))]

    def draw(self) -> None:
        model, sampling, series = Spheres(), self.display.state.sampling(), virial()
        unit = chosen_unit(self.display, model.units)
        columns = {
            mode: self.jobs.want(
                mode, sampling["rtol"], partial(model.threshold, mode=mode, **sampling)
            ).result
            for mode in model.modes
        }
        citation = text.citation(published(model), unit)
        self.answer.write(
            text.headline("Fourth virial root, for spheres", series.roots[-1], unit, citation)
        )
        self._chart.show(virial_figure(unit))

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
