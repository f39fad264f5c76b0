"""How to fit measured conductivities."""

from typing import Any

from percolab.options.types import Options, Real
from percolab.readers.laboratory_units import CONDUCTION
from percolab.readers.quantities import to_quantity


class Level(Real):
    """A conductivity: a plain number, or a text with a unit of its own, such as "100 Ω/sq"."""

    __slots__ = ()

    @property
    def allowed(self) -> str:
        return "a number above 0, alone or with a unit such as S/cm, ohm cm or ohm/sq"

    def clean(self, value: Any) -> Any:
        if not isinstance(value, str):
            return super().clean(value)
        quantity = to_quantity(value.strip())
        if quantity is None or quantity.error:
            raise ValueError
        number = super().clean(quantity.value)
        if not quantity.unit:
            return number
        if quantity.unit not in CONDUCTION or CONDUCTION[quantity.unit].logarithm:
            raise ValueError
        return f"{number:.12g} {quantity.unit}"

    def from_text(self, text: str) -> Any:
        return text

    def to_text(self, value: Any) -> str:
        return value if isinstance(value, str) else super().to_text(value)


class Fitting(Options):
    """The options of `percolab.fit`, which describes them.

    Parameters
    ----------
    target, insulating_below, exponent, loading_error
        As for `percolab.fit`.
    """

    target = Level(None, (1e-50, 1e50), doc="A conductivity to reach: in S/m, or S for a sheet")
    insulating_below = Level(
        None, (1e-50, 1e50), doc="Samples below this conductivity insulate; found if not given"
    )
    exponent = Real(None, (0.1, 20), doc="Hold the exponent t at this value; fitted if not given")
    loading_error = Real(0.03, (0, 0.3), doc="The relative standard error of each loading")
