"""A crystal from a CIF or a POSCAR file."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError, counted, quoted
from percolab.readers.cif import read_cif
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
        vectors, fractions, species = read_cif(text, MAX_ATOMS)
        return _checked(Crystal(vectors, fractions, tuple(species)))
    lines = [line.split() for line in text.split("\n")[:8]]
    if len(lines) == 8 and all(words and to_number(words[0]) is not None for words in lines[1:5]):
        return _from_poscar(text)
    raise InputError(
        "a crystal must be a CIF file, with _cell_length_a, or a POSCAR file, with a scale and "
        f"three vectors in lines 2 to 5; this one starts with {quoted(text.strip())}"
    )


def _from_poscar(text: str) -> Crystal:
    lines = [re.split(r"[!#]", line)[0].split() for line in text.split("\n")]

    def numbers(place: int, count: int) -> list[float]:
        words = lines[place] if place < len(lines) else []
        found = [number for word in words[:count] if (number := to_number(word)) is not None]
        if len(found) < count:
            raise InputError(
                f"the POSCAR file is cut short: line {place + 1} lacks {counted(count, 'number')}"
            )
        return found

    # Old files have no line of species, but often start with them.
    at = 5 if lines[5] and lines[5][0].isdecimal() else 6
    counts = [int(word) for word in takewhile(str.isdecimal, lines[at])]
    names = [re.split(r"[_/.]", word)[0] for word in lines[0 if at == 5 else 5][: len(counts)]]
    if (
        not counts
        or len(names) < len(counts)
        or not all(re.fullmatch(r"[A-Z][A-Za-z]?\d*", n) for n in names)
    ):
        raise InputError("a POSCAR file must name its species in line 6, and count them in line 7")
    _check_count(sum(counts))
    at += 2 if "".join(lines[at + 1]).lower().startswith("s") else 1  # past "Selective dynamics"
    places = np.array([numbers(at + 1 + atom, 3) for atom in range(sum(counts))])

    vectors = np.array([numbers(place, 3) for place in (2, 3, 4)])
    scale = np.array(numbers(1, 3 if len(lines[1]) > 2 and to_number(lines[1][2]) else 1))
    species = tuple(
        (name.rstrip("0123456789").capitalize(),)
        for name, n in zip(names, counts, strict=True)
        for _ in range(n)
    )
    _checked(Crystal(vectors, places, species))
    if scale[0] < 0:  # the cell's volume
        scale = (-scale / abs(np.linalg.det(vectors))) ** (1 / 3)
    if "".join(lines[at]).lower().startswith(("c", "k")):  # Cartesian
        places = places @ np.linalg.inv(vectors)
    return _checked(Crystal(vectors * scale, places, species))


def from_atoms(atoms: Any) -> Crystal:
    """From ASE's `Atoms`."""
    species = tuple((symbol,) for symbol in atoms.get_chemical_symbols())
    return _checked(Crystal(np.array(atoms.cell), atoms.get_scaled_positions(), species))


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
