"""Which block of a CIF file to read. Databases give one structure in several cells."""

import itertools
import re
from contextlib import suppress

import numpy as np
import scipy

from percolab.curves import Array
from percolab.errors import InputError, Unclear, quoted
from percolab.readers.crystals.cif import POSITIONS, read_block
from percolab.readers.crystals.crystal import Crystal, some
from percolab.readers.crystals.space_groups import mention_of_symmetry
from percolab.readers.crystals.syntax import Block, read_blocks

_NEIGHBOURS = 24
_SAME_DISTANCE = 0.005  # Å


def read_cif(text: str, choice: str) -> Crystal:
    """Read the chosen block, or the first if all hold one structure. `Unclear` asks otherwise."""
    everything = read_blocks(text)
    blocks = [block for block in everything if block.column(*POSITIONS)]
    if not blocks:
        raise InputError(
            "the CIF file is cut short or has no atoms: it gives no _atom_site_fract_x"
        )
    names = [block.name for block in blocks]
    shared = [block for block in everything if not block.column(*POSITIONS)]

    def read(block: Block) -> Crystal:
        """Read a block, unless it leaves its symmetry to another, such as data_global."""
        tags = " ".join(tag for item in block.items if item.is_known for tag in item.tags)
        if not re.search("space_group|symmetry_equiv|tables_number", tags):
            for other in filter(mention_of_symmetry, shared):
                raise InputError(
                    f"the CIF file has its atoms in block {quoted(block.name)}, and its symmetry "
                    f"in {quoted(other.name)}; give the former its group, as 'P 1' if it has none"
                )
        return read_block(block)

    if choice:
        block = blocks[_block_index(choice, names)]
        return read(block).noting(f"read the block {quoted(block.name, 60)}")
    if len(blocks) == 1:
        return read(blocks[0])
    with suppress(InputError):  # the error shows once that block is chosen
        first = read(blocks[0])
        if all(_same_structure(first, read(block)) for block in blocks[1:]):
            return first.noting(f"read the first of {len(blocks)} blocks, which hold one structure")
    raise Unclear(
        f"the CIF file holds {len(blocks)} structures ({some(names)}); choose one",
        "block",
        tuple(names),
    )


def _block_index(choice: str, names: list[str]) -> int:
    """Return the index of the chosen block. A number from 1 takes precedence over a name."""
    if choice in (numbers := [str(n + 1) for n in range(len(names))]):
        return numbers.index(choice)
    wanted = choice.lower().removeprefix("data_")
    found = [n for n, name in enumerate(names) if name.lower() == wanted]
    if len(found) != 1:
        raise InputError(
            f"the CIF file has {len(found) or 'no'} blocks {quoted(choice)} with atoms; choose "
            f"from {some(names)}, or a number from 1 to {len(names)}"
        )
    return found[0]


def _same_structure(one: Crystal, other: Crystal) -> bool:
    ours, theirs = _mean_distances(one), _mean_distances(other)
    return ours.keys() == theirs.keys() and all(
        np.abs(ours[key] - theirs[key]).max() < _SAME_DISTANCE for key in ours
    )


def _mean_distances(crystal: Crystal) -> dict[tuple[frozenset[str], frozenset[str]], Array]:
    """For each two kinds of site, return the mean distance to the k-th nearest, for k up to 24.

    These depend on neither the cell, nor its origin, nor the order of the sites.
    """
    kinds = np.array([frozenset(names) for names in crystal.species])
    shifts = np.array(list(itertools.product(range(-2, 3), repeat=3)))
    places = {kind: crystal.fractions[kinds == kind] for kind in set(kinds)}
    found = {}
    for target, fractions in places.items():
        tree = scipy.spatial.cKDTree((shifts[:, None] + fractions).reshape(-1, 3) @ crystal.vectors)
        for source, starts in places.items():
            distances, _ = tree.query(starts @ crystal.vectors, _NEIGHBOURS)
            found[source, target] = distances.mean(axis=0)
    return found
