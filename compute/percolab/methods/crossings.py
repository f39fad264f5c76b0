"""The scaled crossing of one order k: where it lies, and how far up in density to sample for it.

A *stream* accumulates samples on one grid of densities, from 0 to a maximum density. Here its rows
are the curves E[X_(k/2)] and E[X_k], with E[X_(k/4)] before them if the exponent θ is unknown. The
maximum density must lie past the crossing, or there is none to see. But it must not lie far past,
since clusters above the threshold fill all k layers, which is slow.
"""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from percolab.curves import Array, standard_error
from percolab.kernels.grid import Grid
from percolab.methods.finite_size import SizeStep
from percolab.methods.sampling import Run, Sampler, Stream
from percolab.methods.zeros import contrast, rising_zero

if TYPE_CHECKING:
    from percolab.methods.estimate import Scaling

# The range should end where E[X_k] is this factor above the power law's 2^θ E[X_(k/2)]. That is
# enough for few samples to show the crossing, and clusters there are not much larger than at it.
MARGIN = 1.2
_AT_MARGIN = float(contrast(MARGIN, 1.0))  # the same, as a value of `_excess_growth`

# X_k comes from rare large clusters, and a stream that has seen few of them underrates its error.
# As 1/√n, these relative errors of E[X_k] stand for about 50 and 16 such clusters. The first is
# enough to trust the error of a crossing, and the second to rule out a range.
_TRUSTED_ERROR, _ROUGH_ERROR = 0.14, 0.25

# The *critical window* of an order is the change in density that changes the apparent θ by this.
_WINDOW = 0.4
# In a stack of sheets, a weak coupling q between them moves the crossing by q windows, but the
# threshold by q^(1/γ), with the plane's γ = 43/18. The difference peaks at about 0.3 windows. Half
# of that is counted as an error, so that two errors cover it.
_HIDDEN_SHARE = 0.15

# When the maximum density is lowered, a and b of `scaled_gap` must still differ there by so many
# standard errors, so that the crossing stays below it; and by this share, to measure the slope.
_KEPT_ERRORS, _KEPT_APART = 4, 0.03


def scaled_gap(stream: Stream, scaling: "Scaling") -> Array:
    """Compare E[X_k] at successive orders; the result rises through zero at the threshold.

    There E[X_k] ∝ k^θ. With θ known, a = E[X_k] and b = 2^θ E[X_(k/2)]. Otherwise
    a = E[X_k] E[X_(k/4)] and b = E[X_(k/2)]², in which θ cancels.

    Returns
    -------
    array of shape (1 + groups, densities)
        (a − b) / (a + b). Row 0 uses all samples; the others are jackknife replicas.
    """
    if scaling.known:
        return _excess_growth(stream, scaling)
    low, middle, high = (stream.curve(row)._jackknife for row in range(3))
    return contrast(low * high, middle**2)


def _excess_growth(stream: Stream, scaling: "Scaling") -> Array:
    """Return (a − b) / (a + b) for a = E[X_k] and b = 2^θ E[X_(k/2)]; θ may be an upper limit."""
    lower, upper = stream.curve(-2)._jackknife, stream.curve(-1)._jackknife
    return contrast(upper, 2**scaling.exponent * lower)


def crossing(stream: Stream, scaling: "Scaling") -> Array | None:
    """Return the zero of `scaled_gap`, then its jackknife replicas; or None if none shows."""
    return rising_zero(stream.sampler.grid.densities, scaled_gap(stream, scaling))


def end_of_margin(stream: Stream, scaling: "Scaling") -> float:
    """Return the last density of the range at which E[X_k] is within `MARGIN` of the power law."""
    within = np.flatnonzero(_excess_growth(stream, scaling)[0] < _AT_MARGIN)
    return float(stream.sampler.grid.densities[within[-1]])


