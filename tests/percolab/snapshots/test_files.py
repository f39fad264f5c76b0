"""Snapshots as programs write them, and the command."""

import gzip
import io
import json

import gsd.hoomd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from percolab import InputError, Snapshot
from percolab.cli import main

TILTED = np.array([[8, 0, 0], [-2, 7, 0], [1.5, -1, 6.0]])
FRACTIONS = np.random.default_rng(5).random((3, 60, 3)).round(6)
TYPES = np.array(["A", "B", "B"] * 20)


def rows(*columns):
    return "".join(" ".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def xyz(comment=None, vectors=TILTED, columns=lambda points: (TYPES, *points.T)):
    comment = f'Lattice="{" ".join(map(str, vectors.ravel()))}"' if comment is None else comment
    return "".join(f"60\n{comment}\n{rows(*columns(each @ vectors))}" for each in FRACTIONS)


def dump(names="x y z", bounds="xy xz yz pp pp pp\n-3 8.5 -2\n1 9 1.5\n0 6 -1"):
    text, order = "", np.random.default_rng(0).permutation(60)
    for step, fractions in enumerate(FRACTIONS):
        if "u" in names:
            fractions = fractions + np.random.default_rng(1).integers(-3, 4, (60, 3))
        points = fractions if "s" in names else fractions @ TILTED + (-1, 2, 0)
        text += f"ITEM: TIMESTEP\n{100 * step}\nITEM: NUMBER OF ATOMS\n60\n"
        text += f"ITEM: BOX BOUNDS {bounds}\nITEM: ATOMS id type element q {names}\n"
        text += rows(order + 1, 1 + (TYPES == "B")[order], TYPES[order], order, *points[order].T)
    return text


def write_gsd(path, dimension=3):
    with gsd.hoomd.open(path, "w") as file:
        for fractions in FRACTIONS:
            frame, flat = gsd.hoomd.Frame(), np.array([1, 1, dimension - 2])
            frame.particles.N, frame.particles.types = 60, ["A", "B"]
            frame.particles.typeid = (TYPES == "B").astype(int)
            frame.particles.position = (fractions - 0.5) * flat @ TILTED
            frame.configuration.box = [8, 7, 6 * flat[2], -2 / 7, 1.5 / 6, -1 / 6]
            file.append(frame)
    return path


def table(snapshot):
    return np.array([frame.wraps_at for frame in snapshot.threshold().frames])


def expected(vectors=TILTED, kept=slice(None)):
    points = FRACTIONS[:, kept, : len(vectors)] @ vectors
    return pytest.approx(table(Snapshot(points, vectors)), rel=1e-5)


LATTICE = 'Lattice="8 0 0 -2 7 0 1.5 -1 6"'
FILES = {
    "no properties": xyz(),
    "properties": xyz(
        f'pbc="T T T" Properties=id:I:1:pos:R:3:species:S:1 {LATTICE} Time=3',
        columns=lambda points: (range(60), *points.T, TYPES),
    ),
    "more columns": xyz(columns=lambda points: (TYPES, *points.T, *points.T)),
    "Fortran": xyz(
        columns=lambda p: (TYPES, *([f"{v:.9E}".replace("E", "D") for v in c] for c in p.T))
    ),
    "decimal commas": xyz().replace(".", ","),
    "blank lines": "\n" + xyz().replace("\n60\n", "\n\n60\n") + "\n\n",
    "dump": dump(),
    "scaled": dump("xs ys zs"),
    "unwrapped": dump("xu yu zu"),
    "scaled and unwrapped": dump("xsu ysu zsu"),
    "general box": dump(bounds="abc origin pp pp pp\n8 0 0 -1\n-2 7 0 2\n1.5 -1 6 0"),
    "units and time": "ITEM: UNITS\nlj\nITEM: TIME\n0.5\n" + dump(),
}


@pytest.mark.parametrize("name", FILES)
def test_forms(name):
    data = FILES[name].encode()
    assert table(Snapshot.read(data)) == expected()
    assert table(Snapshot.read(data, types="B")) == expected(kept=TYPES == "B")


@pytest.mark.parametrize("text", [xyz(), dump()], ids=["xyz", "dump"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: text.replace(" ", " \t").rstrip().encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_however_it_was_saved(text, save):
    assert table(Snapshot.read(save(text))) == expected()


def test_gsd(tmp_path):
    path = write_gsd(tmp_path / "a.gsd")
    assert table(Snapshot.read(path)) == expected()
    assert table(Snapshot.read(path.read_bytes(), types=["A"])) == expected(kept=TYPES == "A")
    assert table(Snapshot.read(write_gsd(tmp_path / "b.gsd", 2))) == expected(TILTED[:2, :2])
    assert (
        "frame 3 is damaged or cut short, and is left out"
        in Snapshot.read(path.read_bytes()[:-200]).summary
    )


def test_a_choice_of_frames_and_mixed_columns():
    whole, later = (Snapshot.read(dump("xsu ysu zs").encode(), frames=text) for text in ("", "2:"))
    assert table(whole) == expected()
    assert later.threshold().frames == whole.threshold().frames[1:]
    assert later.clusters(1, 2).frame == 2


@pytest.mark.parametrize("names", ["x y zu", "xu yu z", "x yu zu"])
def test_partly_unwrapped_columns_need_an_upright_box(names):
    with pytest.raises(InputError, match=f"{names} mix wrapped and unwrapped"):
        Snapshot.read(dump(names).encode())
    upright = "pp pp pp\n0 8\n0 7\n0 6"
    mixed, whole = (Snapshot.read(dump(each, upright).encode()) for each in (names, "xu yu zu"))
    assert table(mixed) == pytest.approx(table(whole))


def test_columns_of_one_style_are_preferred():
    text = dump("xu yu zu").replace("type element q", "type x y")
    assert (
        table(Snapshot.read(text.replace(" A ", " 0 ").replace(" B ", " 0 ").encode()))
        == expected()
    )


def test_a_dump_names_what_is_dropped():
    text = dump().replace("type element q", "mol c_q[1] radius")
    assert Snapshot.read(text.encode()).summary.endswith(
        "ignored radii (radius), orientations (c_q[1]), molecules (mol): only the centres count"
    )


def test_a_sheet_that_buckles_is_not_flat():
    flat = xyz(LATTICE, TILTED * [[1], [1], [0]])
    assert Snapshot.read((flat + xyz()).encode()).dimension == 3


def test_two_dimensions():
    flat = TILTED * [[1], [1], [0]]
    snapshot = Snapshot.read(xyz(LATTICE, flat).encode())
    assert table(snapshot) == expected(TILTED[:2, :2])
    assert "tilted 2D box of 8 × 7.28011; 2D because all z are equal" in snapshot.summary
    plain = xyz("", np.diag([8.0, 7, 0]), lambda points: (TYPES, *points.T[:2])).encode()
    assert table(Snapshot.read(plain, box=(8, 7))) == expected(np.diag([8.0, 7]))


def test_the_summary_says_what_was_read():
    text = dump(bounds="xy xz yz pp pp fs\n-3 8.5 -2\n1 9 1.5\n0 6 -1")
    assert Snapshot.read(text.encode(), types=[2]).summary == (
        "LAMMPS dump, 3 frames: 40 of 60 particles (type B: 40) in a tilted 3D box of "
        "8 × 7.28011 × 6.26498; not periodic along c; ignored q"
    )


@given(st.sampled_from([xyz(), dump()]), st.integers(0, 12_000))
def test_a_file_cut_anywhere_gives_its_whole_frames(text, length):
    try:
        snapshot = Snapshot.read(text[:length].encode())
    except InputError as error:
        message = str(error)
    else:
        ends = [text.index("\n", len(text) * n // 3 - 60) for n in (1, 2, 3)]
        assert len(snapshot) <= sum(length > end - 90 for end in ends)
        message = snapshot.summary
        assert len(table(snapshot)) == len(snapshot)
    assert (
        "cut short" in message
        or length < 6
        or len(text[:length].splitlines()) % (62 if text[0] == "6" else 69) == 0
    )


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (
            xyz("10 10 10"),
            {},
            "no box; give the box as its edges X,Y,Z; its comment line reads '10",
        ),
        (xyz(), {"types": ["Si"]}, "no type 'Si'; it has A, B"),
        (xyz(), {"box": (8, 7)}, "in 3D the box must be 3 positive edges"),
        (xyz('Lattice="1 2 x"'), {}, "line 2: Lattice must hold nine numbers"),
        (xyz().replace("\nA ", "\nA nan ", 1), {}, "line 3: 'nan' is not a coordinate"),
        (xyz().replace("60", "59", 1), {}, "line 62 should hold the number of particles"),
        (xyz().replace("60", "61", 1), {}, "line 63 should hold a particle.*cut short"),
        (xyz()[:900], {}, r"frame 1 is cut short after \d+ of 60 particles"),
        ("6000000\n\n", {}, "the limit is 5,000,000"),
        (xyz("", columns=lambda p: (range(60), [1] * 60, *p.T)), {}, "holds ids and not types"),
        (xyz(), {"frames": "4:"}, "no frame 4: the file has 3 frames"),
        (dump("vx vy vz"), {}, "no columns x and y"),
        ("a title\n\n3 atoms\n1 atom types\n", {}, "a LAMMPS data file"),
        ("\n\n", {}, "empty"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(text, keywords, message):
    with pytest.raises(InputError, match=message):
        Snapshot.read(text.encode(), **keywords)


def test_the_command(tmp_path, capsys):
    path, out = tmp_path / "plain.xyz", tmp_path / "clusters.csv"
    path.write_text(xyz("", np.diag([8.0, 7, 6])).replace("A ", "=A "))
    words = ["snapshot", str(path), "--box", "8,7,6", "--distance", "1.6"]
    assert main([*words, "--json", "--frame", "2", "--out", str(out)]) == 0
    result = json.loads(capsys.readouterr().out)
    wraps = np.array([frame["wraps_at"] for frame in result["frames"]])
    assert wraps == expected(np.diag([8.0, 7, 6]))
    assert (result["value"], result["kind"]) == (pytest.approx(wraps.mean()), "simulation")
    assert [root["order"] for root in result["roots"]] == [1, 2, 3, 4]
    written = pd.read_csv(io.BytesIO(out.read_bytes()))
    assert written[["x", "y", "z"]].to_numpy() == pytest.approx(FRACTIONS[1] * (8, 7, 6))
    assert (written.cluster == 0).sum() == result["clusters"]["largest"]
    assert set(written["type"]) == {"'=A", "B"}

    assert main(words) == 0
    assert "Frame 3 at r = 1.6" in capsys.readouterr().out
    assert main([*words, "--out", str(path)]) == 2
    assert "would overwrite the snapshot" in capsys.readouterr().err
