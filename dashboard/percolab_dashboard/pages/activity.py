"""Surface activity: the curves E[X_k] of any model, and all that follows from them."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import holoviews as hv
import numpy as np
import panel as pn
import panel_material_ui as pmui

from percolab import Model, Spheres, SurfaceActivity, Threshold, Unit, available_models, published
from percolab.options import HALF_SPACE, ORIGIN, Layers, Options, Real
from percolab_dashboard import text
from percolab_dashboard.controls.forms import Form, ModelForm
from percolab_dashboard.controls.shared import Display, chosen_unit
from percolab_dashboard.jobs import SECONDS, Job
from percolab_dashboard.link import Link
from percolab_dashboard.pages.activity_table import roots_table
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pictures.picture import Picture
from percolab_dashboard.plots.cursor import Cursor
from percolab_dashboard.plots.elements import Axes, Point, dimension
from percolab_dashboard.plots.results import activity_figure, convergence_figure
from percolab_dashboard.plots.style import PINK, SKY
from percolab_dashboard.text import Text

_MAX_ACTIVITY = {ORIGIN: 5.0, HALF_SPACE: 2.2}  # carries the curves past the threshold
_PICTURE_COUNT = 1500
_PLAIN = {"dimension", "layers"}  # the options with which spheres stay equal and penetrable
_ABOUT = (
    "Each curve counts a growing cluster's new members at step k; at the threshold its growth "
    "no longer dies out"
)

Heights = dict[str, dict[int, float | None]]  # of the first crossing, by mode and dimension


class _Position(Options):
    density = Real(None, (0, 1e6), doc="Where the cursor stands, in the model's first unit")


@dataclass(frozen=True)
class Shown:
    """What the top of the page shows, for the details below it."""

    model: Model
    mode: str
    curves: SurfaceActivity | None
    best: Threshold | None


class ActivityPage(Page):
    key, title = "activity", "Surface activity"
    first_layers: ClassVar[Layers] = Layers(mode=HALF_SPACE)

    def model_keys(self) -> list[str]:
        return list(available_models())

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.system = ModelForm(self.model_keys(), link, self.changed)
        self.layers = Form(self.first_layers.replace(), link, self.changed)
        self.display = Form(Display(), link, self.changed)
        self.controls += [self.system, self.display]
        # Among all models, some have so many options that these two would drop out of sight.
        has_all = self.model_keys() == list(available_models())
        self.system.view.insert(1 if has_all else 2, self.layers.view)
        self._position, self._subject = _Position(), self.system.model.identity
        link.fill(self._position)
        self._awaited: tuple[Job[SurfaceActivity], int] | None = None

        tour = pmui.Button(
            label="New to this? Take the tour",
            variant="outlined",
            size="small",
            margin=(10, 10, 0, 10),
        )
        tour.on_click(lambda _: self.visit.open("tour"))
        self.beside_answer.append(tour)
        self._about = Text(margin=(0, 10))
        self.curves = self.chart("Surface activity", 375, grow=True)
        self._cursor = Cursor(self.curves, self._move)
        self._picture = Picture("One sample", 330, self.changed, follows_cursor=True)
        self.table, self.convergence = Text(), self.chart("Convergence with the order")
        self._top = side_by_side(
            [self.curves.view, self._cursor.view], self._picture.view, shares=(1.6, 1)
        )
        self._below = pn.Column(sizing_mode="stretch_width")
        return [self._about, self._top, self._below, *self.build_details()]

    def has_refused_input(self) -> bool:
        return super().has_refused_input() or self.layers.refused

    def awaits_more(self) -> bool:
        if self._awaited is None:
            return False
        job, curves = self._awaited
        return job.running and (job.result is None or len(job.result.curves) < curves)

    def _show_picture(self, model: Model, unit: Unit) -> float | None:
        """Returns roughly the threshold. Without a box, the table takes the picture's place."""
        beside, below = (
            ([self._picture.view], [self.table]) if model.can_simulate else ([self.table], [])
        )
        if self._top[1].objects != beside or self._below.objects != below:
            self._top[1][:], self._below[:] = [], []
            self._top[1][:], self._below[:] = beside, below
        if not model.can_simulate:
            self._about.write(text.paragraph(f"{_ABOUT}.", "about"))
            return None
        self._about.write(text.paragraph(f"{_ABOUT}, and it wraps the box.", "about"))
        return self._picture.show_box(self.jobs, model, unit, _PICTURE_COUNT)

    def build_details(self) -> list[pn.viewable.Viewable]:
        self._dimensions = self.chart("Across dimensions")
        explanation = text.paragraph(
            "Loops waste contacts, so orders 1 and 2 cross at a high activity in few dimensions. "
            "As clusters become treelike it falls: to 1 from the origin, and to ½ behind a wall."
        )
        self._aside = pn.Column(
            self._dimensions.view, Text(explanation), sizing_mode="stretch_width"
        )
        return [side_by_side(self.convergence.view, self._aside)]

    def draw(self) -> None:
        model, rtol = self.system.model, self.display.state.rtol
        self.system.form.arrange()  # first, since a crystal asks for its species
        mode = self.layers.offer("mode", {mode: mode for mode in model.modes})
        unit = self._unit = chosen_unit(self.display, model.units)
        self.layers.arrange(show={"mode": len(model.modes) > 1})
        self.display.arrange(show={"unit": len(model.units) > 1, "precision": model.needs_sampling})

        identity, orders = model.identity, self._feasible_orders(model, mode)
        work = partial(
            model.threshold,
            orders,
            mode,
            max_activity=_MAX_ACTIVITY[mode],
            rtol=rtol,
            max_seconds=SECONDS,
        )
        job = self.jobs.want("curves", (identity, rtol, orders, mode), work)
        result, self._awaited = job.result, (job, len(orders))
        estimate = self.jobs.estimate(model, rtol).result
        criteria = self.jobs.criteria(model)

        reference, best = published(model), criteria.get("exact", estimate)
        remarks = text.citation(reference, unit), model.description
        self.answer.write(text.headline(model.threshold_name, best, unit, *remarks))
        rough = self._show_picture(model, unit)
        self.curves.show(
            activity_figure,
            result,
            unit,
            reference,
            model.max_density,
            None,
            rough,
            subject=(identity, mode),
        )
        self._show_cursor(model, result, unit)
        if "exact" in criteria and estimate and estimate.steps:
            criteria = {"estimate": estimate} | criteria
        self.table.write(*roots_table(model, mode, result, criteria, unit))
        self.convergence.show(
            convergence_figure, result, estimate, unit, reference, subject=(identity, mode)
        )
        self.draw_details(Shown(model, mode, result, best))

    def draw_details(self, shown: Shown) -> None:
        self._aside.visible = (
            shown.model.key == Spheres.key and set(shown.model.changes()) <= _PLAIN
        )
        if self._aside.visible:
            heights = self.jobs.want("dimensions", None, _across_dimensions).result
            self._dimensions.show(_dimensions_figure, heights or {}, shown.model.dimension)

    def address(self) -> dict[str, str]:
        density = self._position.density
        cursor = {} if density is None else {"density": f"{density:.6g}"}
        return super().address() | self.layers.address() | cursor

    def _feasible_orders(self, model: Model, mode: str) -> tuple[int, ...]:
        """The chosen orders that can finish."""
        orders, highest = self.layers.state.orders, model.max_order(mode)
        if orders[-1] > highest == 1:
            self.messages.append("only order 1 can be computed for this system")
        elif orders[-1] > highest:
            self.messages.append(f"orders must be from 1 to {highest} for this system")
        return tuple(order for order in orders if order <= highest) or (1,)

    def _show_cursor(self, model: Model, result: SurfaceActivity | None, unit: Unit) -> None:
        if self._subject != model.identity:
            self._subject, self._position.density = model.identity, None
        density = self._position.density
        if density is None:  # start where every curve has been sampled
            roots = (root.value for root in result.roots if root.value) if result else iter(())
            density = 0.85 * next(roots, 0.0)
        self._cursor.show(float(unit.from_density(density)))

    def _move(self, value: float) -> None:
        self._position.density = float(self._unit.to_density(value))
        self.changed()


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
        layers += axes.line(mode, list(found), np.array(list(found.values()), float), color=color)
        points = map(Point, found, found.values())
        layers += axes.points(mode, points, marker="circle", color=color, hollow=True, legend=False)
    return axes.figure(layers, axes.horizontal("", 1.0, dash="dotted"), axes.guide("", chosen))
