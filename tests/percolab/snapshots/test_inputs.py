"""The files in inputs/, each of which stands for a kind of fault, and more of each kind."""

import json
import sys
from pathlib import Path

import ase.io
import gsd.fl
import gsd.hoomd
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from percolab import InputError, Snapshot
from percolab.cli import main

INPUTS = Path(__file__).with_name("inputs")
TILTED_WRAPS = pytest.approx((2.22742, 2.528, 2.22742), abs=1e-5)
CUBE = 'Lattice="4 0 0 0 4 0 0 0 4"'
REFUSED = {
    "blown-up.xyz": r"particle 3 of frame 1 lies at \(1e\+300, .* blew up",
    "hash-first-line.data": "a LAMMPS data file",
    "tilts-in-header.dump": "line 5: BOX BOUNDS takes three boundaries.* xy xz yz",
    "type-and-id.xyz": "second column could hold x, or ids.*Properties=",
    "typeid-unnamed.gsd": "typeid 1 has no name",
}


def wraps(snapshot):
    return [frame.wraps_at for frame in snapshot.threshold().frames]


def points_of(name):
    return np.loadtxt(INPUTS / name, skiprows=2, usecols=(1, 2, 3))


def xyz(comment, rows):
    return f"{len(rows)}\n{comment}\n".encode() + "\n".join(map(" ".join, rows)).encode() + b"\n"


def copper(comment, before=(), after=()):
    points = points_of("hyphen-key.xyz")
    return xyz(comment, [["Cu", *before, *map(str, point), *after] for point in points])


