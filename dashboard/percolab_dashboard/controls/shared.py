"""The options that several pages have."""

from typing import Any

from percolab.parameters import Choice, Options
from percolab.units import Unit
from percolab_dashboard.controls.forms import Form

SECONDS = 60.0  # the budget of each computation on a page


class Display(Options):
    precision = Choice(
        ("1%", "0.3%", "0.1%", "0.03%"),
        default="0.1%",
        precedence=2,
        doc=f"Standard error to reach, within {SECONDS:g} s",
    )
    unit = Choice(("rho", "eta", "phi", "B", "p"), precedence=3, doc="How the density is shown")

    def sampling(self) -> dict[str, Any]:
        return {"rtol": float(f"{self.precision.removesuffix('%')}e-2"), "max_seconds": SECONDS}


def chosen_unit(form: Form, units: dict[str, Unit], name: str = "unit") -> Unit:
    return units[form.offer(name, {unit.label: key for key, unit in units.items()})]
