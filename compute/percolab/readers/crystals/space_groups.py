"""The symmetry operations that a CIF block lists or names. gemmi knows the space groups.

An operation x → R x + t acts on fractions, and is held as a 4 × 4 matrix. It is a symmetry only if
it keeps the cell's metric G, the dot products of the cell's vectors: Rᵀ G R = G.
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress

import gemmi
import numpy as np

from percolab.curves import Array
from percolab.errors import InputError, counted, quoted
from percolab.readers.crystals.crystal import some
from percolab.readers.crystals.syntax import Block

_LISTS = ("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
_MAGNETIC = ("_space_group_symop_magn_operation_xyz", "_space_group_symop_magn_centering_xyz")
_HALL = ("_space_group_name_hall", "_symmetry_space_group_name_hall")
_NAME = (
    "_space_group_name_h-m_alt",
    "_symmetry_space_group_name_h-m",
    *(f"_space_group_name_h-m{end}" for end in ("", "_full", "_ref")),
)
_NUMBER = ("_space_group_it_number", "_symmetry_int_tables_number")
_MOST_OPERATIONS = 2000
_MOST_STRAIN = 0.01  # of G, as files round their cells

_Group = tuple[str, Array]  # its name and its operations


def find_operations(
    block: Block, vectors: Array, count_atoms: Callable[[Array], int]
) -> tuple[Array, str]:
    """Return the block's operations, of shape (n, 4, 4), and a note on where they are from.

    A list outranks the group's name, unless it is a part of that group only. `count_atoms` tells
    how many atoms some operations put in the cell, and so whether that difference matters.
    """
    listed = _listed(block)
    if listed is None:
        groups = _named(block, vectors)
        if len(groups) > 1:
            names = [name for name, _ in groups]
            origins = len({name.partition(":")[0] for name in names}) == 1
            raise InputError(
                f"the CIF file lists no symmetry operations, and its group has "
                f"{'two choices of origin' if origins else 'several settings'}; give one of "
                f"{some(names)} as _symmetry_space_group_name_H-M"
            )
        if groups:
            return groups[0][1], f"applied the group {groups[0][0]}"
        if item := mention_of_symmetry(block):
            raise InputError(
                f"the CIF file speaks of symmetry in {item}, but gives no operations in x, y, z "
                "and no group; add _symmetry_space_group_name_H-M, as 'P 1' if all atoms are listed"
            )
        return np.eye(4)[None], "the file gives no symmetry, so it was taken to list all atoms"

    if _strain(listed, vectors) > _MOST_STRAIN:
        raise InputError(
            "the CIF file's symmetry operations do not keep the lengths and angles of its cell; "
            "they belong to other axes"
        )
    note = f"applied {counted(len(listed), 'listed symmetry operation')}"
    try:
        groups = _named(block, vectors)
    except InputError as error:
        if len(listed) == 1:
            raise InputError(
                f"{error}, and only x, y, z is listed; mend the group, or name 'P 1' and number 1 "
                "if all atoms are listed"
            ) from None
        groups = []
    if not _is_group(listed):
        whole = [group for group in groups if np.isin(_codes(listed), _codes(group[1])).all()]
        if len(whole) != 1:
            raise InputError(
                f"the CIF file's {len(listed)} symmetry operations form no group: one is missing "
                "or mistyped; mend them, or delete them and name the group"
            )
        return whole[0][1], f"applied the group {whole[0][0]}, of which the file lists a part"
    if groups and all(
        len(named) > len(listed) and count_atoms(named) != count_atoms(listed)
        for _, named in groups
    ):
        raise InputError(
            f"the CIF file lists {counted(len(listed), 'symmetry operation')}, but names the "
            f"group {groups[0][0]}, whose {len(groups[0][1])} make more atoms; delete the list if "
            "the group is meant, or else name 'P 1' and number 1"
        )
    return listed, note


def mention_of_symmetry(block: Block) -> str:
    """Return a tag by which the block has more symmetry than P1, if there is one."""
    for item in block.items:
        trivial = "".join(item.values).replace(" ", "").lower() in ("triclinic", "p1", "1", "0")
        for tag in item.tags if item.is_known and not trivial else ():
            if re.search(r"^_symmetry|space_?group|symop", tag):
                return tag
    return ""


def _listed(block: Block) -> Array | None:
    """Return the symmetry operations that the block lists, or None.

    A magnetic group is the product of two lists. Its time reversal moves no atom.
    """
    if texts := block.column(*_LISTS):
        found = _parsed(texts)
    elif texts := block.column(_MAGNETIC[0]):
        centrings = _parsed(block.column(_MAGNETIC[1]) or ["x,y,z"])
        found = (centrings[:, None] @ _parsed(texts)[: _MOST_OPERATIONS + 1]).reshape(-1, 4, 4)
    else:
        return None
    found = _distinct(np.vstack([found, np.eye(4)[None]]))
    if len(found) > _MOST_OPERATIONS:
        raise InputError(f"the CIF file lists more than {_MOST_OPERATIONS:,} symmetry operations")
    return found


def _parsed(texts: list[str]) -> Array:
    found = []
    for text in texts:
        try:
            found.append(gemmi.Op(",".join(text.split(",")[:3])))
        except (RuntimeError, ValueError):
            raise InputError(
                f"the CIF file's symmetry operation {quoted(text)} cannot be read; it must be "
                "like '-y, x, z+1/2', with shifts in 24ths"
            ) from None
    return _distinct(_matrices(found))


def _matrices(operations: Iterable[gemmi.Op]) -> Array:
    return np.array([operation.float_seitz() for operation in operations])


def _codes(operations: Array) -> Array:
    """Give equal keys to operations that differ only by whole cells."""
    whole = np.rint(24 * operations[:, :3]).astype(np.int16)
    whole[:, :, 3] %= 24
    return whole.reshape(-1, 12).view("V24").ravel()


def _distinct(operations: Array) -> Array:
    return operations[np.sort(np.unique(_codes(operations), return_index=True)[1])]


def _is_group(operations: Array) -> bool:
    known = set(_codes(operations).tolist())
    return all(known.issuperset(_codes(each @ operations).tolist()) for each in operations)


def _strain(operations: Array, vectors: Array) -> float:
    """Return the largest change of G, relative to the lengths of the cell's vectors."""
    metric, turns = vectors @ vectors.T, operations[:, :3, :3]
    lengths = np.sqrt(metric.diagonal())
    return float(np.abs((turns.mT @ metric @ turns - metric) / np.outer(lengths, lengths)).max())


