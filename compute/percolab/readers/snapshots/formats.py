"""Tell a snapshot's format by its content, and stream its frames."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice

from percolab.errors import InputError, quoted
from percolab.readers.snapshots.frames import CutShort, LazyFrame, Lines
from percolab.readers.snapshots.hoomd import MAGIC, gsd_frames
from percolab.readers.snapshots.lammps import lammps_frames
from percolab.readers.snapshots.xyz import COUNT, xyz_frames
from percolab.readers.text import Source, as_lines, opened

_PREAMBLE = 100  # lines
# A data file without a title starts with its number of atoms, as an XYZ file does.
_DATA_FILE_BOX = re.compile(r"^[-+.\de \t]+(ylo yhi|bvec)\b", re.MULTILINE)
_OTHERS = {
    "atom types": "a LAMMPS data file; write a dump instead",
    "cryst1": "a PDB file",
    "_cell_length_a": "a CIF file, which percolab reads as the crystal of a lattice",
    "<hoomd_xml": "HOOMD's old XML format",
}


def _until_cut(text: Iterator[str]) -> Iterator[str]:
    try:
        yield from text
    except EOFError:
        raise CutShort("the gzip file's last frame is cut short") from None


@contextmanager
def open_frames(source: Source) -> Iterator[tuple[str, Iterator[LazyFrame | None]]]:
    """Yield the name of the format, and the frames."""
    with opened(source) as stream:
        if stream.peek(len(MAGIC)).startswith(MAGIC):
            yield "GSD", gsd_frames(stream)
            return
        text = as_lines(stream)
        top = list(islice(text, _PREAMBLE))
        first, lines = Lines(top).next_filled(), Lines(chain(top, _until_cut(text)))
        if first is None:
            raise InputError("the file is empty")
        content = "".join(top).lower()
        if first.startswith("ITEM:"):
            yield "LAMMPS dump", lammps_frames(lines)
        elif COUNT.fullmatch(first) and not _DATA_FILE_BOX.search(content):
            yield "XYZ", xyz_frames(lines)
        else:
            other = next((name for sign, name in _OTHERS.items() if sign in content), None)
            found = f"is {other}" if other else f"starts with {quoted(first)}"
            raise InputError(
                "a snapshot is an XYZ file, which starts with the number of particles, a LAMMPS "
                f"dump or a GSD file; this one {found}"
            )
