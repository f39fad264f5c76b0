"""Crystals from CIF and POSCAR files."""

import json
import subprocess
import sys
from pathlib import Path

import ase.build
import ase.io
import ase.spacegroup
import numpy as np
import pytest
from ase.neighborlist import neighbor_list
from hypothesis import given, settings
from hypothesis import strategies as st

from percolab import InputError, Lattice, Unclear
from percolab.cli import main
from percolab.readers.crystals import read_crystal
from tests.percolab.models.test_cells import ROCK_SALT

INPUTS = Path(__file__).with_name("inputs") / "crystals"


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
            "Co",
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


def sites_and_coordination(model):
    sites = [site.split()[0].split("/") for site in model.crystal.split("; ")[1:]]
    wanted = set(model.species.split("+"))
    count = sum(not model.species or bool(wanted & set(names)) for names in sites)
    return count, shells(model, [1])[0]


FILES = {
    "magnetic.mcif": ("Ni", None, 4, 12),
    "dotted-symop.cif": ("Mg", None, 4, 12),
    "all-dotted.cif": ("Mg", None, 4, 12),
    "cartesian.cif": ("Mg", None, 2, 8),
    "rhombo-number.cif": ("Hg", None, 1, 6),
    "oxygen-labels.cif": ("O", None, 3, 8),
    "hydroxyl-labels.cif": ("H", None, 2, 8),
    "zero-occupancy.cif": ("Li", None, 2, 8),
    "dummy-site.cif": ("O", None, 1, 6),
    "relaxed.vasp": ("Li", None, 4, 12),
    "same-place-cut.vasp": ("Mn,Fe", 3.1, 1, 12),
    "duplicate-tag.cif": ("Mg", None, 4, 12),
    "block-name-space.cif": ("Mg", None, 4, 12),
    "origin-code.cif": ("Si", None, 8, 4),
    "no-species.vasp": ("", None, 2, 4),
    "equal-sheets.cif": ("P", 3.45, 8, 7),
}


@pytest.mark.parametrize("name", FILES)
def test_files_as_programs_export_them(name):
    species, cutoff, *expected = FILES[name]
    model = Lattice(crystal=INPUTS / name, species=species, cutoff=cutoff)
    assert sites_and_coordination(model) == tuple(expected)


def test_the_cell_tells_the_unique_axis():
    model = Lattice(crystal=INPUTS / "number-and-code.cif")
    assert (model.crystal.count("Cu"), model.neighbour_shells()[0].distance) == (4, 1.2)
    assert "applied the group P 1 1 2/m" in model.description


def test_a_list_that_contradicts_the_group_is_a_question():
    text = (INPUTS / "identity-only.cif").read_text()
    with pytest.raises(InputError, match="lists 1 symmetry operation, but names the group F m -3"):
        Lattice(crystal=text)
    whole = text + "".join(
        f"Mg {p}\nO {p.replace('.5', 'h').replace('0', '.5').replace('h', '0')}\n"
        for p in ("0 .5 .5", ".5 0 .5", ".5 .5 0")
    )
    assert sites_and_coordination(Lattice(crystal=whole, species="O")) == (4, 12)


def listed(*operations):
    return "\n".join(["loop_", "_symmetry_equiv_pos_as_xyz", *operations])


FCC = cif(group("F m -3 m"), "Cu1 0 0 0 1")
CENTRING = ["x,y,z", "x,y+1/2,z+1/2", "x+1/2,y,z+1/2", "x+1/2,y+1/2,z"]
ALL_FOUR = ["Cu 0 0 0 1", "Cu 0 .5 .5 1", "Cu .5 0 .5 1", "Cu .5 .5 0 1"]


