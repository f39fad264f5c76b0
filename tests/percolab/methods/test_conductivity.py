"""σ of infinite systems: closed forms, bounds, independent values, and honest errors."""

import json
import math
import threading

import numpy as np
import pytest

import percolab
from percolab import InputError, Kind, Lattice, Mixture, Rods, Spheres, Sticks
from percolab.authoring import PeriodicGraph, lattice_boxes
from percolab.methods import conductivity as method
from percolab.samplers.conduction import MOST_LOAD

slow = pytest.mark.slow


def at(model, density, **keywords):
    [point] = model.conductivity(density, **keywords).points
    return point


@pytest.mark.parametrize(
    ("name", "expected"),
    [("square", 1), ("cubic", 1), ("triangular", 3**0.5), ("honeycomb", 3**-0.5)],
)
def test_a_whole_lattice_has_its_closed_form(name, expected):
    point = at(Lattice(name=name), 1.0, junction=4)
    assert point.along == pytest.approx([expected / 4] * len(point.along), abs=1e-9)
    assert (point.stderr, point.converged) == (0, True)


@pytest.mark.parametrize(
    ("model", "slope"),
    [(Lattice(), 2), (Lattice(name="cubic"), 1.5), (Lattice(occupy="site"), math.pi)],
    ids=["square", "cubic", "square sites"],
)
def test_the_slope_at_one(model, slope):
    point = at(model, 0.995, rtol=1e-4)
    assert (1 - point.value) / 0.005 == pytest.approx(slope, rel=0.02)


def test_a_defect_too_rare_to_be_seen_is_in_the_error():
    point = at(Lattice(), 1 - 1e-7)
    assert abs(point.value - (1 - 2e-7)) <= 1.01 * point.stderr < 1e-6


@slow
def test_sticks_approach_their_upper_bounds_from_below():
    densities = np.array([10, 20, 50])
    for keywords, bound in (
        ({}, densities**2 / (12 * math.pi)),
        ({"junction": 0, "body": 1}, densities / 2),
    ):
        result = Sticks().conductivity(densities, rtol=0.05, **keywords)
        shares = [point.value for point in result.points] / bound
        assert (np.diff(shares) > 0).all()
        assert 0.8 < shares[-1] < 1


@slow
@pytest.mark.parametrize(
    ("model", "density", "junction", "body", "value", "stderr"),
    [
        (Lattice(), 0.75, 1, 0, 0.4837, 0.0008),
        (Lattice(occupy="site"), 0.75, 1, 0, 0.2988, 0.0006),
        (Lattice(name="cubic"), 0.5, 1, 0, 0.2517, 0.0004),
        (Spheres(), 1.5, 1, 0, 0.4615, 0.0014),
        (Sticks(), 12, 1, 0, 2.173, 0.005),
        (Sticks(), 12, 0, 1, 2.637, 0.006),
        (Sticks(), 12, 1, 1, 1.1254, 0.003),
        (Rods(aspect_ratio=21), 0.008, 1, 0, 0.4049, 0.0013),
    ],
    ids=lambda each: getattr(each, "key", None),
)
def test_values_that_were_computed_independently(model, density, junction, body, value, stderr):
    point = at(model, density, junction=junction, body=body)
    assert point.converged
    assert 0 < point.stderr <= 0.01 * point.value
    assert point.stderr == pytest.approx(math.hypot(point.sampling_error, point.drift))
    assert abs(point.value - value) < 3 * math.hypot(point.stderr, stderr)


@slow
@pytest.mark.parametrize(
    ("model", "density"),
    [
        (Lattice(name="kagome", occupy="site", bond_probability=0.8), 0.9),
        (Lattice(name="bcc", site_probability=0.7), 0.6),
        (Spheres(dimension=2, diameter_spread=0.5), 2.0),
        (Spheres(core=0.5), 0.8),
        (Sticks(nematic_order=0.8, length_spread=0.7), 12),
        (Rods(nematic_order=0.5, length_spread=0.4), 0.02),
        (percolab.Platelets(nematic_order=0.4), 4.0),
        (percolab.Ellipsoids(), 0.5),
        (percolab.Cuboids(), 0.5),
        (percolab.Soft(), 0.6),
        (Mixture(shape_b="platelets", diameter_b=10, share=0.8), 0.004),
    ],
    ids=lambda each: getattr(each, "key", None),
)
def test_the_excess_has_a_mean_of_zero(model, density, rng):
    """Or else the regression on it would shift σ."""
    filling, never = model._filling(), np.zeros(1, np.bool_)
    edge, boxes = method._edges(filling, density)[0], 40 if getattr(model, "core", 0) else 300
    excess = np.array([filling.draw(edge, density, rng, never)[1] for _ in range(boxes)])
    assert excess[:, 0].std() > 0
    assert (abs(excess.mean(axis=0)) <= 3.5 * excess.std(axis=0) / boxes**0.5).all()


