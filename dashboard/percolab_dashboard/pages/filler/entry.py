"""A filler as the user types it, with its long dimension in nm or µm."""

from percolab import Filler
from percolab.files import Values
from percolab.options import Choice, Options, Real
from percolab_dashboard.controls.columns import counts_column, values_column
from percolab_dashboard.controls.fields import Pasted, like

NANOMETRES = {"nm": 1, "µm": 1000}
EXAMPLES: dict[str, dict[str, object]] = {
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


class Entry(Options):
    shape = Choice(Filler.param.shape.choices, doc=Filler.param.shape.doc)
    long_unit = Choice(tuple(NANOMETRES), label="Unit of length", doc="For the long dimension")
    diameter = like(Filler, "diameter", doc="In nm")
    length = Real(1500.0, _LONG, doc="The mean, from tip to tip, in that unit")
    width = Real(2000.0, _LONG, doc="A platelet's diameter, in that unit")
    thickness = like(Filler, "thickness", doc="In nm")
    length_spread = like(Filler, "length_spread")
    lengths = Pasted(
        "", label="Measured lengths", doc="In that unit, unless a header names another"
    )
    column = values_column()
    weights = counts_column()
    nematic_order = like(Filler, "nematic_order")
    filler_density = like(Filler, "filler_density")
    matrix_density = like(Filler, "matrix_density")

    def active_options(self) -> list[str]:
        if self.shape == "platelets":
            sizes = ["width", "thickness"]
        else:
            typed = [] if self.lengths.strip() else ["length", "length_spread"]
            sizes = [*typed, "diameter", "lengths", "column", "weights"]
        matrix = [] if self.shape == "film" else ["matrix_density"]
        return ["shape", "long_unit", *sizes, "nematic_order", "filler_density", *matrix]

    def in_unit(self, unit: str, before: str) -> dict[str, object]:
        """The changes that keep the sizes, which are now in the unit `before`."""
        factor = NANOMETRES[before] / NANOMETRES[unit]
        sizes = {
            name: float(f"{getattr(self, name) * factor:.12g}") for name in ("length", "width")
        }
        return {"long_unit": unit, **sizes}

    def filler(self, measured: Values | None) -> Filler:
        scale, flat = NANOMETRES[self.long_unit], self.shape == "platelets"
        values = {name: value for name, value in self.values().items() if name in Filler.options()}
        values["diameter"] = scale * self.width if flat else self.diameter
        values["length"] *= scale
        values["lengths"] = measured.in_nanometres(self.long_unit) if measured else None
        return Filler(**values)
