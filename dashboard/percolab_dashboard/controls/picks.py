"""Controls that show all their choices at once, as buttons."""

from typing import Any

import panel as pn
import panel_material_ui as pmui
from param.parameterized import Event

from percolab import InputError
from percolab.options import Option
from percolab_dashboard.controls.fields import WIDE, Field, Menu
from percolab_dashboard.text import Text, paragraph, sentence

_USUAL_ORDERS = (*range(1, 9), 12, 16, 24, 32, 64, 128, 256, 512)
_LOOK = {
    "size": "small",
    "sizing_mode": "stretch_width",
    "margin": 0,
    "stylesheets": [".MuiFormLabel-root { font-size: 12px !important; margin: 0 0 2px 4px; }"],
}
_BUTTON = {"textTransform": "none", "padding": "3px 0", "fontSize": "0.9rem"}
_TOUCH = {"@media (pointer: coarse)": {"minHeight": 40}}
_ROWS_OF_EIGHT = {
    "display": "grid",
    "gridTemplateColumns": "repeat(8, 1fr)",
    "gap": "2px",
    "& .MuiToggleButtonGroup-grouped": _BUTTON
    | _TOUCH
    | {"border": "1px solid #8885", "borderRadius": "4px", "margin": 0},
}


def _with_help(buttons: pn.viewable.Viewable, help: Text) -> pn.Column:
    return pn.Column(buttons, help, **WIDE)


def _help_line(option: Option) -> Text:
    return Text(paragraph(option.doc, "help"), margin=(0, 4))


class Toggle(Menu):
    """A `Choice` among a few words."""

    def _build(self) -> pn.viewable.Viewable:
        self._menu = pmui.RadioButtonGroup(
            label=self.option.label,
            options={choice: choice for choice in self.option.choices},
            sx={"& .MuiToggleButton-root": _BUTTON | _TOUCH},
            **_LOOK,
        )
        self._menu.param.watch(lambda event: self._take(event.new), "value")
        return _with_help(self._menu, _help_line(self.option))


class OrderPicker(Field):
    """The usual orders, and any other that a link or a file has brought."""

    def _build(self) -> pn.viewable.Viewable:
        self._buttons = pmui.CheckButtonGroup(label=self.option.label, sx=_ROWS_OF_EIGHT, **_LOOK)
        self._buttons.param.watch(self._pick, "value")
        self._help = Text(margin=(0, 4))
        return _with_help(self._buttons, self._help)

    def _display(self, value: Any) -> None:
        usual = (order for order in _USUAL_ORDERS if order <= self.option.bounds[1])
        offered = sorted({*usual, *self._buttons.values, *value})
        self._buttons.param.update(options={str(k): k for k in offered}, value=list(value))
        self._explain()

    def _pick(self, event: Event) -> None:
        if self._showing:
            return
        try:
            orders = self.option.check(event.new)
        except InputError:
            self._explain(f"pick from 1 to {self.option.most} orders")
            self._changed()
        else:
            self._explain()
            self._take(orders)

    def _explain(self, refusal: str = "") -> None:
        self.refused = bool(refusal)
        usual = paragraph("One curve for each; higher ones take longer", "help")
        self._help.write(paragraph(sentence(refusal), "help refusal") or usual)
