"""Penetrable ellipsoids and cuboids, in the plane or in space."""

import math
from typing import ClassVar

import numpy as np
import scipy

from percolab.curves import Array
from percolab.kernels.shapes.convex import Convex
from percolab.models.continuum.particles import Particles
from percolab.options import Flag, RealList
from percolab.samplers.particles import Geometry, ball_volume, sphere_geometry
from percolab.structure.bodies import KIND_NAMED, Body
from percolab.units import Unit

MAX_RATIO = 1000  # of the longest axis to the shortest

_THINNEST = 0.04  # of the longest axis, in the quick test, which is in single precision


class Sides(RealList):
    """An option that holds the two or three lengths of a body."""

    __slots__ = ()
    allowed = f"2 or 3 lengths, of which none is more than {MAX_RATIO} times another"

    def __init__(self, default: tuple[float, ...], doc: str) -> None:
        super().__init__(default, (1e-12, 1e12), most=3, doc=doc)

    def clean(self, value: object) -> tuple[float, ...]:
        """Return the lengths, or raise `ValueError` if they are too few or too unequal."""
        sides = super().clean(value)
        if len(sides) < 2 or max(sides) > MAX_RATIO * min(sides) * (1 + 1e-12):
            raise ValueError
        return sides


class ConvexBodies(Particles):
    """Equal bodies of volume 1, so that the density is η."""

    _body: ClassVar[Body]
    aligned = Flag(precedence=0.5, doc="All parallel, or else turned at random")

    def _semi_axes(self) -> Array:
        raise NotImplementedError

    def _surface_and_radius(self) -> tuple[float, float]:
        """Return its perimeter or area S, and its mean radius R, which is half its mean width."""
        raise NotImplementedError

    @property
    def excluded_volume(self) -> float:
        """The mean excluded volume of two bodies of volume 1.

        It is 2^D if they are aligned. Otherwise it is 2 + (D − 1) S R, by the kinematic formula for
        convex bodies, with the perimeter or area S and the mean radius R.
        """
        dimension = len(self._semi_axes())
        if self.aligned:
            return 2.0**dimension
        surface, radius = self._surface_and_radius()
        return 2 + (dimension - 1) * surface * radius

    @property
    def units(self) -> dict[str, Unit]:
        """The units of density by key. The number density is η itself, so it is not listed."""
        return {key: unit for key, unit in self._units("η", 1.0).items() if key != "rho"}

    def _geometry(self) -> Geometry:
        halves, is_cuboid = self._semi_axes(), KIND_NAMED[self._body].has_corners
        dimension = len(halves)
        squares = halves**2 * (dimension if is_cuboid else 1)
        # The semi-axes of an ellipsoid whose mass is as spread out.
        spread = halves * math.sqrt((dimension + 2) / 3 if is_cuboid else 1)
        if self.aligned:
            partners, padded, longest, typical = squares, squares, 2 * halves, 2 * spread
        else:
            # Two forms have the largest determinant when long axes meet short ones.
            partners = np.sort(squares)[::-1][squares.argsort().argsort()]
            padded = np.maximum(squares, _THINNEST**2 * squares.max())
            radius = np.linalg.norm(halves) if is_cuboid else halves.max()
            longest = np.full(dimension, 2 * radius)
            typical = np.full(dimension, 2 * math.sqrt(np.mean(spread**2)))
        largest = math.sqrt(np.prod(2 * (squares + partners)))
        in_space = ((*each.tolist(), float(each.max()))[:3] for each in (halves, squares, padded))
        return Geometry(
            shape=Convex(dimension, is_cuboid, self.aligned, *in_space, largest),  # type: ignore[call-arg, arg-type]
            body=self._body,
            diameter=0.0,
            semi_axes=tuple(halves.tolist()),
            fields=7,
            thickness=tuple(longest.tolist()),
            longest=tuple(longest.tolist()),
            stride=tuple((typical * sphere_geometry(dimension).stride).tolist()),
        )


class Ellipsoids(ConvexBodies):
    """Penetrable ellipses or ellipsoids. The density is η, the number density times the volume.

    Parameters
    ----------
    axes
        Two lengths in 2D, or three in 3D. Only their ratios count.
    aligned
        Whether all are parallel, or else turned at random.
    layers
        "ball" counts X_k just outside a ball, and "graph" k contacts from the origin.

    Examples
    --------
    >>> Ellipsoids(axes=(1, 1, 1)).threshold(1).roots[0]
    <Root of order 1: 0.125 (bound; closed form)>
    """

    key, title, _body = "ellipsoids", "Ellipsoids", "ellipsoid"
    caption = "Penetrable ellipses or ellipsoids"
    axes = Sides((1.0, 1.0, 3.0), "Two in 2D, three in 3D; only their ratios count")

    def _semi_axes(self) -> Array:
        volume = ball_volume(len(self.axes)) * math.prod(self.axes)
        return np.array(self.axes) / volume ** (1 / len(self.axes))

    def _surface_and_radius(self) -> tuple[float, float]:
        """Use Carlson's integral R_G, which is the mean of √(x u² + y v² + z w²) on the sphere."""
        squares = self._semi_axes() ** 2
        if len(squares) == 2:
            perimeter = 8 * float(scipy.special.elliprg(0, *squares))
            return perimeter, perimeter / (2 * math.pi)
        surface = 3 * float(scipy.special.elliprg(*1 / squares))
        return surface, float(scipy.special.elliprg(*squares))


class Cuboids(ConvexBodies):
    """Penetrable rectangles or cuboids. The density is η, the number density times the volume.

    Parameters
    ----------
    edges
        Two lengths in 2D, or three in 3D. Only their ratios count.
    aligned
        Whether all are parallel, or else turned at random.
    layers
        "ball" counts X_k just outside a ball, and "graph" k contacts from the origin.
    """

    key, title, _body = "cuboids", "Cuboids", "cuboid"
    caption = "Penetrable rectangles or cuboids"
    edges = Sides((1.0, 1.0, 1.0), "Two in 2D, three in 3D; only their ratios count")

    def _semi_axes(self) -> Array:
        return np.array(self.edges) / math.prod(self.edges) ** (1 / len(self.edges)) / 2

    def _surface_and_radius(self) -> tuple[float, float]:
        edges = 2 * self._semi_axes()
        mean_cosine = 2 / math.pi if len(edges) == 2 else 1 / 2
        return float(2 * (1 / edges).sum()), float(mean_cosine * edges.sum() / 2)
