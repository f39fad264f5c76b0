"""The box that holds a sample or a frame."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from percolab.curves import Array


@dataclass(frozen=True, eq=False)
class PeriodicBox:
    """A parallelogram or parallelepiped with a corner at 0, which repeats along some of its axes.

    Along an *open* axis it does not repeat, and its vector gives a direction only: the two *faces*
    of the system are then the planes through its lowest and its highest particle.

    Attributes
    ----------
    vectors : array of shape (dimension, dimension)
        One row for each axis.
    periodic : tuple of bool
        For each axis, False if it is open.
    """

    vectors: Array
    periodic: tuple[bool, ...]

    @classmethod
    def upright(cls, edges: ArrayLike) -> Self:
        """Make a rectangular box that is periodic along every axis."""
        vectors = np.diag(np.asarray(edges, float))
        return cls(vectors, (True,) * len(vectors))

    @property
    def dimension(self) -> int:
        """The number of axes."""
        return len(self.vectors)

    @property
    def edges(self) -> tuple[float, ...]:
        """The lengths of the vectors."""
        return tuple(np.linalg.norm(self.vectors, axis=1).tolist())

    @property
    def volume(self) -> float:
        """The volume, or in the plane the area."""
        return float(abs(np.linalg.det(self.vectors)))

    @cached_property
    def widths(self) -> Array:
        """For each axis, the distance between the two sides that its vector joins."""
        return 1 / np.linalg.norm(np.linalg.inv(self.vectors), axis=0)

    @property
    def normals(self) -> Array:
        """For each axis, as a row, the unit normal of those two sides."""
        return (np.linalg.inv(self.vectors) * self.widths).T

    @property
    def smallest_period(self) -> float:
        """The smallest width along a periodic axis; infinite if all are open."""
        return min(self.widths[list(self.periodic)], default=np.inf)

    def fractions(self, positions: Array) -> Array:
        """Express positions, of shape (particles, dimension), in units of the vectors.

        Along a periodic axis they are wrapped into the box. Along an open one the lowest is 0.
        """
        fractions = positions @ np.linalg.inv(self.vectors)
        for along, periodic in zip(fractions.T, self.periodic, strict=True):
            along -= np.floor(along) if periodic else along.min()
        return fractions

    def distances_to_faces(self, fractions: Array) -> dict[int, Array]:
        """Return the contact distance from which each particle touches each face.

        That is twice the distance from its centre to the face, as if it met its mirror image.

        Returns
        -------
        dict
            For each open axis, an array of shape (2, particles): the low face, then the high one.
        """
        open_axes = [axis for axis, periodic in enumerate(self.periodic) if not periodic]
        heights = {axis: fractions[:, axis] * self.widths[axis] for axis in open_axes}
        return {axis: 2 * np.array([up, up.max() - up]) for axis, up in heights.items()}


def in_space(points: Array) -> Array:
    """Give rows of two or three coordinates the layout that kernels take: three, contiguous."""
    padded = points if points.shape[1] == 3 else np.pad(points, ((0, 0), (0, 1)))
    return np.ascontiguousarray(padded)
