"""Networks with absent nodes: at random, and ranked."""

import csv
import io
import json
import threading

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from percolab import InputError, Network
from percolab.cli import main
from percolab.networks import ranking
from percolab.networks.non_backtracking import Bracket
from tests.brute_force import non_backtracking_radius

KARATE = nx.karate_club_graph()


def dense_bound(graph):
    return 1 / non_backtracking_radius(nx.k_core(graph, 2)) if nx.cycle_basis(graph) else None


def assert_true_bounds(graph, removals, bound=dense_bound):
    graph = nx.relabel_nodes(graph, str)
    for count, removal in enumerate(removals, 1):
        graph.remove_node(removal.node)
        expected = bound(graph)
        assert removal.count == count
        assert removal.non_backtracking.value == (expected and pytest.approx(expected, rel=1e-6))


def values(removals):
    return [removal.non_backtracking.value or np.inf for removal in removals]


def test_the_karate_club():
    """Trying every node at each step gives 0.220, 0.270, 0.485 and 0.657."""
    plan = Network(KARATE).vaccination(4, transmission=0.4)
    ours = np.array(values(plan.removals))
    assert ours[[0, 2, 3]] == pytest.approx([0.220, 0.485, 0.657], abs=2e-3)
    assert ours[1] > 0.270
    assert np.all(ours >= np.array(values(plan.by_degree)) * (1 - 1e-9))
    assert_true_bounds(KARATE, plan.removals)
    assert [removal.node for removal in plan.by_degree] == ["33", "0", "32", "1"]
    assert plan.random_share == pytest.approx(1 - dense_bound(KARATE) / 0.4)
    assert (plan.needed, plan.converged) == (3, True)
    assert "bound on a model" in plan.note
    assert "greedy" in plan.note
    thinned = Network(KARATE, site_probability=1 - plan.random_share)
    assert thinned.bound.value == pytest.approx(0.4)


def test_no_list_ends_below_removal_by_degree():
    graphs = [nx.gnm_random_graph(16, 32, seed) for seed in range(12)]
    plans = [Network(graph).vaccination(3) for graph in graphs]
    for graph, plan in zip(graphs, plans, strict=True):
        assert values(plan.removals)[-1] >= values(plan.by_degree)[-1] * (1 - 1e-6)
        assert ("by degree" in plan.note) != plan.greedy
        assert_true_bounds(graph, plan.removals)
    assert {plan.greedy for plan in plans} == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("small", [5000, 0], ids=["afresh", "from the last vector"])
def test_a_scale_free_graph(small, monkeypatch):
    monkeypatch.setattr(ranking, "_SMALL", small)
    graph = nx.barabasi_albert_graph(120, 2, seed=1)
    plan = Network(graph).vaccination(10)
    for removals in (plan.removals, plan.by_degree, plan.at_random):
        assert_true_bounds(graph, removals)
    assert plan.greedy
    assert values(plan.removals)[-1] > values(plan.by_degree)[-1] > values(plan.at_random)[-1]


@pytest.mark.slow
@pytest.mark.parametrize("small", [5000, 0])
@settings(max_examples=40, deadline=None)
@given(pairs=st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), min_size=1, max_size=30))
def test_any_graph_down_to_its_last_node(small, pairs):
    graph = nx.Graph(pairs)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ranking, "_SMALL", small)
        plan = Network(pairs).vaccination(len(graph))
    assert len(plan.removals) == len(graph)
    assert_true_bounds(graph, plan.removals)


