"""Tables of bonds, of a connection function and of sizes, against what they were made from."""

from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from percolab import InputError, Unclear
from percolab.readers.cells import read_bonds
from percolab.readers.connections import read_points
from percolab.readers.lists import read_diameters

INPUTS = Path(__file__).with_name("inputs")
HONEYCOMB = ((0, 1, 0, 0), (0, 1, 1, 0), (0, 1, 0, 1))
TRIANGULAR = ((0, 0, 1, 0), (0, 0, 0, 1), (0, 0, 1, -1))


def text_of(name):
    return (INPUTS / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "bonds", "ending"),
    [
        ("cell-numbered-bonds.csv", TRIANGULAR, "ignored column 'bond'"),
        ("cell-numbered-rows.csv", TRIANGULAR, "ignored column 'n'"),
        ("cell-coupling-column.csv", (*TRIANGULAR[:2], (0, 0, 1, 1)), "ignored column 'J'"),
        ("cell-dotted-names.csv", HONEYCOMB, "2 sites in 2D, under a header"),
        ("cell-two-spellings.csv", HONEYCOMB, "2 sites in 2D, under a header"),
    ],
)
def test_cells(name, bonds, ending):
    found, summary = read_bonds(text_of(name))
    assert found == bonds
    assert summary.endswith(ending)


@pytest.mark.parametrize(
    "text",
    [
        "k,i,j,x,y\n1,0,1,0,0\n2,0,1,1,0\n3,0,1,0,1",
        "type,a,b,x,y\n7,0,1,0,0\n7,0,1,1,0\n7,0,1,0,1",
        "name1,name2,right,up\nA,B,0,0\nA,B,1,0\nA,B,0,1",
        "from to x y\n1 A B 0 0\n2 A B 1 0\n3 A B 0 1",
        "# n from to x y\n1 0 1 0 0\n2 0 1 1 0\n3 0 1 0 1",
        "from,to,x,y,remark\nA,B,0,0\nA,B,1,0,long\nA,B,0,1",
        "from,to,x,y,t\nA,B,0,0,2.7\nA,B,1,0,2.7\nA,B,0,1,3",
        "from,to,x,y,J\n-,-,-,-,[meV]\nA,B,0,0,1\nA,B,1,0,1\nA,B,0,1,1",
        "01,1,0,0\n01,1,1,0\n01,1,0,1",
        "1.0,2,0,0\n1,2.0,1,0\n1,2,0,1",
    ],
)
def test_more_honeycombs(text):
    assert read_bonds(text)[0] == HONEYCOMB


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,x,y,t\nA,A,1,0,1\nA,A,0,1,1", "column 't' could hold a shift"),
        ("from,to,x,y,z,w\nA,A,1,0,0,1\nA,A,0,1,1,2", "column 'w' could hold a shift"),
        ("from,to,x,y,dx,dy\nA,A,0,0,1,0\nA,A,0,0,0,1", "could hold a shift"),
        ("from,to,x,y\nA,A,1,0,1\nA,A,0,1,1", "line 2 has 5 values under 4 headings"),
        ("n,site1,site2,x,y\n1,1,1,1,\n2,1,1,0,", "line 2 has 4 values, but a bond here has 5"),
        ("from,to,x,y,z\nA,B,0,0,O\nA,B,1,0,O", "line 2: a shift must be a whole number"),
    ],
)
def test_a_column_that_could_be_a_dimension_is_a_question(text, message):
    with pytest.raises(InputError, match=message):
        read_bonds(text)


def test_without_a_header_a_doubt_is_named():
    assert "if it numbers the rows" in read_bonds("1,1,1,1,0\n2,1,1,0,1")[1]
    assert "if it is a weight" in read_bonds("A,A,1,0,1\nA,A,0,1,1")[1]
    assert read_bonds("A,A,1,0,0\nA,A,0,1,1")[1].endswith("in 3D")


