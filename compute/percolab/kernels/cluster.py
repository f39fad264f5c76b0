"""The origin's cluster as a graph, and its surface activity X_k at every density.

Particles, lattices and the long-range line each grow their cluster at the maximum density. From
there on they are the same problem, that of minimax paths: a node joins the origin at the smallest,
over paths, of the largest level on the path.

A *tally* adds to ``increments[row, level]`` how much X_k of ``orders[row]`` changes at that level.
The cumulative sum over levels is then X_k at each density. The orders must ascend.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline, kernel

Indices = NDArray[np.uint32]

UNREACHED = 2**31 - 1  # in place of a level, for a node that never joins
FULL = -1  # what a kernel returns when its arrays are too short
_ARCS_PER_NODE = 8  # four links; a cluster near its threshold has fewer
_STAGGER = 80  # five cache lines, which keep the arrays from competing for the same cache sets


class Cluster(NamedTuple):
    """A directed graph in adjacency lists, with the work space of its tallies.

    Node 0 is the origin. Arc 0 ends every list of arcs.

    Attributes
    ----------
    shell : array of shape (nodes,)
        The layer of each node. The node lies inside the ball of order k if shell < k.
    first_arc : array of shape (nodes,)
        The first arc that leaves each node.
    next_arc, target, opens_at : arrays of shape (arcs,)
        The next arc from the same node, the node that an arc leads to, and the level from which it
        is open.
    used : array of shape (2,)
        The numbers of nodes and of arcs.
    level : array of shape (nodes,)
        The lowest level found so far at which each node joins the origin.
    queued : array of shape (nodes,)
        Keeps a node from entering the queue twice.
    queue, carried : arrays of shape (2 · nodes,)
        The nodes that wait to pass their level on, and for graph layers that level.
    """

    shell: Indices
    first_arc: Indices
    next_arc: Indices
    target: Indices
    opens_at: Indices
    used: NDArray[np.int64]
    level: Indices
    queued: Indices
    queue: Indices
    carried: Indices


def new_cluster(capacity: int) -> Cluster:
    """Allocate a cluster of up to `capacity` nodes, which must be a power of two."""
    shell, first_arc, level, queued = np.zeros((4, capacity + _STAGGER), np.uint32)[:, :capacity]
    next_arc, target, opens_at = np.zeros((3, capacity * _ARCS_PER_NODE + _STAGGER), np.uint32)
    queue, carried = np.zeros((2, 2 * capacity), np.uint32)
    used = np.zeros(2, np.int64)
    return Cluster(
        shell, first_arc, next_arc, target, opens_at, used, level, queued, queue, carried
    )


@inline
def restart(cluster: Cluster) -> None:
    """Empty the cluster, except for the origin."""
    cluster.used[0], cluster.used[1] = 0, 1
    add_node(cluster, 0)


@inline
def has_room(cluster: Cluster, links: int) -> bool:
    """Return whether one more node with so many links, of two arcs each, fits."""
    nodes, arcs = cluster.used[0], cluster.used[1]
    return nodes + 1 < len(cluster.shell) and arcs + 2 * links <= len(cluster.target)


@inline
def add_node(cluster: Cluster, shell: int) -> int:
    """Add a node in the layer `shell`, and return its index. The caller checks `has_room`."""
    node = cluster.used[0]
    cluster.used[0] = node + 1
    cluster.shell[np.uint64(node)], cluster.first_arc[np.uint64(node)] = shell, 0
    return node


@inline
def add_arc(cluster: Cluster, source: int, target: int, opens_at: int) -> None:
    """Add an arc that is open from the level `opens_at`. The caller checks `has_room`."""
    arc, node = np.uint64(cluster.used[1]), np.uint64(source)
    cluster.used[1] += 1
    cluster.next_arc[arc], cluster.first_arc[node] = cluster.first_arc[node], arc
    cluster.target[arc], cluster.opens_at[arc] = target, opens_at


@inline
def reset_levels(cluster: Cluster) -> None:
    """Begin a tally, with only the origin reached."""
    for node in range(cluster.used[0]):
        cluster.level[node], cluster.queued[node] = UNREACHED, 0
    cluster.level[0] = 0


@inline
def tally_ball_layers(cluster: Cluster, orders: NDArray[np.int64], increments: NDArray) -> None:
    """Tally X_k, the number of nodes outside the k-th ball that are reached through nodes in it.

    Levels are lowered along the arcs until none changes, as in the Bellman–Ford algorithm with a
    queue. Only nodes inside the ball pass theirs on. The next order goes on from there, with the
    nodes that its larger ball takes in.

    Parameters
    ----------
    orders : array of shape (orders,)
        The values of k, ascending.
    increments : array of shape (orders, levels)
        The increments of X_k are added to it.
    """
    level, queued, queue, shell = cluster.level, cluster.queued, cluster.queue, cluster.shell
    ring = len(queue) - 1
    reset_levels(cluster)
    queue[0], head, tail = 0, 0, 1
    for row in range(len(orders)):
        order = orders[row]
        while head < tail:
            node = queue[np.uint64(head & ring)]
            head += 1
            queued[node] = 0
            arc = cluster.first_arc[node]
            while arc:
                target, joins = cluster.target[arc], max(level[node], cluster.opens_at[arc])
                better = joins < level[target]
                level[target] = min(joins, level[target])
                # Arithmetic in entry of a branch that the processor could not predict.
                push = better & (shell[target] < order) & (queued[target] == 0)
                queue[np.uint64(tail & ring)] = target
                queued[target] |= push
                tail += push
                arc = cluster.next_arc[arc]

        following = orders[row + 1] if row + 1 < len(orders) else 0
        for other in range(cluster.used[0]):
            counts = (shell[other] >= order) & (level[other] != UNREACHED)
            increments[row, np.uint64(level[other] * counts)] += counts
            queue[np.uint64(tail & ring)] = other
            tail += counts & (shell[other] < following)


@inline
def tally_graph_layers(
    cluster: Cluster, orders: NDArray[np.int64], increments: NDArray, averaged: bool = False
) -> None:
    """Tally X_k, the number of nodes whose shortest path to the origin has exactly k links.

    Let t_k be the lowest level at which a path of at most k links reaches a node. Round k of the
    Bellman–Ford algorithm gives it. The node counts in X_k at the levels t_k ≤ level < t_(k−1).

    Parameters
    ----------
    orders : array of shape (orders,)
        The values of k, ascending.
    increments : array of shape (orders, levels)
        The increments of X_k are added to it.
    averaged : bool
        Whether the row of order k gets the mean of X_j over k/2 < j ≤ k instead. Each order must
        then be at least twice the one before.
    """
    level, queued, queue, carried = cluster.level, cluster.queued, cluster.queue, cluster.carried
    half = len(queue) // 2
    reset_levels(cluster)
    queue[0], carried[0], size, row = 0, 0, 1, 0
    for links in range(1, orders[-1] + 1):
        start, fresh, count = (links - 1) % 2 * half, links % 2 * half, 0
        for entry in range(start, start + size):
            arc = cluster.first_arc[queue[entry]]
            while arc:
                target, joins = cluster.target[arc], max(carried[entry], cluster.opens_at[arc])
                if joins < level[target]:
                    if queued[target] != links:
                        queued[target] = links
                        queue[fresh + count], carried[fresh + count] = target, level[target]
                        count += 1
                    level[target] = joins
                arc = cluster.next_arc[arc]

        window = orders[row] - orders[row] // 2 if averaged else 1
        wanted, weight = links > orders[row] - window, 1 / window
        for entry in range(fresh, fresh + count):
            before, carried[entry] = carried[entry], level[queue[entry]]
            if wanted:
                increments[row, carried[entry]] += weight
                if before != UNREACHED:
                    increments[row, before] -= weight
        size, row = count, row + (links == orders[row])
        if size == 0:
            break


@kernel
def tally_contacts(
    cluster: Cluster,
    shells: NDArray[np.int64],
    contacts: NDArray[np.int64],
    levels: NDArray[np.int64],
    ball_layers: bool,
    orders: NDArray[np.int64],
    increments: NDArray[np.float64],
) -> None:
    """Tally X_k for a graph that is given whole, whose node 0 is the origin.

    Parameters
    ----------
    cluster : Cluster
        The work space. It must have room for the graph.
    shells : array of shape (nodes,)
        The layer of each node, as in `Cluster`.
    contacts : array of shape (contacts, 2)
        Pairs of nodes.
    levels : array of shape (contacts,)
        The level from which each contact is open.
    ball_layers : bool
        Whether to use `tally_ball_layers` or `tally_graph_layers`.
    orders : array of shape (orders,)
        The values of k, ascending.
    increments : array of shape (orders, levels)
        The increments of X_k are added to it.
    """
    restart(cluster)
    for node in range(1, len(shells)):
        add_node(cluster, shells[node])
    for row in range(len(contacts)):
        add_arc(cluster, contacts[row, 0], contacts[row, 1], levels[row])
        add_arc(cluster, contacts[row, 1], contacts[row, 0], levels[row])
    if ball_layers:
        tally_ball_layers(cluster, orders, increments)
    else:
        tally_graph_layers(cluster, orders, increments)
