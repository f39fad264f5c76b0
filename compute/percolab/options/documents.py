"""Options whose value is the content of a small file: a cell, a crystal or a connection function.

The value holds that content, so a model needs the file no more. Only a `str` or a path that Python
code assigns is looked up on the disk; text from a page, a link or a scan never is.
"""

import os
import re
from typing import Any, ClassVar

from percolab.errors import InputError, Unclear
from percolab.options.types import Option, number_text
from percolab.readers.cells import read_bonds
from percolab.readers.connections import checked_points, read_points, tabulate
from percolab.readers.crystals import Crystal, from_atoms, is_crystal, read_crystal
from percolab.readers.tables import MAX_BYTES
from percolab.readers.text import read_text

_HOW_TO_CHOOSE = "by its name or number, after the file's name, as in phases.cif@2"


class _Rows(tuple[Any, ...]):
    """Rows that a reader has checked, so that `Document.check` can pass them at once."""


class _Line(str):
    """A crystal's one line of text, which a reader has checked like `_Rows`."""

    notes: tuple[str, ...] = ()  # the reader's notes, if the user has not seen its summary


class Document(Option):
    """An option whose value is the content of a small file, such as a lattice's cell.

    Python code may assign a path, the file's text, or an object that `from_object` converts.
    `parse` takes only the text, so a page or a link cannot make it open a file.

    Attributes
    ----------
    choices
        Words that stand for ready-made values, such as "gaussian".
    """

    choices: ClassVar[tuple[str, ...]] = ()

    def read(self, text: str) -> tuple[Any, str]:
        """Return the value that a file's `text` holds, and a summary of what was read."""
        raise NotImplementedError

    def load(self, text: str) -> tuple[Any, str]:
        """Return the value and the summary as `read` does, but `text` may also name a file."""
        return self.read(self.content(text))

    def from_object(self, value: Any) -> Any:
        """Convert `value`, a Python object such as a list of rows; raise `TypeError` if unfit."""
        raise TypeError

    def content(self, text: str) -> str:
        """Return `text` itself if it holds rows or a choice, or else the file that it names."""
        is_rows = "\n" in text or re.fullmatch(r"[\d\s.,;eE+-]+|.*[\s,].*;.*", text)
        if not text or text in self.choices or (is_rows and not os.path.isfile(text)):
            return text
        return read_text(text, MAX_BYTES)

    def parse(self, text: str) -> Any:
        if self.allow_None and not text.strip():
            return None
        return text.strip() if text.strip() in self.choices else self.read(text)[0]

    def check(self, value: Any) -> Any:
        if isinstance(value, _Rows | _Line) or (value is None and self.allow_None):
            return value
        if isinstance(value, os.PathLike):
            return self.parse(read_text(value, MAX_BYTES))
        if isinstance(value, str):
            return self.parse(self.content(value))
        try:
            return self.from_object(value)
        except InputError:
            raise
        except (ValueError, TypeError, AttributeError):
            self.refuse(value)

    def to_text(self, value: Any) -> str:
        if isinstance(value, str):
            return str(value)
        return "; ".join(" ".join(map(number_text, row)) for row in value)


class Bonds(Document):
    """The bonds of a periodic graph, as rows of two sites and the shift between their cells."""

    allowed = "a file, or rows of from, to and 2 to 8 shifts"

    def read(self, text: str) -> tuple[Any, str]:
        if is_crystal(text):  # some of its rows could pass for bonds
            raise Unclear(
                "a CIF or POSCAR file is no table of bonds; give it as the crystal", "crystal"
            )
        bonds, summary = read_bonds(text)
        return _Rows(bonds), summary

    def from_object(self, value: Any) -> Any:
        rows = "".join("\t".join(map(str, row)) + "\n" for row in value)
        return self.read(f"bonds\n{rows}")[0]  # under a title, no row is taken for a header


class CrystalFile(Document):
    """A crystal from a CIF or POSCAR file, or from ASE's `Atoms`.

    A name such as ``phases.cif@2`` or ``phases.cif@rutile`` chooses a block of the file.
    """

    allowed = "a CIF or POSCAR file; FILE@BLOCK chooses among a CIF's structures"

    def read(self, text: str, block: str = "") -> tuple[Any, str]:
        crystal = read_crystal(text, block)
        return _Line(crystal.text), crystal.summary

    def load(self, text: str) -> tuple[Any, str]:
        try:
            return self.read(*self._text_and_block(text))
        except Unclear as question:  # no flag answers it
            raise InputError(f"{question} {_HOW_TO_CHOOSE}") from None

    def check(self, value: Any) -> Any:
        if isinstance(value, _Line) or not isinstance(value, str | os.PathLike):
            return super().check(value)
        text, block = self._text_and_block(value)
        try:
            return _with_notes(read_crystal(text, block)) if text.strip() else self.parse(text)
        except Unclear as question:
            raise Unclear(f"{question} {_HOW_TO_CHOOSE}", "block", question.columns) from None

    def from_object(self, value: Any) -> Any:
        return _with_notes(from_atoms(value))

    def _text_and_block(self, source: str | os.PathLike[str]) -> tuple[str, str]:
        path, _, block = os.fspath(source).rpartition("@")
        if os.path.isfile(path) and not os.path.isfile(source):
            return read_text(path, MAX_BYTES), block
        return self.content(source) if isinstance(source, str) else read_text(source, MAX_BYTES), ""


def _with_notes(crystal: Crystal) -> _Line:
    """Attach the reader's notes, for the model's description: Python code sees no summary."""
    line = _Line(crystal.text)
    line.notes = crystal.notes
    return line


class Connection(Document):
    """A connection function g(r): a name, rows of r and g, or a Python function to tabulate."""

    choices = ("gaussian", "exponential")
    allowed = "gaussian, exponential, or a file or rows of r and g"

    def read(self, text: str) -> tuple[Any, str]:
        points, summary = read_points(text)
        return _Rows(points), summary

    def from_object(self, value: Any) -> Any:
        return _Rows(tabulate(value) if callable(value) else checked_points(value))
