"""The user's own network."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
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
from percolab.networks.non_backtracking import Bracket, Core, as_bound, bracket_threshold
from percolab.networks.vaccination import Vaccination, vaccinate
from percolab.options import Real, Settings, Whole, named
from percolab.readers.headings import ColumnName
from percolab.readers.networks.formats import MAX_FILE_BYTES, read_graph
from percolab.readers.networks.raw_graph import RawGraph, from_object
from percolab.readers.text import Source
from percolab.results import NOT_REACHED, Kind, Threshold, without_error
from percolab.sample import Sample
from percolab.samplers.occupation import Occupation
from percolab.samplers.samples import open_at_random
from percolab.structure.contacts import as_links

_MOST_DRAWN = 1000  # nodes; the time of the spring layout grows as their square
# Unless the caller sets a time, a bound this close to its limit is refined for this long only.
_CLOSE, _CLOSE_SECONDS = 1e-4, 10.0
_SITE_PROBABILITY = named("site_probability", Real(1.0, (0, 1)))
_TRANSMISSION = named("transmission", Real(1.0, (0, 1)))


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
    site_probability : float
        That of the network. Absent nodes count in N, but form no clusters.
    """

    largest_cluster: Curve | None = None
    susceptibility: Curve | None = None
    sweeps: int = 0
    progress: float = 0.0
    site_probability: float = 1.0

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
        if self.site_probability < 1 and weights[0, -1]:
            note = "it has not passed a peak by p = 1, so little or nothing percolates"
            done = self.progress == 1
            return Threshold(value=None, stderr=None, converged=done, note=note, **common)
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
    site_probability : float
        The probability s that a node exists. Vaccinating a random share v leaves s = 1 − v.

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

    def __init__(self, graph: Any, *, site_probability: float = 1.0) -> None:
        self._occupation = Occupation(False, _SITE_PROBABILITY.check(site_probability))
        raw = graph if isinstance(graph, RawGraph) else from_object(graph)
        low, high = raw.pairs.min(axis=1), raw.pairs.max(axis=1)
        proper = low != high
        marks = np.ones(int(proper.sum()), bool)
        self._upper = coo_array((marks, (low[proper], high[proper])), (raw.nodes,) * 2).tocsr()
        self._adjacency: csr_array = self._upper + self._upper.T
        self.nodes, self.edges = raw.nodes, int(self._upper.nnz)
        self.self_loops, self.duplicates = len(proper) - len(marks), len(marks) - self.edges
        self._raw = replace(raw, pairs=raw.pairs[:0].copy())
        self._brackets: list[Bracket | None] = []  # the last one of 1/λ, once there is one
        self._layouts: list[Array] = []  # likewise; the results of `replace` share both lists

    @classmethod
    def read(
        cls,
        source: Source,
        *,
        columns: Sequence[ColumnName] | None = None,
        max_bytes: int = MAX_FILE_BYTES,
        site_probability: float = 1.0,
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
        site_probability : float
            The probability that a node exists.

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
        _SITE_PROBABILITY.check(site_probability)  # before a long file is read
        return cls(read_graph(source, max_bytes, columns), site_probability=site_probability)

    @property
    def site_probability(self) -> float:
        """The probability s that a node exists."""
        return self._occupation.fixed

    def replace(self, *, site_probability: float) -> Self:
        """Return the same graph with another `site_probability`. It shares the work done on λ."""
        other = copy(self)
        other._occupation = Occupation(False, _SITE_PROBABILITY.check(site_probability))
        return other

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
        """Bound the threshold from below by 1/(sλ), where s is the site probability.

        λ is the largest eigenvalue of the non-backtracking matrix, which leads from each directed
        edge to those that continue it without turning back. On a large lattice or road map it
        settles slowly.

        Parameters
        ----------
        max_seconds : float, optional
            The time allowed. By default 60 s, or 10 s if the bound is within 0.01% by then.
        stop : threading.Event, optional
            Ends the work once it is set.

        Returns
        -------
        Threshold
            If time ran out, the weaker bound proven so far, marked as not converged. It has no
            value if nothing can percolate.
        """
        longest = Settings.max_seconds if max_seconds is None else max_seconds
        longest, started = Settings(max_seconds=longest).max_seconds, None

        def enough(bracket: Bracket) -> bool:
            nonlocal started
            started = started or time.monotonic()  # compiling does not count
            close = max_seconds is None and bracket.upper <= bracket.lower * (1 + _CLOSE)
            late = time.monotonic() - started > (_CLOSE_SECONDS if close else longest)
            return late or (stop is not None and stop.is_set())

        bracket = bracket_threshold(Core(self._adjacency), enough)
        self._brackets[:] = [bracket]
        return as_bound(bracket, self.site_probability)

    @property
    def bound(self) -> Threshold:
        """The last result of `non_backtracking`, which is called if there is none."""
        if not self._brackets:
            return self.non_backtracking()
        return as_bound(self._brackets[0], self.site_probability)

    def molloy_reed(self) -> Threshold:
        """Estimate the threshold as that of a random graph with the same degrees z.

        Returns
        -------
        Threshold
            ⟨z⟩ / (s (⟨z²⟩ − ⟨z⟩)), by the Molloy–Reed criterion; no value if that exceeds 1.
        """
        degrees = np.diff(self._adjacency.indptr).astype(float)
        ends, onward = degrees.sum(), self.site_probability * (degrees @ (degrees - 1))
        value = float(ends / onward) if onward >= ends > 0 else None
        note = "these degrees never percolate" if value is None else ""
        note += " at this site probability" if note and self.site_probability < 1 else ""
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

    def vaccination(
        self,
        count: int = 0,
        transmission: float = 1.0,
        *,
        max_seconds: float = Settings.max_seconds,
        seed: int = Settings.seed,
        progress: Callable[[Vaccination], object] | None = None,
        stop: threading.Event | None = None,
    ) -> Vaccination:
        """Find the share to vaccinate at random, and rank the nodes to vaccinate first.

        Each step removes the node that lowers λ most, as far as its eigenvector tells. That is
        greedy: another set of as many nodes may do better. If removal by degree does, for this
        `count`, then that is the ranking.

        Parameters
        ----------
        count : int
            How many nodes to rank.
        transmission : float
            The probability that an infection crosses an edge. The ranking does not depend on it.
        max_seconds, progress, stop
            As for a `Model`. A ranking that is cut short keeps the nodes ranked so far.
        seed : int
            It fixes the nodes that are removed at random, for comparison.

        Returns
        -------
        Vaccination

        Examples
        --------
        >>> import networkx as nx
        >>> plan = Network(nx.karate_club_graph()).vaccination(4, transmission=0.5)
        >>> round(plan.random_share, 3), round(plan.removals[-1].non_backtracking.value, 3)
        (0.622, 0.657)
        """
        settings = Settings(max_seconds=max_seconds, seed=seed)
        count = named("nodes to remove", Whole(0, (0, self.nodes))).check(count)
        started = None

        def enough(_: object = None) -> bool:
            nonlocal started
            started = started or time.monotonic()  # compiling does not count
            late = time.monotonic() - started > settings.max_seconds
            return late or (stop is not None and stop.is_set())

        transmission, core = _TRANSMISSION.check(transmission), Core(self._adjacency)
        if not self._brackets:
            self._brackets[:] = [bracket_threshold(core, enough)]
        elif (known := self._brackets[0]) and known.lower < known.upper:
            latest = bracket_threshold(core, enough)
            if latest and latest.lower >= known.lower:  # it may have been stopped even sooner
                self._brackets[:] = [latest]
        start = Vaccination(
            transmission=transmission, site_probability=self.site_probability, bound=self.bound
        )
        rng, first = np.random.default_rng(settings.seed), self._brackets[0]
        for result in vaccinate(start, core, first, count, self._raw.name, rng, enough):
            if progress:
                progress(result)
        return result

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
        sample = open_at_random(self._layout(), self._pairs(), False, 1.0, rng)
        return self._occupation.diluted(sample, rng)

    def _pairs(self) -> np.ndarray:
        return np.column_stack(self._upper.tocoo().coords)

    def _layout(self) -> Array:
        if not self._layouts:
            graph = nx.from_scipy_sparse_array(self._adjacency)
            positions = nx.spring_layout(graph, weight=None, seed=0)
            self._layouts[:] = [np.array([positions[node] for node in range(self.nodes)], float)]
        return self._layouts[0]

    def to_dict(self) -> dict[str, Any]:
        """Return what was read and the two thresholds, ready for JSON."""
        return {
            "nodes": self.nodes,
            "edges": self.edges,
            "duplicates": self.duplicates,
            "self_loops": self.self_loops,
            "summary": self.summary,
            "site_probability": self.site_probability,
            "non_backtracking": self.bound.to_dict(),
            "molloy_reed": self.molloy_reed().to_dict(),
        }

    def _sweeps(self, run: Run) -> Iterator[NetworkCurves]:
        yield NetworkCurves(site_probability=self.site_probability)
        links = as_links(self._pairs(), None)
        stream = run.stream(
            self._occupation.sweeps(links, self.nodes, 1, Grid(0.0, 1.0)), groups=16
        )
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
                site_probability=self.site_probability,
            )

    def __repr__(self) -> str:
        return f"<Network, {self.summary}>"
