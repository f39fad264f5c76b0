"""Single samples as data. The kernels that measure also draw them, so geometry is written once."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import InputError
from percolab.kernels.box import sweep_box
from percolab.kernels.cluster import FULL
from percolab.kernels.grid import Grid
from percolab.kernels.line import grow_on_line, new_bonds
from percolab.kernels.rng import Rng, new_rng
from percolab.kernels.shapes.convex import body_axes
from percolab.kernels.sweep import unpack_shifts
from percolab.sample import LEVELS, MAX_SAMPLE, Sample
from percolab.samplers.boxes import new_box
from percolab.samplers.graphs import new_sites
from percolab.samplers.particles import Geometry

_NO_STOP = np.zeros(1, np.bool_)

# One periodic box, by its size in layers, its density, and whether particle 0 is at the origin.
Fill = Callable[[float, float, bool, np.random.Generator], Sample]


def check_sample_size(count: float) -> None:
    if count > MAX_SAMPLE:
        raise InputError(
            f"the sample would hold more than the limit of {MAX_SAMPLE:,} particles or sites; "
            "ask for a smaller one"
        )


def _state(rng: np.random.Generator) -> Rng:
    return new_rng(int(rng.integers(2**63)))


def particles_around_origin(
    geometry: Geometry,
    fill: Fill,
    top: float,
    order: int,
    ball_layers: bool,
    half_space: bool,
    rng: np.random.Generator,
) -> Sample:
    """All particles that could count for this order, cut out of a periodic box."""
    layer = np.array(geometry.thickness)
    reaches = np.array(geometry.longest) / layer
    reach = reaches[0] if np.ptp(reaches) < 1e-9 else float(np.linalg.norm(reaches))
    radius = order - 1 + reach if ball_layers else order * reach  # in layers
    check_sample_size(geometry.population(top, radius))
    sample = fill(2 * radius, top, True, rng)

    turns = np.round(sample.positions / (2 * radius * layer)).astype(int)
    positions = sample.positions - turns * 2 * radius * layer
    first, second = sample.contacts.T
    direct = ~(sample.shifts + turns[second] - turns[first]).any(axis=1)
    distance = np.linalg.norm(positions / layer, axis=1)
    exists = distance <= radius
    if half_space:
        exists &= positions[:, 0] + (0.0 if ball_layers else _depth(sample)) >= 0
    shells = np.where(np.arange(len(sample)), distance.astype(int) + 1, 0)

    kept, number = direct & exists[first] & exists[second], np.cumsum(exists) - 1
    return replace(
        sample,
        positions=positions[exists],
        appears=sample.appears[exists],
        axes=None if sample.axes is None else sample.axes[exists],
        diameters=None if sample.diameters is None else sample.diameters[exists],
        contacts=number[sample.contacts[kept]],
        contact_appears=sample.contact_appears[kept],
        distances=None if sample.distances is None else sample.distances[kept],
        shifts=None,
        shells=shells[exists] if ball_layers else None,
        layer=tuple(layer.tolist()) if ball_layers else None,
    )


def _depth(sample: Sample) -> Array | float:
    """How far a particle's axis or disk extends from its centre, towards the wall."""
    if sample.axes is None or sample.body not in ("rod", "disk"):
        return 0.0
    if sample.body == "disk":
        return np.linalg.norm(sample.axes[:, 1:], axis=1)
    return np.abs(sample.axes[:, 0])


def filled_box(
    geometry: Geometry, size: float, top: float, with_origin: bool, rng: np.random.Generator
) -> Sample:
    grid, state, room = Grid(0.0, top, LEVELS), _state(rng), 1
    sums = np.zeros((3, LEVELS + 1))
    while True:
        box = new_box(geometry, size, grid, room)
        box = box._replace(
            with_origin=with_origin, kept=np.empty((len(box.appears), geometry.fields))
        )
        if sweep_box(geometry.shape, box, grid, 1, state.copy(), _NO_STOP, sums) != FULL:
            break
        room *= 2
    nodes, count = box.used
    marks = grid.densities[box.appears[:nodes]], grid.densities[box.sweep.levels[:count]]
    return as_sample(geometry, top, box.kept[:nodes], marks[0], box.sweep.links[:count], marks[1])


