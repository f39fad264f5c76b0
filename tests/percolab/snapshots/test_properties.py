"""Sizes, directions and molecules as each format writes them, against the same arrays."""

import io
import json

import ase
import ase.io
import gsd.hoomd
import numpy as np
import pandas as pd
import pytest
from ase.quaternions import Quaternion
from hypothesis import given, settings
from hypothesis import strategies as st

from percolab import InputError, Snapshot, Unclear
from percolab.cli import main
from percolab.readers.snapshots.frames import Block
from percolab.snapshots import trajectory

COUNT, RNG = 60, np.random.default_rng(3)
VECTORS = np.array([[8, 0, 0], [-2, 7, 0], [1.5, -1, 6.0]])
POINTS = ((RNG.random((COUNT, 3)) - 0.5) @ VECTORS).astype(np.float32).astype(float)
RADII = RNG.uniform(0.1, 0.5, COUNT).round(3)
TURNS = RNG.normal(size=(COUNT, 4))  # w, x, y, z
TURNS /= np.linalg.norm(TURNS, axis=1, keepdims=True)
W_LAST = np.roll(TURNS, -1, axis=1)
TYPES = np.array(["C", "O", "O"] * 20)
SURFACES = {"contact": "surfaces"}


def turned(axis):
    return np.array([Quaternion(turn).rotate(axis) for turn in TURNS])


X, Y, Z = map(turned, np.eye(3))


def result(snapshot):
    return [*snapshot.threshold().frames[0].wraps_at, *snapshot.clusters(0.3).labels]


def expected(points=POINTS, vectors=VECTORS, **options):
    return pytest.approx(result(Snapshot(points, vectors, **options)), abs=1e-5)


def rods(directions, diameter=0.5, rod_length=3):
    return expected(diameter=diameter, rod_length=rod_length, directions=directions, **SURFACES)


def dump(names, *columns, points=POINTS, bounds="xy xz yz pp pp pp\n-2 9.5 -2\n-1 7 1.5\n0 6 -1"):
    head = f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{len(points)}\nITEM: BOX BOUNDS {bounds}\n"
    table = pd.DataFrame(np.column_stack([points, *columns]), np.arange(len(points)) + 1)
    return f"{head}ITEM: ATOMS id x y z {names}\n{table.to_csv(sep=' ', header=False)}".encode()


def from_ase(**arrays):
    atoms, text = ase.Atoms(TYPES, POINTS, cell=VECTORS, pbc=True), io.StringIO()
    for name, values in arrays.items():
        atoms.new_array(name, values)
    ase.io.write(text, atoms, format="extxyz")
    return text.getvalue().encode()


@pytest.fixture
def from_gsd(tmp_path):
    def write(bonds=(), box=(8, 7, 6, -2 / 7, 1.5 / 6, -1 / 6), position=POINTS, **particles):
        frame = gsd.hoomd.Frame()
        frame.configuration.box, frame.particles.N = box, COUNT
        particles = {"types": ["C", "O"], "typeid": TYPES == "O", "position": position} | particles
        for name, value in particles.items():
            setattr(frame.particles, name, value)
        frame.bonds.N, frame.bonds.group = len(bonds), bonds if len(bonds) else None
        with gsd.hoomd.open(tmp_path / "a.gsd", "w") as file:
            file.extend([frame, frame])  # the second inherits all from the first
        return tmp_path / "a.gsd"

    return write


def capsule(*vertices, kind="ConvexPolyhedron"):
    return {"type": kind, "rounding_radius": 0.25, "vertices": vertices}


