"""The files in inputs/, each in a form that people's tools export."""

import json
from pathlib import Path

import pytest

from percolab import InputError, Network, Sticks
from percolab.cli import main
from percolab.readers.lists import read_lengths
from percolab.readers.measurements import read_measurements

INPUTS = Path(__file__).with_name("inputs")
TOY, TWO_MODE = (6, 9, 0.4657), (7, 9, 0.6248)
SIX = (12.5, 8.1, 20.4, 15.2, 9.9, 11.3)

NETWORKS = {
    "contacts-time-header.csv": TOY,
    "csv-newline-in-cell.csv": TOY,
    "gml-bare-word.gml": TOY,
    "graphml-key-without-name.graphml": TOY,
    "graphml-mixed.graphml": TOY,
    "graphml-nested.graphml": (5, 6, 0.5),
    "graphml-padded-boolean.graphml": TOY,
    "hash-in-label.csv": (6, 3, None),
    "hashtag-nodes.csv": TOY,
    "konect-bipartite.txt": TWO_MODE,
    "mixed-encodings.csv": (3, 3, 1),
    "mtx-lowercase.mtx": TOY,
    "pajek-from-zero.net": (4, 6, 0.5),
    "pajek-matrix-exponents.net": (4, 4, 1),
    "pajek-two-mode-matrix.net": TWO_MODE,
    "pajek-two-networks.paj": (4, 4, 1),
}
REFUSED = {
    "dimacs.col": "DIMACS",
    "dot-after-comment.gv": "DOT",
    "matrix-weighted-directed.csv": "adjacency matrix; save it as",
    "mtx-size-in-comment.mtx": "size line is missing",
    "neighbours-equal-degree.graph": "METIS",
    "neighbours-metis.graph": "METIS",
    "neighbours-semicolons.csv": "lists of neighbours",
    "ucinet-two-mode.dl": "UCINET",
}
LENGTHS = {
    "lengths-blank-first-heading.txt": (620, 480, 850),
    "lengths-equivalent-diameter.csv": SIX,
    "lengths-filename.csv": SIX,
    "lengths-histogram-number.csv": (5,) * 40 + (10,) * 8 + (40,),
    "lengths-units-row.txt": SIX,
    "lengths-with-units.txt": (1.2, 0.8, 2.0),
}
DEGREES = {
    "degrees-gephi-indegree.csv": 0.45,
    "degrees-node-named-max.csv": 0.45,
    "degrees-pk.csv": 0.2234,
}
NO_ERRORS = [(100, 0.006, None, ""), (500, 0.0012, None, "")]
MEASUREMENTS = {
    "measurements-critical-exponent.csv": NO_ERRORS,
    "measurements-ratio-error.csv": [(100, 0.006, 0.001, ""), (500, 0.0012, 0.0002, "")],
    "measurements-ratio-plus-minus.csv": NO_ERRORS,
    "measurements-vol-percent.csv": [(50, 1.5, None, "vol%"), (100, 0.7, None, "vol%")],
    "measurements-year.csv": NO_ERRORS,
}
DEGREE_COMMAND = ["estimate", "configuration", "--distribution", "list", "--degrees"]


def test_every_file_is_tested():
    alone = {"contacts-time-first.txt", "degrees-count-thousands.csv"}
    listed = {*NETWORKS, *REFUSED, *LENGTHS, *DEGREES, *MEASUREMENTS, *alone}
    own_systems = Path(__file__).with_name("test_own_systems.py").read_text(encoding="utf-8")
    names = {path.name for path in INPUTS.iterdir() if path.is_file()}
    assert listed == {name for name in names if f'"{name}"' not in own_systems}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NETWORKS)
def test_networks(name):
    network = Network.read(INPUTS / name)
    found = network.nodes, network.edges, network.non_backtracking().value
    assert found == pytest.approx(NETWORKS[name], abs=5e-5)


def test_a_second_network_is_noted():
    assert "first of the file's 2" in Network.read(INPUTS / "pajek-two-networks.paj").summary


@pytest.mark.parametrize("name", REFUSED)
def test_refused_networks(name):
    with pytest.raises(InputError, match=REFUSED[name]):
        Network.read(INPUTS / name)


def test_the_columns_are_named_and_can_be_chosen(capsys):
    command = ["network", str(INPUTS / "contacts-time-first.txt")]
    assert main(command) == 0
    out = capsys.readouterr().out
    assert "nodes from columns 1 and 2" in out
    assert "columns 2 and 3 look more like nodes" in out
    assert main([*command, "--columns", "2,3", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    bound = found["non_backtracking"]["value"]
    assert (found["nodes"], found["edges"], bound) == pytest.approx(TOY, abs=5e-5)
    assert "nodes from columns 2 and 3" in found["summary"]


@pytest.mark.parametrize("name", LENGTHS)
def test_lengths_from_a_file_and_pasted(name, capsys):
    text = (INPUTS / name).read_text(encoding="utf-8")
    assert read_lengths(text).values == Sticks.option("lengths").parse(text) == LENGTHS[name]
    assert (
        main(["threshold", "sticks", "--orders", "1", "--lengths", str(INPUTS / name), "--json"])
        == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert tuple(printed["parameters"]["lengths"]) == LENGTHS[name]
    assert printed["read"].startswith(f"{len(LENGTHS[name])} lengths")


@pytest.mark.parametrize("name", DEGREES)
def test_degrees(name, capsys):
    assert main([*DEGREE_COMMAND, str(INPUTS / name), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(DEGREES[name], abs=5e-5)


def test_thousands_are_refused(capsys):
    assert main([*DEGREE_COMMAND, str(INPUTS / "degrees-count-thousands.csv")]) == 2
    assert "2,000 could be 2 or 2000; write it without" in capsys.readouterr().err


@pytest.mark.parametrize("name", MEASUREMENTS)
def test_measurements(name):
    points = read_measurements((INPUTS / name).read_text(encoding="utf-8")).points
    assert [(p.aspect_ratio, p.threshold, p.error, p.unit) for p in points] == MEASUREMENTS[name]
