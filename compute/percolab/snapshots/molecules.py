"""The links that hold each molecule together, and the sides of the box that they cross."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import InputError, TooLarge
from percolab.kernels.shapes.rods import squared_axis_distance
from percolab.kernels.sweep import unpack_shifts
from percolab.readers.snapshots.frames import RawFrame
from percolab.structure.bodies import Bodies
from percolab.structure.box import PeriodicBox, in_space
from percolab.structure.contacts import Contacts, as_links
from percolab.structure.search import ContactSearch

_FIRST_NEIGHBOURS = 6  # of any molecule, in the first search for a particle's own neighbours
_STRETCHED = 2  # times a molecule's longest link; a bond of unwrapped coordinates is shorter


@dataclass(frozen=True, eq=False)
class Joints:
    """Links between particles that hold at every distance.

    Attributes
    ----------
    pairs : array of shape (joints, 2)
    steps : array of shape (joints, dimension)
        From the first particle to that image of the second to which it is joined.
    """

    pairs: NDArray[np.integer]
    steps: Array

    def take(self, chosen: NDArray[np.bool_]) -> "Joints":
        return Joints(self.pairs[chosen], self.steps[chosen])

    def __add__(self, other: "Joints") -> "Joints":
        return Joints(np.vstack([self.pairs, other.pairs]), np.vstack([self.steps, other.steps]))

    def links(self, box: PeriodicBox, fractions: Array) -> NDArray[np.int32]:
        """Return them as `Contacts.links`, for particles at these fractions of the box."""
        first, second = fractions[self.pairs.T]
        shifts = np.rint(self.steps @ np.linalg.inv(box.vectors) - (second - first))
        return as_links(self.pairs, shifts * box.periodic)

    def distances(self, bodies: Bodies) -> Array:
        """Return the distance between the two skeletons of each."""
        distances = np.linalg.norm(self.steps, axis=1)
        if bodies.axes is not None:
            rods = np.column_stack([in_space(bodies.directions), bodies.axis_lengths / 2])
            for joint in np.flatnonzero(rods[self.pairs, 3].any(axis=1)):
                (first, second), step = rods[self.pairs[joint]].tolist(), self.steps[joint].tolist()
                ends = (0.0, 0.0, 0.0, *first), (*[*step, 0.0][:3], *second)
                distances[joint] = squared_axis_distance(*ends) ** 0.5
        return distances


def joints_of(raw: RawFrame, box: PeriodicBox, kept: NDArray[np.bool_], number: int) -> Joints:
    """Join the molecules of a frame, and return the joints among its `kept` particles.

    A bond joins the nearest images of its ends. A molecule that is only a label is joined by its
    minimum spanning tree: the shortest links that connect it, between nearest images.
    """
    values, positions = raw.values, raw.positions[:, : box.dimension]
    if not {"molecule", "bonds"} & values.keys():
        raise InputError(
            f"frame {number} names no molecules; it needs a column such as mol or molecule, or "
            "GSD's bonds or bodies"
        )
    pairs = values.get("bonds", np.zeros((0, 2), int))
    if (is_stray := (pairs < 0) | (pairs >= len(positions))).any():
        raise InputError(
            f"a bond of frame {number} names particle {pairs[is_stray][0]}, but they count from 0 "
            f"to {len(positions) - 1}"
        )
    apart = np.subtract(*positions[pairs.T[::-1]]) @ np.linalg.inv(box.vectors)
    joints = Joints(pairs, (apart - np.rint(apart) * box.periodic) @ box.vectors)
    if "molecule" in values:
        try:
            joints += _spanning_trees(positions, values["molecule"], values.get("unwrapped"), box)
        except TooLarge:
            raise InputError(
                f"in frame {number}, a molecule falls into parts that lie too far apart to join; "
                "give each part its own number"
            ) from None
    joints = joints if kept.all() else _among(joints, kept, positions, box)
    return joints.take((joints.pairs[:, 0] != joints.pairs[:, 1]) | joints.steps.any(axis=1))


def _spanning_trees(
    positions: Array, labels: NDArray[np.int64], unwrapped: Array | None, box: PeriodicBox
) -> Joints:
    """Join the particles of equal label, unless that is negative.

    A long chain may come nearer to its own image than a bond is long, and its tree then takes that
    short cut. `unwrapped` positions tell, so they decide for each molecule that is whole in them.
    """
    groups = np.unique(labels, return_inverse=True)[1]
    trees, _ = _trees(positions, groups, labels >= 0, box)
    if unwrapped is None:
        return trees
    unwrapped, owners = unwrapped[:, : box.dimension], groups[trees.pairs[:, 0]]
    misfits = np.subtract(*unwrapped[trees.pairs.T[::-1]]) - trees.steps
    is_in_doubt = np.isin(groups, owners[np.linalg.norm(misfits, axis=1) > box.smallest_period / 2])
    if not is_in_doubt.any():
        return trees
    longest = np.linalg.norm(trees.steps[is_in_doubt[trees.pairs[:, 0]]], axis=1).max()
    reach = min(_STRETCHED * longest, box.smallest_period / 2)
    unbounded = replace(box, periodic=(False,) * box.dimension)
    whole, is_broken = _trees(unwrapped, groups, is_in_doubt, unbounded, reach)
    is_whole = is_in_doubt & ~is_broken
    return trees.take(~is_whole[trees.pairs[:, 0]]) + whole.take(is_whole[whole.pairs[:, 0]])


def _trees(
    positions: Array,
    groups: NDArray[np.intp],
    is_wanted: NDArray[np.bool_],
    box: PeriodicBox,
    reach: float | None = None,
) -> tuple[Joints, NDArray[np.bool_]]:
    """Find the minimum spanning tree of each wanted group, from the pairs within a reach.

    Without a `reach`, that grows until every tree is complete. Returns the complete trees, and
    which particles belong to the others.
    """
    everything = ContactSearch(Bodies.of_kind("sphere", positions), box, box.fractions(positions))
    everything, sizes = replace(everything, groups=groups), np.bincount(groups)
    is_open, may_grow = is_wanted & (sizes[groups] > 1), reach is None
    trees = Joints(np.zeros((0, 2), int), np.zeros((0, box.dimension)))
    while is_open.any():
        members, search = np.flatnonzero(is_open), everything.take(is_open)
        reach = reach or search.excluded.gap_at(_FIRST_NEIGHBOURS / search.density)
        forest = _minimum_forest(search.within(reach))
        pairs = members[forest.pairs]
        is_complete = np.bincount(groups[pairs[:, 0]], minlength=len(sizes)) == sizes - 1
        first, second = search.fractions[forest.pairs.T]
        found = Joints(pairs, (second + forest.shifts - first) @ box.vectors)
        trees += found.take(is_complete[groups[pairs[:, 0]]])
        is_open &= ~is_complete[groups]
        if not may_grow:
            break
        reach *= 1.5
    return trees, is_open


def _minimum_forest(contacts: Contacts) -> Contacts:
    """Keep the shortest contacts that connect each cluster."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    order = np.argsort(contacts.opens_at, kind="stable")
    low, high = np.sort(contacts.pairs[order], axis=1).T
    ranks = np.unique(low.astype(np.int64) * contacts.count + high, return_index=True)[1]
    # Weights that are ranks also say which contact each edge of the tree is.
    graph = coo_array((ranks + 1.0, (low[ranks], high[ranks])), shape=(contacts.count,) * 2)
    is_kept = np.zeros(len(order), np.bool_)
    is_kept[order[minimum_spanning_tree(graph).data.astype(np.intp) - 1]] = True
    return contacts.take(is_kept)


