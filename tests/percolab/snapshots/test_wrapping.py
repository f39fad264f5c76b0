"""A snapshot's results against slow, plain versions."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from percolab import InputError, Snapshot, Spheres
from percolab.snapshots.series import error_of_mean
from tests import brute_force


@st.composite
def configurations(draw):
    """Positions, tilted box vectors, and which of these are periodic."""
    dimension, count = draw(st.sampled_from([2, 3])), draw(st.integers(1, 14))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    vectors = np.diag(rng.uniform(1, 1.8, dimension))
    vectors += np.tril(rng.uniform(-0.6, 0.6, (dimension, dimension)), -1)
    vectors = vectors @ np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]
    vectors *= draw(st.sampled_from([1e-9, 1, 300]))
    periodic = draw(st.tuples(*[st.sampled_from([True, True, True, False])] * dimension))
    return rng.random((count, dimension)) @ vectors, vectors, periodic


def all_links(positions, vectors, periodic):
    """(distance, a, b, shift), nearest first."""
    links = []
    for shift in itertools.product(*[range(-2, 3) if each else [0] for each in periodic]):
        gaps = positions[None] + np.array(shift) @ vectors - positions[:, None]
        for (a, b), distance in np.ndenumerate(np.linalg.norm(gaps, axis=2)):
            if (b, *shift) > (a, *[0] * len(shift)):
                links.append((distance, a, b, (*shift, 0)[:3]))
    return sorted(links)


def percolates(positions, vectors, periodic, links, axis, distance, cluster=None):
    """Whether any cluster wraps or spans this axis; or one `cluster`, given its own links."""
    near = [link[1:] for link in links if link[0] <= distance]
    if periodic[axis]:
        return brute_force.wrapped_axes(len(positions), near)[axis]
    normal = np.linalg.inv(vectors)[:, axis]
    height = positions @ normal / np.linalg.norm(normal)
    graph = nx.Graph([link[:2] for link in near])
    graph.add_nodes_from(range(len(positions)))
    return any(
        max(height[list(part)].min() - height.min(), height.max() - height[list(part)].max())
        <= distance / 2
        for part in ([cluster] if cluster else nx.connected_components(graph))
    )


def wraps_at(positions, vectors, periodic):
    return Snapshot(positions, vectors, periodic=periodic).threshold().frames[0].wraps_at


@settings(max_examples=80)
@given(configurations())
def test_wrapping_against_brute_force(configuration):
    links = all_links(*configuration)
    for axis, distance in enumerate(wraps_at(*configuration)):
        assert percolates(*configuration, links, axis, distance * (1 + 1e-9))
        assert not distance or not percolates(*configuration, links, axis, distance * (1 - 1e-9))


@settings(max_examples=80)
@given(configurations(), st.integers(0, 99))
def test_box_vectors_and_the_order_change_nothing(configuration, seed):
    (positions, vectors, periodic), rng = configuration, np.random.default_rng(seed)
    shifts = rng.integers(-40, 40, positions.shape) * periodic + rng.random(len(vectors))
    moved = rng.permutation(positions + shifts @ vectors)
    assert wraps_at(moved, vectors, periodic) == pytest.approx(
        wraps_at(*configuration), rel=1e-9, abs=0
    )


@settings(max_examples=60)
@given(configurations(), st.floats(0.3, 1))
def test_clusters_against_brute_force(configuration, share):
    positions, vectors, periodic = configuration
    distance = share / np.linalg.norm(np.linalg.inv(vectors), axis=0).max() / 2
    graph = nx.Graph([link[1:3] for link in all_links(*configuration) if link[0] <= distance])
    graph.add_nodes_from(range(len(positions)))
    found = Snapshot(positions, vectors, periodic=periodic).clusters(distance)
    parts = [frozenset(np.flatnonzero(found.labels == n)) for n in range(len(found.sizes))]
    assert set(parts) == set(map(frozenset, nx.connected_components(graph)))
    assert list(found.sizes) == list(map(len, parts)) == sorted(found.sizes, reverse=True)
    links = all_links(*configuration)
    axes = range(len(vectors))
    assert found.wraps == tuple(percolates(*configuration, links, a, distance) for a in axes)


@settings(max_examples=80)
@given(configurations(), st.floats(0.2, 1))
def test_a_sample_against_brute_force(configuration, share):
    positions, vectors, periodic = configuration
    links, axes = all_links(*configuration), range(len(vectors))
    top = 1.5 / np.linalg.norm(np.linalg.inv(vectors), axis=0).max()  # particles meet their images
    sample = Snapshot(positions, vectors, periodic=periodic).sample(top)
    found, near = sample.clusters(share * top), [link for link in links if link[0] <= share * top]

    graph = nx.Graph([link[1:3] for link in near])
    graph.add_nodes_from(range(len(positions)))
    for part in map(sorted, nx.connected_components(graph)):
        [label] = set(found.labels[part])
        own = [link for link in near if link[1] in part]
        expected = [percolates(*configuration, own, a, share * top, part) for a in axes]
        windings = found.windings[found.windings[:, 0] == label, 1:]
        assert windings.any(axis=0)[: len(axes)].tolist() == expected
        assert found.wraps[part].tolist() == [any(expected)] * len(part)
        assert found.sizes[label] == len(part)

    def any_percolates(distance):
        return any(percolates(*configuration, links, axis, distance) for axis in axes)

    first = sample.wraps_from
    assert not any_percolates(top) if first is None else any_percolates(first * (1 + 1e-9))
    assert not first or not any_percolates(first * (1 - 1e-9))


@pytest.mark.parametrize("top", [0.1, 0.25])
@pytest.mark.parametrize("periodic", list(itertools.product([True, False], repeat=2)))
def test_a_crystal_and_its_sample_agree_at_its_own_spacing(periodic, top):
    points = 0.1 * np.array(list(itertools.product(range(8), repeat=2)))
    snapshot = Snapshot(points, (0.8, 0.8), periodic=periodic)
    sample = snapshot.sample(top)
    direct, sampled = snapshot.clusters(0.1), sample.clusters(0.1)
    assert (direct.sizes.tolist(), direct.wraps, direct.directions) == ([64], (True, True), 2)
    assert (len(set(sampled.labels)), sampled.wraps.all()) == (1, True)
    assert sample.wraps_from == pytest.approx(0.1)
    assert sample.surface_activity(0.1, 1).item() == 2 + sum(periodic)  # from a corner
    assert (len(snapshot.clusters(0.099).sizes), sample.clusters(0.099).sizes.max()) == (64, 1)
    assert not sample.clusters(0.099).wraps.any()


def test_opening_an_axis_of_a_sample_is_like_opening_that_of_its_snapshot(rng):
    vectors = np.array([[6, 0], [2, 5.0]])
    points = rng.random((60, 2)) @ vectors
    opened = replace(Snapshot(points, vectors).sample(2), periodic=(False, False))
    wrapping = Snapshot(points, vectors, periodic=False).threshold()
    assert opened.wraps_from == pytest.approx(min(wrapping.frames[0].wraps_at))


def test_directions_of_a_line_a_diagonal_and_a_sheet():
    steps = np.arange(10.0)
    shapes = {
        ((True, False, False), 1): [(x, 0, 0) for x in steps],
        ((True, True, False), 1): [(x, x, 0) for x in steps],
        ((False, True, True), 2): [(0, y, z) for y in steps for z in steps],
        ((False, False, False), 0): [(x, 0, 0) for x in steps[:-1]],
    }
    for expected, points in shapes.items():
        found = Snapshot(points, (10, 10, 10)).clusters(2**0.5)
        assert (found.wraps, found.directions) == expected


def test_a_slab_says_what_does_not_wrap(rng):
    found = Snapshot(rng.random((3, 4000, 3)) * (20, 20, 8), (20, 20, 200)).threshold()
    assert [frame.wraps_at[2] for frame in found.frames] == [None] * 3
    assert "no cluster wraps c up to" in found.note
    assert found.value == pytest.approx((0.653 / 1.25) ** (1 / 3), rel=0.1)


def test_a_narrow_gap_is_left_out_of_the_mean(rng):
    found = Snapshot(rng.random((500, 3)) * 8, (8, 8, 13)).threshold()
    assert found.value == pytest.approx(np.mean(found.frames[0].wraps_at[:2]))
    assert "along c it takes a far larger distance" in found.note


def test_roots_feel_the_difference_between_few_frames(rng):
    edges = np.array([10, 11, 10.5, 11.5])[:, None, None]
    root = Snapshot(rng.random((4, 900, 3)) * edges, edges * np.eye(3)).surface_activity(1).roots[0]
    assert root.stderr > 0.02 * root.value


def test_an_open_axis_uses_spanning(rng):
    snapshot = Snapshot(rng.random((500, 2)), (1, 1), periodic=(True, False))
    assert "along b the box is not periodic, so it uses spanning" in snapshot.threshold().note
    assert "(wraps a, spans b)" in snapshot.clusters(0.1).summary
    assert snapshot.threshold().stderr is None


@pytest.mark.parametrize(("frames", "memory"), [(10, 0), (30, 0.5), (200, 0.9), (200, 0)])
def test_the_error_allows_for_correlation(frames, memory, rng):
    series = rng.normal(size=(1500, frames + 50))
    for step in range(1, frames + 50):
        series[:, step] += memory * series[:, step - 1]
    errors = np.array([error_of_mean(row[50:])[0] for row in series])
    scatter = series[:, 50:].mean(axis=1).std()
    assert 0.75 < scatter / np.sqrt(np.mean(errors**2)) < 1.15  # ten frames err on the safe side


def test_repeated_frames_do_not_shrink_the_error(rng):
    frames = rng.random((16, 200, 2))
    once, often = (Snapshot(np.repeat(frames, n, 0), (1, 1)).threshold() for n in (1, 8))
    assert often.value == pytest.approx(once.value)
    assert often.stderr == pytest.approx(once.stderr, rel=0.35)


@pytest.mark.parametrize("layers", ["ball", "graph"])
@pytest.mark.parametrize("mode", ["origin", "half-space"])
def test_every_origin_against_brute_force(mode, layers, rng):
    vectors = np.array([[6, 0], [2, 5.0]])
    points = rng.random((40, 2)) @ vectors
    curves = Snapshot(points, vectors).surface_activity([1, 2, 3], mode, layers).curves
    shifts = np.array([(0, 0), *(s for s in itertools.product(range(-2, 3), repeat=2) if any(s))])
    images = (shifts @ vectors)[:, None] + points
    walls = [(1, 0), (-1, 0), (0, 1), (0, -1)] if mode == "half-space" else [(0, 0)]

    def activity(origin, wall, order, distance):
        places = images.reshape(-1, 2) - points[origin]
        radii, steps = np.linalg.norm(places, axis=1), {origin: 0}
        for node in (queue := [origin]):
            outside = (
                steps[node] == order if layers == "graph" else radii[node] > (order - 1) * distance
            )
            if not outside:
                near = np.linalg.norm(places - places[node], axis=1) <= distance
                fresh = [n for n in np.flatnonzero(near & (places @ wall >= 0)) if n not in steps]
                steps |= dict.fromkeys(fresh, steps[node] + 1)
                queue += fresh
            yield outside

    for (order, curve), level in itertools.product(curves.items(), (600, 950)):
        starts = itertools.product(range(len(points)), walls)
        counts = [sum(activity(*start, order, curve.density[level])) for start in starts]
        assert curve.mean[level] == pytest.approx(np.mean(counts))


@pytest.mark.parametrize("frames", [1, 20])
def test_random_points_have_the_roots_of_penetrable_spheres(frames, rng):
    count = 30_000 // frames
    snapshot = Snapshot(rng.random((frames, count, 3)), (1, 1, 1))
    ours = snapshot.surface_activity([1, 2, 4], "half-space").roots
    for root, value in zip(
        ours,
        (*(r.value for r in Spheres().threshold([1, 2], "half-space").roots), 0.61148),
        strict=True,
    ):
        assert root.kind == "estimate"
        assert root.value == pytest.approx((value / count) ** (1 / 3), abs=3.5 * root.stderr)
        assert root.stderr < 0.01 * root.value


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: Snapshot([[0, 0, np.nan]], (1, 1, 1)), "finite numbers"),
        (lambda: Snapshot([], (1, 1, 1)), "rows of 2 or 3"),
        (lambda: Snapshot([[0, 0, 0]], (1, 1)), "3 positive edges"),
        (lambda: Snapshot([[0, 0]], [[1, 1], [2, 2]]), "no volume"),
        (
            lambda: Snapshot([[0, 0]], (4, 9)).clusters(2.1),
            "too large for the box.*half its width, 2",
        ),
        (lambda: Snapshot([[0, 0]], (4, 9)).clusters(1, 2), "frame must be .* from 1 to 1"),
        (lambda: Snapshot([[0, 0]], (4, 9)).surface_activity(33), "from 1 to 32"),
        (lambda: Snapshot(np.zeros((3000, 2)), (4, 9)).threshold(), "at the same place"),
    ],
)
def test_refusals(act, message):
    with pytest.raises(InputError, match=message):
        act()
