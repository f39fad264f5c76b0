"""Means over frames, and the frames beside their model."""

import io
import json
import threading

import numpy as np
import pandas as pd
import pytest

from percolab import InputError, Rods, Snapshot, Spheres
from tests import brute_force
from tests.percolab.snapshots.systems import System

SURFACES = {"contact": "surfaces"}


def test_statistics_against_brute_force(rng):
    vectors, gap = np.array([[6, 0], [1.5, 5.0]]), 0.35
    frames, diameters = rng.random((12, 40, 2)) @ vectors, rng.uniform(0.3, 1, 40)
    options = {"diameter": diameters, **SURFACES}
    found = Snapshot(frames, vectors, **options).statistics(gap)
    rows, finite_sizes = [], []
    for points in frames:
        system = System(points, vectors, (True, True), options)
        links = [link for link in system.links(images=1) if link[0] <= gap]
        parts = system.parts(links, gap)
        own = [[link[1:] for link in links if link[1] in part] for part in parts]
        wraps = np.array([brute_force.wrapped_axes(40, each)[:2] for each in own])
        sizes = np.array(list(map(len, parts)))
        finite_sizes.append(finite := sizes[~wraps.any(axis=1)])
        rows.append(
            (len(parts), *wraps.any(axis=0), sizes.max() / 40, finite @ finite / finite.sum())
        )
    table, written = np.array(rows, float), pd.read_csv(io.BytesIO(found.to_csv()))
    columns = ["clusters", "wraps_a", "wraps_b", "largest_share", "mean_size"]
    assert written[columns].to_numpy(float) == pytest.approx(table)
    assert 0 < found.wrapping.value == pytest.approx(table[:, 1:3].any(axis=1).mean())
    means = *found.wrapping_by_vector, found.largest_share, found.mean_size
    assert [mean.value for mean in means] == pytest.approx(table[:, 1:].mean(axis=0))
    every = np.concatenate(finite_sizes)
    assert every.max() > 8
    counted = {(c.low, c.high): c.value * (c.high - c.low + 1) * 12 * 40 for c in found.sizes}
    assert counted == pytest.approx(
        {(a, b): np.sum((a <= every) & (every <= b)) for a, b in counted}
    )
    assert sum(counted.values()) == pytest.approx(len(every))


def test_the_errors_are_the_scatter_of_independent_runs(rng):
    runs = [Snapshot(rng.random((16, 100, 2)), (1, 1)).statistics(0.115) for _ in range(40)]
    for mean_of in (
        lambda run: run.wrapping,
        lambda run: run.largest_share,
        lambda run: run.mean_size,
        lambda run: run.sizes[0],
    ):
        values, errors = np.array([(mean_of(r).value, mean_of(r).stderr or 0) for r in runs]).T
        assert 0.6 < values.std(ddof=1) / np.sqrt(np.mean(errors**2)) < 1.3
    alone = (1 - np.pi * 0.115**2) ** 99  # the chance that a point has no neighbour
    assert np.mean([run.sizes[0].value for run in runs]) == pytest.approx(alone, rel=0.1)


def test_one_frame_a_frame_without_finite_clusters_and_no_frame():
    snapshot, stop = Snapshot(list(np.ndindex(4, 4)), (4, 4)), threading.Event()
    found = snapshot.statistics(1)
    assert (found.wrapping.value, found.wrapping.stderr, found.mean_size.value) == (1, None, None)
    assert (found.sizes, found.note) == ((), "one frame gives no error")
    stop.set()
    none = snapshot.statistics(1, stop=stop)
    assert (none.converged, none.largest_share.value, len(none.to_frame())) == (False, None, 0)
    assert json.loads(json.dumps(none.to_dict(), allow_nan=False))["frames"] == []
    with pytest.raises(InputError, match="too large for the box of frame 1"):
        snapshot.statistics(5)


def test_measures_of_known_rods():
    """Half lie along x and half along y, so ⟨u uᵀ⟩ has the largest eigenvalue 1/2."""
    rods = {"diameter": 2, "rod_length": [8, 16], "directions": np.eye(3)[:2], **SURFACES}
    found = Snapshot([(0, 0, 0), (5, 5, 5)], (20, 20, 20), **rods).measures()
    values = found.aspect_ratio, found.length_spread, found.nematic_order, found.packing
    assert values == pytest.approx((6, 0.4, 0.25, (2 * 4 / 3 + 20) * np.pi / 8000))
    with pytest.raises(InputError, match="choose contact by surfaces"):
        Snapshot([(0, 0)], (1, 1)).measures()


