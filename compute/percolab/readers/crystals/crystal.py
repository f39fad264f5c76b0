"""A crystal as its cell and sites, and the one line of text in which models and links hold it."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from percolab.curves import Array
from percolab.errors import InputError, counted
from percolab.readers.quantities import to_number

MAX_ATOMS = 5000  # in the cell
SAME_PLACE = 0.1  # Å; files round their special positions

_SPECIES = re.compile(r"[A-Za-z]\w*(/[A-Za-z]\w*)*")


@dataclass(frozen=True, eq=False)
class Crystal:
    """A periodic structure.

    Attributes
    ----------
    vectors : array of shape (3, 3)
        The edges of the cell in Å, as rows.
    fractions : array of shape (sites, 3)
        The positions, in those vectors.
    species : tuple
        For each site, all species that may sit there.
    notes : tuple of str
        What the reader assumed or ignored.
    """

    vectors: Array
    fractions: Array
    species: tuple[tuple[str, ...], ...]
    notes: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        """One line holds the nine numbers of the cell, then each site with its fractions."""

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
        cell = f"a cell of {edges} Å with {counted(len(self.species), 'site')} ({listed})"
        return "; ".join([cell, *self.notes])

    def noting(self, *notes: str) -> "Crystal":
        return replace(self, notes=(*self.notes, *notes))


def from_line(text: str) -> Crystal:
    """Invert `Crystal.text`. Nothing is tidied, because stored scans are known by that text."""
    cell, *sites = (part.split() for part in text.split(";"))
    numbers = [[to_number(word) for word in words[1:]] for words in (cell, *sites)]
    widths = [9, *[3] * len(sites)]
    whole = all(None not in row and len(row) == n for row, n in zip(numbers, widths, strict=True))
    if not whole or not all(_SPECIES.fullmatch(words[0]) for words in sites):
        raise InputError(
            "a crystal on one line is 'cell' and nine numbers, then '; Si 0 0 0' for each site"
        )
    check_count(len(sites))
    vectors, fractions = np.array(numbers[0]).reshape(3, 3), np.array(numbers[1:])
    check_cell(vectors)
    return Crystal(vectors, fractions, tuple(tuple(words[0].split("/")) for words in sites))


def from_atoms(atoms: Any) -> Crystal:
    """Convert ASE's `Atoms`."""
    symbols, vectors = atoms.get_chemical_symbols(), np.array(atoms.cell)
    check_count(len(symbols))
    check_cell(vectors)
    return from_positions(vectors, atoms.get_scaled_positions(), symbols)


def from_positions(vectors: Array, fractions: Array, names: list[str]) -> Crystal:
    """Make a crystal of atoms. Those in one place become one site, which their species share."""
    check_cell(vectors)
    if not np.isfinite(fractions).all():
        raise InputError("the crystal has a position that is not a number")
    tree = scipy.spatial.cKDTree(fractions % 1 % 1, boxsize=1.0)  # −1e-20 % 1 is 1
    reach = SAME_PLACE * np.linalg.norm(np.linalg.inv(vectors), axis=0).max()
    free, sites = np.ones(len(names), bool), {}
    for atom, place in enumerate(fractions):
        if free[atom]:
            near = np.sort(tree.query_ball_point(place, reach, p=np.inf))
            gaps = (fractions[near] - place + 0.5) % 1 - 0.5
            same = near[free[near] & (np.linalg.norm(gaps @ vectors, axis=1) < SAME_PLACE)]
            free[same], sites[atom] = False, tuple(dict.fromkeys(names[n] for n in same))
    check_count(len(sites))
    crystal = Crystal(vectors, fractions[list(sites)], tuple(sites.values()))
    if repeated := len(names) - sum(map(len, sites.values())):
        return crystal.noting(f"dropped {counted(repeated, 'repeated atom')}")
    return crystal


def check_count(atoms: int) -> None:
    if not 0 < atoms <= MAX_ATOMS:
        raise InputError(f"the crystal's cell has {atoms:,} atoms; it may have 1 to {MAX_ATOMS:,}")


def check_cell(vectors: Array) -> None:
    if np.abs(vectors).max() > 1e9:
        raise InputError("the crystal's cell is too large for lengths in Å")
    if not abs(np.linalg.det(vectors)) > 1e-3 * np.linalg.norm(vectors, axis=1).prod() > 0:
        raise InputError("the crystal's cell has no volume")


def some(names: list[str], most: int = 6) -> str:
    """List the first few different names, for a message."""
    names = list(dict.fromkeys(names))
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(name[:60] for name in names[:most]) + rest
