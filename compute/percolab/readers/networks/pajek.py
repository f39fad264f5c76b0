"""Pajek networks and projects.

networkx merges vertices that share a label, and misses unlisted ones and neighbour lists.
"""

from array import array

import numpy as np

from percolab.errors import InputError, quoted
from percolab.readers.networks.raw_graph import (
    RawGraph,
    check_size,
    first_of,
    labels_or,
    two_modes_note,
)
from percolab.readers.quantities import to_number
from percolab.readers.rows import BLANKS, rows_of

_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_SECTIONS = ("vertices", "edges", "arcs", "edgeslist", "arcslist", "matrix")


def read_pajek(text: str) -> RawGraph:
    check_size(0, text.count("\n") // 2)
    network, networks, in_other_object = _Network(), 0, False
    for line, cells in rows_of(text, BLANKS):
        keyword = cells[0][1:].lower() if cells[0].startswith("*") else None
        if keyword in ("network", "description", *_OTHER_OBJECTS):
            in_other_object = keyword in _OTHER_OBJECTS
        elif not in_other_object:
            networks += keyword == "vertices"
            if networks <= 1 and keyword is None:
                network.read(cells, line)
            elif networks <= 1 and keyword is not None:
                network.begin(keyword, cells[1:], line)
    return network.build(first_of(networks, "network"))


class _Network:
    def __init__(self) -> None:
        self._section, self._nodes, self._first_mode = "", 0, 0
        self._ends = array("i")  # as written
        self._matrix: list[tuple[int, int]] = []  # counted from 0
        self._labels: dict[str, str] = {}  # by a vertex's number
        self._entries_left = 0
        self._lowest, self._highest = 1, 0
        self._directed = self._weighted = False

    @property
    def _shape(self) -> tuple[int, int]:
        """The numbers of rows and columns that a matrix must have."""
        return self._first_mode or self._nodes, self._nodes - self._first_mode

    def begin(self, section: str, arguments: list[str], line: int) -> None:
        self._check_matrix_is_whole()
        if section not in _SECTIONS:
            raise InputError(f"line {line}: percolab does not read {quoted('*' + section)}")
        self._section = section
        if section == "vertices":
            self._nodes = _whole(arguments[0] if arguments else "", line, 1, 10**12)
            check_size(self._nodes, 0)
            if len(arguments) > 1 and arguments[1].isdecimal():
                self._first_mode = _whole(arguments[1], line, 0, self._nodes) % self._nodes
        elif section == "matrix":
            self._entries_left = self._shape[0] * self._shape[1]

    def read(self, cells: list[str], line: int) -> None:
        if len(cells) > 1 and cells[0].endswith(":"):  # the number of a relation
            cells = cells[1:]
        if self._section == "vertices":
            self._labels[cells[0]] = cells[1] if len(cells) > 1 else ""
            if cells[0] == "0":
                self._vertex("0", line)
        elif self._section == "matrix":
            self._read_entries(cells, line)
        elif self._section in ("edges", "arcs"):
            self._ends.extend(self._vertex(cell, line) for cell in [*cells, ""][:2])
            self._weighted |= len(cells) > 2
        elif self._section in ("edgeslist", "arcslist"):
            first, *others = (self._vertex(cell.removeprefix("-"), line) for cell in cells)
            self._ends.extend(end for other in others for end in (first, other))
        self._directed |= self._section.startswith("arcs")

    def _read_entries(self, cells: list[str], line: int) -> None:
        """Read one line of a matrix, whose rows may continue over several lines."""
        rows, columns = self._shape
        if len(cells) > self._entries_left:
            raise InputError(f"line {line}: the matrix has more than {rows} × {columns} entries")
        for cell in cells:
            if (entry := 0.0 if cell == "0" else to_number(cell)) is None:
                raise InputError(f"line {line}: expected a number, not {quoted(cell)}")
            if entry:
                row, column = divmod(rows * columns - self._entries_left, columns)
                self._matrix.append((row, self._first_mode + column))
                self._weighted |= entry != 1
            self._entries_left -= 1

    def _check_matrix_is_whole(self) -> None:
        if self._entries_left:
            rows, columns = self._shape
            raise InputError(
                f"the matrix lacks {self._entries_left:,} of its {rows} × {columns} entries"
            )

    def _vertex(self, cell: str, line: int) -> int:
        vertex = 0 if cell == "0" and self._nodes else _whole(cell, line, 1, self._nodes)
        self._lowest, self._highest = min(self._lowest, vertex), max(self._highest, vertex)
        if self._highest - self._lowest >= self._nodes:
            raise InputError(f"line {line}: both 0 and {self._nodes} are used for a vertex")
        return vertex

    def build(self, notes: list[str]) -> RawGraph:
        self._check_matrix_is_whole()
        entries = set(self._matrix)
        one_way = [pair for pair in self._matrix if pair[::-1] not in entries]
        from_matrix = one_way + [(a, b) for a, b in self._matrix if a <= b and (b, a) in entries]
        listed = np.array(self._ends, np.int32).reshape(-1, 2) - self._lowest
        pairs = np.vstack([listed, np.array(from_matrix, np.int32).reshape(-1, 2)])
        check_size(self._nodes, len(pairs))
        if self._first_mode:
            notes.append(two_modes_note(*self._shape))
        if self._lowest == 0:
            notes.append("counted the vertices from 0")
        numbers = range(self._lowest, self._lowest + self._nodes)
        labels = [self._labels.get(str(number), "") for number in numbers[: len(self._labels)]]
        return RawGraph(
            pairs=pairs,
            nodes=self._nodes,
            format="Pajek",
            weighted=self._weighted,
            directed=self._directed or (bool(one_way) and not self._first_mode),
            notes=tuple(notes),
            names=labels_or(labels, numbers),
        )


def _whole(cell: str, line: int, least: int, most: int) -> int:
    if not (cell.isdecimal() and len(cell) < 14 and least <= int(cell) <= most):
        raise InputError(
            f"line {line}: expected a vertex from {least} to {most:,}, not {quoted(cell)}"
        )
    return int(cell)
