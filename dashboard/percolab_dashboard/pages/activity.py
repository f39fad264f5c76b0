"""Surface activity: the curves E[X_k] of any model, and all that follows from them."""

from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar

import panel as pn
from markupsafe import Markup

from percolab import Model, Spheres, SurfaceActivity, Threshold, published
from percolab.methods.branching import HALF_SPACE, ORIGIN, Layers
from percolab.models import MODELS
from percolab.models.trees.treelike import Treelike
from percolab.parameters import Options, Real
from percolab.reference import in_paper
from percolab.units import Unit
from percolab_dashboard import text
from percolab_dashboard.controls.forms import Form, ModelForm
from percolab_dashboard.controls.shared import Display, chosen_unit
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.cursor import Cursor
from percolab_dashboard.plots.figure import PINK, SKY, Figure, Guide, Series, order_style
from percolab_dashboard.plots.results import activity_figure, convergence_figure
from percolab_dashboard.text import Text

_MAX_ACTIVITY = {ORIGIN: 5.0, HALF_SPACE: 2.2}  # carries the curves past the threshold


class _Position(Options):
    density = Real(None, (0, 1e6), doc="Where the cursor stands, in the model's first unit")


class ActivityPage(Page):
    key, title = "activity", "Surface activity"
    models: ClassVar[Sequence[str]] = tuple(MODELS)
    first_layers: ClassVar[dict[str, Any]] = {"mode": HALF_SPACE}

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.system = ModelForm(self.models, link, self.changed)
        self.layers = Form(Layers(**self.first_layers), link, self.changed)
        self.display = Form(Display(), link, self.changed)
        self.controls += [self.system, self.display]
        # Among all models, some have so many options that these two would drop out of sight.
        self.system.view.insert(1 if len(self.models) == len(MODELS) else 2, self.layers.view)
        self._position, self._subject = _Position(), self.system.model._label()
        link.fill(self._position)

        self.curves = Chart("Surface activity", 385, grow=True)
        self._cursor = Cursor(self.curves, self._move)
        self.table, self.convergence = Text(), Chart("Convergence with the order")
        top = side_by_side([self.curves.view, self._cursor.view], self.table, shares=(1.25, 1))
        return [top, *self.build_details()]

    def build_details(self) -> list[pn.viewable.Viewable]:
        self._dimensions = Chart("Across dimensions")
        explanation = text.paragraph(
            "Loops waste contacts, so orders 1 and 2 cross at a high activity in few dimensions. "
            "As clusters become treelike it falls: to 1 from the origin, and to ½ behind a wall."
        )
        self._aside = pn.Column(
            self._dimensions.view, Text(explanation), sizing_mode="stretch_width"
        )
        return [side_by_side(self.convergence.view, self._aside)]

    def draw(self) -> None:
        model, sampling = self.system.model, self.display.state.sampling()
        mode = self.layers.offer("mode", {mode: mode for mode in model.modes})
        unit = self._unit = chosen_unit(self.display, model.units)
        self.system.form.arrange()
        self.layers.arrange(hide=["mode"] * (len(model.modes) == 1))
        hidden = ["unit"] * (len(model.units) == 1) + ["precision"] * isinstance(model, Treelike)
        self.display.arrange(hide=hidden)

        orders, limit = self._feasible(model, mode)
        request = model._label(), sampling["rtol"]
        work = partial(model.threshold, orders, mode, max_activity=_MAX_ACTIVITY[mode], **sampling)
        result = self.jobs.want("curves", (request, orders, mode), work).result
        estimate = self.jobs.solve(model, "estimate", sampling).result

        reference, criteria = published(model), model.criteria()
        best = criteria.get("exact", estimate)
        self.answer.write(text.headline("Threshold", best, unit, text.citation(reference, unit)))
        self.curves.show(activity_figure(result, unit, reference, limit), request[0])
        self._show_cursor(model, result, unit)
        others = (
            {"estimate": estimate} if "exact" in criteria and estimate and estimate.steps else {}
        )
        self.table.write(*_table(model, mode, result, others | criteria, unit))
        self.convergence.show(convergence_figure(result, estimate, unit, reference), request[0])
        self.draw_details(model, result, best, unit)

    def draw_details(
        self, model: Model, result: SurfaceActivity | None, best: Threshold | None, unit: Unit
    ) -> None:
        self._aside.visible = isinstance(model, Spheres)
        if isinstance(model, Spheres):
            activities = self.jobs.want("dimensions", None, _across_dimensions).result or {}
            series = []
            for (mode, heights), color in zip(activities.items(), (PINK, SKY), strict=False):
                line = Series(mode, list(heights), list(heights.values()), color=color)
                series += [
                    line,
                    Series(mode, line.x, line.y, color=color, marker="circle", hollow=True),
                ]
            guides = [Guide("", y=1.0, dash="dotted"), Guide("", x=model.dimension)]
            self._dimensions.show(Figure("Dimension D", "E[Xₖ] at the crossing", series, guides))

    def address(self) -> dict[str, str]:
        density = self._position.density
        cursor = {} if density is None else {"density": f"{density:.6g}"}
        return super().address() | self.layers.address() | cursor

    def _feasible(self, model: Model, mode: str) -> tuple[tuple[int, ...], float]:
        """The chosen orders that can finish, and the largest density."""
        orders = self.layers.state.orders
        if model._degenerate():
            return orders, 1.0
        branching = model._branching(mode)
        if orders[-1] > branching.max_order:
            self.messages.append(f"orders must be from 1 to {branching.max_order} for this system")
        return tuple(k for k in orders if k <= branching.max_order) or (1,), branching.limit

    def _show_cursor(self, model: Model, result: SurfaceActivity | None, unit: Unit) -> None:
        if self._subject != model._label():
            self._subject, self._position.density = model._label(), None
        density = self._position.density
        if density is None:  # start where every curve has been sampled
            roots = (root.value for root in result.roots if root.value) if result else iter(())
            density = 0.85 * next(roots, 0.0)
        self._cursor.show(float(unit.from_density(density)))

    def _move(self, value: float) -> None:
        self._position.density = float(self._unit.to_density(value))
        self.changed()


