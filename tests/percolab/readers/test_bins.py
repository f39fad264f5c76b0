"""Histograms whose bins are ranges, and lengths that name their unit."""

import pytest

from percolab import InputError, Sticks
from percolab.files import read_degrees, read_diameters, read_lengths


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("0-1 3\n1-2 1", ""),
        ("0-1,3\n1-2,1\n2-3,0", ""),
        ("0 - 1: 3\n1 - 2: 1", ""),
        ("0-1 µm: 3\n1-2 µm: 1", "µm"),
        ("Length (µm) Count\n0 - 1 3\n1 - 2 1", "µm"),
        ("Klasse;Anzahl\n0,0–1,0;3\n1,0–2,0;1", ""),
        ("0 to 1 um\t3\n1000 nm to 2 um\t1", "µm"),
        ('length,count\n"(0, 1]",3\n"(1, 2]",1', ""),
        ("Count,Range in nm\n3,0-1e0\n1,10e-1-2", "nm"),
        ("0.5, 0.5, 0.5, 1.5 µm", "µm"),
    ],
)
def test_a_range_counts_as_its_middle(text, unit):
    for read in (read_lengths, read_diameters) if "ength" not in text else (read_lengths,):
        found = read(text)
        assert (found.values, found.unit) == ((0.5, 0.5, 0.5, 1.5), unit)


def test_the_summary_says_how_ranges_were_read():
    assert "each range at its middle, so '2-3' is 2.5" in read_lengths("2-3 1\n3-4 1").summary


def test_labels_are_no_ranges():
    assert read_lengths("wire,length\n1-2,5\n3-4,6").values == (5, 6)
    assert read_lengths("sample,x\n1-2,5\n3-4,6").values == (5, 6)
    assert read_lengths("1e-3\n2e-3").values == (0.001, 0.002)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Length,Count\n0-1,5\n1-2,3\n>2,1", "line 4: a range of lengths needs a lower and an up"),
        ("1-2 5\n1-3 6", "lines 1 and 2 overlap"),
        ("Length;Count\n1,000-2,000;4\n2,000-3,000;5", "the comma in 1,000"),
    ],
)
def test_doubtful_ranges_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_lengths(text)


def test_degrees_have_no_ranges():
    with pytest.raises(InputError, match="line 2: the degree must be a number"):
        read_degrees("degree,count\n1-2,5\n3-4,6")


def test_a_refused_list_names_its_unfit_value():
    with pytest.raises(InputError, match=r"not 1e\+99$"):
        Sticks.option("lengths").parse("1 2 1e99")
