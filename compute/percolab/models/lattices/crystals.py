"""The lattice that some species of a crystal form, if they are bonded up to a distance."""

import itertools
import math
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from percolab.curves import Array
from percolab.errors import InputError, quoted
from percolab.models.lattices.cells import Rows
from percolab.models.lattices.parts import MAX_DEGREE, Structure, analyse
from percolab.readers.cells import MAX_BONDS, MAX_SHIFT, MAX_SITES
from percolab.readers.crystals import Crystal, read_crystal

_SAME_SHELL = 2e-3  # Å; files round their fractions
_SHOWN_NEIGHBOURS, _SHOWN_SHELLS = 60, 8


@dataclass(frozen=True)
class Shell:
    """At this `distance` in Å, rounded up, a site has so many `neighbours` on average. With it as
    the cut-off, it has `coordination` bonds."""

    distance: float
    neighbours: float
    coordination: float


@lru_cache(maxsize=16)
def sublattice(text: str, species: str) -> Crystal:
    crystal = read_crystal(text)
    known = list(dict.fromkeys(name for names in crystal.species for name in names))
    wanted = [name.capitalize() for name in re.findall(r"[^\s,;/+]+", species)]
    if not wanted and len(set(crystal.species)) > 1:
        raise InputError(
            f"choose the species whose sites count: the crystal has {', '.join(known)}"
        )
    for name in wanted:
        if name not in known:
            raise InputError(
                f"the crystal has no species {quoted(name)}; it has {', '.join(known)}"
            )
    kept = [n for n, names in enumerate(crystal.species) if set(names) & set(wanted or known)]
    if len(kept) > MAX_SITES:
        raise InputError(f"the cell has {len(kept):,} such sites; the limit is {MAX_SITES:,}")
    return Crystal(
        crystal.vectors, crystal.fractions[kept] % 1, tuple(crystal.species[n] for n in kept)
    )


def _holding(crystal: Crystal, neighbours: float) -> float:
    """The radius of a ball that holds so many sites on average."""
    volume = abs(np.linalg.det(crystal.vectors)) / len(crystal.fractions)
    return float((neighbours * volume * 3 / (4 * math.pi)) ** (1 / 3))


def _pairs(crystal: Crystal, reach: float) -> tuple[Rows, Array]:
    """Each once, and their distances."""
    extent = np.ceil(reach * np.linalg.norm(np.linalg.inv(crystal.vectors), axis=0)).astype(int)
    if extent.max() > MAX_SHIFT:
        raise InputError(f"the cell is too thin: its bonds would cross more than {MAX_SHIFT} cells")
    shifts = np.array(list(itertools.product(*(range(-n, n + 1) for n in extent))))
    shifts = shifts[len(shifts) // 2 :]  # no shift, and one of each two opposite ones
    images = ((shifts[:, None] + crystal.fractions) @ crystal.vectors).reshape(-1, 3)
    own, around = (
        scipy.spatial.cKDTree(images[: len(crystal.fractions)]),
        scipy.spatial.cKDTree(images),
    )
    found = np.sort(
        own.sparse_distance_matrix(around, reach, output_type="ndarray"), order=["i", "j"]
    )
    found = found[found["j"] > found["i"]]
    shift, second = np.divmod(found["j"], len(crystal.fractions))
    return np.column_stack([found["i"], second, shifts[shift]]).astype(np.int64), found["v"]


@lru_cache(maxsize=16)
def shells(crystal: Crystal) -> tuple[Shell, ...]:
    """The nearest ones."""
    reach = max(
        _holding(crystal, _SHOWN_NEIGHBOURS), 1.01 * np.linalg.norm(crystal.vectors, axis=1).min()
    )
    distances, per_site = np.sort(_pairs(crystal, reach)[1]), 2 / len(crystal.fractions)
    ends = np.append(np.flatnonzero(np.diff(distances) > _SAME_SHELL) + 1, len(distances))
    return tuple(
        Shell(
            math.ceil(distances[end - 1] * 1000 - 1e-4) / 1000,
            (end - start) * per_site,
            end * per_site,
        )
        for start, end in itertools.pairwise([0, *ends[:_SHOWN_SHELLS].tolist()])
    )


def bonds_within(crystal: Crystal, cutoff: float) -> Rows:
    if cutoff > _holding(crystal, 1.5 * MAX_DEGREE):
        raise InputError(
            f"a cut-off of {cutoff:g} Å gives a site more than the limit of {MAX_DEGREE} bonds"
        )
    bonds, _ = _pairs(crystal, cutoff + 1e-6)
    if len(bonds) > MAX_BONDS:
        raise InputError(f"the cell would have {len(bonds):,} bonds; the limit is {MAX_BONDS:,}")
    return bonds


def neighbour_shells(text: str, species: str) -> tuple[Shell, ...]:
    return shells(sublattice(text, species))


def _cutoff(text: str, species: str, cutoff: float | None) -> float:
    return cutoff or neighbour_shells(text, species)[0].distance


@lru_cache(maxsize=16)
def structure(text: str, species: str, cutoff: float | None) -> Structure:
    sites = sublattice(text, species)
    try:
        bonds = bonds_within(sites, _cutoff(text, species, cutoff))
        return analyse(bonds, False, len(sites.fractions))
    except InputError as error:
        raise InputError(
            f"{error}; choose another cut-off by the {_listed(shells(sites))}"
        ) from None


def describe(text: str, species: str, cutoff: float | None, graph: list[str]) -> str:
    """The cut-off, the remarks on the `graph` that it makes, and the shells to choose from."""
    bonds = f"bonds up to {_cutoff(text, species, cutoff):g} Å"
    return "; ".join([bonds, *graph, _listed(neighbour_shells(text, species))])


def _listed(found: tuple[Shell, ...]) -> str:
    return f"shells: {', '.join(f'{s.neighbours:.4g} at {s.distance:g}' for s in found)} Å"
