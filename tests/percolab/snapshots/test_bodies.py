"""Surfaces, pairs of types and molecules, against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import cKDTree

from percolab import InputError, Snapshot
from percolab.structure import search
from tests import brute_force
from tests.percolab.snapshots.systems import System, random_system, systems

NEAR = 1e-8  # the boxes are about 1 wide
SURFACES = {"contact": "surfaces"}


def wraps_at(snapshot):
    return snapshot.threshold().frames[0].wraps_at


@settings(max_examples=70)
@given(systems())
def test_wrapping_against_brute_force(system):
    [found], links = system.snapshot().threshold().frames, system.links()
    for axis, gap in enumerate(found.wraps_at):
        if gap is None:
            assert not system.percolates(links, axis, np.inf)
        else:
            assert system.percolates(links, axis, gap + NEAR)
            assert not system.percolates(links, axis, gap - NEAR)


@settings(max_examples=70)
@given(systems(), st.floats(-0.2, 0.5))
def test_clusters_and_samples_against_brute_force(system, gap):
    gap = gap + 1e-3 if "contact" in system.options else abs(gap) + 1e-3
    gap = max(gap, NEAR - system.bodies()[0].max())
    snapshot, links = system.snapshot(), system.links()
    found, sample = snapshot.clusters(gap), snapshot.sample(0.6)
    for labels in (found.labels, sample.clusters(gap).labels):
        parts = [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]
        assert sorted(parts) == sorted(system.parts(links, gap))
    axes = range(len(system.vectors))
    assert found.wraps == tuple(system.percolates(links, axis, gap) for axis in axes)
    assert found.wraps == tuple(sample.clusters(gap).windings[:, 1 + a].any() for a in axes)
    assert found.wraps == snapshot.statistics(gap).frames[0].wraps


@settings(max_examples=70)
@given(systems(), st.integers(0, 99))
def test_shifting_permuting_and_rotating_change_nothing(system, seed):
    here, there = system.snapshot(), system.moved(np.random.default_rng(seed)).snapshot()
    assert wraps_at(there) == pytest.approx(wraps_at(here), abs=NEAR)
    assert there.clusters(0.2).to_dict() == here.clusters(0.2).to_dict()


@settings(max_examples=40)
@given(systems())
def test_a_samples_contacts_say_where_they_are_and_occur_once(system):
    sample, (diameters, axes, halves) = system.snapshot().sample(0.3), system.bodies()
    (first, second), count = sample.contacts.T, len(sample.contacts)
    centres = np.vstack(
        [sample.positions[first], sample.positions[second] + sample.shifts @ sample.vectors]
    )
    both, rows = np.append(first, second), np.arange(count)
    distances = brute_force.segment_distances(centres, axes[both], halves[both], rows, rows + count)
    assert sample.distances == pytest.approx(distances, abs=NEAR)
    is_joint = sample.contact_appears == -diameters.max()
    gaps = distances - (diameters[first] + diameters[second]) / 2
    assert sample.contact_appears[~is_joint] == pytest.approx(gaps[~is_joint], abs=NEAR)
    assert is_joint.sum() >= len(system.joints)
    ends = zip(first, second, sample.shifts, strict=True)
    assert len({min((a, b, *shift), (b, a, *-shift)) for a, b, shift in ends}) == count


@pytest.mark.parametrize("shape", ["points", "spheres", "both"])
@pytest.mark.parametrize("periodic", [(True, True, True), (False, True, False), (True, True)])
def test_many_cells_and_slabs_lose_no_contact(shape, periodic, rng, monkeypatch):
    monkeypatch.setattr(search, "_SLAB", 50)
    monkeypatch.setattr(search, "_THINNEST_SLAB", 1.5)
    system = random_system(rng, 250, periodic, shape, size=0.25)
    expected = sorted(link[0] for link in system.links(images=1) if link[0] <= 0.15)
    assert len(expected) > 100
    assert np.sort(system.snapshot().sample(0.15).contact_appears) == pytest.approx(expected)


@pytest.mark.parametrize("gap", [-0.5, 0.0, 0.3])
def test_a_few_large_spheres_among_many_small_ones(gap, rng):
    points, diameters = rng.random((20_000, 3)) * 30, np.repeat([14, 5, 0.4], [2, 30, 19_968])
    tree, expected = cKDTree(points, boxsize=30), set()
    for a, near in enumerate(tree.query_ball_point(points, np.maximum(diameters + gap, 0))):
        apart = np.linalg.norm((points[near] - points[a] + 15) % 30 - 15, axis=1)
        touching = np.array(near, int)[apart <= (diameters[near] + diameters[a]) / 2 + gap]
        expected |= {(min(a, b), max(a, b)) for b in touching if a != b}
    sample = Snapshot(points, (30, 30, 30), diameter=diameters, **SURFACES).sample(gap)
    assert sorted(map(tuple, np.sort(sample.contacts, axis=1))) == sorted(expected)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e7])
@pytest.mark.parametrize("periodic", [True, (True, False, False)])
def test_equal_spheres_give_the_distance_less_the_diameter(scale, periodic, rng):
    points, box = rng.random((3, 400, 3)) * 8 * scale, np.full(3, 8 * scale)
    centres = Snapshot(points, box, periodic=periodic)
    surfaces = Snapshot(points, box, periodic=periodic, diameter=1.5 * scale, **SURFACES)
    assert surfaces.threshold().value / scale == pytest.approx(
        centres.threshold().value / scale - 1.5
    )
    assert surfaces.threshold().stderr == pytest.approx(centres.threshold().stderr)
    for layers in ("ball", "graph"):
        roots = (
            each.surface_activity([1, 3], "half-space", layers).roots
            for each in (centres, surfaces)
        )
        for distance, gap in zip(*roots, strict=True):
            assert gap.value / scale == pytest.approx(distance.value / scale - 1.5, abs=0.004)
            assert gap.stderr == pytest.approx(distance.stderr, rel=0.5)


@pytest.mark.parametrize("thickness", [0, 1e-6])
def test_spheres_on_a_substrate_percolate_as_disks(thickness, rng):
    points, sizes = rng.random((6000, 3)) * (70, 70, thickness), rng.uniform(0.5, 1.5, 6000)
    film = Snapshot(points, (70, 70, 5), periodic=(True, True, False), diameter=sizes, **SURFACES)
    disks = Snapshot(points[:, :2], (70, 70), diameter=sizes, **SURFACES)
    assert film.threshold().value == pytest.approx(disks.threshold().value, abs=1e-9)
    assert film.clusters(0.1).sizes.tolist() == disks.clusters(0.1).sizes.tolist()


def test_a_crystal_of_touching_spheres_percolates_at_no_gap():
    points = 0.1 * np.array(list(itertools.product(range(7), repeat=3)))
    snapshot = Snapshot(points, (0.7, 0.7, 0.7), diameter=0.1, **SURFACES)
    assert wraps_at(snapshot) == pytest.approx((0, 0, 0), abs=1e-12)
    assert snapshot.clusters(0).sizes.tolist() == [343]
    assert snapshot.sample(0).clusters(0).wraps.all()
    assert len(snapshot.clusters(-1e-6).sizes) == 343
    assert snapshot.surface_activity(1).roots[0].value == pytest.approx(0, abs=1e-5)


def test_parallel_rods_touch_tip_to_tip_and_side_by_side():
    points = np.array(list(itertools.product(range(3), repeat=3))) * (10, 1.5, 3)
    rods = {"diameter": 1, "rod_length": 9.75, "directions": (2, 0, 0), **SURFACES}
    assert wraps_at(Snapshot(points, (30, 4.5, 9), **rods)) == pytest.approx((0.25, 0.5, 2))


def test_rods_that_cross_in_the_plane_percolate_at_any_gap(rng):
    rods = {"diameter": 0.05, "rod_length": 3, "directions": rng.normal(size=(500, 2)), **SURFACES}
    snapshot = Snapshot(rng.random((500, 2)) * 15, (15, 15), **rods)
    assert snapshot.threshold().value == pytest.approx(-0.05)
    assert "axes that cross percolate by themselves" in snapshot.threshold().note
    assert snapshot.surface_activity(1).roots[0].value == pytest.approx(-0.05, abs=1e-5)


@pytest.mark.parametrize("layers", ["ball", "graph"])
@pytest.mark.parametrize("mode", ["origin", "half-space"])
def test_every_rod_as_an_origin_against_brute_force(mode, layers, rng):
    count, vectors = 30, np.array([[9, 0], [2, 8.0]])
    points, axes = rng.random((count, 2)) @ vectors, brute_force.directions(rng, count, 2)
    rods = {"diameter": 0.3, "rod_length": 1.5, "directions": axes, **SURFACES}
    curves = Snapshot(points, vectors, **rods).surface_activity([1, 2, 3], mode, layers).curves
    shifts = np.array([(0, 0), *(s for s in itertools.product(range(-2, 3), repeat=2) if any(s))])
    places, axes = ((shifts @ vectors)[:, None] + points).reshape(-1, 2), np.tile(axes, (25, 1))
    pairs = np.indices((len(places),) * 2).reshape(2, -1)
    gaps = brute_force.segment_distances(places, axes, np.full(len(axes), 0.6), *pairs) - 0.3
    gaps = gaps.reshape(len(places), -1)
    walls = [(1, 0), (-1, 0), (0, 1), (0, -1)] if mode == "half-space" else [(0, 0)]

    def activity(origin, wall, order, gap):
        apart, steps = places - points[origin], {origin: 0}
        exists = apart @ wall + (layers == "graph") * 0.6 * abs(axes @ wall) >= 0
        for node in (queue := [origin]):
            beyond = np.linalg.norm(apart[node]) > (order - 1) * (1.5 + gap)
            outside = steps[node] == order if layers == "graph" else beyond
            if not outside:
                fresh = [n for n in np.flatnonzero((gaps[node] <= gap) & exists) if n not in steps]
                steps |= dict.fromkeys(fresh, steps[node] + 1)
                queue += fresh
            yield outside

    for (order, curve), level in itertools.product(curves.items(), (200, 900)):
        starts = itertools.product(range(count), walls)
        counts = [sum(activity(*start, order, curve.density[level])) for start in starts]
        assert curve.mean[level] == pytest.approx(np.mean(counts))


def test_types_that_cannot_touch_are_no_origins(rng):
    points, types = rng.random((900, 3)) * 8, np.tile(["A", "solvent", "A"], 300)
    paired = Snapshot(points, (8, 8, 8), types=types, pairs="A-A")
    alone = Snapshot(points[types == "A"], (8, 8, 8))
    assert wraps_at(paired) == pytest.approx(wraps_at(alone))
    for ours, theirs in zip(
        *(each.surface_activity([1, 2]).roots for each in (paired, alone)), strict=True
    ):
        assert ours.value == pytest.approx(theirs.value)
    assert len(paired.clusters(1).sizes) == len(alone.clusters(1).sizes) + 300


def test_rare_linkers_are_found_among_many_that_cannot_touch(rng):
    points, types = rng.random((20_000, 3)) * 20, np.repeat(["linker", "A"], [40, 19_960])
    found = wraps_at(Snapshot(points, (20, 20, 20), types=types, pairs="A-linker"))
    linkers = np.array(wraps_at(Snapshot(points[:40], (20, 20, 20))))
    assert (linkers / 2 <= found).all()
    assert (found < linkers / 2 + 0.3).all()  # some A lies near the middle between two linkers


def test_names_with_hyphens_and_a_frame_that_lacks_a_type():
    line = [(x, 0) for x in range(4)]
    types = [["Na+", "Cl-"] * 2, ["Na+"] * 4]
    for pairs in ("Na+-Cl-", "Cl--Na+", [("Cl-", "Na+")], "Na+ - Cl-"):
        found = Snapshot([line, line], (4, 9), types=types, pairs=pairs).threshold()
        assert [frame.wraps_at[0] for frame in found.frames] == [pytest.approx(1), None]


def test_a_chain_longer_than_the_box_is_followed_link_by_link(rng):
    """It runs one and a half times along a, and its ends meet nothing."""
    chain = np.column_stack([np.arange(16.0), 0.4 * np.arange(16)])
    bridge = [(2, 2.8)]  # 2 from both turns of the chain, and 1.86 from the nearest beads
    points, labels = np.vstack([chain, bridge]) % (10, 50), np.append(np.zeros(16, int), -1)
    joints = [(a, a + 1, (int(a == 9), 0, 0)) for a in range(15)]
    system = System(points, np.diag([10.0, 50]), (True, True), {"molecules": labels}, joints)
    gap, links = wraps_at(system.moved(rng).snapshot())[0], system.links()
    assert 1.8 < gap < 2
    assert system.percolates(links, 0, gap + NEAR)
    assert not system.percolates(links, 0, gap - NEAR)
    assert system.snapshot().clusters(0.1).sizes.tolist() == [16, 1]


def test_a_bonded_network_wraps_by_itself_and_has_no_activity():
    ring = {"bonds": [(n, (n + 1) % 5) for n in range(5)]}
    snapshot = Snapshot([(x, 0) for x in range(5)], (5, 3), **ring)
    assert wraps_at(snapshot) == pytest.approx((0, 3))
    assert "molecules percolate by themselves" in snapshot.threshold().note
    activity = snapshot.surface_activity([1, 2])
    assert not activity.curves
    assert all("not defined for molecules" in root.note for root in activity.roots)


@pytest.mark.parametrize("periodic", [True, (False, True)])
def test_a_frame_conducts_through_its_gaps_and_joints(periodic):
    """Two rows of five, with one contact or joint in each step along a, and none between rows."""
    points = [(2 * x, 3 * y) for y in range(2) for x in range(5)]
    options = {"diameter": 2.5, "molecules": np.arange(10) // 2 * np.repeat([1, -1], 5), **SURFACES}
    sample = Snapshot(points, (10, 6), periodic=periodic, **options).sample(0.0)
    length, links = (10, 5) if periodic is True else (8, 4)
    assert sample.conductance(-0.4).value == pytest.approx(2 / links * length / 6)
    assert sample.conductance(-0.6).value == 0


POINTS = [(0, 0, 0), (1, 1, 1)]
RODS = {"diameter": 1, "rod_length": 3, "directions": (0, 0, 1), **SURFACES}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"diameter": [1, -2], **SURFACES},
            "particle 2 of frame 1 has a negative size: -2 in diam",
        ),
        ({"diameter": [np.nan, 1], **SURFACES}, "particle 1 of frame 1 has an impossible size"),
        ({"diameter": [1, 1, 1], **SURFACES}, "diameter must be a number, or one for each"),
        (RODS | {"directions": [(0, 0, 1), (0, 0, 0)]}, "particle 2 .* has a direction of zero"),
        (RODS | {"directions": (1, 0)}, "directions must be a vector"),
        (RODS | {"directions": None}, "no directions for its rods"),
        (
            RODS | {"rod_length": 7},
            "longer than the box: it measures 7, and the box is 6 wide along c",
        ),
        (RODS | {"rod_length": 9, "directions": (1, 1, 1)}, "longer than the box"),
        (RODS | {"rod_length": 0.5}, "less than its diameter of 1; .* tip to tip"),
        (RODS | {"rod_length": None}, "give a rod length"),
        (SURFACES, "no radii or diameters; give a diameter"),
        ({"diameter": 1}, "diameter has an effect only with contact by surfaces"),
        ({"contact": "edges"}, "one of centres, surfaces"),
        ({"pairs": "A-B"}, "no type 'A'; it names no types"),
        ({"pairs": "A-C", "types": ["A", "B"]}, "no type 'C'; it has A, B"),
        ({"pairs": "A,B", "types": ["A", "B"]}, "pairs of types, such as Si-O"),
        ({"bonds": [(0, 2)]}, "names particle 2, but they count from 0 to 1"),
        ({"molecules": [0.5, 1]}, "molecules must be a whole number for each"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        Snapshot(POINTS, (8, 8, 6), **options)
