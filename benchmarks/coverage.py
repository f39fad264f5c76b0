"""How often the published threshold lies within two stated errors: --rtol 0.001 --seeds 40."""

import argparse

import numpy as np

from benchmarks.timing import report
from percolab import Spheres, published


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rtol", type=float, default=0.001)
    parser.add_argument("--seeds", type=int, default=40)
    options = parser.parse_args()
    for model in (Spheres(), Spheres(dimension=2)):
        for method in ("estimate", "simulate"):
            results = [
                getattr(model, method)(rtol=options.rtol, seed=seed)
                for seed in range(options.seeds)
            ]
            misses = np.array([(r.value - published(model).value) / r.stderr for r in results])
            figure = f"{(np.abs(misses) <= 2).sum()} of {len(misses)}"
            figure += f"; miss {misses.mean():+.2f} ± {misses.std():.2f} σ"
            report(f"{method}, D = {model.dimension}", figure, "34 of 40")


if __name__ == "__main__":
    main()
