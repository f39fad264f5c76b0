"""Samplers for particles of any shape."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from percolab.kernels.cells import new_cells
from percolab.kernels.cluster import new_cluster
from percolab.kernels.grid import Grid
from percolab.kernels.growth import Region, Scratch, grow_particles
from percolab.kernels.lanes import WIDTH
from percolab.kernels.shapes import Shape
from percolab.kernels.vectors import Vector
from percolab.methods.sampling import Sampler
from percolab.samplers.clusters import cluster_sampler

_MOST_FIELDS = 8
_ONE_CELL_UP_TO = 400  # particles in the neighbourhood
_GROWTH_CELL = 120  # particles, of which the cluster takes few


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
    body: Literal["sphere", "rod", "disk"] = "sphere"  # as a sample describes it
    diameter: float = 1.0
    smallest_box: int = 3  # in layers
    finest_cell: float = 1.0  # in layers; thin particles can use cells shorter than themselves

    @property
    def dimension(self) -> int:
        return len(self.thickness)

    def population(self, density: float, layers: float) -> float:
        """The mean number of particles within so many ball layers."""
        volume = ball_volume(self.dimension) * math.prod(self.thickness)
        return density * volume * layers**self.dimension

    def cell_edges(self, density: float, particles: float, least: float) -> Vector:
        """Edges of a cell that holds so many particles and is at least `least` layers wide."""
        layers = (particles / (density * math.prod(self.thickness))) ** (1 / self.dimension)
        x, y, z = (*(max(layers, least) * edge for edge in self.thickness), 1.0)[:3]
        return x, y, z


def growth_sampler(
    geometry: Geometry, ball_layers: bool, half_space: bool, orders: tuple[int, ...], grid: Grid
) -> Sampler:
    per_layer = np.zeros(_MOST_FIELDS)
    per_layer[: geometry.dimension] = np.reciprocal(geometry.thickness)

    counts = (256, 256, 1) if geometry.dimension == 2 else (32, 32, 32)
    edges = geometry.cell_edges(grid.top, _GROWTH_CELL, 1.0)
    if geometry.dimension > 3:  # cells divide the first three axes only
        edges = (2.0, 2.0, 2.0)
    # No particle may reach around the repeating cells to meet itself.
    x, y, z = np.maximum(edges, np.array([*geometry.longest, 0.0][:3]) / 16).tolist()
    if geometry.population(grid.top, orders[-1] - 1) <= _ONE_CELL_UP_TO:
        counts = (1, 1, 1)

    def new_scratch(capacity: int) -> Scratch:
        blocks = capacity // 2
        slot, appears = np.zeros((2, capacity), np.uint32)
        earlier, later = np.zeros((2, blocks), np.int64)
        cells = new_cells((x, y, z), counts, geometry.fields, blocks)
        proposals = np.zeros(geometry.fields * WIDTH, np.float32)
        return Scratch(new_cluster(capacity), cells, slot, appears, proposals, earlier, later)

    grow = partial(grow_particles, geometry.shape, Region(ball_layers, half_space, per_layer))
    return cluster_sampler(grow, orders, grid, new_scratch)
