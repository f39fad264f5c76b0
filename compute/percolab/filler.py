"""A real filler in laboratory units, and the model that stands for it."""

import math
import threading
import warnings
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from percolab.errors import InputError
from percolab.laboratory.blend import loading_units
from percolab.laboratory.conduction import LoadingCurve, Request
from percolab.laboratory.effective import effective_aspect_ratio
from percolab.laboratory.filler_models import NOT_IN_A_BLEND, THIN, ingredients, model_of
from percolab.laboratory.fitting import Fit, Interval
from percolab.laboratory.loadings import (
    bulk_units,
    densities_of,
    film_units,
    unit_of_loadings,
    with_phr,
)
from percolab.models import Rods
from percolab.models.continuum.oriented import Oriented, Slender
from percolab.models.continuum.particles import Particles
from percolab.options import Choice, Options, Real, Settings
from percolab.readers.weights import MAX_VALUES
from percolab.results import Threshold
from percolab.units import Unit, pick_unit

T = TypeVar("T", bound=Threshold)

_SIZES = (0.01, 1e8)  # nm
_OPTIONS_OF = {  # besides the shape, the diameter and the filler's density
    "rods": "length length_spread lengths tunnelling_distance nematic_order matrix_density",
    "film": "length length_spread lengths nematic_order junction_resistance resistivity extinction",
    "platelets": "thickness nematic_order matrix_density",
    "spheres": "length_spread tunnelling_distance matrix_density",
}
_SECOND_OPTIONS_OF = {
    "none": "",
    "rods": "second_diameter second_length second_density second_share",
    "platelets": "second_diameter second_thickness second_density second_share",
    "spheres": "second_diameter second_density second_share",
}


