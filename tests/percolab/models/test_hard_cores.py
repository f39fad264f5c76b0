"""Hard cores: the fluid against its equation of state, and its curves against other routes."""

import threading

import numpy as np
import pytest
from scipy.spatial import cKDTree

from percolab import (
    Filler,
    InputError,
    Rods,
    Snapshot,
    Spheres,
    in_paper,
    published,
    scan,
    simulated_rods,
)
from percolab.hard_cores import equilibrium
from percolab.hard_cores.equilibrium import Chain
from percolab.hard_cores.samplers import Loadings
from percolab.kernels.grid import Grid
from tests import brute_force


def contact_value(packing, chains, rng):
    """g(r) within a fifth of a diameter, fitted by a parabola and followed to contact."""
    core, count, edges = 1 / 1.2, 3000, np.linspace(1 / 1.2, 1, 41)
    fluid, density = Spheres(core=core)._fluid(), packing / (np.pi / 6 * core**3)
    box, found, ideal = ((count / density) ** (1 / 3),) * 3, 0, 0
    for _ in range(chains):
        chain = Chain(fluid, density, box, 1.0, rng, np.zeros(1, bool))
        for _, contacts in chain.configurations():
            assert contacts.distances.min() >= core
            found += np.histogram(contacts.distances, edges)[0]
            ideal += count * density / 2 * np.diff(4 * np.pi / 3 * edges**3)
    return np.polyfit((edges[1:] + edges[:-1]) / 2 - core, found / ideal, 2)[-1]


@pytest.mark.slow
@pytest.mark.parametrize(("packing", "chains"), [(0.1, 160), (0.2, 50), (0.3, 12), (0.4, 4)])
def test_contact_value_meets_carnahan_starling(packing, chains, rng):
    expected = (1 - packing / 2) / (1 - packing) ** 3
    assert contact_value(packing, chains, rng) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("dimension", "packing"), [(2, 0.3), (2, 0.58), (3, 0.44)])
def test_a_box_of_spheres_has_no_overlap_and_every_contact(dimension, packing):
    model = Spheres(dimension=dimension, core=0.8)
    box = model.sample_box(model.units["packing"].to_density(packing), 400)
    tree = cKDTree(box.positions, boxsize=box.box)
    assert tree.query_pairs(0.8) == set()
    assert tree.query_pairs(1.0) == {tuple(sorted(pair)) for pair in box.contacts.tolist()}
    assert len(box) == pytest.approx(400, rel=0.12)


@pytest.mark.parametrize("options", [{}, {"length_spread": 0.3, "nematic_order": 0.6}])
def test_a_box_of_rods_has_no_overlap_and_every_contact(options):
    model = Rods(aspect_ratio=5, core=0.7, **options)
    box = model.sample_box(model.units["packing"].to_density(0.22), 900)
    first, second = np.triu_indices(len(box), 1)
    gaps = box.positions[second] - box.positions[first]
    gaps -= np.round(gaps / box.box) * box.box
    halves = np.linalg.norm(box.axes, axis=1)
    centres = np.vstack([np.zeros_like(gaps), gaps])
    both, pairs = np.append(first, second), np.arange(len(gaps))
    distances = brute_force.segment_distances(
        centres, (box.axes / halves[:, None])[both], halves[both], pairs, pairs + len(gaps)
    )
    assert distances.min() >= 0.7 - 1e-9
    assert np.sort(box.distances) == pytest.approx(np.sort(distances[distances <= 1]))
    order = np.mean(1.5 * (box.axes[:, 0] / halves) ** 2 - 0.5)
    assert order == pytest.approx(model.nematic_order, abs=0.05)


def test_long_rods_move_among_short_ones(rng):
    fluid = Rods(aspect_ratio=20, core=0.7, length_spread=0.8)._fluid()
    chain = Chain(fluid, 1.3 * fluid.lowest, (80.0,) * 3, 1.0, rng, np.zeros(1, bool))
    first, *_, last = (bodies for bodies, _ in chain.configurations())
    halves = np.linalg.norm(first.axes, axis=1)
    moved = (first.positions != last.positions).any(axis=1)
    assert moved[halves > 2.5 * halves.mean()].mean() > 0.9


def test_a_run_that_does_not_settle_is_refused(monkeypatch):
    monkeypatch.setattr(equilibrium, "MOST_SWEEPS", 30)
    with pytest.raises(InputError, match=r"packing fraction of 0\.42 did not equilibrate"):
        Spheres(core=0.9).sample_box(1.1, 300)


