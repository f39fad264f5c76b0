"""E[X_k] against the contact distance, with the particles of a snapshot as origins."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from percolab.curves import Array, Curve, standard_error
from percolab.kernels.grid import Grid
from percolab.kernels.origins import NO_WALL, Layering
from percolab.methods.activity import crossing_of
from percolab.methods.zeros import level, meeting
from percolab.results import Kind, Root, SurfaceActivity
from percolab.snapshots.frame import Frame
from percolab.snapshots.series import independent_count

MAX_ORDER = 32
MOST_FRAMES = 64
METHOD = "particles as origins"

_WORK = 4_000_000  # origins times the volume of their neighbourhood, in cubed or squared layers
_BLOCKS = {2: 4, 3: 2}  # along each box vector
_ENOUGH_FRAMES = 8  # independent ones, to take errors over them


def origins_in_each(frames: int, order: int, dimension: int) -> int:
    return math.ceil(max(_WORK / order**dimension, 500) / frames)


def count_in_blocks(
    frame: Frame, orders: tuple[int, ...], half_space: bool, by_ball: bool, grid: Grid, most: int
) -> tuple[Array, Array]:
    """The sums of X_k by block of the box, order and distance; and the origins in each block.

    A particle serves once for each direction in which its wall can face, as far as `most` allows.
    """
    walls = 2 * frame.dimension if half_space else 1
    choices = len(frame) * walls
    rng = np.random.default_rng(0)
    particles, wall = np.divmod(np.sort(rng.choice(choices, min(most, choices), False)), walls)

    along = _BLOCKS[frame.dimension]
    ranks = frame.fractions[particles].argsort(axis=0).argsort(axis=0)
    blocks = ranks * along // len(particles) @ along ** np.arange(frame.dimension)
    origins = np.column_stack([particles, wall if half_space else wall + NO_WALL, blocks])
    groups, layering = along**frame.dimension, Layering(by_ball, (1.0, 1.0, 1.0), 1.0)
    sums, _ = frame.pairs(grid.top).surface_activity(
        layering, orders, grid, origins.astype(np.int64), np.zeros(1, np.bool_), groups=groups
    )
    return sums, np.bincount(blocks, minlength=groups).astype(float)


def read_curves(
    counted: Sequence[tuple[Array, Array]],
    orders: tuple[int, ...],
    grid: Grid,
    notes: dict[int, str],
    progress: float,
) -> SurfaceActivity:
    """From `count_in_blocks` of each frame. `notes` are by order."""
    jackknife = _jackknife(*map(np.array, zip(*counted, strict=True)))
    curves = {k: Curve(grid.densities, jackknife[:, row]) for row, k in enumerate(orders)}
    common = {"kind": Kind.ESTIMATE, "method": METHOD, "converged": progress == 1}

    roots = []
    for order, curve in curves.items():
        place, note = meeting(curve, level(1.0, grid.densities), grid.top), notes.get(order, "")
        value, stderr = None, None
        if place is None:
            note = f"the curve does not rise through 1 up to a distance of {grid.top:.4g}"
        else:  # a crystal's curves jump, somewhere within one step
            value, stderr = (
                float(place[0]),
                math.hypot(standard_error(place), grid.top / grid.steps / 2),
            )
        roots.append(Root(order=order, value=value, stderr=stderr, note=note, **common))  # type: ignore[arg-type]
    crossings = tuple(
        crossing_of(curves[low], curves[high], grid.top, orders=(low, high), **common)
        for low, high in pairwise(orders)
    )
    return SurfaceActivity(
        curves=curves, roots=tuple(roots), crossings=crossings, progress=progress
    )


def _jackknife(sums: Array, origins: Array) -> Array:
    """Over stretches of frames. If few of them are independent, blocks of the box may show more."""
    by_frame, counts = sums.sum(axis=1), origins.sum(axis=1)
    means = by_frame / counts[:, None, None]
    rows, near_root = np.arange(means.shape[1]), np.abs(means.mean(axis=0) - 1).argmin(axis=1)
    independent = int(np.median([independent_count(each) for each in means[:, rows, near_root].T]))
    groups = max(independent // 4, min(independent, _ENOUGH_FRAMES))
    starts = np.arange(groups) * len(sums) // groups

    found = []
    if groups > 1:
        found.append(_left_out(np.add.reduceat(by_frame, starts), np.add.reduceat(counts, starts)))
    if groups < _ENOUGH_FRAMES:
        found.append(_left_out(sums.sum(axis=0), origins.sum(axis=0)))
    return max(found, key=lambda each: standard_error(each[:, rows, near_root]).sum())


def _left_out(sums: Array, origins: Array) -> Array:
    total, weights = sums.sum(axis=0), origins.sum() - np.append(0, origins)
    return np.array([total, *(total - sums)]) / np.maximum(weights, 1)[:, None, None]
