from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from percolab import (
    Cactus,
    InputError,
    Lattice,
    LongRange,
    MarkovTree,
    Platelets,
    Rods,
    Spheres,
    Sticks,
    Tree,
)
from tests.brute_force import segment_distances, wrapped_axes

CASES = [
    (Spheres(dimension=2), 1.3),
    (Spheres(layers="graph"), 0.6),
    (Rods(aspect_ratio=4), 0.05),
    (Rods(aspect_ratio=4, layers="graph", nematic_order=0.5), 0.05),
    (Sticks(length_spread=0.3), 4.0),
    (Platelets(layers="graph"), 0.2),
    (Lattice(name="kagome"), 0.5),
    (Lattice(name="diamond", occupy="site"), 0.45),
    (Tree(degrees=[3, 4]), 0.5),
    (MarkovTree(), 0.6),
    (LongRange(), 0.25),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "density"), CASES, ids=lambda case: getattr(case, "identity", "")
)
def test_samples_average_to_the_surface_activity(model, density):
    mode, orders, count = model.modes[-1], (1, 2), 600
    samples = (model.sample(1.1 * density, 2, mode, seed=seed) for seed in range(count))
    counts = np.array([sample.surface_activity(density, orders)[:, 0] for sample in samples])
    expected = model.surface_activity(density, orders, mode, rtol=0.005).activity
    assert np.all(np.abs(counts.mean(axis=0) - expected) < 4 * counts.std(axis=0) / count**0.5)


def test_the_contacts_of_spheres_are_the_near_pairs():
    sample = Spheres().sample(0.8, 4, "half-space", seed=3)
    near = np.argwhere(np.triu(squareform(pdist(sample.positions)) <= 1, 1))
    assert sorted(map(sorted, sample.contacts.tolist())) == near.tolist()
    assert sample.contact_appears.tolist() == sample.appears[sample.contacts].max(axis=1).tolist()
    assert (sample.positions[0].tolist(), sample.appears[0]) == ([0, 0, 0], 0)
    assert sample.positions[:, 0].min() == 0


def test_the_contacts_of_rods_are_the_near_axes():
    sample = Rods(aspect_ratio=4).sample(0.05, 2, seed=1)
    pairs = np.argwhere(np.triu(squareform(pdist(sample.positions)) <= 4, 1))
    halves = np.linalg.norm(sample.axes, axis=1)
    apart = segment_distances(sample.positions, sample.axes / halves[:, None], halves, *pairs.T)
    near = pairs[apart <= 1].tolist()
    assert sorted(map(sorted, sample.contacts.tolist())) == near != []


def test_a_lattices_bonds_are_one_long():
    sample = Lattice(name="martini").sample(1.0, 6)
    first, second = sample.positions[sample.contacts.T]
    assert np.linalg.norm(first - second, axis=1) == pytest.approx(1)
    assert pdist(sample.positions).min() == pytest.approx(1)


def test_graph_layers_count_shortest_paths():
    sample, densities = Spheres(dimension=2, layers="graph").sample(2.0, 5, seed=2), [1.9, 1.2, 1.5]
    for density, counts in zip(
        densities, sample.surface_activity(densities, range(1, 6)).T, strict=True
    ):
        graph = nx.Graph([(0, 0), *sample.contacts[sample.contact_appears <= density].tolist()])
        steps = list(nx.single_source_shortest_path_length(graph, 0).values())
        assert counts.tolist() == [steps.count(order) for order in range(1, 6)]


@pytest.mark.parametrize(
    ("wish", "message"),
    [
        (lambda: Spheres().sample(1, 200), "more than the limit of 200,000"),
        (lambda: Tree(degrees=9).sample(0.5, 30), "more than the limit"),
        (lambda: Lattice(name="fcc").sample(0.5, 500), "more than the limit"),
        (lambda: Spheres(dimension=4).sample(1, 2), "2 or 3 for a sample"),
        (lambda: replace(Spheres().sample(1, 2), periodic=(False,) * 3), "periodic needs a box"),
        (lambda: Cactus().sample(0.5, 2), "has no samples"),
        (lambda: Lattice().sample(1.5, 2), "density must be from 0 to 1"),
    ],
)
def test_bad_wishes_are_refused(wish, message):
    with pytest.raises(InputError, match=message):
        wish()


@pytest.mark.parametrize(
    ("model", "top"),
    [
        (Spheres(dimension=2), 2.0),
        (Rods(aspect_ratio=5), 0.08),
        (Lattice(name="kagome", occupy="site"), 1),
    ],
    ids=["disks", "rods", "kagome"],
)
def test_a_box_wraps_as_a_plain_search_says(model, top):
    sample = model.sample_box(top, 300, seed=4)
    assert len(sample) == pytest.approx(300, rel=0.25)
    assert np.all((sample.positions >= 0) & (sample.positions < sample.box))
    first, second = sample.positions[sample.contacts.T]
    reach = getattr(model, "aspect_ratio", 1)
    assert np.linalg.norm(second + sample.shifts * sample.box - first, axis=1).max() <= reach + 1e-6

    for density, wraps in ((np.nextafter(sample.wraps_from, 0), False), (sample.wraps_from, True)):
        present, clusters = sample.contact_appears <= density, sample.clusters(density)
        shifts = np.pad(sample.shifts, ((0, 0), (0, 3 - len(sample.box))))
        links = list(zip(*sample.contacts[present].T, shifts[present], strict=True))
        axes = wrapped_axes(len(sample), links)
        assert axes.any() == clusters.wraps.any() == wraps
        lit = [link for link in links if clusters.wraps[link[0]]]
        assert wrapped_axes(len(sample), lit).tolist() == axes.tolist()
        for members in nx.connected_components(nx.Graph(sample.contacts[present].tolist())):
            [label] = set(clusters.labels[list(members)])
            assert np.count_nonzero(clusters.labels == label) == len(members)


@pytest.mark.parametrize("occupy", ["bond", "site"])
def test_a_lattice_with_open_axes_must_be_spanned(occupy):
    sample = replace(Lattice(occupy=occupy).sample_box(1, 100, seed=2), periodic=(False, False))
    inside, first = ~sample.shifts.any(axis=1), sample.wraps_from
    for p in (np.nextafter(first, 0), first, 0.8):
        graph = nx.Graph(sample.contacts[inside & (sample.contact_appears <= p)].tolist())
        parts = map(list, nx.connected_components(graph))
        spanning = [part for part in parts if np.ptp(sample.positions[part], axis=0).max() > 8.5]
        wraps = sample.clusters(p).wraps
        assert set(np.flatnonzero(wraps)) == set().union(*spanning)
        assert wraps.any() == (p >= first)
