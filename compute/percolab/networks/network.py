"""The user's own network."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csr_array

from percolab.curves import Array, Curve, standard_error
from percolab.errors import InputError, counted, quoted
from percolab.kernels.grid import Grid
from percolab.kernels.sweep import LARGEST, SUSCEPTIBILITY
from percolab.methods.sampling import Run
from percolab.networks.non_backtracking import Bracket, bracket_threshold
from percolab.options import Settings
from percolab.readers.headings import ColumnName
from percolab.readers.networks.formats import MAX_FILE_BYTES, read_graph
from percolab.readers.networks.raw_graph import RawGraph, from_object
from percolab.readers.text import Source
from percolab.results import NOT_REACHED, Kind, Threshold, without_error
from percolab.sample import Sample
from percolab.samplers.boxes import graph_sampler
from percolab.samplers.samples import open_at_random
from percolab.structure.contacts import as_links

_MOST_DRAWN = 1000  # nodes; the time of the spring layout grows as their square
# Unless the caller sets a time, a bound this close to its limit is refined for this long only.
_CLOSE, _CLOSE_SECONDS = 1e-4, 10.0


@dataclass(frozen=True, kw_only=True, repr=False)
class NetworkCurves:
    """The cluster sizes of a network, against the probability p that an edge is open.

    Attributes
    ----------
    largest_cluster : Curve or None
        The largest cluster's share of the N nodes. None before any sweep.
    susceptibility : Curve or None
        Σ s² / N over the sizes s of the other clusters. None if no second cluster has been seen.
    sweeps : int
        The number of samples.
    progress : float
        The share of the sampling that is done, from 0 to 1.
    """

    largest_cluster: Curve | None = None
    susceptibility: Curve | None = None
    sweeps: int = 0
    progress: float = 0.0

    @property
    def peak(self) -> Threshold:
        """The p of the largest susceptibility: a finite network's nearest thing to a threshold."""
        common: dict[str, Any] = {"kind": Kind.SIMULATION, "method": "peak of the susceptibility"}
        if not (curve := self.susceptibility):
            done = self.progress == 1
            note = "there is no second cluster" if done else NOT_REACHED
            return Threshold(value=None, stderr=None, converged=done, note=note, **common)
        # The centre of the top tenth of the peak moves smoothly with the noise; its tip does not.
        rows = curve._jackknife
        weights = np.maximum(rows - 0.9 * rows.max(axis=1, keepdims=True), 0)
        centre = weights @ curve.density / weights.sum(axis=1)
        stderr, done = float(standard_error(centre)), self.progress == 1
        return Threshold(value=float(centre[0]), stderr=stderr, converged=done, **common)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate p, and each curve with its standard error."""
        columns: dict[str, Any] = {}
        for name in ("largest_cluster", "susceptibility"):
            if curve := getattr(self, name):
                columns |= {"p": curve.density, name: curve.mean, f"{name}_stderr": curve.stderr}
        return pd.DataFrame(columns)

    def __repr__(self) -> str:
        return f"<NetworkCurves from {self.sweeps} sweeps: {self.peak}>"


class Network:
    """A simple undirected graph whose edges are open with probability p.

    Repeated edges and self-loops are dropped, and weights and directions ignored.

    Parameters
    ----------
    graph
        A networkx graph, a square SciPy sparse matrix, or pairs of labels.

    Attributes
    ----------
    nodes, edges : int
        How many it has.
    duplicates, self_loops : int
        How many were dropped.

    Examples
    --------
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
        self._bound: Threshold | None = None

    @classmethod
    def read(
        cls,
        source: Source,
        *,
        columns: Sequence[ColumnName] | None = None,
        max_bytes: int = MAX_FILE_BYTES,
    ) -> Self:
        """Read an edge list, CSV, GML, GraphML, Pajek or Matrix Market.

        Parameters
        ----------
        source : path or bytes
            The file, which may be gzipped. Its content tells the format.
        columns : two str or int, optional
            Those of an edge list that hold the nodes, by heading or by number from 1.
        max_bytes : int
            The size beyond which a file is refused.

        Returns
        -------
        Network

        Raises
        ------
        Unclear
            If `columns` are needed and not given.
        """
        if columns is not None and (isinstance(columns, str) or len(columns) != 2):
            raise InputError(f"columns must be two headings or numbers, not {quoted(columns)}")
        return cls(read_graph(source, max_bytes, columns))

    @property
    def columns(self) -> tuple[str, ...]:
        """The headings of the edge list that was read; empty ones where it has no header."""
        return self._raw.columns

    @property
    def summary(self) -> str:
        """What was read, dropped and ignored."""
        raw = self._raw
        parts = [f"{raw.format}: {counted(self.nodes, 'node')}, {counted(self.edges, 'edge')}"]
        if self.duplicates:
            parts.append(f"dropped {counted(self.duplicates, 'duplicate edge')}")
        if self.self_loops:
            parts.append(f"dropped {counted(self.self_loops, 'self-loop')}")
        if raw.weighted:
            parts.append("ignored weights")
        if raw.directed:
            parts.append("ignored directions")
        return "; ".join([*parts, *raw.notes])

    def non_backtracking(
        self, *, max_seconds: float | None = None, stop: threading.Event | None = None
    ) -> Threshold:
        """Bound the threshold from below by 1/λ, the inverse non-backtracking eigenvalue.

        λ is the largest eigenvalue of the matrix that leads from each directed edge to those that
        continue it without turning back. On a large lattice or road map it settles slowly.

        Parameters
        ----------
        max_seconds : float, optional
            The time allowed. By default 60 s, or 10 s if the bound is within 0.01% by then.
        stop : threading.Event, optional
            Ends the work once it is set.

        Returns
        -------
        Threshold
            If time ran out, the weaker bound proven so far, marked as not converged.
        """
        longest = Settings.max_seconds if max_seconds is None else max_seconds
        longest, started = Settings(max_seconds=longest).max_seconds, None

        def enough(bracket: Bracket) -> bool:
            nonlocal started
            started = started or time.monotonic()  # compiling does not count
            close = max_seconds is None and bracket.upper <= bracket.lower * (1 + _CLOSE)
            late = time.monotonic() - started > (_CLOSE_SECONDS if close else longest)
            return late or (stop is not None and stop.is_set())

        bracket = bracket_threshold(self._adjacency, enough)
        value, note = (bracket.lower, "") if bracket else (None, "the network has no loop")
        bound = without_error(value, Kind.BOUND, "non-backtracking matrix", note)
        if bracket and bracket.lower < bracket.upper:
            note = f"proven so far; more time would raise it to {bracket.upper:.7g} at most"
            bound = replace(bound, converged=False, note=note)
        self._bound = bound
        return bound

    @property
    def bound(self) -> Threshold:
        """The last result of `non_backtracking`, which is called if there is none."""
        return self._bound or self.non_backtracking()

    def molloy_reed(self) -> Threshold:
        """Estimate the threshold as that of a random graph with the same degrees z.

        Returns
        -------
        Threshold
            ⟨z⟩ / (⟨z²⟩ − ⟨z⟩), by the Molloy–Reed criterion; no value if that exceeds 1.
        """
        degrees = np.diff(self._adjacency.indptr).astype(float)
        ends, onward = degrees.sum(), degrees @ (degrees - 1)
        value = float(ends / onward) if onward >= ends > 0 else None
        note = "these degrees never percolate" if value is None else ""
        return without_error(value, Kind.ESTIMATE, "Molloy–Reed", note)

    def simulate(
        self,
        *,
        rtol: float = 0.01,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        workers: int | None = None,
        progress: Callable[[NetworkCurves], object] | None = None,
        stop: threading.Event | None = None,
    ) -> NetworkCurves:
        """Measure the cluster sizes against p, by Newman–Ziff sweeps.

        Parameters
        ----------
        rtol : float
            The standard error to reach: for the peak of the susceptibility as a share of its
            height, and for the largest cluster as a share of the nodes.
        max_seconds, seed, workers, progress, stop
            As for a `Model`.

        Returns
        -------
        NetworkCurves
        """
        settings = Settings(rtol=rtol, max_seconds=max_seconds, seed=seed, workers=workers)
        run = Run(settings, "network", stop)
        return run.follow(self._sweeps(run), progress)

    def sample(self, *, seed: int = Settings.seed) -> Sample:
        """Draw, for each edge, the p from which it is open.

        Parameters
        ----------
        seed : int
            One seed gives one sample.

        Returns
        -------
        Sample
            With the nodes laid out in the plane. It may have up to 1,000 nodes and 20,000 edges.
        """
        if self.nodes > _MOST_DRAWN or self.edges > 20 * _MOST_DRAWN:
            raise InputError(
                f"only networks of up to {_MOST_DRAWN:,} nodes "
                f"and {20 * _MOST_DRAWN:,} edges are drawn"
            )
        rng = np.random.default_rng(Settings(seed=seed).seed)
        return open_at_random(self._layout, self._pairs(), False, 1.0, rng)

    def _pairs(self) -> np.ndarray:
        return np.column_stack(self._upper.tocoo().coords)

    @cached_property
    def _layout(self) -> Array:
        graph = nx.from_scipy_sparse_array(self._adjacency)
        positions = nx.spring_layout(graph, weight=None, seed=0)
        return np.array([positions[node] for node in range(self.nodes)], float)

    def to_dict(self) -> dict[str, Any]:
        """Return what was read and the two thresholds, ready for JSON."""
        return {
            "nodes": self.nodes,
            "edges": self.edges,
            "duplicates": self.duplicates,
            "self_loops": self.self_loops,
            "summary": self.summary,
            "non_backtracking": self.bound.to_dict(),
            "molloy_reed": self.molloy_reed().to_dict(),
        }

    def _sweeps(self, run: Run) -> Iterator[NetworkCurves]:
        yield NetworkCurves()
        links = as_links(self._pairs(), None)
        stream = run.stream(graph_sampler(links, self.nodes, False, 1, Grid(0.0, 1.0)), groups=16)
        shortfall = np.inf
        while shortfall > 1:
            run.advance({stream: shortfall})
            curve = stream.curve(SUSCEPTIBILITY)
            peak = curve.mean.argmax()
            largest = stream.curve(LARGEST)
            error = max(curve.stderr[peak] / max(curve.mean[peak], 1e-300), largest.stderr.max())
            shortfall = (error / run.rtol) ** 2
            yield NetworkCurves(
                largest_cluster=largest,
                susceptibility=curve if curve.mean[peak] and self.edges else None,
                sweeps=stream.samples,
                progress=float(1 / max(shortfall, 1.0)),
            )

    def __repr__(self) -> str:
        return f"<Network, {self.summary}>"
