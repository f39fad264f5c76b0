"""Samplers for particles of any shape."""

import math
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from percolab.kernels.cells import Cells, new_cells
from percolab.kernels.cluster import new_cluster
from percolab.kernels.grid import Grid
from percolab.kernels.growth import Scratch, Wall, grow_particles
from percolab.kernels.invasion import Ball, Invasion, invade
from percolab.kernels.neighbours import new_proposals
from percolab.kernels.queue import new_queue
from percolab.kernels.shapes import MOST_FIELDS, RoundShape, Shape
from percolab.kernels.shapes.spheres import Hypersphere, Sphere
from percolab.kernels.vectors import Vector
from percolab.methods.sampling import Sampler
from percolab.sample import Body
from percolab.samplers.clusters import cluster_sampler

_ONE_CELL_UP_TO = 400  # particles in the neighbourhood
# By dimension: the particles in a cell. A cluster takes a larger share of them in the plane.
_GROWTH_CELL = {2: 80, 3: 250}


def ball_volume(dimension: int) -> float:
    return math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1)


@dataclass(frozen=True, kw_only=True)
class Geometry:
    shape: Shape
    fields: int  # numbers in a particle
    thickness: tuple[float, ...]  # of a ball layer, along each axis
    longest: tuple[float, ...]  # the largest centre distance of a contact, along each axis
    # The thickness of the layers of `estimate`. Any would give the same limit; these were chosen
    # so that the first orders drift least.
    stride: tuple[float, ...]
    overhang: float = 0.0  # the share of its excess length that counts towards a particle's layer
    # The size of the largest particles or links that matter, over that of the typical ones.
    unevenness: float = 1.0
    # How a sample describes the particles.
    body: Body = "sphere"
    diameter: float = 1.0
    semi_axes: tuple[float, ...] = ()  # of an ellipsoid or a cuboid
    smallest_box: int = 3  # in layers
    costly_box: bool = False  # whether even that holds very many particles
    box_cell: int = 32  # particles centred in a cell of a box; long ones reach into many others

    @property
    def dimension(self) -> int:
        return len(self.thickness)

    @property
    def round_shape(self) -> RoundShape:
        """For spheres and rods."""
        return cast(RoundShape, self.shape)

    def population(self, density: float, layers: float) -> float:
        """The mean number of particles within so many ball layers."""
        volume = ball_volume(self.dimension) * math.prod(self.thickness)
        return density * volume * layers**self.dimension

    def cell_edges(self, density: float, particles: float, least: float) -> Vector:
        """Edges of a cell that holds so many particles and is at least `least` layers wide."""
        layers = (particles / (density * math.prod(self.thickness))) ** (1 / self.dimension)
        x, y, z = (*(max(layers, least) * edge for edge in self.thickness), 1.0)[:3]
        return x, y, z

    def new_cells(self, edges: Vector, counts: tuple[int, int, int], blocks: int) -> Cells:
        spans = np.ceil(2 * np.array([*self.longest, 0.0][:3]) / edges) + 2
        near_an_axis = 5**3 * spans.sum() if self.body == "rod" else math.inf
        return new_cells(edges, counts, self.fields, blocks, int(min(spans.prod(), near_an_axis)))


def sphere_geometry(dimension: int) -> Geometry:
    reach = (1.0,) * dimension
    if dimension <= 3:
        shape, stride = Sphere(dimension), (0.65, 0.65) if dimension == 2 else reach
        return Geometry(shape=shape, fields=3, thickness=reach, longest=reach, stride=stride)
    padded = Hypersphere(dimension, ball_volume(dimension))
    return Geometry(shape=padded, fields=8, thickness=reach, longest=reach, stride=reach)


def growth_sampler(
    geometry: Geometry, ball_layers: bool, half_space: bool, orders: tuple[int, ...], grid: Grid
) -> Sampler:
    shape, wall = geometry.shape, 0.0 if half_space else -math.inf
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
        by_contacts = partial(grow_particles, shape, Wall(wall, geometry.body in ("rod", "disk")))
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
