"""Lattices of the user's own: cells and crystals."""

import itertools
import json

import ase.build
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from percolab import InputError, Lattice, Scan, published, scan
from percolab.cli import main
from percolab.models.lattices.supercells import periodic_box
from tests import brute_force

SQUARE = [(0, 0, 1, 0), (0, 0, 0, 1)]
HONEYCOMB = [(0, 1, 0, 0), (0, 1, 1, 0), (0, 1, 0, 1)]
LIEB = [(0, 1, 0, 0), (1, 0, 1, 0), (0, 2, 0, 0), (2, 0, 0, 1)]
ROCK_SALT = """data_salt
_symmetry_space_group_name_H-M 'F m -3 m'
_cell_length_a 4.2(1)
_cell_length_b 4.2
_cell_length_c 4.2
_cell_angle_alpha 90
_cell_angle_beta 90
_cell_angle_gamma 90
loop_
_atom_site_label
_atom_site_type_symbol
_atom_site_fract_x
_atom_site_fract_y
_atom_site_fract_z
_atom_site_occupancy
Mg1 Mg2+ 0 0 0 0.9
Mn1 Mn2+ 0 0 0 0.1
O1 O2- 0.5 0.5 0.5 1
"""


def doubled(bonds, times=2):
    """The same lattice in a cell that is longer along its first vector."""
    sites = max(max(bond[:2]) for bond in bonds) + 1
    return [
        (a + n * sites, b + (n + x) % times * sites, (n + x) // times, *rest)
        for n in range(times)
        for a, b, x, *rest in bonds
    ]


def shells(model, orders=(1, 2, 3, 4, 5)):
    """At p = 1 every site is reached, so E[X_k] is the coordination sequence."""
    return model.surface_activity(1, orders, rtol=0.1).activity.round(6).tolist()


def shells_by_networkx(bonds, directed, depth, origin):
    steps = bonds + ([] if directed else [(b, a, *(-np.array(s))) for a, b, *s in bonds])
    start = (origin, *[0] * (len(bonds[0]) - 2))
    graph, edge = nx.DiGraph(), {start}
    for _ in range(depth):
        arcs = [
            (s, (b, *np.add(s[1:], shift))) for s in edge for a, b, *shift in steps if a == s[0]
        ]
        graph.add_edges_from(arcs)
        edge = {target for _, target in arcs}
    layers = list(nx.bfs_layers(graph, [start]))
    return [len(layer) for layer in layers[1 : depth + 1]]


@st.composite
def cells(draw, dimensions=(2, 3, 4)):
    """A ring through all sites and a bond along each axis, and then some at random."""
    dimension, sites = draw(st.sampled_from(dimensions)), draw(st.integers(1, 4))
    site, shift = st.integers(0, sites - 1), st.tuples(*[st.integers(-2, 2)] * dimension)
    bonds = [(n, (n + 1) % sites, *draw(shift)) for n in range(sites)]
    bonds += [(at := draw(site), at, *axis) for axis in np.eye(dimension, dtype=int).tolist()]
    return bonds + [
        (a, b, *s) for a, b, s in draw(st.lists(st.tuples(site, site, shift), max_size=2))
    ]


@settings(max_examples=25)
@given(cells(), st.booleans())
def test_any_cell_has_its_shells(bonds, directed):
    """The origin is one of the sites with the most bonds."""
    by_origin = [shells_by_networkx(bonds, directed, 3, site) for site in {b[0] for b in bonds}]
    found = shells(Lattice(cell=bonds, directed=directed), (1, 2, 3))
    assert found in by_origin
    assert found[0] == max(each[0] for each in by_origin)


@settings(max_examples=25)
@given(cells((2, 3)))
def test_a_box_of_any_cell_is_that_lattice_on_a_torus(bonds):
    cell = Lattice(cell=bonds)._cell()
    box = periodic_box(cell, 3)
    vectors = np.diag(box.edges) if box.vectors is None else box.vectors
    spans = np.diff(box.positions[box.bonds], axis=1)[:, 0] + box.shifts @ vectors
    own = cell.spans(cell.bonds) @ cell.vectors
    assert spans.reshape(-1, *own.shape) == pytest.approx(
        np.array([own] * (box.sites // cell.sites)), abs=1e-6
    )
    assert sorted(np.bincount(box.bonds.ravel())) == sorted(
        np.repeat(cell.degrees, box.sites // cell.sites)
    )
    links = [(a, b, (*s, 0)[:3]) for (a, b), s in zip(box.bonds, box.shifts.tolist(), strict=True)]
    assert brute_force.wrapped_axes(box.sites, links)[: cell.dimension].all()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("3.12.12", [3, 12, 12]),
        ("4.6.12", [4, 6, 12]),
        ("4.8.8", [4, 8, 8]),
        ("3.4.6.4", [3, 4, 4, 6]),
        ("3.3.3.3.6", [3, 3, 3, 3, 6]),
        ("3.3.4.3.4", [3, 3, 3, 4, 4]),
        ("3.3.3.4.4", [3, 3, 3, 4, 4]),
    ],
)
def test_an_archimedean_lattice_has_its_polygons(name, expected):
    sample = Lattice(name=name).sample(1, 9)
    assert np.linalg.norm(
        np.diff(sample.positions[sample.contacts], axis=1), axis=2
    ) == pytest.approx(1)
    graph = nx.Graph(sample.contacts.tolist())
    around = list(graph[0])
    graph.remove_node(0)
    lengths = sorted(
        2 + nx.shortest_path_length(graph, a, b) for a, b in itertools.combinations(around, 2)
    )
    assert not (np.array(lengths[: len(expected)]) > expected).any()
    assert lengths[0] == expected[0]
    assert Lattice(name=name).threshold(1).roots[0].value == pytest.approx(1 / len(expected))


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"cell": HONEYCOMB}, "honeycomb"),
        ({"cell": doubled(HONEYCOMB, 3)}, "honeycomb"),
        ({"cell": [(0, 0, 5, 1), (0, 0, 4, 1)]}, "square"),
        ({"cell": doubled([(0, 0, *axis) for axis in np.eye(4, dtype=int)])}, "hypercubic-4"),
        ({"crystal": ase.build.bulk("Si")}, "diamond"),
        ({"crystal": ase.build.bulk("Fe", cubic=True) * (2, 1, 1)}, "bcc"),
        ({"crystal": ROCK_SALT, "species": "Mn"}, "fcc"),
        ({"crystal": ROCK_SALT, "species": "Mg,O", "cutoff": 2.1}, "cubic"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_built_in_lattice_in_another_form(options, name):
    ours, theirs = Lattice(**options), Lattice(name=name)
    assert shells(ours) == shells(theirs)
    root, expected = (model.threshold(1 + (name != "fcc")).roots[0] for model in (ours, theirs))
    assert (root.value, root.kind) == (pytest.approx(expected.value, rel=0.004), "bound")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "name"),
    [
        (Lattice(cell=doubled(HONEYCOMB)), "honeycomb"),
        (Lattice(crystal=ase.build.bulk("Cu"), occupy="site"), "fcc"),
    ],
    ids=["doubled", "crystal"],
)
def test_and_has_its_threshold_by_both_routes(model, name):
    truth = published(Lattice(name=name, occupy=model.occupy)).value
    for result in (model.estimate(rtol=0.003), model.simulate(rtol=0.003)):
        assert result.value == pytest.approx(truth, abs=3 * result.stderr)


