import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from percolab import InputError
from percolab.readers.lists import read_degrees, read_lengths
from percolab.readers.measurements import read_measurements

POINTS = [[2.5, 0.31, 0.01], [11, 0.065, np.nan]]


@pytest.mark.parametrize(
    "text",
    [
        "2.5,0.31,0.01\n11,0.065",
        "2.5 0.31 0.01\n\n11   6.5e-2\n",
        "2,5 0,31 0,01\r\n11 0,065",
        "2,5\t0,31\t0,01\n11\t0,065\t",
        "\ufeffMy rods, run 2\n;;\nSeitenverhältnis;Schwelle;Fehler\n"
        "2,5;0,31;0,01\n;;\n11;0,065;n/a",
        'zeta,phi_c,sigma\n"2,5","0,31","0,01"\n11,"0,065",',
        "Sample,Threshold error,Threshold (φ),Aspect Ratio\nA,0.01,0.31,2.5\nB,,0.065,11",
        "2.5,0.31 ± 0.01\n11,0.065",
        "Sample,L/D,vol,sd\n1,2.5,0.31,0.01\n2,11,0.065",
        "Loading,aspect ratio,error\n0.31,2.5,0.01\n0.065,11",
        "zeta,filler density,beta,phi,err\n2.5,2,3,0.31,0.01\n11,2,3,0.065",
        "# phi err aspect\n0.31 0.01 2.5\n0.065 - 11",
        "Aspect ratio  Threshold  Error\n2.5 31% ± 1%\n11 6.5%",
    ],
)
def test_measurements_however_they_were_typed(text):
    np.testing.assert_allclose(read_measurements(text), POINTS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("aspect,threshold\n2,0.3\n\n5,abc", "line 4: the threshold .* not 'abc'"),
        ("aspect,threshold\nabc,0.3\n5,0.2", "line 2: the aspect ratio .* not 'abc'"),
        ("2,0.3\n5", "line 2: the threshold .* missing"),
        ("2 0.3\n0.5 0.2", "line 2: the aspect ratio .* at least 1"),
        ("2 0.3 -1", "line 1: the error"),
        ("2 nan", "line 1: the threshold"),
        ("2,5,0,31", "line 1 has 4 values"),
        ("2,0.3\n#DIV/0!,0.2", "line 2: the aspect ratio"),
        ("Sample,L/D,x\n1,11,6", "no column 'threshold'"),
        ("only words", "no row of numbers"),
    ],
)
def test_a_bad_row_is_named_by_its_line(text, message):
    with pytest.raises(InputError, match=message):
        read_measurements(text)


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2\n1250.25",
        "1,5\n2\n1250,25",
        "1.5, 2, 1250.25",
        "1,5; 2; 1.250,25",
        "1.5 2 1250.25",
        'Length (µm)\n1.5\n\n2\n"1,250.25"',
        "Tubes, batch 3\nLänge\n1,5\n2\n1 250,25",
        "sample,file,length_err,length\nA,a,x,1.5\nA,b,x,2\nA,c,x,1250.25",
        " ,Area,Length\n1,9,1.5\n2,9,2\n3,9,1250.25",
    ],
)
def test_lengths_however_they_were_typed(text):
    assert read_lengths(text) == [1.5, 2, 1250.25]


def test_a_histogram_is_read_with_its_counts():
    assert read_degrees("degree,count\n0,1\n2,3") == [0, 2, 2, 2]


def test_commas_on_a_single_line_part_a_list():
    assert read_lengths("100,200,300") == [100, 200, 300]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("950\n1,500", "line 2: 1,500 could be 1.5 or 1500"),
        ("id;length\n1;100,5\n2;1.500", "line 3: 1.500 could be"),
        ("1,1500\n2,1700\n3,900", "could be numbered"),
        ("id,length\n1,5\nTotal,5", "line 3 is a summary"),
        ("Length\nabout 1.5\n2", "line 2"),
        ("NaN\n2\n3", "line 1: the length"),
        ("1 2.5\n2 3.5", "line 1 has several values"),
        ("1O\n2\n3", "line 1: the length .* not '1O'"),
        ("1\n0", "line 2: the length must be a number above 0"),
    ],
)
def test_doubtful_lengths_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_lengths(text)


@given(
    st.lists(st.tuples(st.floats(1, 999), st.floats(1e-9, 0.9)), min_size=1, max_size=8),
    st.sampled_from(
        [(",", "."), (", ", "."), (";", ","), ("\t", ","), (" ", "."), (" ", ","), ("|", ".")]
    ),
    st.sampled_from(["", "A title\n\n"]),
)
def test_any_numbers_survive_any_dialect(rows, dialect, title):
    separator, point = dialect
    text = title + "\n".join(
        separator.join(repr(x).replace(".", point) for x in row) for row in rows
    )
    assert read_measurements(text)[["aspect_ratio", "threshold"]].to_numpy().tolist() == list(
        map(list, rows)
    )
