import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from percolab import InputError, Network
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
