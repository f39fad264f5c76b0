"""Controls for options that take a pasted text or a file."""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
import panel_material_ui as pmui

from percolab import InputError
from percolab.files import MAX_TABLE_BYTES, read_text
from percolab.options import Measured, Options
from percolab_dashboard.controls.columns import (
    ColumnChoice,
    TableReader,
    counts_column,
    values_column,
)
from percolab_dashboard.controls.fields import Entry, Menu, select
from percolab_dashboard.controls.upload import Upload

_OWN_TABLE = "your table"


class TextBox(Entry):
    """A box to paste into, a button that fills it from a file, and one that empties it."""

    rows, load_label, clear_label = 2, "Load a file", "Clear"

    def _build(self) -> pn.viewable.Viewable:
        upload = Upload(self.load_label, MAX_TABLE_BYTES, self._load, self._complain)
        clear = pmui.Button(
            label=self.clear_label, variant="text", size="small", margin=(4, 12, 4, 0)
        )
        clear.on_click(lambda _: self._fill(""))
        buttons = pn.Row(upload.view, clear, sizing_mode="stretch_width")
        return pn.Column(super()._build(), buttons, sizing_mode="stretch_width")

    def _new_box(self, **options: Any) -> pmui.TextAreaInput:
        return pmui.TextAreaInput(rows=self.rows, max_length=MAX_TABLE_BYTES, **options)

    def _as_text(self, value: Any) -> str:
        return value if isinstance(value, str) else self.option.to_text(value).replace(",", " ")

    def _load(self, name: str, data: bytes) -> None:
        self._fill(read_text(data, MAX_TABLE_BYTES))

    def _fill(self, text: str) -> None:
        if text == self._box.value:  # entered again, it ends the refusal of another file
            self._enter(text)
        self._box.value = text


class _ListColumns(Options):
    column = values_column()
    weights = counts_column()


class _ColumnMenus:
    def __init__(self, changed: Callable[[], None]) -> None:
        self.state = _ListColumns()
        self._menus = {name: Menu(self.state, name, changed) for name in self.state.options()}
        views = (menu.view for menu in self._menus.values())
        self.view = pn.Column(*views, sizing_mode="stretch_width", visible=False)

    def offer(self, name: str, options: Mapping[str, str]) -> object:
        return self._menus[name].offer(options)


class MeasuredList(TextBox):
    """A model's list, from a pasted table. The help line says what was read."""

    def _build(self) -> pn.viewable.Viewable:
        assert isinstance(self.option, Measured)
        self._menus = _ColumnMenus(lambda: self._enter(self._box.value))
        self._reader = TableReader(self.option.read, ColumnChoice(self._menus, needed=1))
        self._summary = ""
        return pn.Column(super()._build(), self._menus.view, sizing_mode="stretch_width")

    def _display(self, value: Any) -> None:
        super()._display(value)
        self._menus.view.visible = False

    def _parse(self, text: str) -> Any:
        try:
            found = self._reader.read(text)
        finally:
            self._menus.view.visible = not self._reader.choice.hidden
        self._summary = f"Read {found.summary}." if found else ""
        return self.option.check(found.values) if found else self.option.parse(text)

    def _help(self) -> str:
        return self._summary or self.option.doc


class DocumentBox(TextBox):
    """A small file, such as a table of g(r). The help line says what was read."""

    _summary = ""

    def _read(self, text: str) -> tuple[Any, str]:
        return self.option.read(text)

    def _as_text(self, value: Any) -> str:
        text = self.option.to_text(value)
        return text if isinstance(value, str) else text.replace("; ", "\n") + "\n"

    def _parse(self, text: str) -> Any:
        value, summary = self._read(text) if text.strip() else (self.option.default, "")
        self._summary = summary and f"Read {summary}."
        return value

    def _help(self) -> str:
        return self._summary or self.option.doc


class ChoiceOrDocument(DocumentBox):
    """A menu of ready-made values, whose last entry shows the box."""

    def _build(self) -> pn.viewable.Viewable:
        entries = {choice: choice for choice in (*self.option.choices, _OWN_TABLE)}
        self._menu = select(self.option.label, entries, self.option.default, self.option.doc)
        self._menu.param.watch(lambda event: self._choose(event.new), "value")
        self._own = super()._build()
        self._box.label = _OWN_TABLE.capitalize()
        return pn.Column(self._menu, self._own, sizing_mode="stretch_width")

    def _display(self, value: Any) -> None:
        self._own.visible = value not in self.option.choices
        self._menu.value = _OWN_TABLE if self._own.visible else value
        super()._display(value if self._own.visible else None)

    def _parse(self, text: str) -> Any:
        if not text.strip():
            raise InputError("paste the rows, or load a file")
        return super()._parse(text)

    def _choose(self, choice: str) -> None:
        self._own.visible, self.refused = choice == _OWN_TABLE, False
        if choice == _OWN_TABLE:
            self._enter(self._box.value)
        else:
            self._take(choice)
