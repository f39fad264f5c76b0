"""The user's own network."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csr_array

from percolab.kernels.grid import Grid
from percolab.kernels.sweep import LARGEST, SUSCEPTIBILITY
from percolab.methods.curves import Curve, standard_error
from percolab.methods.sampling import Run, Settings
from percolab.networks.non_backtracking import non_backtracking_threshold
from percolab.readers.graphs import MAX_FILE_BYTES, read_graph
from percolab.readers.raw_graph import RawGraph, from_object
from percolab.readers.text import Source
from percolab.results import NOT_REACHED, Kind, Threshold
from percolab.samplers.boxes import graph_sampler


@dataclass(frozen=True, kw_only=True, repr=False)
class NetworkCurves:
    """Against p: the `largest_cluster` as a share of the nodes, and the `susceptibility`, which is
    the sum of the other clusters' squared sizes over the nodes. Both are None before any sweep."""

    largest_cluster: Curve | None = None
    susceptibility: Curve | None = None
    sweeps: int = 0
    progress: float = 0.0

    @property
    def peak(self) -> Threshold:
        """Where the susceptibility is largest: a finite network's nearest thing to a threshold."""
        common: dict[str, Any] = {"kind": Kind.SIMULATION, "method": "peak of the susceptibility"}
        if not (curve := self.susceptibility):
            done = self.progress == 1
            note = "there is no second cluster" if done else NOT_REACHED
            return Threshold(value=None, stderr=None, converged=done, note=note, **common)
        # The centre of the top tenth of the peak moves smoothly with the noise; its tip does not.
        rows = curve._jackknife
        weights = np.maximum(rows - 0.9 * rows.max(axis=1, keepdims=True), 0)
        place = weights @ curve.density / weights.sum(axis=1)
        stderr, done = float(standard_error(place)), self.progress == 1
        return Threshold(value=float(place[0]), stderr=stderr, converged=done, **common)

    def to_frame(self) -> pd.DataFrame:
        columns: dict[str, Any] = {}
        for name in ("largest_cluster", "susceptibility"):
            if curve := getattr(self, name):
                columns |= {"p": curve.density, name: curve.mean, f"{name}_stderr": curve.stderr}
        return pd.DataFrame(columns)

    def __repr__(self) -> str:
        return f"<NetworkCurves from {self.sweeps} sweeps: {self.peak}>"


class Network:
    """A simple undirected graph whose edges are open with probability p.

    It takes a networkx graph, a square SciPy sparse matrix, or pairs of labels. Repeated edges and
    self-loops are dropped, and weights and directions ignored; `summary` says how many.

    >>> import networkx as nx
    >>> Network(nx.complete_graph(5)).non_backtracking()
    <Threshold: 0.3333333 (bound; non-backtracking matrix)>
    """

    def __init__(self, graph: Any) -> None:
        raw = graph if isinstance(graph, RawGraph) else from_object(graph)
        low, high = raw.pairs.min(axis=1), raw.pairs.max(axis=1)
        proper = low != high
        marks = np.ones(int(proper.sum()), bool)
        self._upper = coo_array((marks, (low[proper], high[proper])), (raw.nodes,) * 2).tocsr()
        self._adjacency: csr_array = self._upper + self._upper.T
        self.nodes, self.edges = raw.nodes, int(self._upper.nnz)
        self.self_loops, self.duplicates = len(proper) - len(marks), len(marks) - self.edges
        self._raw = replace(raw, pairs=raw.pairs[:0].copy())

    @classmethod
    def read(cls, source: Source, *, max_bytes: int = MAX_FILE_BYTES) -> Self:
        """From a path, or a file's bytes: an edge list, CSV, GML, GraphML, Pajek or Matrix Market.

        The content tells the format, and may be gzipped.
        """
        return cls(read_graph(source, max_bytes))

    @property
    def summary(self) -> str:
        """What was read, dropped and ignored."""
        raw = self._raw
        parts = [f"{raw.format}: {_count(self.nodes, 'node')}, {_count(self.edges, 'edge')}"]
        parts += [f"dropped {_count(self.duplicates, 'duplicate edge')}"] * bool(self.duplicates)
        parts += [f"dropped {_count(self.self_loops, 'self-loop')}"] * bool(self.self_loops)
        parts += ["ignored weights"] * raw.weighted + ["ignored directions"] * raw.directed
        return "; ".join([*parts, *raw.notes])

    def non_backtracking(self) -> Threshold:
        """The inverse of the largest non-backtracking eigenvalue: a lower bound."""
        value = non_backtracking_threshold(self._adjacency)
        return _threshold(value, Kind.BOUND, "non-backtracking matrix", "the network has no loop")

    def molloy_reed(self) -> Threshold:
        """⟨z⟩ / (⟨z²⟩ − ⟨z⟩): the threshold of a random graph with the same degrees."""
        degrees = np.diff(self._adjacency.indptr).astype(float)
        ends, onward = degrees.sum(), degrees @ (degrees - 1)
        value = float(ends / onward) if onward >= ends > 0 else None
        return _threshold(value, Kind.ESTIMATE, "Molloy–Reed", "these degrees never percolate")

    def simulate(
        self,
        *,
        rtol: float = 0.01,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        workers: int | None = None,
        progress: Callable[[NetworkCurves], Any] | None = None,
        stop: threading.Event | None = None,
    ) -> NetworkCurves:
        """Newman–Ziff sweeps, until the peak of the susceptibility is known to `rtol` of its
        height, and the largest cluster to `rtol` of the nodes.

        The keywords are those of `Model`.
        """
        settings = Settings(rtol=rtol, max_seconds=max_seconds, seed=seed, workers=workers)
        run = Run(settings, "network", stop)
        return run.follow(self._sweeps(run), progress)

    def to_dict(self) -> dict[str, Any]:
        """What was read and the two thresholds, ready for JSON."""
        return {
            "nodes": self.nodes,
            "edges": self.edges,
            "duplicates": self.duplicates,
            "self_loops": self.self_loops,
            "summary": self.summary,
            "non_backtracking": self.non_backtracking().to_dict(),
            "molloy_reed": self.molloy_reed().to_dict(),
        }

    def _sweeps(self, run: Run) -> Iterator[NetworkCurves]:
        yield NetworkCurves()
        edges = self._upper.tocoo()
        links = np.column_stack([edges.row, edges.col, 0 * edges.row]).astype(np.int32)
        stream = run.stream(graph_sampler(links, self.nodes, False, 1, Grid(0.0, 1.0)), groups=16)
        shortfall = np.inf
        while shortfall > 1:
            run.advance({stream: shortfall})
            curve = stream.curve(SUSCEPTIBILITY)
            top = curve.mean.argmax()
            largest = stream.curve(LARGEST)
            error = max(curve.stderr[top] / max(curve.mean[top], 1e-300), largest.stderr.max())
            shortfall = (error / run.rtol) ** 2
            yield NetworkCurves(
                largest_cluster=largest,
                susceptibility=curve if curve.mean[top] and self.edges else None,
                sweeps=stream.samples,
                progress=float(1 / max(shortfall, 1.0)),
            )

    def __repr__(self) -> str:
        return f"<Network, {self.summary}>"


def _threshold(value: float | None, kind: Kind, method: str, why_none: str) -> Threshold:
    if value is None:
        return Threshold(value=None, stderr=None, kind=kind, method=method, note=why_none)
    return Threshold(value=value, stderr=0.0, kind=kind, method=method)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
