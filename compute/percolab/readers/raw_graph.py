"""A graph as it was given, before duplicates and self-loops are dropped."""

from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from percolab.errors import InputError

MAX_EDGES = 20_000_000
MAX_NODES = 2 * MAX_EDGES


@dataclass(frozen=True, kw_only=True)
class RawGraph:
    pairs: NDArray[np.int32]  # rows of two nodes, numbered from 0
    nodes: int
    format: str
    weighted: bool = False
    directed: bool = False
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.nodes:
            raise InputError("the network has no nodes")


def check_size(nodes: int, edges: int) -> None:
    if edges > MAX_EDGES:
        raise InputError(f"the network has {edges:,} edges; the limit is {MAX_EDGES:,}")
    if nodes > MAX_NODES:
        raise InputError(f"the network has {nodes:,} nodes; the limit is {MAX_NODES:,}")


def from_object(graph: Any) -> RawGraph:
    if isinstance(graph, nx.Graph):
        return from_networkx(graph, "networkx graph")
    if scipy.sparse.issparse(graph):
        return from_matrix(graph, "sparse matrix")
    try:
        if isinstance(graph, str | bytes):
            raise TypeError
        numbers: dict[Any, int] = {}
        pairs = [[numbers.setdefault(end, len(numbers)) for end in (a, b)] for a, b in graph]
    except (TypeError, ValueError):
        raise InputError(
            "a network must be a networkx graph, a SciPy sparse matrix or pairs of labels; "
            "Network.read takes a file"
        ) from None
    check_size(len(numbers), len(pairs))
    return RawGraph(
        pairs=np.array(pairs, np.int32).reshape(-1, 2), nodes=len(numbers), format="pairs"
    )


def from_networkx(graph: nx.Graph, format: str) -> RawGraph:
    check_size(len(graph), graph.number_of_edges())
    number = {node: index for index, node in enumerate(graph)}
    ends = (number[end] for edge in graph.edges() for end in edge)
    keys = {str(key).lower() for *_, attributes in graph.edges(data=True) for key in attributes}
    return RawGraph(
        pairs=np.fromiter(ends, np.int32).reshape(-1, 2),
        nodes=len(number),
        format=format,
        weighted=bool(keys & {"weight", "value"}),
        directed=graph.is_directed(),
    )


def from_matrix(matrix: Any, format: str) -> RawGraph:
    """A symmetric matrix holds each edge twice; that is no duplicate."""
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
