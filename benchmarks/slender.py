"""The time that the law of slender rods takes."""

import itertools
import time

from benchmarks.timing import report
from percolab import Rods


def main() -> None:
    Rods().estimate(max_seconds=0.01)  # compiles
    for spread, order in itertools.product((0, 0.5, 1), (0, 0.8)):
        taken = []
        for ratio in (200, 500, 1000, 10_000, 100_000):
            model = Rods(aspect_ratio=ratio, length_spread=spread, nematic_order=order)
            started = time.perf_counter()
            assert model.estimate(rtol=0.003).converged
            taken.append(f"{time.perf_counter() - started:.1f}")
        report(f"To 0.3% at ζ = 200 … 10⁵, spread {spread}, S {order}", " ".join(taken), "10 s")


if __name__ == "__main__":
    main()
