"""Direct simulation for any graph that fills a periodic box."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import InputError
from percolab.kernels.grid import Grid
from percolab.kernels.rng import Rng
from percolab.kernels.sweep import pack_rows
from percolab.methods.sampling import Batch, Sampler, Stop
from percolab.methods.simulate import Boxes
from percolab.sample import Sample
from percolab.samplers.boxes import graph_sampler
from percolab.samplers.samples import open_at_random

_SMALLEST = 8  # the edge of a box, in bond lengths
_BUILDING = 10  # the work of building a site in Python, roughly, in grown particles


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
    build: Callable[..., PeriodicGraph],
    *,
    dimension: int,
    by_site: bool,
    site_density: float,
    start: float,
) -> Boxes:
    """Make what `Model.boxes` returns, from a function that fills a square or cube with a graph.

    Parameters
    ----------
    build
        ``build(size)`` returns the `PeriodicGraph` for a box with this edge, in bond lengths. Its
        bonds must be short and undirected. For a random graph write ``build(size, rng)``, and draw
        from that NumPy generator: every sweep then gets a fresh graph, and the seed fixes them all.
    dimension
        2 or 3.
    by_site
        Whether the sites are open with probability p, or else the bonds.
    site_density
        The number of sites in a box of edge 1.
    start
        A p below the threshold.
    """
    takes_rng = "rng" in inspect.signature(build).parameters

    def draw(size: float, rng: np.random.Generator) -> PeriodicGraph:
        return build(size, rng=rng) if takes_rng else build(size)

    def differs_each_time() -> bool:
        """A builder may also draw from a generator of its own, which the seed cannot reach."""
        return not np.array_equal(_links(build(_SMALLEST))[0], _links(build(_SMALLEST))[0])

    boxes = graph_boxes(
        draw,
        is_random=takes_rng or differs_each_time(),
        dimension=dimension,
        by_site=by_site,
        site_density=site_density,
        start=start,
    )
    return replace(boxes, structure=1.0)  # nothing is known of the shape of its clusters


def graph_boxes(
    draw: Callable[[float, np.random.Generator], PeriodicGraph],
    *,
    is_random: bool,
    dimension: int,
    by_site: bool,
    site_density: float,
    start: float,
) -> Boxes:
    """Like `lattice_boxes`, for a function of which it is known whether its graph `is_random`."""

    @lru_cache(maxsize=1)
    def first_graph(size: float) -> tuple[NDArray[np.int32], int]:
        return _links(draw(size, np.random.default_rng(0)))

    def sampler(size: float, grid: Grid) -> Sampler:
        fixed = graph_sampler(*first_graph(size), by_site, dimension, grid)

        def fresh_graphs(samples: int, rng: Rng, stop: Stop) -> Batch:
            generator, (sums, work) = np.random.default_rng(rng), fixed.batch(0, rng, stop)
            for _ in range(samples):
                if stop[0]:
                    break
                one = graph_sampler(*_links(draw(size, generator)), by_site, dimension, grid)
                sums += one.batch(1, rng, stop)[0]
                work += _BUILDING * one.sites
            return sums, work

        return replace(fixed, batch=fresh_graphs) if is_random else fixed

    def sample(count: int, top: float, rng: np.random.Generator) -> Sample:
        graph = draw((count / site_density) ** (1 / dimension), rng)
        if graph.positions is None or graph.edges is None:
            raise InputError("this model's box has no positions to draw")
        sample = open_at_random(graph.positions, graph.bonds, by_site, top, rng, graph.shifts)
        return replace(sample, box=graph.edges, vectors=graph.vectors)

    return Boxes(
        sample=sample,
        dimension=dimension,
        sampler=sampler,
        population=site_density,
        smallest=_SMALLEST,
        unit="bond lengths",
        start=start,
        limit=1.0,
    )


def _links(graph: PeriodicGraph) -> tuple[NDArray[np.int32], int]:
    return np.column_stack([graph.bonds, pack_rows(graph.shifts)]).astype(np.int32), graph.sites
