"""The clusters of one frame at one distance, in words and as a table."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from percolab.errors import InputError, counted
from percolab.readers.text import as_spreadsheet_text
from percolab.snapshots.frame import Frame
from percolab.snapshots.wrapping import VECTORS
from percolab.structure.clusters import Clusters, directions_of, ranked_by_size

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FrameClusters:
    """The `Clusters` of one frame of a snapshot, ranked by size, with the file's particles.

    Attributes
    ----------
    frame : int
        The frame's number, counted from 1.
    distance : float
        The contact distance, or the gap between surfaces.
    """

    frame: int
    distance: float
    _particles: Frame
    _clusters: Clusters

    @property
    def labels(self) -> NDArray[np.int64]:
        """The cluster of each particle. Cluster 0 is the largest."""
        return self._clusters.labels

    @cached_property
    def sizes(self) -> NDArray[np.int64]:
        """The number of particles in each cluster."""
        return self._clusters.sizes

    @property
    def wraps(self) -> tuple[bool, ...]:
        """For each box vector, whether any cluster wraps it, or spans it if it is not periodic."""
        return self._axes_of(self._clusters.windings)

    @property
    def directions(self) -> int:
        """The most independent directions in which one cluster percolates; a diagonal is one."""
        return max(directions_of(self._clusters).values(), default=0)

    @property
    def summary(self) -> str:
        """A sentence on the clusters, and on the largest one that has the most directions."""
        largest, total = int(self.sizes[0]), len(self.labels)
        clusters = counted(len(self.sizes), "cluster")
        text = f"{clusters}; the largest holds {largest:,} of {total:,} particles "
        text += f"({largest / total:.1%})"
        if not self.directions:
            return f"{text} and does not percolate"
        directions, windings = directions_of(self._clusters), self._clusters.windings
        leader = max(directions, key=directions.__getitem__)
        its_axes = self._axes_of(windings[windings[:, 0] == leader])
        size = counted(int(self.sizes[leader]), "particle")
        text += f", but cluster {leader}, of {size}," if leader else " and"
        text += f" percolates in {counted(self.directions, 'direction')} ({self._ways(its_axes)})"
        if others := self._ways(np.greater(self.wraps, its_axes)):
            text += f"; another cluster {others}"
        for name, extent in zip(VECTORS, self._particles.extents, strict=False):
            if extent <= self.distance - self._particles.lowest:
                reach = "a contact" if self._particles.by_surfaces else "the distance"
                text += f"; along {name} the system is thinner than {reach}"
        return text

    def _axes_of(self, windings: NDArray[np.int64]) -> tuple[bool, ...]:
        return tuple(bool(along.any()) for along in windings.T[1:][: self._particles.box.dimension])

    def _ways(self, wraps: Iterable[bool]) -> str:
        axes = zip(VECTORS, wraps, self._particles.box.periodic, strict=False)
        return ", ".join(
            f"{'wraps' if periodic else 'spans'} {name}" for name, found, periodic in axes if found
        )

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the particles in the order of the file.

        Returns
        -------
        pandas.DataFrame
            With the columns id, type (if the file has types), the coordinates, cluster and
            cluster_size. With contact by surfaces, diameter and length follow the coordinates.
        """
        import pandas as pd

        particles = self._particles
        columns: dict[str, Any] = {"id": particles.ids}
        if particles.types is not None:
            columns["type"] = particles.types
        columns |= dict(zip("xyz", particles.bodies.positions.T, strict=False))
        if particles.by_surfaces:
            columns |= {"diameter": particles.bodies.diameters, "length": particles.bodies.lengths}
        columns |= {"cluster": self.labels, "cluster_size": self.sizes[self.labels]}
        return pd.DataFrame(columns)

    def to_csv(self) -> bytes:
        """Return `to_frame` as CSV in UTF-8, with columns for the frame and the distance."""
        table = self.to_frame().assign(frame=self.frame, distance=self.distance)
        if "type" in table:
            names = {name: as_spreadsheet_text(name) for name in table["type"].unique()}
            table["type"] = table["type"].map(names)
        return table.to_csv(index=False, lineterminator="\n").encode()

    def to_dict(self) -> dict[str, Any]:
        """Return plain values for JSON. `sizes` has each size, largest first, with its count."""
        sizes, counts = np.unique(self.sizes, return_counts=True)
        largest_first = zip(sizes[::-1].tolist(), counts[::-1].tolist(), strict=True)
        return {
            "frame": self.frame,
            "distance": self.distance,
            "count": len(self.sizes),
            "largest": int(self.sizes[0]),
            "wraps": self.wraps,
            "directions": self.directions,
            "sizes": [{"size": size, "count": count} for size, count in largest_first],
        }

    def __repr__(self) -> str:
        at = f"a {self._particles.noun} of {self.distance:g}"
        return f"<Frame {self.frame} at {at}: {self.summary}>"


def clusters_of(frame: Frame, number: int, distance: float) -> FrameClusters:
    """Find the clusters of the frame with this `number`, at up to half the width of its box."""
    half = frame.box.smallest_period / 2
    if distance > half * (1 + 1e-9):
        raise InputError(
            f"a {frame.noun} of {distance:g} is too large for the box, since a particle could "
            f"touch two images of another; the limit is half its width, {half:.6g}"
        )
    found = ranked_by_size(frame.contacts(distance).clusters(distance))
    return FrameClusters(frame=number, distance=distance, _particles=frame, _clusters=found)
