"""A filler as the user types it, with its long dimension in nm or µm."""

from collections.abc import Callable
from typing import Any

import panel as pn
from param.parameterized import Event

from percolab import Filler, InputError, Rods, Spheres
from percolab.files import Values, to_nanometres
from percolab.options import Choice, Options, Real
from percolab_dashboard.controls import fields
from percolab_dashboard.controls.columns import counts_column, values_column
from percolab_dashboard.controls.fields import Pasted, like
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.link import Link

NANOMETRES = {"nm": 1, "µm": 1000}
EXAMPLES: dict[str, dict[str, Any]] = {
    "Nanotubes": {
        "shape": "rods",
        "diameter": 10,
        "length": 1500,
        "length_spread": 0,
        "nematic_order": 0,
        "filler_density": 2.0,
    },
    "Single-wall tubes": {
        "shape": "rods",
        "diameter": 1.4,
        "length": 3000,
        "length_spread": 0.5,
        "nematic_order": 0,
        "filler_density": 1.4,
    },
    "Hard nanotubes": {
        "shape": "rods",
        "diameter": 10,
        "length": 1000,
        "tunnelling_distance": 5,
        "length_spread": 0,
        "nematic_order": 0,
        "filler_density": 2.0,
    },
    "Carbon black": {
        "shape": "spheres",
        "diameter": 20,
        "tunnelling_distance": 3,
        "filler_density": 1.8,
    },
    "Silver nanowires": {
        "shape": "film",
        "diameter": 40,
        "length": 20_000,
        "length_spread": 0.3,
        "nematic_order": 0,
        "filler_density": 10.5,
        "resistivity": 1.6e-8,
    },
    "Graphene": {
        "shape": "platelets",
        "width": 2000,
        "thickness": 2,
        "nematic_order": 0,
        "filler_density": 2.2,
    },
}
EXAMPLES["Tubes with carbon black"] = EXAMPLES["Nanotubes"] | {
    "second_shape": "spheres",
    "second_diameter": 40,
    "second_density": 1.8,
    "second_share": 0.75,
}
EXAMPLES["Tubes with graphene"] = EXAMPLES["Nanotubes"] | {
    "second_shape": "platelets",
    "second_width": 1000,
    "second_thickness": 2,
    "second_density": 2.2,
    "second_share": 0.5,
}

OF_CONDUCTION = ("junction_resistance", "resistivity", "extinction")  # no threshold needs them

_LONG = (1e-5, 1e8)
_LONG_SIZES = ("length", "width", "second_length", "second_width")
_SHORT_SIZES = ("diameter", "thickness", "second_diameter", "second_thickness")
_SIZES = (*_LONG_SIZES, *_SHORT_SIZES, "tunnelling_distance")
_IN_FILLER = {
    "width": "diameter",
    "second_width": "second_diameter",
    "diameter_spread": "length_spread",
}
_SECOND_SIZES = {
    "rods": ("second_length", "second_diameter"),
    "spheres": ("second_diameter",),
    "platelets": ("second_width", "second_thickness"),
}
_NOT_IN_A_BLEND = {
    "tunnelling_distance": "cannot be hard: set the tunnelling distance to 0",
    "nematic_order": "cannot be aligned: set the nematic order to 0",
    "length_spread": "have one size each: set the length spread to 0",
    "diameter_spread": "have one size each: set the diameter spread to 0",
    "lengths": "have one size each: clear the measured lengths",
}
# The browser converts what its boxes show. A value from the server could arrive while the user is
# typing the next one, and overwrite it.
_CONVERT = """
const factor = cb_obj.value === "nm" ? 1000 : 0.001
for (const box of Bokeh.documents[0].all_models) {
  const size = box.css_classes?.includes("long-size") ? Number(box.data.value) : 0
  if (size) box.data.value = box.data.value_input = String(Number((size * factor).toPrecision(12)))
}
"""