def _among(joints: Joints, kept: NDArray[np.bool_], positions: Array, box: PeriodicBox) -> Joints:
    """Keep the molecules joined where some of their particles are left out.

    Each connected part that is left out hands its joints to one kept particle next to it.
    """
    fractions, count = box.fractions(positions), len(kept)
    links = joints.links(box, fractions)
    ends_kept = kept[links[:, :2]]
    inner = links[~ends_kept.any(axis=1)]
    parts, _, _ = Contacts(count, inner, np.zeros(len(inner))).forest()
    border = links[ends_kept.sum(axis=1) == 1]
    left_out = np.where(kept[border[:, 0]], border[:, 1], border[:, 0])
    merged = np.vstack([inner, border[np.unique(parts[left_out], return_index=True)[1]]])

    # Each cluster of `merged` holds at most one kept particle, which stands for it.
    roots, to_root, _ = Contacts(count, merged, np.zeros(len(merged))).forest()
    stands_for = np.full(count, -1)
    stands_for[roots[kept]] = np.flatnonzero(kept)
    heirs = stands_for[roots]
    to_heir = to_root - to_root[heirs]
    links = links[heirs[links[:, 0]] >= 0]
    pairs, shifts = heirs[links[:, :2]], links[:, 2] + to_heir[links[:, 1]] - to_heir[links[:, 0]]
    apart = np.subtract(*fractions[pairs.T[::-1]]) + unpack_shifts(shifts)[:, : box.dimension]
    return Joints((np.cumsum(kept) - 1)[pairs], apart @ box.vectors)


def with_joints(contacts: Contacts, joints: Contacts) -> Contacts:
    """Add the joints to the contacts. Two bodies that are joined have no second contact there."""
    assert contacts.distances is not None
    assert joints.distances is not None
    links = np.vstack([joints.links, contacts.links])
    first, second, shifts = links.T.astype(np.int64)
    is_turned = (first > second) | ((first == second) & (shifts < 0))
    crossings, kinds = np.unique(np.where(is_turned, -shifts, shifts), return_inverse=True)
    pairs = np.minimum(first, second) * contacts.count + np.maximum(first, second)
    is_first = np.zeros(len(links), np.bool_)
    is_first[np.unique(pairs * len(crossings) + kinds, return_index=True)[1]] = True
    marks = np.append(joints.opens_at, contacts.opens_at)
    distances = np.append(joints.distances, contacts.distances)
    return replace(contacts, links=links, opens_at=marks, distances=distances).take(is_first)
