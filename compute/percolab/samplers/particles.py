"""Samplers for particles of any shape."""

import math
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from percolab.curves import Array
from percolab.kernels.cells import Cells, new_cells
from percolab.kernels.cluster import new_cluster
from percolab.kernels.grid import Grid
from percolab.kernels.growth import Scratch, Wall, grow_particles
from percolab.kernels.invasion import Ball, Invasion, invade
from percolab.kernels.neighbours import new_proposals
from percolab.kernels.queue import new_queue
from percolab.kernels.shapes import MOST_FIELDS, RoundShape, Shape
from percolab.kernels.shapes.convex import body_axes
from percolab.kernels.shapes.rods import Rod
from percolab.kernels.shapes.spheres import Hypersphere, Sphere
from percolab.kernels.vectors import Vector
from percolab.methods.sampling import Sampler
from percolab.samplers.clusters import cluster_sampler
from percolab.structure.bodies import KIND_NAMED, Bodies, Body, BodyKind

_ONE_CELL_UP_TO = 400  # particles in the neighbourhood; testing so few beats looking up cells
# By dimension: the particles in a cell. A cluster takes a larger share of them in the plane.
_GROWTH_CELL = {2: 80, 3: 250}


def ball_volume(dimension: int) -> float:
    """Return the volume of a ball of radius 1: π^(D/2) / Γ(D/2 + 1)."""
    return math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1)


@dataclass(frozen=True, kw_only=True)
class Geometry:
    """All that the samplers need to know of a model's particles.

    Attributes
    ----------
    shape : Shape
        What the kernels use to draw particles and to test them for contact.
    fields : int
        The numbers in a kernel's row for one particle.
    thickness : tuple of float
        Of a ball layer, along each axis.
    longest : tuple of float
        The largest distance between the centres of a contact, along each axis.
    stride : tuple of float
        The thickness of the layers of `estimate`. Any would give the same limit; the models' were
        chosen so that the first orders drift least.
    overhang : float
        The share of its excess length that counts towards a particle's layer.
    unevenness : float
        The size of the largest particles or links that matter, over that of the typical ones.
    body, diameter
        As in a `Sample`. `kind` has the properties of that body.
    semi_axes : tuple of float
        Of an ellipsoid or a cuboid.
    smallest_box : int
        The smallest edge of a periodic box, in layers.
    costly_box : bool
        Whether even that box holds very many particles.
    box_cell : int
        The particles centred in one cell of a box. Long ones reach into many other cells.
    has_two_scales : bool
        Whether a layer may hold very many small particles, which all touch one large one.
    """

    shape: Shape
    fields: int
    thickness: tuple[float, ...]
    longest: tuple[float, ...]
    stride: tuple[float, ...]
    overhang: float = 0.0
    unevenness: float = 1.0
    body: Body = "sphere"
    diameter: float = 1.0
    semi_axes: tuple[float, ...] = ()
    smallest_box: int = 3
    costly_box: bool = False
    box_cell: int = 32
    has_two_scales: bool = False

    @property
    def dimension(self) -> int:
        """The dimension of space."""
        return len(self.thickness)

    @property
    def kind(self) -> BodyKind:
        """The properties of the `body`, such as `has_long_axis`."""
        return KIND_NAMED[self.body]

    @property
    def round_shape(self) -> RoundShape:
        """The shape of spheres or rods, which can also measure the distance of two skeletons."""
        return cast(RoundShape, self.shape)

    @property
    def body_length(self) -> float:
        """The mean length of a stick or a rod from tip to tip; 0 for a body without a long axis."""
        axis = cast(Rod, self.shape).lengths.mean if self.kind.has_long_axis else 0.0
        return axis and axis + self.diameter

    @property
    def origin_shape(self) -> Shape:
        """The shape whose `draw` gives the origin of a cluster."""
        return self.shape

    @property
    def has_extended_skeletons(self) -> bool:
        """Whether any particle's skeleton is more than its centre."""
        return self.kind.has_extended_skeleton

    def origin_rows(self, rng: np.random.Generator) -> Array:
        """Draw the origin of a sample, as one row; or no row, if it is like any particle."""
        return np.empty((0, self.fields))

    def bodies(self, rows: Array) -> Bodies:
        """Read particles from the kernels' rows, of shape (particles, fields).

        Three coordinates come first. Then follow a unit vector and the half length or radius of an
        extended skeleton; or the rotation of a solid; or the radius of a ball, if the radii differ.
        """
        dimension, rest, axes = self.dimension, rows[:, 3:], None
        if self.kind.has_extended_skeleton:
            axes = rest[:, :dimension] * rest[:, 3:]
        elif self.semi_axes:
            turned: Array = np.array(body_axes(tuple(rows.T))).transpose(2, 0, 1)
            axes = turned[:, :dimension, :dimension] * np.array(self.semi_axes)[:, None]
        diameters = 2 * rest[:, 0] if self.kind.is_ball and rest.size else self.diameter
        return Bodies.of_kind(self.body, rows[:, :dimension], diameters, axes)

    def population(self, density: float, layers: float) -> float:
        """Return the mean number of particles within so many ball layers."""
        volume = ball_volume(self.dimension) * math.prod(self.thickness)
        return density * volume * layers**self.dimension

    def cell_edges(self, density: float, particles: float, least: float) -> Vector:
        """Return the edges of a cell for so many particles.

        It is at least `least` layers wide, unless the particles have two scales.
        """
        least = 0.0 if self.has_two_scales else least
        layers = (particles / (density * math.prod(self.thickness))) ** (1 / self.dimension)
        x, y, z = (*(max(layers, least) * edge for edge in self.thickness), 1.0)[:3]
        return x, y, z

    def new_cells(self, edges: Vector, counts: tuple[int, int, int], blocks: int) -> Cells:
        """Make empty cells, with room to list all that one particle can reach."""
        spans = np.ceil(2 * np.array([*self.longest, 0.0][:3]) / edges) + 2
        near_an_axis = 5**3 * spans.sum() if self.kind.has_long_axis else math.inf
        return new_cells(edges, counts, self.fields, blocks, int(min(spans.prod(), near_an_axis)))


