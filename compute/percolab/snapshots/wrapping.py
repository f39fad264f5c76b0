"""The distance at which a snapshot percolates: by frame, and over the frames."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from percolab.results import NOT_REACHED, Kind, Threshold, plain_fields
from percolab.snapshots.series import error_of_mean

VECTORS = "abc"
_FEW = 5  # independent frames


@dataclass(frozen=True)
class FrameWrapping:
    """By box vector, `wraps_at` is the centre distance at which a cluster first wraps it.

    It is None if no cluster does so up to the distance `searched`. `frame` counts from 1, and
    `step` is the simulation's own.
    """

    frame: int
    step: int | None
    particles: int
    wraps_at: tuple[float | None, ...]
    searched: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Wrapping(Threshold):
    """The mean of `wraps_at` over the `frames` and the box vectors.

    Along a vector that is not `periodic`, a cluster spans instead. The error is that of
    `independent_frames`, which are fewer than the frames if these are correlated.
    """

    frames: tuple[FrameWrapping, ...] = ()
    periodic: tuple[bool, ...] = ()
    independent_frames: float = 0.0
    progress: float = 1.0

    def to_dict(self) -> dict[str, Any]:
        return {
            **plain_fields(self, Threshold),
            "periodic": self.periodic,
            "independent_frames": self.independent_frames,
            "frames": [asdict(frame) for frame in self.frames],
        }


def over_frames(
    frames: Sequence[FrameWrapping], periodic: tuple[bool, ...], total: int
) -> Wrapping:
    """`total` is the number of frames that there will be."""
    table = np.array([frame.wraps_at for frame in frames], float).reshape(-1, len(periodic))
    found = ~np.isnan(table).any(axis=0)
    value, stderr, independent, notes = None, None, 0.0, []
    if not all(periodic):
        open_axes = _named(np.logical_not(periodic))
        notes.append(f"along {open_axes} the box is not periodic, so it uses spanning")
    if not found.all():
        searched = min(frame.searched for frame in frames if None in frame.wraps_at)
        some = "" if np.isnan(table[:, ~found]).all() else "in some frames "
        left_out = ", which is left out of the mean" if found.any() else ""
        notes.append(
            f"{some}no cluster wraps {_named(~found)} up to a distance of {searched:.4g}{left_out}"
        )
    if not frames:
        notes.append(NOT_REACHED)
    elif found.any():
        series = table[:, found].mean(axis=1)
        value, (stderr, independent) = float(series.mean()), error_of_mean(series)
        notes += _caveats(len(frames), stderr, independent)
    verb = "wraps" if all(periodic) else "wraps or spans" if any(periodic) else "spans"
    return Wrapping(
        value=value,
        stderr=stderr,
        kind=Kind.SIMULATION,
        method=f"mean distance at which a cluster {verb} this box",
        converged=len(frames) == total,
        note="; ".join(notes),
        frames=tuple(frames),
        periodic=periodic,
        independent_frames=independent,
        progress=len(frames) / total,
    )


def _caveats(frames: int, stderr: float | None, independent: float) -> list[str]:
    if stderr is None:
        return ["one frame gives no error" if frames == 1 else "equal frames give no error"]
    if independent >= _FEW:
        return []
    if frames < _FEW:
        return ["so few frames give only a rough error"]
    return [
        f"the frames drift or are correlated, and count as {independent:.0f}; the error is rough"
    ]


def _named(axes: Sequence[bool] | np.ndarray) -> str:
    return " and ".join(name for name, chosen in zip(VECTORS, axes, strict=False) if chosen)
