"""Reduce a graph to its 2-core, the part that carries non-backtracking walks.

Graphs come in compressed rows: the neighbours of node i are ``neighbours[starts[i]:starts[i+1]]``.
A *junction* is a node with three or more edges in the 2-core.
"""

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import kernel

Ints = NDArray[np.int32]
Reals = NDArray[np.float64]


@kernel
def peel(starts: Ints, neighbours: Ints, degree: Ints) -> None:
    """Strip the leaves of a graph until its 2-core is left.

    Parameters
    ----------
    starts, neighbours : arrays of shapes (nodes + 1,) and (2 · edges,)
        The graph.
    degree : array of shape (nodes,)
        The degrees. They become those within the 2-core, and 0 outside it.
    """
    for first in range(len(degree)):
        node = first
        while degree[node] == 1:
            degree[node] = 0
            entry = starts[node]
            while degree[neighbours[entry]] == 0:
                entry += 1
            node = neighbours[entry]
            degree[node] -= 1


@kernel
def list_chains(starts: Ints, neighbours: Ints, degree: Ints, chains: Ints) -> int:
    """List the paths of the 2-core that lead from junction to junction through nodes of degree 2.

    Parameters
    ----------
    starts, neighbours, degree
        The graph, and its degrees as `peel` leaves them.
    chains : array of shape (2 · edges, 3)
        Receives the two junctions and the length of each path, once from either end.

    Returns
    -------
    int
        The number of rows written.
    """
    count = 0
    for junction in range(len(degree)):
        for first in range(starts[junction], starts[junction + 1] * (degree[junction] > 2)):
            before, node, length = junction, int(neighbours[first]), 1
            while degree[node] == 2:
                entry = starts[node]
                while neighbours[entry] == before or degree[neighbours[entry]] == 0:
                    entry += 1
                before, node, length = node, int(neighbours[entry]), length + 1
            if degree[node]:
                chains[count, 0], chains[count, 1], chains[count, 2] = junction, node, length
                count += 1
    return count


@kernel
def sum_by_length(chains: Ints, x: Reals, products: Reals, gaps: Reals) -> None:
    """Sum x_a x_b and (x_a − x_b)² over the paths of each length, whose ends are a and b.

    Parameters
    ----------
    chains : array of shape (paths, 3)
        The two ends, as indices into `x`, and the length of each path.
    x : array of shape (junctions,)
        A value at each junction.
    products, gaps : arrays of shape (largest length + 1,)
        The two sums are added to them.
    """
    for row in range(len(chains)):
        a, b = x[np.uint32(chains[row, 0])], x[np.uint32(chains[row, 1])]
        products[np.uint32(chains[row, 2])] += a * b
        gaps[np.uint32(chains[row, 2])] += (a - b) ** 2
