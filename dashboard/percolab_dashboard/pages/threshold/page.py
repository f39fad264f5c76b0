"""Any model's threshold: the curves E[X_k], and all that follows from them."""

import panel as pn
import panel_material_ui as pmui

from percolab import Estimate, Model, SurfaceActivity, Threshold, Unit, available_models, published
from percolab.options import HALF_SPACE, ORIGIN, Layers
from percolab_dashboard import text
from percolab_dashboard.browser import Anchor
from percolab_dashboard.controls.forms import Form, ModelForm
from percolab_dashboard.controls.shared import Display, chosen_unit
from percolab_dashboard.jobs import Job
from percolab_dashboard.link import Link
from percolab_dashboard.pages.activity_table import roots_table
from percolab_dashboard.pages.page import Page, side_by_side, wrapping_row
from percolab_dashboard.pages.threshold.curves import Curves, ask_for_curves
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
_PICTURE_COUNT = 1500
_ABOUT = "Each curve counts a cluster's new members at step k; at the threshold its growth"


class ThresholdPage(Page):
    key, title = "activity", "Threshold"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.system = ModelForm(list(available_models()), link, self.changed)
        self.layers = Form(Layers(mode=HALF_SPACE), link, self.changed)
        self.display = Form(Display(), link, self.changed)
        self.controls += [self.system, self.layers, self.display]
        self._asked: Curves | None = None
        self._drawn_job: Job[SurfaceActivity] | None = None  # the last whose curves were all shown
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
        self._about = Text(margin=(0, 10), align="center")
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
            wrapping_row(self._about, tour),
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

        before, orders = self._asked, self._feasible_orders(model, mode)
        asked = self._asked = ask_for_curves(self.jobs, model, mode, orders, unit, rtol, before)
        estimate = self.jobs.estimate(model, rtol).result
        self._density.follow(model)

        # Each redraw costs as much as the first rough curves. So they get one, and get it first.
        if before and asked.is_near:
            # In a drag, each value's curves arrive when the slider has already moved on.
            if before.job.result and before.job not in (asked.job, self._drawn_job):
                self._show_first_screen(before, None, [])
                self._picture.show(None, before.unit, before.model.identity)
                self._fade_further_down(True)
            self._mark_outdated(True)
            return
        is_first = asked.is_whole and asked.job is not self._drawn_job
        rest_can_wait = bool(before and is_first and self.jobs.unfinished and model.needs_sampling)
        self._show_picture(model, unit)
        bounds = self.jobs.bounds(model) if mode != ORIGIN else []
        best = self._show_first_screen(asked, estimate, bounds)
        if not rest_can_wait:
            curves, subject = asked.job.result, (model.identity, mode)
            self.convergence.show(
                convergence_figure, curves, estimate, unit, published(model), subject=subject
            )
            self._show_panels(Shown(model, mode, unit, rtol, curves, best))
        self._fade_further_down(rest_can_wait)
        self._mark_outdated(rest_can_wait)

    def _feasible_orders(self, model: Model, mode: str) -> tuple[int, ...]:
        """The chosen orders that can finish."""
        orders, highest = self.layers.state.orders, model.max_order(mode)
        if orders[-1] > highest == 1:
            self.messages.append("only order 1 can be computed for this system")
        elif orders[-1] > highest:
            self.messages.append(f"orders must be from 1 to {highest} for this system")
        return tuple(order for order in orders if order <= highest) or (1,)

    def _show_first_screen(
        self, asked: Curves, estimate: Estimate | None, bounds: list[Threshold]
    ) -> Threshold | None:
        """Show the headline, the curves and their roots. Returns the headline's result."""
        self._drawn_job = asked.job if asked.is_whole else None
        model, unit, curves, drawn = asked.model, asked.unit, asked.job.result, self._picture.drawn
        criteria, reference = self.jobs.criteria(model), published(model)
        best = criteria.get("exact", estimate)
        remarks = text.citation(reference, unit), model.description
        self.answer.write(text.headline(model.threshold_name, best, unit, *remarks))
        others = bounds or [*criteria.values(), *(curves.roots if curves else ())]
        self._strip.show(best, others, reference, unit)
        self.curves.show(
            activity_figure,
            curves,
            unit,
            reference,
            model.max_density,
            None,
            drawn.threshold if drawn else None,
            subject=(model.identity, asked.mode),
        )
        self._density.show(curves, drawn, unit)
        if "exact" in criteria and estimate and estimate.steps:
            criteria = {"estimate": estimate} | criteria
        self.table.write(*roots_table(model, asked.mode, curves, criteria, unit))
        return best

    def _fade_further_down(self, is_faded: bool) -> None:
        """By a style, since a new CSS class makes Bokeh lay out and paint every plot again."""
        for part in (self.convergence.view, self._lower):
            part.styles = {"opacity": "0.4" if is_faded else "1"}

    def _mark_outdated(self, are_outdated: bool) -> None:
        for chart in self._charts:
            chart.outdated = are_outdated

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
