"""The threshold by direct simulation in periodic boxes of growing size.

At the threshold, the probability that a cluster wraps a large cubic box along one given axis is a
universal number. Each box estimates the threshold as the density at which it has that probability.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError
from percolab.kernels.grid import Grid
from percolab.kernels.sweep import LARGEST, WRAPPING
from percolab.methods.finite_size import SizeSeries, SizeStep, describe
from percolab.methods.sampling import Run, Sampler, Stream
from percolab.methods.zeros import rising_zero
from percolab.options import RealList, named
from percolab.results import BoxCurves, Kind, Simulation
from percolab.sample import Sample

# 2D: Pinson's exact value, as given by Newman and Ziff. 3D: known from simulation.
CRITICAL_WRAPPING = {2: 0.521058290, 3: 0.2578}
_DECAY = 0.3  # what is left of the finite-size error when the box doubles
# The same, 2^(−1/ν), where clusters may be longer one way: the critical value is then another.
SLOW_DECAY = {2: 0.6, 3: 0.46}

MAX_PARTICLES = 2_500_000
_FIRST_PARTICLES = 250
_NEARLY_SURE = 0.97
SIZES = named("sizes", RealList(None, (0, 1e6), most=8, as_set=True))


@dataclass(frozen=True, kw_only=True)
class Boxes:
    """How a model fills periodic boxes; see `lattice_boxes`."""

    dimension: int
    sampler: Callable[[float, Grid], Sampler]  # by the size of the box
    population: float  # particles or sites in a box of size 1, near the threshold
    smallest: float
    unit: str  # of the sizes, for messages
    start: float  # a density below the threshold
    limit: float = math.inf
    most: int = MAX_PARTICLES  # in one box
    decay: float = _DECAY
    # Where the smallest box is costly, boxes of a half and a quarter of it show the drift.
    starts_below: bool = False
    # One box, by about how many particles or sites it holds, and its top density.
    sample: Callable[[int, float, np.random.Generator], Sample] | None = None

    @property
    def largest(self) -> float:
        return math.floor((self.most / self.population) ** (1 / self.dimension))

    def checked(self, wanted: Iterable[float] | None) -> tuple[float, ...]:
        """The user's sizes, or else doubling ones."""
        if self.largest < self.smallest:
            raise InputError(
                f"the smallest box for these particles, {self.smallest:g} {self.unit}, would hold "
                f"more than the limit of {self.most:,}; use estimate instead"
            )
        if wanted is None:
            first = math.ceil((_FIRST_PARTICLES / self.population) ** (1 / self.dimension))
            least = self.smallest / 4 if self.starts_below else self.smallest
            return self._doubling(min(max(first, least), self.largest))
        sizes = SIZES.check(wanted)
        if sizes[0] < self.smallest:
            raise InputError(
                f"a box of {sizes[0]:g} is too small; the minimum is {self.smallest:g} {self.unit}"
            )
        if sizes[-1] > self.largest:
            raise InputError(
                f"a box of {sizes[-1]:g} would hold more than {self.most:,} particles; "
                f"the maximum is {self.largest:g} {self.unit}"
            )
        if len(sizes) < 2:
            raise InputError("sizes must name 2 to 8 boxes: one cannot show the finite-size error")
        if any(larger < 1.2 * smaller for smaller, larger in pairwise(sizes)):
            raise InputError("each of the sizes must be at least 1.2 times the one before")
        return sizes

    def _doubling(self, first: float) -> tuple[float, ...]:
        # Where there is no room for three doubling sizes, the steps are smaller.
        ratio = min(2.0, math.sqrt(self.largest / first))
        count = 1 + int(math.log(self.largest / first, ratio) + 1e-9) if ratio > 1.15 else 1
        return tuple(first * ratio**power for power in range(count))


def refine_simulation(
    run: Run, boxes: Boxes, sizes: Iterable[float] | None, steps: Iterator[SizeStep] | None = None
) -> Iterator[Simulation]:
    """`steps` are for a model that samples its boxes in its own way."""
    sampled = steps or _size_steps(run, boxes, boxes.checked(sizes))
    result = partial(
        Simulation,
        kind=Kind.SIMULATION,
        method="wrapping in periodic boxes",
        size_unit=boxes.unit,
        critical_wrapping=CRITICAL_WRAPPING[boxes.dimension],
    )
    yield result(**describe(None, run.rtol, ""))
    for state in SizeSeries(run, sampled, boxes.decay, eager=sizes is not None).follow(run.rtol):
        curves = tuple(
            BoxCurves(step.size, step.stream.curve(WRAPPING), step.stream.curve(LARGEST))
            for step in state.sampled
        )
        yield result(boxes=curves, **describe(state, run.rtol, "the box at a size of"))


def _size_steps(run: Run, boxes: Boxes, sizes: tuple[float, ...]) -> Iterator[SizeStep]:
    top = min(1.5 * boxes.start, boxes.limit)
    while True:
        stream = run.stream(boxes.sampler(sizes[0], Grid(0.0, top)), groups=16)
        run.advance({stream: 1.0})
        run.advance({stream: 4.0})
        if stream.curve(WRAPPING).mean[-1] >= _NEARLY_SURE or top == boxes.limit:
            break
        top = min(1.4 * top, boxes.limit)

    for size in sizes:
        # A larger box has a sharper step, so it needs no more range than the one before.
        wrapping = stream.curve(WRAPPING)
        top = float(wrapping.density[(wrapping.mean < _NEARLY_SURE).sum() - 1] * 1.02)
        stream = run.stream(boxes.sampler(size, Grid(0.0, min(top, boxes.limit))))
        yield SizeStep(size, stream, partial(_critical, stream, boxes.dimension))


def wrapping_gap(stream: Stream, dimension: int) -> Array:
    """What rises through zero at the threshold."""
    return stream.curve(WRAPPING)._jackknife - CRITICAL_WRAPPING[dimension]


def _critical(stream: Stream, dimension: int) -> Array | None:
    return rising_zero(stream.sampler.grid.densities, wrapping_gap(stream, dimension))
