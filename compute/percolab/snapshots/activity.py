"""E[X_k] against the contact distance, with the particles of a snapshot as origins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from percolab.curves import Array, Curve
from percolab.kernels.grid import Grid
from percolab.kernels.origins import NO_WALL, Layering
from percolab.methods.activity import crossing_of, root_of
from percolab.results import Crossing, Kind, Root, SurfaceActivity, joined
from percolab.samplers.origins import count_from_origins
from percolab.snapshots.frame import Frame
from percolab.snapshots.series import independent_count

T = TypeVar("T", Root, Crossing)

MOST_FRAMES = 64
METHOD = "particles as origins"

_PAST_WRAPPING = 1.2  # where the curves end, in wrapping distances: past their roots and crossings
_LEAST_RANGE = 0.02  # of gaps, in diameters; a jammed packing has them all at 0
_FOR_MOLECULES = (
    "E[X_k] is not defined for molecules, since a particle reaches its own molecule at any distance"
)
_UNEVEN = (
    "a few large bodies dominate, so it may lie far from the threshold, and its error is rough"
)
_WORK = 4_000_000  # origins times the volume of their neighbourhood, in cubed or squared layers
_BLOCKS = {2: 4, 3: 2}  # along each box vector: 16 or 8 blocks, enough for a rough error
_ENOUGH_FRAMES = 8  # independent ones, to take errors over them


@dataclass(frozen=True)
class Scales:
    """Where the curves lie, and how thick their layers are.

    Attributes
    ----------
    grid : Grid
        The distances, or the gaps.
    length : float
        A ball layer is this much thicker than the distance: 0 for points, and else the bodies'
        mean length from tip to tip, by volume. Equal bodies touch only within one layer.
    crowding : float
        Roughly how many times more particles a layer holds than among points that percolate.
    """

    grid: Grid
    length: float = 0.0
    crowding: float = 1.0


def scales_of(frame: Frame, threshold: float) -> Scales:
    """Let the curves end where there are 1.2^D times the contacts of the threshold.

    Gaps begin just below the deepest overlap, and contacts are counted from there.
    """
    dimension, search, length = frame.box.dimension, frame.search, 0.0
    grid = Grid(0.0, _PAST_WRAPPING * threshold)
    if frame.by_surfaces:
        bodies, excluded = search.bodies, search.excluded
        low = float(frame.contacts(threshold).opens_at.min(initial=min(threshold, 0.0)))
        volume = excluded(low) + _PAST_WRAPPING**dimension * (excluded(threshold) - excluded(low))
        volumes = bodies.lengths * (bodies.diameters ** (dimension - 1) if frame.lowest else 1.0)
        length = float(volumes @ bodies.lengths / volumes.sum()) if volumes.any() else 0.0
        least = _LEAST_RANGE * (-frame.lowest or length)
        top = max(excluded.gap_at(float(volume)), threshold + least)
        grid = Grid(low - (top - low) / 32, top)
    elif frame.groups is None:
        return Scales(grid)
    return Scales(grid, length, max(search.density * (grid.top + length) ** dimension, 1.0))


def undefined(orders: tuple[int, ...]) -> SurfaceActivity:
    """Return the result for molecules: no curves, and roots that say why."""
    common: dict[str, Any] = {"kind": Kind.ESTIMATE, "method": METHOD, "note": _FOR_MOLECULES}
    roots = tuple(Root(order=order, value=None, stderr=None, **common) for order in orders)
    return SurfaceActivity(curves={}, roots=roots, crossings=(), progress=1.0)


def caveats(frame: Frame, orders: tuple[int, ...], near: float, length: float) -> dict[int, str]:
    """Return a note for each order, given a distance `near` the threshold and `Scales.length`."""
    at_surface = "" if all(frame.box.periodic) else "origins at a free surface count too"
    width = frame.box.smallest_period
    repeated = "near the threshold its layers meet their own periodic images"
    uneven = _UNEVEN if length > 2 * frame.search.bodies.lengths.mean() else ""
    notes = {k: repeated if 2 * (k - 1) * (near + length) > width else at_surface for k in orders}
    return {k: joined(note, uneven) for k, note in notes.items()}


def origins_in_each(frames: int, order: int, dimension: int, crowding: float) -> int:
    """Share the origins among the frames: equal work at any order, but at least 500 in all."""
    return math.ceil(max(_WORK / order**dimension / crowding, 500) / frames)


def count_in_blocks(
    frame: Frame,
    orders: tuple[int, ...],
    half_space: bool,
    by_ball: bool,
    scales: Scales,
    most: int,
) -> tuple[Array, Array]:
    """Count X_k in one frame, separately in blocks of the box that hold about as many origins.

    A particle whose type can touch any serves once for each direction in which its wall can face.
    If that makes more than `most` origins, a fixed random choice of them is taken.

    Returns
    -------
    sums : array of shape (blocks, orders, distances)
    origins : array of shape (blocks,)
    """
    dimension = frame.box.dimension
    walls = 2 * dimension if half_space else 1
    choices = len(frame.search.bodies) * walls
    rng = np.random.default_rng(0)
    particles, wall = np.divmod(np.sort(rng.choice(choices, min(most, choices), False)), walls)
    particles = particles if frame.paired is None else frame.paired[particles]

    along = _BLOCKS[dimension]
    ranks = frame.fractions[particles].argsort(axis=0).argsort(axis=0)
    blocks = ranks * along // len(particles) @ along ** np.arange(dimension)
    origins = np.column_stack([particles, wall if half_space else wall + NO_WALL, blocks])
    groups, layering = along**dimension, Layering(by_ball, (1.0, 1.0, 1.0), 1.0)
    bodies, contacts, never = (
        frame.wrapped(),
        frame.contacts(scales.grid.top),
        np.zeros(1, np.bool_),
    )
    # The kernel sweeps the thickness of a layer.
    grid = Grid(scales.grid.low + scales.length, scales.grid.top + scales.length)
    contacts = replace(contacts, opens_at=contacts.opens_at + scales.length)
    count = partial(count_from_origins, contacts=contacts, layering=layering, orders=orders)
    count = partial(count, grid=grid, stop=never, groups=groups)
    if by_ball or not half_space or bodies.axes is None:
        sums = count(bodies, origins=origins)[0]
    else:  # a rod may reach through the wall, by the part of its axis that is put along x here
        turned = (replace(bodies, axes=np.roll(bodies.axes, -n, 1)) for n in range(dimension))
        parts = [count(each, origins=origins[wall // 2 == n])[0] for n, each in enumerate(turned)]
        sums = np.sum(parts, axis=0)
    return sums, np.bincount(blocks, minlength=groups).astype(float)


def read_curves(
    counted: Sequence[tuple[Array, Array]],
    orders: tuple[int, ...],
    grid: Grid,
    notes: dict[int, str],
    progress: float,
) -> SurfaceActivity:
    """Make the curves, and read their roots and crossings as a model's are read.

    `counted` has the result of `count_in_blocks` for each frame so far. `notes` are by order.
    """
    sums, origins = map(np.array, zip(*counted, strict=True))
    # They are read against the distance from their start, which is positive as a density is.
    curves = dict(zip(orders, _curves(grid.densities - grid.low, sums, origins), strict=True))
    common: dict[str, Any] = {"kind": Kind.ESTIMATE, "method": METHOD, "converged": progress == 1}
    half_step = (grid.top - grid.low) / grid.steps / 2  # a crystal's curves jump within one step
    missing = f"the curve does not rise through 1 up to a distance of {grid.top:.4g}"
    roots = tuple(
        root_of(curve, grid.top, half_step, order=order, note=notes.get(order, ""), **common)
        or Root(order=order, value=None, stderr=None, note=missing, **common)
        for order, curve in curves.items()
    )
    crossings = tuple(
        crossing_of(curves[low], curves[high], grid.top, orders=(low, high), **common)
        for low, high in pairwise(orders)
    )

    def moved(found: T) -> T:
        return found if found.value is None else replace(found, value=found.value + grid.low)

    return SurfaceActivity(
        curves={order: replace(curve, density=grid.densities) for order, curve in curves.items()},
        roots=tuple(map(moved, roots)),
        crossings=tuple(map(moved, crossings)),
        progress=progress,
    )


def _curves(distances: Array, sums: Array, origins: Array) -> list[Curve]:
    """Group the origins for the jackknife, and return a curve for each order.

    The groups are stretches of frames, each four independent frames long where there are enough,
    so that neighbouring groups are hardly correlated. With few independent frames, blocks of the
    box are tried too, and the grouping with the larger errors near the roots is taken.

    `sums` has the shape (frames, blocks, orders, distances), and `origins` (frames, blocks).
    """
    by_frame, counts = sums.sum(axis=1), origins.sum(axis=1)
    means = by_frame / counts[:, None, None]
    rows, near_root = np.arange(means.shape[1]), np.abs(means.mean(axis=0) - 1).argmin(axis=1)
    independent = int(np.median([independent_count(each) for each in means[:, rows, near_root].T]))
    groups = max(independent // 4, min(independent, _ENOUGH_FRAMES))
    starts = np.arange(groups) * len(sums) // groups

    groupings = []
    if groups > 1:
        groupings.append((np.add.reduceat(by_frame, starts), np.add.reduceat(counts, starts)))
    if groups < _ENOUGH_FRAMES:
        groupings.append((sums.sum(axis=0), origins.sum(axis=0)))
    found = [[Curve.from_sums(distances, s[:, row], n) for row in rows] for s, n in groupings]
    return max(found, key=lambda curves: sum(curves[row].stderr[near_root[row]] for row in rows))