def test_unequal_sites_give_estimates_and_a_matrix_bound():
    lieb = Lattice(cell=LIEB)
    assert {root.kind for root in lieb.threshold([1, 2]).roots} == {"estimate"}
    assert lieb.criteria()["non_backtracking"].value == pytest.approx(3**-0.5)
    assert (
        Lattice(cell=[*HONEYCOMB, (0, 0, 1, 1), (1, 1, 1, 0)]).threshold(1).roots[0].kind
        == "estimate"
    )


@pytest.mark.parametrize(
    ("bonds", "said"),
    [
        ([(0, 0, 1, 0, 0), (0, 0, 0, 1, 1)], "falls into sheets"),
        ([(0, 0, 1, 1), (0, 0, 1, -1)], "disconnected, and falls into 2 equal lattices"),
        ([*SQUARE, (1, 1, 1, 0), (1, 1, 0, 1)], "disconnected, and falls into 2 equal lattices"),
        ([*SQUARE, (1, 2, 0, 0)], "left out 2 sites that cannot percolate, disconnected"),
        ([*SQUARE, (0, 0, -1, 0), (0, 0, 0, 0)], "dropped 2 rows"),
    ],
)
def test_what_a_cell_falls_into_is_named(bonds, said):
    model = Lattice(cell=bonds)
    assert said in model.description
    assert said in model.estimate(max_seconds=0.01).note
    assert model.polynomial(2).coef.tolist() == [0, 0, 12, 0, -4]


def test_chains_and_finite_clusters_need_no_sampling():
    ladder = Lattice(cell=[(0, 0, 1, 1), (1, 1, 1, 1), (0, 1, 0, 0)])
    assert (ladder.estimate().value, ladder.simulate().kind) == (1, "exact")
    assert "chains" in ladder.estimate().note
    assert "finite clusters" in Lattice(cell=HONEYCOMB, directed=True).estimate().note
    assert Lattice(crystal=ROCK_SALT, species="O", cutoff=1).estimate().value is None


