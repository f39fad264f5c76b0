"""A graph as it was given, before duplicates and self-loops are dropped."""

from array import array
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from percolab.errors import InputError

MAX_EDGES = 20_000_000
MAX_NODES = 2 * MAX_EDGES
_MAX_MARKUP = 100_000_000  # GML and GraphML take many times their size in memory


@dataclass(frozen=True, kw_only=True)
class RawGraph:
    pairs: NDArray[np.int32]  # rows of two nodes, numbered from 0
    nodes: int
    format: str
    weighted: bool = False
    directed: bool = False
    notes: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()  # the headings of an edge list, empty where it has none
    names: Sequence[object] | NDArray | None = None  # by default the nodes' numbers
    first_mode: int = 0  # the nodes of the first of two sets, if both sets use the same names

    def __post_init__(self) -> None:
        if not self.nodes:
            raise InputError("the network has no nodes")

    def name(self, node: int) -> str:
        """Return what the file or the caller calls a node."""
        name = str(node if self.names is None else self.names[node])
        return f"{name} (set {1 + (node >= self.first_mode)})" if self.first_mode else name


def labels_or(labels: Sequence[str], otherwise: Sequence[object]) -> Sequence[object]:
    """Name the nodes by their labels, if each has one of its own."""
    return labels if len(set(labels) - {""}) == len(otherwise) else otherwise


def check_size(nodes: int, edges: int) -> None:
    if edges > MAX_EDGES:
        raise InputError(f"the network has {edges:,} edges; the limit is {MAX_EDGES:,}")
    if nodes > MAX_NODES:
        raise InputError(f"the network has {nodes:,} nodes; the limit is {MAX_NODES:,}")


def check_markup(text: str, format: str) -> None:
    if len(text) > _MAX_MARKUP:
        raise InputError(f"the limit for {format} is {_MAX_MARKUP / 1e6:g} MB; use an edge list")


def first_of(count: int, noun: str) -> list[str]:
    """Return the note for a file that holds several networks."""
    return [f"read the first of the file's {count:,} {noun}s"] if count > 1 else []


def two_modes_note(first: int, second: int) -> str:
    return f"two-mode, with {first:,} and {second:,} nodes"


class GraphBuilder:
    """Collects a graph's edges, and numbers its nodes as they come."""

    def __init__(self) -> None:
        self.weighted = self.directed = False
        self._numbers: dict[Hashable, int] = {}
        self._ends = array("i")

    def __len__(self) -> int:
        return len(self._numbers)

    def add_node(self, name: Hashable) -> int:
        return self._numbers.setdefault(name, len(self._numbers))

    def add_edge(self, source: Hashable, target: Hashable) -> None:
        self._ends.extend((self.add_node(source), self.add_node(target)))

    def build(self, format: str, notes: Sequence[str] = (), labels: Sequence[str] = ()) -> RawGraph:
        check_size(len(self._numbers), len(self._ends) // 2)
        return RawGraph(
            pairs=np.array(self._ends, np.int32).reshape(-1, 2),
            nodes=len(self._numbers),
            format=format,
            weighted=self.weighted,
            directed=self.directed,
            notes=tuple(notes),
            names=labels_or(labels, list(self._numbers)),
        )


def from_object(graph: Any) -> RawGraph:
    if isinstance(graph, nx.Graph):
        return from_networkx(graph)
    if scipy.sparse.issparse(graph):
        return from_matrix(graph, "sparse matrix")
    try:
        if isinstance(graph, str | bytes):
            raise TypeError
        builder = GraphBuilder()
        for source, target in graph:
            builder.add_edge(source, target)
    except (TypeError, ValueError):
        raise InputError(
            "a network must be a networkx graph, a SciPy sparse matrix or pairs of labels; "
            "Network.read takes a file"
        ) from None
    return builder.build("pairs")


def from_networkx(graph: nx.Graph) -> RawGraph:
    check_size(len(graph), graph.number_of_edges())
    number = {node: index for index, node in enumerate(graph)}
    ends = (number[end] for edge in graph.edges() for end in edge)
    keys = {str(key).lower() for *_, attributes in graph.edges(data=True) for key in attributes}
    return RawGraph(
        pairs=np.fromiter(ends, np.int32).reshape(-1, 2),
        nodes=len(number),
        format="networkx graph",
        weighted=bool(keys & {"weight", "value"}),
        directed=graph.is_directed(),
        names=list(number),
    )


def from_matrix(matrix: Any, format: str) -> RawGraph:
    """Read an adjacency matrix. A symmetric one holds each edge twice, which is no duplicate."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"an adjacency matrix must be square, not {' × '.join(map(str, matrix.shape))}"
        )
    entries = scipy.sparse.coo_array(matrix)
    check_size(matrix.shape[0], entries.nnz // 2)
    present = entries.data != 0
    row, column = entries.row[present], entries.col[present]
    pattern = scipy.sparse.csr_array((np.ones(len(row), bool), (row, column)), matrix.shape)
    directed = bool((pattern != pattern.T).nnz)
    return RawGraph(
        pairs=np.column_stack([row, column])[directed | (row <= column)].astype(np.int32),
        nodes=int(matrix.shape[0]),
        format=format,
        weighted=bool(np.any(entries.data[present] != 1)),
        directed=directed,
    )


def from_two_modes(matrix: Any, format: str) -> RawGraph:
    """Read a matrix whose rows are one set of nodes, and whose columns are another."""
    (rows, columns), entries = matrix.shape, scipy.sparse.coo_array(matrix)
    check_size(rows + columns, entries.nnz)
    present = entries.data != 0
    return RawGraph(
        pairs=np.column_stack([entries.row, rows + entries.col])[present].astype(np.int32),
        nodes=int(rows + columns),
        format=format,
        weighted=bool(np.any(entries.data[present] != 1)),
        notes=(two_modes_note(rows, columns),),
        names=np.append(np.arange(rows), np.arange(columns)) + 1,
        first_mode=int(rows),
    )
