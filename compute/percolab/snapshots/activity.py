"""E[X_k] against the contact distance, with the particles of a snapshot as origins."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from percolab.curves import Array, Curve
from percolab.kernels.grid import Grid
from percolab.kernels.origins import NO_WALL, Layering
from percolab.methods.activity import crossing_of, root_of
from percolab.results import Kind, Root, SurfaceActivity
from percolab.samplers.origins import count_from_origins
from percolab.snapshots.frame import Frame
from percolab.snapshots.series import independent_count

MAX_ORDER = 32
MOST_FRAMES = 64
METHOD = "particles as origins"

_WORK = 4_000_000  # origins times the volume of their neighbourhood, in cubed or squared layers
_BLOCKS = {2: 4, 3: 2}  # along each box vector: 16 or 8 blocks, enough for a rough error
_ENOUGH_FRAMES = 8  # independent ones, to take errors over them


def origins_in_each(frames: int, order: int, dimension: int) -> int:
    """Share the origins among the frames: equal work at any order, but at least 500 in all."""
    return math.ceil(max(_WORK / order**dimension, 500) / frames)


def count_in_blocks(
    frame: Frame, orders: tuple[int, ...], half_space: bool, by_ball: bool, grid: Grid, most: int
) -> tuple[Array, Array]:
    """Count X_k in one frame, separately in blocks of the box that hold about as many origins.

    A particle serves once for each direction in which its wall can face. If that makes more than
    `most` origins, a fixed random choice of them is taken.

    Returns
    -------
    sums : array of shape (blocks, orders, distances)
    origins : array of shape (blocks,)
    """
    dimension = frame.box.dimension
    walls = 2 * dimension if half_space else 1
    choices = len(frame) * walls
    rng = np.random.default_rng(0)
    particles, wall = np.divmod(np.sort(rng.choice(choices, min(most, choices), False)), walls)

    along = _BLOCKS[dimension]
    ranks = frame.fractions[particles].argsort(axis=0).argsort(axis=0)
    blocks = ranks * along // len(particles) @ along ** np.arange(dimension)
    origins = np.column_stack([particles, wall if half_space else wall + NO_WALL, blocks])
    groups, layering = along**dimension, Layering(by_ball, (1.0, 1.0, 1.0), 1.0)
    bodies, contacts, never = frame.wrapped(), frame.contacts(grid.top), np.zeros(1, np.bool_)
    sums, _ = count_from_origins(bodies, contacts, layering, orders, grid, origins, never, groups)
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
    curves = dict(zip(orders, _curves(grid.densities, sums, origins), strict=True))
    common: dict[str, Any] = {"kind": Kind.ESTIMATE, "method": METHOD, "converged": progress == 1}
    half_step = grid.top / grid.steps / 2  # a crystal's curves jump, somewhere within one step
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
    return SurfaceActivity(curves=curves, roots=roots, crossings=crossings, progress=progress)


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
