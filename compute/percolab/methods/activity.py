"""E[X_k] for a set of orders, sharpened until its roots have the precision asked for."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from percolab.curves import Array, Curve, standard_error
from percolab.kernels.grid import Grid
from percolab.methods.branching import Branching
from percolab.methods.ranges import Goal, RangeFinder, exact_top
from percolab.methods.sampling import Run, Stream
from percolab.methods.zeros import meeting
from percolab.results import NOT_REACHED, Crossing, Kind, Root, SurfaceActivity, Threshold

SAMPLING = "sampling"

# At the maximum density, E[X_k] must reach the first, and the second times E[X_{k/2}]. The root and
# the crossing then lie inside the range in spite of the pilot's noise, which is 7%.
_PAST_ROOT, _PAST_CROSSINGS = 1.15, 1.35
_TRUSTED = 0.1  # below this relative error of E[X_k], its standard error can be trusted


def refine_activity(
    run: Run, branching: Branching, orders: tuple[int, ...], max_activity: float
) -> Iterator[SurfaceActivity]:
    """Sample E[X_k] until every root of E[X_k] = 1 has the run's precision.

    Orders without a formula are sampled in families that share their samples. Pilots find each
    family's maximum density; then the families whose roots fall short get further rounds.

    Parameters
    ----------
    run : Run
        The clock, the threads and the precision.
    branching : Branching
        The model's formulas and sampler.
    orders : tuple of int
        Ascending.
    max_activity : float
        The value of E[X_k] up to which the curves must extend.

    Yields
    ------
    SurfaceActivity
        Ever better results. The first holds the formulas only.
    """
    goal = Goal(max(max_activity, _PAST_ROOT), _PAST_CROSSINGS if len(orders) > 1 else 0.0)
    analysis = _Analysis(branching, orders, goal, run.rtol)
    yield analysis.result()

    finder, widths = RangeFinder(run, branching, goal), {}

    def begin(family: tuple[int, ...], top: float) -> None:
        stream = run.stream(branching.sample(family, Grid(0.0, min(top, branching.limit))))
        run.advance({stream: 1.0})
        run.advance({stream: np.inf})
        analysis.streams[family] = stream

    for family in branching._families([order for order in orders if order not in analysis.exact]):
        found = finder.find(family[-1])
        widths[family] = found.width
        # A crossing with a higher order must lie within the lower one's range too.
        for lower, stream in list(analysis.streams.items()):
            if stream.sampler.grid.top < found.top:
                begin(lower, found.top)
        begin(family, found.top)
        yield analysis.result()

    while wanted := {f: s for f, s in analysis.shortfalls.items() if s > 1}:
        for family in wanted:
            if analysis.misses_root(family):
                begin(family, analysis.streams[family].sampler.grid.top + widths[family] / 3)
        run.advance({analysis.streams[family]: wanted[family] for family in wanted})
        yield analysis.result()


def without_curves(answer: Threshold, orders: tuple[int, ...]) -> SurfaceActivity:
    """Return the result for a system whose E[X_k] are all zero or all infinite."""
    none: dict[str, Any] = {**vars(answer), "value": None, "stderr": None}
    return SurfaceActivity(
        curves={},
        roots=tuple(Root(order=order, **vars(answer)) for order in orders),
        crossings=tuple(Crossing(orders=pair, **none) for pair in pairwise(orders)),
        progress=1.0,
    )


class _Analysis:
    """A reader of curves, roots and crossings from the streams as they stand."""

    def __init__(self, branching: Branching, orders: tuple[int, ...], goal: Goal, rtol: float):
        self.branching, self.orders, self.rtol = branching, orders, rtol
        self.exact = {k: exact for k in orders if (exact := branching.exact(k))}
        self.streams: dict[tuple[int, ...], Stream] = {}
        self.shortfalls: dict[tuple[int, ...], float] = {}
        self._exact_top = max((exact_top(branching, k, goal) for k in self.exact), default=0.0)
        self._curves: dict[int, Curve] = {}

    def result(self) -> SurfaceActivity:
        self._update_curves()
        judged = {order: self._root(order) for order in self.orders}
        self.shortfalls = {family: max(judged[k][1] for k in family) for family in self.streams}
        converged = all(root.converged for root, _ in judged.values())
        return SurfaceActivity(
            curves=dict(sorted(self._curves.items())),
            roots=tuple(root for root, _ in judged.values()),
            crossings=tuple(self._crossing(*pair, converged) for pair in pairwise(self.orders)),
            progress=1 / max(1.0, *(shortfall for _, shortfall in judged.values())),
        )

    def misses_root(self, family: tuple[int, ...]) -> bool:
        """Tell whether the pilot was unlucky, and a curve ends too close to 1 or below it.

        Only an end that is known to within 0.03 is judged; a rougher one gets more samples first.
        """
        if self.streams[family].sampler.grid.top >= self.branching.limit:
            return False
        ends = [(self._curves[k].mean[-1], self._curves[k].stderr[-1]) for k in family]
        return any(0 < error < 0.03 and mean - error < 1.02 for mean, error in ends)

    def _update_curves(self) -> None:
        top = max([self._exact_top, *(stream.sampler.grid.top for stream in self.streams.values())])
        for order, exact in self.exact.items():
            if order not in self._curves or self._curves[order].density[-1] != top:
                self._curves[order] = Curve.from_formula(Grid(0, top).densities, exact.formula)
        for family, stream in self.streams.items():
            self._curves.update({order: stream.curve(row) for row, order in enumerate(family)})

    def _method(self, order: int) -> str:
        return self.exact[order].method if order in self.exact else SAMPLING

    def _root(self, order: int) -> tuple[Root, float]:
        """Return the root, and the factor by which its samples fall short."""
        common: dict[str, Any] = {
            "order": order,
            "kind": self.branching.root_kind(order),
            "method": self._method(order),
        }
        curve, limit = self._curves.get(order), self.branching.limit
        root = root_of(curve, limit, **common) if curve else None
        if curve is None or root is None:
            never = bool(curve and curve.density[-1] >= limit and curve.mean[-1] <= 1)
            note = "the curve stays below 1" if never else NOT_REACHED
            if never and self.branching.beyond_limit:
                note = f"the curve reaches 1 only in {self.branching.beyond_limit}"
            root = Root(value=None, stderr=None, converged=never, note=note, **common)
            return root, 0.0 if never else np.inf

        assert root.value is not None and root.stderr is not None  # noqa: PT018
        noise = np.interp(root.value, curve.density, curve.stderr)
        shortfall = float(max(root.stderr / (self.rtol * root.value), noise / _TRUSTED) ** 2)
        return replace(root, converged=shortfall <= 1), shortfall

    def _crossing(self, low: int, high: int, converged: bool) -> Crossing:
        sampled = low not in self.exact or high not in self.exact
        common: dict[str, Any] = {
            "orders": (low, high),
            "kind": Kind.ESTIMATE,
            "method": SAMPLING if sampled else self._method(high),
            "converged": converged or not sampled,
        }
        lower, upper = self._curves.get(low), self._curves.get(high)
        if lower is None or upper is None:
            return Crossing(value=None, stderr=None, note=NOT_REACHED, **common)
        return crossing_of(lower, upper, self.branching.limit, **common)


def root_of(curve: Curve, limit: float, resolution: float = 0.0, **fields: Any) -> Root | None:
    """Read the root of E[X_k] = 1 from a model's or a snapshot's curve.

    Parameters
    ----------
    curve : Curve
        E[X_k].
    limit : float
        The density up to which a formula is followed.
    resolution : float
        An error of the density that is added in quadrature to the jackknife's.
    **fields
        Those of a `Root` that the curve does not tell.

    Returns
    -------
    Root or None
        None if the curve does not rise through 1.
    """
    root = meeting(curve, Curve.from_formula(curve.density, np.ones_like), limit)
    if root is None:
        return None
    return Root(value=float(root[0]), stderr=math.hypot(standard_error(root), resolution), **fields)


def crossing_of(lower: Curve, upper: Curve, limit: float, **fields: Any) -> Crossing:
    """Read where the curve of a higher order rises through that of a lower one.

    Parameters
    ----------
    lower, upper : Curve
        E[X_k] of the lower and the higher order, from a model or a snapshot.
    limit : float
        The density up to which two formulas are followed.
    **fields
        Those of a `Crossing` that the curves do not tell.

    Returns
    -------
    Crossing
        The density and the activity there, with jackknife errors; or a note that there is none.
    """
    crossing = meeting(upper, lower, limit)
    if crossing is None:
        note = "the curves do not cross"
        if lower.sampled or upper.sampled:
            note += " within their range and errors"
        return Crossing(value=None, stderr=None, note=note, **fields)
    activity = _activity_at(lower, crossing)
    return Crossing(
        value=float(crossing[0]),
        stderr=float(standard_error(crossing)),
        activity=float(activity[0]),
        activity_stderr=float(standard_error(activity)),
        **fields,
    )


def _activity_at(curve: Curve, density: Array) -> Array:
    """Return the jackknife of a curve at a density that is itself a jackknife.

    Each replica is moved along the mean curve's slope, taken over ±1% to smooth out the noise.
    """
    if len(density) == 1:
        return curve._at(density)[:, 0]
    ends = np.minimum(density[0] * np.array([0.99, 1.01]), curve.density[-1])
    slope = np.diff(curve(ends))[0] / (ends[1] - ends[0])
    return curve._at(density[:1])[:, 0] + slope * (density - density[0])
