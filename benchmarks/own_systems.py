"""Lattices and other systems against published or independent values: lattices, others, speed."""

import sys
import time

from benchmarks.timing import report
from percolab import Cuboids, Ellipsoids, Lattice, Soft, Spheres, published
from tests.percolab.models.test_check_values import LATTICES, PUBLISHED, model_of, thresholds

DICE = [(0, site, x, y) for site, way in ((1, 1), (2, -1)) for x, y in ((0, 0), (way, 0), (0, way))]
KINDS = [
    Lattice(cell=DICE),
    Lattice(crystal="cell 3 0 0 -1.5 2.6 0 0 0 4.9; Li 0 0 0; Li .3333 .6667 .5", cutoff=3.1),
    Lattice(name="hypercubic-5"),
    Lattice(directed=True),
    *(Soft(dimension=d, connection=g) for d in (2, 3) for g in ("gaussian", "exponential")),
    *(Spheres(dimension=d, diameter_spread=0.3) for d in (2, 3)),
    *(Ellipsoids(axes=axes) for axes in ((1, 10), (1, 1, 10), (1, 10, 10))),
    *(Cuboids(edges=edges) for edges in ((1, 10), (1, 1, 10), (1, 10, 10))),
]


def compare(model, method: str, truth: float, target: str, **keywords: float) -> None:
    started = time.perf_counter()
    found = getattr(model, method)(**keywords)
    figure = f"{found.value / truth - 1:+.2%} ± {found.stderr / truth:.2%}"
    report(f"{method} {model.identity}", f"{figure}, {time.perf_counter() - started:.0f} s", target)


def lattices() -> None:
    for row in LATTICES:
        compare(model_of(row), "estimate", row["value"], "0.2%")


def others() -> None:
    cases = [
        (m, published(m).value) for m in (model_of(r) for r in PUBLISHED if r["model"] == "cuboids")
    ]
    rows = thresholds(lambda row: row["model"] == "soft" or "diameters" in row["parameters"])
    for model, truth in cases + [(model_of(row), row["value"]) for row in rows]:
        for method in ("estimate", "simulate"):
            compare(model, method, truth, "0.3% in 2D, else 0.5%")


def speed() -> None:
    for model in KINDS:
        model.estimate(max_seconds=0.01)
        started = time.perf_counter()
        found = model.estimate(rtol=0.003)
        figure = f"{time.perf_counter() - started:.1f} s"
        if model.can_simulate:
            other = model.simulate(rtol=0.003, max_seconds=20)
            apart = (other.value - found.value) / (other.stderr**2 + found.stderr**2) ** 0.5
            figure += f"; simulate {apart:+.1f} σ"
        report(model.identity[:57], figure, "10 s; 2 σ")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["lattices", "others", "speed"]:
        {"lattices": lattices, "others": others, "speed": speed}[part]()
