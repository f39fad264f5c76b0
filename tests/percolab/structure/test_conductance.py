"""One box, against dense solves that share no code with the library, and against closed forms."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

import percolab
from percolab import InputError, Lattice, Rods, Sample, Snapshot, SolveError, Spheres, Sticks
from percolab.structure import kirchhoff


def steps_of(sample):
    """The vector from the first particle of each contact to the second."""
    vectors = np.diag(sample.box) if sample.vectors is None else sample.vectors
    first, second = sample.positions[sample.contacts.T]
    return second + sample.shifts @ vectors - first, abs(np.linalg.det(vectors))


def dense_currents(resistors):
    """Solve for (from, to, step along the field, resistance) by modified nodal analysis.

    The currents are unknowns beside the potentials, so a resistance may be 0.
    """
    names = {name: n for n, name in enumerate({end for each in resistors for end in each[:2]})}
    incidence = np.zeros((len(resistors), len(names)))
    for row, (a, b, _, _) in zip(incidence, resistors, strict=True):
        row[names[a]] += 1
        row[names[b]] -= 1
    steps, resistances = np.array([each[2:] for each in resistors]).T
    matrix = np.block(
        [[np.diag(resistances), incidence], [incidence.T, np.zeros((len(names),) * 2)]]
    )
    solution = np.linalg.lstsq(matrix, np.append(steps, np.zeros(len(names))), rcond=1e-12)[0]
    return solution[: len(steps)], solution[: len(steps)] @ steps


def with_rods(sample, axis, junction, body):
    """List the resistors of rods, whose closest points are found by bounded least squares."""
    steps, _ = steps_of(sample)
    halves = np.linalg.norm(sample.axes, axis=1)
    directions, per_length = (
        sample.axes / halves[:, None],
        body / (2 * halves.mean() + sample.diameter),
    )
    resistors, on_rod = [], {}
    for n, ((a, b), step) in enumerate(zip(sample.contacts, steps, strict=True)):
        axes = np.column_stack([sample.axes[a], -sample.axes[b]])
        s, t = lsq_linear(axes, step, (-1, 1), method="bvls", tol=1e-15).x
        middle = (s * sample.axes[a] + step + t * sample.axes[b]) / 2
        s, t = middle @ directions[a], (middle - step) @ directions[b]
        on_rod.setdefault(a, []).append((s, (n, 0)))
        on_rod.setdefault(b, []).append((t, (n, 1)))
        across = step + t * directions[b] - s * directions[a]
        resistors.append(((n, 0), (n, 1), across[axis], junction))
    for rod, nodes in on_rod.items():
        for (s, a), (t, b) in pairwise(sorted(nodes)):
            resistors.append((a, b, (t - s) * directions[rod, axis], (t - s) * per_length))
    return resistors


@pytest.mark.parametrize(
    ("model", "density"),
    [
        (Lattice(), 0.7),
        (Lattice(name="kagome", occupy="site", bond_probability=0.9), 0.9),
        (Lattice(name="cubic", site_probability=0.8), 0.6),
        (Spheres(), 1.2),
        (Spheres(dimension=2, core=0.5), 1.9),
        (Sticks(nematic_order=0.6, length_spread=0.5), 14.0),
        (percolab.Mixture(share=0.5), 0.005),
        (percolab.Ellipsoids(), 0.6),
    ],
    ids=str,
)
def test_a_small_box_matches_a_dense_solve(model, density):
    sample = model.sample_box(density, 100)
    steps, volume = steps_of(sample)
    vectors = np.diag(sample.box) if sample.vectors is None else sample.vectors
    for axis, normal in enumerate(np.linalg.inv(vectors).T):
        along = steps @ normal / np.linalg.norm(normal)
        resistors = [(a, b, x, 2.5) for (a, b), x in zip(sample.contacts, along, strict=True)]
        currents, power = dense_currents(resistors)
        found = sample.conductance(density, axis, junction=2.5, rtol=1e-12)
        assert power > 0.01
        assert found.value == pytest.approx(power / volume, rel=1e-9)
        assert found.currents == pytest.approx(currents, abs=1e-5 * abs(currents).max())


@settings(max_examples=25)
@given(
    st.sampled_from(
        [
            (Sticks(), 9.0),
            (Sticks(length_spread=1.0, nematic_order=0.5), 5.0),
            (Rods(aspect_ratio=6, length_spread=0.4), 0.04),
            (Rods(aspect_ratio=1.5), 0.7),
        ]
    ),
    st.sampled_from([(1, 1), (0, 3), (1, 1e-3), (1e-4, 1), (2e6, 1e7)]),
    st.integers(0, 1000),
)
def test_rods_with_a_resistance_match_a_dense_solve(system, resistances, seed):
    (model, density), (junction, body) = system, resistances
    sample, scale = model.sample_box(density, 25, seed=seed), max(resistances)
    currents, power = dense_currents(with_rods(sample, 1, junction / scale, body / scale))
    found = sample.conductance(density, 1, junction=junction, body=body, rtol=1e-13)
    assert found.value * scale == pytest.approx(power / np.prod(sample.box), rel=1e-7, abs=1e-10)
    assert found.currents * scale == pytest.approx(currents[: len(sample.contacts)], abs=1e-4)


@pytest.mark.parametrize("small", [1e-5, 1e-7, 3e-9, 1e-12, 1e-200])
def test_a_vanishing_resistance_approaches_none(small):
    sample = Sticks().sample_box(10, 2000)
    for tiny, none in (((1, small), (1, 0)), ((small, 1), (0, 1))):
        near, limit = (sample.conductance(10, junction=j, body=b) for j, b in (tiny, none))
        assert near.value == pytest.approx(limit.value, rel=10 * small + 1e-7)
        assert np.std(near.currents - limit.currents) < 0.003 * np.std(limit.currents)


@pytest.mark.parametrize("model", [Lattice(), Spheres(), Sticks(nematic_order=0.7)], ids=str)
def test_it_is_zero_exactly_when_nothing_wraps(model):
    top = {"lattice": 0.7, "spheres": 1.0, "sticks": 13.0}[model.key]
    for seed in range(5):
        sample = model.sample_box(top, 400, seed=seed)
        for axis, mark in enumerate(sample._graph().wraps_at()):
            before = sample.conductance(mark * (1 - 1e-12), axis)
            assert before.value == 0
            assert not before.currents.any()
            assert sample.conductance(mark, axis).value > 1e-6


@pytest.mark.parametrize(("name", "dimension", "slope"), [("square", 2, 2), ("cubic", 3, 1.5)])
def test_one_missing_bond_gives_the_known_slope(name, dimension, slope):
    whole = Lattice(name=name).sample_box(1.0, 4096)
    assert whole.conductance(1.0).value == pytest.approx(1, abs=1e-12)
    marks = np.where(np.arange(len(whole.contacts)) == 77, 1.0, 0.0)
    cut = replace(whole, contact_appears=marks)
    loss = 1 - np.mean([cut.conductance(0.5, axis).value for axis in range(dimension)])
    assert loss * len(marks) == pytest.approx(slope, rel=1e-3)


def test_rods_end_to_end_and_side_by_side_add_in_series():
    """Two rods of length 5 + 1 in a ring of 9: tip to tip once, and overlapping by 2 once."""
    ring = Sample(
        top=1.0,
        body="rod",
        positions=np.array([[0.0, 0, 0], [3.0, 0, 0]]),
        axes=np.array([[2.5, 0, 0], [-2.5, 0, 0]]),
        diameter=1.0,
        appears=np.zeros(2),
        contacts=np.array([[0, 1], [1, 0]]),
        shifts=np.array([[0, 0, 0], [1, 0, 0]]),
        contact_appears=np.zeros(2),
        box=(9.0, 2.0, 2.0),
    )
    found, resistance = ring.conductance(1, junction=0.5, body=12), 2 * 0.5 + 9 * 12 / 6
    assert found.value == pytest.approx(9**2 / resistance / 36)
    assert found.currents == pytest.approx([9 / resistance] * 2)


def test_a_snapshot_conducts_around_a_periodic_box_and_between_electrodes():
    grid = np.indices((6, 5, 4)).reshape(3, -1).T * 2.0
    sample = Snapshot(grid, [12, 10, 8]).sample(2.1)
    assert sample.conductance(1.9).value == 0
    assert sample.conductance(2.0, 2).value == pytest.approx(1 / 2)  # 1/(R · spacing)
    slab = replace(sample, periodic=(True, True, False))
    across, within = slab.conductance(2.0, 2), slab.conductance(2.0, 0)
    assert across.value == pytest.approx(1 / 2)
    assert within.value == pytest.approx(1 / 2 * 4 / 3)  # four layers, between the outer two
    assert np.isclose(abs(across.currents), 2).sum() == 6 * 5 * 3
    assert not across.currents[sample.shifts[:, 2] != 0].any()


def test_a_snapshot_of_rods_conducts_like_the_sample_that_it_was_taken_from():
    box = Rods(aspect_ratio=8).sample_box(0.04, 500)
    shapes = {"diameter": 1, "rod_length": 8, "directions": box.axes}
    frame = Snapshot(box.positions, box.box, contact="surfaces", **shapes).sample(0.0)
    assert frame.conductance(0, body=2).value == pytest.approx(box.conductance(0.04, body=2).value)


def test_a_tilted_box_gives_the_same_as_an_upright_one():
    grid = np.indices((6, 6)).reshape(2, -1).T * 1.0
    sample = Snapshot(grid, [[6, 0], [2, 6]]).sample(1.1)
    assert [sample.conductance(1.1, axis).value for axis in (0, 1)] == pytest.approx([1, 1])


def test_what_has_no_answer_is_refused():
    box, rods = Spheres().sample_box(1.0, 100), Sticks().sample_box(10, 100)
    flat = Snapshot(np.indices((4, 4, 1)).reshape(3, -1).T, [4, 4, 4]).sample(1.1)
    for call, words in [
        (lambda: box.conductance(1.5), "density must be a number from 0 to 1"),
        (lambda: box.conductance(1, 3), "axis must be"),
        (lambda: box.conductance(1, body=1), "only sticks and rods"),
        (lambda: box.conductance(1, junction=0), "infinite"),
        (lambda: box.conductance(1, junction=-1), "junction must be"),
        (lambda: box.conductance(1, junction=float("nan")), "junction must be"),
        (lambda: Spheres().sample(1, 2).conductance(1), "needs a sample of a box"),
        (lambda: replace(rods, periodic=(False, True)).conductance(10, body=1), "periodic axis"),
        (lambda: replace(flat, periodic=(True, True, False)).conductance(1), "no extent"),
    ]:
        with pytest.raises(InputError, match=words):
            call()


def test_a_short_circuit_is_refused():
    pair = Snapshot([[0, 0], [0.2, 1]], [2, 2]).sample(1.5)
    with pytest.raises(InputError, match="without resistance"):
        replace(pair, periodic=(False, True)).conductance(1.5)


def test_a_solve_that_is_cut_short_is_an_error(monkeypatch):
    monkeypatch.setattr(kirchhoff, "_ITERATIONS", 2)
    with pytest.raises(SolveError, match="did not converge"):
        Spheres().sample_box(1.0, 1000).conductance(1.0)
    with pytest.raises(SolveError):
        Spheres().conductivity(1.0)


@pytest.mark.parametrize("potential", [0.0, np.nan])
def test_a_solver_that_claims_a_wrong_answer_is_caught(monkeypatch, potential):
    monkeypatch.setattr("scipy.sparse.linalg.cg", lambda _, b, **k: (np.full(len(b), potential), 0))
    with pytest.raises(SolveError):
        Spheres().sample_box(1.0, 1000).conductance(1.0)
