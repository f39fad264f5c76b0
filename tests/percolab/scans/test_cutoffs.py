"""Scans that percolab 0.2 stored with its default cut-off, which could split a shell.

Their crystal is magnesium, with 6 neighbours at 3.197 Å and 6 at 3.21 Å. The first root is 1/z.
"""

from pathlib import Path

import pytest

from percolab import InputError, Scan, scan

OCCUPY = {"occupy": ["bond", "site"]}


def stored(name, points=2):
    lines = Path(__file__).with_name(f"crystal-{name}-0.2.csv").read_bytes().splitlines(True)
    return b"".join(lines[: 1 + points])


def coordinations(frame):
    return (1 / frame.value).round(6).tolist()


@pytest.mark.parametrize("name", ["distorted", "species", "regular"])
def test_they_open_whole(name):
    opened = Scan.read(stored(name))
    assert opened.counts.precise + opened.counts.failed == 2
    assert opened.run().to_frame().value[0] == pytest.approx(1 / 6)


def test_an_opened_scan_states_its_cutoff_and_keeps_it():
    opened = Scan.read(stored("distorted", 1))
    assert "--cutoff 3.197" in opened.command()[0]
    frame = Scan.read(opened.run().to_csv()).to_frame()
    assert (coordinations(frame), set(frame.cutoff)) == ([6, 6], {3.197})
    assert set(frame.scan) == {opened.identity}


def test_a_file_is_continued_only_with_its_cutoff(tmp_path):
    (out := tmp_path / "scan.csv").write_bytes(before := stored("distorted", 1))
    model = Scan.read(out).model
    with pytest.raises(InputError, match=r"give the cut-off 3\.197 to continue it"):
        scan(model.replace(cutoff=None), OCCUPY, orders=1, out=out)
    with pytest.raises(InputError, match="holds a different scan"):
        scan(model.replace(cutoff=3.21), OCCUPY, orders=1, out=out)
    assert out.read_bytes() == before
    assert coordinations(scan(model, OCCUPY, orders=1, out=out)) == [6, 6]
    assert Scan.read(out).counts.precise == 2


def test_no_one_cutoff_continues_a_scan_over_species():
    assert "an earlier default cut-off" in Scan.read(stored("species")).to_frame().note[0]
    with pytest.raises(InputError, match=r"bonds up to 3\.197 and 3\.21 Å, an earlier default"):
        Scan.read(stored("species", 1)).run()


def test_an_unchanged_default_continues_as_ever(tmp_path):
    (out := tmp_path / "scan.csv").write_bytes(before := stored("regular", 1))
    model = Scan.read(out).model
    assert model.cutoff is None
    assert coordinations(scan(model, OCCUPY, orders=1, out=out)) == [6, 6]
    assert out.read_bytes().startswith(before)


def test_a_new_scan_keeps_the_whole_shell(tmp_path):
    model, out = Scan.read(stored("distorted")).model.replace(cutoff=None), tmp_path / "scan.csv"
    scan(model, OCCUPY, orders=1, out=out)
    out.write_bytes(b"".join(out.read_bytes().splitlines(True)[:2]))
    assert coordinations(Scan.read(out).run().to_frame()) == [12, 12]
    assert coordinations(scan(model, OCCUPY, orders=1, out=out)) == [12, 12]
