"""The distance at which a snapshot percolates: by frame, and over the frames."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.results import NOT_REACHED, Kind, Threshold, plain_fields
from percolab.snapshots.frame import Frame
from percolab.snapshots.series import error_of_mean

VECTORS = "abc"
_FEW = 20  # independent frames; fewer cannot show how long a correlation lasts
_APART = 1.6  # an axis that needs so many times the distance of another has a gap
# An axis is thin if it takes 3 times fewer contacts to cross than another, at a distance 1.25 times
# smaller. A periodic axis must also take fewer than 5, or a liquid under its vapour would count.
_THIN_CONTACTS, _THIN_DISTANCE, _FEW_CONTACTS = 3, 1.25, 5


@dataclass(frozen=True)
class FrameWrapping:
    """The contact distances at which one frame percolates.

    Attributes
    ----------
    frame : int
        Its number, counted from 1.
    step : int or None
        The simulation's own time step.
    particles : int
        Their number.
    wraps_at : tuple of float or None
        For each box vector, the contact distance at which a cluster first wraps or spans it.
    searched : float
        The largest distance tried. `wraps_at` is None for a vector that needs more.
    """

    frame: int
    step: int | None
    particles: int
    wraps_at: tuple[float | None, ...]
    searched: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Wrapping(Threshold):
    """A snapshot's threshold: the mean contact distance at which a cluster wraps its box.

    The mean is over frames and box vectors, and `note` names any vector that it leaves out. With
    contact by surfaces, every distance here is a gap. The fields of a `Threshold` come first.

    Attributes
    ----------
    frames : tuple
        For each frame: its number `frame`, its time `step`, its `particles`, the distances
        `wraps_at` by box vector, and the largest distance `searched`.
    periodic : tuple of bool
        For each box vector, False if a cluster must span it instead.
    independent_frames : float
        The number of frames that the error counts; fewer than there are, if they are correlated.
    progress : float
        The share of the frames that is done.
    """

    frames: tuple[FrameWrapping, ...] = ()
    periodic: tuple[bool, ...] = ()
    independent_frames: float = 0.0
    progress: float = 1.0

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain values, ready for JSON."""
        return {
            **plain_fields(self, Threshold),
            "periodic": self.periodic,
            "independent_frames": self.independent_frames,
            "frames": [asdict(frame) for frame in self.frames],
        }


def over_frames(frames: Sequence[FrameWrapping], first: Frame, total: int) -> Wrapping:
    """Average the frames so far, of `total`. The `first` of all tells what system they are of."""
    periodic = first.box.periodic
    table = np.array([frame.wraps_at for frame in frames], float).reshape(-1, len(periodic))
    used, notes = _axes_for_the_mean(table, first, frames)
    causes = ["molecules"] * bool(first.joints) + ["axes that cross"] * ("rods" in first.shape)
    if causes and (table[:, list(periodic)] <= first.lowest * (1 - 1e-9)).any():
        meaning = f"{first.lowest:.4g} stands for any {first.noun}"
        notes.append(f"{' or '.join(causes)} percolate by themselves, so {meaning}")
    value, stderr, independent = None, None, 0.0
    if not frames:
        notes.append(NOT_REACHED)
    elif used.any():
        series = table[:, used].mean(axis=1)
        value, (stderr, independent) = float(series.mean()), error_of_mean(series)
        notes += caveats(len(frames), stderr, independent)
    verb = "wraps" if any(periodic) else "spans"
    return Wrapping(
        value=value,
        stderr=stderr,
        kind=Kind.SIMULATION,
        method=f"mean {first.noun} at which a cluster {verb} this box",
        converged=len(frames) == total,
        note="; ".join(notes),
        frames=tuple(frames),
        periodic=periodic,
        independent_frames=independent,
        progress=len(frames) / total,
    )


def _axes_for_the_mean(
    table: Array, first: Frame, frames: Sequence[FrameWrapping]
) -> tuple[NDArray[np.bool_], list[str]]:
    """Choose the axes that measure the same thing, and say why the others are left out.

    Gaps are compared as the distances at which points would have as many contacts.
    """
    closed, notes, noun = np.array(first.box.periodic), [], first.noun
    table = first.search.excluded.as_distance(table) if first.by_surfaces else table
    thin = _thin_axes(table, closed, first.extents)
    by_wrapping = (closed & ~thin).any()
    used = (closed if by_wrapping else ~closed) & ~thin
    if not closed.all():
        aside = ", which is left out of the mean" if by_wrapping else ""
        notes.append(f"along {_named(~closed)} the box is not periodic, so it uses spanning{aside}")
    if (thin := thin & (closed | ~by_wrapping)).any():
        notes.append(f"along {_named(thin)} the system is thin, so the mean leaves that out")
    if (missing := used & np.isnan(table).any(axis=0)).any():
        searched = min(frame.searched for frame in frames if None in frame.wraps_at)
        some = "" if np.isnan(table[:, missing]).all() else "in some frames "
        notes.append(f"{some}no cluster wraps {_named(missing)} up to a {noun} of {searched:.4g}")
        used &= ~missing
    if len(frames) and used.any():
        means = table.mean(axis=0)
        if (apart := used & (means > _APART * means[used].min())).any():
            notes.append(
                f"along {_named(apart)} it takes a far larger {noun}, which the mean leaves out"
            )
            used &= ~apart
    return used, notes


def _thin_axes(table: Array, closed: NDArray[np.bool_], extents: Array) -> NDArray[np.bool_]:
    """Find the axes, as across a film, that a cluster crosses early because they are short.

    The distances alone cannot tell one short axis from a gap along the others. But across a gap a
    cluster needs few contacts, extent / distance, and along a film it needs many.
    """
    if not len(table):
        return np.zeros_like(closed)
    distances = table.mean(axis=0)
    contacts = np.divide(extents, distances, out=np.ones(len(closed)), where=distances > 0)
    widest = contacts.argmax()
    return (
        (_THIN_CONTACTS * contacts < contacts[widest])
        & (_THIN_DISTANCE * distances < distances[widest])
        & (~closed | (contacts < _FEW_CONTACTS))
    )


def caveats(frames: int, stderr: float | None, independent: float) -> list[str]:
    """Say how far the error of a mean over so many frames can be trusted."""
    if stderr is None:
        return ["one frame gives no error" if frames == 1 else "equal frames give no error"]
    if independent >= _FEW:
        return []
    if independent < frames / 2:
        return [
            f"the frames drift or are correlated, and count as {independent:.0f}: a rough error"
        ]
    return [f"{frames} frames give a rough error, which is too small if they change only slowly"]


def _named(axes: Sequence[bool] | np.ndarray) -> str:
    return " and ".join(name for name, chosen in zip(VECTORS, axes, strict=False) if chosen)
