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
from percolab.sample import LEVELS, MAX_SAMPLE, Sample, sample_of
from percolab.samplers.boxes import new_box
from percolab.samplers.graphs import new_sites
from percolab.samplers.particles import Geometry
from percolab.structure.box import PeriodicBox
from percolab.structure.contacts import Contacts, as_links

_NO_STOP = np.zeros(1, np.bool_)

# Draws one periodic box, given its edge in layers, its maximum density, and whether particle 0 is
# an extra one at the origin. Its particles may lie outside it, as periodic images.
Fill = Callable[[float, float, bool, np.random.Generator], Sample]


def check_sample_size(count: float) -> None:
    """Refuse a sample of more than `MAX_SAMPLE` particles or sites."""
    if count > MAX_SAMPLE:
        raise InputError(
            f"the sample would hold more than the limit of {MAX_SAMPLE:,} particles or sites; "
            "ask for a smaller one, or a lower density"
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
    """Cut all particles that could count for X_k out of a periodic box.

    Parameters
    ----------
    geometry : Geometry
        The particles.
    fill : Fill
        What draws the box.
    top : float
        The maximum density.
    order : int
        The highest order k that the sample must serve.
    ball_layers, half_space : bool
        As for `growth_sampler`.
    rng : numpy.random.Generator

    Returns
    -------
    Sample
        Without a box. Particle 0 is at the origin.
    """
    layer = np.array(geometry.thickness)
    reaches = np.array(geometry.longest) / layer
    reach = reaches[0] if np.ptp(reaches) < 1e-9 else float(np.linalg.norm(reaches))
    radius = order - 1 + reach if ball_layers else order * reach  # in layers
    check_sample_size(geometry.population(top, radius))
    box = fill(2 * radius, top, True, rng)
    box = _to_images(box, np.round(box.positions / (2 * radius * layer)), 2 * radius, layer)

    bodies, contacts = box._bodies(), box._graph()
    distance = np.linalg.norm(bodies.positions / layer, axis=1)
    exists = distance <= radius
    if half_space:
        exists &= bodies.positions[:, 0] + (0.0 if ball_layers else bodies.skeleton_depths()) >= 0
    shells = np.where(np.arange(len(box)), distance.astype(int) + 1, 0)

    contacts = contacts.take(~contacts.shifts.any(axis=1) & exists[contacts.pairs].all(axis=1))
    links = as_links((np.cumsum(exists) - 1)[contacts.pairs], None)
    return sample_of(
        bodies.take(exists),
        replace(contacts, count=int(exists.sum()), links=links, box=None),
        box.diameter,
        top=top,
        body=box.body,
        core=box.core,
        appears=box.appears[exists],
        shells=shells[exists] if ball_layers else None,
        layer=tuple(layer.tolist()) if ball_layers else None,
    )


def particles_in_box(
    geometry: Geometry, fill: Fill, count: int, top: float, rng: np.random.Generator
) -> Sample:
    """Draw a periodic box with about `count` particles at the maximum density `top`.

    It holds more where a smaller box would be shorter than two particles. All lie inside it.
    """
    layer = np.array(geometry.thickness)
    size = max((count / (top * layer.prod())) ** (1 / geometry.dimension), 2.0)
    check_sample_size(top * np.prod(size * layer))
    box = fill(size, top, False, rng)
    return _to_images(box, np.floor(box.positions / (size * layer)), size, layer)


def _to_images(box: Sample, turns: Array, size: float, layer: Array) -> Sample:
    """Move each particle back by `turns` edges of the box, and adjust the contacts' shifts."""
    first, second = turns.astype(int)[box.contacts.T]
    positions, edges = box.positions - turns * size * layer, tuple((size * layer).tolist())
    return replace(box, positions=positions, box=edges, shifts=box.shifts + second - first)


def filled_box(
    geometry: Geometry,
    size: float,
    top: float,
    with_origin: bool,
    rng: np.random.Generator,
    levels: int = LEVELS,
) -> Sample:
    """Draw one box of penetrable particles; see `Fill`. Marks are uniform on so many `levels`."""
    grid, state, room = Grid(0.0, top, levels), _state(rng), 1
    origin = geometry.origin_rows(rng) if with_origin else np.empty((0, 0))
    sums = np.zeros((3, levels + 1))
    while True:
        box = new_box(geometry, size, grid, room)
        kept = np.empty((len(box.appears), geometry.fields))
        box = box._replace(with_origin=with_origin, origin=origin, kept=kept)
        if sweep_box(geometry.shape, box, grid, 1, state.copy(), _NO_STOP, sums) != FULL:
            break
        room *= 2
    nodes, count = box.used
    appears = grid.densities[box.appears[:nodes]]
    opens_at = grid.densities[box.sweep.levels[:count]]
    upright = PeriodicBox.upright(box.edges[: geometry.dimension])
    bodies = geometry.bodies(box.kept[:nodes])
    contacts = Contacts(nodes, box.sweep.links[:count], opens_at, upright)
    return sample_of(
        bodies, contacts, geometry.diameter, top=top, body=geometry.body, appears=appears
    )


def open_at_random(
    positions: Array,
    bonds: NDArray[np.integer],
    by_site: bool,
    top: float,
    rng: np.random.Generator,
    shifts: NDArray[np.integer] | None = None,
) -> Sample:
    """Give the sites or the bonds of a graph marks that are uniform on [0, 1).

    Parameters
    ----------
    positions : array of shape (sites, dimension)
    bonds : array of shape (bonds, 2)
    by_site : bool
        Whether the sites get the marks. A bond then opens with the later of its two.
    top : float
        The maximum p; bonds that open later are left out.
    rng : numpy.random.Generator
    shifts : array of shape (bonds, dimension), optional
        Those of a periodic box. Without them, site 0 is an origin that is always open.

    Returns
    -------
    Sample
    """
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
    """Draw the sites of the long-range line that the origin reaches in at most `order` bonds."""
    grid, state, capacity = Grid(0.0, top, LEVELS), _state(rng), 2**10
    orders, increments = np.array([order], np.int64), np.zeros((1, LEVELS + 1))
    bonds = new_bonds(sigma, top)
    while True:
        sites = new_sites(capacity)
        if grow_on_line(bonds, orders, grid, sites, 1, state.copy(), _NO_STOP, increments) != FULL:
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
    """Draw a random tree in the plane: layers lie on circles, and children share a wedge.

    Parameters
    ----------
    degrees : array of shape (types,)
        The degree of each type of vertex. The origin has type 0.
    transitions : array of shape (types, types)
        By a parent's type, the probability of each type of child.
    order : int
        The number of layers.
    rooted : bool
        Whether the origin too has one child fewer than its degree.
    rng : numpy.random.Generator

    Returns
    -------
    positions : array of shape (vertices, 2)
    bonds : array of shape (vertices − 1, 2)
    """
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
