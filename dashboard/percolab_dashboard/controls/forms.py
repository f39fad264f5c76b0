"""Groups of controls, with their part of the page's address."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, Generic, TypeVar

import panel as pn
import panel_material_ui as pmui

from percolab import Lattice, Mixture, Model, available_models
from percolab.options import Choice, Document, Flag, Layers, Measured, Options, Real, Whole
from percolab_dashboard.controls.crystals import LATTICE_FILES, Cutoff, LatticeFile, Species
from percolab_dashboard.controls.documents import (
    ChoiceOrDocument,
    DocumentBox,
    MeasuredList,
    TextBox,
)
from percolab_dashboard.controls.fields import WIDE, Entry, Field, Menu, Pasted, Slider
from percolab_dashboard.controls.picks import OrderPicker, Toggle
from percolab_dashboard.link import Link
from percolab_dashboard.text import Text, paragraph

S = TypeVar("S", bound=Options)
V = TypeVar("V")

_FEW = 20  # whole numbers that fit a menu
_SLIDER_DECADES = 5.1
_MODES = set(Layers.param.mode.choices)

# The options that a first screen does without.
RARER = frozenset(
    {"core", "tunnelling_distance", "length_spread", "diameter_spread", "nematic_order"}
    | {"lengths", "diameters", "column", "weights", "directed"}
    | {"cell", "crystal", "species", "cutoff", "layers", "precision"}
    | {"site_probability", "bond_probability"}
)
_OF_A_LATTICE = {"species": Species, "cutoff": Cutoff} | dict.fromkeys(LATTICE_FILES, LatticeFile)
_ONLY_ERRORS = {"& .MuiFormHelperText-root:not(.Mui-error)": {"display": "none"}}


def field_for(state: Options, name: str, changed: Callable[[], None]) -> Field:
    option = state.option(name)
    kind: type[Field] = Entry
    if name in _OF_A_LATTICE and hasattr(state, "neighbour_shells"):
        kind = _OF_A_LATTICE[name]
    elif isinstance(option, Choice) and set(option.choices) == _MODES:
        kind = Toggle
    elif isinstance(state, Layers) and name == "orders":
        kind = OrderPicker
    elif isinstance(option, Choice | Flag):
        kind = Menu
    elif isinstance(option, Measured):
        kind = MeasuredList
    elif type(option) is Pasted:
        kind = TextBox
    elif isinstance(option, Document):
        kind = ChoiceOrDocument if option.choices else DocumentBox
    elif type(option) is Whole and option.bounds[1] - option.bounds[0] < _FEW:
        kind = Menu
    elif type(option) is Whole or type(option) is Real:
        low, high = option.bounds
        slides = high / (low or 1) < 10**_SLIDER_DECADES and option.default is not None
        kind = Slider if slides else Entry
    return kind(state, name, changed)


class Form(Generic[S]):
    """A control for each option of `state` that has an effect.

    Among a page's `controls`, it gives those of the `rarer` options to the sidebar's fold.
    `kinds` has the controls that do not follow from their option's type.
    """

    def __init__(
        self,
        state: S,
        link: Link,
        changed: Callable[[], None],
        prefix: str = "",
        rarer: Collection[str] = RARER,
        kinds: Mapping[str, type[Field]] | None = None,
    ) -> None:
        self._defaults, self._rarer, self._kinds = state.values(), rarer, kinds or {}
        link.fill(state, prefix)
        self.state, self._prefix, self._changed = state, prefix, changed
        self._fields: dict[str, Field] = {}
        self._shown: list[str] = []
        self.view = pn.Column(sizing_mode="stretch_width")
        self._folded: pn.Column | None = None
        self.arrange()

    def arrange(self, hide: Iterable[str] = (), show: Mapping[str, bool] | None = None) -> None:
        """`show` says for some options whether they have an effect."""
        hidden = {*hide, *(name for name, shown in (show or {}).items() if not shown)}
        names = [name for name in self.state.active_options() if name not in hidden]
        if names != self._shown:
            self._shown = names
            self._place_fields()

    def fold_only(self, rarer: Collection[str]) -> None:
        if rarer != self._rarer:
            self._rarer = rarer
            self._place_fields()

    def fold(self) -> pn.Column:
        if self._folded is None:
            self._folded = pn.Column(sizing_mode="stretch_width")
            self._place_fields()
        return self._folded

    def folded_values(self) -> dict[str, bool]:
        return {
            name: getattr(self.state, name) != self._defaults[name] or self._fields[name].refused
            for name in self._shown
            if name in self._rarer
        }

    def offer(self, name: str, options: Mapping[str, V]) -> V:
        """Narrow a menu to these labels and values, and return the value in effect."""
        menu = self.field(name)
        assert isinstance(menu, Menu)
        return menu.offer(options)

    def set(self, **values: object) -> None:
        self.state.param.update(**values)
        for name in values.keys() & self._fields.keys():
            self._fields[name].show()
        self._changed()

    @property
    def refused(self) -> bool:
        return any(self._fields[name].refused for name in self._shown)

    def view_of(self, name: str) -> pn.viewable.Viewable:
        return self.field(name).view

    def shows(self, name: str) -> bool:
        return name in self._shown

    def address(self) -> dict[str, str]:
        """Defaults are written too, so that a link outlives a change of them."""
        values = {name: getattr(self.state, name) for name in self._shown}
        return {
            self._prefix + name: self.state.option(name).to_text(value)
            for name, value in values.items()
            if value not in (None, "")
        }

    def _place_fields(self) -> None:
        folded = [name for name in self._shown if name in self._rarer and self._folded is not None]
        self.view[:] = self._views(name for name in self._shown if name not in folded)
        if self._folded is not None:
            self._folded[:] = self._views(folded)

    def _views(self, names: Iterable[str]) -> list[pn.viewable.Viewable]:
        return [field.view for field in dict.fromkeys(map(self.field, names))]

    def field(self, name: str) -> Field:
        if name not in self._fields:
            field = self._new_field(name)
            names = LATTICE_FILES if isinstance(field, LatticeFile) else [name]
            self._fields |= dict.fromkeys(names, field)
        return self._fields[name]

    def _new_field(self, name: str) -> Field:
        return self._kinds.get(name, field_for)(self.state, name, self._changed)


class _LatticeForm(Form[Model]):
    """What is swept has no fixed probability, so "Occupy" puts that aside until it changes back."""

    _aside: Mapping[str, object] = {}

    def _new_field(self, name: str) -> Field:
        return Menu(self.state, name, self._swap) if name == "occupy" else super()._new_field(name)

    def _swap(self) -> None:
        values = self.state.values()
        swept = f"{values['occupy']}_probability"
        restored, self._aside = self._aside, {swept: values[swept]}
        self.set(**{**restored, swept: 1.0})


class _MixtureForm(Form[Model]):
    """The two species stand side by side, over one line of help."""

    def __init__(self, *arguments: Any) -> None:
        self._species = {end: pn.Column(sizing_mode="stretch_width") for end in ("_a", "_b")}
        units = "Sizes in any one unit; rods from tip to tip"
        self._table = pn.Column(
            pn.Row(*self._species.values(), sizing_mode="stretch_width", margin=(0, 8)),
            Text(paragraph(units, "help"), margin=(0, 16)),
            sizing_mode="stretch_width",
        )
        super().__init__(*arguments)

    def _new_field(self, name: str) -> Field:
        field = super()._new_field(name)
        if name[-2:] in self._species:
            field.view.param.update(margin=(10, 4, 0, 4), sx=_ONLY_ERRORS, helper_text="")
        return field

    def _place_fields(self) -> None:
        for end, column in self._species.items():
            column[:] = [self.view_of(name) for name in self._shown if name.endswith(end)]
        super()._place_fields()

    def _views(self, names: Iterable[str]) -> list[pn.viewable.Viewable]:
        views = (self._table if n[-2:] in self._species else self.view_of(n) for n in names)
        return list(dict.fromkeys(views))


def _form_for(key: str, link: Link, changed: Callable[[], None]) -> Form[Model]:
    kinds: dict[str, type[Form[Model]]] = {Lattice.key: _LatticeForm, Mixture.key: _MixtureForm}
    return kinds.get(key, Form)(available_models()[key](), link, changed)


class ModelForm:
    """A menu of models, and the options of the chosen one. Each model keeps its values."""

    def __init__(self, keys: Sequence[str], link: Link, changed: Callable[[], None]) -> None:
        self._changed, self._key = changed, link.choice("model", keys)
        self._forms = {self._key: _form_for(self._key, link, changed)}
        groups: dict[str, dict[str, str]] = {}
        for key, model in available_models().items():
            if key in keys:
                groups.setdefault(model.group, {})[model.title] = key
        self._menu = pmui.Select(
            label="Model", groups=groups, value=self._key, size="small", **WIDE
        )
        self._menu.visible = len(keys) > 1
        self._menu.param.watch(lambda event: self._choose(event.new), "value")
        self._options = pn.Column(self.form.view, sizing_mode="stretch_width")
        self._folded = pn.Column(self.form.fold(), sizing_mode="stretch_width")
        self.view = pn.Column(self._menu, self._options, sizing_mode="stretch_width")
        self._describe()

    @property
    def form(self) -> Form[Model]:
        return self._forms[self._key]

    @property
    def model(self) -> Model:
        """A copy, which a job may keep."""
        return self.form.state.replace()

    @property
    def refused(self) -> bool:
        return self.form.refused

    def fold(self) -> pn.Column:
        return self._folded

    def folded_values(self) -> dict[str, bool]:
        return self.form.folded_values()

    def set(self, model: Model) -> None:
        self._menu.value = model.key
        self.form.set(**model.values())

    def address(self) -> dict[str, str]:
        return {"model": self._key} | self.form.address()

    def _choose(self, key: str) -> None:
        self._key = key
        if key not in self._forms:
            self._forms[key] = _form_for(key, Link(), self._changed)
        self._options[:], self._folded[:] = [self.form.view], [self.form.fold()]
        self._describe()
        self._changed()

    def _describe(self) -> None:
        self._menu.helper_text = available_models()[self._key].caption
