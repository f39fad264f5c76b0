"""The sampler that draws periodic boxes at one density, and solves each for its conductivity."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.grid import Grid
from percolab.kernels.rng import Rng
from percolab.methods.sampling import Batch, Sampler, Stop
from percolab.sample import Sample
from percolab.structure.conductance import conductance

_GROUPS = 8  # the fewest boxes in a round; more would often overshoot the precision
MOST_LOAD = 1_000_000  # particles and contacts in a box, which then takes up to 0.7 GB
_LOAD_AT_ONCE = 4 * MOST_LOAD  # over all threads; keeps memory bounded on any number of processors
_WORK, _OVERHEAD = 8, 20_000  # of a particle or a contact, and of a box, in grown particles

# The entries of what one box yields; σ along each axis follows them.
ONE, SOLVER_ERROR, EXCESS, AXES = 0, 1, slice(2, 4), slice(4, None)


@dataclass(frozen=True)
class Filling:
    """How to fill a periodic box of any size at one density, for `Model.conductivity`.

    Attributes
    ----------
    dimension
        2 or 3.
    draw
        ``draw(edge, density, rng, stop)`` returns a box as a `Sample` whose contacts all exist, and
        its *excess*: the shares by which its numbers of particles and of contacts exceed their
        exact means. Where a mean is not known, that excess is 0.
    census
        ``census(density)`` returns about how many particles or sites, and how many contacts, a box
        of edge 1 holds.
    smallest
        The smallest edge that is large against the particles or the cell.
    body_length
        The mean length from tip to tip; 0 if the particles can have no resistance along the body.
    note
        A remark for each result.
    """

    dimension: int
    draw: Callable[[float, float, np.random.Generator, Stop], tuple[Sample, tuple[float, float]]]
    census: Callable[[float], tuple[float, float]]
    smallest: float
    body_length: float = 0.0
    note: str = ""

    def load(self, edge: float, density: float) -> float:
        """Return about how many particles and contacts a box holds, taken together."""
        return sum(self.census(density)) * edge**self.dimension

    def work(self, edge: float, density: float) -> float:
        """Return about what it takes to draw and solve a box, in the unit of a `Sampler`'s work."""
        return _WORK * self.load(edge, density) + _OVERHEAD


def between_two(pairs: NDArray[np.integer]) -> int:
    """Count the contacts, without those of a particle with its own image, whose mean differs."""
    return int(np.count_nonzero(pairs[:, 0] != pairs[:, 1]))


def conduction_sampler(
    filling: Filling, edge: float, density: float, junction: float, per_length: float, rtol: float
) -> Sampler:
    """Sample boxes of one size at one density.

    Parameters
    ----------
    filling : Filling
    edge, density : float
        Those of the boxes.
    junction, per_length, rtol : float
        As for `conductance`.

    Returns
    -------
    Sampler
        Each box yields a vector z, with the entries `ONE`, `SOLVER_ERROR`, `EXCESS` and `AXES`. The
        rows are those of z zᵀ, flattened, so their sums give all means and covariances.
    """
    fields, load = np.eye(filling.dimension), filling.load(edge, density)
    room = threading.Semaphore(max(int(_LOAD_AT_ONCE / max(load, 1)), 1))

    def one_box(rng: np.random.Generator, stop: Stop) -> list[float]:
        box, excess = filling.draw(edge, density, rng, stop)
        found = conductance(box._graph(), box._bodies(), fields, junction, per_length, rtol, False)
        error = sum(each.error for each in found) / len(found)
        return [1.0, error, *excess, *(each.value for each in found)]

    def batch(samples: int, rng: Rng, stop: Stop) -> Batch:
        generator, rows = np.random.default_rng(rng), np.zeros((samples, AXES.start + len(fields)))
        with room:
            for row in rows:
                if not stop[0]:
                    row[:] = one_box(generator, stop)
        return (rows.T @ rows).reshape(-1, 1), round(samples * filling.work(edge, density))

    return Sampler(Grid(density, density, 0), batch, groups=_GROUPS)
