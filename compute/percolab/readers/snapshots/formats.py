"""Tell a snapshot's format by its content, and stream its frames."""

import re
from collections.abc import Collection, Iterator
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
_BY_ARRAYS = "save it as extended XYZ with ASE or OVITO, or pass its arrays to Snapshot in Python"
_OTHERS = {  # by a pattern in their first lines, in lower case
    f"atom types|{_DATA_FILE_BOX.pattern}": "a LAMMPS data file; write a dump instead",
    r"_cell_length_a": "a CIF file, which percolab reads as the crystal of a lattice",
    r"cryst1|^(atom  |hetatm)[ \d]{5}|^(header|remark|compnd)  ": f"a PDB file; {_BY_ARRAYS}",
    r"<hoomd_xml": "HOOMD's old XML format",
}
# A title, the number of atoms, and a row with a residue, an atom, its number and three coordinates.
_GRO = re.compile(r".*\n *\d+ *\n[ \d]{4}\d.{10}[ \d]{4}\d( *-?\d+\.\d+){3}")


def _until_cut(text: Iterator[str]) -> Iterator[str]:
    try:
        yield from text
    except EOFError:
        raise CutShort("the gzip file's last frame is cut short") from None


@contextmanager
def open_frames(
    source: Source, wanted: Collection[str] = ()
) -> Iterator[tuple[str, Iterator[LazyFrame | None]]]:
    """Yield the name of the format, and the frames, with the values of the `wanted` properties."""
    with opened(source) as stream:
        if stream.peek(len(MAGIC)).startswith(MAGIC):
            yield "GSD", gsd_frames(stream, wanted)
            return
        text = as_lines(stream)
        top = list(islice(text, _PREAMBLE))
        first, lines = Lines(top).next_filled(), Lines(chain(top, _until_cut(text)))
        if first is None:
            raise InputError("the file is empty")
        content = "".join(top).lower()
        is_gro = _GRO.match(content)
        if first.startswith("ITEM:"):
            yield "LAMMPS dump", lammps_frames(lines, wanted)
        elif COUNT.fullmatch(first) and not (is_gro or _DATA_FILE_BOX.search(content)):
            yield "XYZ", xyz_frames(lines, wanted)
        else:
            others = (name for sign, name in _OTHERS.items() if re.search(sign, content, re.M))
            other = f"a GRO file of GROMACS; {_BY_ARRAYS}" if is_gro else next(others, None)
            found = f"is {other}" if other else f"starts with {quoted(first)}"
            raise InputError(
                "a snapshot is an XYZ file, which starts with the number of particles, a LAMMPS "
                f"dump or a GSD file; this one {found}"
            )