QUAT, ROD = "quatw quati quatj quatk", {"diameter": 0.5, "rod_length": 3}
SPHERES = expected(diameter=2 * RADII, **SURFACES)
OVITO = np.column_stack([RADII, 0 * RADII, 5 * RADII])
FILES = {
    "radius": (dump("radius", RADII), {}, SPHERES),
    "diameter": (dump("diameter", 2 * RADII), {}, SPHERES),
    "round ellipsoids": (dump("shapex shapey shapez", *[2 * RADII] * 3), {}, SPHERES),
    "dipolar spheres": (dump("radius mux muy muz", RADII, X), {}, SPHERES),
    "dipoles": (dump("radius mux muy muz", RADII, 7 * X), {"rod_length": 3}, rods(X, 2 * RADII)),
    "a diameter instead": (dump("radius mux muy muz", RADII, X), ROD, rods(X)),
    "named quaternions": (dump(QUAT, TURNS), ROD | {"rod_axis": "y"}, rods(Y)),
    "in another order": (dump("quati quatj quatk quatw", W_LAST), ROD | {"rod_axis": "x"}, rods(X)),
    "c_q": (dump("c_q[1] c_q[2] c_q[3] c_q[4]", TURNS), ROD | {"rod_axis": "z"}, rods(Z)),
    "c_orient": (
        dump("c_orient[1] c_orient[2] c_orient[3] c_orient[4]", W_LAST),
        ROD | {"rod_axis": "x", "quaternion": "xyzw"},
        rods(X),
    ),
    "ellipsoids as rods": (
        dump(f"{QUAT} shapex shapey shapez", TURNS, OVITO),
        ROD | {"rod_axis": "x"},
        rods(X),
    ),
    "ASE's radii": (from_ase(radius=RADII), {}, SPHERES),
    "ASE's directions": (from_ase(direction=Y), ROD, rods(Y)),
    "ASE's quaternions": (from_ase(quaternions=TURNS), ROD | {"rod_axis": "x"}, rods(X)),
    "OVITO's orientation": (from_ase(orientation=W_LAST), ROD, rods(Z)),
    "OVITO's spheres": (from_ase(aspherical_shape=np.outer(RADII, [1, 1, 1])), {}, SPHERES),
    "OVITO's capsules": (
        from_ase(orientation=W_LAST, aspherical_shape=OVITO),
        {},
        rods(Z, 2 * RADII, 7 * RADII),
    ),
    "OVITO's capsules and spheres": (
        from_ase(
            orientation=W_LAST, aspherical_shape=OVITO * (TYPES == "O")[:, None], radius=RADII
        ),
        {},
        rods(Z, 2 * RADII, 7 * RADII * (TYPES == "O")),
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_text_files_give_what_their_arrays_give(name):
    data, options, arrays = FILES[name]
    assert result(Snapshot.read(data, **SURFACES, **options)) == arrays
    assert result(Snapshot.read(data)) == expected()


def test_gsd_gives_what_its_arrays_give(from_gsd):
    def read(path, **options):
        return result(Snapshot.read(path, frames="2", **SURFACES, **options))

    assert read(from_gsd()) == expected(diameter=1, **SURFACES)
    assert read(from_gsd(diameter=2 * RADII)) == SPHERES
    assert read(from_gsd(orientation=TURNS), rod_axis="z", **ROD) == rods(Z)
    along_y, ball = capsule([0, -1.25, 0], [0, 1.25, 0]), {"type": "Sphere", "diameter": 0.8}
    assert read(from_gsd(type_shapes=[along_y] * 2)) == rods((0, 1, 0))
    is_rod, path = TYPES == "O", from_gsd(orientation=TURNS, type_shapes=[ball, along_y])
    assert read(path) == rods(Y, np.where(is_rod, 0.5, 0.8), 3 * is_rod)
    askew = from_gsd(orientation=TURNS, type_shapes=[capsule([0, 0, 0], [1.5, 2, 0])] * 2)
    axes = turned([1.5, 2, 0])
    assert read(askew) == expected(POINTS + axes / 2, directions=axes, **ROD, **SURFACES)


def test_gsd_rods_in_the_plane(from_gsd):
    angles, flat = TURNS[:, 0] * 9, POINTS * (1, 1, 0)
    turns = np.column_stack([np.cos(angles / 2), 0 * angles, 0 * angles, np.sin(angles / 2)])
    shapes = [capsule([-0.2, 0], [0.2, 0], kind="Polygon")] * 2
    path = from_gsd((), (8, 7, 0, -2 / 7, 0, 0), flat, orientation=turns, type_shapes=shapes)
    axes = np.column_stack([np.cos(angles), np.sin(angles)])
    options = {"diameter": 0.5, "rod_length": 0.9, "directions": axes, **SURFACES}
    assert result(Snapshot.read(path, **SURFACES)) == expected(
        flat[:, :2], VECTORS[:2, :2], **options
    )
    with pytest.raises(InputError, match="points out of the plane"):
        Snapshot.read(path, rod_axis="z", **SURFACES)


@pytest.mark.parametrize(
    ("shape", "name"),
    [
        ({"type": "Ellipsoid", "a": 1, "b": 1, "c": 2}, "is an ellipsoid"),
        (capsule([0, 0, 0], [1, 0, 0], [0, 1, 0]), "is a convex polyhedron"),
        ({"type": "SphereUnion", "centers": [], "diameters": []}, "is a union of spheres"),
        ({"type": "Sphinx"}, "is of the shape 'Sphinx'"),
        ({"type": "Sphere", "diameter": -1}, "has a negative size: -1 in type_shapes"),
    ],
)
def test_gsd_names_its_other_shapes(shape, name, from_gsd):
    path = from_gsd(type_shapes=[{}, shape])
    with pytest.raises(InputError, match=f"particle 2 of frame 1 {name}"):
        Snapshot.read(path, **SURFACES)
    assert Snapshot.read(path, types="C", **SURFACES).measures().diameter == 1
    assert result(Snapshot.read(path)) == expected()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (
            dump("radius", RADII - 0.2),
            {},
            r"particle \d+ \(id \d+\) of frame 1 has a negative size",
        ),
        (dump("mux muy muz", X * (TYPES == "C")[:, None]), ROD, "particle 2 .* direction of zero"),
        (dump(QUAT, 0 * TURNS), ROD | {"rod_axis": "x"}, "has a quaternion of zero"),
        (dump("mux muy muz", X), {"diameter": 1, "rod_length": 30}, "longer than the box"),
        (dump("mux muy muz", X), ROD | {"rod_axis": "x"}, "takes no rod axis"),
        (dump("mux muy muz", X), {"rod_length": 3}, "give a diameter"),
        (dump(f"radius {QUAT}", RADII, TURNS), {"rod_axis": "x"}, "give a rod length"),
        (dump("radius", RADII), {"diameter": -1}, "diameter must be a number from 0"),
        (dump("radius", RADII).replace(b" 0.", b" x."), {}, "is not a"),
        (dump("shapex shapey shapez", OVITO), {}, "is an ellipsoid, but"),
        (dump("c_shape[1] c_shape[2] c_shape[3]", OVITO), {"diameter": 1}, "is an ellipsoid"),
        (dump("radius end1x", RADII, RADII), {}, "is a line segment"),
        (from_ase(aspherical_shape=np.outer(RADII, [1, 2, 3])), {}, "an ellipsoid or a box"),
        (from_ase(aspherical_shape=np.outer(RADII, [3, 3, 1])), {}, "a flat ellipsoid or a disk"),
        (dump("radius", RADII), {"molecules": True}, "names no molecules"),
        (from_ase(radius=RADII), {"pairs": "C-O", "types": "C"}, "'O', which the chosen types"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, options, message):
    with pytest.raises(InputError, match=message):
        Snapshot.read(data, **SURFACES, **options)


@pytest.mark.parametrize(
    ("name", "options", "keyword"),
    [("named quaternions", {}, "rod_axis"), ("c_orient", {"rod_axis": "x"}, "quaternion")],
)
def test_what_a_file_leaves_open_is_asked(name, options, keyword):
    with pytest.raises(Unclear) as question:
        Snapshot.read(FILES[name][0], **SURFACES, **ROD, **options)
    assert question.value.keyword == keyword


def test_the_summary_says_where_each_size_came_from():
    data = dump(f"radius {QUAT} mol vx", RADII, TURNS, RADII, RADII)
    snapshot = Snapshot.read(data, rod_length=3, rod_axis="x", **SURFACES)
    assert snapshot.summary.endswith(
        "contact by the surfaces of rods, with diameters from radius, lengths 3 as given, "
        f"directions from {QUAT} (as wxyz, turning the axis x); ignored molecules (mol), vx"
    )
    assert (
        snapshot.properties
        == Snapshot.read(data).properties
        == ("sizes", "directions", "molecules")
    )
    assert (
        "1 as given, in place of the file's" in Snapshot.read(data, diameter=1, **SURFACES).summary
    )
    assert Snapshot.read(dump("vx", RADII)).properties == ()


@settings(max_examples=30)
@given(st.permutations(range(9)))
def test_the_order_of_columns_does_not_matter(order):
    names = np.array(f"radius {QUAT} mux muy muz vx".split())[order]
    table = np.column_stack([RADII, TURNS, Z, RADII])[:, order]
    data = dump(" ".join(names), table)
    assert result(Snapshot.read(data, rod_length=3, **SURFACES)) == rods(Z, 2 * RADII)
    assert result(Snapshot.read(data, rod_length=3, rod_axis="z", **SURFACES)) == rods(Z, 2 * RADII)


def test_pairs_take_types_or_elements():
    data = dump("type element", 1 + (TYPES == "O"), TYPES)
    for pairs in ("C-O", "1-2", "O-1"):
        assert result(Snapshot.read(data, pairs=pairs)) == expected(types=TYPES, pairs="C-O")


def test_molecules_from_each_format(from_gsd):
    numbers = np.append(np.arange(51) // 3, [-1] * 9)
    points = POINTS.copy()
    points[:51] = POINTS[3 * numbers[:51]] + 0.8 * X[:51]
    points = ((points @ np.linalg.inv(VECTORS) + 0.5) % 1 - 0.5) @ VECTORS
    bonds = np.array([(a, a + 1) for a in range(50) if a % 3 < 2])
    arrays = expected(points, molecules=numbers)
    assert arrays != expected(points)
    for source in (
        dump("mol", numbers + 1, points=points),
        from_gsd(position=points, body=numbers).read_bytes(),
        from_gsd(position=points, body=np.where(numbers < 0, -1, -2 - numbers)).read_bytes(),
        from_gsd(bonds, position=points).read_bytes(),
        from_gsd(bonds[16:], position=points, body=np.where(numbers < 8, numbers, -1)),
    ):
        snapshot = Snapshot.read(source, molecules=True)
        assert result(snapshot) == arrays
        assert "17 molecules joined by" in snapshot.summary
        assert "9 particles in none" in snapshot.summary


@pytest.mark.parametrize(("zeros", "joined"), [(2, 30), (8, 26)])
def test_molecule_0_of_an_xyz_file_is_one_if_it_looks_like_the_others(zeros, joined):
    numbers = np.maximum(np.arange(COUNT) // 2 - zeros // 2 + 1, 0)
    snapshot = Snapshot.read(from_ase(**{"mol-id": numbers}), molecules=True)
    assert f"{joined} molecules joined by mol-id" in snapshot.summary


CUBE = "pp pp pp\n0 10\n0 10\n0 10"


def test_unwrapped_coordinates_keep_a_chain_from_a_short_cut_to_its_image():
    """The second turn of this chain passes 0.3 from the first, and a bond is 1 long."""
    chain = np.column_stack([np.arange(14.0), np.zeros(14), 0.03 * np.arange(14)])
    images, ones = chain // 10, np.ones(14)
    for data in (
        dump("mol ix iy iz", ones, images, points=chain % 10, bounds=CUBE),
        dump("mol xu yu zu", ones, chain, points=chain % 10, bounds=CUBE),
        dump("mol", ones, points=chain, bounds=CUBE).replace(b"x y z", b"xu yu zu"),
    ):
        [frame] = Snapshot.read(data, molecules=True).threshold().frames
        assert frame.wraps_at[0] == pytest.approx(0.3)


def test_wrong_image_flags_do_not_tear_a_molecule():
    points = np.array([(9.5, 0, 0), (0.5, 0, 0), (3.5, 0, 0), (6.5, 0, 0)])
    data = dump("mol ix iy iz", [1, 1, 0, 0], 0 * points, points=points, bounds=CUBE)
    assert Snapshot.read(data, molecules=True).threshold().frames[0].wraps_at[0] == pytest.approx(3)


@pytest.mark.parametrize("by", ["mol", "bonds"])
def test_a_molecule_stays_joined_through_types_that_are_left_out(by, from_gsd):
    """Its ends are 7 apart along the chain, and 3 apart across the boundary."""
    points = np.zeros((COUNT, 3))
    points[:8, 0], points[8:, 1] = (np.arange(8) + 6) % 10 - 5, 4
    is_end, chain = np.isin(np.arange(COUNT), (0, 7)), np.arange(COUNT) < 8
    source = dump("type mol", 2 - is_end, chain, points=points, bounds=CUBE).replace(b".0 ", b" ")
    if by == "bonds":
        bonds, types = [(n, n + 1) for n in range(7)], {"types": ["1", "2"], "typeid": ~is_end}
        source = from_gsd(
            bonds, (10, 10, 10, 0, 0, 0), points + (0, 0, 1) * ~is_end[:, None] * 0.1, **types
        )
    snapshot = Snapshot.read(source, types=[1], molecules=True, box=(10, 10, 10))
    assert snapshot.threshold().frames[0].wraps_at[0] == pytest.approx(3)
    assert snapshot.clusters(0.1).sizes.tolist() == [2]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (
            "Water t= 0.0\n    1\n    1SOL     OW    1   0.126   1.624   1.679\n 2 2 2\n",
            "a GRO file",
        ),
        ("2\n1\n    1SOL     OW    1   0.126   1.624   1.679\n 2 2 2\n", "a GRO file"),
        ("ATOM      1  N   ALA A   1      11.104   6.134  -6.504  1.00  0.00\nEND\n", "a PDB file"),
        ("HEADER    PROTEIN\n" + "REMARK   1\n" * 200, "a PDB file"),
        ("LAMMPS data\n\n3 atoms\n\n0 4 xlo xhi\n0 4 ylo yhi\n", "a LAMMPS data file"),
    ],
)
def test_other_formats_are_named(text, name):
    with pytest.raises(InputError, match=f"this one is {name}"):
        Snapshot.read(text.encode())


@pytest.mark.parametrize(("room", "most"), [(10**6, 3), (0, 10)])
@pytest.mark.parametrize("flat", [(1, 1, 1), (1, 1, 0)])
def test_a_text_frame_is_parsed_once_while_there_is_room(room, most, flat, monkeypatch):
    parsed, read = [], Block.read
    monkeypatch.setattr(trajectory, "_KEPT", room)
    monkeypatch.setattr(
        Block, "read", lambda block, *rest: parsed.append(block.first) or read(block, *rest)
    )
    frames = [POINTS * flat * scale for scale in (1, 0.9, 0.8)]
    snapshot = Snapshot.read(b"".join(dump("vx", RADII, points=each) for each in frames))
    found = snapshot.threshold()
    assert len(parsed) == len(set(parsed)) == 3
    assert len({frame.wraps_at for frame in found.frames}) == 3
    snapshot.clusters(1), snapshot.sample(1), snapshot.statistics(1), snapshot.surface_activity(1)
    assert len(parsed) <= most


def test_the_command(tmp_path, capsys):
    path, out, table = (tmp_path / name for name in ("rods.dump", "out.csv", "table.csv"))
    path.write_bytes(dump(QUAT, TURNS) * 2)
    words = f"snapshot {path} --contact surfaces --diameter 0.5 --rod-length 3 --orders 1".split()
    assert main(words) == 2
    assert "choose x, y or z, with --rod-axis" in capsys.readouterr().err

    words += ["--rod-axis", "y", "--distance", "-0.1"]
    assert main([*words, "--json", "--out", str(out), "--table", str(table)]) == 0
    found = json.loads(capsys.readouterr().out)
    arrays = Snapshot(POINTS, VECTORS, directions=Y, **ROD, **SURFACES)
    assert found["value"] == pytest.approx(arrays.threshold().value)
    assert (found["contact"], found["measures"]["aspect_ratio"]) == ("surfaces", pytest.approx(6))
    assert pd.read_csv(out).cluster.tolist() == arrays.clusters(-0.1).labels.tolist()
    share = found["statistics"]["largest_share"]["value"]
    assert pd.read_csv(table).largest_share.tolist() == [pytest.approx(share)] * 2

    assert main([*words, "--plot", str(tmp_path / "a.svg"), "--view", "mean-size"]) == 0
    text = capsys.readouterr().out
    assert all(
        part in text for part in ("Threshold: δ =", "Over the frames at δ = -0.1", "aspect ratio 6")
    )
    assert "Mean size of finite clusters" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--diameter 1", "diameter has an effect only with contact by surfaces"),
        ("--distance -1", "distance must be a number from 1e-30"),
        ("--theory", "needs --contact surfaces"),
        ("--table t.csv", "--table is for the clusters at a --distance"),
        ("--distance 1 --table t.csv --out t.csv", "name the same file"),
        ("--view sizes --distance 1", "give a --plot"),
    ],
)
def test_flags_that_need_others(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.dump").write_bytes(dump("radius", RADII))
    assert main(["snapshot", "a.dump", *flags.split()]) == 2
    assert message in capsys.readouterr().err