def as_sample(
    geometry: Geometry,
    top: float,
    particles: Array,
    appears: Array,
    links: NDArray[np.int32],
    links_appear: Array,
) -> Sample:
    """From the rows of particles and of links that kernels have."""
    dimension, axes = geometry.dimension, None
    if geometry.body in ("rod", "disk"):
        axes = particles[:, 3 : 3 + dimension] * particles[:, 6:]
    elif geometry.semi_axes:
        turned: Array = np.array(body_axes(tuple(particles.T))).transpose(2, 0, 1)
        axes = turned[:, :dimension, :dimension] * np.array(geometry.semi_axes)[:, None]
    mixed = geometry.body == "sphere" and geometry.fields == 4
    return Sample(
        top=top,
        body=geometry.body,
        diameter=geometry.diameter,
        positions=particles[:, :dimension],
        axes=axes,
        diameters=2 * particles[:, 3] if mixed else None,
        appears=appears,
        contacts=links[:, :2],
        contact_appears=links_appear,
        shifts=unpack_shifts(links[:, 2])[:, :dimension],
    )


def particles_in_box(
    geometry: Geometry, fill: Fill, count: int, top: float, rng: np.random.Generator
) -> Sample:
    """About `count` particles, or more where a smaller box would be shorter than two of them."""
    layer = np.array(geometry.thickness)
    size = max((count / (top * layer.prod())) ** (1 / geometry.dimension), 2.0)
    check_sample_size(top * np.prod(size * layer))
    sample = fill(size, top, False, rng)
    turns = np.floor(sample.positions / (size * layer)).astype(int)
    first, second = sample.contacts.T
    return replace(
        sample,
        positions=sample.positions - turns * size * layer,
        box=tuple((size * layer).tolist()),
        shifts=sample.shifts + turns[second] - turns[first],
    )


def open_at_random(
    positions: Array,
    bonds: NDArray[np.integer],
    by_site: bool,
    top: float,
    rng: np.random.Generator,
    shifts: NDArray[np.integer] | None = None,
) -> Sample:
    """Sites and bonds with their marks. Without the `shifts` of a box, site 0 is an open origin."""
    appears = rng.random(len(positions)) if by_site else np.zeros(len(positions))
    if shifts is None:
        appears[0] = 0.0
    opens = appears[bonds].max(axis=1) if by_site else rng.random(len(bonds))
    kept = opens <= top
    return Sample(
        top=top,
        body="site",
        positions=positions,
        appears=appears,
        contacts=bonds[kept],
        contact_appears=opens[kept],
        shifts=None if shifts is None else shifts[kept],
    )


def cluster_on_line(sigma: float, top: float, order: int, rng: np.random.Generator) -> Sample:
    """The sites that the origin reaches in so many bonds."""
    grid, state, capacity = Grid(0.0, top, LEVELS), _state(rng), 2**10
    orders, rises = np.array([order], np.int64), np.zeros((1, LEVELS + 1))
    bonds = new_bonds(sigma, top)
    while True:
        sites = new_sites(capacity)
        if grow_on_line(bonds, orders, grid, sites, 1, state.copy(), _NO_STOP, rises) != FULL:
            break
        check_sample_size(capacity)
        capacity *= 4
    nodes, arcs = sites.cluster.used
    return Sample(
        top=top,
        body="site",
        positions=sites.position[:nodes].view(np.int64).astype(float)[:, None],
        appears=np.zeros(nodes),
        contacts=sites.cluster.target[1:arcs].reshape(-1, 2)[:, ::-1].astype(np.int64),
        contact_appears=grid.densities[sites.cluster.opens_at[1:arcs:2]],
    )


def tree_layout(
    degrees: NDArray[np.integer],
    transitions: Array,
    order: int,
    rooted: bool,
    rng: np.random.Generator,
) -> tuple[Array, NDArray[np.integer]]:
    """Positions and bonds. Layers lie on circles, and children share a wedge."""
    types, starts, widths = np.zeros(1, int), np.zeros(1), np.full(1, 2 * math.pi)
    positions, parents, first = [np.zeros((1, 2))], [], 0
    for layer in range(1, order + 1):
        children = degrees[types] - (1 if rooted or layer > 1 else 0)
        check_sample_size(first + len(types) + children.sum())
        parent = np.repeat(np.arange(len(types)), children)
        parents.append(first + parent)
        first += len(types)
        rank = np.arange(len(parent)) - np.repeat(np.cumsum(children) - children, children)
        widths = widths[parent] / children[parent]
        starts = starts[parent] + rank * widths
        below = transitions.cumsum(axis=1)[types[parent], :-1] <= rng.random((len(parent), 1))
        types, angles = below.sum(axis=1), starts + widths / 2
        positions.append(layer * np.column_stack([np.cos(angles), np.sin(angles)]))
    parent = np.concatenate(parents)
    return np.vstack(positions), np.column_stack([parent, 1 + np.arange(len(parent))])
