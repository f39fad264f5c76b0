"""The clusters of a contact graph at one density."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Clusters:
    """The cluster of each particle or site, and whether it percolates.

    A cluster *wraps* the box if it reaches its own periodic image. Along an open axis it *spans*
    instead, by touching both faces, and that counts as wrapping.

    Attributes
    ----------
    labels : array of shape (particles,)
        The label of each particle's cluster, or −1 if the particle has not appeared.
    wraps : array of shape (particles,)
        Whether that cluster wraps the box along any axis.
    windings : array of shape (windings, 4)
        Each row holds a cluster's label and a shift, in the three box vectors, that leads to an
        image which the cluster reaches. Spanning an open axis counts as a shift of 1 along it.
    """

    labels: NDArray[np.int64]
    wraps: NDArray[np.bool_]
    windings: NDArray[np.int64] = field(default_factory=lambda: np.zeros((0, 4), np.int64))

    @property
    def sizes(self) -> NDArray[np.int64]:
        """The number of particles that have each label; 0 for a label that is not used."""
        return np.bincount(self.labels[self.labels >= 0])


def ranked_by_size(clusters: Clusters) -> Clusters:
    """Label the clusters 0, 1, … from the largest down; ties go by their first particles.

    Every particle must have appeared.
    """
    old, firsts, members, sizes = np.unique(clusters.labels, True, True, True)
    ranks, windings = np.argsort(np.lexsort((firsts, -sizes))), clusters.windings.copy()
    windings[:, 0] = ranks[np.searchsorted(old, windings[:, 0])]
    return Clusters(ranks[members], clusters.wraps, windings)


def directions_of(clusters: Clusters) -> dict[int, int]:
    """Count, for the label of each cluster that wraps, its independent directions.

    That is the rank of Σ w wᵀ over the cluster's windings w. So a cluster that winds along a
    diagonal wraps two axes, but has one direction.
    """
    labels, owners = np.unique(clusters.windings[:, 0], return_inverse=True)
    products, shifts = np.zeros((len(labels), 3, 3)), clusters.windings[:, 1:]
    np.add.at(products, owners, shifts[:, :, None] * shifts[:, None, :])
    return dict(zip(labels.tolist(), np.linalg.matrix_rank(products).tolist(), strict=True))
