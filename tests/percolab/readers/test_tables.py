import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from percolab import InputError, Unclear
from percolab.readers.lists import read_degrees, read_lengths
from percolab.readers.measurements import read_measurements


def measured(text, **columns):
    """A bare percentage is a hundredth, as on the page with a unit that is a fraction."""
    rows = []
    for point in read_measurements(text, **columns).points:
        scale = 0.01 if point.unit == "%" else 1
        error = np.nan if point.error is None else scale * point.error
        rows.append([point.aspect_ratio, scale * point.threshold, error])
    return rows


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
        "Aspect ratio Threshold Error\n2.5 0.31 0.01\n11 0.065",
        "Aspect ratio\tThreshold\tSD\n-\t%\t%\n2.5\t31\t1\n11\t6.5",
        "Ref,aspectRatio,Threshold (%),Conductivity error\nA,2.5,31 ± 1,7\nB,11,6.5,8",
        "AR,threshold,Measurement error\n2.5,0.31,0.01\n11,0.065",
        "x,y,dy\n2.5,0.31,0.01\n11,0.065",
    ],
)
def test_measurements_however_they_were_typed(text):
    np.testing.assert_allclose(measured(text), POINTS)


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
        ("Aspect ratio,Year\n100,2009", "no column 'threshold'"),
        ("100 0.006 2009", "column 3 could hold the errors"),
        ("Aspect ratio,Error,Threshold\n100,15,0.006", "could hold the errors"),
        ("zeta,threshold (DC),threshold (AC)\n100,0.006,0.005", "could hold the threshold"),
        ("zeta,threshold\n100,0.006 ± 10%", "absolute or relative"),
        ("AR,phi_c (x10^-3)\n100,6", "has a factor"),
        ("1 100 0.006\n2 500 0.0012", "could number the rows"),
        ("Sample,AR,threshold\nA,100,0.006\nMean,100,0.006", "line 3 is a summary"),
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
        "Area\tLength\n1\t9\t1.5\n2\t9\t2\n3\t9\t1250.25",
        '"Length" "Width"\n"1" 1.5 9\n"2" 2 9\n"3" 1250.25 9',
        "Magnification,5000\nNo.,Length\n1,1.5\n2,2\n3,1250.25",
        'Note,Length\n"two\nlines",1.5\nx,2\nNote,Length\ny,1250.25',
        "Length,Unit\n1.5,um\n2000,nm\n1250.25,µm",
        "Width (nm) Length (um)\n9 1.5\n9 2\n9 1250.25",
        "1,5 µm\n2000nm\n1,25025 mm",
        "a.tif,x,1.5\nb.tif,y,2\nc.tif,z,1250.25",
        "No,Length\n2,1.5\n3,2\n1,1250.25",
        "Length,,,\n1.5,,Mean,418\n2,,Min,1.5\n1250.25,,Max,1250.25",
        "Drahtlänge\tDurchmesser\nnm\tnm\nA\tA\n1.5\t9\n2\t9\n1250.25\t9",
        '"","x"\n"1",1.5\n"2",2\n"3",1250.25',
        "Length, Count\n1.5, 1\n2, 1\n1250.25, 1",
        "[1.5, 2, 1250.25]",
        "Length,Count,Percent\n0,0,0\n1.5,1,33.3\n2,1,33.3\n1250.25,1,33.3",
        "a.tif,1.5\nb.tif,2\nc.tif,1250.25",
        " ,Label,Length\n1,,1.5\n2,,2\n3,,1250.25\n4,Mean,418\n5,SD,720\n6,Min,1.5\n7,Max,1250.25",
    ],
)
def test_lengths_however_they_were_typed(text):
    assert read_lengths(text).values == pytest.approx([1.5, 2, 1250.25], rel=1e-15)


def test_a_histogram_is_read_with_its_counts():
    assert read_degrees("degree,count\n0,1\n2,3").values == (0, 2, 2, 2)


def test_commas_on_a_single_line_part_a_list():
    assert read_lengths("100,200,300").values == (100, 200, 300)
    assert read_degrees("1 2 3\n4 5").values == (1, 2, 3, 4, 5)


def test_shares_with_many_digits_keep_their_moments():
    degrees = np.arange(1, 21)
    shares = degrees**-2.5 / (degrees**-2.5).sum()
    text = "k P(k)\n" + "\n".join(f"{k} {share}" for k, share in zip(degrees, shares, strict=True))
    assert np.mean(np.square(read_degrees(text).values)) == pytest.approx(degrees**2 @ shares, 1e-3)
    with pytest.raises(InputError, match="rarest values matter"):
        read_degrees("k,P(k)\n2,0.9999999\n9000,0.0000001")


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("length_nm\n5", "nm"),
        ("L / µm\n5", "µm"),
        ("Length in microns\n5", "µm"),
        ("Length\n[mm]\n5", "mm"),
        ("# lengths in nm\n# batch 3\n5", "nm"),
        ("# tubes 10 nm in diameter\nLength\n5", ""),
        ("Diameter (nm),Length\n9,5", ""),
    ],
)
def test_the_unit_is_found_where_it_belongs_to_the_lengths(text, unit):
    found = read_lengths(text)
    assert (found.values, found.unit) == ((5,), unit)


def test_the_summary_says_what_was_read():
    assert read_lengths("Area,Length (um)\n7,1\n7,3").summary == (
        "2 lengths from column 'Length (um)', mean 2 µm, spread 0.5; ignored column 'Area'"
    )


def test_a_question_is_answered_by_choosing_columns():
    text = "Length (um),Menge\n5,3\n10,1"
    with pytest.raises(Unclear, match="'Menge' could say how often") as asked:
        read_lengths(text)
    assert (asked.value.keyword, asked.value.columns) == ("weights", ("Length (um)", "Menge"))
    assert read_lengths(text, weights="menge").values == (5, 5, 5, 10)
    assert read_lengths(text, weights="none").values == read_lengths(text, "Length").values
    assert read_lengths(text, 2).values == (3, 1)
    assert measured("9 0.5 20 1", aspect_ratio=3, threshold=2, error="none")[0][:2] == [20, 0.5]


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
        ("Length,Chord length\n1,2", "'Length' or 'Chord length' could hold"),
        ("Diameter\n1\n2", "no column is headed 'length'"),
        ("Length,Pixel count\n1,20\n2,40", "could say how often"),
        ("Number,Length\n7,12.5\n3,8.1", "could say how often"),
        ("Length,Batch 1\n5,4\n10,2", "could say how often"),
        ("l,P(>l)\n5,1\n10,0.4", "could say how often"),
        ("Length SEM,Length TEM\n5,4", "could hold the lengths"),
        ("Wire,Length\nw1,12.5\nGrand Total,12.5", "line 3 is a summary"),
        ("Length;Anzahl\n750;3\n1.000;1", "1.000 could be 1 or 1000"),
        ("Filename,Length\na.tif,ca. 12.5\nb.tif,8.1", "line 2"),
        ("Filename,Length\na.tif,\nb.tif,8.1", "line 2"),
        ("L (um)\nca. 12.5\n8.1", "line 2"),
        pytest.param("1.5\n" * 10**6, "the limit is 100,000", id="too many"),
        ("1.2 um\n800", "line 2 has a length without a unit"),
        ("id,length\n1,12,5\n2,8,1", "decimal commas"),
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
    assert [row[:2] for row in measured(text)] == list(map(list, rows))
