"""The densities at which curves are recorded."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline


class Grid(NamedTuple):
    """Evenly spaced densities from `low` to `top`; a *level* is an index into them.

    Every particle, site or bond carries a *mark*, the density at which it appears. Kernels round
    marks up to levels, so what they count is exact at each density of the grid.
    """

    low: float
    top: float
    steps: int = 1024

    @property
    def densities(self) -> NDArray[np.float64]:
        return np.linspace(self.low, self.top, self.steps + 1)


@inline
def level_of(grid: Grid, mark: float) -> int:
    level = math.ceil((mark - grid.low) * (grid.steps / (grid.top - grid.low)))
    return min(max(level, 0), grid.steps)
