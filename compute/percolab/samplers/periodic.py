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
from percolab.methods.sampling import Batch, Sampler, Stop
from percolab.methods.simulate import Boxes
from percolab.sample import Sample
from percolab.samplers.conduction import Filling, between_two
from percolab.samplers.occupation import Occupation
from percolab.samplers.samples import open_at_random
from percolab.structure.contacts import as_links

_SMALLEST = 8  # the edge of a box, in bond lengths
_BUILDING = 10  # the work of building a site in Python, roughly, in grown particles


@dataclass(frozen=True, kw_only=True, eq=False)
class PeriodicGraph:
    """The sites and bonds of a lattice in a periodic box.

    Attributes
    ----------
    sites : int
        The number of sites.
    bonds : array of shape (bonds, 2)
        The two sites of each bond.
    shifts : array of shape (bonds, dimension)
        How many times each bond crosses the box along each axis, from its first site to its second.
    edges : tuple of float or None
        Those of the box. Only a picture and `conductivity` need them.
    positions : array of shape (sites, dimension) or None
        The sites in the box. Only a picture and `conductivity` need them.
    vectors : array of shape (dimension, dimension) or None
        The vectors of a tilted box, as rows.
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

    Returns
    -------
    Boxes
        What `simulate` sweeps, `sample_box` draws and `conductivity` solves.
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
        occupation=Occupation(by_site),
        site_density=site_density,
        start=start,
    )
    small = draw(_SMALLEST, np.random.default_rng(0))
    if small.positions is None or small.edges is None:
        boxes = replace(boxes, filling=None)
    return replace(boxes, structure=1.0)  # nothing is known of the shape of its clusters


def graph_boxes(
    draw: Callable[[float, np.random.Generator], PeriodicGraph],
    *,
    is_random: bool,
    dimension: int,
    occupation: Occupation,
    site_density: float,
    start: float,
) -> Boxes:
    """Do what `lattice_boxes` does, for a builder of which it is known whether it `is_random`.

    ``draw(size, rng)`` returns the graph. A random one is built afresh for every sweep.
    """

    @lru_cache(maxsize=2)
    def first_graph(size: float) -> PeriodicGraph:
        return draw(size, np.random.default_rng(0))

    def sampler(size: float, grid: Grid) -> Sampler:
        fixed = occupation.sweeps(*_links(first_graph(size)), dimension, grid)

        def fresh_graphs(samples: int, rng: Rng, stop: Stop) -> Batch:
            generator, (sums, work) = np.random.default_rng(rng), fixed.batch(0, rng, stop)
            for _ in range(samples):
                if stop[0]:
                    break
                one = occupation.sweeps(*_links(draw(size, generator)), dimension, grid)
                sums += one.batch(1, rng, stop)[0]
                work += _BUILDING * one.sites
            return sums, work

        return replace(fixed, batch=fresh_graphs) if is_random else fixed

    def opened(graph: PeriodicGraph, top: float, rng: np.random.Generator) -> Sample:
        if graph.positions is None or graph.edges is None:
            raise InputError("this model's box has no positions to draw")
        sample = open_at_random(
            graph.positions, graph.bonds, occupation.by_site, top, rng, graph.shifts
        )
        return replace(occupation.diluted(sample, rng), box=graph.edges, vectors=graph.vectors)

    def sample(count: int, top: float, rng: np.random.Generator) -> Sample:
        return opened(draw((count / site_density) ** (1 / dimension), rng), top, rng)

    def fill(
        size: float, p: float, rng: np.random.Generator, stop: Stop
    ) -> tuple[Sample, tuple[float, float]]:
        graph = draw(size, rng) if is_random else first_graph(size)
        box, (site, bond) = opened(graph, p, rng), occupation.probabilities(p)
        sites = np.count_nonzero(box.appears <= p) / (graph.sites * site)
        bonds = between_two(graph.bonds) * site**2 * bond
        return box, (sites - 1, between_two(box.contacts) / bonds - 1 if bonds else 0.0)

    def census(p: float) -> tuple[float, float]:
        """Count the closed bonds too, since they take memory."""
        graph = first_graph(_SMALLEST)
        return site_density, site_density * len(graph.bonds) / graph.sites

    return Boxes(
        sample=sample,
        filling=Filling(dimension=dimension, draw=fill, census=census, smallest=_SMALLEST),
        dimension=dimension,
        sampler=sampler,
        population=site_density,
        smallest=_SMALLEST,
        unit="bond lengths",
        start=start,
        limit=occupation.limit,
    )


def _links(graph: PeriodicGraph) -> tuple[NDArray[np.int32], int]:
    return as_links(graph.bonds, graph.shifts), graph.sites
