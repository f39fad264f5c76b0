"""What the readers of snapshots have in common."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import InputError, counted, quoted
from percolab.readers.quantities import to_number

MAX_PARTICLES = 5_000_000  # in one frame

_LONGEST_NAME = 32


class CutShort(InputError):
    """The file ends within a frame."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RawFrame:
    """A frame as the file has it. A LAMMPS dump may name `elements` beside its `types`.

    `unused` names what else the file says of each particle. If the frame has no `vectors`,
    `box_hint` tells what stands in their place.
    """

    positions: Array
    vectors: Array | None = None  # of the box, as three rows
    periodic: tuple[bool, ...] = (True, True, True)
    types: NDArray[np.str_] | None = None
    elements: NDArray[np.str_] | None = None
    ids: NDArray[np.int64] | None = None
    step: int | None = None
    unused: tuple[str, ...] = ()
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
        self, coordinates: list[int], labels: Mapping[str, int | None]
    ) -> tuple[Array, dict[str, NDArray[np.str_]]]:
        """Return the positions from the columns `coordinates`, and by name the text of `labels`."""
        places = {name: place for name, place in labels.items() if place is not None}
        kinds = [("position", "f8", (len(coordinates),))]
        kinds += [(name, f"U{_LONGEST_NAME}", (1,)) for name in places]
        columns = [*coordinates, *places.values()]
        try:
            table = self._load(self.lines, np.dtype(kinds), columns)
        except ValueError:
            table = self._load(self._tidied(coordinates, max(columns)), np.dtype(kinds), columns)
        return table["position"].copy(), {name: _narrowed(table[name][:, 0]) for name in places}

    def _load(self, lines: list[str], kind: np.dtype, columns: list[int]) -> NDArray[np.void]:
        if not lines[0].strip():
            raise ValueError
        table = np.loadtxt(lines, kind, comments=None, usecols=columns, ndmin=1)
        if len(table) != len(lines) or not np.isfinite(table["position"]).all():
            raise ValueError
        return table

    def _tidied(self, coordinates: list[int], last: int) -> list[str]:
        """Rewrite lines that NumPy refused in a form that it reads, or say which line is wrong."""
        tidy = []
        for number, line in enumerate(self.lines, self.first):
            words = _words(line)
            if len(words) <= last or line.startswith("ITEM:"):
                raise InputError(
                    f"line {number} should hold a particle in {last + 1} columns, but reads "
                    f"{quoted(line.strip())}; its frame may be cut short"
                )
            for place in coordinates:
                if (value := real_number(words[place])) is None:
                    raise InputError(f"line {number}: {quoted(words[place])} is not a coordinate")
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