@pytest.mark.slow
def test_too_dense_a_packing_is_refused_with_the_limit():
    limit = r"too dense to equilibrate as a fluid; the limit is a packing fraction of 0\.47"
    with pytest.raises(InputError, match=limit):
        Spheres(core=0.9).sample_box(1.3)
    with pytest.raises(InputError, match=limit):
        Spheres(core=0.9).surface_activity([1.3])
    with pytest.raises(InputError, match=limit):
        Spheres(core=0.995).estimate()
    with pytest.raises(InputError, match="too dense to equilibrate"):
        Rods(aspect_ratio=40, core=0.97).simulate()


def test_what_has_no_hard_version_says_so():
    with pytest.raises(InputError, match="2 or 3 for a hard core"):
        Spheres(dimension=4, core=0.5).estimate()
    with pytest.raises(InputError, match="no hard version"):
        _ = Filler(shape="film", tunnelling_distance=1).model


def test_nothing_of_the_penetrable_model_is_claimed():
    assert published(Spheres(core=0.5)) is in_paper(Spheres(core=0.5), "root", "origin", 1) is None
    assert [rule.kind for rule in Rods(core=0.5).criteria().values()] == ["estimate"]
    assert list(Rods(core=0.5).units) == ["rho", "eta", "packing"]


@pytest.mark.parametrize("make", [Loadings.throughout, lambda g: Loadings.around(0.7, 0.02, g)])
def test_weights_interpolate(make):
    loadings = make(Grid(0.0, 0.728))
    near = loadings.grid.densities > 0.672
    assert loadings.weights.sum(axis=0) == pytest.approx(1)
    assert (loadings.densities @ loadings.weights)[near] == pytest.approx(
        loadings.grid.densities[near]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "mode"),
    [
        (Spheres(), "half-space"),
        (Spheres(dimension=2, layers="graph"), "origin"),
        (Rods(aspect_ratio=4, layers="graph"), "half-space"),
        (Rods(aspect_ratio=4, nematic_order=0.5), "origin"),
    ],
    ids=str,
)
def test_a_vanishing_core_has_the_penetrable_roots(model, mode):
    ghosts = model.threshold([1, 2, 3], mode, rtol=0.002).roots
    hard = model.replace(core=1e-4).threshold([1, 2, 3], mode, rtol=0.005).roots
    for ours, theirs in zip(hard, ghosts, strict=True):
        assert ours.kind == "estimate"
        assert ours.value == pytest.approx(
            theirs.value, abs=3.5 * np.hypot(ours.stderr, theirs.stderr)
        )


@pytest.mark.slow
def test_a_vanishing_core_has_the_penetrable_threshold():
    found = Spheres(core=1e-4).simulate(rtol=0.005)
    assert found.value == pytest.approx(published(Spheres()).value, abs=3 * found.stderr)


@pytest.mark.slow
def test_curves_between_loadings_are_those_of_boxes_made_there():
    """0.8 of the top lies halfway between two loadings."""
    model, density = Spheres(core=0.75), 0.56
    ours = model.surface_activity([density, density / 0.8], [1, 3], rtol=0.004)
    boxes = [model.sample_box(density, 10_000, seed=seed) for seed in range(12)]
    there = Snapshot([box.positions for box in boxes], boxes[0].box).surface_activity([1, 3])
    for row in ours[ours.density == density].itertuples():
        curve = there.curves[row.order]
        error = np.hypot(row.stderr, np.interp(1.0, curve.density, curve.stderr))
        assert row.activity == pytest.approx(curve(1.0), abs=3 * error)


def test_a_sample_around_the_origin():
    sample = Spheres(core=0.7).sample(0.6, 3, "half-space")
    assert not sample.positions[0].any()
    assert sample.positions[:, 0].min() >= 0
    gaps = np.diff(sample.positions[sample.contacts], axis=1)[:, 0]
    assert np.linalg.norm(gaps, axis=1) == pytest.approx(sample.distances)
    assert (
        sample.surface_activity(0.6, 1) == (np.linalg.norm(sample.positions, axis=1) < 1).sum() - 1
    )


@pytest.mark.slow
def test_a_scan_over_the_core_is_the_same_on_any_workers():
    one, two = (
        scan(Spheres(), {"core": [0, 0.5]}, "threshold", orders=[1], rtol=0.02, workers=workers)
        for workers in (1, 2)
    )
    assert list(one.value) == list(two.value)
    assert list(one.kind) == ["bound", "estimate"]


