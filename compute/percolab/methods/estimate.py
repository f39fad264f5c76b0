"""The threshold from scaled crossings, at orders that double.

The surface activity X_k counts the particles or sites that the origin's cluster reaches just beyond
its k-th layer; k is the *order*. At the threshold E[X_k] grows as k^θ; below it decays, and above
it grows faster. So the curves k^(−θ) E[X_k] of the orders k/2 and k, against the density, cross
near the threshold. That is the *scaled crossing* of order k, and it is ever more exact as k grows.
Where θ is unknown, three orders eliminate it: E[X_k] E[X_(k/4)] = E[X_(k/2)]².

`crossings.py` finds the crossing of one order, and `finite_size.py` extrapolates them to k = ∞.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from percolab.methods.branching import Branching
from percolab.methods.crossings import MARGIN, end_of_margin, sample_past_crossing
from percolab.methods.finite_size import SizeSeries, SizeStep, describe
from percolab.methods.ranges import Goal, RangeFinder
from percolab.methods.sampling import Run
from percolab.methods.simulate import Boxes
from percolab.results import Estimate, Kind

# By dimension D, for layers that are shells of a ball around an origin on a half-space's wall.
# θ = D − 1 − 2x_s, where x_s is the surface scaling dimension. Doubling k leaves 2^−(1/ν + 1) of
# the crossing's distance from the threshold: 0.30 and 0.23, which are raised here for safety.
SURFACE_EXPONENT = {2: 1 / 3, 3: 0.049}
SURFACE_DECAY = {2: 0.33, 3: 0.27}

# The critical region narrows as k^(−1/ν): to this share for a doubling in the plane, less in space.
_NARROWING = 0.6
# Where sites form long unbranched paths, the first orders may see no branching, and so no crossing.
_ORDERS_TO_TRY = 3


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """What `estimate` samples: a branching process, and how its E[X_k] grows at the threshold.

    The defaults are for a system of which nothing is known. They take E[X_k] to grow no faster
    than k, the crossings to converge a little more slowly than 1/k, and start at the first order
    whose quarter lies beyond the origin's own neighbours.

    Attributes
    ----------
    branching
        The process. `estimate` uses its sampler, at orders up to its `max_order`.
    exponent, known
        θ in E[X_k] ∝ k^θ. If θ is not `known`, give an upper limit.
    decay
        The share of the crossing's distance from the threshold that is left when k doubles. A
        slower decay is noticed, and widens the error.
    first_order
        The orders double from this one. Half of it, or a quarter if θ is unknown, must be whole.
    sheets
        Whether clusters may lie in weakly coupled sheets. The error then allows for a crossover
        from two to three dimensions at orders that were not reached.
    check
        Small boxes in which a rough simulation checks the estimate, or None for no check. If the
        two differ, a finer simulation follows in the model's own `boxes()`.
    """

    branching: Branching
    exponent: float = 1.0
    known: bool = False
    decay: float = 0.55
    first_order: int = 8
    sheets: bool = False
    check: Boxes | None = None

    def _estimates(self, run: Run) -> Iterator[Estimate]:
        """Yield ever better estimates. Slender rods get theirs from shorter ones instead."""
        return refine_estimate(run, self)

    def _size_steps(self, run: Run) -> Iterator[SizeStep]:
        """Yield the crossing of each order. Hard cores sample theirs in another way."""
        return doubling_orders(run, self)


def surface_scaling(branching: Branching, dimension: int, first_order: int) -> Scaling:
    """Return the scaling of ball layers in half-space mode, in two or three dimensions."""
    exponent, decay = SURFACE_EXPONENT[dimension], SURFACE_DECAY[dimension]
    return Scaling(
        branching=branching, exponent=exponent, known=True, decay=decay, first_order=first_order
    )


def refine_estimate(run: Run, scaling: Scaling) -> Iterator[Estimate]:
    """Yield a result without a value, and then ever better ones up to the run's precision."""
    method = "scaled crossings" if scaling.known else "three-order crossings"
    result = partial(Estimate, kind=Kind.ESTIMATE, method=method)
    nothing = result(**describe(None, run.rtol, ""))
    yield nothing
    state = None
    for state in crossing_series(run, scaling).follow(run.rtol):
        yield result(**describe(state, run.rtol, "the order at k ="))
    if state is None:
        note = "the curves do not cross at any order that is within reach"
        yield replace(nothing, note=note, progress=1.0)


def crossing_series(run: Run, scaling: Scaling) -> SizeSeries:
    """Return the series that extrapolates the crossings of growing orders to k = ∞."""
    return SizeSeries(run, scaling._size_steps(run), scaling.decay)


def doubling_orders(run: Run, scaling: Scaling) -> Iterator[SizeStep]:
    """Yield the crossing of each order, as long as there is one.

    Each order needs a range of densities that ends a little past its crossing, by a *margin*. Short
    pilot samples find that range for the first order. For the next, it ends at the last crossing,
    plus the shift that `decay` predicts, plus a margin that narrows with the critical region.
    """
    finder = RangeFinder(run, scaling.branching, Goal(0.0, MARGIN * 2**scaling.exponent))
    order, last_crossing = scaling.first_order, None
    while order <= scaling.branching.max_order:
        if last_crossing is None:
            found = finder.find(order)
            # Over `width`, E[X_k] grows e-fold; the margin takes about a third of that.
            max_density, margin = found.top, found.width / 3
        step = sample_past_crossing(run, scaling, order, max_density, margin)
        order *= 2
        if step is None:
            if last_crossing is None and order < scaling.first_order * 2**_ORDERS_TO_TRY:
                continue
            return
        margin_ends_at = end_of_margin(step.stream, scaling)
        yield step  # which is sampled further before the next order is asked for

        located = step.locate()
        crossing = step.stream.sampler.grid.top if located is None else float(located[0])
        # Noise can put the crossing at the end of its margin, which must not shrink to nothing.
        margin = _NARROWING * max(margin_ends_at - crossing, margin / 3)
        drift = 0.0 if last_crossing is None else scaling.decay * (crossing - last_crossing)
        max_density, last_crossing = crossing + drift + margin, crossing
