"""Direct simulation in periodic boxes."""

import panel as pn

from percolab import Model, available_models, published, with_error
from percolab.options import Whole
from percolab_dashboard import text
from percolab_dashboard.controls.forms import Form, ModelForm
from percolab_dashboard.controls.shared import Display, chosen_unit
from percolab_dashboard.link import Link
from percolab_dashboard.pages.conductivity import ConductivityPanel
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pictures.picture import Picture
from percolab_dashboard.plots.results import largest_cluster_figure, wrapping_figure
from percolab_dashboard.strip import Strip
from percolab_dashboard.text import Text

_PICTURE_COUNT = 5000
_COLOURS = ("clusters", "current")


class SimulationPage(Page):
    key, title = "simulation", "Simulation"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        keys = [key for key, model in available_models().items() if model().can_simulate]
        self.system = ModelForm(keys, link, self.changed)
        self.display = Form(Display(), link, self.changed)
        self._strip = Strip()
        self.beside_answer.append(self._strip)
        self._wrapping = self.chart("Wrapping probability", 450, grow=True)
        self._picture = Picture("One box", 385, self.changed, offers_current=True)
        self._picture.view.shows_current = link.choice("colour", _COLOURS) == "current"
        self._largest, self._table = self.chart("Largest cluster", 340), Text()
        self._conductivity = ConductivityPanel(self, link)
        self.controls += [self.system, self.display, self._conductivity.form]
        return [
            side_by_side(self._wrapping.view, self._picture.view, shares=(1.2, 1)),
            side_by_side(self._largest.view, self._table, shares=(1.2, 1)),
            self._conductivity.view,
        ]

    def address(self) -> dict[str, str]:
        return super().address() | (
            {"colour": "current"} if self._picture.view.shows_current else {}
        )

    def draw(self) -> None:
        model = self.system.model
        if isinstance(model.options().get("dimension"), Whole):
            model.dimension = self._dimension_with_a_box(model)
        self.system.form.arrange(hide=model.curve_options)
        unit, reference = chosen_unit(self.display, model.units), published(model)
        self.display.arrange(show={"unit": len(model.units) > 1})
        result = self.jobs.simulate(model, self.display.state.rtol).result

        remarks = text.citation(reference, unit), model.description
        self.answer.write(text.headline(model.threshold_name, result, unit, *remarks))
        self._strip.show(result, self.jobs.bounds(model), reference, unit)
        self._picture.show_box(self.jobs, model, unit, _PICTURE_COUNT)
        resistances = self._conductivity.resistances(model)
        self._picture.show_current(self.jobs, resistances)
        self._conductivity.draw(model, resistances, unit, result)
        self._wrapping.show(wrapping_figure, result, unit, reference, subject=model.identity)
        self._largest.show(largest_cluster_figure, result, unit, reference, subject=model.identity)
        if not (result and result.steps):
            self._table.write()
            return
        shown = unit.convert(result)
        rows = [(f"{step.size:.3g}", with_error(step.value, step.stderr)) for step in shown.steps]
        self._table.write(
            text.table(
                [f"Box edge L, in {result.size_unit}", f"{unit.symbol} at the critical value"],
                rows,
                "boxes",
            ),
            text.paragraph(
                f"At the threshold, a cluster wraps a large box along one axis with probability "
                f"{result.critical_wrapping:.4f}. The error is "
                f"{shown.sampling_error:.2g} from sampling and "
                f"{shown.drift:.2g} from the finite size of the boxes."
            ),
        )

    def _dimension_with_a_box(self, model: Model) -> int:
        """A link may ask for another, which is then replaced in the address too."""
        dimension = self.system.form.offer("dimension", _dimensions(model))
        if dimension != model.dimension:
            self.system.form.set(dimension=dimension)
            self.notify(
                *self.notices,
                f"there is no box in {model.dimension} dimensions, so this shows {dimension}. "
                "The page Threshold gives an estimate for any dimension",
            )
        return dimension


def _dimensions(model: Model) -> dict[str, int]:
    """Those in which it has a box, the highest first."""
    low, high = model.option("dimension").bounds
    return {str(d): d for d in range(high, low - 1, -1) if type(model)(dimension=d).can_simulate}
