"""A sampler of E[X_k] from a function that uses NumPy alone."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from percolab.curves import Array
from percolab.kernels.grid import Grid
from percolab.kernels.rng import Rng
from percolab.methods.sampling import Sampler, Stop

Draw = Callable[[np.random.Generator, int, tuple[int, ...], float], Iterable[ArrayLike]]

_AT_ONCE = 256  # samples; bounds the memory, and the wait for a run to stop


def numpy_sampler(draw: Draw) -> Callable[[tuple[int, ...], Grid], Sampler]:
    """Make the `sampler` of a `Branching` from a function that grows clusters with NumPy.

    Parameters
    ----------
    draw
        ``draw(rng, samples, orders, top)`` gives one array, of any shape, for each of the ascending
        `orders`. It holds, for every node that X_k counts in any of the `samples`, the density from
        which it counts. Values above the maximum density `top` are ignored, so `draw` need not grow
        a cluster further than that.

    Returns
    -------
    callable
        What `Branching` takes as its `sampler`.
    """

    def sampler(orders: tuple[int, ...], grid: Grid) -> Sampler:
        def batch(samples: int, state: Rng, stop: Stop) -> tuple[Array, int]:
            rng, work = np.random.default_rng(state), 0
            sums = np.zeros((len(orders), grid.steps + 1))
            for done in range(0, samples, _AT_ONCE):
                if stop[0]:
                    break
                drawn = draw(rng, min(samples - done, _AT_ONCE), orders, grid.top)
                for row, joins in zip(sums, drawn, strict=True):
                    ordered = np.sort(joins, axis=None)
                    row += np.searchsorted(ordered, grid.densities, side="right")
                    work += ordered.size * (1 + orders[-1] // 16)
            return sums, work

        return Sampler(grid, batch)

    return sampler