def sphere_geometry(dimension: int) -> Geometry:
    """Describe equal spheres of diameter 1."""
    reach = (1.0,) * dimension
    if dimension <= 3:
        shape, stride = Sphere(dimension), (0.65, 0.65) if dimension == 2 else reach
        return Geometry(shape=shape, fields=3, thickness=reach, longest=reach, stride=stride)
    padded = Hypersphere(dimension, ball_volume(dimension))
    return Geometry(shape=padded, fields=8, thickness=reach, longest=reach, stride=reach)


def growth_sampler(
    geometry: Geometry, ball_layers: bool, half_space: bool, orders: tuple[int, ...], grid: Grid
) -> Sampler:
    """Sample E[X_k] of penetrable particles, by growing the origin's cluster in unbounded space.

    Parameters
    ----------
    geometry : Geometry
        The particles.
    ball_layers : bool
        Whether X_k counts the particles just outside a ball, or else those k contacts away.
    half_space : bool
        Whether a wall through the origin removes the particles at x < 0.
    orders : tuple of int
        Ascending.
    grid : Grid
        The densities.

    Returns
    -------
    Sampler
        Its sums have one row for each order.
    """
    shape, wall = geometry.origin_shape, 0.0 if half_space else -math.inf
    cells_for = partial(_repeating_cells, geometry, orders[-1], grid.top)

    def new_scratch(capacity: int) -> Scratch:
        slot, appears = np.zeros((2, capacity), np.uint32)
        earlier, later = np.zeros((2, capacity // 2), np.int64)
        cluster, proposals = new_cluster(capacity), new_proposals(shape, grid.top)
        return Scratch(cluster, cells_for(capacity), slot, appears, proposals, earlier, later)

    def new_invasion(capacity: int) -> Invasion:
        return Invasion(
            cluster=new_cluster(capacity),
            cells=cells_for(capacity),
            particles=np.zeros((capacity, MOST_FIELDS), np.float32),
            appears=np.zeros(capacity, np.uint32),
            parent=np.zeros(capacity, np.uint32),
            proposals=new_proposals(shape, grid.top),
            waiting=new_queue(capacity, grid.steps + 1),
        )

    if not ball_layers:
        by_skeleton = Wall(wall, geometry.has_extended_skeletons)
        by_contacts = partial(grow_particles, shape, by_skeleton)
        return cluster_sampler(by_contacts, orders, grid, new_scratch)
    per_layer = np.zeros(MOST_FIELDS)
    per_layer[: geometry.dimension] = np.reciprocal(geometry.thickness)
    grow = partial(invade, shape, Ball(per_layer, geometry.overhang * per_layer[0], wall))
    return cluster_sampler(grow, orders, grid, new_invasion)


def _repeating_cells(geometry: Geometry, order: int, top: float, capacity: int) -> Cells:
    counts = (256, 256, 1) if geometry.dimension == 2 else (32, 32, 32)
    if geometry.dimension > 3:  # cells divide the first three axes only
        edges = (2.0, 2.0, 2.0)
    else:
        edges = geometry.cell_edges(top, _GROWTH_CELL[geometry.dimension], 1.0)
    # No particle may reach around the repeating cells to meet itself.
    x, y, z = np.maximum(edges, np.array([*geometry.longest, 0.0][:3]) / 16).tolist()
    if geometry.population(top, order - 1) <= _ONE_CELL_UP_TO:
        counts = (1, 1, 1)
    return geometry.new_cells((x, y, z), counts, capacity // 2)