def _named(block: Block, vectors: Array) -> list[_Group]:
    """Return the settings that the block's symbols can mean, among those that fit its cell."""
    hall, name, number = (block.value(*tags) for tags in (_HALL, _NAME, _NUMBER))
    code = block.value("_space_group_it_coordinate_system_code").lower()
    number = number if number.strip("0") else ""
    if not (hall or name or number):
        return []
    with suppress(RuntimeError, ValueError):  # the name or the number may still serve
        operations = _matrices(gemmi.symops_from_hall(hall))
        if _strain(operations, vectors) <= _MOST_STRAIN and (len(operations) > 1 or not name):
            return [(f"of Hall symbol {quoted(hall)}", operations)]

    table = list(gemmi.spacegroup_table())
    settings = _of_name(name, table) if name else [s for s in table if str(s.number) == number]
    given = quoted(name or number or hall)
    if not settings:
        raise InputError(f"the CIF file's space group {given} is no known group")
    if number.isdecimal() and number != str(settings[0].number):
        raise InputError(f"the CIF file's space group {given} does not have its number, {number}")
    for part in re.fullmatch(r"([12hr]?)(.*)", code).groups():  # type: ignore[union-attr]
        matching = [s for s in settings if part in (s.ext.lower(), s.qualifier)]
        settings = matching if part and matching else settings

    strains = [_strain(_matrices(setting.operations()), vectors) for setting in settings]
    if min(strains) > _MOST_STRAIN:
        raise InputError(
            f"the CIF file's space group {given} does not keep the lengths and angles of its cell"
        )
    fitting = [s for s, x in zip(settings, strains, strict=True) if x < min(strains) + 1e-4]
    # The table starts with the standard axes, which are meant unless the cell rules them out.
    standard = [s for s in fitting if s.hm == settings[0].hm]
    return [(s.xhm(), _matrices(s.operations())) for s in standard or fitting]


def _of_name(name: str, table: list[gemmi.SpaceGroup]) -> list[gemmi.SpaceGroup]:
    """Return the settings that a Hermann–Mauguin symbol leaves open: origins and unique axes."""
    name = re.sub(r"\((\d)\)", r"\1", name)  # P2(1)/c
    name, _, choice = re.sub(r"(?<=.)\s*:?\s*(HR|[HRSZ])$", r":\1", name).partition(":")
    choice = choice.strip().upper()
    choice = {"S": "1", "Z": "2", "HR": "H"}.get(choice, choice)  # as the ICSD writes them

    def monoclinic(symbol: str) -> str:
        return re.sub(r"[ _]", "", re.sub(r" 1(?= |$)", "", symbol)).lower()

    if " 1" not in name and (
        short := [s for s in table if 3 <= s.number <= 15 and monoclinic(s.hm) == monoclinic(name)]
    ):
        return [s for s in short if s.qualifier.lstrip("-").startswith(choice.lower()[:1])] or short
    # A full symbol, such as P 21/n 21/m 21/a, has axes that the short one leaves out.
    spellings = name, re.sub(r" \d+/", " ", name), re.sub(r"(?<=...) \d+/", " ", name)
    group = next(filter(None, map(gemmi.find_spacegroup_by_name, spellings)), None)
    same = [s for s in table if group and s.hm == group.hm]
    return [s for s in same if s.ext == choice] or same
