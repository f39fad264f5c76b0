"""Any model's threshold: the curves E[X_k], and all that follows from them."""

import time
from dataclasses import dataclass, replace
from functools import partial

import panel as pn
import panel_material_ui as pmui

from percolab import Estimate, Model, SurfaceActivity, Threshold, Unit, available_models, published
from percolab.options import HALF_SPACE, ORIGIN, Layers
from percolab_dashboard import text
from percolab_dashboard.browser import Anchor
from percolab_dashboard.controls.forms import Form, ModelForm
from percolab_dashboard.controls.shared import Display, chosen_unit
from percolab_dashboard.jobs import SECONDS, Job
from percolab_dashboard.link import Link
from percolab_dashboard.pace import PATIENCE
from percolab_dashboard.pages.activity_table import roots_table
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pages.threshold.density import Density
from percolab_dashboard.pages.threshold.lattice import LatticePanel
from percolab_dashboard.pages.threshold.long_range import LongRangePanel
from percolab_dashboard.pages.threshold.panel import LowerPanel, Shown
from percolab_dashboard.pages.threshold.spheres import DimensionsPanel
from percolab_dashboard.pages.threshold.trees import TreePanel
from percolab_dashboard.pages.threshold.virial import VirialPanel
from percolab_dashboard.pictures.picture import Picture
from percolab_dashboard.plots.results import activity_figure, convergence_figure
from percolab_dashboard.strip import Strip
from percolab_dashboard.text import Text

_PANELS = (LatticePanel, LongRangePanel, TreePanel, VirialPanel, DimensionsPanel)
_MAX_ACTIVITY = {ORIGIN: 5.0, HALF_SPACE: 2.2}  # carries the curves past the threshold
_PICTURE_COUNT = 1500
_ABOUT = "Each curve counts a cluster's new members at step k; at the threshold its growth"


@dataclass(frozen=True)
class _Curves:
    """The job that samples the curves, and what it was asked."""

    model: Model
    mode: str
    orders: tuple[int, ...]
    unit: Unit
    job: Job[SurfaceActivity]
    asked_at: float

    @property
    def is_whole(self) -> bool:
        result = self.job.result
        return not self.job.running or bool(result and len(result.curves) == len(self.orders))

    @property
    def is_near(self) -> bool:
        """Whether it is worth waiting for all the curves, which then need one redraw only."""
        return not self.is_whole and time.monotonic() < self.asked_at + PATIENCE


