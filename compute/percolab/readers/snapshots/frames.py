"""What the readers of snapshots have in common."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import InputError, counted, quoted
from percolab.readers.quantities import to_number

MAX_PARTICLES = 5_000_000  # in one frame

# The properties of particles that a reader gives if they are wanted.
SIZES = frozenset(
    {
        "radius",
        "diameter",
        "length",  # from tip to tip; 0 for a sphere
        "segment",  # the two ends of a rod's axis in its own frame
        "ellipsoid",  # three extents
        "aspherical_shape",  # OVITO's three numbers
    }
)
ORIENTATIONS = frozenset(
    {
        "direction",
        "wxyz",  # a quaternion whose real part comes first
        "ovito",  # one whose real part comes last, and which turns a rod along z
        "quaternion",  # one in an unknown order
    }
)
MOLECULES = frozenset({"molecule", "bonds", "unwrapped"})  # a negative number means no molecule

_LONGEST_NAME = 32


class CutShort(InputError):
    """The file ends within a frame."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RawFrame:
    """A frame as the file has it. A LAMMPS dump may name `elements` beside its `types`.

    `unused` names what else the file says of each particle. `columns` has those of these names
    that hold a property of `SIZES`, `ORIENTATIONS` or `MOLECULES`, and `values` the properties that
    were wanted. `other_shapes` marks the particles that are, say, "a polyhedron". If the frame has
    no `vectors`, `box_hint` tells what stands in their place.
    """

    positions: Array
    vectors: Array | None = None  # of the box, as three rows
    periodic: tuple[bool, ...] = (True, True, True)
    types: NDArray[np.str_] | None = None
    elements: NDArray[np.str_] | None = None
    ids: NDArray[np.int64] | None = None
    step: int | None = None
    unused: tuple[str, ...] = ()
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    values: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    other_shapes: Mapping[str, NDArray[np.bool_]] = field(default_factory=dict)
    box_hint: str = ""


# Finding a frame is quick, and reading its numbers is not. Readers give None for an empty frame.
LazyFrame = Callable[[], RawFrame]


def check_count(count: int, frame: int) -> int:
    if count > MAX_PARTICLES:
        raise InputError(f"frame {frame} has {count:,} particles; the limit is {MAX_PARTICLES:,}")
    return count


def real_number(word: str) -> float | None:
    """Read a number, also as Fortran writes it: 1.5D+00."""
    return to_number(re.sub(r"(?<=[\d.])[dD](?=[+-]?\d)", "e", word))


class Lines:
    """The lines of a text, with the `number` of the last one taken."""

    def __init__(self, text: Iterable[str]) -> None:
        self._lines, self.number = iter(text), 0

    def next(self) -> str | None:
        line = next(self._lines, None)
        self.number += line is not None
        return None if line is None else line.strip("\ufeff\0\x1a \t\n")

    def next_filled(self) -> str | None:
        """Return the next line that is neither empty nor a comment."""
        while (line := self.next()) is not None and (not line or line.startswith("#")):
            pass
        return line

    def block(self, count: int, frame: int) -> "Block":
        """Take one line for each particle of a frame, or raise `CutShort`."""
        first, lines = self.number + 1, list(islice(self._lines, count))
        self.number += len(lines)
        if lines and _is_cut(lines):
            lines.pop()
        if len(lines) < count:
            whole = sum(bool(line.strip()) for line in lines)
            raise CutShort(
                f"frame {frame} is cut short after {whole:,} of {counted(count, 'particle')}"
            )
        return Block(lines, first)


def _is_cut(lines: list[str]) -> bool:
    """Tell whether the last line has no end, and lacks a column or its usual decimal point."""
    if lines[-1].endswith("\n") or len(lines) == 1:
        return False
    *others, last = (line.split() for line in lines[-20:])
    if len(last) < len(others[-1]):
        return True
    return len(others) > 3 and "." not in last[-1] and all("." in "".join(w[-1:]) for w in others)


