import json
import os
import re
import subprocess
import sys
import threading

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from percolab import InputError, Network
from percolab.cli import main
from tests.brute_force import non_backtracking_radius


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), min_size=1, max_size=24))
def test_the_bound_against_the_dense_matrix(pairs):
    graph = nx.Graph((a, b) for a, b in pairs if a != b)
    network = Network(pairs)
    assert (
        network.edges
        == graph.number_of_edges()
        == len(pairs) - network.duplicates - network.self_loops
    )
    if nx.cycle_basis(graph):
        assert 1 / network.non_backtracking().value == pytest.approx(
            non_backtracking_radius(graph), rel=1e-6
        )
    else:
        assert network.non_backtracking().value is None


def subdivided(graph, pieces):
    result = nx.Graph()
    for a, b in graph.edges:
        nx.add_path(result, [a, *((a, b, n) for n in range(pieces - 1)), b])
    return result


@pytest.mark.parametrize(
    ("graph", "bound", "molloy_reed"),
    [
        (nx.path_graph(50), None, None),
        (nx.empty_graph(3), None, None),
        (nx.star_graph(5), None, 0.5),
        (nx.cycle_graph(20_000), 1, 1),
        (nx.complete_bipartite_graph(3, 7), 12**-0.5, 0.25),
        (nx.disjoint_union(nx.cycle_graph(9), nx.complete_graph(6)), 1 / 4, 48 / 138),
        (nx.grid_2d_graph(40, 40, periodic=True), 1 / 3, 1 / 3),
        (subdivided(nx.complete_graph(4), 3000), 2 ** (-1 / 3000), 3000 / 3001),
    ],
    ids=["path", "no edges", "star", "ring", "bipartite", "disconnected", "torus", "long chains"],
)
def test_special_graphs(graph, bound, molloy_reed):
    network = Network(graph)
    assert network.non_backtracking().value == (bound and pytest.approx(bound, rel=1e-8))
    assert network.molloy_reed().value == (molloy_reed and pytest.approx(molloy_reed))


@pytest.mark.slow
def test_a_small_dense_part_of_a_large_graph_is_found():
    large = nx.barabasi_albert_graph(20_000, 2, seed=1)
    radius = int(1 / Network(large).non_backtracking().value) + 1
    both = Network(nx.disjoint_union(large, nx.complete_graph(radius + 2)))
    assert both.non_backtracking().value == pytest.approx(1 / radius)


def test_a_sparse_matrix_is_its_graph():
    graph = nx.karate_club_graph()
    matrix = nx.to_scipy_sparse_array(graph)
    for form in (matrix, scipy.sparse.triu(matrix), scipy.sparse.csr_matrix(matrix)):
        network = Network(form)
        assert (network.nodes, network.edges, network.duplicates) == (34, 78, 0)
        assert "ignored weights" in network.summary
        assert network.non_backtracking().value == pytest.approx(1 / non_backtracking_radius(graph))


def test_the_sweep_of_a_triangle():
    curves, p = Network(nx.cycle_graph(3)).simulate(rtol=0.001), np.array([0.2, 0.5, 0.9])
    none, one = (1 - p) ** 3, 3 * p * (1 - p) ** 2
    assert curves.largest_cluster(p) == pytest.approx((3 - 2 * none - one) / 3, abs=0.005)
    assert curves.susceptibility(p) == pytest.approx((2 * none + one) / 3, abs=0.005)


def test_the_susceptibility_peaks_just_above_the_bound():
    network = Network(nx.random_regular_graph(4, 20_000, seed=1))
    assert 1 / 3 < network.simulate(rtol=0.02).peak.value < 0.35


@pytest.mark.parametrize(
    "graph", ["edges.txt", 5, [(1, 2, 3)], scipy.sparse.eye_array(2, 3), nx.Graph()]
)
def test_what_is_no_network_is_refused(graph):
    with pytest.raises(InputError, match=r"must be|no nodes"):
        Network(graph)


class StopAfter(threading.Event):
    """Set once it has been asked so many times, so that no clock decides."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    def is_set(self):
        self.looks -= 1
        return self.looks < 0


def test_a_bound_that_is_cut_short_is_still_a_bound():
    graph = nx.grid_2d_graph(3, 120)
    graph.add_edges_from([((0, 0), (2, 1)), ((0, 0), (2, 2)), ((0, 0), (2, 3)), ((0, 0), (1, 3))])
    graph = nx.disjoint_union(nx.grid_2d_graph(120, 120), graph)
    network = Network(graph)
    settled, values = network.non_backtracking(), []
    for looks in (0, 30, 100, 200):
        rough = network.non_backtracking(stop=StopAfter(looks))
        assert (rough.kind, rough.converged) == ("bound", False)
        ceiling = float(re.search(r"raise it to ([\d.]+)", rough.note)[1])
        assert rough.value < settled.value <= ceiling + 1e-7
        values.append(rough.value)
    assert values == sorted(values)
    assert (values[0], values[-1]) == (1 / 5, pytest.approx(settled.value, rel=0.01))


@pytest.mark.slow
def test_a_large_lattice_gets_all_its_results(tmp_path, capsys):
    side = 400
    sites = np.arange(side * side).reshape(side, side)
    ends = [
        np.r_[sites[:-1].ravel(), sites[:, :-1].ravel()],
        np.r_[sites[1:].ravel(), sites[:, 1:].ravel()],
    ]
    np.savetxt(path := tmp_path / "lattice.txt", np.transpose(ends), fmt="%d")
    assert main(["network", str(path), "--max-seconds", "0.01", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["non_backtracking"]["value"], found["non_backtracking"]["converged"]) == (
        1 / 3,
        False,
    )
    assert found["molloy_reed"]["value"] == pytest.approx(1 / 3, rel=0.01)


ONE_THREAD = """
import psutil, threading, numpy as np, scipy.sparse, percolab

def ticks_of_others():
    own = threading.get_native_id()
    return sum(t.user_time + t.system_time for t in psutil.Process().threads() if t.id != own)

line = scipy.sparse.diags_array([np.ones(149)], offsets=[1])
network = percolab.Network(scipy.sparse.kronsum(line, line))
network.non_backtracking()
before = ticks_of_others()
network.non_backtracking()
print(ticks_of_others() - before)
"""


@pytest.mark.slow
def test_the_bound_wakes_no_threads_of_the_blas():
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2"}
    assert float(subprocess.check_output([sys.executable, "-c", ONE_THREAD], env=environment)) == 0
