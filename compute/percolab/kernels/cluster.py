"""The origin's cluster as a graph, and its surface activity X_k at every density.

Particles, lattices and the long-range line each grow their cluster at the top density. From there
on they are the same problem: a node joins at the smallest, over paths from the origin, of the
largest level on the path. A *tally* adds to ``rises[row, level]`` how much X_k of ``orders[row]``
rises at that level; the orders ascend.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline, kernel

Indices = NDArray[np.uint32]

UNREACHED = 2**31 - 1
FULL = -1  # what a kernel returns when its arrays are too short
_ARCS_PER_NODE = 8
_STAGGER = 80  # keeps the arrays from competing for the same cache sets


class Cluster(NamedTuple):
    """Node 0 is the origin. Arc 0 ends every list of arcs."""

    shell: Indices  # by node: it lies inside for the orders above this
    first_arc: Indices
    next_arc: Indices
    target: Indices
    opens_at: Indices  # by arc: the level from which it leads to its target
    used: NDArray[np.int64]  # nodes, arcs
    level: Indices  # scratch, by node
    queued: Indices
    queue: Indices
    carried: Indices


def new_cluster(capacity: int) -> Cluster:
    """Room for `capacity` nodes, which must be a power of two."""
    shell, first_arc, level, queued = np.zeros((4, capacity + _STAGGER), np.uint32)[:, :capacity]
    next_arc, target, opens_at = np.zeros((3, capacity * _ARCS_PER_NODE + _STAGGER), np.uint32)
    queue, carried = np.zeros((2, 2 * capacity), np.uint32)
    used = np.zeros(2, np.int64)
    return Cluster(
        shell, first_arc, next_arc, target, opens_at, used, level, queued, queue, carried
    )


@inline
def restart(cluster: Cluster) -> None:
    cluster.used[0], cluster.used[1] = 0, 1
    add_node(cluster, 0)


@inline
def has_room(cluster: Cluster, links: int) -> bool:
    """Whether one more node with so many links fits."""
    nodes, arcs = cluster.used[0], cluster.used[1]
    return nodes + 1 < len(cluster.shell) and arcs + 2 * links <= len(cluster.target)


@inline
def add_node(cluster: Cluster, shell: int) -> int:
    node = cluster.used[0]
    cluster.used[0] = node + 1
    cluster.shell[np.uint64(node)], cluster.first_arc[np.uint64(node)] = shell, 0
    return node


@inline
def add_arc(cluster: Cluster, source: int, target: int, opens_at: int) -> None:
    arc, node = np.uint64(cluster.used[1]), np.uint64(source)
    cluster.used[1] += 1
    cluster.next_arc[arc], cluster.first_arc[node] = cluster.first_arc[node], arc
    cluster.target[arc], cluster.opens_at[arc] = target, opens_at


@inline
def reset_levels(cluster: Cluster) -> None:
    for node in range(cluster.used[0]):
        cluster.level[node], cluster.queued[node] = UNREACHED, 0
    cluster.level[0] = 0


@inline
def tally_ball_layers(cluster: Cluster, orders: NDArray[np.int64], rises: NDArray) -> None:
    """X_k counts the nodes outside the k-th ball that are reached through nodes inside it."""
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
                # Arithmetic in place of a branch that the processor could not predict.
                push = better & (shell[target] < order) & (queued[target] == 0)
                queue[np.uint64(tail & ring)] = target
                queued[target] |= push
                tail += push
                arc = cluster.next_arc[arc]

        following = orders[row + 1] if row + 1 < len(orders) else 0
        for other in range(cluster.used[0]):
            counts = (shell[other] >= order) & (level[other] != UNREACHED)
            rises[row, np.uint64(level[other] * counts)] += counts
            queue[np.uint64(tail & ring)] = other
            tail += counts & (shell[other] < following)


@inline
def tally_graph_layers(
    cluster: Cluster, orders: NDArray[np.int64], rises: NDArray, averaged: bool = False
) -> None:
    """X_k counts the nodes whose shortest path to the origin has exactly k links.

    With t_k the level over paths of at most k links, a node counts from t_k up to t_(k-1).
    If `averaged`, the row of order k gets the mean of X_j over k/2 < j ≤ k. Each order must then
    be at least twice the one before.
    """
    level, queued, queue, carried = cluster.level, cluster.queued, cluster.queue, cluster.carried
    half = len(queue) // 2
    reset_levels(cluster)
    queue[0], carried[0], size, row = 0, 0, 1, 0
    for links in range(1, orders[-1] + 1):
        start, fresh, count = (links - 1) % 2 * half, links % 2 * half, 0
        for place in range(start, start + size):
            arc = cluster.first_arc[queue[place]]
            while arc:
                target, joins = cluster.target[arc], max(carried[place], cluster.opens_at[arc])
                if joins < level[target]:
                    if queued[target] != links:
                        queued[target] = links
                        queue[fresh + count], carried[fresh + count] = target, level[target]
                        count += 1
                    level[target] = joins
                arc = cluster.next_arc[arc]

        window = orders[row] - orders[row] // 2 if averaged else 1
        wanted, weight = links > orders[row] - window, 1 / window
        for place in range(fresh, fresh + count):
            before, carried[place] = carried[place], level[queue[place]]
            if wanted:
                rises[row, carried[place]] += weight
                if before != UNREACHED:
                    rises[row, before] -= weight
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
    rises: NDArray[np.float64],
) -> None:
    """Either tally, for a graph that is given whole."""
    restart(cluster)
    for node in range(1, len(shells)):
        add_node(cluster, shells[node])
    for row in range(len(contacts)):
        add_arc(cluster, contacts[row, 0], contacts[row, 1], levels[row])
        add_arc(cluster, contacts[row, 1], contacts[row, 0], levels[row])
    if ball_layers:
        tally_ball_layers(cluster, orders, rises)
    else:
        tally_graph_layers(cluster, orders, rises)
