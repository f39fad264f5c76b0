"""Add, drop, rename and reorder columns: the result is the same, or a refusal.

A lone column with an unknown heading is read as the values, so at least two columns stay.
"""

import csv
import io
from functools import cache

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from percolab import InputError, Network
from percolab.readers.lists import read_degrees, read_lengths
from percolab.readers.measurements import read_measurements

pytestmark = pytest.mark.slow

UNKNOWN = ["foo", "Spalte B", "Lenient", "Degrade", "Counter", "Critic", "Gradient"]


def network_of(text):
    network = Network.read(text.encode())
    return network.nodes, network.edges, round(network.non_backtracking().value or 0, 9)


def points_of(text):
    return [(p.aspect_ratio, p.threshold, p.error) for p in read_measurements(text).points]


# The reader; the columns that the result comes from; those of them without which the table means
# something else and so are never dropped; and other columns that such tables have.
CASES = {
    "lengths": (
        lambda text: read_lengths(text).values,
        {"Length (µm)": [12.5, 8.1, 20.4, 15.2]},
        [],
        {
            "Filename": ["a.tif", "b.tif", "c.tif", "d.tif"],
            "equivalent_diameter": [3.1, 3.2, 3.3, 3.4],
            "minor_axis_length": [0.5, 0.7, 0.4, 0.6],
            "Length error": [0.1, 0.2, 0.1, 0.3],
            "Angle": [45, 30, 12, 80],
            "No.": [1, 2, 3, 4],
            "Wavelength": [532, 633, 405, 780],
            "Pixel count": [120, 80, 200, 150],
        },
    ),
    "histogram": (
        lambda text: read_lengths(text).values,
        {"Length": [5, 10, 40, 80], "Number of wires": [40, 8, 1, 2]},
        ["Number of wires"],
        {
            "Sample": ["A", "A", "B", "B"],
            "Diameter": [30, 31, 29, 35],
            "Cumulative": [40, 48, 49, 51],
        },
    ),
    "degrees": (
        lambda text: read_degrees(text).values,
        {"Degree": [4, 3, 3, 2]},
        [],
        {
            "Id": [7, 9, 11, 12],
            "Label": ["Ana", "Max", "Cem", "Eli"],
            "indegree": [1, 1, 2, 1],
            "Out-Degree": [3, 2, 1, 1],
            "Weighted Degree": [8, 3, 9, 2],
            "degree_centrality": [0.4, 0.3, 0.3, 0.2],
        },
    ),
    "measurements": (
        points_of,
        {
            "Aspect ratio": [100, 500, 50, 20],
            "Threshold": [0.006, 0.0012, 0.015, 0.03],
            "Threshold error": [0.001, 0.0002, 0.002, 0.004],
        },
        ["Threshold error"],
        {
            "Year": [2009, 2014, 2011, 2020],
            "AR error": [15, 80, 5, 2],
            "Critical exponent t": [1.9, 2.1, 2.0, 1.7],
            "Filler density": [2.0, 2.1, 1.9, 2.2],
            "Sample": ["A", "B", "C", "D"],
            "Conductivity (S/m)": [3.0, 0.2, 10.5, 1.5],
        },
    ),
    "edges": (
        network_of,
        {"source": [1, 1, 1, 2, 2, 3, 4, 5, 6], "target": [2, 3, 4, 3, 4, 4, 5, 6, 1]},
        [],
        {
            "timestamp": [1000, 1000, 1020, 1020, 1040, 1040, 1060, 1060, 1080],
            "weight": [1, 2, 3, 1, 2, 3, 1, 2, 3],
            "Id": list(range(9)),
            "Type": ["Undirected"] * 9,
        },
    ),
}


def as_text(columns, separator):
    text = io.StringIO()
    rows = zip(*([heading, *cells] for heading, cells in columns), strict=True)
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


@cache
def unchanged(case):
    read, own, *_ = CASES[case]
    return read(as_text(own.items(), ","))


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=400)
@given(data=st.data(), separator=st.sampled_from(",;\t"))
def test_never_another_number(case, data, separator):
    read, own, kept, others = CASES[case]
    added = data.draw(st.lists(st.sampled_from(sorted(others)), unique=True))
    columns = own | {name: others[name] for name in added}
    dropped = data.draw(st.sampled_from([None, *(name for name in columns if name not in kept)]))
    columns.pop(dropped, None)
    assume(len(columns) > 1)
    # With a needed column gone, an unknown one could rightly be taken for it.
    renamed = None if dropped in own else data.draw(st.sampled_from([None, *columns]))
    heading = data.draw(st.sampled_from(UNKNOWN))
    changed = [(heading if name == renamed else name, cells) for name, cells in columns.items()]
    try:
        found = read(as_text(data.draw(st.permutations(changed)), separator))
    except InputError:
        assert dropped in own or renamed or "Pixel count" in columns
    else:
        assert found == unchanged(case)