class Filler(Options):
    """Rods, spheres or platelets in a matrix, or wires in a film, in laboratory units.

    It gives the `model` that stands for the filler, and converts that model's results to a
    loading. Sizes are in nanometres. Setting an option that is not among the `active_options`
    gives a warning.

    Parameters
    ----------
    shape
        "rods", "platelets" or "spheres" in bulk, or a "film" of wires.
    diameter
        The diameter of a rod, wire or platelet, or the mean diameter of spheres.
    length
        The mean length of rods or wires, from tip to tip.
    thickness
        The thickness of a platelet.
    tunnelling_distance
        The widest gap that conducts. Above 0, rods and spheres are hard; at 0 they are penetrable.
    length_spread
        The coefficient of variation of log-normal lengths, or of the diameters of spheres.
    nematic_order
        The order parameter S, from 0 for isotropic particles to 1 for parallel ones.
    lengths
        Measured lengths, which replace `length` and `length_spread`.
    filler_density, matrix_density
        The mass densities, in g/cm³.
    second_shape
        "none"; or "rods", "platelets" or "spheres" for a second filler in bulk. Both fillers must
        then be penetrable and isotropic, with one size each.
    second_diameter, second_length, second_thickness, second_density
        As for the first filler.
    second_share
        The second filler's share of the weight of both, from 0 to 1.
    junction_resistance, resistivity
        For a film: the resistance where two wires cross, in Ω, and the resistivity of their metal,
        in Ω m. Either may be 0.
    extinction
        For a film: the light that a wire removes, over what falls on its outline (Q_ext). It adds
        the unit "%T".

    Examples
    --------
    >>> tubes = Filler(shape="rods", diameter=10, length=1500)
    >>> tubes.model
    Rods(aspect_ratio=150.0, core=0.0, length_spread=0.0, nematic_order=0.0, layers='ball')
    >>> round(tubes.convert(tubes.model.criteria()["mean_matrix"], "vol%").value, 3)
    0.328
    >>> blend = tubes.replace(second_shape="spheres", second_diameter=40, second_share=0.75)
    >>> bound = blend.model.criteria()["mean_matrix"]
    >>> [round(blend.convert(bound, unit).value, 2) for unit in ("wt%_first", "wt%_second")]
    [0.5, 1.5]
    """

    shape = Choice(
        ("rods", "film", "platelets", "spheres"), doc="Particles in bulk, or a film of wires"
    )
    diameter = Real(10.0, _SIZES, doc="The diameter of a rod, wire, platelet or sphere, in nm")
    length = Real(1500.0, _SIZES, doc="The mean length from tip to tip, in nm")
    thickness = Real(1.0, _SIZES, doc="The thickness of a platelet, in nm")
    tunnelling_distance = Real(
        0.0, (0, _SIZES[1]), doc="The widest gap that conducts, in nm; 0 for penetrable particles"
    )
    length_spread = Real(
        0.0,
        Slender.param.length_spread.bounds,
        doc="Coefficient of variation of log-normal lengths, or of the diameters of spheres",
    )
    nematic_order = Real(0.0, (0, 1), label="Nematic order S", doc=Oriented.param.nematic_order.doc)
    lengths = type(Slender.param.lengths)(
        None,
        _SIZES,
        most=MAX_VALUES,
        label="Measured lengths",
        doc="Measured lengths or a file of them, in place of length and spread",
    )
    filler_density = Real(2.0, (0.01, 25), doc="Its mass density, in g/cm³")
    matrix_density = Real(1.2, (0.001, 25), doc="Its mass density, in g/cm³")
    second_shape = Choice(_SECOND_OPTIONS_OF, doc="The shape of a second filler, if there is one")
    second_diameter = Real(40.0, _SIZES, doc="The diameter of the second filler, in nm")
    second_length = Real(1500.0, _SIZES, doc="The length of its rods from tip to tip, in nm")
    second_thickness = Real(1.0, _SIZES, doc="The thickness of its platelets, in nm")
    second_density = Real(1.8, (0.01, 25), doc="Its mass density, in g/cm³")
    second_share = Real(0.5, (0, 1), doc="Its share of the weight of both fillers")
    junction_resistance = Real(
        100.0, (0, 1e15), doc="The resistance where two wires of a film cross, in Ω"
    )
    resistivity = Real(1.6e-8, (0, 1e3), doc="The resistivity of the wires of a film, in Ω m")
    extinction = Real(
        None,
        (1e-4, 100),
        doc="The light that a wire removes, over what falls on its outline; gives %T",
    )

    _built = False

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._built = True
        if values.keys() == self.options().keys():  # a copy names even what was never set
            values = {name: v for name, v in values.items() if v != self.option(name).default}
        self._warn_of_idle(values)

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if self._built and name in self.options():
            self._warn_of_idle([name])

    def active_options(self) -> list[str]:
        """Return the options that affect this shape.

        Measured lengths replace the length and its spread, and hard spheres are all of one size.
        A second filler adds its own options, and rules out those that a `Mixture` lacks.
        """
        active = {"shape", "diameter", "filler_density", *_OPTIONS_OF[self.shape].split()}
        if self.second_shape != "none":
            active |= set(_SECOND_OPTIONS_OF[self.second_shape].split())
            active -= NOT_IN_A_BLEND.keys()
        if self.shape != "film":
            active.add("second_shape")
        if self.lengths and "lengths" in active:
            active -= {"length", "length_spread"}
        if self.shape == "spheres" and self.tunnelling_distance:
            active.discard("length_spread")
        return [name for name in self.options() if name in active]

    def _warn_of_idle(self, names: Iterable[str]) -> None:
        refused = ["tunnelling_distance"] if self.second_shape == "none" else NOT_IN_A_BLEND
        accounted = [*self.active_options(), "second_shape", *refused]  # `model` raises for those
        for name in names:
            if name in accounted or not getattr(self, name):
                continue
            if name.startswith("second_"):
                reason = f"for the second shape {self.second_shape!r}"
            elif name not in _OPTIONS_OF[self.shape].split():
                reason = f"for the shape {self.shape!r}"
            elif self.shape == "spheres":
                reason = "for hard spheres, which are all of one size"
            else:
                reason = "beside measured lengths"
            warnings.warn(f"{name} has no effect {reason}", stacklevel=3)

    @property
    def model(self) -> Particles:
        """The model that stands for the filler: `Rods`, `Sticks`, `Platelets` or `Spheres`.

        For two fillers it is a `Mixture` in nanometres, whose species b is the second filler.

        With a tunnelling distance δ, particles of diameter D have the contact distance D + δ, so
        their `core` is D / (D + δ). Rods of length L have the aspect ratio (L + δ) / (D + δ).

        Raises
        ------
        InputError
            If no model fits, as for a platelet that is too thick to count as a disk.
        """
        return model_of(self)

    @property
    def can_be_hard(self) -> bool:
        """Whether this shape takes a tunnelling distance, as rods and spheres do if alone."""
        return self.shape in ("rods", "spheres") and self.second_shape == "none"

    @property
    def units(self) -> dict[str, Unit]:
        """The units of loading by key: "vol%", "wt%" and "phr" in bulk, and those of a film.

        vol% is the covered fraction 1 − exp(−η) of penetrable particles, or the packing of hard
        cores. For a volume fraction v and mass densities f and m of filler and matrix, the weight
        fraction is f v / (f v + m (1 − v)). phr are the parts by weight to a hundred of matrix.

        A film has "per_um2" and "mg/m2". With an extinction Q it also has "%T", the transmittance
        100 exp(−Q n L D) of n wires in a unit area, relative to that of the bare substrate.

        With a second filler these are the totals. "vol%_first", "wt%_first", "vol%_second" and
        "wt%_second" are each filler's own share of the composite, and add up to them.
        """
        if self.second_shape != "none":
            return with_phr(loading_units(*ingredients(self), self.matrix_density))
        if self.shape == "film":
            return film_units(self.mean_length, self.diameter, self.filler_density, self.extinction)
        penetrable = not self.tunnelling_distance
        if self.can_be_hard:
            volume = self.model.units["eta" if penetrable else "packing"].scale
        else:
            volume = 2 * math.pi * self.thickness / self.diameter
        return with_phr(bulk_units(volume, self.filler_density / self.matrix_density, penetrable))

    def convert(self, threshold: T, unit: str) -> T:
        """Express a threshold as a loading.

        Parameters
        ----------
        threshold
            A result of `model`, in that model's first unit.
        unit
            A key of `units`, such as "wt%".

        Returns
        -------
        Threshold
            A copy of the same class, with its value and errors in that unit.
        """
        return pick_unit(self.units, unit).convert(threshold)

    def convert_loading(self, loading: ArrayLike, unit: str, to: str) -> Any:
        """Express a plain loading in another unit.

        Parameters
        ----------
        loading
            A number, or an array of them.
        unit, to
            The keys in `units` of its own unit, and of the one wanted.

        Returns
        -------
        float or array
            The same loading, in the shape of `loading`.

        Examples
        --------
        >>> tubes = Filler(filler_density=2.0, matrix_density=1.0)
        >>> [round(tubes.convert_loading(20, "wt%", to), 2) for to in ("vol%", "phr")]
        [11.11, 25.0]
        """
        own, other = (unit_of_loadings(self.units, key) for key in (unit, to))
        converted = other.from_density(densities_of(loading, own))
        return converted if np.ndim(converted) else float(converted)

    def effective_aspect_ratio(
        self,
        measured: Fit,
        *,
        rtol: float = 0.02,
        max_seconds: float = 10.0,
        seed: int = Settings.seed,
        workers: int | None = None,
        stop: threading.Event | None = None,
    ) -> Interval:
        """Find the aspect ratio at which this filler's model would have a measured threshold.

        The long dimension is varied, and all else is kept. The result is an effective one: it
        lumps together bundles, bends, breakage and attraction, and is not the particles' own.

        Parameters
        ----------
        measured
            What `percolab.fit` returned. Its loadings must be in one of `units`.
        rtol, max_seconds, seed, workers, stop
            See `Model`. They apply to each of the few thresholds that are estimated.

        Returns
        -------
        Interval
            The ratios for the threshold and for the ends of its interval or bracket. Each is None
            if no ratio that the model takes gives that threshold.

        Raises
        ------
        InputError
            For spheres, and for two fillers.
        """
        if self.shape == "spheres" or self.second_shape != "none":
            raise InputError("only rods, wires and platelets alone have an aspect ratio to vary")
        ratios = Rods.param.aspect_ratio.bounds if self.shape == "rods" else (THIN, 1e7)
        sampling = {"max_seconds": max_seconds, "seed": seed, "workers": workers, "stop": stop}
        return effective_aspect_ratio(self, measured, ratios, rtol=rtol, **sampling)

    def sheet_resistance(
        self,
        loadings: ArrayLike | None = None,
        unit: str | None = None,
        *,
        measured: Fit | None = None,
        threshold: Threshold | None = None,
        rtol: float = 0.02,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        workers: int | None = None,
        progress: Callable[[LoadingCurve], object] | None = None,
        stop: threading.Event | None = None,
    ) -> LoadingCurve:
        """Simulate a film's resistance in ohms per square, against its loading.

        Every crossing is a resistor of the `junction_resistance`, and every wire resists along its
        length as `wire_resistance` says. `Model.conductivity` solves that network.

        Parameters
        ----------
        loadings
            Up to 64, in `unit`. By default eight, from 1.5 to 12 times the threshold.
        unit
            A key of `units`; "mg/m2" by default.
        measured
            What `percolab.fit` returned for sheet resistances. The curve then spans their
            loadings, and has the junction resistance that fits them best.
        threshold
            The `model`'s threshold, if you have it already.
        rtol, max_seconds, seed, workers, progress, stop
            See `Model`. `rtol` applies at each loading.

        Returns
        -------
        LoadingCurve
            The sheet resistances, with their errors and any fitted junction resistance.
        """
        if self.shape != "film":
            raise InputError("only a film has a sheet resistance; in bulk use conductivity")
        sampling = rtol, max_seconds, seed, workers, progress, stop
        return Request(self, unit or "mg/m2", threshold, *sampling).curve(loadings, measured)

    def conductivity(
        self,
        loadings: ArrayLike | None = None,
        unit: str | None = None,
        *,
        measured: Fit | None = None,
        threshold: Threshold | None = None,
        rtol: float = 0.02,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        workers: int | None = None,
        progress: Callable[[LoadingCurve], object] | None = None,
        stop: threading.Event | None = None,
    ) -> LoadingCurve:
        """Simulate the shape of the conductivity in bulk, against the loading.

        Every contact has the same resistance. Geometry does not say which, so the curve has no
        absolute value until it is fitted to measurements.

        Parameters
        ----------
        loadings
            Up to 64, in `unit`. By default eight, from 1.5 to 6 times the threshold.
        unit
            A key of `units`; "wt%" by default.
        measured
            What `percolab.fit` returned. The curve then spans the measured loadings, is stretched
            along them to the measured threshold if there is one, and has the scale that fits best.
        threshold
            The `model`'s threshold, if you have it already.
        rtol, max_seconds, seed, workers, progress, stop
            See `Model`. `rtol` applies at each loading.

        Returns
        -------
        LoadingCurve
            The conductivities over the largest of them; or with the fitted scale.
        """
        if self.shape == "film":
            raise InputError("a film has a sheet resistance; use sheet_resistance")
        sampling = rtol, max_seconds, seed, workers, progress, stop
        return Request(self, unit or "wt%", threshold, *sampling).curve(loadings, measured)

    @property
    def wire_resistance(self) -> float:
        """The ohms from tip to tip of a wire of mean length L: 4 · resistivity · L / πD²."""
        return self.resistivity * self.mean_length / (math.pi / 4 * self.diameter**2) * 1e9

    @property
    def mean_length(self) -> float:
        """The mean of the measured `lengths`, or else `length`, in nanometres."""
        return float(np.mean(self.lengths)) if self.lengths else self.length

    @property
    def aspect_ratio(self) -> float:
        """The particle's long dimension over its short one, without any tunnelling distance."""
        if self.shape == "platelets":
            return self.diameter / self.thickness
        if self.shape == "spheres":
            return 1.0
        return self.mean_length / self.diameter
