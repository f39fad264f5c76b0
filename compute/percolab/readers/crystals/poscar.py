"""VASP's POSCAR and CONTCAR files, with the line of species of VASP 5 or without it."""

import re
from itertools import takewhile

import numpy as np

from percolab.errors import InputError, counted, quoted
from percolab.readers.crystals.crystal import Crystal, check_cell, check_count, from_positions, some
from percolab.readers.crystals.elements import ELEMENTS, letters
from percolab.readers.quantities import is_number, to_number


def is_poscar(text: str) -> bool:
    lines = [_words(line) for line in text.split("\n", 5)[1:5]]
    return len(lines) == 4 and all(words and is_number(words[0]) for words in lines)


def is_surely_poscar(text: str) -> bool:
    """Tell a POSCAR file from any table of numbers, by its scale and its three vectors."""
    lines = text.split("\n", 5)
    widths = [len(list(takewhile(is_number, _words(line)))) for line in lines[1:5]]
    names_coordinates = re.search(r"(?im)^[ \t]*(direct|cartesian)\b", text)
    return widths == [1, 3, 3, 3] or (is_poscar(text) and bool(names_coordinates))


def read_poscar(text: str) -> Crystal:
    lines = text.split("\n")

    def words(place: int) -> list[str]:
        return _words(lines[place]) if place < len(lines) else []

    def numbers(place: int, count: int) -> list[float]:
        found = [n for word in words(place)[:count] if (n := to_number(word)) is not None]
        if len(found) < count:
            raise InputError(
                f"the POSCAR file is cut short: line {place + 1} lacks {counted(count, 'number')}"
            )
        return found

    vectors = np.array([numbers(place, 3) for place in (2, 3, 4)])
    scale = np.array(numbers(1, 3 if len(words(1)) > 2 and to_number(words(1)[2]) else 1))
    check_cell(vectors)
    if scale[0] < 0:  # the cell's volume
        scale = (-scale[:1] / abs(np.linalg.det(vectors))) ** (1 / 3)

    # VASP wraps the names and the counts after 20 of them.
    at, names, counts = 5, list[str](), list[int]()
    while words(at) and words(at)[0][0].isalpha():
        at, names = at + 1, names + words(at)
    while (not counts or len(counts) < len(names)) and (more := _counts(words(at))):
        at, counts = at + 1, [*counts, *more]
    if not counts or 0 < len(names) < len(counts):
        raise InputError("a POSCAR file must name its species in line 6, and count them in line 7")
    check_count(atoms := sum(counts))

    at += "".join(words(at)).lower().startswith("s")  # Selective dynamics
    places = np.array([numbers(at + 1 + atom, 3) for atom in range(atoms)])
    if "".join(words(at)).lower().startswith(("c", "k")):  # Cartesian
        places = places @ np.linalg.inv(vectors)

    notes: list[str] = []
    if names:
        species = _repeated([letters(name).capitalize() for name in names], counts)
    else:
        species, note = _unnamed_species(lines[0], lines[at + 1 : at + 1 + atoms], counts)
        notes.append(note)
    if sum(map(is_number, words(at + 1 + atoms))) >= 3:
        notes.append(f"ignored the positions from line {at + 2 + atoms} on, which are not counted")
    elif "configuration" in "".join(words(at + 1 + atoms)):
        notes.append("ignored all configurations but the first")
    return from_positions(vectors * scale, places, species).noting(*notes)


def _words(line: str) -> list[str]:
    return re.split(r"[!#]", line)[0].split()


def _counts(words: list[str]) -> list[int]:
    return [int(word) for word in takewhile(re.compile(r"\d{1,9}").fullmatch, words)]


def _repeated(names: list[str], counts: list[int]) -> list[str]:
    return [name for name, count in zip(names, counts, strict=False) for _ in range(count)]


def _unnamed_species(title: str, rows: list[str], counts: list[int]) -> tuple[list[str], str]:
    """Find each atom's species in a file of VASP 4, and say where they were found."""
    after = [re.findall(r"(?<![\w.])[A-Z][a-z]?(?![A-Za-z])", _without_flags(row)) for row in rows]
    if all(found and found[0] in ELEMENTS for found in after):
        return [found[0] for found in after], "took the species from the ends of the lines"

    names = [letters(word).capitalize() for word in title.split()[: len(counts)]]
    if formula := re.match(r"\s*([A-Z][a-z]?\d{0,9})+(?!\w)", title):
        terms = re.findall(r"([A-Z][a-z]?)(\d*)", formula[0])
        shares = [int(number or 1) for _, number in terms]
        if len(terms) == len(counts) and np.linalg.matrix_rank([shares, counts]) == 1:
            names = [name for name, _ in terms]
    if len(names) == len(counts) and set(names) <= ELEMENTS:
        return _repeated(names, counts), f"took the species from the title {quoted(title.strip())}"

    names = [f"X{number + 1}" for number in range(len(counts))]
    return _repeated(names, counts), f"the file names no species, so they are {some(names)}"


def _without_flags(row: str) -> str:
    """Drop the T and F of selective dynamics, lest F be taken for fluorine."""
    return re.sub(r"(\s+[TF]){3}\b", "", row, count=1)
