"""The model that stands for a real filler."""

import math
from typing import TYPE_CHECKING, Any

from percolab.errors import InputError
from percolab.laboratory.blend import Ingredient, mixture_of
from percolab.models import Platelets, Rods, Spheres, Sticks
from percolab.models.continuum.particles import Particles

if TYPE_CHECKING:
    from percolab.filler import Filler

THIN = 10  # the least ratio at which a wire counts as a line, or a platelet as a disk
NOT_IN_A_BLEND = {
    "tunnelling_distance": "are penetrable, so they take no tunnelling distance",
    "nematic_order": "are isotropic, so they take no nematic order",
    "length_spread": "have one size each, so they take no spread",
    "lengths": "have one size each, so they take no measured lengths",
}


def model_of(filler: "Filler") -> Particles:
    """Return the model that `Filler.model` describes, or refuse a filler that has none."""
    if filler.second_shape != "none":
        return mixture_of(*ingredients(filler))
    if filler.tunnelling_distance and not filler.can_be_hard:
        raise InputError(
            f"the shape {filler.shape!r} has no hard version, so it takes no tunnelling "
            "distance; rods and spheres do"
        )
    if filler.shape == "spheres":
        return _spheres(filler)
    if filler.shape == "platelets":
        _check_ratio("diameter", filler.diameter, "thickness", filler.thickness, THIN)
        return Platelets(nematic_order=filler.nematic_order)
    spread: dict[str, Any] = {"length_spread": filler.length_spread}
    if filler.shape == "film":
        _check_ratio("length", filler.mean_length, "diameter", filler.diameter, THIN)
        spread = {"lengths": filler.lengths} if filler.lengths else spread
        return Sticks(nematic_order=filler.nematic_order, **spread)

    least, most = Rods.param.aspect_ratio.bounds
    _check_ratio("length", filler.mean_length, "diameter", filler.diameter, least, most)
    if filler.lengths:
        if min(filler.lengths) <= filler.diameter:
            raise InputError(
                f"each measured length must exceed the diameter of {filler.diameter:g} nm, "
                f"but one is {min(filler.lengths):g} nm"
            )
        spread = {"lengths": [length - filler.diameter for length in filler.lengths]}
    ratio = filler.mean_length / filler.diameter
    if filler.tunnelling_distance:
        gap = filler.tunnelling_distance
        ratio = (filler.mean_length + gap) / (filler.diameter + gap)
    return Rods(
        aspect_ratio=ratio, core=_core(filler), nematic_order=filler.nematic_order, **spread
    )


def ingredients(filler: "Filler") -> tuple[Ingredient, Ingredient]:
    """Return the two fillers, or refuse a pair for which there is no model."""
    if filler.shape == "film":
        raise InputError("a film takes no second filler; rods, platelets and spheres do")
    for name, reason in NOT_IN_A_BLEND.items():
        if getattr(filler, name):
            raise InputError(f"two fillers together {reason}")
    sizes = filler.diameter, filler.length, filler.thickness
    first = Ingredient(filler.shape, *sizes, filler.filler_density, 1 - filler.second_share)
    sizes = filler.second_diameter, filler.second_length, filler.second_thickness
    second = Ingredient(filler.second_shape, *sizes, filler.second_density, filler.second_share)
    for which, each in (("", first), ("second ", second)):
        diameter = f"{which}diameter", each.diameter
        if each.shape == "rods":
            _check_ratio(f"{which}length", each.length, *diameter, 1)
        elif each.shape == "platelets":
            _check_ratio(*diameter, f"{which}thickness", each.thickness, THIN)
    return first, second


def _spheres(filler: "Filler") -> Spheres:
    if filler.tunnelling_distance:
        return Spheres(core=_core(filler))
    broadest = Spheres.param.diameter_spread.bounds[1]
    if filler.length_spread > broadest:
        raise InputError(
            f"the spread of spheres must be at most {broadest:g}, not {filler.length_spread:g}"
        )
    return Spheres(diameter_spread=filler.length_spread)


def _core(filler: "Filler") -> float:
    gap = filler.tunnelling_distance
    if gap:
        _check_ratio("tunnelling distance", gap, "diameter", filler.diameter, 0.002, 1000)
    return filler.diameter / (filler.diameter + gap) if gap else 0.0


def _check_ratio(
    name: str, size: float, other: str, unit: float, least: float, most: float = math.inf
) -> None:
    if not least <= size / unit <= most:
        allowed = f"{least:g} to {most:g}" if math.isfinite(most) else f"at least {least:g}"
        raise InputError(f"the {name} must be {allowed} times the {other}, not {size / unit:.4g}")
