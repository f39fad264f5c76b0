"""Newman–Ziff sweeps against freud, SciPy and cpyrcolate, on one core."""

from benchmarks.timing import by_turns, peak_megabytes, report, seconds  # isort: skip

from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from percolab import Lattice, Spheres
from percolab.kernels.grid import Grid
from percolab.kernels.rng import new_rng
from percolab.kernels.sweep import pack_rows
from percolab.methods.sampling import Sampler
from percolab.models.lattices.supercells import periodic_box
from percolab.samplers.boxes import graph_sampler

DENSITY = 0.68  # just above the threshold, so that the sweep wraps


def one_sweep(sampler: Sampler) -> Callable[[], object]:
    return lambda: sampler.batch(1, new_rng(1), np.zeros(1, bool))


def spheres(count: int) -> Callable[[], object]:
    return one_sweep(Spheres().boxes().sampler((count / DENSITY) ** (1 / 3), Grid(0.0, DENSITY)))


def peers(count: int) -> dict[str, float]:
    import freud

    freud.parallel.set_num_threads(1)
    edge = (count / DENSITY) ** (1 / 3)
    points = np.random.default_rng(0).random((count, 3)) * edge
    system = freud.box.Box.cube(edge), (points - edge / 2).astype(np.float32)

    def scipy() -> None:
        tree = cKDTree(points, boxsize=edge, balanced_tree=False, compact_nodes=False)
        i, j = tree.query_pairs(1.0, output_type="ndarray").T
        connected_components(
            coo_matrix((np.ones(len(i), bool), (i, j)), (count, count)), directed=False
        )

    clustered = seconds(
        lambda: freud.cluster.Cluster().compute(system, neighbors={"r_max": 1.0}), 2
    )
    return {"SciPy": seconds(scipy, 2), "freud": clustered}


def lattice() -> None:
    import cpyrcolate

    graph = periodic_box(Lattice()._cell(), 512)
    links = np.column_stack([graph.bonds, pack_rows(graph.shifts)]).astype(np.int32)
    sites = graph.sites
    edges = links[:, :2].copy()
    for name, steps in (("1024 values of p", 1024), ("as many values as bonds", len(links))):
        sweep = one_sweep(graph_sampler(links, sites, False, 2, Grid(0.0, 1.0, steps)))
        ours, theirs = by_turns([sweep, lambda: cpyrcolate.compute_percolation_single(edges)], 60)
        report(
            f"512 × 512 bonds, {name}, against cpyrcolate", f"{theirs / ours:.1f}× faster", "1.5×"
        )


def main() -> None:
    small = seconds(spheres(10**5), 7)
    before = peak_megabytes()
    large = seconds(spheres(10**6), 5)
    report(
        "Memory of a sweep over 10⁶ spheres",
        f"{(peak_megabytes() - before) * 2**20 / 9e5:.0f} bytes a particle",
        "200",
    )
    report("10⁶ spheres against 10⁵", f"{large / small:.1f}× the time", "at most 15×")
    for name, theirs in peers(10**6).items():
        report(
            f"A sweep over 10⁶ spheres against one density in {name}",
            f"{theirs / large:.1f}× faster",
            "3×",
        )
    lattice()


if __name__ == "__main__":
    main()
