"""The lattice that some species of a crystal form, if they are bonded up to a distance."""

import itertools
import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy

from percolab.curves import Array
from percolab.errors import InputError, quoted
from percolab.models.lattices.cells import Rows
from percolab.models.lattices.parts import MAX_DEGREE, Structure, analyse
from percolab.readers.cells import MAX_BONDS, MAX_SHIFT, MAX_SITES
from percolab.readers.crystals import Crystal, read_crystal

_SAME_DISTANCE = 2e-3  # Å; files round their fractions
_GAP = 0.05  # between two shells, as a share of the typical distance to the nearest site
_GAPS_AFTER_FEW = 4  # a few close pairs, as at a defect, are no shell unless so many gaps follow
_FULLEST_SHELL = 18  # neighbours; bcc has 14 in two shells that heat can blur into one
_SHORTEST_BOND = 0.7  # Å, a little less than in H₂
_SHOWN_NEIGHBOURS, _SHOWN_SHELLS = 60, 8  # the most that the list of shells covers


@dataclass(frozen=True)
class Shell:
    """The neighbours between two gaps in the distances of a crystal's sites.

    Attributes
    ----------
    distance : float
        The distance of its farthest neighbours in Å, rounded up so that it can serve as a cut-off.
    neighbours : float
        The mean number of neighbours that a site has in this shell.
    coordination : float
        The mean number of neighbours that a site has up to `distance`.
    nearest : float
        The cut-off that takes only its nearest neighbours. It equals `distance` unless the shell
        is distorted.
    """

    distance: float
    neighbours: float
    coordination: float
    nearest: float = math.nan

    @property
    def span(self) -> str:
        """The distances as text, such as ``2.97`` or ``3.197–3.21``."""
        start = f"{self.nearest:g}–" if self.nearest < self.distance else ""
        return f"{start}{self.distance:g}"


@lru_cache(maxsize=16)
def sublattice(text: str, species: str) -> Crystal:
    """Keep the sites on which one of the species may sit."""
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
    occupants = tuple(crystal.species[n] for n in kept)
    return Crystal(crystal.vectors, crystal.fractions[kept] % 1, occupants)


def _radius_holding(crystal: Crystal, neighbours: float) -> float:
    """Return the radius of a ball that holds so many sites on average."""
    volume = abs(np.linalg.det(crystal.vectors)) / len(crystal.fractions)
    return float((neighbours * volume * 3 / (4 * math.pi)) ** (1 / 3))


