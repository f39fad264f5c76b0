"""The crystal of one block of a CIF file: its cell, and its atoms with their symmetric images."""

import re
from contextlib import suppress

import gemmi
import numpy as np

from percolab.curves import Array
from percolab.errors import InputError, quoted
from percolab.readers.crystals.crystal import (
    MAX_ATOMS,
    SAME_PLACE,
    Crystal,
    check_cell,
    from_positions,
    some,
)
from percolab.readers.crystals.elements import letters, species_of_label, species_of_type
from percolab.readers.crystals.space_groups import find_operations
from percolab.readers.crystals.syntax import UNKNOWN, Block, to_measured

POSITIONS = ("_atom_site_fract_x", "_atom_site_cartn_x")

_CELL = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
_MOST_IMAGES = 10 * MAX_ATOMS  # before those of species that share a site are joined

_Atom = dict[str, str]  # a row of the atoms' loop, by its tags without _atom_site_


def read_block(block: Block) -> Crystal:
    vectors = _cell_vectors(block)
    atoms, places, notes = _listed_atoms(block, vectors)
    species, renamed = _species(block, atoms)

    def apply(operations: Array) -> Crystal:
        images: list[Array] = []
        names: list[str] = []
        for place, name in zip(places, species, strict=True):
            images += (orbit := _orbit(place, operations, vectors))
            names += [name] * len(orbit)
            if len(images) > _MOST_IMAGES:
                raise InputError(f"the crystal's cell has more than {MAX_ATOMS:,} atoms, the limit")
        return from_positions(vectors, np.array(images), names)

    def count_atoms(operations: Array) -> int:
        with suppress(InputError):
            return len(apply(operations).species)
        return _MOST_IMAGES

    operations, symmetry = find_operations(block, vectors, count_atoms)
    occupancies = [to_measured(atom.get("occupancy", "")) for atom in atoms]
    if empty := [a["label"] for a, share in zip(atoms, occupancies, strict=True) if share == 0]:
        notes.append(f"kept the empty {some(empty)}")
    if any(share and share < 1 for share in occupancies):
        notes.append("ignored partial occupancies")
    if slips := [str(item.line) for item in block.items if item.is_faulty]:
        notes.append(f"passed over faulty syntax in line{'s' * (len(slips) > 1)} {some(slips)}")
    return apply(operations).noting(symmetry, *renamed, *notes)


def _atom_rows(block: Block) -> list[_Atom]:
    table = block.table(POSITIONS[0]) or block.table(POSITIONS[1])
    columns = {tag.removeprefix("_atom_site_"): column for tag, column in table.items()}
    atoms = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return [{"label": a.get("label_atom_id") or a.get("type_symbol", "X")} | a for a in atoms]


def _species(block: Block, atoms: list[_Atom]) -> tuple[list[str], list[str]]:
    """Return each atom's species, and a note on names that were not plainly an element."""
    formula: set[str] = set()
    with suppress(InputError):  # a slip in the formula costs only its hints
        terms = re.findall(r"[A-Za-z]+", block.value("_chemical_formula_sum"))
        terms = [term.capitalize() if len(term) == 2 else term for term in terms]  # SI O2
        formula = set(re.findall(r"[A-Z][a-z]?", " ".join(terms)))
    others = {letters(atom["label"]) for atom in atoms}
    species, renamed = [], []
    for atom in atoms:
        if (word := atom.get("type_symbol", "")) not in UNKNOWN:
            species.append(species_of_type(word, formula))
        else:
            species.append(species_of_label(word := atom["label"], formula, others))
        if letters(word).capitalize() != species[-1]:
            renamed.append(f"{letters(word)} for {species[-1]}")
    return species, [f"took {some(renamed)}"] if renamed else []


