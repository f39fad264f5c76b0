"""Thin disks in space: a model of graphene and clay."""

import math

import numpy as np

from percolab.kernels.shapes.platelets import Platelet
from percolab.models.continuum.oriented import Oriented
from percolab.samplers.particles import Geometry
from percolab.units import Unit


class Platelets(Oriented):
    """Disks of radius r and no thickness in space, in contact when they intersect.

    The density is ρr³. Two disks whose normals make an angle γ exclude 4πr³ sin γ.

    Parameters
    ----------
    nematic_order
        S of the normals, from 0 for isotropic to 1 for parallel.
    layers
        "ball" counts X_k just outside a ball, and "graph" k contacts from the origin.
    """

    key, title = "platelets", "Platelets"
    caption = "Thin disks of radius r in space"

    @property
    def units(self) -> dict[str, Unit]:
        spheres = Unit("4πρr³/3", "Reduced density", 4 * math.pi / 3)
        return {**self._units("ρr³"), "eta": spheres}

    def _exclusion(self) -> tuple[float, float, float]:
        return 0.0, 0.0, 4 * math.pi

    def _geometry(self) -> Geometry:
        orientations = self._orientations()
        spans = np.sqrt(1 - orientations.mean_squares)  # how far a disk extends along each axis
        thickness = 2 * spans / spans[-1]
        return Geometry(
            shape=Platelet(orientations.alignment),
            body="disk",
            diameter=0.0,
            fields=7,
            thickness=tuple(thickness),
            stride=tuple(0.7 * thickness),
            longest=(2 * orientations.alignment.largest_sine, 2.0, 2.0),
        )
