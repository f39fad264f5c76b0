"""Lattices and trees on which both the sites and the bonds are random."""

import itertools
import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from percolab import Estimate, InputError, Kind, Lattice, Tree, published, read_scan, scan
from percolab.cli import main
from percolab.kernels.grid import Grid
from percolab.kernels.rng import new_rng
from percolab.methods.end_of_line import up_to_one
from percolab.samplers.occupation import Occupation
from percolab.structure.contacts import as_links

ROUTES = pytest.mark.parametrize("route", ["estimate", "simulate"])
SITE_THRESHOLD = published(Lattice(occupy="site")).value
LIEB = [(0, 1, 0, 0), (1, 0, 1, 0), (0, 2, 0, 0), (2, 0, 0, 1)]
GO_ON = np.zeros(1, bool)


def diluted(occupy, fixed, **options):
    other = "site" if occupy == "bond" else "bond"
    return Lattice(occupy=occupy, **{f"{other}_probability": fixed}, **options)


def subsets(items, probability):
    for mask in itertools.product((False, True), repeat=len(items)):
        kept = list(itertools.compress(items, mask))
        yield kept, probability ** len(kept) * (1 - probability) ** (len(items) - len(kept))


def second_order_by_brute_force(steps, s, b):
    """E[X_2] for one site in a cell: each outer site, through every state of all before it."""
    near = set(steps)
    leads = [(u, (u[0] + x, u[1] + y)) for u in [(0, 0), *steps] for x, y in steps]
    directed = any((-x, -y) not in near for x, y in steps)
    inner = [(u, v) for u, v in leads if v in near and (directed or u == (0, 0) or u < v)]
    outer = [(u, v) for u, v in leads if v not in near and v != (0, 0)]
    total = 0.0
    for (sites, w1), (bonds, w2) in itertools.product(subsets(steps, s), subsets(inner, b)):
        graph = nx.DiGraph() if directed else nx.Graph()
        graph.add_node((0, 0))
        graph.add_edges_from(bond for bond in bonds if set(bond) <= {(0, 0), *sites})
        cluster = nx.descendants(graph, (0, 0))
        ends = [v for u, v in outer if u in cluster]
        total += w1 * w2 * sum(s * (1 - (1 - b) ** ends.count(v)) for v in set(ends))
    return total


@pytest.mark.parametrize(
    ("steps", "directed"),
    [([(1, 0), (0, 1), (-1, 0), (0, -1)], False), ([(1, 0), (0, 1), (1, 1)], True)],
)
def test_polynomials_against_brute_force(steps, directed):
    cell, (s, b) = [(0, 0, *step) for step in steps], (0.7, 0.45)
    expected = second_order_by_brute_force(steps, s, b)
    for occupy, fixed, p in (("bond", s, b), ("site", b, s)):
        model = diluted(occupy, fixed, cell=cell, directed=directed)
        assert model.polynomial(1)(p) == pytest.approx(len(steps) * s * b)
        assert model.polynomial(2)(p) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("occupy", ["bond", "site"])
@pytest.mark.parametrize(
    ("options", "mode"),
    [
        ({}, "origin"),
        ({"name": "triangular"}, "origin"),
        ({"name": "honeycomb"}, "half-space"),
        ({"name": "hypercubic-4"}, "origin"),
        ({"directed": True}, "origin"),
    ],
    ids=str,
)
def test_the_sampler_against_enumeration(options, mode, occupy):
    model, grid = diluted(occupy, 0.7, **options), Grid(0.0, 1.0, 4)
    branching = model.branching(mode)
    order = max(k for k in range(1, 6) if branching.exact(k))
    batch = branching.sample((order,), grid).batch
    means = [batch(2500, new_rng(seed), GO_ON)[0][0] / 2500 for seed in range(40)]
    misses = np.mean(means, axis=0) - model.polynomial(order, mode)(grid.densities)
    assert order >= 2
    assert np.all(np.abs(misses) <= 4 * np.std(means, axis=0) / 40**0.5)


