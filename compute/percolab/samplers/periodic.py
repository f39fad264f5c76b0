"""Direct simulation for any graph that fills a periodic box."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import InputError
from percolab.kernels.grid import Grid
from percolab.kernels.sweep import pack_rows
from percolab.methods.sampling import Sampler
from percolab.methods.simulate import Boxes
from percolab.sample import Sample
from percolab.samplers.boxes import graph_sampler
from percolab.samplers.samples import open_at_random


@dataclass(frozen=True, kw_only=True, eq=False)
class PeriodicGraph:
    """`bonds` has rows of two sites. `shifts` has, for each bond and axis, how many times it
    crosses the box on its way from the first to the second.

    With the `edges` of the box and the `positions` of the sites in it, it can be drawn too. A
    tilted box also has its `vectors`.
    """

    sites: int
    bonds: NDArray[np.integer]
    shifts: NDArray[np.integer]
    edges: tuple[float, ...] | None = None
    positions: Array | None = None
    vectors: Array | None = None


def lattice_boxes(
    build: Callable[[float], PeriodicGraph],
    *,
    dimension: int,
    by_site: bool,
    site_density: float,
    start: float,
) -> Boxes:
    """What `Model.boxes` returns, from a function that fills a square or cube of a given edge.

    Edges are in bond lengths, and `site_density` counts the sites in a box of edge 1. `start` is
    a p below the threshold. The `dimension` is 2 or 3, and bonds must be short and undirected.
    """

    @lru_cache(maxsize=1)
    def links_of(size: float) -> tuple[NDArray[np.int32], int]:
        graph = build(size)
        return np.column_stack([graph.bonds, pack_rows(graph.shifts)]).astype(np.int32), graph.sites

    def sampler(size: float, grid: Grid) -> Sampler:
        return graph_sampler(*links_of(size), by_site, dimension, grid)

    def sample(count: int, top: float, rng: np.random.Generator) -> Sample:
        graph = build((count / site_density) ** (1 / dimension))
        if graph.positions is None or graph.edges is None:
            raise InputError("this model's box has no positions to draw")
        sample = open_at_random(graph.positions, graph.bonds, by_site, top, rng, graph.shifts)
        return replace(sample, box=graph.edges, vectors=graph.vectors)

    return Boxes(
        sample=sample,
        dimension=dimension,
        sampler=sampler,
        population=site_density,
        smallest=8,
        unit="bond lengths",
        start=start,
        limit=1.0,
    )
