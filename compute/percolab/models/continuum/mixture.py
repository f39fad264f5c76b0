"""Two species of particles together: a model of hybrid fillers."""

from contextlib import suppress
from dataclasses import replace
from typing import Self

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError
from percolab.kernels.grid import Grid
from percolab.methods.branching import Branching, Exact
from percolab.methods.estimate import Scaling
from percolab.methods.sampling import Sampler
from percolab.methods.simulate import Boxes
from percolab.models.continuum.particles import Particles
from percolab.models.continuum.species import Species, leading_mode, mixture_geometry
from percolab.options import HALF_SPACE, ORIGIN, Choice, Real
from percolab.results import Kind, Threshold
from percolab.samplers.particles import Geometry
from percolab.units import Unit

SHAPES = ("rods", "spheres", "platelets")
_SIZES = (1e-12, 1e12)
_MOST_SAMPLED = 10_000  # the largest length over the smallest diameter, for single precision
_TWO_SCALES = 4.0  # the ratio of lengths beyond which the large species may be a mere impurity
_NEGLIGIBLE = 1e-3  # the share of the threshold by which a species that is left out may move it
_COSTLY_BOX, _FEW_GROUPS = 20_000, 16  # particles; and the boxes that a round then takes


class Mixture(Particles):
    """Two species a and b of penetrable, isotropic spheres, rods or thin platelets.

    Lengths are in any one unit, and the density ρ counts both species per that unit cubed. The
    units "rho_a" and "rho_b" give each species' own density. The mean matrix is M_ab = ρ_b V_ab,
    with the excluded volume V_ab, and its largest eigenvalue λ gives a bound.

    The origin of E[X_k] is of either species, in the shares that the mean matrix gives a late
    generation. So E[X_1] = λ, however many small particles lie idle.

    Parameters
    ----------
    shape_a, shape_b
        "rods", "spheres" or "platelets".
    diameter_a, diameter_b
        Of a rod, a sphere or a platelet.
    length_a, length_b
        Of a rod, from tip to tip.
    share
        The share of species b by number, from 0 to 1.
    layers
        "ball" counts X_k just outside a ball, and "graph" k contacts from the origin.

    Examples
    --------
    >>> blend = Mixture(length_a=21, shape_b="spheres", diameter_b=5, share=0.25)
    >>> bound = blend.criteria()["mean_matrix"]
    >>> [round(blend.convert(bound, unit).value, 6) for unit in ("rho", "rho_a", "rho_b")]
    [0.001396, 0.001047, 0.000349]
    """

    key, title = "mixture", "Mixture"
    caption = "Two species of rods, spheres or platelets"
    _particles_in_check = 20_000
    shape_a = Choice(SHAPES, doc="The shape of species a")
    diameter_a = Real(1.0, _SIZES, log=True, doc="The diameter of a, in any one unit of length")
    length_a = Real(21.0, _SIZES, log=True, doc="The length of rods a, from tip to tip")
    shape_b = Choice(SHAPES, default="spheres", doc="The shape of species b")
    diameter_b = Real(5.0, _SIZES, log=True, doc="The diameter of b, in the same unit")
    length_b = Real(21.0, _SIZES, log=True, doc="The length of rods b, from tip to tip")
    share = Real(0.5, (0, 1), label="Share of b", doc="The share of species b, by number")

    def active_options(self) -> list[str]:
        """Leave out the length of a species that is no rod."""
        idle = [f"length_{name}" for name in "ab" if getattr(self, f"shape_{name}") != "rods"]
        return [name for name in self.options() if name not in idle]

    @property
    def excluded_volume(self) -> float:
        a, b = self._species()
        volumes = [[one.excluded_volume(other) for other in (a, b)] for one in (a, b)]
        return float(self._shares() @ volumes @ self._shares())

    @property
    def units(self) -> dict[str, Unit]:
        """The units by key: "rho", "B", "rho_a" and "rho_b"; without platelets, "eta" and "phi"."""
        volumes = [each.measures[0] for each in self._species()]
        return self._units("ρ", float(self._shares() @ volumes) if all(volumes) else None) | {
            "rho_a": Unit("ρ_a", "Number density of a", 1 - self.share),
            "rho_b": Unit("ρ_b", "Number density of b", self.share),
        }

    @property
    def note(self) -> str:
        if (share := self._without_impurity().share) == self.share:
            return ""
        name = "a" if share else "b"
        return f"species {name} is left out, as too rare to move the threshold by {_NEGLIGIBLE:.1%}"

    def criteria(self) -> dict[str, Threshold]:
        return self._rule_and_bound()

    def branching(self, mode: str) -> Branching:
        branching = super().branching(mode)
        if mode != ORIGIN or self._identical():
            return branching
        return replace(branching, root_kind=lambda k: Kind.BOUND if k == 1 else Kind.ESTIMATE)

    def scaling(self) -> Scaling:
        return self._without_impurity()._ensemble().scaling()

    def boxes(self) -> Boxes:
        """Take smaller and fewer boxes at first, if the small particles make them costly."""
        boxes = replace(self._without_impurity()._ensemble().boxes(), filling=None)
        # An impurity that hardly moves the threshold may still conduct far above it.
        with suppress(InputError):
            boxes = replace(boxes, filling=self._ensemble().filling())
        if boxes.population * boxes.smallest**3 <= _COSTLY_BOX:
            return boxes

        def sampler(size: float, grid: Grid) -> Sampler:
            return replace(boxes.sampler(size, grid), groups=_FEW_GROUPS)

        return replace(boxes, sampler=sampler, smallest=boxes.smallest / 2)

    def default_rtol(self) -> float:
        return 1e-2

    def _species(self) -> tuple[Species, Species]:
        def species(name: str, shape: str, diameter: float, length: float) -> Species:
            if shape == "rods" and length < diameter:
                raise InputError(
                    f"length {name} is from tip to tip, so it must be at least the diameter of "
                    f"{diameter:g}, not {length:g}"
                )
            return Species.of_shape(shape, diameter, length)

        return (
            species("a", self.shape_a, self.diameter_a, self.length_a),
            species("b", self.shape_b, self.diameter_b, self.length_b),
        )

    def _shares(self) -> Array:
        return np.array([1 - self.share, self.share])

    def _identical(self) -> bool:
        a, b = self._species()
        return a == b or self.share in (0, 1)

    def _is_users_own(self) -> bool:
        return True

    def _lower_bound(self) -> float:
        return 1 / leading_mode(self._species(), self._shares())[0]

    def _first_order(self, mode: str) -> Exact:
        """Return E[X_1] = λ, or half of it behind a wall."""
        volume = 1 / self._lower_bound() / (2 if mode == HALF_SPACE else 1)
        return Exact(lambda density: density * volume, "closed form")

    def _rough_threshold(self) -> float:
        """Blends lie near the straight line between the pure thresholds, however low the bound."""
        line = 1 / (self._shares() @ [1 / each.rough_threshold for each in self._species()])
        return max(1.2 * self._lower_bound(), 0.9 * float(line))

    def _without_impurity(self) -> Self:
        """Leave out large particles that are so rare that no box or ball of their size is needed.

        One of length L joins what lies around it. That is worth as much as raising the density
        there by the width of the transition at that scale, (l/L)^(1/ν), where l is the length of
        the small particles. So n such particles in unit volume move the threshold by a share of
        about 10 n L³ (l/L)^(1/ν), if they are far apart. Taking ν = 1 errs on the safe side.
        """
        species = self._species()
        index = int(species[1].reach < species[0].reach)
        small, large = species[index], species[1 - index]
        filled = small.rough_threshold * self._shares()[1 - index] * (2 * large.reach) ** 3
        # However small the others are, the large ones must not meet each other.
        shift = filled * max(10 * small.reach / large.reach, 0.1)
        is_impurity = large.reach > _TWO_SCALES * small.reach and shift < _NEGLIGIBLE
        return self.replace(share=index) if is_impurity and self._shares()[index] > 0.5 else self

    def _geometry(self) -> Geometry:
        geometry = mixture_geometry(self._species(), self._shares())
        diameters = np.array([self.diameter_a, self.diameter_b])[self._shares() > 0]
        if (ratio := geometry.longest[0] / diameters.min()) > _MOST_SAMPLED:
            raise InputError(
                f"the longest particle is {ratio:.3g} times the smallest diameter; "
                f"beyond {_MOST_SAMPLED:,}, single precision cannot place them"
            )
        return geometry
