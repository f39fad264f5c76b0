"""The clusters at one distance, over all frames."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError, counted
from percolab.results import with_error
from percolab.snapshots.frame import Frame
from percolab.snapshots.series import error_of_mean
from percolab.snapshots.wrapping import VECTORS, caveats

if TYPE_CHECKING:
    import pandas as pd

# The lowest size of each class: 1, 2, 3, 4, 6, 8, 12, 16, …, to beyond the largest frame.
_CLASSES = np.unique(np.outer(2 ** np.arange(24), (2, 3)) // 2)


@dataclass(frozen=True, repr=False)
class Mean:
    """A mean over frames.

    Attributes
    ----------
    value : float or None
        None if no frame has this quantity.
    stderr : float or None
        It counts correlated frames as fewer. None if the frames do not differ.
    """

    value: float | None
    stderr: float | None

    def __repr__(self) -> str:
        return with_error(self.value, self.stderr)


@dataclass(frozen=True)
class SizeClass:
    """The clusters of `low` to `high` particles: n_s with its error, averaged over these sizes."""

    low: int
    high: int
    value: float | None
    stderr: float | None


@dataclass(frozen=True)
class FrameStatistics:
    """The clusters of one frame, as described for `ClusterStatistics.frames`."""

    frame: int
    step: int | None
    particles: int
    clusters: int
    wraps: tuple[bool, ...]
    largest_share: float
    mean_size: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class ClusterStatistics:
    """The clusters of a snapshot at one distance, as means over its frames.

    A *finite* cluster is one that neither wraps nor spans the box. Each mean has a `value` and a
    `stderr`. The error allows for correlated frames, and is None if the frames do not differ.

    Attributes
    ----------
    distance : float
        The contact distance, or the gap between surfaces.
    wrapping
        The share of the frames in which a cluster wraps or spans any box vector.
    wrapping_by_vector : tuple
        That share for each box vector.
    largest_share
        The share of the particles that the largest cluster holds.
    mean_size
        S = Σ s² / Σ s over the finite clusters: the mean size of the one that a particle is in.
        Frames without a finite cluster are left out.
    sizes : tuple
        The size distribution n_s: the number of finite clusters of s particles, per particle. Each
        entry has its `value` and `stderr`, averaged over the sizes from `low` to `high`.
    frames : tuple
        For each frame: its number `frame`, its time `step`, its `particles`, the number of
        `clusters`, whether one `wraps` each vector, and its `largest_share` and `mean_size`.
    note : str
        How far the errors can be trusted.
    progress : float
        The share of the frames that is done.
    """

    distance: float
    wrapping: Mean
    wrapping_by_vector: tuple[Mean, ...]
    largest_share: Mean
    mean_size: Mean
    sizes: tuple[SizeClass, ...]
    frames: tuple[FrameStatistics, ...] = ()
    note: str = ""
    progress: float = 1.0

    @property
    def converged(self) -> bool:
        """Whether every frame is done."""
        return self.progress == 1

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate `frames`, with a column wraps_a, wraps_b and so on for each box vector."""
        import pandas as pd

        names = [f"wraps_{name}" for name, _ in zip(VECTORS, self.wrapping_by_vector, strict=False)]
        columns = ["frame", "step", "particles", "clusters", *names, "largest_share", "mean_size"]
        rows = [asdict(row) | dict(zip(names, row.wraps, strict=True)) for row in self.frames]
        return pd.DataFrame(rows, columns=columns).astype({"step": "Int64", "mean_size": float})

    def to_csv(self) -> bytes:
        """Return `to_frame` as CSV in UTF-8, with a column for the distance."""
        table = self.to_frame().assign(distance=self.distance)
        return table.to_csv(index=False, lineterminator="\n").encode()

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain values for JSON, with `converged` in place of `progress`."""
        fields = asdict(self) | {"converged": self.converged}
        return {name: value for name, value in fields.items() if name != "progress"}

    def __repr__(self) -> str:
        return (
            f"<{counted(len(self.frames), 'frame')} at {self.distance:g}: wrapping "
            f"{self.wrapping}, largest share {self.largest_share}, mean size {self.mean_size}>"
        )


def measure(frame: Frame, number: int, distance: float) -> tuple[FrameStatistics, Array]:
    """Return the statistics of the frame with this `number`, and its n_s by class of sizes."""
    if distance > frame.box.smallest_period:
        raise InputError(
            f"a {frame.noun} of {distance:g} is too large for the box of frame {number}, which is "
            f"{frame.box.smallest_period:.6g} wide"
        )
    found = frame.contacts(distance).clusters(distance)
    sizes = found.sizes
    finite = np.delete(sizes, found.windings[:, 0])
    finite = finite[finite > 0]
    row = FrameStatistics(
        frame=number,
        step=frame.step,
        particles=len(frame),
        clusters=int(np.count_nonzero(sizes)),
        wraps=tuple(bool(along.any()) for along in found.windings.T[1 : 1 + frame.box.dimension]),
        largest_share=float(sizes.max() / len(frame)),
        mean_size=float(finite @ finite / finite.sum()) if len(finite) else None,
    )
    return row, np.histogram(finite, _CLASSES)[0] / np.diff(_CLASSES) / len(frame)


def summarise(
    measured: Sequence[tuple[FrameStatistics, Array]], distance: float, dimension: int, total: int
) -> ClusterStatistics:
    """Average what `measure` has given so far, of `total` frames."""
    rows = tuple(row for row, _ in measured)
    wraps = np.array([row.wraps for row in rows], bool).reshape(-1, dimension)
    counts = np.array([counts for _, counts in measured]).reshape(-1, len(_CLASSES) - 1)
    shares = np.array([row.largest_share for row in rows])
    sizes = (
        SizeClass(int(_CLASSES[n]), int(_CLASSES[n + 1] - 1), **asdict(_mean(counts[:, n])))
        for n in np.flatnonzero(counts.any(axis=0))
    )
    return ClusterStatistics(
        distance=distance,
        wrapping=_mean(any(row.wraps) for row in rows),
        wrapping_by_vector=tuple(map(_mean, wraps.T)),
        largest_share=_mean(shares),
        mean_size=_mean(row.mean_size for row in rows if row.mean_size is not None),
        sizes=tuple(sizes),
        frames=rows,
        note="; ".join(_notes(rows)),
        progress=len(rows) / total,
    )


def _notes(rows: Sequence[FrameStatistics]) -> list[str]:
    """Judge the errors by the largest cluster's share or, if that never changes, by the count."""
    if not rows:
        return []
    table = np.array([(row.largest_share, row.clusters / row.particles) for row in rows])
    by_share, by_count = map(error_of_mean, table.T)
    return caveats(len(rows), *(by_count if by_share[0] is None else by_share))


def _mean(values: Iterable[Any]) -> Mean:
    series = np.fromiter(values, float)
    return Mean(float(series.mean()), error_of_mean(series)[0]) if len(series) else Mean(None, None)
