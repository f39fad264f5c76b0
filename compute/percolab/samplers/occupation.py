"""Site–bond percolation: one of the two is swept, and the other has a fixed probability."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.grid import Grid
from percolab.kernels.rng import Rng
from percolab.kernels.sweep import LARGEST, Sweep, new_sweep, sweep_sites_and_bonds
from percolab.methods.sampling import Batch, Sampler, Stop
from percolab.sample import Sample
from percolab.samplers.boxes import _Spaces, graph_sampler


class Occupation(NamedTuple):
    """What is random on a graph.

    Attributes
    ----------
    by_site
        Whether the sites are open with probability p, or else the bonds.
    fixed
        The probability with which the others exist.
    """

    by_site: bool
    fixed: float = 1.0

    @property
    def limit(self) -> float:
        """The p at which all is open, if the sweep goes on past 1 as in `fixed_mark`."""
        return 1 / max(self.fixed, 1e-300)

    def probabilities(self, p: float) -> tuple[float, float]:
        """Return the probability of a site and that of a bond, when the swept one is p."""
        return (p, self.fixed) if self.by_site else (self.fixed, p)

    def sweeps(self, links: NDArray[np.int32], nodes: int, axes: int, grid: Grid) -> Sampler:
        """Sample Newman–Ziff sweeps of a graph, with the arguments and rows of `graph_sampler`."""
        if self.fixed == 1:
            return graph_sampler(links, nodes, self.by_site, axes, grid)

        def build() -> tuple[Sweep, NDArray[np.uint32]]:
            return new_sweep(links, nodes, grid), np.empty(nodes, np.uint32)

        spaces = _Spaces(build, (nodes + len(links)) / 5)

        def batch(samples: int, rng: Rng, stop: Stop) -> Batch:
            sums = np.zeros((3, grid.steps + 1))
            with spaces.borrow() as space:
                work = sweep_sites_and_bonds(*space, *self, axes, grid, samples, rng, stop, sums)
            sums[LARGEST:] /= nodes
            return sums, work

        return Sampler(grid, batch, sites=nodes)

    def diluted(self, sample: Sample, rng: np.random.Generator, origin: bool = False) -> Sample:
        """Keep each bond or site that is not swept with the fixed probability, and any `origin`.

        An absent site stays in the sample, and appears at infinity.
        """
        if self.fixed == 1:
            return sample
        appears = sample.appears
        if self.by_site:
            kept = rng.random(len(sample.contacts)) < self.fixed
        else:
            exists = rng.random(len(sample)) < self.fixed
            exists[0] |= origin
            kept, appears = exists[sample.contacts].all(axis=1), np.where(exists, appears, np.inf)
        return replace(
            sample,
            appears=appears,
            contacts=sample.contacts[kept],
            contact_appears=sample.contact_appears[kept],
            shifts=None if sample.shifts is None else sample.shifts[kept],
        )
