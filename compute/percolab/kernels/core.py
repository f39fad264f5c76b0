"""Reduce a graph to the part that carries non-backtracking walks."""

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import kernel

Ints = NDArray[np.int32]
Reals = NDArray[np.float64]


@kernel
def peel(starts: Ints, neighbours: Ints, degree: Ints) -> None:
    """Strip leaves until the 2-core is left. `degree` becomes that in the core, or 0 outside."""
    for first in range(len(degree)):
        node = first
        while degree[node] == 1:
            degree[node] = 0
            place = starts[node]
            while degree[neighbours[place]] == 0:
                place += 1
            node = neighbours[place]
            degree[node] -= 1


@kernel
def list_chains(starts: Ints, neighbours: Ints, degree: Ints, chains: Ints) -> int:
    """Follow each edge of the 2-core from a junction to the next, past nodes of degree 2.

    Writes rows of the two junctions and the length, once from either end, and counts them.
    """
    count = 0
    for junction in range(len(degree)):
        for first in range(starts[junction], starts[junction + 1] * (degree[junction] > 2)):
            before, node, length = junction, int(neighbours[first]), 1
            while degree[node] == 2:
                place = starts[node]
                while neighbours[place] == before or degree[neighbours[place]] == 0:
                    place += 1
                before, node, length = node, int(neighbours[place]), length + 1
            if degree[node]:
                chains[count, 0], chains[count, 1], chains[count, 2] = junction, node, length
                count += 1
    return count


@kernel
def sum_by_length(chains: Ints, x: Reals, products: Reals, gaps: Reals) -> None:
    """Over the chains of each length, add up the product and the squared gap of x at the ends."""
    for row in range(len(chains)):
        a, b = x[np.uint32(chains[row, 0])], x[np.uint32(chains[row, 1])]
        products[np.uint32(chains[row, 2])] += a * b
        gaps[np.uint32(chains[row, 2])] += (a - b) ** 2