@dataclass(frozen=True)
class Block:
    lines: list[str]
    first: int  # the number of its first line

    def rows(self) -> Iterator[list[str]]:
        return map(_words, self.lines)

    def read(
        self,
        coordinates: list[int],
        labels: Mapping[str, int | None],
        numbers: Mapping[str, Sequence[int]],
    ) -> tuple[Array, dict[str, NDArray[np.str_]], dict[str, NDArray[Any]]]:
        """Read these columns in one pass.

        Returns the positions from the columns `coordinates`, by name the text of `labels`, and by
        name the `numbers`: one for each particle, or a row of them.
        """
        places = {name: place for name, place in labels.items() if place is not None}
        numeric = [*coordinates, *(place for each in numbers.values() for place in each)]
        kinds = [("numbers", "f8", (len(numeric),))]
        kinds += [(name, f"U{_LONGEST_NAME}", (1,)) for name in places]
        columns = [*numeric, *places.values()]
        try:
            table = self._load(self.lines, np.dtype(kinds), columns)
        except ValueError:
            lines = self._tidied(numeric, coordinates, max(columns))
            table = self._load(lines, np.dtype(kinds), columns)
        ends = np.cumsum([len(each) for each in (coordinates, *numbers.values())])
        positions, *rest = (part.copy() for part in np.hsplit(table["numbers"], ends[:-1]))
        rest = [part[:, 0] if part.shape[1] == 1 else part for part in rest]
        names = {name: _narrowed(table[name][:, 0]) for name in places}
        return positions, names, dict(zip(numbers, rest, strict=True))

    def _load(self, lines: list[str], kind: np.dtype, columns: list[int]) -> NDArray[np.void]:
        if not lines[0].strip():
            raise ValueError
        table = np.loadtxt(lines, kind, comments=None, usecols=columns, ndmin=1)
        if len(table) != len(lines) or not np.isfinite(table["numbers"]).all():
            raise ValueError
        return table

    def _tidied(self, numeric: list[int], coordinates: list[int], last: int) -> list[str]:
        """Rewrite lines that NumPy refused in a form that it reads, or say which line is wrong."""
        tidy = []
        for number, line in enumerate(self.lines, self.first):
            words = _words(line)
            if len(words) <= last or line.startswith("ITEM:"):
                raise InputError(
                    f"line {number} should hold a particle in {last + 1} columns, but reads "
                    f"{quoted(line.strip())}; its frame may be cut short"
                )
            for place in numeric:
                if (value := real_number(words[place])) is None:
                    noun = "a coordinate" if place in coordinates else "a number"
                    raise InputError(f"line {number}: {quoted(words[place])} is not {noun}")
                words[place] = repr(value)
            tidy.append(" ".join(words))
        return tidy


def _words(line: str) -> list[str]:
    words = line.replace(";", " ").split()
    if len(words) == 1 or all(word.endswith(",") for word in words[:-1]):
        words = line.replace(",", " ").replace(";", " ").split()
    return words


def _narrowed(names: NDArray[np.str_]) -> NDArray[np.str_]:
    return names.astype(f"U{np.strings.str_len(names).max(initial=1)}")


def as_ids(words: NDArray[np.str_] | None) -> NDArray[np.int64] | None:
    try:
        return None if words is None else words.astype(np.int64)
    except (ValueError, OverflowError):
        return None


def as_molecules(words: NDArray[np.str_], may_count_from_0: bool = False) -> NDArray[np.int64]:
    """Number the molecules that a column names, with −1 for a particle that is in none.

    LAMMPS marks those with 0. Where molecules `may_count_from_0`, 0 is one if another is as large.
    """
    names, molecules, sizes = np.unique(words, return_inverse=True, return_counts=True)
    is_zero = np.strings.strip(names, "0.") == ""
    is_none = np.strings.startswith(names, "-")
    if not (may_count_from_0 and sizes[is_zero].sum() in sizes[~is_zero & ~is_none]):
        is_none |= is_zero
    return np.where(is_none[molecules], -1, molecules)
