"""The options that say when two particles of a snapshot are connected."""

import re
from typing import Any

from percolab.options.types import Choice, Flag, Option, Options, Real

SURFACES, AUTO = "surfaces", "auto"
_MOST_PAIRS = 30  # so that their types fit the bits of one integer
_SIZES = ("diameter", "rod_length", "rod_axis", "quaternion")


class TypePairs(Option):
    """An option that holds pairs of types as one text, such as ``Si-O,O-O``."""

    allowed = f"up to {_MOST_PAIRS} pairs of types, such as Si-O,O-O"

    def clean(self, value: Any) -> Any:
        if not isinstance(value, str):
            value = ",".join(p if isinstance(p, str) else "{}-{}".format(*_two(p)) for p in value)
        pairs = re.findall(r"[^\s,;]+", re.sub(r"\s+[-–]\s+|–", "-", value))
        if len(pairs) > _MOST_PAIRS or not all("-" in pair[1:-1] for pair in pairs):
            raise ValueError
        return ",".join(pairs)


def _two(pair: Any) -> tuple[Any, Any]:
    first, second = pair
    return first, second


class ContactRule(Options):
    """The options that say when two particles of a snapshot are connected.

    Parameters
    ----------
    contact
        "centres" measures the distance between centres. "surfaces" measures the gap between
        spheres or spherocylinders, which is negative for an overlap.
    diameter, rod_length
        One size for all particles, where the file has none or in place of its own. The length is
        from tip to tip.
    rod_axis
        The axis of a rod in its own frame, which a quaternion turns; "auto" if the file says.
    quaternion
        The order of a quaternion's columns; "auto" if their names say.
    pairs
        The only pairs of types that connect, such as "Si-O,O-O".
    molecules
        Whether each molecule is joined at every distance.
    """

    contact = Choice(("centres", SURFACES), doc="Measure between centres, or between surfaces")
    diameter = Real(None, (0, 1e30), doc="Of all spheres or rods, if the file has none")
    rod_length = Real(None, (1e-30, 1e30), doc="From tip to tip, if the file has none")
    rod_axis = Choice((AUTO, "x", "y", "z"), doc="The body's axis that its quaternion turns")
    quaternion = Choice((AUTO, "wxyz", "xyzw"), doc="The order of its columns; w is the real part")
    pairs = TypePairs("", doc="The only types that connect, such as Si-O,O-O")
    molecules = Flag(doc="Join each molecule at every distance")

    def active_options(self) -> list[str]:
        """Return the options that have an effect: sizes and directions need "surfaces"."""
        return [name for name in self.options() if self.contact == SURFACES or name not in _SIZES]
