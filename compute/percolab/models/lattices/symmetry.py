"""Whether sites are equivalent, as a bound requires, and whether two cells make one lattice.

A cell puts each site at the mean of its neighbours. Every isomorphism of two such graphs is then
a rotation or a reflection, which is fixed by where it sends a few bonds, and is checked on all
others. Sites that coincide, as do the two faces of a puckered sheet, are matched by trial.

A map that is found is always a true one. The search is limited, and a symmetry that it misses costs
only the label "bound", or has two equal lattices refused as different.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np
import scipy
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.models.lattices.cells import UnitCell

_CLOSE = 1e-6  # vectors that differ by less, in bond lengths, are equal
_MOST_TURNS = 2000  # rotations and reflections to try for one pair of sites
_MOST_DEAD_ENDS = 200  # guesses among coinciding sites to try for one rotation
_COLOUR_ROUNDS = 64  # a site's colour depends on the graph within so many bonds

_Pairs = set[tuple[int, int]]  # of a site and its image
_Demand = tuple[int, list[int]]  # a site, and the images that one of its bonds allows


@lru_cache(maxsize=32)
def is_uniform(cell: UnitCell) -> bool:
    """Tell whether some symmetry takes the origin to each of the other sites."""
    if np.ptp(cell.degrees):
        return False
    reached: set[int] = {0}
    moves: _Pairs = set()
    for site in range(cell.sites):
        if site not in reached:
            if not (pairs := _symmetry(cell, cell, site)):
                return False
            moves |= pairs
            while more := {to for start, to in moves if start in reached} - reached:
                reached |= more
    return True


def are_alike(cell: UnitCell, other: UnitCell) -> bool:
    """Tell whether two cells make the same lattice, whatever their sizes and orders of sites."""
    if cell.dimension != other.dimension:
        return False
    if np.array_equal(cell.bonds, other.bonds):
        return True
    origin, colours = _drawing(cell).colours[0], _drawing(other).colours
    return any(_symmetry(cell, other, n) for n, colour in enumerate(colours) if colour == origin)


@dataclass(frozen=True)
class _Drawing:
    """A cell's graph in space. Each list is by site."""

    stars: list[Array]  # its bonds, as vectors
    targets: list[list[int]]  # the sites that they lead to
    locations: list[int]  # equal for sites that coincide
    colours: list[int]  # equal for sites that a symmetry might exchange


@lru_cache(maxsize=8)
def _drawing(cell: UnitCell) -> _Drawing:
    ends = np.cumsum(cell.degrees)[:-1]
    stars = np.split(cell.spans(cell.arcs) @ cell.vectors, ends)
    targets = [sites.tolist() for sites in np.split(cell.arcs[:, 1], ends)]
    tree = scipy.spatial.cKDTree(cell.fractions % 1 % 1, boxsize=1.0)  # −1e-20 % 1 is 1
    close = tree.query_pairs(10 * _CLOSE, output_type="ndarray").T
    twins = scipy.sparse.coo_array((np.ones(close.shape[1]), tuple(close)), (cell.sites,) * 2)
    locations = scipy.sparse.csgraph.connected_components(twins, directed=False)[1]
    return _Drawing(stars, targets, locations.tolist(), _colours(cell).tolist())


def _colours(cell: UnitCell) -> NDArray[np.uint64]:
    """Hash each site's surroundings, by Weisfeiler and Leman's colour refinement."""
    colours = np.ones(cell.sites, np.uint64)
    for _ in range(_COLOUR_ROUNDS):
        mixed = colours * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
        np.add.at(colours, cell.arcs[:, 0], mixed[cell.arcs[:, 1]])
    return colours


def _layers(drawing: _Drawing, site: int) -> Iterator[Array]:
    """Yield the different bond vectors of the sites within 0, 1, 2, … bonds of one, without end."""
    layer, seen, vectors = {site}, {site}, drawing.stars[site]
    while True:
        vectors = np.vstack([vectors, *(drawing.stars[n] for n in layer)])
        vectors = vectors[np.unique(vectors.round(8) + 0.0, axis=0, return_index=True)[1]]
        yield vectors
        layer = {target for n in layer for target in drawing.targets[n]} - seen
        seen |= layer


