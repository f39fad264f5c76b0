"""The threshold by direct simulation in periodic boxes of growing size.

At the threshold, the probability that a cluster wraps a large cubic box along one given axis is a
universal number. Each size of box estimates the threshold as the density at which it has that
probability. One sample gives the whole curve, by a Newman–Ziff *sweep*: particles or bonds are
added one at a time, while their clusters are tracked. `finite_size.py` extrapolates over the sizes.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from percolab.curves import Array, Curve, standard_error
from percolab.errors import InputError
from percolab.kernels.grid import Grid
from percolab.kernels.sweep import LARGEST, SUSCEPTIBILITY, WRAPPING
from percolab.methods.finite_size import SizeSeries, SizeStep, describe
from percolab.methods.sampling import GROUPS, Run, Sampler, Stream
from percolab.methods.zeros import rising_zero
from percolab.options import RealList, named
from percolab.results import BoxCurves, Kind, Simulation
from percolab.sample import Sample
from percolab.samplers.conduction import Filling

# 2D: Pinson's exact value, as given by Newman and Ziff. 3D: known from simulation.
CRITICAL_WRAPPING = {2: 0.521058290, 3: 0.2578}
# The share of the finite-size error that is taken to be left when the edge doubles, as for an
# error ∝ L^(−7/4). It is a first guess: a slower decay is noticed, and widens the error.
_DECAY = 0.3
# If clusters may be longer one way, the critical probability is not the one above. The error then
# shrinks only as the width of the transition does, by 2^(−1/ν).
SLOW_DECAY = {2: 0.6, 3: 0.46}

MAX_PARTICLES = 2_500_000
_PILOT_GROUPS = 16
# The factors by which the pilot raises its density, from one below the threshold. A box costs in
# proportion to its density, so these trade the number of tries against the last one's overshoot.
_DENSITY_STEP_FIRST, _DENSITY_STEP = 1.5, 1.4
_NEARLY_SURE = 0.97  # the curves of a box should end where it wraps with about this probability
# At the threshold, Σ s² over the sizes s of all clusters but the largest, its *rivals*, is this
# share of the largest one's squared mean size. It was measured on the square, triangular, cubic,
# fcc and diamond lattices, whose logarithms of it scatter by the tolerance in small boxes.
_CRITICAL_RIVALS, _RIVALS_TOLERANCE = {2: 0.027, 3: 0.12}, 0.15
SIZES = named("sizes", RealList(None, (0, 1e6), most=8, as_set=True))


@dataclass(frozen=True, kw_only=True)
class Boxes:
    """What `simulate` sweeps: periodic boxes of any size. `lattice_boxes` makes one for a graph.

    Attributes
    ----------
    dimension
        2 or 3.
    sampler
        Takes the edge of a box and a grid of densities, and returns the sampler of its sweeps.
    population
        The particles or sites in a box of edge 1, near the threshold.
    smallest, most
        The smallest edge, and the most particles or sites in one box.
    fewest
        The particles or sites in the first default box. A much smaller box drifts irregularly.
    unit
        That of the edges, for messages.
    start, limit
        A density below the threshold, and the largest density.
    decay
        The share of the finite-size error that is left when the edge doubles.
    starts_below
        Whether the smallest box is so costly that a half and a quarter of it should show the drift.
    structure
        The size of the system's cell or of its largest particles, if smaller boxes or elongated
        clusters may mislead; the error then allows for both. Otherwise 0.
    sample
        Takes about how many particles or sites, a maximum density and a generator, and returns one
        box as a `Sample`. None if there is nothing to draw.
    filling
        The boxes that `conductivity` solves, which `lattice_boxes` supplies if the graph has
        positions. None if there are none.
    """

    dimension: int
    sampler: Callable[[float, Grid], Sampler]
    population: float
    smallest: float
    unit: str
    start: float
    limit: float = math.inf
    most: int = MAX_PARTICLES
    fewest: int = 250
    decay: float = _DECAY
    starts_below: bool = False
    structure: float = 0.0
    sample: Callable[[int, float, np.random.Generator], Sample] | None = None
    filling: Filling | None = None

    @property
    def largest(self) -> float:
        """The largest edge at which a box holds no more than `most`."""
        return math.floor((self.most / self.population) ** (1 / self.dimension))

    def _small(self, most: int) -> "Boxes | None":
        """Limit the boxes to about so many particles or sites, but leave room for three sizes."""
        least = self.population * (1.5 * self.smallest + 1) ** self.dimension
        small = replace(self, most=min(max(most, math.ceil(least)), self.most))
        return small if small.largest >= small.smallest else None

    def _size_steps(self, run: Run, sizes: tuple[float, ...], groups: int) -> Iterator[SizeStep]:
        """Yield the threshold of each box. Hard cores sample theirs in another way."""
        return _growing_boxes(run, self, sizes, groups)

    def checked(self, wanted: Iterable[float] | None) -> tuple[float, ...]:
        """Return the `wanted` edges in ascending order, or doubling ones for None.

        Raises `InputError` for boxes that are too small, too large or too alike.
        """
        if self.largest < self.smallest:
            raise InputError(
                f"the smallest box for these particles, {self.smallest:g} {self.unit}, would hold "
                f"more than the limit of {self.most:,}; "
                "the estimate from surface activity still works"
            )
        if wanted is None:
            first = math.ceil((self.fewest / self.population) ** (1 / self.dimension))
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
    run: Run,
    boxes: Boxes,
    sizes: Iterable[float] | None,
    rtol: float | None = None,
    groups: int = GROUPS,
) -> Iterator[Simulation]:
    """Yield ever better thresholds, until they reach `rtol` or else the run's precision."""
    rtol = rtol or run.rtol
    sampled = boxes._size_steps(run, boxes.checked(sizes), groups)
    result = partial(
        Simulation,
        kind=Kind.SIMULATION,
        method="wrapping in periodic boxes",
        size_unit=boxes.unit,
        critical_wrapping=CRITICAL_WRAPPING[boxes.dimension],
    )
    nothing, state = result(**describe(None, rtol, "")), None
    yield nothing
    for state in SizeSeries(run, sampled, boxes.decay, eager=sizes is not None).follow(rtol):
        curves = tuple(
            BoxCurves(step.size, step.stream.curve(WRAPPING), step.stream.curve(LARGEST))
            for step in state.sampled
        )
        yield result(boxes=curves, **describe(state, rtol, "the box at a size of"))
    if state is None:
        yield replace(nothing, note="the smallest box seldom wraps at any density", progress=1.0)