def _pairs(crystal: Crystal, reach: float) -> tuple[Rows, Array]:
    """Return the pairs of sites within reach, each once, as bonds, and their distances."""
    extent = np.ceil(reach * np.linalg.norm(np.linalg.inv(crystal.vectors), axis=0)).astype(int)
    if extent.max() > MAX_SHIFT:
        raise InputError(f"the cell is too thin: its bonds would cross more than {MAX_SHIFT} cells")
    shifts = np.array(list(itertools.product(*(range(-n, n + 1) for n in extent))))
    shifts = shifts[len(shifts) // 2 :]  # no shift, and one of each two opposite ones
    images = ((shifts[:, None] + crystal.fractions) @ crystal.vectors).reshape(-1, 3)
    own = scipy.spatial.cKDTree(images[: len(crystal.fractions)])
    found = own.sparse_distance_matrix(scipy.spatial.cKDTree(images), reach, output_type="ndarray")
    found = np.sort(found[found["j"] > found["i"]], order=["i", "j"])
    shift, second = np.divmod(found["j"], len(crystal.fractions))
    return np.column_stack([found["i"], second, shifts[shift]]).astype(np.int64), found["v"]


def _rounded_up(distance: float) -> float:
    return max(math.ceil(distance * 1000 - 1e-4), 1) / 1000


@lru_cache(maxsize=16)
def shells(crystal: Crystal) -> tuple[Shell, ...]:
    """Group the nearest distances into shells, which end where a gap follows.

    A gap is 5% of the median distance from a site to its nearest. That keeps the 8 + 6 neighbours
    of bcc apart, and joins the 6 + 6 of magnesium and the scattered 12 of a relaxed fcc cell.
    """
    reach, sites = _radius_holding(crystal, _SHOWN_NEIGHBOURS), len(crystal.fractions)
    pairs, distances = _pairs(crystal, reach)
    nearest = np.full(sites, reach)
    np.minimum.at(nearest, pairs[:, :2], distances[:, None])
    distances, gap = np.sort(distances), max(_GAP * float(np.median(nearest)), _SAME_DISTANCE)
    steps = np.diff(distances, append=reach)

    few = 2 * np.arange(1, len(steps) + 1) < sites
    ends = (np.flatnonzero(steps > np.where(few, _GAPS_AFTER_FEW * gap, gap)) + 1).tolist()
    if not ends or (2 * ends[0] > _FULLEST_SHELL * sites and np.ptp(distances[: ends[0]]) > gap):
        ends = sorted({_first_minimum(distances, sites), *ends})

    def shell(start: int, end: int) -> Shell:
        first = start + np.argmax([*(steps[start : end - 1] > _SAME_DISTANCE), True])
        farthest, nearest = _rounded_up(distances[end - 1]), _rounded_up(distances[first])
        return Shell(farthest, 2 * (end - start) / sites, 2 * end / sites, nearest)

    return tuple(itertools.starmap(shell, itertools.pairwise([0, *ends[:_SHOWN_SHELLS]])))


def _first_minimum(distances: Array, sites: int) -> int:
    """Count the pairs up to the lowest g(r), for a crystal whose first shell has no gap after it.

    The pair correlation g is lowest where half a neighbour more takes the most volume.
    """
    half = sites // 8  # of a window, in pairs
    ends = np.arange(sites, min(_FULLEST_SHELL * sites // 2 + 1, len(distances) - half))
    if not len(ends):
        return len(distances)
    middle = ends[np.argmax(distances[ends + half] ** 3 - distances[ends - half - 1] ** 3)]
    around = distances[middle - half - 1 : middle + half + 1]
    return int(middle - half + np.diff(around).argmax())


def bonds_within(crystal: Crystal, cutoff: float) -> Rows:
    """Return a bond for each pair of sites at most `cutoff` Å apart."""
    if cutoff > _radius_holding(crystal, 1.5 * MAX_DEGREE):
        raise InputError(
            f"a cut-off of {cutoff:g} Å gives a site more than the limit of {MAX_DEGREE} bonds"
        )
    bonds, _ = _pairs(crystal, cutoff + 1e-6)
    if len(bonds) > MAX_BONDS:
        raise InputError(f"the cell would have {len(bonds):,} bonds; the limit is {MAX_BONDS:,}")
    return bonds


def neighbour_shells(text: str, species: str) -> tuple[Shell, ...]:
    """Return the shells of neighbours among the sites of these species, nearest first."""
    return shells(sublattice(text, species))


def _cutoff(text: str, species: str, cutoff: float | None) -> float:
    return cutoff or neighbour_shells(text, species)[0].distance


@lru_cache(maxsize=16)
def structure(text: str, species: str, cutoff: float | None) -> Structure:
    """Bond the sites. If they do not connect in 3D, a remark names the cut-off at which they do."""
    sites = sublattice(text, species)
    try:
        bonds = bonds_within(sites, _cutoff(text, species, cutoff))
        found = analyse(bonds, False, len(sites.fractions))
    except InputError as error:
        raise InputError(
            f"{error}; choose another cut-off by the {_listed(shells(sites))}"
        ) from None
    if found.dimension == 3:
        return found
    return replace(found, remarks=(*found.remarks, *_advice(sites, found.dimension)))


def _advice(crystal: Crystal, dimension: int) -> list[str]:
    """Say from which cut-off the sites connect in more dimensions than they do now."""
    cutoffs = connecting_cutoffs(crystal)
    sheets, space = cutoffs.get(2), cutoffs.get(3)
    if dimension == 2:
        return [f"the sheets join from a cut-off of {space:g} Å"] if space else []
    if not sheets:
        return ["no cut-off within the limits of a cell lets the sites percolate"]
    later = f", and in 3D from {space:g} Å" if space else ""
    how = "" if space == sheets else f" as sheets{later}"
    return [f"the sites percolate from a cut-off of {sheets:g} Å{how}"]


@lru_cache(maxsize=16)
def connecting_cutoffs(crystal: Crystal) -> dict[int, float]:
    """Return the smallest cut-offs at which a cluster extends in 1, 2 and 3 dimensions.

    Bonds are added from the shortest on, as in Kruskal's algorithm. One that closes a loop leads
    to a periodic image of its cluster, and the rank of those shifts is the cluster's dimension.
    """
    try:
        pairs, distances = _pairs(crystal, _radius_holding(crystal, MAX_DEGREE))
    except InputError:  # the cell is too thin for so long a reach
        pairs, distances = _pairs(crystal, _radius_holding(crystal, _SHOWN_NEIGHBOURS))
    cluster = np.arange(len(crystal.fractions))
    cell = np.zeros((len(cluster), 3), np.int64)  # in which each site joins its cluster
    loops: list[set[tuple[int, ...]]] = [set() for _ in cluster]
    found: dict[int, float] = {}
    for bond in np.argsort(distances)[: min(MAX_BONDS, MAX_DEGREE * len(cluster) // 2)]:
        first, second = pairs[bond, :2]
        ours, theirs = cluster[first], cluster[second]
        shift, known = cell[first] + pairs[bond, 2:] - cell[second], len(loops[ours])
        if ours == theirs:
            loops[ours].add(tuple(shift.tolist()))
        else:
            cell[cluster == theirs] += shift
            cluster[cluster == theirs] = ours
            loops[ours] |= loops[theirs]
        if len(loops[ours]) > known:
            for dimension in range(np.linalg.matrix_rank(list(loops[ours]))):
                found.setdefault(dimension + 1, _rounded_up(distances[bond]))
        if 3 in found:
            break
    return found


def describe(text: str, species: str, cutoff: float | None, graph: list[str]) -> str:
    """Name the cut-off, the remarks on the `graph` that it makes, and the shells to choose from."""
    found = neighbour_shells(text, species)
    parts = [*getattr(text, "notes", ()), f"bonds up to {_cutoff(text, species, cutoff):g} Å"]
    if found[0].nearest < _SHORTEST_BOND:
        parts.append(f"sites only {found[0].nearest:g} Å apart count as two")
    return "; ".join([*parts, *graph, _listed(found)])


def _listed(found: tuple[Shell, ...]) -> str:
    return f"shells: {', '.join(f'{s.neighbours:.4g} at {s.span}' for s in found)} Å"