@pytest.mark.parametrize("by_site", [False, True])
def test_sweeps_against_brute_force(by_site):
    pairs, grid = [(0, 1), (1, 2), (2, 0), (2, 3)], Grid(0.0, 1.5, 3)
    batch = Occupation(by_site, 0.6).sweeps(as_links(np.array(pairs), None), 4, 1, grid).batch
    sampled = batch(100_000, new_rng(0), GO_ON)[0][1:] / 100_000
    for level, (swept, fixed) in enumerate([(0, 0.6), (0.5, 0.6), (1, 0.6), (1, 0.9)]):
        s, b = (swept, fixed) if by_site else (fixed, swept)
        expected = np.zeros(2)
        for (sites, w1), (bonds, w2) in itertools.product(subsets(range(4), s), subsets(pairs, b)):
            graph = nx.empty_graph(4)
            graph.add_edges_from(bonds)
            *others, largest = 0, *sorted(map(len, nx.connected_components(graph.subgraph(sites))))
            expected += w1 * w2 * np.array([largest, sum(size**2 for size in others)]) / 4
        assert sampled[:, level] == pytest.approx(expected, abs=0.004)


@pytest.mark.parametrize(
    "model", [diluted("bond", 0.7), diluted("site", 0.7), Tree(site_probability=0.7)], ids=repr
)
def test_samples_have_the_mean_of_the_curves(model):
    samples = [model.sample(0.9, 2, seed=seed) for seed in range(500)]
    counts = [sample.surface_activity(0.8, 2)[0, 0] for sample in samples]
    expected = model.surface_activity(0.8, 2).activity[0]
    assert np.mean(counts) == pytest.approx(expected, abs=3.5 * np.std(counts) / 500**0.5)
    assert all(sample.appears[0] == 0 for sample in samples)


def test_a_box_lacks_its_share_of_sites_or_bonds():
    box = diluted("bond", 0.4).sample_box(1.0, 10_000)
    exists = box.clusters(1.0).labels >= 0
    assert exists.mean() == pytest.approx(0.4, abs=0.02)
    assert exists[box.contacts].all()
    assert box.wraps_from is None
    box = diluted("site", 0.8).sample_box(1.0, 10_000)
    assert len(box.contacts) / len(box) == pytest.approx(2 * 0.8, abs=0.02)
    assert SITE_THRESHOLD < box.wraps_from < 0.8


@pytest.mark.parametrize("s", [0.26, 0.5, 1])
def test_the_bethe_line_is_exact(s):
    tree = Tree(degrees=[5], site_probability=s)
    assert (tree.estimate().kind, tree.estimate().value) == ("exact", pytest.approx(1 / (4 * s)))
    assert tree.threshold(3, "half-space").roots[0].value == pytest.approx(1 / (4 * s))
    assert tree.surface_activity(0.5, 1).activity[0] == pytest.approx(5 * s * 0.5)


def test_a_diluted_tree_below_at_and_above_the_end_of_its_line():
    assert [Tree(site_probability=s).estimate().value for s in (0, 0.4, 0.5)] == [None, None, 1]
    theta = [Tree(site_probability=s).percolation_probability(1) for s in (0, 0.4, 0.5, 0.8)]
    assert theta == [0, 0, 0, pytest.approx(1 - (0.2 / 0.8) ** 3)]


@pytest.mark.slow
@ROUTES
@pytest.mark.parametrize(
    ("name", "s", "b"),
    [("square", 0.8, 0.6669), pytest.param("cubic", 0.5, 0.5562, marks=pytest.mark.tables)],
)
def test_check_values_whichever_is_swept(name, s, b, route):
    """The values are from independent simulations, in boxes of 256 and 48 bonds."""
    for occupy, fixed, expected in (("bond", s, b), ("site", b, s)):
        result = getattr(diluted(occupy, fixed, name=name), route)(rtol=0.0015)
        assert result.value == pytest.approx(expected, rel=0.005)


@pytest.mark.slow
@ROUTES
@pytest.mark.parametrize(
    ("occupy", "pure", "end"), [("bond", 0.5, SITE_THRESHOLD), ("site", SITE_THRESHOLD, 0.5)]
)
def test_the_line_ends_at_the_pure_thresholds(occupy, pure, end, route):
    for fixed, expected in ((0.9999, pure), (end + 1e-4, 1)):
        result = getattr(diluted(occupy, fixed), route)(rtol=0.003)
        assert result.converged
        assert result.value == pytest.approx(expected, abs=3 * result.stderr)
    assert result.value <= 1
    assert "nothing may percolate" in result.note
    assert all(step.value <= 1 for step in result.steps)


