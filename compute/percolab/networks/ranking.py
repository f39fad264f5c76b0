"""A network that loses its nodes one by one, and the rules that choose the next."""

from collections.abc import Callable

import numpy as np

from percolab.networks.non_backtracking import Bracket, Core, bracket_threshold

Enough = Callable[[Bracket | None], bool]  # tells whether to stop

_SMALL = 5000  # edges of the 2-core, up to which a bound takes milliseconds
_SCORED = 256  # the nodes with the largest x, whose scores are worked out


def is_small(core: Core) -> bool:
    return bool(core.degree.sum() <= 2 * _SMALL)


class Remainder:
    """What remains of a graph, given as its `core` with the `bracket` of that."""

    def __init__(self, core: Core, bracket: Bracket | None, enough: Enough) -> None:
        self._core = self._solved = core
        self._bracket, self._enough = bracket, enough
        self._degree = np.diff(core.starts)  # in the whole remainder; negative once removed

    def remove(self, node: int) -> int:
        """Take a node out, and return it."""
        self._core = self._core.without(node)
        self._degree[self._core.around(node)] -= 1
        self._degree[node] = -1
        return node

    def bracket(self) -> Bracket | None:
        """Bracket 1/λ. In a large graph the search starts from the last eigenvector."""
        if self._core is not self._solved:
            before = None if is_small(self._core) else self._bracket
            self._bracket = bracket_threshold(self._core, self._enough, before)
            self._solved = self._core
        return self._bracket

    def hub(self) -> int:
        """Return the node with the most edges."""
        return int(self._degree.argmax())

    def most_central(self) -> int:
        """Return the node whose removal lowers λ most; or the `hub`, once no loop is left."""
        bracket = self.bracket()
        return self.hub() if bracket is None else _most_central(self._core, bracket)


def _most_central(core: Core, bracket: Bracket) -> int:
    """Find the node whose removal lowers λ most, to first order.

    The fall is in proportion to the weight of the walks through the node, (Σ m)² − Σ m², where the
    m are the non-backtracking eigenvector's entries on the edges into it. From a junction j to i,
    m = p (x_j − p x_i) / (1 − p²), and Σ m = x_i. The edges from chains are taken to share the rest
    equally. A node on a chain never beats the junction at its end.
    """
    if bracket.vector is None or not bracket.vector.any():  # only rings are left
        return int(core.degree.argmax())
    x, p = np.abs(bracket.vector), bracket.upper
    nodes = np.argpartition(-x, min(_SCORED, len(x) - 1))[:_SCORED]
    nodes = np.sort(nodes[x[nodes] > 0])

    counts = core.starts[nodes + 1] - core.starts[nodes]
    row = np.repeat(np.arange(len(nodes)), counts)
    near = core.neighbours[np.arange(len(row)) + (core.starts[nodes + 1] - counts.cumsum())[row]]
    m = np.where(core.degree[near] > 2, p * (x[near] - p * x[nodes][row]) / (1 - p * p), 0.0)
    chains = np.maximum(np.bincount(row, core.degree[near] == 2), 1)
    squares = np.bincount(row, m * m) + (x[nodes] - np.bincount(row, m)) ** 2 / chains
    return int(nodes[np.argmax(x[nodes] ** 2 - squares)])