def slipped(lines):
    return FCC.replace("data_test", f"data_test\n{lines}")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (slipped("_citation_author_name 'A. O'Hara and B. Lee',"), "faulty syntax in line 2"),
        (slipped("_citation_title 'Never closed"), "faulty syntax in line 2"),
        (slipped("_audit_creation_method made by a program\n_journal_year"), "lines 2, 3"),
        (slipped("_publ_section_title\n;\nNever closed"), "F m -3 m"),
        (slipped("_note\n;\n_cell_length_a 9\n;"), "5.4 × 5.4"),
        (slipped("loop_ _powder_d _powder_h\n1 2 3"), "faulty syntax in line 2"),
        (FCC + "\n_fract_z\nCu 0 0 0", "faulty syntax"),
        (FCC.replace("_cell_angle_beta", "loop_ _cell_angle_beta"), "F m -3 m"),
        (FCC.replace("'", ""), "F m -3 m"),
        (FCC.replace("'F", "‘F").replace("m'", "m’"), "F m -3 m"),
        (FCC.upper(), "F m -3 m"),
        (FCC.replace("5.4", "1"), "1 × 1 × 1"),
        (FCC + "\nH1 -1 -1 ? 1".replace("-1", "?"), "ignored H1"),
        (cif(group("F 4/m -3 2/m"), "Cu 0 0 0 1"), "F m -3 m"),
        (cif("_space_group_name_Hall '-F 4 2 3'", "Cu 0 0 0 1"), "Hall symbol"),
        (cif(listed(*(o.replace(",", ", ") for o in CENTRING)), "Cu 0 0 0 1"), "4 listed"),
        (cif(group("F m -3 m") + "\n" + listed(*CENTRING[:3]), "Cu 0 0 0 1"), "lists a part"),
        (cif(group("P 1"), *(row.replace(" 0", " .") for row in ALL_FOUR)), "P 1"),
        (cif("", *ALL_FOUR), "gives no symmetry"),
        (cif(group("F m -3 m"), *ALL_FOUR), "dropped 12 repeated atoms"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_slips_and_spellings_leave_the_crystal_as_it_is(text, said):
    assert sites_and_coordination(Lattice(crystal=text)) == (4, 12)
    assert said in read_crystal(text).summary


OBLIQUE = (4, 5, 6, 90, 105, 90)
ATOM = "Cu .1 .2 .3 1"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (cif(group("Q 7"), ATOM), "'Q 7' is no known group"),
        (cif(group("Q 7") + "\n" + listed("x,y,z"), ATOM), "no known group, and only x, y, z"),
        (cif(group("P 1") + "\n_space_group_IT_number 225", ATOM), "does not have its number"),
        (cif(group("P 4"), ATOM, cell=OBLIQUE), "does not keep the lengths and angles"),
        (cif(listed("x,y,z", "y,x,z"), ATOM, cell=OBLIQUE), "do not keep the lengths and angles"),
        (cif(listed(*CENTRING[:3]), ATOM), "form no group"),
        (cif(listed("x,y,z", "x,y"), ATOM), "operation 'x,y' cannot be read"),
        (cif("_space_group_IT_number 14", ATOM, cell=(4, 5, 6, 90, 90, 99)), "several settings"),
        (cif("_space_group_magn.name_BNS Fm-3m", ATOM), "speaks of symmetry"),
        (cif("_space_group_symop_ssg_operation_algebraic x1,x2,x3,x4", ATOM), "speaks of symm"),
        (f"data_global\n{group('F m -3 m')}\n{cif('', ATOM)}", "its symmetry in 'global'"),
        (slipped("_cell_length_a 7"), "_cell_length_a twice, in lines 2 and 3"),
        (FCC.replace("_cell_angle_beta 90", ""), "lacks _cell_angle_beta"),
        (FCC.replace("beta 90", "beta 190"), "angles within"),
        (FCC + "\nCu2 .5 .5", "loop in line 9 is cut short"),
        (FCC + "\nH1 . . . 1", "no position for 'H1'"),
        (cif(group("P 1"), "H1 0 0 0 1", "HO1 .5 .5 .5 1"), "'HO1' could be H or Ho"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_faulty_cif_is_never_taken_for_p1(text, message):
    with pytest.raises(InputError, match=message):
        read_crystal(text)


@pytest.mark.parametrize(
    ("formula", "labels", "expected"),
    [
        ("?", "Ow1 O-H Oll OH2 Wat3 Hw1 HN2", "O O O O O H H"),
        ("?", "SI1 Ho1 CO1 AlM1 M1 Vac", "Si Ho Co Al M Vac"),
        ("C2 H O", "CA1 Ho1 Os1 W1", "C H O O"),
        ("CA C O3 W", "CA1 C1 W1", "Ca C W"),
    ],
)
def test_labels_give_elements(formula, labels, expected):
    atoms = [f"{label} {n / 10} 0 0 1" for n, label in enumerate(labels.split())]
    crystal = read_crystal(cif(f"_chemical_formula_sum '{formula}'", *atoms))
    assert [name for [name] in crystal.species] == expected.split()


def test_cartesian_coordinates_follow_the_files_matrix():
    matrix = np.array([[0, 0.25, 0], [0, 0, 0.2], [0.125, 0, 0]])
    tags = [
        f"_atom_sites_fract_tran_matrix_{i + 1}{j + 1} {x}" for (i, j), x in np.ndenumerate(matrix)
    ]
    text = cif("\n".join(tags), "Cu 1 1 1 1", cell=(4, 5, 8, 90, 90, 90))
    text = text.replace("site_fract", "site_Cartn")
    assert read_crystal(text).fractions.tolist() == [[0.25, 0.2, 0.125]]


@settings(max_examples=40)
@given(st.integers(1, 230), st.booleans())
def test_any_group_gives_the_atoms_that_ase_finds(number, by_name):
    """ASE has its own tables. Where a group has two origins, its first setting is origin 1."""
    cells = {2: (31, 37, 41, 80, 85, 100), 15: (31, 37, 41, 90, 100, 90)}
    cells |= {74: (31, 37, 41, 90, 90, 90), 142: (31, 31, 41, 90, 90, 90)}
    cells |= {194: (31, 31, 41, 90, 90, 120), 230: (31, 31, 31, 90, 90, 90)}
    cell = next(cell for last, cell in cells.items() if number <= last)
    atoms = ase.spacegroup.crystal("C", [(0.07, 0.19, 0.36)], spacegroup=number, cellpar=cell)
    name = ase.spacegroup.Spacegroup(number).symbol
    symmetry = group(name) if by_name else f"_space_group_IT_number {number}"
    symmetry += "\n_space_group_IT_coordinate_system_code 1"
    ours = read_crystal(cif(symmetry, "C .07 .19 .36 1", cell=cell)).fractions
    gaps = (ours[:, None] - atoms.get_scaled_positions() + 0.5) % 1 - 0.5
    assert len(ours) == len(atoms)
    assert np.abs(gaps).max(axis=2).min(axis=0).max() < 1e-6


TEXTS = [path.read_text() for path in sorted(INPUTS.iterdir())]
JUNK = st.sampled_from(
    ["", "?", ".", "'", ";", "loop_", "data_", "0", "-1", "1e99", "x", "\n", "#"]
)


@given(st.sampled_from(TEXTS), st.data())
def test_a_damaged_file_is_read_or_refused(text, data):
    words = text.replace("\n", " \n ").split(" ")
    for _ in range(data.draw(st.integers(1, 3))):
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(JUNK)
    try:
        line = read_crystal(" ".join(words).replace(" \n ", "\n")).text
    except InputError:
        return
    assert read_crystal(line).text == line


PRIMITIVE = cif(group("P 1"), "Cu .1 .2 .3 1", cell=(*[5.4 / 2**0.5] * 3, 60, 60, 60))
PHASES = f"{FCC}\n{cif(group('I m -3 m'), 'Cu 0 0 0 1').replace('test', 'Hot')}"


def test_blocks_of_one_structure_need_no_choice():
    text = "\n".join(["data_global _journal_year 1", FCC, PRIMITIVE, cif("", "? ? ? ? ?")])
    model = Lattice(crystal=text)
    assert sites_and_coordination(model) == (4, 12)
    assert "the first of 2 blocks, which hold one structure" in model.description


def test_the_user_chooses_among_structures(tmp_path, capsys):
    (path := tmp_path / "a@b.cif").write_text(PHASES)
    with pytest.raises(Unclear, match=r"2 structures \(test, Hot\)"):
        Lattice(crystal=path)
    for choice, z in {"1": 12, "2": 8, "hot": 8, "data_test": 12}.items():
        assert shells(Lattice(crystal=f"{path}@{choice}"), [1]) == [z]
    with pytest.raises(InputError, match="no blocks 'cold'"):
        Lattice(crystal=Path(f"{path}@cold"))
    with pytest.raises(InputError, match="must be a CIF file"):  # as from a link
        Lattice.option("crystal").parse(f"{path}@1")
    assert main(["threshold", "lattice", "--crystal", f"{path}@Hot", "--orders=1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["read"].count("read the block 'Hot'") == 1


def poscar(title, counts, *ends, mode="Direct"):
    places = ["0 0 0", ".5 .5 .5", ".5 0 0"]
    rows = [f"{place} {end}" for place, end in zip(places, ends or [""] * 3, strict=True)]
    return "\n".join([title, "4", "1 0 0", "0 1 0", "0 0 1", counts, mode, *rows])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (poscar("Ti O", "1 2"), "Ti O O"),
        (poscar("Ti2O4 relaxed", "1 2"), "Ti O O"),
        (poscar("TiO2", "2 1"), "X1 X1 X2"),
        (poscar("My cell", "3"), "X1 X1 X1"),
        (poscar("x", "1 2", "Ti", "O", "O"), "Ti O O"),
        (poscar("x", "1 2", "# Ti1", "! O1", "# O2"), "Ti O O"),
        (poscar("x", "3", "F F F", "F F F", "F T T", mode="Selective\nDirect"), "X1 X1 X1"),
        (poscar("x", "3", "F F F K", "T T T F", "F T T F", mode="Selective\nDirect"), "K F F"),
        (poscar("x", "Ti_sv/1a2b O\nTi\n1 1\n1"), "Ti O Ti"),
    ],
)
def test_where_a_poscar_names_its_species(text, expected):
    assert [name for [name] in read_crystal(text).species] == expected.split()


def test_uncounted_positions_are_named():
    assert "ignored the positions from line 11" in read_crystal(poscar("x", "Ti\n2")).summary


def test_a_stored_text_stays_as_it_is():
    line = "cell 4 0 0 0 4 0 0 0 4; Mn 0 0 0; Fe 0 0 0; Wat/Ow 0.5 0.5 1.5"
    assert Lattice(crystal=line, species="Wat").crystal == line
    assert "Å apart count as two" in Lattice(crystal=line, species="Mn,Fe").description


@pytest.mark.slow
def test_only_cif_needs_gemmi():
    code = f"""
import sys
sys.modules["gemmi"] = None
import ase.build, percolab, percolab.cli, percolab_dashboard.menus
for crystal in ({str(INPUTS / "relaxed.vasp")!r}, ase.build.bulk("Cu")):
    model = percolab.Lattice(crystal=percolab.Lattice(crystal=crystal).crystal)
    stored = percolab.Scan(model, dict(occupy=["site"]), orders=1).run().to_csv()
    assert abs(percolab.Scan.read(stored).to_frame().value[0] - 1 / 12) < 1e-9
sys.exit(percolab.cli.main(["estimate", "lattice", "--crystal", {str(INPUTS / "cartesian.cif")!r}]))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "a CIF file needs the package gemmi" in done.stderr
    assert "Traceback" not in done.stderr


@settings(max_examples=30)
@given(
    st.sampled_from([("Cu", 12), ("Fe", 8), ("Si", 4), ("Mg", 12), ("Ti", 12)]),
    st.integers(2, 4),
    st.floats(0, 0.025),
    st.integers(0, 99),
)
def test_the_first_shell_survives_a_relaxation(element, repeats, noise, seed):
    atoms = ase.build.bulk(element[0]) * repeats
    atoms.rattle(noise, seed)
    first = Lattice(crystal=atoms).neighbour_shells()[0]
    assert first.coordination == element[1]
    assert len(neighbor_list("d", atoms, first.distance + 1e-6)) == element[1] * len(atoms)


def test_a_shell_without_a_gap_ends_where_pairs_are_rarest():
    atoms = ase.build.bulk("Cu", cubic=True) * 5
    atoms.rattle(0.15, seed=1)
    assert Lattice(crystal=atoms).neighbour_shells()[0].coordination == pytest.approx(12, abs=0.2)


@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_the_named_cutoff_is_the_smallest_that_percolates(seed):
    rng = np.random.default_rng(seed)
    cell = np.diag(rng.uniform(3, 8, 3)) + rng.uniform(-1, 1, (3, 3))
    atoms = ase.Atoms("C4", scaled_positions=rng.random((4, 3)), cell=cell, pbc=True)
    model = Lattice(crystal=atoms, cutoff=0.01)
    named = float(model.description.split("percolate from a cut-off of ")[1].split()[0])
    assert model.replace(cutoff=named).trivial_threshold() is None
    assert model.replace(cutoff=named - 0.0011).trivial_threshold() is not None


def test_sheets_name_the_cutoff_that_joins_them():
    graphite = ase.build.graphene(vacuum=1.7)
    assert "the sheets join from a cut-off of 3.4 Å" in Lattice(crystal=graphite).description


@pytest.mark.parametrize(
    "text",
    [
        FCC,
        PHASES,
        "data_cut\nloop_\n_symmetry_equiv_pos_site_id\n1 1 0 0\n1 1 0 1\n",
        "Po\n1\n3 0 0\n0 3 0\n0 0 3\nPo\n1\nDirect\n0 0 0\n",
        "Po\n1 1 1\n3 0 0\n0 3 0\n0 0 3\n1\nCartesian\n0 0 0\n",
    ],
)
def test_a_crystal_is_never_read_as_a_cell(text, tmp_path, capsys):
    with pytest.raises(Unclear, match="no table of bonds"):
        Lattice(cell=text)
    (path := tmp_path / "cell.txt").write_text(text)
    assert main(["estimate", "lattice", "--cell", str(path)]) == 2
    assert "give it as the crystal, with --crystal" in capsys.readouterr().err


def test_only_a_file_s_name_takes_a_block(tmp_path, capsys):
    with pytest.raises(Unclear, match=r"choose one$"):  # as on a page
        Lattice.option("crystal").parse(PHASES)
    (path := tmp_path / "two.cif").write_text(PHASES)
    assert main(["estimate", "lattice", "--crystal", str(path)]) == 2
    assert capsys.readouterr().err.endswith("as in phases.cif@2\n")
