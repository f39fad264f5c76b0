"""Whether sites are equivalent, as a bound requires.

Where a cell places its sites, every symmetry of the graph is a rotation or a reflection. A map of
that kind is fixed by where it sends a few bonds of one site, and is then checked on all others.
A symmetry that is missed costs only the label "bound".
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import numpy as np
import scipy
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.models.lattices.cells import UnitCell

_CLOSE = 1e-6
_MOST_TURNS = 200


@lru_cache(maxsize=32)
def is_uniform(cell: UnitCell) -> bool:
    """Whether some symmetry takes the origin to each of the other sites."""
    if np.ptp(cell.degrees):
        return False
    reached: set[int] = {0}
    moves: set[tuple[int, int]] = set()
    for site in range(cell.sites):
        if site not in reached:
            if not (pairs := _symmetry(cell, cell, site)):
                return False
            moves |= pairs
            while more := {to for start, to in moves if start in reached} - reached:
                reached |= more
    return True


def are_alike(cell: UnitCell, other: UnitCell) -> bool:
    """Whether two cells make the same lattice."""
    same = np.flatnonzero(other.degrees == cell.degrees[0]).tolist()
    if cell.dimension != other.dimension:
        return False
    return np.array_equal(cell.bonds, other.bonds) or any(_symmetry(cell, other, n) for n in same)


@lru_cache(maxsize=8)
def _stars(cell: UnitCell) -> list[tuple[Array, list[int]]]:
    """By site: its bonds as vectors, and the sites that they lead to."""
    ends = np.cumsum(cell.degrees)[:-1]
    vectors, targets = (
        np.split(cell.spans(cell.arcs) @ cell.vectors, ends),
        np.split(cell.arcs[:, 1], ends),
    )
    return [(star, sites.tolist()) for star, sites in zip(vectors, targets, strict=True)]


@lru_cache(maxsize=8)
def _has_twins(cell: UnitCell) -> bool:
    """Whether two sites share a place, so that a rotation could not tell them apart."""
    tree = scipy.spatial.cKDTree((cell.fractions + 0.5).round(9) % 1, boxsize=1.0)
    return len(tree.query_pairs(_CLOSE, output_type="ndarray")) > 0


def _nearby(cell: UnitCell, site: int, steps: int) -> Array:
    """The vectors from a site along every path of so many bonds or fewer."""
    stars, ends, found = _stars(cell), [(np.zeros(cell.dimension), site)], []
    for _ in range(steps):
        ends = [(at + v, to) for at, here in ends for v, to in zip(*stars[here], strict=True)][
            :2000
        ]
        found += [at for at, _ in ends]
    return np.array(found)


def _symmetry(cell: UnitCell, other: UnitCell, site: int) -> set[tuple[int, int]]:
    """If a map takes the origin of one cell to a site of the other: which sites go to which."""
    if _has_twins(cell) or _has_twins(other):
        return set()
    for steps in (1, 2, 3):
        frame: list[Array] = []
        for vector in _nearby(cell, 0, steps):
            if np.linalg.matrix_rank([*frame, vector], 1e-4) > len(frame):
                frame.append(vector)
        if len(frame) == cell.dimension:
            images = _congruent(np.array(frame), _nearby(other, site, steps), [])
            turns = (np.linalg.solve(frame, image) for image in islice(images, _MOST_TURNS))
            return next(filter(None, (_follow(cell, other, site, turn) for turn in turns)), set())
    return set()


def _congruent(frame: Array, vectors: Array, chosen: list[Array]) -> Iterator[Array]:
    """Choices from the vectors with the lengths and angles of the frame."""
    if len(chosen) == len(frame):
        yield np.array(chosen)
        return
    wanted = frame[: len(chosen) + 1] @ frame[len(chosen)]
    products = np.column_stack([*(vectors @ each for each in chosen), (vectors**2).sum(axis=1)])
    for vector in vectors[np.abs(products - wanted).max(axis=1) < _CLOSE]:
        yield from _congruent(frame, vectors, [*chosen, vector])


def _follow(cell: UnitCell, other: UnitCell, site: int, turn: NDArray) -> set[tuple[int, int]]:
    stars, other_stars = _stars(cell), _stars(other)
    pairs, waiting = {(0, site)}, [(0, site)]
    for start, image in waiting:
        (star, targets), (image_star, image_targets) = stars[start], other_stars[image]
        matches = np.abs((star @ turn)[:, None] - image_star).max(axis=2) < _CLOSE
        if not ((matches.sum(axis=0) == 1).all() and (matches.sum(axis=1) == 1).all()):
            return set()
        fresh = {
            (a, image_targets[b]) for a, b in zip(targets, matches.argmax(axis=1), strict=True)
        }
        waiting += fresh - pairs
        pairs |= fresh
    return pairs
