"""How long `estimate` takes to 0.3% for cells, crystals, connections and other shapes."""

import time

from benchmarks.timing import report
from percolab import Cuboids, Ellipsoids, Lattice, Soft, Spheres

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
    speed()
