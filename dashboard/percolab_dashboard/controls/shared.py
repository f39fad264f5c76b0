"""The options that several pages have."""

from percolab import Spheres, Unit, available_models
from percolab.options import Choice, Options
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.jobs import SECONDS

_MODELS = [*(model() for model in available_models().values()), Spheres(core=0.5)]
_UNIT_KEYS = dict.fromkeys(key for model in _MODELS for key in model.units)


class Display(Options):
    precision = Choice(
        ("1%", "0.3%", "0.1%", "0.03%"),
        default="0.1%",
        precedence=2,
        doc=f"Standard error to reach, within {SECONDS:g} s",
    )
    unit = Choice(_UNIT_KEYS, precedence=3, doc="How the density is shown")

    @property
    def rtol(self) -> float:
        return float(f"{self.precision.removesuffix('%')}e-2")


def chosen_unit(form: Form[Display], units: dict[str, Unit]) -> Unit:
    """A unit with no scale, such as the density of a species that is absent, is not offered."""
    offered = {unit.label: key for key, unit in units.items() if unit.scale}
    return units[form.offer("unit", offered)]
