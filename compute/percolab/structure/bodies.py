"""The kinds of body, and the particles of one sample or frame.

Code outside the kernels' shapes and the painter asks a kind for its properties, never for its name.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab.curves import Array
from percolab.structure.box import PeriodicBox

Body = Literal["sphere", "rod", "disk", "ellipsoid", "cuboid", "node", "site", "mixed"]


@dataclass(frozen=True)
class BodyKind:
    """The properties of one kind of body.

    A body's *skeleton* is its centre, its axis or its disk.

    Attributes
    ----------
    name : str
        What `Sample.body` calls it.
    is_ball : bool
        Whether it is all that lies within its radius of its centre.
    has_long_axis : bool
        Whether its skeleton is a line segment.
    is_flat : bool
        Whether its skeleton is a disk.
    has_corners : bool
        Whether it fills the whole box that its semi-axes span.
    """

    name: Body
    is_ball: bool = False
    has_long_axis: bool = False
    is_flat: bool = False
    has_corners: bool = False

    @property
    def has_extended_skeleton(self) -> bool:
        """Whether its skeleton is more than its centre."""
        return self.has_long_axis or self.is_flat


KINDS = (
    BodyKind("sphere", is_ball=True),
    BodyKind("rod", has_long_axis=True),
    BodyKind("disk", is_flat=True),
    BodyKind("ellipsoid"),
    BodyKind("cuboid", has_corners=True),
    BodyKind("node"),
    BodyKind("site"),
    BodyKind("mixed"),  # of a whole sample, whose particles each have their own kind
)
KIND_NAMED = {kind.name: kind for kind in KINDS}
KIND_NAMES = np.array(list(KIND_NAMED))


def kind_indices(names: ArrayLike) -> NDArray[np.uint8]:
    """Return the index into `KINDS` of each name."""
    return (np.asarray(names)[..., None] == KIND_NAMES).argmax(axis=-1).astype(np.uint8)


@dataclass(frozen=True, eq=False)
class Bodies:
    """Particles or sites, each with its own kind, position, size and orientation.

    Attributes
    ----------
    kinds : array of shape (particles,)
        Indices into `KINDS`.
    positions : array of shape (particles, dimension)
        The centres.
    diameters : array of shape (particles,)
        Of a sphere or a rod; 0 for other bodies, and where the size is unknown.
    axes : array of shape (particles, dimension) or (particles, dimension, dimension), or None
        For a rod, the vector from its centre to the end of its axis. For a disk, its normal times
        its radius. For an ellipsoid or a cuboid, one row for each semi-axis. None if no body has
        an orientation.
    species : array of shape (particles,) or None
        In a mixture, 0 for species a and 1 for species b.
    """

    kinds: NDArray[np.uint8]
    positions: Array
    diameters: Array
    axes: Array | None = None
    species: NDArray[np.uint8] | None = None

    @classmethod
    def of_kind(
        cls, body: Body, positions: Array, diameters: ArrayLike = 0.0, axes: Array | None = None
    ) -> Self:
        """Make bodies of one kind, with one diameter for all or one for each."""
        kinds = np.full(len(positions), kind_indices(body), np.uint8)
        return cls(kinds, positions, np.broadcast_to(diameters, len(positions)), axes)

    def __len__(self) -> int:
        return len(self.positions)

    def take(self, chosen: NDArray[np.bool_]) -> "Bodies":
        """Return the bodies that a mask of shape (particles,) chooses."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        return Bodies(**{name: each[chosen] for name, each in arrays.items() if each is not None})

    @cached_property
    def axis_lengths(self) -> Array:
        """Among spheres and rods, the length of each one's axis."""
        if self.axes is None:
            return np.broadcast_to(0.0, len(self))
        return 2 * np.sqrt(np.einsum("ij,ij->i", self.axes, self.axes))

    @cached_property
    def lengths(self) -> Array:
        """Among spheres and rods, each one's length from tip to tip."""
        return self.diameters if self.axes is None else self.diameters + self.axis_lengths

    @cached_property
    def directions(self) -> Array:
        """Among spheres and rods, the unit vector of each one's axis; that of x for a sphere."""
        directions, is_rod = np.zeros_like(self.positions), self.axis_lengths[:, None] > 0
        directions[:, 0] = 1.0
        if self.axes is not None:
            np.divide(self.axes, self.axis_lengths[:, None] / 2, out=directions, where=is_rod)
        return directions

    def direction_moments(self) -> Array:
        """Return ⟨u uᵀ⟩ over the unit vectors u of the rods, or zeros if there are none."""
        units = self.directions.compress(self.axis_lengths > 0, axis=0)
        return units.T @ units / max(len(units), 1)

    def extents_along(self, normal: Array) -> Array:
        """Among spheres and rods, return the length of each axis's shadow on a unit vector."""
        return self.axis_lengths if self.axes is None else 2 * np.abs(self.axes @ normal)

    def gaps_to_faces(self, box: PeriodicBox, fractions: Array) -> dict[int, Array]:
        """Return the gap from which each sphere or rod touches each face of the open axes.

        That is the gap to its mirror image, as in `PeriodicBox.distances_to_faces`.
        """
        return {
            axis: np.maximum(apart - self.extents_along(box.normals[axis]), 0.0) - self.diameters
            for axis, apart in box.distances_to_faces(fractions).items()
        }

    def skeleton_depths(self) -> Array:
        """Return how far each skeleton extends from its centre along x, the normal of a wall.

        With a the body's row of `axes`, that is |a_x| for a rod and √(a_y² + a_z²) for a disk.
        """
        depths = np.zeros(len(self))
        if self.axes is not None and self.axes.ndim == 2:
            long, flat = np.array([(k.has_long_axis, k.is_flat) for k in KINDS])[self.kinds].T
            depths[long] = np.abs(self.axes[long, 0])
            depths[flat] = np.linalg.norm(self.axes[flat, 1:], axis=1)
        return depths
