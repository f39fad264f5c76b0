"""The clusters of one frame at one distance."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from percolab.errors import InputError, counted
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
        By box vector, whether any cluster wraps it, or spans it if it is not periodic; and the most
        independent directions that one cluster has. One that winds along a diagonal has only one.
    """

    frame: int
    distance: float
    labels: NDArray[np.int64]
    sizes: NDArray[np.int64]
    wraps: tuple[bool, ...]
    directions: int
    _particles: Frame
    _leader: int  # the largest cluster with that many directions
    _leader_wraps: tuple[bool, ...]

    @property
    def summary(self) -> str:
        largest, total = int(self.sizes[0]), len(self.labels)
        clusters = "1 cluster" if len(self.sizes) == 1 else f"{len(self.sizes):,} clusters"
        text = f"{clusters}; the largest holds {largest:,} of {total:,} particles "
        text += f"({largest / total:.1%})"
        if not self.directions:
            return f"{text} and does not percolate"
        size = counted(int(self.sizes[self._leader]), "particle")
        text += f", but cluster {self._leader}, of {size}," if self._leader else " and"
        text += f" percolates in {counted(self.directions, 'direction')}"
        text += f" ({self._ways(self._leader_wraps)})"
        if others := self._ways(np.greater(self.wraps, self._leader_wraps)):
            text += f"; another cluster {others}"
        for name, extent in zip(VECTORS, self._particles.extents, strict=False):
            if extent <= self.distance:
                text += f"; along {name} the system is thinner than the distance"
        return text

    def _ways(self, wraps: Iterable[bool]) -> str:
        axes = zip(VECTORS, wraps, self._particles.periodic, strict=False)
        return ", ".join(
            f"{'wraps' if periodic else 'spans'} {name}" for name, found, periodic in axes if found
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
    reach = distance * _ROUNDING
    links = frame.pairs(reach).links
    roots, offsets, _ = join(links, np.zeros(len(links), np.uint32), len(frame), 1)
    _, firsts, members, sizes = np.unique(roots, True, True, True)
    by_size = np.lexsort((firsts, -sizes))
    labels = np.argsort(by_size)[members]

    # Each row is a cluster and a way in which it winds around the box, or spans it.
    first, second, shifts = links.T
    packed = shifts + offsets[second] - offsets[first]
    loops = np.unique(np.column_stack([labels[first], packed])[packed != 0], axis=0)
    owners, windings = [loops[:, 0]], [unpack_shifts(loops[:, 1])]
    for axis in np.flatnonzero(np.logical_not(frame.periodic)):
        low, high = frame.distances_to_span(int(axis))
        owners.append(np.intersect1d(labels[low <= reach], labels[high <= reach]))
        windings.append(np.tile(np.eye(3, dtype=int)[axis], (len(owners[-1]), 1)))

    # The rank of a cluster's Σ w wᵀ over its windings w counts its directions.
    clusters, places = np.unique(np.concatenate([[0], *owners]), return_inverse=True)
    products, stacked = np.zeros((len(clusters), 3, 3)), np.vstack(windings)
    np.add.at(products, places[1:], stacked[:, :, None] * stacked[:, None, :])
    directions = np.linalg.matrix_rank(products)
    wraps = products.diagonal(axis1=1, axis2=2)[:, : frame.dimension] > 0
    leader = directions.argmax()
    return FrameClusters(
        frame=number,
        distance=distance,
        labels=labels,
        sizes=sizes[by_size],
        wraps=tuple(bool(along.any()) for along in wraps.T),
        directions=int(directions[leader]),
        _particles=frame,
        _leader=int(clusters[leader]),
        _leader_wraps=tuple(wraps[leader].tolist()),
    )