def _symmetry(cell: UnitCell, other: UnitCell, site: int) -> _Pairs:
    """Find a map that takes the origin of one cell to a site of the other; empty if none does."""
    ours, theirs = _drawing(cell), _drawing(other)
    frame = np.zeros((0, cell.dimension))  # independent bonds near the origin
    candidates: list[Array] = []  # for each, the bonds that are as near to the site
    layers = zip(_layers(ours, 0), _layers(theirs, site), strict=True)
    for vectors, around in islice(layers, cell.sites):
        while len(frame) < cell.dimension:
            apart = np.linalg.norm(vectors - vectors @ np.linalg.pinv(frame) @ frame, axis=1)
            if apart.max() < 1e-3:
                break
            frame, candidates = np.vstack([frame, vectors[apart.argmax()]]), [*candidates, around]
        if len(frame) == cell.dimension:
            images = islice(_congruent(frame, candidates, []), _MOST_TURNS)
            maps = (_follow(ours, theirs, site, np.linalg.solve(frame, each)) for each in images)
            return next(filter(None, maps), set())
    return set()


def _congruent(frame: Array, candidates: list[Array], chosen: list[Array]) -> Iterator[Array]:
    """Choose a candidate for each vector of the frame, so that lengths and angles are kept."""
    if len(chosen) == len(frame):
        yield np.array(chosen)
        return
    vectors, wanted = candidates[len(chosen)], frame[: len(chosen) + 1] @ frame[len(chosen)]
    products = np.column_stack([*(vectors @ each for each in chosen), (vectors**2).sum(axis=1)])
    for vector in vectors[np.abs(products - wanted).max(axis=1) < _CLOSE]:
        yield from _congruent(frame, candidates, [*chosen, vector])


def _follow(ours: _Drawing, theirs: _Drawing, site: int, turn: NDArray) -> _Pairs:
    """Extend origin → site along the bonds, turned by a matrix; empty if they do not fit.

    Cells may differ in size, so a site can have several images. A site with the location of
    its image stands for one site of a cell that is common to both, and has one image.
    """

    def demands(start: int, image: int) -> list[_Demand]:
        """List each neighbour of a site with the neighbours of its image that it can go to."""
        if len(ours.stars[start]) != len(theirs.stars[image]):
            return [(start, [])]
        fits = np.abs((ours.stars[start] @ turn)[:, None] - theirs.stars[image]).max(axis=2)
        ends = np.array(theirs.targets[image])
        return [
            (to, [n for n in ends[row].tolist() if theirs.colours[n] == ours.colours[to]])
            for to, row in zip(ours.targets[start], fits < _CLOSE, strict=True)
        ]

    # A trial holds the images so far, the images that are taken, and the demands still to meet.
    trials: list[tuple[dict[tuple[int, int], int], _Pairs, list[_Demand]]]
    trials = [({}, set(), [(0, [site])])]
    for _ in range(_MOST_DEAD_ENDS):
        if not trials:
            break
        images, taken, waiting = trials.pop()
        undecided: list[_Demand] = []
        while waiting or undecided:
            forced = bool(waiting)  # a guess is made only when nothing else is left
            start, options = (waiting or undecided).pop()
            if not options:
                break
            key, location = (start, theirs.locations[options[0]]), ours.locations[start]
            if key in images:
                if images[key] not in options:
                    break
                continue
            if not (free := [n for n in options if (location, n) not in taken]):
                break
            if len(free) > 1:
                if forced:
                    undecided.append((start, free))
                    continue
                trials.append((dict(images), set(taken), [*undecided, (start, free[1:])]))
            images[key] = free[0]
            taken.add((location, free[0]))
            waiting += demands(start, free[0])
        else:
            return {(start, image) for (start, _), image in images.items()}
    return set()
