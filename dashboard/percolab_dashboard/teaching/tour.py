"""The guided tour."""

from functools import partial

import panel as pn
import panel_material_ui as pmui
from markupsafe import Markup

from percolab.options import Options, Whole
from percolab_dashboard import text
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.teaching.steps import STEPS
from percolab_dashboard.text import Text

_CONTROLS = [type("Step", (Options,), {"value": step.control}) for step in STEPS]


class _Place(Options):
    step = Whole(1, (1, len(STEPS)))


class TourPage(Page):
    key, title = "tour", "Guided tour"
    wants_arrows = True

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self._place = _Place()
        link.fill(self._place)
        self._forms = {
            self._place.step: Form(_CONTROLS[self._place.step - 1](), link, self.changed)
        }
        items = [
            {"label": step.title, "avatar": str(number), "step": number}
            for number, step in enumerate(STEPS, 1)
        ]
        self._list = pmui.MenuList(items=items, sizing_mode="stretch_width", margin=0)
        self._list.on_click(lambda item: self._go(item["step"]))
        self._buttons = [
            pmui.Button(label=label, variant="outlined", size="small") for label in ("Back", "Next")
        ]
        for button, way in zip(self._buttons, (-1, 1), strict=True):
            button.on_click(lambda _, way=way: self.arrow(way))
        hint = Text(text.paragraph("The ← and → keys also move between steps."), margin=(0, 12))
        self.controls += [self._list, pn.Row(*self._buttons), hint]

        self._words, self._reading = Text(), Text()
        self._control = pn.Column(sizing_mode="stretch_width")
        self._chart = self.chart("Live view", 500, grow=True)
        return [
            side_by_side(
                [self._words, self._control, self._reading], self._chart.view, shares=(1, 1.35)
            )
        ]

    def draw(self) -> None:
        number = self._place.step
        step, form = STEPS[number - 1], self._form()
        self._list.active = number - 1
        self._buttons[0].disabled, self._buttons[1].disabled = number == 1, number == len(STEPS)
        self.answer.write(Markup('<b class="answer">{}. {}</b>').format(number, step.title))
        self._words.write(
            text.paragraph(step.words, "lead"),
            Markup(step.drawing),
            text.paragraph(Markup(step.formula), "formula"),
            text.paragraph(f"Try it. {step.suggestion}", "try"),
        )
        if self._control.objects != [form.view]:
            self._control[:] = [form.view]
        reading = step.view(form.state.value, self.jobs, partial(self._chart.show, subject=number))
        self._reading.write(text.paragraph(reading, "lead reading-off"))

    def address(self) -> dict[str, str]:
        return super().address() | {"step": str(self._place.step)} | self._form().address()

    def arrow(self, way: int) -> None:
        self._go(min(max(self._place.step + way, 1), len(STEPS)))

    def _go(self, step: int) -> None:
        self._place.step = step
        self.changed()

    def _form(self) -> Form:
        step = self._place.step
        if step not in self._forms:
            self._forms[step] = Form(_CONTROLS[step - 1](), Link(), self.changed)
        return self._forms[step]
