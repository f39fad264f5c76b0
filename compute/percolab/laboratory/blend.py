"""Two fillers that are weighed out together: their model, and the units of their loadings."""

import math
from dataclasses import dataclass, replace

from percolab.models import Mixture
from percolab.models.continuum.species import Species
from percolab.units import Percent, Unit


@dataclass(frozen=True)
class Ingredient:
    """One filler of two, with its mass density and its share by weight."""

    shape: str
    diameter: float
    length: float
    thickness: float
    density: float
    weight: float

    @property
    def volume(self) -> float:
        """The volume of one particle."""
        if self.shape == "platelets":
            return math.pi / 4 * self.diameter**2 * self.thickness
        return Species.of_shape(self.shape, self.diameter, self.length).measures[0]

    @property
    def number(self) -> float:
        """The particles in a unit mass of both fillers."""
        return self.weight / (self.density * self.volume)


def mixture_of(first: Ingredient, second: Ingredient) -> Mixture:
    """Return the model whose species a is the `first` filler, and b the `second`."""
    options = {
        f"{name}_{species}": getattr(each, name)
        for species, each in (("a", first), ("b", second))
        for name in ("shape", "diameter", "length")
    }
    return Mixture(share=second.number / (first.number + second.number), **options)


def loading_units(first: Ingredient, second: Ingredient, matrix_density: float) -> dict[str, Unit]:
    """Return vol% and wt% of both fillers, and of each.

    Together they cover 1 − exp(−η₁ − η₂), which they share in proportion to their η. So their
    weights keep the ratio in which they were weighed out.
    """
    fillers = {"first": first, "second": second}
    volume = sum(each.weight / each.density for each in fillers.values())  # of a unit mass of both
    by_volume = Percent("vol%", "Volume fraction", volume / (first.number + second.number))
    heavier = 1 / (volume * matrix_density)
    by_weight = Percent("wt%", "Weight fraction", by_volume.scale, heavier=heavier)
    units: dict[str, Unit] = {"vol%": by_volume, "wt%": by_weight}
    for which, each in fillers.items():
        parts = each.weight / each.density / volume, each.weight
        for total, part in zip((by_volume, by_weight), parts, strict=True):
            name = f"{total.name} of the {which} filler"
            units[f"{total.symbol}_{which}"] = replace(total, name=name, part=part)
    return units
