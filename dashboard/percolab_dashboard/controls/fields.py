"""One control for one option, chosen by the option's type."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
import panel as pn
import panel_material_ui as pmui
from param.parameterized import Event

from percolab import InputError
from percolab.files import MAX_TABLE_BYTES
from percolab.options import Choice, Flag, Option, Options, Real, Whole
from percolab_dashboard.text import sentence

V = TypeVar("V")

WIDE = {"sizing_mode": "stretch_width", "margin": (10, 12, 4, 12)}

_BOX_WIDTH = 132  # beside a slider; the line of help runs on under both
_HELP_UNDER_BOTH = {"& .MuiFormHelperText-root": {"width": "254px"}}
# A finger moves the thumb alone, so that a scroll which starts on the track stays a scroll.
_SLIDER = {
    "touchAction": "pan-y",
    "& .MuiSlider-thumb, & .MuiSlider-track": {"transition": "none"},
    "@media (pointer: coarse)": {
        "pointerEvents": "none",
        "& .MuiSlider-thumb": {"pointerEvents": "auto"},
    },
}


class Pasted(Option):
    """Text of several lines, typed or from a file."""

    __slots__ = ()
    allowed = f"text of at most {MAX_TABLE_BYTES / 1e6:g} MB"

    def clean(self, value: Any) -> Any:
        if not isinstance(value, str) or len(value) > MAX_TABLE_BYTES:
            raise ValueError
        return value


class Line(Pasted):
    """Text on one line."""

    __slots__ = ()


def like(owner: type[Options], name: str, doc: str = "") -> Real:
    """A number with the default and the limits of another class's option."""
    option = owner.option(name)
    return Real(option.default, option.bounds, label=option.label, doc=doc or option.doc)


def select(label: str, options: Mapping[str, V], value: V, help: str) -> pmui.Select:
    return pmui.Select(
        label=label, options=dict(options), value=value, helper_text=help, **WIDE, size="small"
    )


class Field:
    """Keeps a widget and an option in step. A bad entry is explained, and the old value stays."""

    def __init__(self, state: Options, name: str, changed: Callable[[], None]) -> None:
        self.state, self.name, self.option = state, name, state.option(name)
        self._changed, self._showing, self.refused = changed, False, False
        self.view = self._build()
        self.show()

    def _build(self) -> pn.viewable.Viewable:
        raise NotImplementedError

    def _display(self, value: Any) -> None:
        raise NotImplementedError

    def show(self) -> None:
        """Bring the widget up to date with the option."""
        self._showing, self.refused = True, False
        try:
            self._display(getattr(self.state, self.name))
        finally:
            self._showing = False

    def _take(self, value: Any) -> None:
        if not self._showing:
            setattr(self.state, self.name, value)
            self._changed()


class Menu(Field):
    def _build(self) -> pn.viewable.Viewable:
        option = self.option
        entries: dict[str, Any]
        if isinstance(option, Flag):
            entries = {"no": False, "yes": True}
        elif isinstance(option, Choice):
            entries = {choice: choice for choice in option.choices}
        else:
            entries = {str(n): n for n in range(option.bounds[0], option.bounds[1] + 1)}
        self._menu = select(option.label, entries, option.default, option.doc)
        self._menu.param.watch(lambda event: self._take(event.new), "value")
        return self._menu

    def _display(self, value: Any) -> None:
        if value in self._menu.values:
            self._menu.value = value

    def offer(self, options: Mapping[str, V]) -> V:
        """Narrow the menu to these labels and values. Returns the value that it then shows."""
        wish = getattr(self.state, self.name)
        value = wish if wish in options.values() else next(iter(options.values()))
        if self._menu.options != options or self._menu.value != value:
            self._showing = True
            self._menu.param.update(options=dict(options), value=value)
            self._menu.param.trigger("value")  # the browser knows it by its label, which may be new
            self._showing = False
        return value


class Entry(Field):
    def _build(self) -> pn.viewable.Viewable:
        self._box = self._new_box(label=self.option.label, **WIDE, size="small")
        self._box.param.watch(lambda event: self._enter(event.new), "value")
        return self._box

    def _new_box(self, **options: Any) -> pmui.TextInput:
        return pmui.TextInput(**options)

    def _display(self, value: Any) -> None:
        text = "" if value is None else self._as_text(value)
        self._box.param.update(value=text, error_state=False, helper_text=self.option.doc)

    def _as_text(self, value: Any) -> str:
        return self.option.to_text(value)

    def _enter(self, text: str) -> None:
        if self._showing:
            return
        try:
            value = self._parse(text)
        except InputError as error:
            self._complain(str(error))
            return
        self.refused = False
        self._box.param.update(error_state=False, helper_text=self._help())
        self._take(value)

    def _parse(self, text: str) -> Any:
        if self.option.default is None and not text.strip():
            return None
        return self.option.parse(text)

    def _help(self) -> str:
        return self.option.doc

    def _complain(self, message: str) -> None:
        self._box.param.update(error_state=True, helper_text=sentence(message))
        self.refused = True
        self._changed()


class Slider(Entry):
    """A box for any value and, beside it, a slider through round ones."""

    def _build(self) -> pn.viewable.Viewable:
        assert isinstance(self.option, Real)
        self._stops = _stops(self.option)
        self._slider = pmui.IntSlider(
            label=self.option.label,
            end=len(self._stops) - 1,
            size="small",
            tooltips=False,
            show_value=False,
            sizing_mode="stretch_width",
            margin=(6, 8, 0, 16),
            sx=_SLIDER,
            stylesheets=[".MuiFormLabel-root { display: none; }"],
        )
        self._slider.param.watch(self._slide, "value")
        super()._build()
        # Panel holds a changed value back for 50 ms, but passes the Enter key on at once.
        self._box.param.watch(lambda _: self._enter(self._box.value_input), "enter_pressed")
        self._box.param.update(sizing_mode=None, width=_BOX_WIDTH, margin=0, sx=_HELP_UNDER_BOTH)
        return pn.Row(self._box, self._slider, **WIDE)

    def _display(self, value: Any) -> None:
        super()._display(value)
        self._move_thumb(value)

    def _move_thumb(self, value: float) -> None:
        was_showing, self._showing = self._showing, True
        self._slider.value = int(np.abs(np.array(self._stops) - value).argmin())
        self._showing = was_showing

    def _slide(self, event: Event) -> None:
        if not self._showing:
            self._take(self._stops[event.new])
            self.show()

    def _take(self, value: Any) -> None:
        if not self._showing:
            super()._take(value)
            self._move_thumb(value)


def _stops(option: Real) -> list[float]:
    low, high = option.bounds
    if option.log:
        rounds = np.outer(10.0 ** np.arange(-3, 5), (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)).ravel()
    else:
        size = 10 ** np.floor(np.log10(high - low) + 1e-9)
        step = size / 20 if (high - low) / size < 3 else size / 10
        rounds = np.arange(0, high, step)
    inside = (float(f"{value:.6g}") for value in rounds if low < value < high)
    return sorted(
        {round(v) if isinstance(option, Whole) else float(v) for v in (low, *inside, high)}
    )