@given(
    st.lists(st.tuples(*[st.integers(-2, 2)] * 3), min_size=2, max_size=5),
    st.sampled_from(["from to", "site1 site2", "source_atom target_atom", "i j"]),
    st.sampled_from(["x y z", "dx dy dz", "n1 n2 n3", "h k l", "a_shift b_shift c_shift"]),
    st.sampled_from(["n", "bond", "J", "shell", "weight", "t", "w", "order"]),
    st.sampled_from([0, 2, 5]),
    st.booleans(),
)
def test_a_further_column_never_becomes_a_dimension(shifts, ends, axes, name, place, counts):
    rows = [[*ends.split(), *axes.split()], *(["A", "B", *map(str, s)] for s in shifts)]
    plain = "\n".join(map(",".join, rows))
    for number, row in enumerate(rows):
        row.insert(place, str(number if counts else 1) if number else name)
    bonds = tuple((0, 1, *shift) for shift in shifts)
    assert read_bonds(plain)[0] == bonds
    try:
        found, message = read_bonds("\n".join(map(",".join, rows)))
    except InputError as error:
        found, message = bonds, str(error)
    assert found == bonds
    assert "ignored column" in message or "could hold a shift" in message


@pytest.mark.parametrize(
    "text",
    [
        text_of("connection-percent.csv"),
        "r Probability (%)\n0 0.9\n1 0.5\n2 0",
        "r\tg\nnm\t%\n0\t0.9\n1\t0.5\n2\t0",
        "# d,p_percent\n0,0.9\n1,0.5\n2,0",
        "0;0,9 %\n1;0,5%\n2;0",
        "Percent,r\n0.9,0\n0.5,1\n0,2",
    ],
)
def test_a_connection_in_percent(text):
    points, summary = read_points(text)
    assert points == ((0, 0.009), (1, 0.005), (2, 0))
    assert "in percent" in summary


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r,g (x10^-3)\n0,0.9\n1,0.5", "has a factor"),
        ("r,g (‰)\n0,0.9\n1,0.5", "has a factor"),
        ("# chances in percent\nr,g\n0,0.9\n1,0.5", "could mean that g is in percent"),
        ("0,0.9%\n1,0.5", "differ in their units"),
        ("1 nm,0.9\n2 um,0.5", "differ in their units"),
        ("0,0.9\n1,0,5\n2,0", "line 2 has 3 values"),
        ("r,g\n0,0.9\n1,0,5\n2,0", "line 3 has 3 values"),
    ],
)
def test_a_connection_of_unclear_scale_is_a_question(text, message):
    with pytest.raises(InputError, match=message):
        read_points(text)


@given(
    st.text('rg,; \n\t#%()[]01.-AB"', max_size=30), st.sampled_from(["", "r,g\n", "from,to,x,y\n"])
)
def test_any_text_is_read_or_refused(text, header):
    for read in (read_points, read_bonds):
        with suppress(InputError):
            read(header + text)


@pytest.mark.parametrize("heading", ["Intensity (Percent)", "Intensity", "Volume (%)", "wt%"])
@pytest.mark.parametrize("column", [None, 1])
def test_sizes_that_are_not_weighted_by_number_are_a_question(heading, column):
    text = text_of("diameters-by-intensity.csv").replace("Intensity (Percent)", heading)
    with pytest.raises(Unclear, match="export the distribution by number"):
        read_diameters(text, column)
    assert read_diameters(text, weights="none").values == (1, 2, 4, 8)


def test_the_distribution_by_number_is_found_among_others():
    text = "Size (d.nm),Intensity (Percent),Number (Percent)\n1,10,75\n2,90,25"
    assert sorted(read_diameters(text).values) == [1] * 75 + [2] * 25
    assert "taken as numbers of particles" in read_diameters(text, weights=2).summary
    assert read_diameters("Diameter,Area\n1,0.8\n2,3.1\n3,7.1").values == (1, 2, 3)
