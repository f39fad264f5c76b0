"""The default runs of docs/accuracy.md, with ten seeds each: their values, times and misses.

Arguments pick the runs whose line starts with them, such as "estimate spheres".
"""

import math
import sys
import time
from collections.abc import Iterator

from percolab import LongRange, Model, Platelets, Rods, Spheres, Sticks, published, with_error
from tests.percolab.models.test_check_values import PUBLISHED, model_of, thresholds

SEEDS, SECONDS = 10, 10.0
MODELS = [
    *(Spheres(dimension=dimension) for dimension in (3, 2, 4, 6, 8)),
    *(Rods(aspect_ratio=ratio) for ratio in (2, 21, 51)),
    Rods(aspect_ratio=150, length_spread=0.5, nematic_order=0.5),
    Sticks(),
    Platelets(),
    *(LongRange(sigma=sigma) for sigma in (1.1, 1.5, 1.8)),
]
SIMULATED_LATTICES = "square", "cubic"


def systems() -> Iterator[tuple[Model, tuple[float, float] | None]]:
    """Yield each model with its published or independent threshold and the error of that."""
    listed = [model_of(row) for row in PUBLISHED if row["model"] in ("lattice", "cuboids")]
    for model in (*MODELS, *listed):
        known = published(model)
        yield model, known and (known.value, known.uncertainty or 0.0)
    for row in thresholds(lambda row: row["unit"] == "rho"):
        yield model_of(row), (row["value"], row["stderr"])


def runs() -> Iterator[tuple[Model, str, tuple[float, float] | None]]:
    """Yield each of the `systems` with the name of each method that is run on it."""
    for model, truth in systems():
        yield model, "estimate", truth
        if model.can_simulate and (model.key != "lattice" or model.name in SIMULATED_LATTICES):
            yield model, "simulate", truth


def measure(model: Model, method: str, truth: tuple[float, float] | None) -> str:
    compute = getattr(model, method)
    compute(max_seconds=0.01)  # compiles
    results, times = [], []
    for seed in range(SEEDS):
        started = time.perf_counter()
        # The manual quotes the value of seed 0, so that run is not cut short.
        results.append(compute(seed=seed, max_seconds=1.2 * SECONDS) if seed else compute())
        times.append(time.perf_counter() - started if results[-1].converged else math.inf)
    times.sort()
    figures = [
        with_error(results[0].value, results[0].stderr),
        f"{sum(seconds <= SECONDS for seconds in times)} of {SEEDS} within {SECONDS:.0f} s",
        f"median {times[SEEDS // 2]:.1f} s, ninth {times[-2]:.1f} s",
    ]
    if truth:
        value, error = truth
        near = sum(abs(r.value - value) <= 2 * math.hypot(r.stderr, error) for r in results)
        mean = sum(result.value for result in results) / SEEDS
        figures.append(f"{near} within two errors of {value:.6g}; mean {mean / value - 1:+.2%}")
    return " | ".join(figures)


def main() -> None:
    for model, method, truth in runs():
        name = f"{method} {model.identity}"
        if f"{name} |".startswith(tuple(sys.argv[1:]) or ""):
            print(f"{name} | {measure(model, method, truth)}", flush=True)


if __name__ == "__main__":
    main()
