"""Controls for a lattice of the user's own: its file, and a crystal's cut-off."""

from typing import Any

import panel as pn

from percolab import InputError, Unclear
from percolab_dashboard.controls.documents import DocumentBox
from percolab_dashboard.controls.fields import Entry, select

LATTICE_FILES = ("cell", "crystal")

_NO_BLOCK = {"choose one": ""}
_ABOUT_FILES = "A CIF or POSCAR file, or rows of from, to and the cell's shifts"


def _shells(lattice: Any) -> tuple[Any, ...]:
    """There are none while the species are yet to be chosen, which the page says."""
    try:
        return tuple(lattice.neighbour_shells())
    except InputError:
        return ()


class LatticeFile(DocumentBox):
    """One box for the options `cell` and `crystal`: the content tells which it is.

    A file with several structures gets a menu of them.
    """

    _asked = ""  # the text that the menu belongs to

    def _build(self) -> pn.viewable.Viewable:
        self._blocks = select("Structure", _NO_BLOCK, "", "The file holds several")
        self._blocks.param.watch(self._choose_block, "value")
        view = pn.Column(super()._build(), self._blocks, sizing_mode="stretch_width")
        self._box.label = "Your cell or crystal"
        return view

    def show(self) -> None:
        self._stand_for("crystal" if self.state.crystal and not self.state.cell else "cell")
        self._blocks.visible, self._asked, self._summary = False, "", ""
        super().show()
        self._box.helper_text = self._help()

    def _stand_for(self, name: str) -> None:
        self.name, self.option = name, self.state.option(name)

    def _help(self) -> str:
        return self._summary or _ABOUT_FILES

    def _choose_block(self, _: object) -> None:
        if self._asked:
            self._enter(self._box.value)

    def _parse(self, text: str) -> Any:
        if text != self._asked:
            self._blocks.visible, self._asked = False, ""
        return super()._parse(text)

    def _read(self, text: str) -> tuple[Any, str]:
        self._stand_for("cell")
        try:
            return self.option.read(text)
        except Unclear as other_kind:
            self._stand_for(other_kind.keyword)
        if text == self._asked and self._blocks.value:
            return self.option.read(text, self._blocks.value)
        try:
            return self.option.read(text)
        except Unclear as question:
            names = {f"{n}: {name[:60]}": str(n) for n, name in enumerate(question.columns, 1)}
            self._asked = ""  # so that the menu's change is not taken for a choice
            self._blocks.param.update(options=_NO_BLOCK | names, value="", visible=True)
            self._asked = text
            raise InputError(f"the file holds {len(names)} structures; choose one below") from None

    def _take(self, value: Any) -> None:
        """A cut-off belongs to its crystal. The species stay if the new one has them."""
        files = dict.fromkeys(LATTICE_FILES) | {self.name: value}
        if files["crystal"] != self.state.crystal:
            fit = _shells(self.state.replace(**files))
            files |= {"cutoff": None, "species": self.state.species if fit else ""}
        self.state.param.update(**files)
        self._changed()


class Species(Entry):
    """It follows its option, which a new crystal may reset."""

    def _build(self) -> pn.viewable.Viewable:
        self.state.param.watch(lambda *_: self.show(), "crystal")
        return super()._build()


class Cutoff(Entry):
    """A menu of the crystal's shells, above a box for any other distance."""

    def _build(self) -> pn.viewable.Viewable:
        self._menu = select("Bonds up to", {}, None, "A shell, and the bonds that a site then has")
        self._menu.param.watch(lambda event: self._take(event.new), "value")
        self.state.param.watch(lambda *_: self.show(), ["crystal", "species", "cutoff"])
        return pn.Column(self._menu, super()._build(), sizing_mode="stretch_width")

    def _display(self, value: Any) -> None:
        super()._display(value)
        shells = _shells(self.state)
        entries = {
            f"shell {n}: {shell.distance:g} Å, {shell.coordination:.4g} bonds": shell.distance
            for n, shell in enumerate(shells, 1)
        }
        shown = value or next(iter(entries.values()), None)
        if value and value not in entries.values():
            entries[f"your cut-off: {value:g} Å"] = value
        self._menu.param.update(options=entries, value=shown, visible=bool(shells))
