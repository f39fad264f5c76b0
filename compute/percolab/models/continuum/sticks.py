"""Sticks in the plane: a model of nanowire films."""

from percolab.kernels.shapes.sticks import Stick
from percolab.models.continuum.oriented import Slender
from percolab.samplers.particles import Geometry
from percolab.units import Unit


class Sticks(Slender):
    """Sticks of no width and mean length l in the plane, in contact when they cross.

    The density is ρl². Two sticks at an angle γ exclude the area l² sin γ.

    Parameters
    ----------
    length_spread, lengths
        The coefficient of variation of log-normal lengths; or else measured ones, in any unit.
    nematic_order
        S, from 0 for isotropic to 1 for parallel.
    layers
        "ball" counts X_k just outside a ball, and "graph" k contacts from the origin.
    """

    key, title = "sticks", "Sticks"
    caption = "Lines of length l in the plane"
    _dimension = 2
    # Long sticks that are centred inside a small ball reach far out of it, and make the first
    # orders cross too early. Counting them as further out cancels most of that.
    _overhang = 0.3

    @property
    def units(self) -> dict[str, Unit]:
        return self._units("ρl²")

    def _exclusion(self) -> tuple[float, float, float]:
        return 0.0, 0.0, 1.0

    def _geometry(self) -> Geometry:
        shape = Stick(self._lengths().table(1.0), self._orientations().alignment)
        reaches = self._reaches(1.0, 0.0, 0.25)
        return Geometry(shape=shape, body="rod", diameter=0.0, fields=7, **reaches)

    def default_rtol(self) -> float:
        return 3e-3 if self._identical() else super().default_rtol()