@slow
def test_a_vanishing_core_and_a_mixture_of_equals_conduct_like_spheres():
    twins = Mixture(shape_a="spheres", diameter_a=2, diameter_b=2, share=0.3)
    for point, scale in ((at(Spheres(core=0.01), 1.5, rtol=0.02), 1), (at(twins, 1.5 / 8), 2)):
        assert abs(scale * point.value - 0.4615) < 3 * scale * point.stderr


def test_site_and_bond_probabilities_can_change_places():
    by_bond = at(Lattice(site_probability=0.9), 0.8, rtol=0.02)
    by_site = at(Lattice(occupy="site", bond_probability=0.8), 0.9, rtol=0.02)
    assert abs(by_bond.value - by_site.value) < 3 * math.hypot(by_bond.stderr, by_site.stderr)
    assert by_bond.value < 0.5  # without the absent sites it is 0.59


@pytest.mark.parametrize("has_positions", [True, False])
def test_an_authors_random_graph_conducts_if_it_has_positions(has_positions):
    def fill(size, rng):
        """A square lattice that has lost a quarter of its bonds."""
        edge = round(size)
        sites = np.indices((edge, edge)).reshape(2, -1).T
        ends = np.vstack([sites + step for step in np.eye(2, dtype=int)])
        bonds = np.column_stack([np.tile(np.arange(edge**2), 2), ends % edge @ (edge, 1)])
        kept = rng.random(len(bonds)) < 0.75
        drawing = {"positions": sites * 1.0, "edges": (edge, edge)} if has_positions else {}
        return PeriodicGraph(sites=edge**2, bonds=bonds[kept], shifts=ends[kept] // edge, **drawing)

    class Holes(percolab.Model):
        key = title = caption = "holes"

        def boxes(self):
            return lattice_boxes(fill, dimension=2, by_site=False, site_density=1, start=0.3)

    assert Holes().can_conduct == has_positions
    if has_positions:
        point = at(Holes(), 1.0)
        assert abs(point.value - 0.4837) < 3 * point.stderr


def test_aligned_sticks_conduct_along_their_director():
    point = at(Sticks(nematic_order=0.8), 25, rtol=0.05)
    assert point.along[0] > 5 * point.along[1] > 0
    assert point.value == pytest.approx(np.mean(point.along))


def test_below_the_threshold_it_is_zero_and_says_how_that_is_known():
    proven, none, seen = Sticks().conductivity([1.0, 0.0, 4.0]).points
    assert [(p.value, p.stderr, p.converged) for p in (proven, none, seen)] == [(0, 0, True)] * 3
    assert (proven.kind, seen.kind) == (Kind.EXACT, Kind.SIMULATION)
    for never in (Sticks(nematic_order=1), Lattice(site_probability=0.2)):
        assert never.can_conduct
        assert (at(never, 1.0).value, at(never, 1.0).kind) == (0, Kind.EXACT)


@slow
@pytest.mark.parametrize("name", ["square", "cubic"])
def test_at_the_threshold_the_error_covers_zero(name, monkeypatch):
    monkeypatch.setattr(method, "MOST_LOAD", 15_000)
    point = at(Lattice(name=name), {"square": 0.5, "cubic": 0.24881}[name])
    assert not point.converged
    assert "larger boxes" in point.note
    assert 0 < point.value < 2 * point.stderr


def test_a_point_depends_on_nothing_but_its_seed_and_density():
    alone = at(Sticks(), 11, rtol=0.05, workers=1)
    assert Sticks().conductivity([14, 11, 11], rtol=0.05, workers=3).points[1:] == (alone, alone)
    assert at(Sticks(), 11, rtol=0.05, seed=1).value != alone.value
    assert at(Sticks(), 11, rtol=0.05, junction=1e9).value == pytest.approx(alone.value / 1e9)


def test_a_density_at_the_threshold_holds_up_no_other_and_a_run_can_be_stopped():
    stop, seen = threading.Event(), []

    def progress(result):
        seen.append(result)
        if result.points[1].converged:
            stop.set()

    result = Lattice().conductivity([0.5, 0.8], progress=progress, stop=stop)
    assert [point.value for point in seen[0].points] == [None, None]
    assert [point.converged for point in result.points] == [False, True]
    assert 0.5 <= result.progress < 1
    assert json.loads(json.dumps(result.to_dict()))["points"][1]["value"] == result.points[1].value
    assert seen[0].to_frame().conductivity.isna().all()


@pytest.mark.parametrize(
    "model",
    [
        percolab.Tree(),
        percolab.ErdosRenyi(),
        percolab.LongRange(),
        Lattice(directed=True),
        Lattice(name="hypercubic-4"),
        Lattice(cell=[(0, 0, 1, 0)]),
        Spheres(dimension=4),
        Rods(aspect_ratio=50_000),
    ],
    ids=str,
)
def test_a_model_without_a_box_refuses(model):
    assert not model.can_conduct
    with pytest.raises(InputError, match=r"conductivity|dimension|precision"):
        model.conductivity(0.5)


@pytest.mark.parametrize(
    ("model", "density", "keywords", "words"),
    [
        (Spheres(), 1, {"body": 1}, "only sticks"),
        (Mixture(), 1, {"body": 1}, "only sticks"),
        (Rods(aspect_ratio=1), 1, {"body": 1}, "only sticks"),
        (Sticks(), 10, {"junction": 0}, "infinite"),
        (Sticks(), 10, {"junction": 1e-200}, "too small"),
        (Sticks(), 10, {"body": "thick"}, "body must be"),
        (Sticks(), [10, 1000], {}, f"limit for a conductivity is {MOST_LOAD:,}"),
        (Sticks(), 1e300, {}, "limit for a conductivity"),
        (Sticks(), math.inf, {}, "finite"),
        (Sticks(), [], {}, "density must be"),
        (Sticks(), np.arange(65), {}, "1 to 64"),
        (Lattice(site_probability=0.9), 1.05, {}, "from 0 to 1,"),
        (Spheres(core=0.9), 5, {}, "density must be"),
    ],
)
def test_bad_input_is_refused(model, density, keywords, words):
    with pytest.raises(InputError, match=words):
        model.conductivity(density, **keywords)


@slow
@pytest.mark.tables
@pytest.mark.parametrize(
    ("model", "density", "body", "rtol"),
    [
        (Sticks(), 6.4, 0, 0.12),
        (Spheres(), 0.75, 0, 0.12),
        (Lattice(occupy="site"), 0.625, 0, 0.15),
        (Sticks(), 9, 0, 0.03),
        (Sticks(), 30, 1, 0.008),
        (Spheres(), 3, 0, 0.02),
        (Lattice(name="cubic"), 0.5, 0, 0.01),
        (Rods(aspect_ratio=21, length_spread=0.3), 0.004, 0, 0.015),
    ],
    ids=lambda each: getattr(each, "key", None),
)
def test_the_errors_are_honest_near_the_threshold_and_far_from_it(model, density, body, rtol):
    """The truth is a run that is asked for a fifth of the error, and so has larger boxes."""
    truth = at(model, density, body=body, rtol=rtol / 5, seed=1000, max_seconds=3600)
    points = [at(model, density, body=body, rtol=rtol, seed=seed) for seed in range(40)]
    misses = np.array(
        [(p.value - truth.value) / math.hypot(p.stderr, truth.stderr) for p in points]
    )
    print(f"{model}: {(abs(misses) < 2).sum()} of 40; {misses.mean():+.2f} ± {misses.std():.2f}")
    assert (abs(misses) < 2).sum() >= 34
    assert 0.6 < np.sqrt(np.mean(misses**2)) < 1.4
