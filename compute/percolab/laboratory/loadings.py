"""The units in which a laboratory states a loading, and the conversion between them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from percolab.curves import Array
from percolab.errors import InputError, Unclear, quoted
from percolab.readers.conductivities import TRANSMITTANCE
from percolab.units import Numbers, Percent, Unit, pick_unit


@dataclass(frozen=True, kw_only=True)
class PartsPerHundred(Unit):
    """Parts of filler by weight to a hundred of matrix, 100 w / (100 − w) for w in wt%."""

    weight: Unit

    def from_density(self, density: Numbers) -> Numbers:
        share = self.weight.from_density(density)
        return 100 * share / (100 - share)

    def to_density(self, value: Numbers) -> Numbers:
        return self.weight.to_density(100 * value / (100 + value))

    def slope(self, density: Numbers) -> Numbers:
        return self.weight.slope(density) / (1 - self.weight.from_density(density) / 100) ** 2


@dataclass(frozen=True)
class Transmittance(Unit):
    """The light that a film lets through in per cent, 100 exp(−scale · x), by Beer's law."""

    def from_density(self, density: Numbers) -> Numbers:
        return 100 * np.exp(-self.scale * density)

    def to_density(self, value: Numbers) -> Numbers:
        return np.log(100 / value) / self.scale

    def slope(self, density: Numbers) -> Numbers:
        """Return the size of the derivative, so that errors stay positive."""
        return self.scale * self.from_density(density)


def bulk_units(volume: float, heavier: float, overlap: bool) -> dict[str, Unit]:
    """Return vol% and wt% for particles of this `volume`, in the model's unit of length."""
    return {
        "vol%": Percent("vol%", "Volume fraction", volume, overlap=overlap),
        "wt%": Percent("wt%", "Weight fraction", volume, overlap=overlap, heavier=heavier),
    }


def with_phr(units: dict[str, Unit]) -> dict[str, Unit]:
    return units | {"phr": PartsPerHundred("phr", "Parts per hundred", weight=units["wt%"])}


def film_units(
    length: float, diameter: float, mass_density: float, extinction: float | None
) -> dict[str, Unit]:
    """Return the units of a film as functions of ρl², for wires with these sizes in nanometres.

    The wires' shadows cover the share ρl² · diameter / length of the film.
    """
    per_um2 = (1000 / length) ** 2
    # 1 nm³ per µm² of a solid of 1 g/cm³ weighs 1e-6 mg/m².
    mass = math.pi / 4 * diameter**2 * length * mass_density * 1e-6
    units = {
        "per_um2": Unit("wires/µm²", "Number per area", per_um2),
        "mg/m2": Unit("mg/m²", "Mass per area", per_um2 * mass),
    }
    if extinction:
        units[TRANSMITTANCE] = Transmittance("%T", "Transmittance", extinction * diameter / length)
    return units


def unit_of_loadings(units: dict[str, Unit], key: str) -> Unit:
    """Pick a filler's unit, and say what is missing if measured loadings are in none of them."""
    if not key:
        raise Unclear("the loadings name no unit; choose it", "loading_unit")
    if key == TRANSMITTANCE and key not in units and "mg/m2" in units:
        raise InputError("a transmittance needs the extinction of the wires; give that")
    if key not in units and key in ("wt%", "vol%", "phr", "per_um2", "mg/m2", TRANSMITTANCE):
        is_film = "mg/m2" in units
        kinds = "the bulk", "a film"
        raise InputError(
            f"{key} is for {kinds[not is_film]}, but this filler is for {kinds[is_film]}"
        )
    return pick_unit(units, key)


def densities_of(loadings: ArrayLike, unit: Unit) -> Array:
    """Convert loadings to the model's density, and refuse any that no composite or film has."""
    try:
        values = np.asarray(loadings, float)
    except (TypeError, ValueError):
        raise InputError(f"a loading must be a number, not {quoted(loadings)}") from None
    with np.errstate(all="ignore"):
        densities = np.asarray(unit.to_density(values))
    most = 100 * unit.part if isinstance(unit, Percent) else math.inf
    is_fit = np.isfinite(densities) & (densities >= 0) & (values >= 0) & (values < most)
    if not is_fit.all():
        allowed = "at least 0" + (f" and below {most:.4g}" if math.isfinite(most) else "")
        allowed = "above 0 and at most 100" if isinstance(unit, Transmittance) else allowed
        bad = values[~is_fit].flat[0]
        raise InputError(f"a loading in {unit.symbol} must be {allowed}, not {bad:g}")
    return densities
