"""Turn a kernel that grows clusters into a sampler of E[X_k]."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from percolab.curves import Array
from percolab.errors import TooLarge
from percolab.kernels.cluster import FULL
from percolab.kernels.grid import Grid
from percolab.kernels.rng import Rng
from percolab.methods.sampling import Sampler, Stop

MAX_CLUSTER = 2**20
_SMALL_CLUSTER = 2**10  # a thread's work space starts at this size
_KEPT_CLUSTER = 2**16  # and grows up to this; a larger one is borrowed


class _LargeSpaces:
    """A pool that lends two large work spaces at a time, so that memory is bounded.

    Touching fresh memory takes longer than growing a cluster in it. So the spaces stay with the
    sampler that used them last, for as long as that exists.
    """

    def __init__(self) -> None:
        self._free_slots, self._lock = threading.Semaphore(2), threading.Lock()
        self._kept: WeakKeyDictionary[Callable[[], Any], list[Any]] = WeakKeyDictionary()

    @contextmanager
    def borrow(self, build: Callable[[], Any]) -> Iterator[Any]:
        with self._free_slots:
            with self._lock:
                spaces = self._kept.get(build, [])
                self._kept = WeakKeyDictionary({build: spaces})
                space = spaces.pop() if spaces else None
            space = space or build()
            yield space
            spaces.append(space)


_large_spaces = _LargeSpaces()


def cluster_sampler(
    grow: Callable[..., int], orders: tuple[int, ...], grid: Grid, new_scratch: Callable[[int], Any]
) -> Sampler:
    """Make a sampler of E[X_k] from a kernel that grows clusters.

    A batch that outgrows its work space is repeated in a larger one with the same random numbers,
    so large clusters are not lost and the size of the space changes no result.

    Parameters
    ----------
    grow
        ``grow(orders, grid, scratch, samples, rng, stop, increments)`` adds the increments of X_k
        by order and level. It returns its work, or `FULL`.
    orders : tuple of int
        Ascending.
    grid : Grid
        The densities.
    new_scratch
        Makes a work space for a cluster of so many particles.

    Returns
    -------
    Sampler
        Its sums have one row for each order.
    """
    own, order_array = threading.local(), np.array(orders, np.int64)
    builders = [partial(new_scratch, size) for size in (MAX_CLUSTER // 4, MAX_CLUSTER)]
    outgrown: set[Callable[[], Any]] = set()

    def attempt(scratch: Any, samples: int, rng: Rng, stop: Stop) -> tuple[Array, int]:
        increments = np.zeros((len(orders), grid.steps + 1))
        work = grow(order_array, grid, scratch, samples, rng.copy(), stop, increments)
        return increments.cumsum(axis=1), work

    def batch(samples: int, rng: Rng, stop: Stop) -> tuple[Array, int]:
        if not hasattr(own, "scratch"):
            own.capacity, own.scratch = _SMALL_CLUSTER, new_scratch(_SMALL_CLUSTER)
        sums, work = attempt(own.scratch, samples, rng, stop)
        while work == FULL and own.capacity < _KEPT_CLUSTER:
            own.capacity *= 4
            own.scratch = new_scratch(own.capacity)
            sums, work = attempt(own.scratch, samples, rng, stop)
        for build in builders:
            if work == FULL and (build not in outgrown or build is builders[-1]):
                with _large_spaces.borrow(build) as scratch:
                    sums, work = attempt(scratch, samples, rng, stop)
                if work == FULL:
                    outgrown.add(build)
        if work == FULL:
            raise TooLarge(
                f"at order {orders[-1]} and density {grid.top:.4g} a cluster outgrew the limit of "
                f"{MAX_CLUSTER:,} particles with 4 contacts each; ask for a lower order or density"
            )
        return sums, work

    return Sampler(grid, batch)
