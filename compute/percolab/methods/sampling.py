"""Seeded batches on a thread pool, within a time budget.

A *stream* repeats one experiment. It keeps its sums in groups, for the jackknife, and advances in
rounds of one batch for each group. A batch's seed depends on its stream, round and group, and the
size of a round on earlier sums alone. So no result depends on the workers or on timing, until the
time is up.
"""

import math
import os
import threading
import time
import zlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from percolab.curves import Curve
from percolab.kernels.grid import Grid
from percolab.kernels.rng import Rng, new_rng
from percolab.options import Settings

T = TypeVar("T")
Stop = NDArray[np.bool_]
Batch = tuple[NDArray[np.float64], int]

GROUPS = 64
_ROUND_WORK = 4_000_000  # in particles or sites: about half a second on one core
_FIRST_WORK = 20_000
_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Sampler:
    """One random experiment, with what it measures at each density of a grid.

    Attributes
    ----------
    batch
        ``batch(samples, rng, stop)`` returns the sums over so many samples, of shape
        (rows, densities), and its work in particles or sites.
    groups
        The jackknife groups that it asks for; fewer if a sample is costly.
    worth
        About how many independent clusters one sample stands for.
    sites
        For sweeps of a graph, the number of its sites.
    """

    grid: Grid
    batch: Callable[[int, Rng, Stop], Batch]
    groups: int = GROUPS
    worth: int = 1
    sites: int = 0


class Stream:
    """The sums of one sampler so far, of shape (groups, rows, densities)."""

    def __init__(self, sampler: Sampler, number: int, groups: int, rows: int) -> None:
        self.sampler, self.number, self.groups = sampler, number, groups
        self.sums = np.zeros((groups, rows, sampler.grid.steps + 1))
        self.samples = self.work = self.rounds = 0
        self._curves: dict[int, Curve] = {}  # of this round, by row

    def add_round(self, size: int, batches: Sequence[Batch]) -> None:
        """Add one batch of `size` samples to each group."""
        for group, (sums, work) in enumerate(batches):
            self.sums[group] += sums
            self.work += work
        self.samples += size * self.groups
        self.rounds += 1
        self._curves = {}

    def narrow(self, sampler: Sampler) -> None:
        """Go on with a sampler of the same experiment, whose grid is the start of the old one."""
        self.sampler, self._curves = sampler, {}
        self.sums = self.sums[:, :, : sampler.grid.steps + 1].copy()

    def curve(self, row: int) -> Curve:
        """Return the mean of one row against the density, with its jackknife."""
        row %= self.sums.shape[1]
        if row not in self._curves:
            densities = self.sampler.grid.densities
            self._curves[row] = Curve.from_sums(densities, self.sums[:, row], self.samples)
        return self._curves[row]

    def batch_size(self, shortfall: float) -> int:
        """Return the samples in each batch of a round that multiplies them by `shortfall`.

        It aims 5% past that, so that one round is usually enough. A round adds a tenth at least,
        to be worth its overhead, and 15 times at most, since the shortfall is itself noisy.
        """
        if not self.samples:
            return 1
        cost = max(self.work / self.samples, 1.0)
        wanted = self.samples * min(max(1.05 * shortfall - 1.0, 0.1), 15.0)
        affordable = min(max(wanted, _FIRST_WORK / cost), _ROUND_WORK / cost)
        return math.ceil(affordable / self.groups)


class _TimeIsUp(Exception):
    """The run has passed its deadline, or was stopped."""


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Run:
    """One call of a method: its streams, threads and clock."""

    def __init__(self, settings: Settings, label: str, stop: threading.Event | None) -> None:
        """Runs with different labels are independent, even with one seed."""
        self.rtol: float = settings.rtol
        self._seed = [zlib.crc32(label.encode()), settings.seed]
        self._deadline = time.monotonic() + settings.max_seconds
        self._workers: int = settings.workers or available_cores()
        self._pool = ThreadPoolExecutor(self._workers, "percolab")
        self._cancelled = stop or threading.Event()
        self._stop: Stop = np.zeros(1, np.bool_)
        self._streams = 0

    def follow(self, steps: Iterator[T], progress: Callable[[T], object] | None = None) -> T:
        """Return the last result that a method yields in time. The first must need no sampling."""
        try:
            for result in steps:
                if progress:
                    progress(result)
        except _TimeIsUp:
            pass
        finally:
            self._stop[0] = True
            self._pool.shutdown(wait=False, cancel_futures=True)
        return result

    def stream(self, sampler: Sampler, groups: int = GROUPS, number: int | None = None) -> Stream:
        """Start a stream. Its seeds depend on its `number`, by default its place in the run."""
        sums, _ = self.untimed(sampler, 0)
        self._streams += 1
        number = self._streams if number is None else number
        return Stream(sampler, number, min(groups, sampler.groups), len(sums))

    def untimed(self, sampler: Sampler, samples: int) -> Batch:
        """Run a batch that compiles its kernels on first use, which the budget does not pay for."""
        started = time.monotonic()
        [batch] = self._gather([partial(sampler.batch, samples, new_rng(0), self._stop)], math.inf)
        self._deadline += time.monotonic() - started
        return batch

    def advance(self, shortfalls: dict[Stream, float]) -> None:
        """Sample one round of each stream. One cut short is dropped whole, or it would bias."""
        sizes = {stream: stream.batch_size(shortfall) for stream, shortfall in shortfalls.items()}
        batches = [(stream, group) for stream in sizes for group in range(stream.groups)]
        tasks = [partial(self._batch, stream, group, sizes[stream]) for stream, group in batches]
        results = iter(self._gather(tasks, self._deadline))
        for stream, size in sizes.items():
            stream.add_round(size, list(islice(results, stream.groups)))

    def _batch(self, stream: Stream, group: int, size: int) -> Batch:
        seed = np.random.SeedSequence(self._seed, spawn_key=(stream.number, stream.rounds, group))
        return stream.sampler.batch(size, new_rng(seed), self._stop)

    def _gather(self, tasks: Sequence[Callable[[], T]], deadline: float) -> list[T]:
        """The workers share one queue: a future for each task would cost as much as a small one."""
        waiting, results = deque(enumerate(tasks)), dict[int, T]()

        def work() -> None:
            while True:
                try:
                    place, task = waiting.popleft()
                except IndexError:  # a test for emptiness would race with the other threads
                    return
                results[place] = task()

        pending = {self._pool.submit(work) for _ in tasks[: self._workers]}
        try:
            while pending:
                if self._cancelled.is_set() or time.monotonic() > deadline:
                    raise _TimeIsUp
                done, pending = wait(pending, _POLL_SECONDS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
        finally:
            waiting.clear()
        return [results[place] for place in range(len(tasks))]