@pytest.mark.slow
@pytest.mark.parametrize(
    "graph",
    [
        nx.disjoint_union_all(nx.random_regular_graph(4, 1000 + 2 * n, n) for n in range(4)),
        nx.disjoint_union_all([nx.gnm_random_graph(800, 2400, 0)] * 3),
        nx.disjoint_union(nx.random_regular_graph(4, 3000, 0), nx.complete_graph(6)),
        nx.grid_2d_graph(55, 55),
    ],
    ids=["nearly equal parts", "equal parts", "a small dense part", "grid"],
)
def test_starting_from_the_last_vector_misses_no_part_of_a_large_graph(graph):
    plan = Network(graph).vaccination(12)
    assert_true_bounds(graph, plan.removals, lambda rest: Network(rest).bound.value)
    assert values(plan.removals)[-1] > plan.bound.value
    assert [removal.count for removal in plan.at_random] == [2, 3, 4, 5, 6, 8, 9, 10, 11, 12]
    assert plan.to_frame().at_random.isna().sum() == 2


def test_the_seed_fixes_the_random_order_alone():
    one, again, other = (Network(KARATE).vaccination(3, seed=seed) for seed in (1, 1, 2))
    assert one == again
    assert (one.removals, one.by_degree) == (other.removals, other.by_degree)
    assert one.at_random != other.at_random


def test_stopping_keeps_what_is_ranked():
    stop = threading.Event()
    plan = Network(KARATE).vaccination(
        8, stop=stop, progress=lambda so_far: len(so_far.removals) == 3 and stop.set()
    )
    assert (len(plan.removals), plan.converged) == (3, False)
    assert "stopped early" in plan.note
    assert_true_bounds(KARATE, plan.removals)
    assert Network(KARATE).vaccination(8, stop=stop).removals == ()


def test_nobody_is_needed_below_the_bound_or_in_a_forest():
    for plan in (
        Network(KARATE).vaccination(transmission=0.1),
        Network(KARATE).vaccination(transmission=0),
        Network(nx.path_graph(5)).vaccination(2),
    ):
        assert (plan.random_share, plan.needed) == (0, 0)
    assert Network(KARATE).vaccination(1).needed is None


def test_the_site_probability_divides_the_thresholds():
    whole = Network(KARATE)
    half = whole.replace(site_probability=0.5)
    assert half.bound.value == pytest.approx(2 * dense_bound(KARATE))
    assert half.molloy_reed().value == pytest.approx(2 * whole.molloy_reed().value)
    assert values(half.vaccination(4).removals) == pytest.approx(
        [0.437, 0.642, 0.969, np.inf], 2e-3
    )
    assert whole.bound.value == pytest.approx(dense_bound(KARATE))
    sample = half.sample()
    assert 8 < np.isinf(sample.appears).sum() < 26
    assert np.isfinite(sample.appears[sample.contacts]).all()


@pytest.mark.slow
def test_simulation_of_a_diluted_random_graph():
    """With degree 3 and s = 0.8, the giant cluster holds s (1 − (0.2/0.8)³) at p = 1."""
    network = Network(nx.random_regular_graph(3, 20_000, 0), site_probability=0.8)
    curves = network.simulate(rtol=0.03)
    assert curves.largest_cluster(1.0) == pytest.approx(0.8 * (1 - 0.25**3), abs=0.005)
    assert curves.peak.value == pytest.approx(1 / (2 * 0.8), rel=0.06)
    for s in (0, 0.3):
        sparse = network.replace(site_probability=s)
        for result in (sparse.bound, sparse.molloy_reed(), sparse.simulate(rtol=0.1).peak):
            assert (result.value, result.converged, bool(result.note)) == (None, True, True)


TRIANGLES = "{0} {1}\n{1} {2}\n{2} {0}\n{2} {3}\n{3} {4}\n{4} {2}\n"
GML = "graph [ {} {} ]".format(
    " ".join(
        f'node [ id {n} label "{name}" ]' for n, name in enumerate(["a", "b", "R&amp;D", "d", "e"])
    ),
    " ".join(f"edge [ source {a} target {b} ]" for a, b in ("01", "12", "20", "23", "34", "42")),
)