class Entry(Options):
    shape = Choice(Filler.param.shape.choices, doc=Filler.param.shape.doc)
    long_unit = Choice(tuple(NANOMETRES), label="Unit of length", doc="For the long dimension")
    diameter = like(Filler, "diameter", doc="In nm")
    length = Real(1500.0, _LONG, doc="The mean, from tip to tip, in that unit")
    width = Real(2000.0, _LONG, doc="A platelet's diameter, in that unit")
    thickness = like(Filler, "thickness", doc="In nm")
    tunnelling_distance = like(
        Filler, "tunnelling_distance", doc="In nm. Above 0, the particles are hard"
    )
    length_spread = like(Rods, "length_spread")
    # Spheres have their own, so that a link's or a rod's spread of lengths leaves them equal.
    diameter_spread = like(Spheres, "diameter_spread")
    lengths = Pasted(
        "",
        label="Measured lengths",
        doc="A list or a histogram, in that unit or its own",
    )
    column = values_column()
    weights = counts_column()
    nematic_order = like(Filler, "nematic_order")
    filler_density = like(Filler, "filler_density")
    matrix_density = like(Filler, "matrix_density")
    junction_resistance = like(Filler, "junction_resistance", doc="In Ω, where two wires cross")
    resistivity = like(Filler, "resistivity", doc="In Ω m; bulk silver has 1.6e-8")
    extinction = like(Filler, "extinction", doc="Q of a wire, to plot against transmittance")
    second_shape = Choice(
        Filler.param.second_shape.choices, label="Second filler", doc="Blended with the first"
    )
    second_share = like(Filler, "second_share", doc="Of the weight of both fillers")
    second_diameter = like(Filler, "second_diameter", doc="In nm")
    second_length = Real(1500.0, _LONG, doc="From tip to tip, in the unit of length")
    second_width = Real(1000.0, _LONG, doc="A platelet's diameter, in the unit of length")
    second_thickness = like(Filler, "second_thickness", doc="In nm")
    second_density = like(Filler, "second_density")

    def active_options(self) -> list[str]:
        """What rules out a second filler is shown while it is set, so that it can be undone."""
        names = self._first_options()
        if self.second_shape == "none":
            return names if self.shape == "film" else [*names, "second_shape"]
        idle = {name for name in _NOT_IN_A_BLEND if not self._is_set(name)}
        idle |= {"column", "weights"} if "lengths" in idle else set()
        if self.shape == "spheres" and self.second_shape != "spheres":
            names.insert(1, "long_unit")
        second = ["second_shape", "second_share", *_SECOND_SIZES[self.second_shape]]
        return [*(name for name in names if name not in idle), *second, "second_density"]

    def _is_set(self, name: str) -> bool:
        return bool(self.lengths.strip() if name == "lengths" else getattr(self, name))

    def _first_options(self) -> list[str]:
        if self.shape == "spheres":
            spread = [] if self.tunnelling_distance else ["diameter_spread"]
            sizes = ["diameter", "tunnelling_distance", *spread]
            return ["shape", *sizes, "filler_density", "matrix_density"]
        if self.shape == "platelets":
            sizes = ["width", "thickness"]
        else:
            typed = [] if self.lengths.strip() else ["length", "length_spread"]
            gap = ["tunnelling_distance"] if self.shape == "rods" else []
            sizes = [*typed, "diameter", *gap, "lengths", "column", "weights"]
        last = OF_CONDUCTION if self.shape == "film" else ["matrix_density"]
        return ["shape", "long_unit", *sizes, "nematic_order", "filler_density", *last]

    def filler(self, measured: Values | None) -> Filler:
        """Build the filler from the controls that are shown, and from no others."""
        if self.second_shape != "none":
            self._check_pair()
        values: dict[str, Any] = {}
        for name in self.active_options():
            value = getattr(self, name)
            values[_IN_FILLER.get(name, name)] = (
                value * NANOMETRES[self.long_unit] if name in _LONG_SIZES else value
            )
        values["lengths"] = measured.in_nanometres(self.long_unit) if measured else None
        return Filler(**{name: values[name] for name in Filler.options() if name in values})

    def reworded(self, refusal: InputError) -> InputError:
        """The library calls a platelet's width its diameter."""
        message = str(refusal)
        for which, shape in (("the", self.shape), ("the second", self.second_shape)):
            if shape == "platelets":
                message = message.replace(f"{which} diameter must", f"{which} width must")
        return InputError(message)

    def _check_pair(self) -> None:
        obstacles = [why for name, why in _NOT_IN_A_BLEND.items() if name in self.active_options()]
        if self.shape == "film":
            obstacles = ["make no film: choose another shape"]
        if obstacles:
            raise InputError(f"two fillers {obstacles[0]}, or choose none as the second filler")


class _Size(fields.Entry):
    """A box that also takes a length with a unit of its own, such as 1.5 µm."""

    def _build(self) -> pn.viewable.Viewable:
        self._reading = ""
        return super()._build()

    def _parse(self, text: str) -> Any:
        self._reading, nanometres = "", to_nanometres(text)
        if nanometres is None:
            return super()._parse(text)
        unit = self.state.long_unit if self.name in _LONG_SIZES else "nm"
        number = f"{nanometres / NANOMETRES[unit]:.12g}"
        self._reading = f"Read as {number} {unit}"
        return super()._parse(number)

    def _help(self) -> str:
        return self._reading or self.option.doc

    def follow_unit(self) -> None:
        """The browser converts bare numbers; one with a unit is read again."""
        if to_nanometres(self._box.value) is not None:
            self._enter(self._box.value)


def with_long_sizes_in(unit: str, values: dict[str, Any], before: str = "nm") -> dict[str, Any]:
    factor = NANOMETRES[before] / NANOMETRES[unit]
    return values | {n: float(f"{values[n] * factor:.12g}") for n in _LONG_SIZES if n in values}


def entry_form(link: Link, changed: Callable[[], None]) -> Form[Entry]:
    """Its sizes stay the same when the unit of length changes."""
    unit = link.choice("long_unit", list(NANOMETRES))
    values = Entry(**EXAMPLES["Nanotubes"], long_unit=unit).values()
    kinds = dict.fromkeys(OF_CONDUCTION, fields.Entry) | dict.fromkeys(_SIZES, _Size)
    form = Form(Entry(**with_long_sizes_in(unit, values)), link, changed, kinds=kinds)
    for name in _LONG_SIZES:
        form.view_of(name).css_classes = ["long-size"]
    form.view_of("long_unit").jscallback(value=_CONVERT)

    def convert(event: Event) -> None:
        hidden = {name: getattr(form.state, name) for name in _LONG_SIZES if not form.shows(name)}
        form.set(**with_long_sizes_in(event.new, hidden, event.old))
        for field in map(form.field, _LONG_SIZES):
            assert isinstance(field, _Size)
            field.follow_unit()

    form.state.param.watch(convert, "long_unit")
    return form
