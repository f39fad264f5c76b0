"""Spherocylinders."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from percolab.errors import InputError
from percolab.hard_cores.second_virial import second_virial
from percolab.kernels.shapes.rods import Rod
from percolab.methods import slender
from percolab.methods.branching import Branching
from percolab.methods.estimate import Scaling
from percolab.methods.simulate import Boxes
from percolab.models.continuum.cores import WithCore
from percolab.models.continuum.oriented import Slender
from percolab.options import HALF_SPACE, Real
from percolab.results import Estimate, Kind, Threshold, without_error
from percolab.sample import Sample
from percolab.samplers.particles import Geometry
from percolab.units import Unit

_BY_LAW_FROM = 110  # the slenderness beyond which `estimate` samples shorter rods
_BROADEST = 2.0  # the spread up to which that holds
_LONGER = 2.5  # the ratio of one of their slendernesses to the one before
_MOST_CROWDED = 6.0  # ρV_ex of the cores, a little below the nematic transition
_LESS_IF_PARALLEL = 0.3  # of the densest packing
_MOST_SAMPLED = 10_000
_TOO_FINE = f"beyond an aspect ratio of {_MOST_SAMPLED:,}, single precision cannot place a rod"


class Rods(WithCore, Slender):
    """Spherocylinders: all points within d/2 of an axis of mean length l. The density is ρd³.

    Isotropic, equal rods exclude V_ex = 4πd³/3 + 2πd²l + πdl²/2, and the first root is 1/V_ex.

    Parameters
    ----------
    aspect_ratio
        ζ = 1 + l/d, the length from tip to tip in diameters.
    core
        The diameter of a hard core around the same axis, over d.
    length_spread, lengths
        The coefficient of variation of log-normal lengths; or else measured ones, in any unit.
    nematic_order
        S, from 0 for isotropic to 1 for parallel.
    layers
        "ball" counts X_k just outside a ball, and "graph" k contacts from the origin.

    Examples
    --------
    >>> rods = Rods(aspect_ratio=21)
    >>> rods.convert(rods.threshold(orders=1).roots[0], "B")
    <Root of order 1: 1 (bound; closed form)>
    """

    key, title = "rods", "Rods"
    caption = "Spherocylinders of diameter d"
    _contacts_at_threshold, _rtol_with_core = 1.5, 1e-2
    aspect_ratio = Real(
        11.0,
        (1, 100_000),
        log=True,
        label="Aspect ratio ζ",
        doc="1 + l/d: the length from tip to tip, in diameters",
    )

    @property
    def units(self) -> dict[str, Unit]:
        return self._units("ρd³", self._volume(1.0))

    @property
    def can_sample(self) -> bool:
        return super().can_sample and self.aspect_ratio <= _MOST_SAMPLED

    def criteria(self) -> dict[str, Threshold]:
        """Return the rule ρ⟨V_ex⟩ = 1 and the mean-matrix bound.

        With a core there is no bound, and the rule counts the volume outside the core. Slender hard
        rods also have `second_virial`: the mean matrix of that shell, with the theory's error.
        """
        if not self.core:
            return super().criteria()
        # By the mean excluded volume, not by the mean matrix that rods use for their fluid.
        rule = without_error(super()._dilute_threshold(), Kind.ESTIMATE, "ρ⟨V_ex − V_core⟩ = 1")
        theory = self.approximate_threshold()
        return {"excluded_volume": rule} | ({"second_virial": theory} if theory else {})

    def extrapolate(self, known: Mapping[float, Threshold]) -> Estimate:
        """Find the threshold of these rods from those of shorter ones, by the law of slender rods.

        The law is ρ_c/ρ₁ = 1 + a λ^(−2/3) + b/λ + …, where ρ₁ is the mean-matrix bound and the
        slenderness λ is the aspect ratio for plain rods.

        Parameters
        ----------
        known
            Thresholds with their errors, by aspect ratio, for the same spread and alignment. Those
            below a slenderness of 10 are left out, and at least two must remain.

        Returns
        -------
        Estimate
            Its `drift` is the error from the terms of the law that the data leave open.
        """
        if self.core:
            raise InputError("the law of slender rods is for rods without a core")
        usable = [
            (rod, threshold)
            for ratio, threshold in known.items()
            if (rod := self.replace(aspect_ratio=ratio)._for_law()).slenderness >= slender.SHORTEST
            and threshold.value
            and threshold.stderr
        ]
        if len(usable) < 2 or self._for_law().slenderness < slender.SHORTEST:
            raise InputError(
                f"the law holds from an aspect ratio of {self._ratio_at(slender.SHORTEST):.3g} "
                "for these rods, and needs two such thresholds with their errors"
            )
        rods = [rod for rod, _ in usable]
        values, errors = np.array([(each.value, each.stderr) for _, each in usable]).T
        return slender.fit_law(self._for_law(), rods, values, errors).estimate(rods)

    def approximate_threshold(self) -> Threshold | None:
        if not self.core:
            return None
        return second_virial(self._fluid(), self._dilute_threshold(), self._for_law().slenderness)

    def branching(self, mode: str) -> Branching:
        if self.core:
            self._check_precision(", as hard cores need")
        branching = super().branching(mode)
        if self.aspect_ratio <= _MOST_SAMPLED:
            return branching
        return replace(branching, max_order=1, order_advice=f", since {_TOO_FINE}")

    def scaling(self) -> Scaling:
        if theory := self.approximate_threshold():
            assert theory.value
            assert theory.stderr
            if theory.value - theory.stderr > (fluid := self._fluid()).limit:
                raise fluid.too_dense
        scaling = super().scaling()
        if not self._by_law():
            return scaling
        if self.aspect_ratio > _MOST_SAMPLED:
            scaling = replace(scaling, branching=self.branching(HALF_SPACE), check=None)
        return slender.SlenderScaling(
            **vars(scaling), target=self._for_law(), shorter=self.replace()._shorter
        )

    def boxes(self) -> Boxes:
        self._check_precision(
            " in a box" if self.core else " in a box; an estimate from surface activity still works"
        )
        return super().boxes()

    def neighbourhood(self, top: float, order: int, mode: str, rng: np.random.Generator) -> Sample:
        self._check_precision(" in a sample")
        return super().neighbourhood(top, order, mode, rng)

    def default_rtol(self) -> float:
        return 5e-3 if self._by_law() else super().default_rtol()

    def _check_precision(self, ending: str) -> None:
        if self.aspect_ratio > _MOST_SAMPLED:
            raise InputError(_TOO_FINE + ending)

    def _by_law(self) -> bool:
        """Tell whether `estimate` uses the law of slender rods, which is for penetrable ones.

        With a very broad spread it is the last resort, since shorter rods would be mostly spheres.
        """
        narrow = self._lengths().moment(2) <= 1.01 + _BROADEST**2
        from_slenderness = _BY_LAW_FROM if narrow else _MOST_SAMPLED
        return not self.core and self._for_law().slenderness > from_slenderness

    def _shorter(self) -> Iterator[tuple[slender.Rod, Scaling]]:
        """Yield ever longer rods to sample for the law, and last of all these themselves."""
        slenderness, own = 1.2 * slender.SHORTEST, self._for_law()
        while slenderness < min(own.slenderness, _MOST_SAMPLED):
            rods = self.replace(aspect_ratio=self._ratio_at(slenderness))
            yield rods._for_law(), rods.scaling()
            slenderness *= _LONGER
        if own.slenderness < _MOST_SAMPLED:
            yield own, self.scaling()

    def _for_law(self) -> slender.Rod:
        slenderness = 1 + (self.aspect_ratio - 1) * self._slenderness_per_length()
        return slender.Rod(self.aspect_ratio, slenderness, self._lower_bound())

    def _ratio_at(self, slenderness: float) -> float:
        return 1 + (slenderness - 1) / max(self._slenderness_per_length(), 1e-300)

    def _slenderness_per_length(self) -> float:
        """Return (λ − 1)/(ζ − 1) = ⟨l²⟩/⟨l⟩² · ⟨sin γ⟩/(π/4), with γ the angle between two rods.

        The slenderness λ is the aspect ratio of plain rods that make as many contacts for their
        volume: long rods count for more, and aligned ones for less.
        """
        return self._lengths().moment(2) * self._orientations().mean_sine / (math.pi / 4)

    def _exclusion(self) -> tuple[float, float, float]:
        length = self.aspect_ratio - 1
        return 4 * math.pi / 3, math.pi * length, 2 * length**2

    def _volume(self, diameter: float) -> float:
        return math.pi / 6 * diameter**3 + math.pi / 4 * diameter**2 * (self.aspect_ratio - 1)

    def _excluded_within(self) -> Polynomial:
        ball, edges, slab = self._exclusion()
        return Polynomial([0, slab * self._orientations().mean_sine, 2 * edges, ball])

    def _most_contacts(self, inner: float, outer: float) -> float:
        """Return the mean matrix's top eigenvalue per density, for axes this far apart."""
        ball, edges, slab = (
            part * (outer**power - inner**power)
            for part, power in zip(self._exclusion(), (3, 2, 1), strict=True)
        )
        return self._largest_eigenvalue((ball, edges, slab))

    def _dilute_threshold(self) -> float:
        return 1 / self._most_contacts(self.core, 1.0)

    def _densest(self) -> float:
        """Lower the limit: crowded rods line up by themselves, and aligned ones form layers."""
        layering = self.nematic_order * min(self.aspect_ratio - 1, 1)
        packed = super()._densest() * (1 - _LESS_IF_PARALLEL * layering)
        return min(packed, _MOST_CROWDED / max(self._most_contacts(0.0, self.core), 1e-300))

    def _identical(self) -> bool:
        return super()._identical() or self.aspect_ratio == 1

    def _geometry(self) -> Geometry:
        length = self.aspect_ratio - 1
        shape = Rod(self._lengths().table(length), self._orientations().alignment)
        # Mixed or aligned rods stay like mean field for longer, so `estimate` takes longer strides.
        stride = 0.5 * min(self._lengths().moment(2), 1.9) * (1 + 0.9 * self.nematic_order)
        reaches = self._reaches(length, 1.0, stride)
        return Geometry(
            shape=shape, body="rod", fields=7, costly_box=self._lengths().broad, **reaches
        )
