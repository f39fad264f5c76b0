"""The guided tour."""

from functools import partial
from typing import cast

import panel as pn
import panel_material_ui as pmui
import param
from markupsafe import Markup
from panel.custom import JSComponent

from percolab.options import Options, Whole
from percolab_dashboard import text
from percolab_dashboard.component import source_of
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.teaching import opening
from percolab_dashboard.teaching.steps import STEPS
from percolab_dashboard.teaching.views import Show
from percolab_dashboard.text import Text

_CONTROLS = [type("Step", (Options,), {"value": step.control}) for step in STEPS]
_WHERE_STEPS_SCROLL = "@media (min-width: 1000px) { :host { display: none !important; } }"


class ToTop(JSComponent):
    step = param.Integer()

    _esm = source_of("teaching/to_top.js")


class _Place(Options):
    step = Whole(0, (0, len(STEPS)))  # 0 is the opening


class TourPage(Page):
    key, title = "tour", "Guided tour"
    sidebar_name, wants_arrows = "Steps", True

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self._place = _Place()
        link.fill(self._place)
        self._forms: dict[int, Form[Options]] = {}
        if self._place.step:
            self._form(link)
        titles = [opening.TITLE, *(step.title for step in STEPS)]
        items = [
            {"label": title, "avatar": str(n or "?"), "step": n} for n, title in enumerate(titles)
        ]
        self._list = pmui.MenuList(items=items, sizing_mode="stretch_width", margin=0)
        self._list.on_click(lambda item: self._choose(item["step"]))
        hint = Text(text.paragraph("The ← and → keys also move between steps."), margin=(0, 12))
        self.controls += [self._list] if self.visit.touch else [self._list, hint]

        self._turners = top, bottom = self._back_and_next(), self._back_and_next()
        bottom.param.update(align="end", stylesheets=[_WHERE_STEPS_SCROLL])
        self.beside_answer.append(top)
        self._to_top = ToTop(width=0, height=0, margin=0)

        self._opening = opening.Opening(self, link)
        self._words, self._formula, self._drawing, self._reading = Text(), Text(), Text(), Text()
        self._control = pn.Column(sizing_mode="stretch_width")
        self._chart = self.chart("Live view", 450, grow=True)
        self._step = side_by_side(
            [self._words, self._drawing, self._formula, self._control],
            [self._chart.view, self._reading],
            shares=(1, 1.15),
        )
        return [self._opening.view, self._step, bottom, self._to_top]

    def _back_and_next(self) -> pn.Row:
        back = pmui.Button(label="Back", variant="outlined", margin=(6, 4, 6, 10))
        forward = pmui.Button(label="Next", margin=(6, 10, 6, 4))
        back.on_click(lambda _: self.arrow(-1))
        forward.on_click(lambda _: self.arrow(1))
        return pn.Row(back, forward, margin=0)

    def draw(self) -> None:
        number = self._place.step
        self._list.active = self._to_top.step = number
        for back, forward in self._turners:
            back.disabled, forward.disabled = number == 0, number == len(STEPS)
        self._opening.view.visible, self._step.visible = number == 0, number > 0
        title = f"{number}. {STEPS[number - 1].title}" if number else opening.TITLE
        self.answer.write(Markup('<b class="answer">{}</b>').format(title))
        if number:
            self._draw_step(number)
        else:
            self._opening.draw()

    def _draw_step(self, number: int) -> None:
        step, form = STEPS[number - 1], self._form(Link())
        value = form.state.value
        self._words.write(text.paragraph(Markup(step.words), "lead"))
        drawing = self.jobs.want("drawing", (number, value), lambda **_: step.drawing(value)).result
        self._drawing.write(drawing or Markup('<svg class="drawing" viewBox="0 0 360 150"></svg>'))
        self._formula.write(
            text.paragraph(Markup(step.formula), "formula"),
            text.paragraph(f"Try it. {step.suggestion}", "try"),
        )
        if self._control.objects != [form.view]:
            self._control[:] = [form.view]
        show = cast(Show, partial(self._chart.show, subject=number))
        reading = step.view(value, self.jobs, show)
        self._reading.write(text.paragraph(reading, "lead reading-off"))

    def address(self) -> dict[str, str]:
        own = self._form(Link()).address() if self._place.step else {}
        return super().address() | {"step": str(self._place.step)} | own | self._opening.address()

    def has_refused_input(self) -> bool:
        return bool(self._place.step) and self._form(Link()).refused

    def arrow(self, way: int) -> None:
        self._go(min(max(self._place.step + way, 0), len(STEPS)))

    def _choose(self, step: int) -> None:
        self._go(step)
        self.visit.close_drawer()

    def _go(self, step: int) -> None:
        self._place.step = step
        self.changed()

    def _form(self, link: Link) -> Form[Options]:
        """The present step's control. The link fills it if it is new."""
        step = self._place.step
        if step not in self._forms:
            self._forms[step] = Form(_CONTROLS[step - 1](), link, self.changed)
        return self._forms[step]