def test_directed_bonds():
    model = Lattice(cell=SQUARE, directed=True)
    assert model.polynomial(2).coef.tolist() == [0, 0, 4, 0, -1]
    assert (model.modes, model.can_simulate) == (("origin",), False)
    both_ways = Lattice(cell=[*SQUARE, (0, 0, -1, 0), (0, 0, 0, -1)], directed=True)
    assert both_ways.polynomial(2) == Lattice().polynomial(2)


def test_sites_in_one_place_are_not_taken_for_equivalent():
    """Two square layers, which change places along one bond in four."""
    layers = doubled([*SQUARE, (1, 1, 1, 0), (1, 1, 0, 1)], 4)
    crossed = [(a, b ^ 1 if a < 2 and y else b, x, y) for a, b, x, y in layers]
    assert Lattice(cell=crossed).threshold(1).roots[0].kind == "estimate"


@pytest.mark.parametrize(
    "text",
    [
        "from,to,dx,dy\nA,B,0,0\nA,B,1,0\nA,B,0,1\n",
        "# honeycomb\n1 2 0 0\n\n1\t2  +1 0\n1 2 0 1",
        "My cell\nsource;target;x;y;weight\n0;1;0;0;0,5\n0;1;1,0;0;0,5\n0;1;0;1;0,5",
        ",i,j,x,y\n0,0,1,0,0\n1,0,1,1,0\n2,0,1,0,1",
        "0,1,2,3\n0,1,0,0\n0,1,1,0\n0,1,0,1",
        "[(0, 1, 0, 0),\n (0, 1, 1, 0),\n (0, 1, 0, 1)]",
        "0 1 0 0; 0 1 1 0; 0 1 0 1",
        "x,y,from,to,remark\n0,0,A,B,ok\n1,0,A,B,ok\n0,1,A,B,ok",
        "[[0,1,0,0],[0,1,1,0],[0,1,0,1]]",
        "id,a,b,x,y\n1,0,1,0,0\n2,0,1,1,0\n3,0,1,0,1",
        ",0,1,2,3\n0,0,1,0,0\n1,0,1,1,0\n2,0,1,0,1",
        "# from,to,x,y,weight\n0,1,0,0,1\n0,1,1,0,1\n0,1,0,1,1",
    ],
)
def test_rows_of_bonds(text):
    assert Lattice.option("cell").parse(text) == tuple(HONEYCOMB)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cell": "0,0,1\n0,1,0\n"}, "line 1 has 1 shift"),
        ({"cell": "0,0,1,0\n0,0,0,1,0\n"}, "line 2 has 5 values"),
        ({"cell": "0,0,1,O\n0,0,0,1\n"}, "line 1: a shift must be a whole number"),
        ({"cell": "0,0,1,0\n0,0,0,0.5\n"}, "line 2: a shift must be a whole number"),
        ({"cell": [(n, n + 1, 0, 0) for n in range(2001)]}, "2,002 sites; the limit is 2,000"),
        ({"cell": [*SQUARE, *((a + 1, b + 1, x, y) for a, b, x, y in HONEYCOMB)]}, "disconnected"),
        ({"cell": "no-such-file.csv"}, "cannot read 'no-such-file.csv'"),
        ({"cell": SQUARE, "crystal": ROCK_SALT}, "not both"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        Lattice(**options).estimate()


def test_text_from_a_link_never_names_a_file(tmp_path):
    (tmp_path / "cell.csv").write_text("0,0,1,0\n0,0,0,1\n")
    with pytest.raises(InputError, match="found no bond"):
        Lattice.option("cell").parse(str(tmp_path / "cell.csv"))


def test_the_command(tmp_path, capsys):
    (tmp_path / "cell.csv").write_text("0,0,1,0\n0,0,0,1\n", encoding="utf-16")
    words = ["threshold", "--directed", "lattice", "--cell", str(tmp_path / "cell.csv")]
    assert main([*words, "--orders", "1", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["roots"][0]["value"] == pytest.approx(0.5)
    assert result["read"].startswith("2 bonds between 1 site in 2D; 1 site in a cell")


@pytest.mark.parametrize(
    ("options", "vary"),
    [
        ({"cell": doubled(HONEYCOMB, 100)}, {"directed": [False], "occupy": ["site", "bond"]}),
        ({"crystal": ROCK_SALT, "species": "Mg,O"}, {"cutoff": [2.2, 3.0]}),
        ({"crystal": ROCK_SALT}, {"species": ["O", "Mg,O"]}),
    ],
    ids=["cell", "crystal", "species"],
)
def test_a_scan_file_holds_the_model(options, vary, tmp_path):
    frame = scan(Lattice(**options), vary, "threshold", orders=[1], out=tmp_path / "scan.csv")
    again = Scan.read(tmp_path / "scan.csv")
    assert again.identity == frame.scan[0]
    assert frame.error.isna().all()
    assert again.to_csv() == (tmp_path / "scan.csv").read_bytes()
