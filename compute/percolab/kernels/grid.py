"""The densities at which curves are recorded."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline


class Grid(NamedTuple):
    """Evenly spaced densities. A *level* is an index into them.

    Every particle, site or bond carries a *mark*, the density at which it appears. Kernels round
    marks up to levels, so what they count is exact at each density of the grid.

    Attributes
    ----------
    low, top : float
        The minimum and the maximum density.
    steps : int
        The number of intervals; the levels are 0 to `steps`.
    """

    low: float
    top: float
    steps: int = 1024

    @property
    def densities(self) -> NDArray[np.float64]:
        """The density of each level, as an array of shape (steps + 1,)."""
        return np.linspace(self.low, self.top, self.steps + 1)


@inline
def level_of(grid: Grid, mark: float) -> int:
    """Return the first level whose density is at least `mark`, or else the last level."""
    level = math.ceil((mark - grid.low) * (grid.steps / (grid.top - grid.low)))
    return min(max(level, 0), grid.steps)
