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
from percolab.methods.finite_size import SizeStep, describe, follow_sizes
from percolab.methods.ranges import Goal, RangeFinder
from percolab.methods.sampling import Run, Stream
from percolab.methods.zeros import contrast, rising_zero
from percolab.results import Estimate, Kind

# θ = D − 1 − 2x_s for ball layers in half-space mode, x_s being the surface scaling dimension.
SURFACE_EXPONENT = {2: 1 / 3, 3: 0.049}
# What is left of the drift when k doubles: 2^−(1/ν + 1), rounded up.
SURFACE_DECAY = {2: 0.33, 3: 0.27}

_TRUSTED = 0.05
_MARGIN = 1.2  # how far past the crossing the curves are followed, as a ratio of activities


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """How `estimate` follows a `branching` process to high orders, doubling from `first_order`.

    At the threshold E[X_k] grows as k^`exponent`; unless that is `known`, give an upper limit.
    `decay` is what is left of the crossing's drift when k doubles. A slower decay is noticed, and
    widens the error.
    """

    branching: Branching
    exponent: float = 1.0
    known: bool = False
    decay: float = 0.55
    first_order: int = 8


def surface_scaling(branching: Branching, dimension: int, first_order: int) -> Scaling:
    """For ball layers in half-space mode, in two or three dimensions."""
    exponent, decay = SURFACE_EXPONENT[dimension], SURFACE_DECAY[dimension]
    return Scaling(
        branching=branching, exponent=exponent, known=True, decay=decay, first_order=first_order
    )


def refine_estimate(run: Run, scaling: Scaling) -> Iterator[Estimate]:
    method = "scaled crossings" if scaling.known else "three-order crossings"
    result = partial(Estimate, kind=Kind.ESTIMATE, method=method)
    nothing = result(**describe(None, run.rtol, ""))
    yield nothing
    state = None
    for state in follow_sizes(run, _size_steps(run, scaling), scaling.decay):
        yield result(**describe(state, run.rtol, "the order at k ="))
    if state is None:
        yield replace(nothing, note="the scaled curves do not cross")


def _size_steps(run: Run, scaling: Scaling) -> Iterator[SizeStep]:
    branching, order = scaling.branching, scaling.first_order
    finder = RangeFinder(run, branching, Goal(0.0, _MARGIN * 2**scaling.exponent))
    while order <= branching.max_order:
        orders = (order // 2, order) if scaling.known else (order // 4, order // 2, order)
        found = finder.find(order)
        top = found.top
        while True:
            stream = run.stream(branching.sample(orders, Grid(0.0, top)))
            while (shortfall := _sample_shortfall(stream, scaling)) > 1:
                run.advance({stream: shortfall})
            end = _gap(stream, scaling)[:, -1]
            if end[0] > 2 * standard_error(end):
                break
            if top >= branching.limit:
                return
            top = min(top + found.width / 3, branching.limit)
        yield SizeStep(order, stream, partial(_crossing, stream, scaling))
        order *= 2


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


def _gap(stream: Stream, scaling: Scaling) -> Array:
    curves = [stream.curve(row)._jackknife for row in range(stream.sums.shape[1])]
    if scaling.known:
        return contrast(curves[1], 2**scaling.exponent * curves[0])
    return contrast(curves[0] * curves[2], curves[1] ** 2)


def _crossing(stream: Stream, scaling: Scaling) -> Array | None:
    return rising_zero(stream.sampler.grid.densities, _gap(stream, scaling))
