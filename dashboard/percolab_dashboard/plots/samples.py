"""A sample as HoloViews elements, for a notebook or a paper. Pages paint theirs in the browser."""

import holoviews as hv
import numpy as np
from numpy.typing import NDArray

from percolab import InputError, Sample, Unit
from percolab_dashboard.pictures.picture import MOST_DRAWN
from percolab_dashboard.plots.elements import CLEAR, Axes, Layers, dimension
from percolab_dashboard.plots.style import BLUE, GREY, ORANGE

_YAW, _PITCH = 0.45, 0.3  # from where a sample in space is seen, in radians, as on the pages
_CORNERS = 32  # of a body's outline
_ANGLES = 2 * np.pi * (np.arange(_CORNERS) + 0.5) / _CORNERS
_OUTWARDS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_X, _Y = dimension("x", "x"), dimension("y", "y")


def sample_figure(
    sample: Sample, density: float | None, unit: Unit, has_origin: bool
) -> hv.Overlay:
    """Draw the particles that exist at a density, by default the sample's maximum.

    The origin's cluster is lit. If there is no origin, any that wraps is, or else the largest.
    """
    density = sample.top if density is None else density
    if not (sample.by_surfaces or density >= 0) or not density <= sample.top:
        served = "gaps up" if sample.by_surfaces else "densities from 0"
        raise InputError(f"this sample serves {served} to {sample.top:g}, not {density}")
    if len(sample) > MOST_DRAWN:
        raise InputError(f"a figure takes up to {MOST_DRAWN:,} particles, not {len(sample):,}")
    clusters = sample.clusters(density)
    labels, exists = clusters.labels, clusters.labels >= 0
    sizes = np.where(exists, np.append(clusters.sizes, 0)[labels], 0)
    if clusters.wraps[exists].any():
        name, is_lit = "a cluster that wraps the box", clusters.wraps & exists
    elif has_origin:
        name, is_lit = "the origin's cluster", labels == labels[0]
    else:
        name, is_lit = "the largest cluster", exists & (labels == labels[sizes.argmax()])

    view = _view(sample.positions.shape[1])
    is_open, faint = sample.contact_appears <= density, 0.45 if len(view) < 3 else 0.15
    groups = (
        ("alone", ~is_lit & (sizes == 1), GREY, faint),
        ("other clusters", ~is_lit & (sizes > 1), BLUE, faint),
        (name, is_lit, ORANGE, 0.7),
    )
    layers = _frame(sample, view)
    for label, members, color, alpha in groups:
        if sample.body in ("site", "node"):
            bonds = is_open & members[sample.contacts[:, 0]]
            layers += _lines(label, _bond_ends(sample, bonds) @ view, color)
            layers += _dots(label, sample.positions[members] @ view, color, color, 4)
        elif members.any():
            layers.append(_bodies(label, _outlines(sample, is_open, view)[members], color, alpha))
    if has_origin:
        layers += _dots("origin", sample.positions[:1] @ view, "black", CLEAR, 9)
    caption = f"{unit.symbol} = {unit.from_density(density):.4g}. Orange: {name}."
    caption += " Seen at an angle." if len(view) > 2 else ""
    return _square_axes(layers).figure(layers, caption=caption)


def _view(dimensions: int) -> NDArray:
    """Return the matrix of shape (dimensions, 2) that projects a position onto the page."""
    if dimensions < 3:
        return np.eye(dimensions, 2)
    right = [np.cos(_YAW), 0, np.sin(_YAW)]
    up = [np.sin(_YAW) * np.sin(_PITCH), np.cos(_PITCH), -np.cos(_YAW) * np.sin(_PITCH)]
    return np.eye(dimensions, 3) @ np.column_stack([right, up])


