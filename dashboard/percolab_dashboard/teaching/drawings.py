"""Small drawings for the tour, as SVG. Clusters in them are the library's samples."""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np
from markupsafe import Markup

from percolab import Lattice, Model, Sample, Spheres, Sticks, Tree
from percolab.options import HALF_SPACE, ORIGIN
from percolab_dashboard.pictures.currents import COLORS, currents_in
from percolab_dashboard.plots.style import BLUE, GREY, ORANGE, RED, order_style

_WIDTH, _HEIGHT = 360, 150
_INK = "currentColor"

Place = tuple[float, float]


def _svg(description: str, *parts: str) -> Markup:
    frame = '<svg class="drawing" viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>'
    return Markup(frame).format(_WIDTH, _HEIGHT, description, Markup("".join(parts)))


def _dots(places: Iterable[Place], radius: float, color: str, opacity: float = 1) -> str:
    circles = "".join(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}"/>' for x, y in places)
    return f'<g fill="{color}" fill-opacity="{opacity}">{circles}</g>'


def _lines(
    ends: Iterable[tuple[Place, Place]], color: str, width: float = 1.5, dash: str = ""
) -> str:
    path = "".join(f"M{a[0]:.1f} {a[1]:.1f}L{b[0]:.1f} {b[1]:.1f}" for a, b in ends)
    return f'<path d="{path}" stroke="{color}" stroke-width="{width}" stroke-dasharray="{dash}"/>'


def _words(x: float, y: float, words: str, anchor: str = "start", color: str = _INK) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{color}">{words}</text>'


@cache
def family_tree(degrees: tuple[int, ...], p: float) -> Markup:
    """Draw a tree by generations. Open bonds are solid, and the cluster is coloured."""
    depth = 3 if max(degrees) <= 5 else 2
    tree = Tree(degrees=degrees)
    sample = _first_that(tree, 1.0, depth, HALF_SPACE, p, least=2)
    x, y = sample.positions.T
    across, layer = np.arctan2(y, x) % (2 * np.pi) / (2 * np.pi), np.hypot(x, y).round()
    places = np.c_[78 + 276 * np.where(layer, across, 0.5), 12 + 126 * layer / depth]
    is_open, reached = sample.contact_appears <= p, _reached(sample, p)
    radius = min(5, 130 / (layer == depth).sum())
    names = ("origin", "children", "grandchildren", "…")[: depth + 1]
    return _svg(
        "A tree, with the origin's cluster in colour",
        _lines(places[sample.contacts[~is_open]], GREY, 0.8, "2 3"),
        _lines(places[sample.contacts[is_open]], _INK),
        _dots(places[~reached], radius, GREY),
        _dots(places[reached], radius + 1, ORANGE),
        *(_words(0, 16 + 126 * n / depth, name) for n, name in enumerate(names)),
    )


def shared_vertex() -> Markup:
    parents, children = [(130, 25), (230, 25)], [(80, 105), (180, 105), (280, 105)]
    bonds = [(parents[a], children[b]) for a, b in ((0, 0), (0, 1), (1, 1), (1, 2))]
    return _svg(
        "Two vertices share a neighbour",
        _lines(bonds, _INK, 2),
        _dots(parents, 10, ORANGE),
        _dots(children[::2], 10, GREY),
        _dots(children[1:2], 10, RED),
        _words(248, 29, "in the cluster"),
        _words(180, 135, "reached twice, counted once", "middle"),
    )


@cache
def ball(order: int, mode: str) -> Markup:
    """Draw a cluster in its ball, with disks standing in for spheres."""
    sample = _first_that(Spheres(dimension=2), 1.45, order, mode, 1.45, least=2)
    key = [(_INK, "origin"), (BLUE, "grown in the ball"), (ORANGE, "counted in Xₖ")]
    if mode == HALF_SPACE:
        key.append((GREY, "not reached"))
    legend = (
        _dots([(190, 31 + 26 * row)], 6, color) + _words(202, 35 + 26 * row, words)
        for row, (color, words) in enumerate(key)
    )
    panel = _disks(sample, order, 1.45, (85, 75), 72, mode == HALF_SPACE)
    return _svg("A cluster of disks in its ball", panel, *legend)


@cache
def three_densities() -> Markup:
    order, densities = 8, {"below": 0.9, "at the threshold": 1.44, "above": 2.0}
    sample = _first_that(Spheres(dimension=2), 2.0, order, HALF_SPACE, 1.44, least=3)
    panels = (
        _disks(sample, order, density, (50 + 120 * n, 64), 62, True)
        + _words(70 + 120 * n, 145, name, "middle")
        for n, (name, density) in enumerate(densities.items())
    )
    return _svg("One sample of disks behind a wall, at three densities", *panels)


@cache
def _conducting_grid(edge: int) -> Sample:
    """The first grid that conducts from left to right at the threshold already."""
    grids = (Lattice().sample_box(1.0, edge**2, seed=seed) for seed in itertools.count())
    return next(grid for grid in grids if grid.conductance(0.5).value)