@pytest.mark.parametrize(
    ("text", "hub"),
    [
        (TRIANGLES.format(10, 20, 7, 40, 50), "7"),
        (TRIANGLES.format("a", 5, "007", "d", "e"), "007"),
        (TRIANGLES.format("a", "b", 12, "d", "e"), "12"),
        (TRIANGLES.format(1, 2, -3, 4, 5), "-3"),
        (GML, "R&D"),
        (GML.replace('"b"', '"a"'), "2"),
        (
            "\n".join(
                nx.generate_graphml(nx.parse_edgelist(TRIANGLES.format(*"abcde").splitlines()))
            ),
            "c",
        ),
        ("*Vertices 5\n*Edges\n" + TRIANGLES.format(1, 2, 3, 4, 5), "3"),
        (
            '*Vertices 5\n1 a\n2 b\n3 "the hub"\n4 d\n5 e\n*Edges\n' + TRIANGLES.format(*"12345"),
            "the hub",
        ),
        (
            "%%MatrixMarket matrix coordinate pattern general\n5 5 6\n"
            + TRIANGLES.format(*"12345"),
            "3",
        ),
        ("%%MatrixMarket matrix coordinate pattern general\n3 2 3\n1 2\n2 2\n3 2\n", "2 (set 2)"),
    ],
)
def test_nodes_have_the_names_of_their_file(text, hub):
    assert Network.read(text.encode()).vaccination(1).removals[0].node == hub


def test_names_stay_text_in_a_spreadsheet():
    names = ["=1+1", "@me", 'a,"b"', "two\rlines", "Zoë"]
    plan = Network(nx.complete_graph(names)).vaccination(5)
    rows = list(csv.DictReader(io.StringIO(plan.to_csv().decode("utf-8-sig"), newline="")))
    assert {row["node"] for row in rows[1:]} == {"'=1+1", "'@me", *names[2:]}
    assert [float(row["non_backtracking"]) for row in rows] == pytest.approx(
        [1 / 3, 1 / 2, 1, 1, 1, 1]
    )
    assert "greedy" in rows[0]["note"]


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda: Network(KARATE).vaccination(35), "nodes to remove must be .* from 0 to 34"),
        (lambda: Network(KARATE).vaccination(1, 50), "transmission must be .* from 0 to 1"),
        (lambda: Network(KARATE, site_probability=-1), "site probability must be"),
    ],
)
def test_bad_input(use, message):
    with pytest.raises(InputError, match=message):
        use()


def test_the_command(tmp_path, capsys):
    nx.write_edgelist(KARATE, file := tmp_path / "karate.txt", data=False)
    words = ["network", str(file), "--remove", "3", "--transmission", "0.5"]
    words += ["--site-probability", "0.8", "--out"]
    assert main([*words, str(out := tmp_path / "list.csv"), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [each["node"] for each in found["removals"]] == ["33", "0", "2"]
    assert found["removals"][2]["non_backtracking"]["value"] == pytest.approx(0.485 / 0.8, 2e-3)
    assert found["vaccination"]["random_share"] == pytest.approx(1 - 0.189 / 0.8 / 0.5, 2e-3)
    assert len(out.read_text("utf-8-sig").splitlines()) == 5
    assert main([*words, str(out)]) == 0
    assert "52.8% of the nodes at random, or the first 3" in capsys.readouterr().out
    assert main([*words, str(file)]) == main(["network", str(file), "--out", str(out)]) == 2


def test_the_share_in_words_is_rounded_up():
    plan = Network(nx.complete_graph(5)).vaccination(transmission=0.5)  # a third
    assert "enough to vaccinate 33.4% of the nodes at random" in plan.summary


def test_a_ranking_that_is_stopped_does_not_weaken_the_bound():
    network, stop = Network(nx.grid_2d_graph(60, 60)), threading.Event()
    network._brackets[:] = [Bracket(0.3335, 0.34)]  # as if time had run out
    stop.set()
    assert network.vaccination(1, stop=stop).bound.value == network.bound.value == 0.3335