def _cell_vectors(block: Block) -> Array:
    """Return the cell's edges as rows, with a along x and b in the xy plane."""
    numbers = [block.number(f"_cell_{name}") for name in _CELL]
    if min(numbers) <= 0 or max(numbers[3:]) >= 180:
        raise InputError("the CIF file's cell needs lengths above 0, and angles within 0 and 180°")
    vectors = np.array(gemmi.UnitCell(*numbers).orth.mat.tolist()).T
    check_cell(np.nan_to_num(vectors))
    return vectors


def _listed_atoms(block: Block, vectors: Array) -> tuple[list[_Atom], Array, list[str]]:
    """Return the atoms that have a position, their fractions, and notes."""
    rows = _atom_rows(block)
    kind = "fract" if "fract_x" in rows[0] else "cartn"
    texts = [[atom.get(f"{kind}_{axis}", "") for axis in "xyz"] for atom in rows]
    # A dot is no value. But some exports drop every 0, and show it by rows such as ".5 . ."
    dot_is_zero = any("." in row and not set(row) <= set(UNKNOWN) for row in texts)
    atoms, places, dummies = [], [], []
    for atom, row in zip(rows, texts, strict=True):
        place = [0.0 if text == "." and dot_is_zero else to_measured(text) for text in row]
        if atom.get("calc_flag", "").lower() == "dum" or row == ["?"] * 3:
            dummies.append(atom["label"])
        elif None in place:
            raise InputError(
                f"the CIF file gives no position for {quoted(atom['label'])}: its x, y and z are "
                f"{quoted(' '.join(row))}; give three numbers, or delete its row"
            )
        else:
            atoms.append(atom)
            places.append(place)
    if not atoms:
        raise InputError("the CIF file has only dummy atoms")
    notes = [f"ignored {some(dummies)}, for which there is no position"] if dummies else []
    if kind == "fract":
        return atoms, np.array(places), notes
    fractions, note = _from_cartesian(block, np.array(places), vectors)
    return atoms, fractions, [*notes, note]


def _from_cartesian(block: Block, places: Array, vectors: Array) -> tuple[Array, str]:
    for matrix, vector, inverse in (
        ("fract_tran_matrix_{}{}", "fract_tran_vector_{}", False),
        ("fract_transf_matrix[{}][{}]", "fract_transf_vector[{}]", False),
        ("cartn_tran_matrix_{}{}", "cartn_tran_vector_{}", True),
        ("cartn_transf_matrix[{}][{}]", "cartn_transf_vector[{}]", True),
    ):
        if block.value(f"_atom_sites_{matrix.format(1, 1)}"):
            change = np.eye(4)
            for i in range(3):
                tags = [matrix.format(i + 1, j) for j in "123"]
                change[i, :3] = [block.number(f"_atom_sites_{tag}") for tag in tags]
                change[i, 3] = to_measured(block.value(f"_atom_sites_{vector.format(i + 1)}")) or 0
            check_cell(change[:3, :3].T)
            to_fractions = np.linalg.inv(change) if inverse else change
            note = "converted Cartesian coordinates by the file's matrix"
            return places @ to_fractions[:3, :3].T + to_fractions[:3, 3], note
    oblique = np.abs(np.tril(vectors, -1)).max() > 1e-6
    if oblique and (axes := block.value("_atom_sites_cartn_transform_axes")):
        raise InputError(
            f"the CIF file gives its Cartesian axes only in words, as {quoted(axes)}; save it "
            "with fractional coordinates"
        )
    note = "took the Cartesian coordinates to have a along x and b in the xy plane"
    return places @ np.linalg.inv(vectors), note


def _orbit(place: Array, operations: Array, vectors: Array) -> list[Array]:
    """Return an atom's images. Those that nearly coincide lie on a special position, their mean."""
    images, found = (operations @ [*place, 1])[:, :3], []
    while len(images):
        gaps = (images - images[0] + 0.5) % 1 - 0.5
        same = np.linalg.norm(gaps @ vectors, axis=1) < SAME_PLACE
        found.append((images[0] + gaps[same].mean(axis=0)) % 1)
        images = images[~same]
    return found