def test_a_hard_filler_counts_its_cores():
    tubes = Filler(diameter=10, length=110, tunnelling_distance=2.5, filler_density=2.4)
    assert (tubes.model.aspect_ratio, tubes.model.core) == pytest.approx((9, 0.8))
    share = 0.01 / 12.5**3 * (np.pi / 4 * 10**2 * 100 + np.pi / 6 * 10**3)
    assert tubes.units["vol%"].from_density(0.01) == pytest.approx(100 * share)
    weight = tubes.units["wt%"]
    assert weight.from_density(0.01) == pytest.approx(100 * 2 * share / (1 + share))
    assert weight.to_density(weight.from_density(0.01)) == pytest.approx(0.01)
    rise = (weight.from_density(0.01001) - weight.from_density(0.00999)) / 0.00002
    assert weight.slope(0.01) == pytest.approx(rise)
    beads = Filler(shape="spheres", diameter=20, tunnelling_distance=5)
    assert beads.units["vol%"].from_density(0.5) == pytest.approx(50 * np.pi / 6 * 0.8**3)


def test_tubes_with_a_thin_gap_get_the_slender_rod_estimate():
    tubes = Filler(diameter=10, length=1500, tunnelling_distance=1)
    found = tubes.convert(tubes.model.estimate(), "vol%")
    shell = np.pi / 2 * 1490**2 * 1 + 2 * np.pi * 1490 * (11**2 - 10**2) + 4 * np.pi / 3 * 331
    assert found.value == pytest.approx(100 * (np.pi * 25 * 1490 + np.pi / 6 * 1000) / shell)
    assert (found.kind, found.converged, found.progress) == ("estimate", False, 1)
    assert "second-virial" in found.method
    assert "not simulated" in found.note
    assert "too dense" in found.note


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"aspect_ratio": 20_000}, "single precision"),
        ({"aspect_ratio": 500, "length_spread": 2}, "500,000 hard cores"),
    ],
)
def test_rods_without_a_box_get_the_estimate_and_the_reason(options, reason):
    found = Rods(core=0.5, **options).estimate(rtol=0.001)
    assert found.value > found.stderr > 0
    assert reason in found.note


def test_the_theory_stands_until_a_simulation_does_better():
    model = Rods(aspect_ratio=100, core=0.6)
    found = model.estimate(max_seconds=0.01, workers=1)
    assert found.value == model.criteria()["second_virial"].value
    assert "time allowed" in found.note


def test_the_theory_takes_spread_and_alignment():
    """Very long rods have ρ = 1 / (2 ⟨l²⟩ gap ⟨sin γ⟩), and aligned ones meet at small angles."""

    def theory(**options):
        return Rods(aspect_ratio=100_000, core=0.9, **options).criteria()["second_virial"].value

    assert theory() == pytest.approx(1 / (np.pi / 2 * 1e10 * 0.1), rel=1e-3)
    assert theory(length_spread=0.5) == pytest.approx(theory() / 1.25, rel=1e-3)
    assert theory(lengths=[1, 3]) == pytest.approx(theory() / 1.25, rel=1e-3)
    penetrable = Rods(aspect_ratio=100_000, nematic_order=0.8).criteria()["mean_matrix"].value
    assert theory(nematic_order=0.8) == pytest.approx(penetrable / 0.1, rel=1e-3)


@pytest.mark.parametrize("ratio", [51, 101, 500])
def test_the_error_of_the_theory_is_the_distance_to_penetrable_rods(ratio):
    theory = Rods(aspect_ratio=ratio, core=1e-6).criteria()["second_virial"]
    simulated = simulated_rods().set_index("aspect_ratio").value[ratio]
    assert 0.6 * theory.stderr < simulated - theory.value < theory.stderr


def test_the_error_of_the_theory_covers_the_crowding_of_a_thin_gap():
    """One error below the estimate, a rod in equilibrium has about the one contact it needs."""
    model = Filler(diameter=10, length=300, tunnelling_distance=1).model
    theory = model.criteria()["second_virial"]
    boxes = [model.sample_box(theory.value - theory.stderr, 1500, seed=seed) for seed in range(2)]
    assert 0.8 < np.mean([2 * len(box.contacts) / len(box) for box in boxes]) < 1.05


@pytest.mark.slow
def test_the_error_of_the_theory_covers_a_simulation():
    model = Filler(diameter=10, length=500, tunnelling_distance=3, nematic_order=0.8).model
    theory, stop = model.criteria()["second_virial"], threading.Event()
    found = model.estimate(
        rtol=0.1, stop=stop, progress=lambda now: now.kind == "simulation" and stop.set()
    )
    assert found.kind == "simulation"
    assert found.value == pytest.approx(theory.value, abs=theory.stderr)


@pytest.mark.parametrize(("length", "gap"), [(50, 0.05), (1500, 0.02)])
def test_short_or_crowded_rods_get_no_number_from_the_theory(length, gap):
    model = Filler(diameter=10, length=length, tunnelling_distance=gap).model
    assert "second_virial" not in model.criteria()
    with pytest.raises(InputError, match="percolate only in a packing too dense"):
        model.estimate(max_seconds=1, workers=1)
