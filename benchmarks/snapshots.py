"""One frame for all distances, against freud for one distance, on one core."""

from benchmarks.timing import by_turns, report  # isort: skip

from collections.abc import Callable

import freud
import numpy as np

from percolab import Snapshot

DENSITY = 0.66  # the threshold is then at a distance of about 1


def both(count: int) -> list[Callable[[], object]]:
    edge = (count / DENSITY) ** (1 / 3)
    points = (np.random.default_rng(0).random((count, 3)) - 0.5) * edge
    system = freud.box.Box.cube(edge), points.astype(np.float32)
    return [
        lambda: Snapshot(points, [edge] * 3).threshold(),
        lambda: freud.cluster.Cluster().compute(system, neighbors={"r_max": 1.0}),
    ]


if __name__ == "__main__":
    freud.parallel.set_num_threads(1)
    small, large, theirs = by_turns([both(10**5)[0], *both(10**6)], 5)
    report(
        "A frame of 10⁶ particles, against freud",
        f"{theirs / large:.1f}× faster ({large:.1f} s)",
        "1×",
    )
    report("10⁶ particles against 10⁵", f"{large / small:.1f}× the time", "at most 15×")
