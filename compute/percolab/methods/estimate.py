"""The threshold from scaled crossings.

At the threshold E[X_k] grows as k^θ, so the curves k^(−θ) E[X_k] of the orders k/2 and k cross
there, ever more exactly as k grows. Where θ is unknown, three orders eliminate it:
E[X_k] E[X_(k/4)] = E[X_(k/2)]².
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from percolab.curves import Array, standard_error
from percolab.kernels.grid import Grid
from percolab.methods.branching import Branching
from percolab.methods.finite_size import SizeSeries, SizeStep, describe
from percolab.methods.ranges import Goal, RangeFinder
from percolab.methods.sampling import Run, Sampler, Stream
from percolab.methods.zeros import contrast, rising_zero
from percolab.results import Estimate, Kind

# θ = D − 1 − 2x_s for ball layers in half-space mode, x_s being the surface scaling dimension.
SURFACE_EXPONENT = {2: 1 / 3, 3: 0.049}
# What is left of the drift when k doubles: 2^−(1/ν + 1), rounded up.
SURFACE_DECAY = {2: 0.33, 3: 0.27}

_TRUSTED = 0.14  # below this relative error of E[X_k], its standard error can be trusted
_AMPLE = 0.4  # the shortfall of a stream that has well over the samples needed for that
_ROUGH = 0.25  # below this relative error, it can rule out a range
_MARGIN = 1.2  # how far past the crossing the curves are followed, as a ratio of activities
_PAST = float(contrast(_MARGIN, 1.0))
_NARROWING = 0.6  # what is left of that stretch of density when k doubles, rounded up
# A gap is clearly open once it is this wide, and so many of its standard errors.
_OPEN_GAP, _OPEN_ERRORS = 0.015, 4.0
# The critical window of an order is the change in density that changes the apparent θ by this much.
_WINDOW = 0.4
# A weak coupling q between sheets moves the crossing by q windows, and the threshold by q^(1/γ)
# with the plane's γ = 43/18. The difference is 0.3 at most, which this share covers in two errors.
_HIDDEN_SHARE = 0.15
_TRIES = 3  # orders that may fail to cross before the first that does


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """How `estimate` follows a `branching` process to high orders, doubling from `first_order`.

    At the threshold E[X_k] grows as k^`exponent`; unless that is `known`, give an upper limit.
    `decay` is what is left of the crossing's drift when k doubles. A slower decay is noticed, and
    widens the error. Where clusters may lie in weakly coupled `sheets`, the error allows for a
    crossover that the orders have not reached.
    """

    branching: Branching
    exponent: float = 1.0
    known: bool = False
    decay: float = 0.55
    first_order: int = 8
    sheets: bool = False


def surface_scaling(branching: Branching, dimension: int, first_order: int) -> Scaling:
    """For ball layers in half-space mode, in two or three dimensions."""
    exponent, decay = SURFACE_EXPONENT[dimension], SURFACE_DECAY[dimension]
    return Scaling(
        branching=branching, exponent=exponent, known=True, decay=decay, first_order=first_order
    )


def refine_estimate(
    run: Run, scaling: Scaling, steps: Iterator[SizeStep] | None = None
) -> Iterator[Estimate]:
    """`steps` are for a model that samples its orders in its own way."""
    method = "scaled crossings" if scaling.known else "three-order crossings"
    result = partial(Estimate, kind=Kind.ESTIMATE, method=method)
    nothing = result(**describe(None, run.rtol, ""))
    yield nothing
    state = None
    series = SizeSeries(run, steps, scaling.decay) if steps else crossing_series(run, scaling)
    for state in series.follow(run.rtol):
        yield result(**describe(state, run.rtol, "the order at k ="))
    if state is None:
        note = "the curves do not cross at any order that is within reach"
        yield replace(nothing, note=note, progress=1.0)


def crossing_series(run: Run, scaling: Scaling) -> SizeSeries:
    return SizeSeries(run, _size_steps(run, scaling), scaling.decay)


def _size_steps(run: Run, scaling: Scaling) -> Iterator[SizeStep]:
    """Pilot runs find the range of the first order. Each order then predicts that of the next."""
    finder = RangeFinder(run, scaling.branching, Goal(0.0, _MARGIN * 2**scaling.exponent))
    order, before = scaling.first_order, None
    while order <= scaling.branching.max_order:
        if before is None:
            found = finder.find(order)
            top, stretch = found.top, found.width / 3
        stream = _sample_past_crossing(run, scaling, order, top, stretch)
        if stream is None:
            order *= 2
            if before is None and order < scaling.first_order * 2**_TRIES:
                continue
            return
        reach = _end_of_margin(stream, scaling)
        narrow = partial(_narrow, stream, scaling, order)
        hidden = partial(_hidden_crossover, stream, scaling)
        yield SizeStep(order, stream, partial(_crossing, stream, scaling), narrow, hidden)

        place = _crossing(stream, scaling)
        crossing = stream.sampler.grid.top if place is None else float(place[0])
        stretch = _NARROWING * max(reach - crossing, stretch / 3)
        trend = 0.0 if before is None else scaling.decay * (crossing - before)
        order, top, before = 2 * order, crossing + trend + stretch, crossing


def _sample_past_crossing(
    run: Run, scaling: Scaling, order: int, top: float, stretch: float
) -> Stream | None:
    """Move the top until it lies past the crossing, but not so far that clusters grow costly."""
    limit, moved = scaling.branching.limit, False
    while True:
        top = min(top, limit)
        stream = run.stream(_sampler(scaling, order, Grid(0.0, top)))
        while True:
            shortfall = _sample_shortfall(stream, scaling)
            run.advance({stream: min(max(shortfall, 1.5), 4.0)})
            highest = stream.curve(-1)
            if not highest.stderr[-1] < _ROUGH * highest.mean[-1]:
                continue
            growth, growth_error = _at_top(_growth(stream, scaling))
            gap, gap_error = _at_top(scaled_gap(stream, scaling))
            if not moved and growth - growth_error > 2 * _PAST:
                top = _end_of_margin(stream, scaling)
                break
            crosses = gap > 2 * gap_error and _crossing(stream, scaling) is not None
            if crosses and _sample_shortfall(stream, scaling) <= 1:
                return stream
            too_low = growth + growth_error < _PAST / 2 or gap_error < _PAST / 12
            if not crosses and (too_low or (top < limit and _is_ample(stream, scaling, run.rtol))):
                if top >= limit:
                    return None
                top += stretch * min(max(1 - growth / _PAST, 0.5), 2.0)
                break
        moved = True


def _sampler(scaling: Scaling, order: int, grid: Grid) -> Sampler:
    orders = (order // 2, order) if scaling.known else (order // 4, order // 2, order)
    return scaling.branching.sample(orders, grid)


def _narrow(stream: Stream, scaling: Scaling, order: int) -> None:
    """Clusters grow fast above the crossing. So end the range where the gap is clearly open."""
    gap, densities = scaled_gap(stream, scaling), stream.sampler.grid.densities
    needed = np.maximum(_OPEN_GAP, _OPEN_ERRORS * standard_error(gap))
    if gap[0, -1] > 1.3 * needed[-1]:  # a new sampler must be worth its making
        steps = int(np.flatnonzero(gap[0] < needed)[-1]) + 1
        stream.narrow(_sampler(scaling, order, Grid(0.0, float(densities[steps]), steps)))


def _hidden_crossover(stream: Stream, scaling: Scaling, crossing: Array) -> float:
    """Return the drift that a crossover from sheets to space may bring at higher orders."""
    if not scaling.sheets:
        return 0.0
    densities, growth = stream.sampler.grid.densities, _growth(stream, scaling)[0]
    one_window_down = np.interp(crossing[0], densities, growth) - contrast(2**_WINDOW, 1.0)
    below = densities[(growth < one_window_down) & (densities < crossing[0])]
    return _HIDDEN_SHARE * float(crossing[0] - below.max(initial=0.0))


def _is_ample(stream: Stream, scaling: Scaling, rtol: float) -> bool:
    """Whether more samples would only serve to tell the crossing from a top just past it.

    A new stream with a higher top does that for less.
    """
    place = _crossing(stream, scaling)
    precise = place is not None and standard_error(place) < rtol * place[0] / 2
    return bool(precise and _sample_shortfall(stream, scaling) < _AMPLE)


def _at_top(jackknife: Array) -> tuple[float, float]:
    return float(jackknife[0, -1]), float(standard_error(jackknife[:, -1]))


def _end_of_margin(stream: Stream, scaling: Scaling) -> float:
    """The density from which the growth exceeds the margin, or else the top."""
    within = np.flatnonzero(_growth(stream, scaling)[0] < _PAST)
    return float(stream.sampler.grid.densities[within[-1]])


def _sample_shortfall(stream: Stream, scaling: Scaling) -> float:
    """By what factor the samples are too few for their standard errors to be believed.

    X_k comes from rare large clusters, and a run that has seen few of them underrates its error.
    """
    if not stream.samples:
        return math.inf
    curve, place = stream.curve(-1), _crossing(stream, scaling)
    where = -1 if place is None else np.searchsorted(curve.density, place[0])
    mean, error = curve.mean[where], curve.stderr[where]
    return float((error / mean / _TRUSTED) ** 2) if mean else math.inf


def _growth(stream: Stream, scaling: Scaling) -> Array:
    """By how much the highest order outgrows the one before, beyond the power law."""
    lower, upper = stream.curve(-2)._jackknife, stream.curve(-1)._jackknife
    return contrast(upper, 2**scaling.exponent * lower)


def scaled_gap(stream: Stream, scaling: Scaling) -> Array:
    """What rises through zero at the threshold."""
    if scaling.known:
        return _growth(stream, scaling)
    low, middle, high = (stream.curve(row)._jackknife for row in range(3))
    return contrast(low * high, middle**2)


def _crossing(stream: Stream, scaling: Scaling) -> Array | None:
    return rising_zero(stream.sampler.grid.densities, scaled_gap(stream, scaling))
