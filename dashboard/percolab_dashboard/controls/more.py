"""The folded part of a sidebar."""

from typing import Protocol, runtime_checkable

import panel as pn
import panel_material_ui as pmui

_PLAIN = {"textTransform": "none", "justifyContent": "flex-start", "fontSize": "0.95rem"}


@runtime_checkable
class Folds(Protocol):
    """A form that can keep its rarer controls apart."""

    def fold(self) -> pn.Column:
        """Move the rarer controls to a view of their own, and return that."""

    def folded_values(self) -> dict[str, bool]:
        """For each control in that view, whether it holds something other than its default."""


class More:
    """A button that shows the rarer controls. They also show as soon as one of them is set."""

    def __init__(self, forms: list[Folds]) -> None:
        self._forms = forms
        self._set: set[str] = set()
        self._content = pn.Column(*(form.fold() for form in forms), sizing_mode="stretch_width")
        # Two buttons, since a click may arrive just after the controls have unfolded by themselves.
        self._more, self._fewer = self._button("▸ More", True), self._button("▾ Fewer", False)
        self.view = pn.Column(self._more, self._fewer, self._content, sizing_mode="stretch_width")
        self._show(False)

    def refresh(self) -> None:
        values = {name: v for form in self._forms for name, v in form.folded_values().items()}
        before, self._set = self._set, {name for name, is_set in values.items() if is_set}
        self.view.visible = bool(values)
        if self._set - before:
            self._show(True)

    def _button(self, word: str, unfolds: bool) -> pmui.Button:
        look = {"variant": "text", "sizing_mode": "stretch_width", "margin": (6, 8, 0, 8)}
        button = pmui.Button(label=f"{word} options", sx=_PLAIN, **look)
        button.on_click(lambda _: self._show(unfolds))
        return button

    def _show(self, unfolded: bool) -> None:
        self._content.visible = self._fewer.visible = unfolded
        self._more.visible = not unfolded
