"""A filler as the user types it, with its long dimension in nm or µm."""

import re
from functools import lru_cache
from typing import Any

from percolab import Filler
from percolab.parameters import Choice, Options, Real
from percolab.readers.lists import read_lengths
from percolab_dashboard.controls.fields import Pasted

NANOMETRES = {"nm": 1, "µm": 1000}
EXAMPLES: dict[str, dict[str, Any]] = {
    "Nanotubes": {
        "shape": "rods",
        "diameter": 10,
        "length": 1500,
        "length_spread": 0.5,
        "nematic_order": 0.3,
        "filler_density": 2.0,
    },
    "Silver nanowires": {
        "shape": "film",
        "diameter": 40,
        "length": 20_000,
        "length_spread": 0.3,
        "nematic_order": 0,
        "filler_density": 10.5,
    },
    "Graphene": {
        "shape": "platelets",
        "width": 2000,
        "thickness": 2,
        "nematic_order": 0,
        "filler_density": 2.2,
    },
}

_LONG = (1e-5, 1e8)
_WRITTEN_UNITS = {"nm|nanomet": 1, "[µμu]m|micro": 1000, "mm": 10**6}


def _like(name: str, **changes: Any) -> Real:
    option = Filler.option(name)
    return Real(
        option.default, option.bounds, **{"label": option.label, "doc": option.doc} | changes
    )


class Entry(Options):
    shape = Choice(Filler.param.shape.choices, doc=Filler.param.shape.doc)
    long_unit = Choice(tuple(NANOMETRES), label="Unit of length", doc="For the long dimension")
    diameter = _like("diameter", doc="In nm")
    length = Real(1500.0, _LONG, doc="The mean, from tip to tip, in that unit")
    width = Real(2000.0, _LONG, doc="A platelet's diameter, in that unit")
    thickness = _like("thickness", doc="In nm")
    length_spread = _like("length_spread")
    lengths = Pasted(
        "", label="Measured lengths", doc="In that unit, unless a header names another"
    )
    nematic_order = _like("nematic_order")
    filler_density = _like("filler_density")
    matrix_density = _like("matrix_density")

    def _relevant(self) -> list[str]:
        lengths = ["length", "length_spread"] * (not self.lengths.strip())
        sizes = (
            ["width", "thickness"]
            if self.shape == "platelets"
            else [*lengths, "diameter", "lengths"]
        )
        bulk = ["matrix_density"] * (self.shape != "film")
        return ["shape", "long_unit", *sizes, "nematic_order", "filler_density", *bulk]

    def in_unit(self, unit: str, before: str) -> dict[str, Any]:
        """The changes that keep the sizes, which are now in the unit `before`."""
        factor = NANOMETRES[before] / NANOMETRES[unit]
        sizes = {
            name: float(f"{getattr(self, name) * factor:.12g}") for name in ("length", "width")
        }
        return {"long_unit": unit, **sizes}

    def filler(self) -> Filler:
        scale, flat = NANOMETRES[self.long_unit], self.shape == "platelets"
        values = {name: value for name, value in self.values().items() if name in Filler.options()}
        values["diameter"] = scale * self.width if flat else self.diameter
        values["length"] *= scale
        values["lengths"] = (
            _measured(self.lengths, scale) if self.lengths.strip() and not flat else None
        )
        return Filler(**values)


@lru_cache(maxsize=4)
def _measured(text: str, scale: float) -> tuple[float, ...]:
    top = "\n".join(text.split("\n", 6)[:6])
    for pattern, size in _WRITTEN_UNITS.items():
        if re.search(
            rf"(^|len|läng)[^,;\t\n]*?(?<![a-z])({pattern})", top, re.IGNORECASE | re.MULTILINE
        ):
            scale = size
    return tuple(scale * length for length in read_lengths(text))