class ThresholdPage(Page):
    key, title = "activity", "Threshold"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.system = ModelForm(list(available_models()), link, self.changed)
        self.layers = Form(Layers(mode=HALF_SPACE), link, self.changed)
        self.display = Form(Display(), link, self.changed)
        self.controls += [self.system, self.layers, self.display]
        self._asked: _Curves | None = None
        self._panels: dict[type[LowerPanel], LowerPanel] = {}
        self._scrolls_to_virial = link.choice("panel", ["", "virial"]) == "virial"

        self._strip = Strip()
        self.beside_answer.append(self._strip)
        tour = pmui.Button(
            label="New to this? Take the tour",
            variant="text",
            size="small",
            margin=(0, 6),
            align="center",
            sx={"textTransform": "none", "padding": "1px 4px", "fontSize": 14},
        )
        tour.on_click(lambda _: self.visit.open("tour"))
        self._about = Text(margin=(0, 10), min_width=260, align="center")
        self.curves = self.chart("Surface activity", 375, grow=True)
        self._density = Density(self.curves, self.system.model, link, self.changed)
        self._picture = Picture("One sample", 330, self.changed, follows_cursor=True)
        self.table, self.convergence = Text(), self.chart("Convergence with the order")
        self._beside_curves = pn.Column(self._picture.view, sizing_mode="stretch_width")
        self._beside_convergence = side_by_side(self.convergence.view, self.table, shares=(1.1, 1))
        self._beside_convergence.margin = (10, 0)
        self._lower = pn.Column(sizing_mode="stretch_width")
        curves = [self.curves.view, self._density.view]
        return [
            pn.Row(self._about, tour, sizing_mode="stretch_width", styles={"flex-wrap": "wrap"}),
            side_by_side(curves, self._beside_curves, shares=(1.6, 1)),
            self._beside_convergence,
            self._lower,
        ]

    def address(self) -> dict[str, str]:
        panel = {"panel": "virial"} if self._scrolls_to_virial else {}
        return super().address() | self._density.address() | panel

    def awaits_more(self) -> bool:
        return self._asked is not None and self._asked.is_near

    def draw(self) -> None:
        model, rtol = self.system.model, self.display.state.rtol
        self.system.form.arrange()  # first, since a crystal asks for its species
        mode = self.layers.offer("mode", {mode: mode for mode in model.modes})
        unit = chosen_unit(self.display, model.units)
        self.layers.arrange(show={"mode": len(model.modes) > 1})
        self.display.arrange(show={"unit": len(model.units) > 1, "precision": model.needs_sampling})

        before = self._asked
        asked = self._asked = self._ask_for_curves(model, mode, unit, rtol)
        estimate, criteria = self.jobs.estimate(model, rtol).result, self.jobs.criteria(model)
        waits = before is not None and asked.is_near
        curves, best = None if waits else asked.job.result, criteria.get("exact", estimate)

        reference, roots = published(model), curves.roots if curves else ()
        remarks = text.citation(reference, unit), model.description
        self.answer.write(text.headline(model.threshold_name, best, unit, *remarks))
        others = [*criteria.values(), *roots] if mode == ORIGIN else self.jobs.bounds(model)
        self._strip.show(best, others, reference, unit)
        self._show_picture(model, unit)
        self._density.follow(model)
        if not waits:
            self._show_curves(asked, curves)
            self._show_roots(asked, curves, estimate, criteria)
        elif before and before.job is not asked.job and before.is_whole and before.job.result:
            # In a drag, each value's curves arrive when the slider has already moved on.
            self._show_curves(before, before.job.result)
        self.curves.outdated = self.convergence.outdated = waits
        for part in (self.table, self._density.view):
            part.css_classes = ["outdated"] if waits else []
        self._show_panels(Shown(model, mode, unit, rtol, curves, best))

    def _ask_for_curves(self, model: Model, mode: str, unit: Unit, rtol: float) -> _Curves:
        orders = self._feasible_orders(model, mode)
        work = partial(
            model.threshold,
            orders,
            mode,
            max_activity=_MAX_ACTIVITY[mode],
            rtol=rtol,
            max_seconds=SECONDS,
        )
        job = self.jobs.want("curves", (model.identity, rtol, orders, mode), work)
        if self._asked and self._asked.job is job:
            return replace(self._asked, unit=unit)
        return _Curves(model, mode, orders, unit, job, time.monotonic())

    def _feasible_orders(self, model: Model, mode: str) -> tuple[int, ...]:
        """The chosen orders that can finish."""
        orders, highest = self.layers.state.orders, model.max_order(mode)
        if orders[-1] > highest == 1:
            self.messages.append("only order 1 can be computed for this system")
        elif orders[-1] > highest:
            self.messages.append(f"orders must be from 1 to {highest} for this system")
        return tuple(order for order in orders if order <= highest) or (1,)

    def _show_curves(self, asked: _Curves, curves: SurfaceActivity | None) -> None:
        model, drawn = asked.model, self._picture.drawn
        self.curves.show(
            activity_figure,
            curves,
            asked.unit,
            published(model),
            model.max_density,
            None,
            drawn and drawn.threshold,
            subject=(model.identity, asked.mode),
        )
        self._density.show(curves, drawn, asked.unit)

    def _show_roots(
        self,
        asked: _Curves,
        curves: SurfaceActivity | None,
        estimate: Estimate | None,
        criteria: dict[str, Threshold],
    ) -> None:
        model, mode, unit = asked.model, asked.mode, asked.unit
        if "exact" in criteria and estimate and estimate.steps:
            criteria = {"estimate": estimate} | criteria
        self.table.write(*roots_table(model, mode, curves, criteria, unit))
        subject = model.identity, mode
        self.convergence.show(
            convergence_figure, curves, estimate, unit, published(model), subject=subject
        )

    def _show_picture(self, model: Model, unit: Unit) -> None:
        """Without a box, the table takes the picture's place."""
        has_box, table_cell = model.can_simulate, self._beside_convergence[1]
        if table_cell.visible != has_box:
            self._beside_curves[:], table_cell[:] = [], []
            self._beside_curves[:] = [self._picture.view if has_box else self.table]
            table_cell.param.update(objects=[self.table] if has_box else [], visible=has_box)
        outcome = "wraps the box" if has_box else "no longer dies out"
        self._about.write(text.paragraph(f"{_ABOUT} {outcome}.", "about"))
        if has_box:
            self._picture.show_box(self.jobs, model, unit, _PICTURE_COUNT)
        else:
            self._picture.show(None, unit, model.identity)

    def _show_panels(self, shown: Shown) -> None:
        kinds = [kind for kind in _PANELS if kind.suits(shown.model)]
        for kind in kinds:
            if kind not in self._panels:
                self._panels[kind] = kind(self)
                if kind is VirialPanel and self._scrolls_to_virial:
                    self._panels[kind].view.insert(0, Anchor())
            self._panels[kind].draw(shown)
        self._scrolls_to_virial &= VirialPanel in kinds
        views = [self._panels[kind].view for kind in kinds]
        if self._lower.objects != views:
            self._lower[:] = views
