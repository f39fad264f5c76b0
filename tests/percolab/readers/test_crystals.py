"""Crystals from CIF and POSCAR files."""

import ase.build
import ase.io
import pytest

from percolab import InputError, Lattice

ROCK_SALT = """data_salt
_symmetry_space_group_name_H-M 'F m -3 m'
_cell_length_a 4.2(1)
_cell_length_b 4.2
_cell_length_c 4.2
_cell_angle_alpha 90
_cell_angle_beta 90
_cell_angle_gamma 90
loop_
_atom_site_label
_atom_site_type_symbol
_atom_site_fract_x
_atom_site_fract_y
_atom_site_fract_z
_atom_site_occupancy
Mg1 Mg2+ 0 0 0 0.9
Mn1 Mn2+ 0 0 0 0.1
O1 O2- 0.5 0.5 0.5 1
"""


def shells(model, orders=(1, 2, 3, 4, 5)):
    """At p = 1 every site is reached, so E[X_k] is the coordination sequence."""
    return model.surface_activity(1, orders, rtol=0.1).activity.round(6).tolist()


def test_a_crystal_shows_its_shells():
    model = Lattice(crystal=ROCK_SALT, species="O", cutoff=4.5)
    found = [(s.distance, s.neighbours, s.coordination) for s in model.neighbour_shells()[:3]]
    assert found == [(2.97, 12, 12), (4.2, 6, 18), (5.144, 24, 42)]
    assert "a coordination of 18 in 3D; shells: 12 at 2.97, 6 at 4.2" in model.description
    graphite = ase.build.graphene(vacuum=1.7) * (1, 1, 2)
    assert "falls into sheets" in Lattice(crystal=graphite).description


def cif(symmetry, *atoms, cell=(5.4, 5.4, 5.4, 90, 90, 90)):
    names = ["length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma"]
    columns = [
        f"_atom_site_{name}" for name in ("label", "fract_x", "fract_y", "fract_z", "occupancy")
    ]
    numbers = [f"_cell_{name} {number}" for name, number in zip(names, cell, strict=True)]
    return "\n".join(["data_test", *numbers, symmetry, "loop_", *columns, *atoms])


def group(name):
    return f"_symmetry_space_group_name_H-M '{name}'"


@pytest.mark.parametrize(
    ("text", "species", "expected"),
    [
        (cif(group("F d -3 m :2"), "SI1 .125 .125 .125 1"), "Si", [4, 12]),
        (cif(group("F d -3 m Z"), "Si1 .125 .125 .125 1"), "", [4, 12]),
        (cif(group("F d -3 m S"), "Si1 0 0 0 1", "Wat1 .5 .5 .5 1"), "Si", [4, 12]),
        (
            cif(group("P63/mmc"), "Mg .333 .667 .25 1", cell=(3, 3, 4.899, 90, 90, 120)),
            "",
            [12, 44],
        ),
        (
            cif("_space_group_IT_number 225", "Mg 0 0 0 .5", "CO .5 .5 0 .5", "Li .5 0 0 0"),
            "",
            [12, 42],
        ),
        (
            cif("loop_ _symmetry_equiv_pos_as_xyz x,y,z x+1/2,y+1/2,z+1/2", "Fe 0 0 0 1"),
            "",
            [8, 26],
        ),
    ],
    ids=["origin 2", "ICSD", "water", "rounded", "shared", "operations"],
)
def test_cif_files(text, species, expected):
    assert shells(Lattice(crystal=text, species=species), [1, 2]) == expected


@pytest.mark.parametrize("direct", [True, False])
def test_poscar(direct, tmp_path):
    ase.io.write(tmp_path / "POSCAR", ase.build.bulk("NaCl", "rocksalt", a=5.6), direct=direct)
    text = (tmp_path / "POSCAR").read_text()
    lines = text.splitlines()
    without_names = "\n".join([*lines[:5], *lines[6:]])
    for crystal in (tmp_path / "POSCAR", str(tmp_path / "POSCAR"), without_names):
        assert shells(Lattice(crystal=crystal, species="na"), [1, 2]) == [12, 42]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crystal": ROCK_SALT}, "choose the species .* Mg, Mn, O"),
        ({"crystal": ROCK_SALT, "species": "O", "directed": True}, "no direction"),
        ({"crystal": ROCK_SALT, "species": "Li"}, "no species 'Li'"),
        ({"crystal": ROCK_SALT, "species": "O", "cutoff": 100}, "limit of 200 bonds"),
        ({"crystal": ROCK_SALT[:200] + "\n"}, "CIF file"),
        ({"crystal": cif(group("Fd-3m"), "Si 0 0 0 1")}, "two choices of origin"),
        ({"crystal": "some\nother text"}, "must be a CIF file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        Lattice(**options).estimate()
