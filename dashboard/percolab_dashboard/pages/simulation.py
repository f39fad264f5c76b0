"""Direct simulation in periodic boxes."""

import panel as pn

from percolab import Spheres, published
from percolab.methods.simulate import CRITICAL_WRAPPING
from percolab.models import MODELS
from percolab.results import with_error
from percolab_dashboard import text
from percolab_dashboard.controls.forms import Form, ModelForm
from percolab_dashboard.controls.shared import Display, chosen_unit
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.results import simulation_figures
from percolab_dashboard.text import Text


class SimulationPage(Page):
    key, title = "simulation", "Simulation"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        keys = [key for key, model in MODELS.items() if model._simulates()]
        self.system = ModelForm(keys, link, self.changed)
        self.display = Form(Display(), link, self.changed)
        self.controls += [self.system, self.display]
        self._wrapping = Chart("Wrapping probability", 370, grow=True)
        self._largest = Chart("Largest cluster", 370, grow=True)
        self._table = Text()
        return [side_by_side(self._wrapping.view, self._largest.view), self._table]

    def draw(self) -> None:
        model, sampling = self.system.model, self.display.state.sampling()
        if isinstance(model, Spheres):
            model.dimension = self.system.form.offer("dimension", {"3": 3, "2": 2})
        unit, reference = chosen_unit(self.display, model.units), published(model)
        self.system.form.arrange(hide=["layers"])
        self.display.arrange(hide=["unit"] * (len(model.units) == 1))
        boxes = None if model._degenerate() else model._boxes()
        result = self.jobs.solve(model, "simulate", sampling).result

        self.answer.write(text.headline("Threshold", result, unit, text.citation(reference, unit)))
        critical = CRITICAL_WRAPPING[boxes.dimension if boxes else 3]
        wrapping, largest = simulation_figures(result, unit, reference, critical)
        self._wrapping.show(wrapping, model._label())
        self._largest.show(largest, model._label())
        if not (result and result.steps and boxes):
            self._table.write()
            return
        shown = unit.convert(result)
        rows = [(f"{step.size:.3g}", with_error(step.value, step.stderr)) for step in shown.steps]
        self._table.write(
            text.table(
                [f"Box edge L, in {boxes.unit}", f"{unit.symbol} at the critical value"],
                rows,
                "boxes",
            ),
            text.paragraph(
                f"At the threshold, a cluster wraps a large box along one axis with probability "
                f"{critical:.4f}. The error is {shown.sampling_error:.2g} from sampling and "
                f"{shown.drift:.2g} from the finite size of the boxes."
            ),
        )