def backbone(p: float) -> Markup:
    """Draw the current in a small grid. A bond across the edge sticks out on the right or top."""
    edge, scale = 20, 7.2
    grid = _conducting_grid(edge)
    assert grid.shifts is not None
    first, second = grid.positions[grid.contacts.T]
    ends = np.stack([first, second + edge * grid.shifts], axis=1)
    ends += edge * (ends.min(axis=1, keepdims=True) < 0)
    ends = (30, 147) + ends * (scale, -scale)
    grades, is_open = currents_in(grid, p).grades, grid.contact_appears <= p
    is_joined = grid.clusters(p).wraps[grid.contacts[:, 0]]
    looks = [(color, 1 + 0.6 * below) for below, color in enumerate(COLORS)]
    key = {"strong current": looks[-1], "weak current": looks[0]}
    key |= {"dead end": (GREY, 1.3), "other clusters": (GREY, 0.4)}
    legend = (
        _lines([((196, 36 + 26 * row), (216, 36 + 26 * row))], *look)
        + _words(222, 40 + 26 * row, words)
        for row, (words, look) in enumerate(key.items())
    )
    return _svg(
        "A grid of resistors, coloured by their current",
        _lines(ends[is_open & ~is_joined], *key["other clusters"]),
        _lines(ends[is_open & is_joined & (grades == 0)], *key["dead end"]),
        *(_lines(ends[grades == grade], *look) for grade, look in enumerate(looks, 1)),
        *legend,
    )


def _disks(
    sample: Sample, order: int, density: float, centre: Place, radius: float, wall: bool
) -> str:
    assert sample.shells is not None
    scale = radius / (order + 0.5)
    places = centre + scale * sample.positions
    grown, counted = _grown_and_counted(sample, order, density)
    idle = (sample.appears <= density) & ~grown & ~counted
    x, y = centre
    parts = [
        _dots(places[idle], scale / 2, GREY, 0.25),
        _dots(places[grown], scale / 2, BLUE, 0.7),
        _dots(places[counted], scale / 2, ORANGE),
        _dots(places[:1], scale / 2, _INK),
    ]
    inner = (order - 1) * scale
    arc = f"M{x} {y - inner}a{inner} {inner} 0 0 1 0 {2 * inner}"
    if wall:
        parts.insert(0, _wall(centre, radius))
    else:
        arc += f"a{inner} {inner} 0 0 1 0 {-2 * inner}"
    return "".join(parts) + f'<path d="{arc}" fill="none" stroke="{_INK}" stroke-dasharray="5 3"/>'


def _wall(centre: Place, radius: float) -> str:
    x, y = centre
    place = f'x="{x - 22}" y="{y - radius}" width="22" height="{2 * radius}"'
    shade = f'<rect {place} fill="{GREY}" opacity=".4"/>'
    return shade + _lines([((x, y - radius), (x, y + radius))], _INK, 2)


def virial_terms(order: int) -> Markup:
    """Draw one diagram of each order; the series holds all with that many particles."""
    corners = {
        2: [(-28, 0), (28, 0)],
        3: [(-28, 20), (28, 20), (0, -28)],
        4: [(-26, 24), (26, 24), (26, -28), (-26, -28)],
    }
    parts = []
    for count, offsets in corners.items():
        places = [(60 + 120 * (count - 2) + x, 62 + y) for x, y in offsets]
        color = order_style(count)[0] if count <= order else GREY
        ring = zip(places, places[1:] + places[:1], strict=True)
        label = _words(60 + 120 * (count - 2), 130, f"{count} particles", "middle", color)
        parts += [_lines(ring, color, 2), _dots(places, 9, color), label]
    return _svg("Diagrams of two, three and four particles", *parts)


@cache
def thin_rods() -> Markup:
    """Draw what a wall removes from a long rod's neighbours, with sticks standing in for rods."""
    sample = _first_that(Sticks(layers="graph"), 5.0, 1, ORIGIN, 5.0, least=5)
    assert sample.axes is not None
    centre = np.array([150.0, 75.0])
    tails, heads = sample.positions - sample.axes, sample.positions + sample.axes
    ends = centre + 62 * np.stack([tails, heads], axis=1)
    touching = sample.contacts[(sample.contacts == 0).any(axis=1)].max(axis=1)
    behind = sample.positions[touching, 0] < 0
    return _svg(
        "A thin rod at the wall, with the neighbours that the wall removes",
        _wall((150, 75), 72),
        _lines(ends[touching[behind]], RED, 2, "4 3"),
        _lines(ends[touching[~behind]], BLUE, 2),
        _lines(ends[:1], _INK, 3),
        _words(0, 20, "lost to the wall", color=RED),
        _words(_WIDTH, 20, "kept", "end", BLUE),
    )


def _first_that(
    model: Model, top: float, order: int, mode: str, density: float, least: int
) -> Sample:
    """The first sample whose X_k at this density is at least `least`, or else the last tried."""
    for seed in range(60):
        sample = model.sample(top, order, mode, seed=seed)
        if sample.surface_activity(density, order).item() >= least:
            break
    return sample


def _reached(sample: Sample, density: float) -> np.ndarray:
    labels = sample.clusters(density).labels
    return labels == labels[0]


def _grown_and_counted(sample: Sample, order: int, density: float) -> tuple[np.ndarray, np.ndarray]:
    """The origin's cluster within the ball, and the particles outside that touch it."""
    assert sample.shells is not None
    inside = sample.shells < order
    within = np.where(inside[sample.contacts].all(axis=1), sample.contact_appears, np.inf)
    grown = _reached(replace(sample, contact_appears=within), density)
    touching = sample.contacts[
        (sample.contact_appears <= density) & grown[sample.contacts].any(axis=1)
    ]
    return grown, np.isin(np.arange(len(sample)), touching) & ~inside
