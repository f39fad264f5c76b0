"""Orders in which to remove a network's nodes."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from percolab.networks.non_backtracking import Bracket, Core, bracket_threshold

Enough = Callable[[Bracket | None], bool]  # tells whether to stop

_SMALL = 5000  # edges of the 2-core, up to which a bound takes milliseconds
_TRIED = 4  # the most promising nodes of a small graph, each of which is really taken out
_SCORED = 256  # the nodes with the largest x, whose scores are worked out


def is_small(core: Core) -> bool:
    return bool(core.degree.sum() <= 2 * _SMALL)


def by_degree(core: Core) -> Iterator[int]:
    """Yield all nodes, each time the one with the most edges to those that remain."""
    degree = np.diff(core.starts)
    for _ in range(len(degree)):
        yield (node := int(degree.argmax()))
        _strike(degree, core, node)


def _strike(degree: NDArray[np.int32], core: Core, node: int) -> None:
    """Update the degrees in the whole graph for a removed node. Those of removed ones are < 0."""
    degree[core.around(node)] -= 1
    degree[node] = -1


def by_eigenvector(
    core: Core, bracket: Bracket | None, enough: Enough
) -> Iterator[tuple[int, Bracket | None]]:
    """Yield all nodes in greedy order, each with the bracket of the graph that remains.

    First order in the eigenvector is accurate in a large graph. In a small one, the best few nodes
    by it are tried, and so is the one with the most edges. Once no loop is left, degree decides.
    """
    degree = np.diff(core.starts)
    for _ in range(len(degree)):
        if bracket is None:
            node = int(degree.argmax())
        else:
            nodes, before = _most_promising(core, bracket)[:_TRIED], None
            if is_small(core):
                nodes.append(int(core.degree.argmax()))
            else:
                nodes, before = nodes[:1], bracket
            cores = {node: core.without(node) for node in nodes}
            tried = {node: bracket_threshold(rest, enough, before) for node, rest in cores.items()}
            # Where another part of the graph sets the bound, all tie, and the first is taken.
            heights = {node: each.lower if each else np.inf for node, each in tried.items()}
            highest = max(heights.values()) * (1 - 1e-7)
            node = next(node for node, height in heights.items() if height >= highest)
            core, bracket = cores[node], tried[node]
        _strike(degree, core, node)
        yield node, bracket


def _most_promising(core: Core, bracket: Bracket) -> list[int]:
    """List nodes by how much their removal lowers λ to first order, the most first.

    That is in proportion to the weight of the walks through the node, (Σ m)² − Σ m², where the m
    are the non-backtracking eigenvector's entries on the edges into it. From a junction j to i,
    m = p (x_j − p x_i) / (1 − p²), and Σ m = x_i. The edges from chains are taken to share
    the rest equally. A node on a chain never beats the junction at its end.
    """
    if bracket.vector is None or not bracket.vector.any():  # only rings are left
        return [int(core.degree.argmax())]
    x, p = np.abs(bracket.vector), bracket.upper
    nodes = np.argpartition(-x, min(_SCORED, len(x) - 1))[:_SCORED]
    nodes = np.sort(nodes[x[nodes] > 0])

    counts = core.starts[nodes + 1] - core.starts[nodes]
    row = np.repeat(np.arange(len(nodes)), counts)
    near = core.neighbours[np.arange(len(row)) + (core.starts[nodes + 1] - counts.cumsum())[row]]
    m = np.where(core.degree[near] > 2, p * (x[near] - p * x[nodes][row]) / (1 - p * p), 0.0)
    chains = np.maximum(np.bincount(row, core.degree[near] == 2), 1)
    squares = np.bincount(row, m * m) + (x[nodes] - np.bincount(row, m)) ** 2 / chains
    return nodes[np.argsort(squares - x[nodes] ** 2, kind="stable")].tolist()