@pytest.mark.slow
@ROUTES
@pytest.mark.parametrize("s", [0.34, 0.57])
def test_below_the_site_threshold_there_is_none(s, route):
    seen = []
    result = getattr(diluted("bond", s), route)(progress=seen.append)
    assert (result.value, result.stderr, result.converged) == (None, None, True)
    needed, error = map(float, result.note.split("probability of ")[1].split(";")[0].split("±"))
    assert needed == pytest.approx(SITE_THRESHOLD, abs=3 * error)
    assert all(each.value in (None, 1) for each in seen)
    assert all(box.wrapping.density[-1] <= 1 for box in getattr(result, "boxes", ()))


@pytest.mark.parametrize(("value", "shown"), [(0.9, 0.9), (0.99, 0.99), (1.02, 1), (1.03, None)])
def test_a_value_near_one_is_undecided_within_its_errors(value, shown):
    found = Estimate(value=value, stderr=0.01, kind=Kind.ESTIMATE, method="")
    [result] = up_to_one(iter([found]), "site", 0.5)
    assert result.value == shown
    assert ("nothing may" in result.note) == (value in (0.99, 1.02))
    assert ("0.5150 ± 0.0050" in result.note) == (shown is None)
    assert list(up_to_one(iter([none := replace(found, value=None)]), "site", 0.5)) == [none]


@ROUTES
@pytest.mark.parametrize("s", [0, 0.33])
def test_the_bound_proves_that_nothing_percolates(s, route):
    model = diluted("bond", s)
    result = getattr(model, route)()
    assert (result.value, result.kind) == (None, "exact")
    assert "at least 0.3333" in result.note
    assert model.criteria()["non_backtracking"].value == 1
    assert model.threshold(8, rtol=0.05).roots[0].note == "the curve stays below 1"


@pytest.mark.slow
def test_a_cell_and_directed_bonds_against_a_known_threshold():
    """On the Lieb lattice, a site between two bonds makes one bond of the square lattice."""
    ours = diluted("bond", 0.9, cell=LIEB).estimate(rtol=0.003)
    assert ours.check.agrees
    assert 0.9 * ours.value**2 == pytest.approx(diluted("bond", 0.9).simulate().value, rel=0.015)
    end = published(Lattice(directed=True)).value
    assert diluted("site", 0.85 * end, directed=True).estimate(rtol=0.01).value is None
    assert diluted("site", 1.001 * end, directed=True).estimate(rtol=0.005).value > 0.98


def test_diluted_chains_never_percolate():
    assert diluted("bond", 0.99, cell=[(0, 0, 1, 0)]).estimate().value is None


def test_nothing_known_of_the_plain_lattice_is_claimed():
    for occupy in ("bond", "site"):
        model = diluted(occupy, 0.8)
        assert published(model) is None
        assert {key: each.value for key, each in model.criteria().items()} == {
            "non_backtracking": pytest.approx(1 / (3 * 0.8))
        }
    assert Lattice().criteria()["non_backtracking"].value == pytest.approx(1 / 3)
    assert Lattice(site_probability=1).identity == "lattice"


@pytest.mark.parametrize("occupy", ["bond", "site"])
def test_what_is_swept_cannot_be_fixed(occupy, capsys):
    model = Lattice(occupy=occupy, **{f"{occupy}_probability": 0.8})
    for use in (model.estimate, model.simulate, model.threshold, model.criteria):
        with pytest.raises(InputError, match=f"{occupy} probability cannot be fixed"):
            use()
    assert main(f"estimate lattice --occupy {occupy} --{occupy}-probability 0.8".split()) == 2
    assert "cannot be fixed" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("words", ["estimate lattice", "simulate lattice", "estimate tree"])
def test_a_scan_across_the_end_of_the_line(words, tmp_path, capsys):
    out = tmp_path / "line.csv"
    arguments = f"scan {words} --vary site-probability=0,0.2,0.45,0.8,1 --rtol 0.01 --json".split()
    assert main([*arguments, "--out", str(out)]) == 0
    report, frame = json.loads(capsys.readouterr().out), read_scan(out)
    assert (report["failed"], report["not_converged"]) == (0, 0)
    assert frame.value.isna().tolist() == [True, True, True, False, False]
    assert frame.note[:3].notna().all()
    assert frame.value[4] == pytest.approx(0.5, rel=0.03)


def test_a_scan_has_a_column_for_the_probability_only_if_it_is_set():
    assert "site_probability" not in scan(Tree(), {"degrees": [3, 5]}, "estimate")
    frame = scan(Tree(site_probability=0.5), {"degrees": [3, 5]}, "estimate")
    assert frame.site_probability.tolist() == [0.5, 0.5]
    assert frame.value.tolist() == pytest.approx([1, 0.5])
