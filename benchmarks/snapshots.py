"""One frame for all distances: against freud for one distance, and by size and shape. One core."""

from benchmarks.timing import by_turns, report  # isort: skip

import math
from collections.abc import Callable

import freud
import numpy as np

from percolab import Rods, Snapshot

DENSITY = 0.66  # the threshold is then at a distance of about 1
COUNT = 10**5
RATIO = 10  # of the large diameter to the small one

Work = Callable[[], object]


def random_points(count: int, density: float) -> tuple[np.ndarray, float]:
    edge = (count / density) ** (1 / 3)
    return (np.random.default_rng(0).random((count, 3)) - 0.5) * edge, edge


def points(count: int) -> Work:
    positions, edge = random_points(count, DENSITY)
    return lambda: Snapshot(positions, [edge] * 3).threshold()


def with_freud(count: int) -> Work:
    positions, edge = random_points(count, DENSITY)
    system = freud.box.Box.cube(edge), positions.astype(np.float32)
    return lambda: freud.cluster.Cluster().compute(system, neighbors={"r_max": 1.0})


def bodies(count: int, density: float, **sizes: object) -> Work:
    positions, edge = random_points(count, density)
    return lambda: Snapshot(positions, [edge] * 3, contact="surfaces", **sizes).threshold()


def rods(count: int) -> Work:
    """Penetrable rods of ζ = 21, near their threshold."""
    directions = np.random.default_rng(1).normal(size=(count, 3))
    density = 1.58 / Rods(aspect_ratio=21).excluded_volume
    return bodies(count, density, diameter=1, rod_length=21, directions=directions)


def hard_rods(count: int) -> Work:
    """Copies of one box in equilibrium, whose cores have ζ = 21."""
    box = Rods(aspect_ratio=17, core=0.8).sample_box(0.0125, count // 64, seed=0)
    copies = np.array(list(np.ndindex(4, 4, 4))) * box.box
    positions = (copies[:, None] + box.positions).reshape(-1, 3)
    sizes = {"diameter": 0.8, "rod_length": 16.8, "directions": np.tile(box.axes, (64, 1))}
    edges = 4 * np.array(box.box)
    return lambda: Snapshot(positions, edges, contact="surfaces", **sizes).threshold()


def mixed_spheres(count: int, large_share: float) -> Work:
    """Two sizes at η = 0.45, near their threshold."""
    diameters = np.where(np.arange(count) < large_share * count, RATIO, 1.0)
    return bodies(count, 0.45 / (math.pi / 6 * np.mean(diameters**3)), diameter=diameters)


if __name__ == "__main__":
    freud.parallel.set_num_threads(1)
    shapes = {
        "rods of ζ = 21": rods(COUNT),
        "hard rods of ζ = 21": hard_rods(COUNT),
        "spheres, ratio 10, equal numbers": mixed_spheres(COUNT, 0.5),
        "spheres, ratio 10, equal volumes": mixed_spheres(COUNT, RATIO**-3),
    }
    equal, *others = by_turns([points(COUNT), *shapes.values()], 7)
    for name, seconds in zip(shapes, others, strict=True):
        figure = f"{seconds / equal:.1f}× the time ({seconds:.2f} s)"
        report(f"10⁵ {name}, against equal spheres", figure, "at most 5×")

    works = [points(COUNT), points(10 * COUNT), rods(COUNT), rods(10 * COUNT)]
    small, large, few_rods, many_rods, theirs = by_turns([*works, with_freud(10 * COUNT)], 5)
    report(
        "A frame of 10⁶ particles, against freud",
        f"{theirs / large:.1f}× faster ({large:.1f} s)",
        "1×",
    )
    report("10⁶ particles against 10⁵", f"{large / small:.1f}× the time", "at most 15×")
    report("10⁶ rods against 10⁵", f"{many_rods / few_rods:.1f}× the time", "at most 15×")