def _growing_boxes(
    run: Run, boxes: Boxes, sizes: tuple[float, ...], groups: int
) -> Iterator[SizeStep]:
    """Sample each box up to about the density at which it nearly always wraps.

    A pilot stream finds that density for the first box, and each box predicts it for the next. The
    prediction stands if the box wraps there with the critical probability plus 0.3, as `_doubt`
    needs. The boxes end at one that stays below the critical probability up to the largest density.
    """
    top = _DENSITY_STEP_FIRST * boxes.start
    stream = _sample_until_wrapping(run, boxes, sizes[0], top, _NEARLY_SURE, _PILOT_GROUPS)
    critical = CRITICAL_WRAPPING[boxes.dimension]
    for before, size in pairwise((sizes[0], *sizes)):
        wrapping = stream.curve(WRAPPING)
        middle, end = _density_at(wrapping, critical), _density_at(wrapping, _NEARLY_SURE)
        # The transition narrows as L^(−1/ν). The plane's 1/ν = 3/4 leaves room to spare in space.
        # The last per cent is for the noise in `middle`.
        top = 1.01 * (middle + (end - middle) * (before / size) ** 0.75)
        stream = _sample_until_wrapping(run, boxes, size, top, critical + 0.3, groups)
        if stream.curve(WRAPPING).mean[-1] <= critical:
            return
        locate = partial(_critical, stream, boxes.dimension)
        yield SizeStep(size, stream, locate, hidden_drift=partial(_doubt, stream, boxes, size))


def _sample_until_wrapping(
    run: Run, boxes: Boxes, size: float, top: float, probability: float, groups: int
) -> Stream:
    """Raise the maximum density until the box wraps there with this probability, or no more."""
    while True:
        top = min(top, boxes.limit)
        stream = run.stream(boxes.sampler(size, Grid(0.0, top)), groups)
        run.advance({stream: 1.0})
        if probability == _NEARLY_SURE and stream.curve(WRAPPING).mean[-1] > 0.9:
            run.advance({stream: 4.0})  # so few samples do not yet show where the curve ends
        if stream.curve(WRAPPING).mean[-1] >= probability or top == boxes.limit:
            return stream
        top *= _DENSITY_STEP


def _density_at(wrapping: Curve, probability: float) -> float:
    """Return the last density at which the box wraps with less than this probability."""
    return float(wrapping.density[(wrapping.mean < probability).sum() - 1])


def _doubt(stream: Stream, boxes: Boxes, size: float, threshold: Array) -> float:
    """Return how far the threshold may lie from this box's, if the system is uneven.

    The critical wrapping probability holds for a box that is much larger than the `structure`, and
    whose clusters spread alike in all directions. If they lie in weakly coupled sheets or strands,
    the largest has many rivals, and several sizes can agree on a wrong value. Such a box locates
    the threshold only within the width of its transition, over which the wrapping curve rises.
    """
    if not boxes.structure:
        return 0.0
    critical = CRITICAL_WRAPPING[boxes.dimension]
    width = 1.5 * (_density_at(stream.curve(WRAPPING), critical + 0.3) - float(threshold[0]))
    if size < 3 * boxes.structure:
        return width
    if not stream.sampler.sites:  # a box of particles has the shape of their clusters
        return 0.0
    largest, others = (stream.curve(row)._at(threshold[:1]) for row in (LARGEST, SUSCEPTIBILITY))
    rivals = others[:, 0] / (stream.sampler.sites * largest[:, 0] ** 2)
    excess = np.log(np.maximum(rivals, 1e-9) / _CRITICAL_RIVALS[boxes.dimension])
    unevenness = abs(excess[0]) - 2 * standard_error(excess) - _RIVALS_TOLERANCE
    return width * float(np.clip(unevenness, 0, 1))


def wrapping_gap(stream: Stream, dimension: int) -> Array:
    """Return the wrapping probability less its critical value, which is zero at the threshold.

    The shape is (1 + groups, densities): all samples, and then the jackknife replicas.
    """
    return stream.curve(WRAPPING)._jackknife - CRITICAL_WRAPPING[dimension]


def _critical(stream: Stream, dimension: int) -> Array | None:
    return rising_zero(stream.sampler.grid.densities, wrapping_gap(stream, dimension))
