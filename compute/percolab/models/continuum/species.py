"""The species of a mixture: their excluded volumes, and what the samplers need to know of them."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from percolab.curves import Array
from percolab.kernels.shapes.two_species import TwoSpecies
from percolab.samplers.particles import Geometry
from percolab.structure.bodies import Bodies, Body, kind_indices


@dataclass(frozen=True)
class Species:
    """All points within `radius` of an axis of half length `size`; or a disk of radius `size`.

    A disk has a `radius` of 0, and a sphere a `size` of 0.
    """

    body: Body
    size: float
    radius: float

    @classmethod
    def of_shape(cls, shape: str, diameter: float, length: float) -> Self:
        """Make "spheres", "platelets", or "rods" of this `length` from tip to tip."""
        if shape == "platelets":
            return cls("disk", diameter / 2, 0.0)
        if shape == "rods" and length > diameter:
            return cls("rod", (length - diameter) / 2, diameter / 2)
        return cls("sphere", 0.0, diameter / 2)

    @property
    def reach(self) -> float:
        """The radius of the ball around it."""
        return self.size + self.radius

    @property
    def cylinder(self) -> tuple[float, float]:
        """The radius and half the height of the cylinder around it."""
        return (self.radius, self.reach) if self.radius else (self.size, 0.0)

    @property
    def measures(self) -> tuple[float, float, float]:
        """Its volume V, surface S and integrated mean curvature C."""
        if not self.radius:
            return 0.0, 2 * math.pi * self.size**2, math.pi**2 * self.size
        d, axis = 2 * self.radius, 2 * self.size
        volume = math.pi * d**2 * (d / 6 + axis / 4)
        return volume, math.pi * d * (d + axis), math.pi * (2 * d + axis)

    def excluded_volume(self, other: "Species") -> float:
        """Return V_ab = V_a + V_b + (S_a C_b + S_b C_a)/4π, as for any isotropic convex bodies."""
        (v_a, s_a, c_a), (v_b, s_b, c_b) = self.measures, other.measures
        return v_a + v_b + (s_a * c_b + s_b * c_a) / (4 * math.pi)

    @property
    def stride(self) -> float:
        """The `Geometry.stride` that this species has alone."""
        return math.hypot(2 * self.radius, self.size) if self.radius else 1.4 * self.size

    @property
    def rough_threshold(self) -> float:
        """Its own threshold, roughly: from one contact for slender rods to 2.7 for spheres."""
        roundness = self.radius / self.reach if self.radius else 0.4
        return (1 + 1.7 * roundness ** (1 / 3)) / self.excluded_volume(self)


def leading_mode(species: tuple[Species, Species], shares: Array) -> tuple[float, Array]:
    """Solve the mean matrix of contacts per unit density, M_ab = V_ab x_b, for the shares x.

    Returns
    -------
    eigenvalue : float
        The largest, λ = (M_aa + M_bb)/2 + √((M_aa − M_bb)²/4 + M_ab M_ba).
    composition : array of shape (2,)
        Its left eigenvector, with the sum 1: the shares among the particles of a late generation.
    """
    volumes = np.array([[one.excluded_volume(other) for other in species] for one in species])
    (aa, ab), (ba, bb) = volumes * shares
    # λ less the smaller of M_aa and M_bb, which has no cancellation however rare a species is.
    excess = abs(aa - bb) / 2 + math.sqrt((aa - bb) ** 2 / 4 + ab * ba)
    if not shares.all():
        return float(max(aa, bb)), shares
    composition = np.array((excess, ab) if aa >= bb else (ba, excess))
    return float(min(aa, bb) + excess), composition / composition.sum()


def _tried_volume(parent: Species, child: Species) -> tuple[float, bool]:
    """Return the volume in which the kernel tries a neighbour, and `TwoSpecies.is_host`."""
    if parent.radius and child.radius:  # the excluded volume of axes at a right angle
        contact, lengths = parent.radius + child.radius, 2 * (parent.size + child.size)
        slab = 8 * parent.size * child.size * contact
        return slab + math.pi * contact**2 * (lengths + 4 / 3 * contact), True
    around_parent, around_child = (
        2 * math.pi * (host.cylinder[0] + guest.reach) ** 2 * (host.cylinder[1] + guest.reach)
        for host, guest in ((parent, child), (child, parent))
    )
    return min(around_parent, around_child), around_parent <= around_child


@dataclass(frozen=True, kw_only=True)
class MixtureGeometry(Geometry):
    """The `Geometry` of two `species`, whose origin is of the second with a chance `at_origin`."""

    shape: TwoSpecies
    species: tuple[Species, Species]
    at_origin: float

    @property
    def origin_shape(self) -> TwoSpecies:
        return self.shape._replace(drawn=self.at_origin)

    @property
    def has_extended_skeletons(self) -> bool:
        return True

    def origin_rows(self, rng: np.random.Generator) -> Array:
        species, axis = int(rng.random() < self.at_origin), rng.normal(size=3)
        size = self.species[species].size
        return np.array([[0, 0, 0, *axis / np.linalg.norm(axis), size, species]])

    def bodies(self, rows: Array) -> Bodies:
        species = rows[:, 7].astype(np.uint8)
        kinds = kind_indices([each.body for each in self.species])[species]
        diameters, axes = 2 * self.shape.radii[species], rows[:, 3:6] * rows[:, 6:7]
        return Bodies(kinds, rows[:, :3], diameters, axes, species)


def mixture_geometry(species: tuple[Species, Species], shares: Array) -> MixtureGeometry:
    """Describe the mixture to the samplers.

    A layer is as thick as the largest particle is long. The stride of `estimate` is the mean of
    the two species' own, by their weight in the leading mode of the mean matrix. However rare the
    large species is, the stride is at least half of its own, so that the first order spans it.
    """
    present = [each for each, share in zip(species, shares, strict=True) if share]
    _, composition = leading_mode(species, shares)
    weights = np.divide(composition**2, shares, out=np.zeros(2), where=shares > 0)
    stride = float(np.average([each.stride for each in species], weights=weights))
    stride = max(stride, *(each.stride / 2 for each in present))
    longest = 2 * max(each.reach for each in present)

    tried = np.array([[_tried_volume(parent, child) for child in species] for parent in species])
    measures = [(each.size, each.radius, *each.cylinder, each.reach) for each in species]
    sizes, radii, widths, heights, reaches = np.array(measures).T.copy()
    tries, is_host = tried[..., 0] * shares, tried[..., 1].astype(bool)
    return MixtureGeometry(
        shape=TwoSpecies(float(shares[1]), sizes, radii, widths, heights, reaches, tries, is_host),
        species=species,
        at_origin=float(composition[1]),
        body="mixed",
        diameter=0.0,
        fields=8,
        thickness=(longest,) * 3,
        longest=(longest,) * 3,
        stride=(stride,) * 3,
        has_two_scales=True,
    )
