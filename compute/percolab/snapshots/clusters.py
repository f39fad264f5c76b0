"""The clusters of one frame at one distance."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from percolab.errors import InputError
from percolab.kernels.sweep import unpack_shifts
from percolab.readers.text import as_spreadsheet_text
from percolab.sample import join
from percolab.snapshots.frame import Frame
from percolab.snapshots.wrapping import VECTORS

if TYPE_CHECKING:
    import pandas as pd

_ROUNDING = 1 + 1e-9  # so that a crystal's own spacing counts as within reach


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FrameClusters:
    """The clusters of one `frame`, counted from 1, at a contact `distance`.

    labels, sizes
        By particle its cluster, and by cluster its size. Cluster 0 is the largest.
    wraps, directions
        By box vector, whether the largest cluster wraps it, or spans it if it is not periodic; and
        in how many independent directions. A cluster that winds along a diagonal has only one.
    """

    frame: int
    distance: float
    labels: NDArray[np.int64]
    sizes: NDArray[np.int64]
    wraps: tuple[bool, ...]
    directions: int
    _particles: Frame

    @property
    def summary(self) -> str:
        largest, total = int(self.sizes[0]), len(self.labels)
        clusters = "1 cluster" if len(self.sizes) == 1 else f"{len(self.sizes):,} clusters"
        ways = [
            f"{'wraps' if periodic else 'spans'} {name}"
            for name, wraps, periodic in zip(
                VECTORS, self.wraps, self._particles.periodic, strict=False
            )
            if wraps
        ]
        extent = "does not percolate"
        if ways:
            plural = "s" if self.directions > 1 else ""
            extent = f"percolates in {self.directions} direction{plural} ({', '.join(ways)})"
        return (
            f"{clusters}; the largest holds {largest:,} of {total:,} particles "
            f"({largest / total:.1%}) and {extent}"
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row for each particle, in the order of the file."""
        import pandas as pd

        particles = self._particles
        columns: dict[str, Any] = {"id": particles.ids}
        if particles.types is not None:
            columns["type"] = particles.types
        columns |= dict(zip("xyz", particles.positions.T, strict=False))
        return pd.DataFrame(
            columns | {"cluster": self.labels, "cluster_size": self.sizes[self.labels]}
        )

    def to_csv(self) -> bytes:
        table = self.to_frame().assign(frame=self.frame, distance=self.distance)
        if "type" in table:
            names = {name: as_spreadsheet_text(name) for name in table["type"].unique()}
            table["type"] = table["type"].map(names)
        return table.to_csv(index=False, lineterminator="\n").encode()

    def to_dict(self) -> dict[str, Any]:
        """`sizes` has each size that occurs, largest first, and its count."""
        sizes, counts = np.unique(self.sizes, return_counts=True)
        return {
            "frame": self.frame,
            "distance": self.distance,
            "count": len(self.sizes),
            "largest": int(self.sizes[0]),
            "wraps": self.wraps,
            "directions": self.directions,
            "sizes": [
                {"size": size, "count": count}
                for size, count in zip(sizes[::-1].tolist(), counts[::-1].tolist(), strict=True)
            ],
        }

    def __repr__(self) -> str:
        return f"<Frame {self.frame} at a distance of {self.distance:g}: {self.summary}>"


def check_distance(frame: Frame, distance: float) -> None:
    half = min(frame.widths[list(frame.periodic)], default=np.inf) / 2
    if distance > half * _ROUNDING:
        raise InputError(
            f"a distance of {distance:g} is too large for the box, since a particle could touch "
            f"two images of another; the limit is half its width, {half:.6g}"
        )


def clusters_of(frame: Frame, number: int, distance: float) -> FrameClusters:
    check_distance(frame, distance)
    links = frame.pairs(distance * _ROUNDING).links
    roots, offsets, _ = join(links, np.zeros(len(links), np.uint32), len(frame), 1)
    _, firsts, members, sizes = np.unique(roots, True, True, True)
    by_size = np.lexsort((firsts, -sizes))
    labels = np.argsort(by_size)[members]

    first, second, shifts = links[labels[links[:, 0]] == 0].T
    windings = unpack_shifts(np.unique(shifts + offsets[second] - offsets[first]))
    for axis in np.flatnonzero(np.logical_not(frame.periodic)):
        ends = frame.distances_to_span(int(axis))
        if all(needed[labels == 0].min() <= distance * _ROUNDING for needed in ends):
            windings = np.vstack([windings, np.eye(3, dtype=int)[axis]])
    return FrameClusters(
        frame=number,
        distance=distance,
        labels=labels,
        sizes=sizes[by_size],
        wraps=tuple(bool(along.any()) for along in windings.T[: frame.dimension]),
        directions=int(np.linalg.matrix_rank(windings.T @ windings)),
        _particles=frame,
    )
