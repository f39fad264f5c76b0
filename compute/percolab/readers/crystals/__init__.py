"""A crystal from a CIF file, a POSCAR file or ASE. Only CIF needs gemmi."""

import re

from percolab.errors import InputError, quoted
from percolab.readers.crystals.crystal import Crystal, from_atoms, from_line
from percolab.readers.crystals.poscar import is_poscar, is_surely_poscar, read_poscar
from percolab.readers.tables import checked_text

__all__ = ["Crystal", "from_atoms", "is_crystal", "read_crystal"]

_CIF_TAG = re.compile(r"(?im)^[ \t]*_(cell[_.]length_a|atom_site[_.])")


def is_crystal(text: str) -> bool:
    """Tell whether a text is meant as a crystal, even if it is damaged."""
    text = checked_text(text)
    is_cif = _CIF_TAG.search(text) or re.search(r"(?im)^[ \t]*(loop_|data_\S+)[ \t]*\n\s*_", text)
    return bool(is_cif) or _is_line(text) or is_surely_poscar(text)


def _is_line(text: str) -> bool:
    return text.startswith("cell ") and "\n" not in text.strip()


def read_crystal(text: str, block: str = "") -> Crystal:
    """Read CIF, POSCAR or `Crystal.text`. `block` chooses in a CIF file, by name or number."""
    text = checked_text(text)
    if _CIF_TAG.search(text):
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
    if _is_line(text):
        return from_line(text)
    if is_poscar(text):
        return read_poscar(text)
    raise InputError(
        "a crystal must be a CIF file, with _cell_length_a, or a POSCAR file, with a scale and "
        f"three vectors in lines 2 to 5; this one starts with {quoted(text.strip())}"
    )
