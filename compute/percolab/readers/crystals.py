"""A crystal from a CIF or a POSCAR file. ASE reads both, and applies a CIF's symmetry."""

import io
import re
import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError, counted, quoted
from percolab.readers.quantities import to_number
from percolab.readers.tables import checked_text

MAX_ATOMS = 5000  # in the cell

_SPECIES = re.compile(r"[A-Za-z]\w*(/[A-Za-z]\w*)*")


@dataclass(frozen=True, eq=False)
class Crystal:
    vectors: Array  # of the cell, as rows
    fractions: Array
    species: tuple[tuple[str, ...], ...]  # by site: all that may sit there

    @property
    def text(self) -> str:
        """On one line: the nine numbers of the cell, then each site with its fractions."""

        def numbers(values: Array) -> str:
            return " ".join(f"{value + 0.0:.10g}" for value in values.round(8).ravel())

        sites = zip(self.species, self.fractions, strict=True)
        rows = [f"{'/'.join(names)} {numbers(place)}" for names, place in sites]
        return "; ".join([f"cell {numbers(self.vectors)}", *rows])

    @property
    def summary(self) -> str:
        counts = Counter("/".join(names) for names in self.species)
        edges = " × ".join(f"{edge:.5g}" for edge in np.linalg.norm(self.vectors, axis=1))
        listed = ", ".join(f"{name}: {count}" for name, count in counts.items())
        return f"a cell of {edges} Å with {counted(len(self.species), 'site')} ({listed})"


def read_crystal(text: str) -> Crystal:
    """From CIF, POSCAR, or `Crystal.text`."""
    text = checked_text(text)
    if text.startswith("cell ") and "\n" not in text.strip():
        return _from_line(text)
    if re.search(r"^\s*_cell[_.]length_a", text, re.MULTILINE | re.IGNORECASE):
        return _read_with_ase("CIF", text)
    lines = [line.split() for line in text.split("\n")[:8]]
    if len(lines) == 8 and all(words and to_number(words[0]) is not None for words in lines[1:5]):
        return _read_with_ase("POSCAR", _with_species(text))
    raise InputError(
        "a crystal must be a CIF file, with _cell_length_a, or a POSCAR file, with a scale and "
        f"three vectors in lines 2 to 5; this one starts with {quoted(text.strip())}"
    )


def _with_species(text: str) -> str:
    """Old POSCAR files name no species, and ASE would search the disk for a POTCAR."""
    lines = text.split("\n")
    counts = re.split(r"[!#]", lines[5])[0].split()
    if counts and all(word.isdecimal() for word in counts):
        names = lines[0].split()[: len(counts)]
        if len(names) < len(counts) or not all(re.fullmatch(r"[A-Z][a-z]?", n) for n in names):
            raise InputError("the POSCAR file names no species; add them as a line before line 6")
        lines.insert(5, " ".join(names))
    _check_count(sum(int(word) for word in lines[6].split() if word.isdecimal()))
    return "\n".join(lines)


def _read_with_ase(kind: str, text: str) -> Crystal:
    import ase.io.cif
    import ase.io.vasp

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if kind == "POSCAR":
                return from_atoms(ase.io.vasp.read_vasp_configuration(io.StringIO(text)))
            blocks = [
                b for b in ase.io.cif.parse_cif(io.BytesIO(text.encode())) if b.has_structure()
            ]
            if len(blocks) != 1:
                raise InputError(f"the CIF file holds {len(blocks)} structures; it must hold one")
            _check_count(len(blocks[0].get_symbols()))
            return from_atoms(blocks[0].get_atoms())
    except InputError:
        raise
    except Exception as error:  # ASE raises every kind
        cause = quoted(f"{type(error).__name__} {error}".strip(), 120)
        raise InputError(f"the {kind} file is cut short or cannot be read: {cause}") from None


def from_atoms(atoms: Any) -> Crystal:
    """From ASE's `Atoms`."""
    species = [(symbol,) for symbol in atoms.get_chemical_symbols()]
    if (shared := atoms.info.get("occupancy")) and "spacegroup_kinds" in atoms.arrays:
        species = [tuple(shared[str(kind)]) for kind in atoms.arrays["spacegroup_kinds"]]
    return _checked(Crystal(np.array(atoms.cell), atoms.get_scaled_positions(), tuple(species)))


def _from_line(text: str) -> Crystal:
    cell, *sites = (part.split() for part in text.split(";"))
    numbers = [[to_number(word) for word in words[1:]] for words in (cell, *sites)]
    widths = [9, *[3] * len(sites)]
    whole = all(None not in row and len(row) == n for row, n in zip(numbers, widths, strict=True))
    if not whole or not all(_SPECIES.fullmatch(words[0]) for words in sites):
        raise InputError(
            "a crystal on one line is 'cell' and nine numbers, then '; Si 0 0 0' for each site"
        )
    vectors, fractions = np.array(numbers[0]).reshape(3, 3), np.array(numbers[1:])
    return _checked(Crystal(vectors, fractions, tuple(tuple(w[0].split("/")) for w in sites)))


def _check_count(atoms: int) -> None:
    if not 0 < atoms <= MAX_ATOMS:
        raise InputError(f"the crystal's cell has {atoms:,} atoms; it may have 1 to {MAX_ATOMS:,}")


def _checked(crystal: Crystal) -> Crystal:
    _check_count(len(crystal.species))
    lengths = np.linalg.norm(crystal.vectors, axis=1)
    if not abs(np.linalg.det(crystal.vectors)) > 1e-3 * lengths.prod() > 0:
        raise InputError("the crystal's cell has no volume")
    if not np.isfinite(crystal.fractions).all():
        raise InputError("the crystal has a position that is not a number")
    return crystal