def as_dump(boxes, diameter):
    """LAMMPS's text, with the axes as dipoles and a unit of length of its own."""
    text = ""
    for box in boxes:
        bounds = "".join(f"0 {2.5 * edge}\n" for edge in box.box)
        text += f"ITEM: NUMBER OF ATOMS\n{len(box)}\nITEM: BOX BOUNDS pp pp pp\n{bounds}"
        rows = np.column_stack([2.5 * box.positions, box.axes, np.full(len(box), 2.5 * diameter)])
        text += "ITEM: ATOMS x y z mux muy muz diameter\n"
        text += "".join(" ".join(f"{x:.9g}" for x in row) + "\n" for row in rows)
    return text.encode()


@pytest.mark.slow
def test_our_own_hard_rods_give_their_models_critical_gap():
    """At its threshold, a model with a core of 0.6 percolates across a gap of 0.4."""
    model = Rods(aspect_ratio=6, core=0.6)
    threshold = model.estimate(rtol=0.01, seed=1)
    boxes = [model.sample_box(threshold.value, 6000, seed=seed) for seed in range(10)]
    snapshot = Snapshot.read(as_dump(boxes, 0.6), rod_length=2.5 * 5.6, **SURFACES)
    found = snapshot.threshold()
    gaps = np.array([frame.wraps_at for frame in found.frames]) / 2.5
    # The gap changes by less than the density does. A finite box lies 0.65 of its scatter higher.
    error = np.hypot(found.stderr / 2.5, 0.4 * threshold.stderr / threshold.value)
    assert gaps.mean() - 0.65 * gaps.std(ddof=1) == pytest.approx(0.4, abs=3 * error)
    assert error < 0.008
    assert len(snapshot.sample(2.5 * 0.4).contacts) == len(boxes[-1].contacts)

    beside = snapshot.theory(rtol=0.02)
    assert beside.model.core == pytest.approx(0.6 / (0.6 + gaps.mean()), rel=1e-4)
    assert beside.model.aspect_ratio == pytest.approx(1 + 5 / (0.6 + gaps.mean()), rel=1e-4)
    assert beside.ratio.value == pytest.approx(1.02, abs=3 * beside.ratio.stderr)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        Rods(aspect_ratio=8, length_spread=0.3, nematic_order=0.4),
        pytest.param(Spheres(diameters=[1, 1, 1, 2]), marks=pytest.mark.tables),
        pytest.param(Spheres(dimension=2), marks=pytest.mark.tables),
    ],
    ids=repr,
)
def test_a_models_own_boxes_agree_with_it(model):
    density = model.estimate(rtol=0.02).value
    boxes = [model.sample_box(density, 8000, seed=seed) for seed in range(8)]
    sizes = {
        "diameter": [
            np.broadcast_to(1.0 if b.diameters is None else b.diameters, len(b)) for b in boxes
        ]
    }
    if boxes[0].axes is not None:
        sizes["rod_length"] = [1 + 2 * np.linalg.norm(box.axes, axis=1) for box in boxes]
        sizes["directions"] = [box.axes for box in boxes]
    snapshot = Snapshot([box.positions for box in boxes], boxes[0].box, **sizes, **SURFACES)
    found = snapshot.theory(rtol=0.02)
    assert (type(found.model), found.model.core) == (type(model), 0)
    assert found.ratio.value == pytest.approx(1.02, abs=3 * found.ratio.stderr)
    assert found.ratio.stderr < 0.04
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["model"] == model.key
    if boxes[0].axes is not None:
        measures = snapshot.measures()
        values = measures.aspect_ratio, measures.length_spread, measures.nematic_order
        assert values == pytest.approx((8, 0.3, 0.4), rel=0.05)


GRID = np.array(list(np.ndindex(5, 5, 5)), float)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (
            {"diameter": np.resize([0.3, 0.9], 125)},
            "no model of hard spheres whose diameters differ",
        ),
        ({"diameter": 0.5, "molecules": np.arange(125) // 2}, "neither molecules nor types"),
        (
            {"diameter": 0.5, "rod_length": np.resize([0, 0.9], 125), "directions": (1, 0, 0)},
            "rods and spheres",
        ),
        ({"diameter": 0.9999}, "as in a jammed packing"),
    ],
)
def test_what_has_no_model_says_why(options, reason):
    found = Snapshot(GRID, (5, 5, 5), **options, **SURFACES).theory(max_seconds=5)
    assert (found.model, found.ratio) == (None, None)
    assert reason in found.note