def _outlines(sample: Sample, is_open: NDArray, view: NDArray) -> NDArray:
    """Return each body's outline on the page, with the shape (particles, corners, 2).

    The corner for a direction u is the body's furthest point along u. A ball of radius r adds r u.
    Rods and cuboids add ±a for each semi-axis a. Disks and ellipsoids, with their semi-axes as the
    rows of A, add AᵀA u / |A u|.
    """
    diameters = np.full(len(sample), sample.diameter)
    if sample.diameters is not None:
        diameters = sample.diameters
    elif sample.distances is not None and not sample.by_surfaces:
        # The shells grow with the longest contact. The joint of a molecule has the mark 0.
        is_touching = is_open & ((sample.contact_appears > 0) | (sample.core > 0))
        diameters[:] = sample.distances[is_touching].max(initial=sample.core)
    corners = (sample.positions @ view)[:, None] + diameters[:, None, None] / 2 * _OUTWARDS
    if sample.axes is None:
        return corners

    kinds = np.full(len(sample), sample.body) if sample.kinds is None else sample.kinds
    semi_axes = sample.axes if sample.axes.ndim == 3 else sample.axes[:, None]
    if (is_disk := kinds == "disk").any():  # its `axes` hold the normal
        radii = np.linalg.norm(sample.axes, axis=1)[:, None, None]
        in_plane = radii * np.linalg.svd(semi_axes)[2][:, 1:]
        semi_axes = np.where(is_disk[:, None, None], in_plane, semi_axes * [[1], [0]])
    flat = semi_axes @ view
    along = _OUTWARDS @ flat.transpose(0, 2, 1)  # by particle, corner and semi-axis
    lengths = np.maximum(np.linalg.norm(along, axis=2, keepdims=True), 1e-300)
    is_round = (is_disk | (kinds == "ellipsoid"))[:, None, None]
    return corners + np.where(is_round, along / lengths, np.sign(along)) @ flat


def _box_vectors(sample: Sample) -> NDArray:
    return np.diag(sample.box or ()) if sample.vectors is None else sample.vectors


def _bond_ends(sample: Sample, bonds: NDArray) -> NDArray:
    """Return the two ends of each bond. One that crosses the box is drawn as two halves."""
    first, second = sample.positions[sample.contacts[bonds].T]
    if sample.shifts is None:
        return np.stack([first, second], axis=1)
    half = (second + sample.shifts[bonds] @ _box_vectors(sample) - first) / 2
    return np.stack([np.vstack([first, second]), np.vstack([first + half, second - half])], axis=1)


def _frame(sample: Sample, view: NDArray) -> Layers:
    if sample.box is None:
        return []
    count = len(sample.box)
    corners, steps = np.array(list(np.ndindex((2,) * count))), np.eye(count, dtype=int)
    edges = [(corner, corner + step) for corner in corners for step in steps if not corner @ step]
    return _lines("box", np.array(edges) @ _box_vectors(sample) @ view, GREY)


def _bodies(label: str, outlines: NDArray, color: str, alpha: float) -> hv.Polygons:
    breaks = np.full((len(outlines), 1, 2), np.nan)  # one polygon of many parts draws far quicker
    x, y = np.concatenate([outlines, outlines[:, :1], breaks], axis=1).reshape(-1, 2)[:-1].T
    style = {"fill_color": color, "fill_alpha": alpha, "line_color": color, "line_width": 1}
    return hv.Polygons([{"x": x, "y": y}], [_X, _Y], label=label).opts(
        backend="bokeh", show_legend=False, line_alpha=min(1.5 * alpha, 1), **style
    )


def _lines(label: str, ends: NDArray, color: str) -> Layers:
    if not len(ends):
        return []
    lines = hv.Segments(ends.reshape(-1, 4), [_X, _Y, "x_end", "y_end"], label=label)
    return [lines.opts(backend="bokeh", line_color=color, line_width=1.5, show_legend=False)]


def _dots(label: str, places: NDArray, edge: str, fill: str, size: int) -> Layers:
    if not len(places):
        return []
    style = {"line_color": edge, "fill_color": fill, "marker": "circle", "size": size}
    return [
        hv.Scatter(places, _X, _Y, label=label).opts(backend="bokeh", show_legend=False, **style)
    ]


def _square_axes(layers: Layers) -> Axes:
    """Return equally long axes around all layers, so that a square frame distorts nothing."""
    ranges = np.array(
        [[layer.range(axis) for axis in (_X, _Y)] for layer in layers] or [[[0, 1]] * 2]
    )
    low, high = ranges[:, :, 0].min(axis=0), ranges[:, :, 1].max(axis=0)
    middle, half = (low + high) / 2, 0.53 * (high - low).max() or 1.0
    x_range, y_range = ((float(centre - half), float(centre + half)) for centre in middle)
    return Axes(_X, _Y, x_range, y_range, is_square=True)