def sample_past_crossing(
    run: Run, scaling: "Scaling", order: int, max_density: float, step: float
) -> SizeStep | None:
    """Sample an order until its crossing can be trusted, and start again if the range is wrong.

    `max_density` is a first guess at the end of the range, and `step` about the distance from the
    crossing to the margin. Returns None if the curves do not cross below the model's limit.
    """
    limit, is_first_guess = scaling.branching.limit, True
    while True:
        max_density = min(max_density, limit)
        stream = run.stream(_sampler(scaling, order, Grid(0.0, max_density)))
        while True:
            # A round multiplies the samples by 4 at most, so that a wrong range is left early.
            run.advance({stream: min(max(_sample_shortfall(stream, scaling), 1.5), 4.0)})
            highest = stream.curve(-1)
            if not highest.stderr[-1] < _ROUGH_ERROR * highest.mean[-1]:
                continue
            growth, growth_error = _at_end(_excess_growth(stream, scaling))
            gap, gap_error = _at_end(scaled_gap(stream, scaling))

            # Only a first guess is lowered. After that the range only grows, so the search ends.
            is_far_too_wide = growth - growth_error > 2 * _AT_MARGIN
            if is_first_guess and is_far_too_wide:
                max_density = end_of_margin(stream, scaling)
                break

            has_crossed = gap > 2 * gap_error and crossing(stream, scaling) is not None
            if has_crossed:
                if _sample_shortfall(stream, scaling) <= 1:
                    return _as_size_step(stream, scaling, order)
                continue

            is_short_of_margin = growth + growth_error < _AT_MARGIN / 2
            # With so small an error, a gap of a sixth of the margin would have shown by now.
            would_have_shown = gap_error < _AT_MARGIN / 12
            can_widen = max_density < limit
            ends_at_crossing = can_widen and _is_precise_already(stream, scaling, run.rtol)
            if is_short_of_margin or would_have_shown or ends_at_crossing:
                if not can_widen:
                    return None
                # The growth is about linear in the density; noise must not make the step extreme.
                max_density += step * min(max(1 - growth / _AT_MARGIN, 0.5), 2.0)
                break
        is_first_guess = False


def _as_size_step(stream: Stream, scaling: "Scaling", order: int) -> SizeStep:
    locate, narrow = partial(crossing, stream, scaling), partial(_narrow, stream, scaling, order)
    return SizeStep(order, stream, locate, narrow, partial(_hidden_crossover, stream, scaling))


def _sampler(scaling: "Scaling", order: int, grid: Grid) -> Sampler:
    orders = (order // 2, order) if scaling.known else (order // 4, order // 2, order)
    return scaling.branching.sample(orders, grid)


def _at_end(jackknife: Array) -> tuple[float, float]:
    """Return the value at the maximum density, and its standard error."""
    return float(jackknife[0, -1]), float(standard_error(jackknife[:, -1]))


def _sample_shortfall(stream: Stream, scaling: "Scaling") -> float:
    """Return the factor by which the samples are too few for their errors to be trusted."""
    if not stream.samples:
        return math.inf
    curve, found = stream.curve(-1), crossing(stream, scaling)
    level = -1 if found is None else np.searchsorted(curve.density, found[0])
    mean, error = curve.mean[level], curve.stderr[level]
    return float((error / mean / _TRUSTED_ERROR) ** 2) if mean else math.inf


def _is_precise_already(stream: Stream, scaling: "Scaling", rtol: float) -> bool:
    """Tell whether more samples would only serve to tell the crossing from the end of the range.

    That is so once the crossing is twice as precise as asked for, from 2.5 times the samples that
    trust requires. A new stream with a wider range then costs less.
    """
    found = crossing(stream, scaling)
    is_precise = found is not None and standard_error(found) < rtol * found[0] / 2
    return bool(is_precise and _sample_shortfall(stream, scaling) < 0.4)


def _narrow(stream: Stream, scaling: "Scaling", order: int) -> None:
    """Lower the maximum density as the error shrinks, since clusters are largest there."""
    gap, densities = scaled_gap(stream, scaling), stream.sampler.grid.densities
    needed = np.maximum(_KEPT_APART / 2, _KEPT_ERRORS * standard_error(gap))
    if gap[0, -1] > 1.3 * needed[-1]:  # a smaller gain would not pay for the new work space
        steps = int(np.flatnonzero(gap[0] < needed)[-1]) + 1
        stream.narrow(_sampler(scaling, order, Grid(0.0, float(densities[steps]), steps)))


def _hidden_crossover(stream: Stream, scaling: "Scaling", found: Array) -> float:
    """Return how far a crossover from sheets to space may move the crossing at higher orders."""
    if not scaling.sheets:
        return 0.0
    densities, growth = stream.sampler.grid.densities, _excess_growth(stream, scaling)[0]
    one_window_down = np.interp(found[0], densities, growth) - contrast(2**_WINDOW, 1.0)
    below = densities[(growth < one_window_down) & (densities < found[0])]
    return _HIDDEN_SHARE * float(found[0] - below.max(initial=0.0))
