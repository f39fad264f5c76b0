"""The sampler against NumPy and SciPy, on one core, at equal standard error of the root."""

from benchmarks.timing import peak_megabytes, report, seconds  # isort: skip

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks import baselines
from percolab import Model, Rods, Spheres

BASELINE_SECONDS = 6.0


def compare(
    name: str, model: Model, order: int, rtol: float, baseline: Callable, batch: int, target: str
) -> None:
    """Ours is the whole call, range finding included. The baseline is handed the root and the
    curve's slope there, and its time is scaled to the samples that our error would take it."""
    model.threshold(order, "half-space", rtol=0.05)
    started = time.perf_counter()
    result = model.threshold(order, "half-space", rtol=rtol, workers=1)
    ours, root, curve = time.perf_counter() - started, result.roots[0], result.curves[order]
    step = min(0.02 * root.value / order, curve.density[-1] - root.value)
    slope = (curve(root.value + step) - curve(root.value - step)) / (2 * step)

    rng, counts, started = np.random.default_rng(0), [], time.perf_counter()
    while (spent := time.perf_counter() - started) < BASELINE_SECONDS:
        counts.extend(baseline(rng, root.value, order, batch))
    assert abs(np.mean(counts) - 1) < 5 * np.std(counts) / len(counts) ** 0.5, "they disagree"
    theirs = spent / len(counts) * np.var(counts) / (slope * root.stderr) ** 2
    report(name, f"{theirs / ours:.0f}× faster", target)


def main() -> None:
    def table() -> None:
        for mode in Spheres.modes:
            Spheres().threshold(mode=mode, rtol=1e-3)

    table()
    report("Table I to 0.1%, all cores", f"{seconds(table):.2f} s", "under 5 s")
    before = peak_megabytes()
    Spheres().threshold(rtol=1e-4)
    report(
        "Peak memory, then with 100× the samples",
        f"{before:.0f}, {peak_megabytes():.0f} MB",
        "flat, under 1 GB",
    )

    compare(
        "Half-space spheres, k = 4", Spheres(), 4, 2e-4, baselines.spheres, 1000, "20× (goal 100×)"
    )
    compare(
        "Half-space spheres, k = 16",
        Spheres(),
        16,
        1.5e-4,
        baselines.spheres,
        4,
        "120× (goal 500×)",
    )
    rods = partial(baselines.rods, aspect_ratio=21)
    compare("Half-space rods, ζ = 21, k = 2", Rods(aspect_ratio=21), 2, 2e-4, rods, 20, "20×")


if __name__ == "__main__":
    main()
