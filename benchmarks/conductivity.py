"""Conductivity against mnns and against SciPy on one core, its growth, and a curve on two cores."""

from benchmarks.timing import by_turns, peak_megabytes, report, seconds  # isort: skip

import multiprocessing
from functools import partial

import mnns
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg
from scipy.spatial import cKDTree

from percolab import Model, Spheres, Sticks, published

WIRES, FILM_DENSITY = 5000, 10.0
SPHERES, SPHERE_DENSITY = 100_000, 0.75
PRECISION = 1e-4  # of σ, which both solvers for spheres must reach


def one_box(model: Model, density: float, count: int, **options: float) -> float:
    return model.sample_box(density, count).conductance(density, **options).value


def film_by_mnns() -> float:
    """Ideal wires between two electrodes, with junctions of unit conductance."""
    edge = (WIRES / FILM_DENSITY) ** 0.5
    film = mnns.create_NWN(wire_length=1, shape=(edge, edge), density=FILM_DENSITY, seed=0)
    left, right = mnns.add_electrodes(film, "left", "right")
    return float(abs(mnns.solve_network(film, left, right, 1.0)[-1]))


def spheres_by_scipy(points: np.ndarray, edge: float, rtol: float) -> float:
    """Like the library, it solves for the correction to the field, and skips the small clusters."""
    pairs = cKDTree(points, boxsize=edge).query_pairs(1.0, output_type="ndarray")
    graph = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), (len(points),) * 2)
    _, labels = sparse.csgraph.connected_components(graph, directed=False)
    kept = labels == np.bincount(labels).argmax()
    pairs = pairs[kept[pairs[:, 0]]]
    steps = (np.diff(points[pairs, 0])[:, 0] + edge / 2) % edge - edge / 2
    columns, starts = (np.cumsum(kept) - 1)[pairs].ravel(), 2 * np.arange(len(pairs) + 1)
    incidence = sparse.csr_array((np.tile([-1.0, 1.0], len(pairs)), columns, starts))
    laplacian = (incidence.T @ incidence).tocsr()
    jacobi = sparse.diags_array(1 / laplacian.diagonal())
    potential, failed = cg(laplacian, -incidence.T @ steps, rtol=rtol, M=jacobi)
    assert not failed
    return float(np.square(steps + incidence @ potential).sum() / edge**3)


def against_mnns() -> None:
    ours, found = partial(one_box, Sticks(), FILM_DENSITY, WIRES), []
    value, theirs = ours(), seconds(lambda: found.append(film_by_mnns()), 1)
    [time] = by_turns([ours], 9)
    report(
        "A film of 5,000 wires, against mnns", f"{theirs / time:.0f}× ({time * 1e3:.0f} ms)", "100×"
    )
    report("  its σ, and that of mnns's film between electrodes", f"{value:.2f} and {found[0]:.2f}")


def against_scipy() -> None:
    box = Spheres().sample_box(SPHERE_DENSITY, SPHERES)
    exact = box.conductance(SPHERE_DENSITY).value
    # In the order in which they would be drawn, not sorted by cells as the library has them.
    points = np.random.default_rng(0).permutation(box.positions)
    theirs = partial(spheres_by_scipy, points, box.box[0])
    loosest = next(r for r in 10 ** -np.arange(2, 8, 0.5) if abs(theirs(r) / exact - 1) < PRECISION)
    ours = partial(one_box, Spheres(), SPHERE_DENSITY, SPHERES, rtol=PRECISION)
    assert abs(ours() / exact - 1) < PRECISION
    time, usual, tuned = by_turns([ours, partial(theirs, 1e-5), partial(theirs, loosest)], 5)
    report(
        "10⁵ spheres, against cKDTree and Jacobi's cg", f"{usual / time:.1f}× ({time:.2f} s)", "4×"
    )
    report(f"  with cg loosened to {loosest:.0e}, which gives σ to 10⁻⁴", f"{tuned / time:.1f}×")


def cost(model: Model, density: float, count: int, body: float) -> tuple[float, float]:
    """The seconds and the megabytes of one box, in a process of its own."""
    one_box(model, density, 300, body=body)
    before = peak_megabytes()
    time = seconds(partial(one_box, model, density, count, body=body))
    return time, peak_megabytes() - before


def growth() -> None:
    systems = {"spheres": (Spheres(), SPHERE_DENSITY, 0), "resistive wires": (Sticks(), 10, 1)}
    for name, (model, density, body) in systems.items():
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            small, large = (pool.apply(cost, (model, density, n, body)) for n in (19_000, 190_000))
        times, memory = np.divide(large, small)
        figure = f"{times:.1f}× time, {memory:.1f}× memory"
        report(f"Ten times the {name} ({large[1]:.0f} MB)", figure, "at most 15×")


def curve() -> None:
    densities = published(Sticks()).value * np.geomspace(1.5, 6, 8)

    def work(body: float, seed: int) -> None:
        assert Sticks().conductivity(densities, body=body, seed=seed, workers=2).converged

    for name, body in (("ideal", 0), ("resistive", 1)):
        times = [seconds(partial(work, body, seed), 1) for seed in range(5)]
        figure = f"{np.median(times):.1f} s, at most {max(times):.1f} s"
        report(f"Eight loadings of {name} wires to 1%, on two cores", figure, "5 s")


if __name__ == "__main__":
    against_mnns()
    against_scipy()
    growth()
    curve()
