"""The atoms of a CIF file's cell. gemmi parses the file, and knows the space groups."""

import re
from typing import Any

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError, quoted

_SAME_PLACE = 0.1  # Å; files round their special positions


def read_cif(text: str, most: int) -> tuple[Array, Array, list[tuple[str, ...]]]:
    """The cell's vectors, the fractions of at `most` so many sites, and the species on each."""
    import gemmi

    try:
        blocks = gemmi.cif.read_string(
            text if re.search(r"(?im)^\s*data_", text) else f"data_x\n{text}"
        )
        found = [s for s in map(gemmi.make_small_structure_from_block, blocks) if s.sites]
        if len(found) != 1:
            raise InputError(
                f"the CIF file holds {len(found)} structures with atoms; it must hold one"
            )
        [structure] = found
        operations = np.array([operation.float_seitz() for operation in _operations(structure)])
    except InputError:
        raise
    except (ValueError, RuntimeError, IndexError) as error:
        raise InputError(
            f"the CIF file is cut short or cannot be read: {quoted(error, 120)}"
        ) from None
    if not structure.cell.is_crystal():
        raise InputError("the CIF file lacks a length or an angle of its cell")

    vectors, places = np.array(structure.cell.orth.mat.tolist()).T, np.zeros((0, 3))
    species: list[dict[str, None]] = []
    for site in structure.sites:
        if not np.isfinite(site.fract.tolist()).all():
            raise InputError(f"the CIF file gives no position for {quoted(site.label)}")
        images = (operations @ [*site.fract.tolist(), 1])[:, :3] if site.occ else np.zeros((0, 3))
        while len(images):
            gaps = (images - images[0] + 0.5) % 1 - 0.5
            same = np.linalg.norm(gaps @ vectors, axis=1) < _SAME_PLACE
            place, images = (images[0] + gaps[same].mean(axis=0)) % 1, images[~same]
            distances = np.linalg.norm(((places - place + 0.5) % 1 - 0.5) @ vectors, axis=1)
            if distances.min(initial=np.inf) < _SAME_PLACE:
                species[distances.argmin()][_species(site)] = None
            elif len(places) == most:
                raise InputError(f"the crystal's cell has more than the limit of {most:,} atoms")
            else:
                places, species = np.vstack([places, place]), [*species, {_species(site): None}]
    return vectors, places, [tuple(names) for names in species]


def _species(site: Any) -> str:
    """Its element, or else the letters of a label such as Wat1."""
    letters = re.match(r"[A-Za-z]+", site.type_symbol or site.label)
    return letters[0].capitalize() if site.element.name == "X" and letters else site.element.name


def _operations(structure: Any) -> list[Any]:
    """Those that are listed, or else those of the group that is named."""
    import gemmi

    if structure.symops:
        return [gemmi.Op(text) for text in structure.symops]
    if structure.spacegroup_hall:
        return list(gemmi.symops_from_hall(structure.spacegroup_hall))
    name = structure.spacegroup_hm.strip() or str(structure.spacegroup_number or 1)
    name = re.sub(r" Z$", ":2", re.sub(r" S$", ":1", name))  # as the ICSD writes the origin
    group = gemmi.find_spacegroup_by_name(name, structure.cell.alpha, structure.cell.gamma)
    if group is None:
        raise InputError(
            f"the CIF file lists no symmetry operations, and {quoted(name)} is no known group"
        )
    if group.ext in ("1", "2") and ":" not in name:
        raise InputError(
            f"the group {quoted(name)} has two choices of origin, and the CIF file lists no "
            "symmetry operations; add :1 or :2 to its name"
        )
    return list(group.operations())