def command(capsys, name, *flags):
    assert main(["snapshot", str(INPUTS / name), "--orders", "1", "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


def test_every_file_is_tested():
    source = Path(__file__).read_text(encoding="utf-8")
    assert all(f'"{path.name}"' in source for path in INPUTS.iterdir())


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(name):
    with pytest.raises(InputError, match=REFUSED[name]):
        Snapshot.read(INPUTS / name)


def test_a_monolayer_percolates_in_its_plane():
    snapshot = Snapshot.read(INPUTS / "monolayer.xyz")
    plane = Snapshot(points_of("monolayer.xyz")[:, :2], (20, 20), periodic=False)
    assert snapshot.threshold().value == pytest.approx(plane.threshold().value, rel=1e-3)
    assert snapshot.threshold().value == pytest.approx(1.17, abs=0.01)
    assert "along c the system is thin" in snapshot.threshold().note
    assert "along c the system is thinner than the distance" in snapshot.clusters(0.5).summary


@pytest.mark.parametrize(
    ("edges", "periodic", "used"),
    [
        ((30, 30, 2), False, [0, 1]),
        ((30, 30, 1), True, [0, 1]),
        ((30, 30, 0.3), (False, False, True), [0, 1]),
        ((1, 60, 1), False, [1]),
        ((10, 10, 40), True, [0, 1, 2]),
    ],
)
def test_the_mean_leaves_out_thin_axes(edges, periodic, used, rng):
    points = rng.random((int(np.prod(edges)) + 200, 3)) * edges
    found = Snapshot(points, edges, periodic=periodic).threshold()
    assert found.value == pytest.approx(np.take(found.frames[0].wraps_at, used).mean())


def test_a_gap_does_not_make_the_other_axes_thin(rng):
    droplet = np.vstack([rng.random((500, 3)) * 8, [(4, 4, 11)]])
    slab = [(0, 0, z) for z in (0, 2, 4, 6)]
    for snapshot in (Snapshot(droplet, (8, 8, 11), periodic=False), Snapshot(slab, (2, 2, 20))):
        assert snapshot.threshold().value == pytest.approx(np.mean(wraps(snapshot)[0][:2]))


def test_a_cluster_that_wraps_need_not_be_the_largest(capsys):
    found = command(capsys, "second-cluster-wraps.xyz", "--distance", "0.8922")
    assert found["frames"][0]["wraps_at"][0] == pytest.approx(0.8913, abs=5e-5)
    assert (found["clusters"]["wraps"], found["clusters"]["directions"]) == (
        [True, False, False],
        1,
    )
    summary = Snapshot.read(INPUTS / "second-cluster-wraps.xyz").clusters(0.8922).summary
    assert "but cluster 1, of 295 particles, percolates in 1 direction (wraps a)" in summary


def test_two_lines_do_not_make_a_sheet():
    lines = [(n, 0, 0) for n in range(10)] + [(0, n, 5) for n in range(10)]
    found = Snapshot(lines, (10, 10, 10)).clusters(1)
    assert (found.wraps, found.directions) == ((True, True, False), 1)
    assert "(wraps a); another cluster wraps b" in found.summary


def test_a_log_that_starts_later_does_no_harm():
    snapshot = Snapshot.read(INPUTS / "log-added-later.gsd")
    assert len(snapshot) == 20
    with gsd.fl.open(INPUTS / "log-added-later.gsd", "r") as file:
        last = file.read_chunk(19, "particles/position")
    assert snapshot.clusters(0.1).to_frame()[["x", "y", "z"]].to_numpy() == pytest.approx(last)


def test_a_missing_gsd_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "gsd.pygsd", None)
    with pytest.raises(InputError, match="needs the package gsd"):
        Snapshot.read(INPUTS / "log-added-later.gsd")


def test_gsd_frames_inherit_as_in_its_own_reader(tmp_path, rng):
    still = rng.random((6, 3))
    with gsd.hoomd.open(tmp_path / "a.gsd", "w") as file:
        for count, edge in ((6, 4), (6, 5), (0, 4), (9, 4)):
            frame = gsd.hoomd.Frame()
            frame.configuration.box, particles = [edge] * 3 + [0] * 3, frame.particles
            particles.N, particles.types = count, ["A", "long name"]
            particles.position = still if count == 6 else rng.random((count, 3))
            if count == 6:
                particles.typeid, particles.body = [0, 1] * 3, [0] * 6
                particles.diameter, particles.orientation = [2] * 6, [(0, 1, 0, 0)] * 6
            file.append(frame)
    snapshot = Snapshot.read(tmp_path / "a.gsd")
    assert "radii (diameter), orientations (orientation), molecules (body)" in snapshot.summary
    with gsd.hoomd.open(tmp_path / "a.gsd") as file:
        for number in (1, 2, 4):
            ours, theirs = snapshot.clusters(1, number).to_frame(), file[number - 1].particles
            assert ours[["x", "y", "z"]].to_numpy() == pytest.approx(theirs.position)
            assert list(ours["type"]) == [theirs.types[n] for n in theirs.typeid]
    assert snapshot.sample(1, 2).box == (5, 5, 5)


@pytest.mark.parametrize(
    ("name", "given_box", "box", "periodic"),
    [
        ("hyphen-key.xyz", None, (4, 4, 4), True),
        ("plain-comment.xyz", (4, 4, 4), (4, 4, 4), True),
        ("bracket-lattice.xyz", None, [(4, 0, 0), (1, 4, 0), (0, 0, 4)], (True, True, False)),
        ("open-no-lattice.xyz", None, (1, 1, 1), False),
        ("open-no-lattice.xyz", (6, 7, 8), (1, 1, 1), False),
    ],
)
def test_boxes(name, given_box, box, periodic):
    expected = wraps(Snapshot(points_of(name), box, periodic=periodic))[0]
    assert wraps(Snapshot.read(INPUTS / name, box=given_box))[0] == pytest.approx(expected)


@settings(max_examples=60)
@given(
    st.lists(
        st.sampled_from(
            [
                'primitive-lattice="0 2 2 2 0 2 2 2 0"',
                'prim.Lattice="1 1 1"',
                '"old lattice"="2 2 2"',
                'note="was \\"Lattice=3,3,3\\" once"',
                "stress = [ [1, 0, 0], [0, 1, 0], [0, 0, 1] ]",
                'slab-pbc="T T F"',
                "lattice = 3.61",
                "properties = good",
            ]
        ),
        unique=True,
    ).flatmap(lambda others: st.permutations([CUBE, *others]))
)
def test_other_settings_do_not_change_the_box(parts):
    assert Snapshot.read(copper(" ".join(parts))).summary.endswith("3D box of 4 × 4 × 4")


def test_a_molecule_from_ase_needs_no_box(tmp_path):
    ase.io.write(tmp_path / "a.xyz", ase.Atoms("C3", [(0, 0, 0), (1, 1, 1), (2, 2, 2)]))
    assert "not periodic along a and b and c" in Snapshot.read(tmp_path / "a.xyz").summary


def test_a_tilted_box_can_be_given(capsys):
    found = command(capsys, "tilted-plain.xyz", "--box", "6,0,0,-2.5,7,0,1.5,-3,8")
    assert found["frames"][0]["wraps_at"] == TILTED_WRAPS


def test_tilts_in_their_place_give_the_same():
    lines = (INPUTS / "tilts-in-header.dump").read_text().splitlines()
    lines[4:8] = "ITEM: BOX BOUNDS xy xz yz pp pp pp", "-2.5 7.5 -2.5", "-3 7 1.5", "0 8 -3"
    assert wraps(Snapshot.read("\n".join(lines).encode()))[0] == TILTED_WRAPS


def test_an_empty_frame_is_left_out():
    snapshot = Snapshot.read(INPUTS / "empty-frame.dump")
    assert [frame.frame for frame in snapshot.threshold().frames] == [1, 3]
    assert "2 frames" in snapshot.summary
    assert "frame 2 has no particles, and is left out" in snapshot.summary
    assert snapshot.surface_activity(1).converged
    with pytest.raises(InputError, match="frame 2 has no particles"):
        snapshot.clusters(1, 2)
    with pytest.raises(InputError, match="frame 2 has no particles"):
        Snapshot.read(INPUTS / "empty-frame.dump", frames="2")
    assert len(Snapshot.read(b"0\n\n" + copper(CUBE) + b"0\n\n")) == 1


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (copper(CUBE, before=["7"]), "second column could hold x"),
        (xyz(CUBE, [["C", str(n), "0.5", f"{n}.5"] for n in range(4)]), "second column"),
        (copper(CUBE).replace(b"2.5478", b"3e12"), "particle 1 of frame 1 lies at"),
        (copper('pbc="F F F"').replace(b"3.2531", b"-1e9"), "particle 2 of frame 1 lies at"),
        (copper('Lattice="1e300 4 4"'), "up to 1e\\+30"),
        (copper(f'{CUBE} primitive lattice="2 2 2"'), "two values of Lattice"),
        (copper("lattice = 3,61"), "no box"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_more_refusals(data, message):
    with pytest.raises(InputError, match=message):
        Snapshot.read(data)


def test_whole_coordinates_before_a_further_column_are_no_ids():
    rows = [["C", str(x), str(y), str(z), "0.5"] for x, y, z in np.ndindex(4, 4, 4)]
    assert wraps(Snapshot.read(xyz(CUBE, rows)))[0] == pytest.approx((1, 1, 1))


def test_what_is_dropped_is_named():
    columns = "Properties=species:S:1:pos:R:3:radius:R:1:orientation:R:4:mol-id:I:1:q:R:1"
    summary = Snapshot.read(copper(f"{CUBE} {columns}", after="1" * 7)).summary
    assert "ignored radii (radius), orientations (orientation), molecules (mol-id), q" in summary
    assert Snapshot.read(copper(CUBE, after=["0.5"])).summary.endswith("; ignored column 5")
