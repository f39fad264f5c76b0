"""How the number of contacts among given bodies would grow with the gap, were they at random."""

import math
from functools import cached_property

import numpy as np

from percolab.curves import Array
from percolab.samplers.particles import ball_volume
from percolab.structure.bodies import Bodies

_CLASSES = 16  # of diameters; the volume only guides searches and sets scales
# The contact distances of the thickest pair at which the volume is tabulated, in lengths of the
# longest body: 5% apart, from a deep overlap to beyond any box.
_TABLE = np.append(0.0, np.geomspace(1e-6, 1e6, 560))
_SINE_PER_ROOT = {2: 0.900, 3: 0.962}  # ⟨sin γ⟩ / √⟨sin² γ⟩ of isotropic directions


class ExcludedVolume:
    """The mean volume V(δ) of the places at which one body comes within the gap δ of another.

    Two spherocylinders with the axes l₁ and l₂ at an angle γ, and c = (d₁ + d₂)/2 + δ, exclude

        4πc³/3 + πc² (l₁ + l₂) + 2c l₁ l₂ sin γ      in space (Onsager),
        πc² + 2c (l₁ + l₂) + l₁ l₂ sin γ             in the plane,

    and nothing if c < 0. For points, δ is the distance of the centres.
    """

    def __init__(self, bodies: Bodies) -> None:
        self._bodies, self._dimension = bodies, bodies.positions.shape[1]
        self._ball, self._thickest = ball_volume(self._dimension), float(bodies.diameters.max())

    def __call__(self, gap: Array | float) -> Array:
        if self._table is None:
            return self._ball * np.maximum(gap + self._thickest, 0.0) ** self._dimension
        return np.asarray(np.interp(gap, *self._table))

    def gap_at(self, volume: float) -> float:
        """Invert V(δ). Rods that cross in the plane exclude an area even at the lowest gap."""
        if self._table is None:
            return float((volume / self._ball) ** (1 / self._dimension) - self._thickest)
        return float(np.interp(volume, *self._table[::-1]))

    def as_distance(self, gap: Array) -> Array:
        """Return the contact distance at which points would have as many contacts."""
        return (self(gap) / self._ball) ** (1 / self._dimension)

    @cached_property
    def _table(self) -> tuple[Array, Array] | None:
        """Gaps and their volumes; None for equal spheres, which have a closed form."""
        bodies = self._bodies
        if bodies.axes is None and bodies.diameters.min() == self._thickest:
            return None
        classes = (bodies.diameters * ((_CLASSES - 1) / (self._thickest or 1.0))).astype(np.intp)
        counts = np.bincount(classes)
        diameters, axes = (
            np.bincount(classes, sizes)[counts > 0] / counts[counts > 0]
            for sizes in (bodies.diameters, bodies.axis_lengths)
        )
        shares = counts[counts > 0] / len(bodies)

        gaps = bodies.lengths.max() * _TABLE - self._thickest
        c = gaps[:, None, None] + np.add.outer(diameters, diameters) / 2
        both, crossed = np.add.outer(axes, axes), np.outer(axes, axes) * self._mean_sine()
        if self._dimension == 2:
            volumes = (math.pi * c + 2 * both) * c + crossed
        else:
            volumes = ((self._ball * c + math.pi * both) * c + 2 * crossed) * c
        return gaps, np.where(c >= 0, volumes, 0.0) @ shares @ shares

    def _mean_sine(self) -> float:
        """Approximate ⟨sin γ⟩ from ⟨sin² γ⟩ = 1 − tr ⟨u uᵀ⟩²."""
        square = 1 - np.square(self._bodies.direction_moments()).sum()
        return _SINE_PER_ROOT[self._dimension] * math.sqrt(max(square, 0.0))