def _across_dimensions(**_: Any) -> dict[str, dict[int, float | None]]:
    low, high = Spheres.param.dimension.bounds
    return {
        mode: {
            dimension: Spheres(dimension=dimension).threshold([1, 2], mode).crossings[0].activity
            for dimension in range(low, high + 1)
        }
        for mode in Spheres.modes
    }


def _table(
    model: Model,
    mode: str,
    result: SurfaceActivity | None,
    others: dict[str, Threshold],
    unit: Unit,
) -> list[str]:
    reference = published(model)
    reasons: dict[str, int] = {}

    def row(name: str, item: Threshold, paper: tuple[float, str] | None = None) -> list[str]:
        value, gap = text.number(item, unit), ""
        if reference and item.value:
            gap = f"{unit.from_density(item.value) / unit.from_density(reference.value) - 1:+.1%}"
        theirs = f"{unit.from_density(paper[0]):.4f}" if paper else ""
        if paper and paper[1]:
            theirs += "ᵃᵇᶜᵈ"[reasons.setdefault(paper[1], len(reasons))]
        if value == "none":
            return [
                name,
                Markup('<span title="{}">{}</span>').format(item.note, _nothing(item)),
                "",
                theirs,
                "",
            ]
        return [name, value, text.kind_badge(item.kind), theirs, gap]

    rows, heights = [], []
    for root in result.roots if result else ():
        name = text.swatch(order_style(root.order)[0], f"Root {root.order}")
        rows.append(row(name, root, in_paper(model, "root", mode, root.order)))
    for crossing in result.crossings if result else ():
        low, high = crossing.orders
        paper = in_paper(model, "crossing", mode, low) if high == low + 1 else None
        rows.append(row(f"Crossing {low}, {high}", crossing, paper))
        if crossing.activity:
            heights.append(f"{crossing.activity:.3g} ({low}, {high})")
    rows += [row(name.replace("_", " ").capitalize(), item) for name, item in others.items()]
    headings = ["", unit.symbol, "Kind", "Paper", "To published"]
    notes = [f"E[Xₖ] at the crossings: {', '.join(heights)}."] * bool(heights)
    notes += [f"{'ᵃᵇᶜᵈ'[number]} {reason}" for reason, number in reasons.items()]
    return [
        text.heading("Roots and crossings"),
        text.table(headings, rows, "roots"),
        *map(text.paragraph, notes),
    ]


def _nothing(item: Threshold) -> str:
    return "do not cross" if hasattr(item, "orders") else "none"
