"""The law of slender rods: its time, its agreement with direct runs, and its scatter.

python -m benchmarks.slender [times] [direct] [scatter]
"""

import itertools
import sys
import time

import numpy as np

from benchmarks.timing import report
from percolab import Estimate, Rods, with_error
from percolab.methods.estimate import refine_estimate
from percolab.methods.sampling import Run
from percolab.options import Settings

MIXED = Rods(aspect_ratio=400, length_spread=0.5, nematic_order=0.5)


def over_bound(model: Rods, result: Estimate) -> str:
    bound = model.criteria()["mean_matrix"].value
    return with_error(result.value / bound, result.stderr / bound)


def times() -> None:
    for spread, order in itertools.product((0, 0.5, 1), (0, 0.8)):
        taken = []
        for ratio in (200, 500, 1000, 10_000, 100_000):
            model = Rods(aspect_ratio=ratio, length_spread=spread, nematic_order=order)
            started = time.perf_counter()
            assert model.estimate(rtol=0.003).converged
            taken.append(f"{time.perf_counter() - started:.1f}")
        report(f"To 0.3% at ζ = 200 … 10⁵, spread {spread}, S {order}", " ".join(taken), "10 s")


def direct() -> None:
    for model in (Rods(aspect_ratio=500), Rods(aspect_ratio=1000), MIXED):
        run = Run(Settings(rtol=0.001, max_seconds=120), "direct", None)
        crossings, law = (
            run.follow(refine_estimate(run, model.scaling())),
            model.estimate(rtol=0.003),
        )
        miss = (law.value - crossings.value) / np.hypot(law.stderr, crossings.stderr)
        figure = f"{over_bound(model, law)}, {over_bound(model, crossings)}: {miss:+.1f} σ"
        report(f"Law and scaled crossings, {model.identity}", figure, "within 2 σ")


def scatter() -> None:
    for model in (Rods(aspect_ratio=1000), MIXED):
        results = [model.estimate(rtol=0.003, seed=seed) for seed in range(40)]
        ratio = np.std([r.value for r in results], ddof=1) / np.mean([r.stderr for r in results])
        mean = np.mean([r.value for r in results]) / model.criteria()["mean_matrix"].value
        report(
            f"Scatter over error, {model.identity}", f"{ratio:.2f}, mean {mean:.4f}", "at most 1"
        )


if __name__ == "__main__":
    Rods().estimate(max_seconds=0.01)
    for part in (times, direct, scatter):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
