"""Print seeded results of every model and method, to show that a change moves none of them.

Run it before and after, on one machine, and compare the two outputs. Another type of processor may
give other digits, so no output is kept. An argument is a pattern that picks the lines.
"""

import json
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import partial

import networkx as nx
import numpy as np

import percolab as pl

LIEB = [(0, 1, 0, 0), (1, 0, 1, 0), (0, 2, 0, 0), (2, 0, 0, 1)]
MODELS = [
    pl.Spheres(),
    pl.Spheres(dimension=2, layers="graph"),
    pl.Spheres(dimension=5),
    pl.Spheres(diameter_spread=0.3),
    pl.Spheres(diameters=[1] * 3000 + [8]),
    pl.Spheres(core=0.7),
    pl.Rods(aspect_ratio=6, lengths=[1, 1, 2], nematic_order=0.4),
    pl.Rods(aspect_ratio=20_000),
    pl.Rods(aspect_ratio=3, core=0.5, layers="graph"),
    pl.Sticks(),
    pl.Platelets(layers="graph"),
    pl.Ellipsoids(axes=(1, 2)),
    pl.Cuboids(),
    pl.Soft(dimension=2, connection=[(0, 1), (1, 0)]),
    pl.Lattice(name="3.3.3.4.4", occupy="site"),
    pl.Lattice(name="hypercubic-5"),
    pl.Lattice(directed=True),
    pl.Lattice(cell=LIEB),
    pl.LongRange(),
    *(kind() for kind in (pl.Tree, pl.MarkovTree, pl.Cactus, pl.ErdosRenyi, pl.Configuration)),
]
ROUGH = {"rtol": 0.05, "max_seconds": 3600, "workers": 1}
SAMPLE_FIELDS = [field.name for field in fields(pl.Sample)][:16]


def digest(values: object) -> object:
    if not isinstance(values, np.ndarray):
        return values
    return values.shape, zlib.crc32((values.astype(float).round(9) + 0.0).tobytes())


def of_sample(sample: pl.Sample, periodic: bool = True) -> dict[str, object]:
    found = {name: digest(getattr(sample, name)) for name in SAMPLE_FIELDS}
    if periodic:
        clusters = sample.clusters(0.9 * sample.top)
        found |= {"labels": digest(clusters.labels), "wraps": digest(clusters.wraps)}
        found["wraps_from"] = sample.wraps_from
    return found


def of_model(model: pl.Model) -> Iterator[tuple[str, Callable[[], object]]]:
    def density() -> float:
        first = model.threshold(1, **ROUGH).roots[0].value
        return min(2.5 * (first or 1), model.max_density, 1e9)

    for mode in model.modes:
        yield mode, lambda mode=mode: model.threshold([1, 2], mode, **ROUGH).to_dict()
    yield "curves", lambda: model.surface_activity(density() / 3, 3, **ROUGH).to_dict("list")
    yield "estimate", lambda: model.estimate(**ROUGH).to_dict()
    yield "simulate", lambda: model.simulate(**ROUGH).to_dict()
    yield "sample", lambda: of_sample(model.sample(density(), 2, model.modes[-1]))
    yield "box", lambda: of_sample(model.sample_box(density(), 300))


def of_snapshot(frames: int, periodic: tuple[bool, ...]) -> dict[str, object]:
    vectors = np.array([[8, 0, 0], [2, 7, 0], [-1, 1, 9]])[: len(periodic), : len(periodic)]
    positions = np.random.default_rng(frames).random((frames, 300, len(periodic))) @ vectors
    snapshot = pl.Snapshot(positions, vectors, periodic=periodic)
    wrapping = snapshot.threshold()
    clusters = snapshot.clusters(1.05 * wrapping.value)
    return {
        "wrapping": wrapping.to_dict(),
        "ball": snapshot.surface_activity([1, 2, 3], "half-space").to_dict(),
        "graph": snapshot.surface_activity([1, 2], layers="graph").to_dict(),
        "clusters": [clusters.to_dict(), clusters.summary, digest(clusters.labels)],
        "sample": of_sample(snapshot.sample(wrapping.value), all(periodic)),
    }


def of_network() -> list[object]:
    network = pl.Network(nx.karate_club_graph())
    peak = network.simulate(**ROUGH).peak
    return [network.to_dict(), peak.to_dict(), of_sample(network.sample())]


def main() -> None:
    cases = [(f"{m.identity[:50]}, {n}", work) for m in MODELS for n, work in of_model(m)]
    for frames, periodic in (1, (True,) * 3), (12, (True, True)), (3, (True, False, True)):
        cases.append((f"snapshot {periodic}", partial(of_snapshot, frames, periodic)))
    cases += [("network", of_network), ("virial", lambda: pl.virial().to_dict())]
    for name, work in cases:
        if not re.search("".join(sys.argv[1:]), name):
            continue
        try:
            found = work()
        except pl.InputError as error:
            found = f"refused: {error}"
        print(f"{name}: {json.dumps(found, ensure_ascii=False)}", flush=True)


if __name__ == "__main__":
    main()
