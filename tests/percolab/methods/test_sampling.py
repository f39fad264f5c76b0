import threading

import numpy as np
import pytest

from percolab import InputError, Lattice, LongRange, Rods, Spheres
from percolab.kernels.grid import Grid
from percolab.methods import activity
from percolab.methods.ranges import Range
from percolab.methods.sampling import Run
from percolab.options import Settings
from percolab.samplers import clusters


def test_a_narrowed_stream_keeps_its_samples_and_goes_on_with_the_same_experiment():
    branching, run = Spheres().branching("origin"), Run(Settings(), "narrowing", None)
    stream = run.stream(branching.sample((1,), Grid(0.0, 0.8)))
    for _ in range(3):
        run.advance({stream: 4.0})
    before = stream.curve(0)

    stream.narrow(branching.sample((1,), Grid(0.0, 0.6, 768)))
    assert stream.curve(0).mean == pytest.approx(before.mean[:769])
    run.advance({stream: 4.0})
    after = stream.curve(0)
    assert after.stderr[-1] < 0.7 * before.stderr[768]
    for level in (256, 512, 768):
        contacts = 4 * np.pi / 3 * after.density[level]
        assert after.mean[level] == pytest.approx(contacts, abs=3 * after.stderr[level])


@pytest.mark.slow
def test_errors_of_roots_and_crossings_match_their_scatter():
    results = [
        Spheres().threshold([2, 3, 4], "half-space", rtol=0.008, seed=seed) for seed in range(80)
    ]
    for found in zip(*((*result.roots[1:], *result.crossings) for result in results), strict=True):
        scatter, stated = (
            np.std([x.value for x in found], ddof=1),
            np.mean([x.stderr for x in found]),
        )
        assert scatter == pytest.approx(stated, rel=0.3), found[0]
    heights = [result.crossings[1] for result in results]
    stated = np.mean([crossing.activity_stderr for crossing in heights])
    assert np.std([crossing.activity for crossing in heights], ddof=1) == pytest.approx(
        stated, rel=0.3
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "method"),
    [
        (Rods(), "threshold"),
        (LongRange(), "threshold"),
        (Lattice(), "estimate"),
        (Spheres(), "simulate"),
    ],
    ids=repr,
)
def test_a_seed_gives_one_result_on_any_workers(model, method):
    one, two, other = (
        getattr(model, method)(rtol=0.01, seed=seed, workers=workers).to_dict()
        for seed, workers in ((7, 1), (7, 2), (8, 2))
    )
    assert one == two != other


@pytest.mark.slow
def test_the_precision_asked_for_is_reached():
    for root in Rods().threshold([2, 3, 8], rtol=0.002).roots:
        assert root.converged
        assert 0 < root.stderr <= 0.002 * root.value


def test_the_time_budget_gives_the_error_reached():
    result = Spheres().threshold(3, rtol=1e-6, max_seconds=1)
    assert not result.converged
    assert result.roots[0].value == pytest.approx(0.43822, abs=5 * result.roots[0].stderr + 2e-4)
    assert result.roots[0].stderr > 1e-6


def test_a_stopped_run_keeps_its_formulas():
    stop = threading.Event()
    stop.set()
    first, third = Spheres().threshold([1, 3], stop=stop).roots
    assert first.value == pytest.approx(3 / (4 * np.pi))
    assert (third.value, third.converged) == (None, False)


def test_curves_are_monotone_and_sharpen():
    seen = []
    Spheres().threshold(4, rtol=5e-4, progress=seen.append)
    errors = [result.roots[0].stderr for result in seen[1:]]
    assert errors[-1] < errors[0] / 3
    assert np.all(np.diff(seen[-1].curves[4].mean) >= 0)
    assert list(seen[-1].to_frame()) == ["order", "density", "activity", "stderr"]


def test_a_range_that_misses_the_root_is_widened(monkeypatch):
    monkeypatch.setattr(activity.RangeFinder, "find", lambda _, order: Range(order, 0.4, 0.41, 0.1))
    root = Spheres().threshold(3).roots[0]
    assert root.value == pytest.approx(0.43822, abs=4 * root.stderr)


def test_a_cluster_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(clusters, "_KEPT_CLUSTER", 1024)
    monkeypatch.setattr(clusters, "MAX_CLUSTER", 4096)
    with pytest.raises(InputError, match="outgrew the limit of 4,096"):
        Rods(layers="graph", aspect_ratio=100).surface_activity(5e-4, orders=12)


def test_an_activity_too_small_to_be_seen_has_an_error():
    frame = Spheres().surface_activity([0, 0.001], orders=4)
    assert frame.activity.tolist() == [0, 0]
    assert frame.stderr[0] == 0 < frame.stderr[1]
