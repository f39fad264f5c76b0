"""A crystal from a CIF file, a POSCAR file or ASE. Only CIF needs gemmi."""

import re

from percolab.errors import InputError, quoted
from percolab.readers.crystals.crystal import Crystal, from_atoms, from_line
from percolab.readers.crystals.poscar import is_poscar, read_poscar
from percolab.readers.tables import checked_text

__all__ = ["Crystal", "from_atoms", "read_crystal"]


def read_crystal(text: str, block: str = "") -> Crystal:
    """Read CIF, POSCAR or `Crystal.text`. `block` chooses in a CIF file, by name or number."""
    text = checked_text(text)
    if re.search(r"(?im)^[ \t]*_(cell[_.]length_a|atom_site[_.])", text):
        try:
            import gemmi  # noqa: F401
        except ImportError:
            raise InputError(
                "a CIF file needs the package gemmi, which is not installed; run 'pip install "
                "gemmi', or save the crystal as a POSCAR file, as VESTA and ASE can"
            ) from None
        from percolab.readers.crystals.blocks import read_cif

        return read_cif(text, block)
    if block:
        raise InputError(f"only a CIF file has blocks to choose from; leave out {quoted(block)}")
    if text.startswith("cell ") and "\n" not in text.strip():
        return from_line(text)
    if is_poscar(text):
        return read_poscar(text)
    raise InputError(
        "a crystal must be a CIF file, with _cell_length_a, or a POSCAR file, with a scale and "
        f"three vectors in lines 2 to 5; this one starts with {quoted(text.strip())}"
    )
