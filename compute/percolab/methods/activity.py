"""E[X_k] for a set of orders, sharpened until its roots have the precision asked for."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from percolab.curves import Array, Curve, standard_error
from percolab.kernels.grid import Grid
from percolab.methods.branching import Branching
from percolab.methods.ranges import Goal, RangeFinder, exact_top
from percolab.methods.sampling import Run, Stream
from percolab.methods.zeros import level, meeting
from percolab.results import NOT_REACHED, Crossing, Kind, Root, SurfaceActivity, Threshold

SAMPLING = "sampling"

_PAST_ROOT = 1.15
_PAST_CROSSINGS = 1.35
_TRUSTED = 0.1  # below this relative error of E[X_k], its standard error can be trusted


def refine_activity(
    run: Run, branching: Branching, orders: tuple[int, ...], max_activity: float
) -> Iterator[SurfaceActivity]:
    """Ever better results; the first holds the formulas only."""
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
    """The result for a system whose E[X_k] are all zero or all infinite."""
    none: dict[str, Any] = {**vars(answer), "value": None, "stderr": None}
    return SurfaceActivity(
        curves={},
        roots=tuple(Root(order=order, **vars(answer)) for order in orders),
        crossings=tuple(Crossing(orders=pair, **none) for pair in pairwise(orders)),
        progress=1.0,
    )


class _Analysis:
    """Reads curves, roots and crossings from the streams as they stand."""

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
        """Whether the pilot run was unlucky, and a curve ends too close to 1 or below it."""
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
        """The root, and by what factor its samples fall short."""
        common: dict[str, Any] = {
            "order": order,
            "kind": self.branching.root_kind(order),
            "method": self._method(order),
        }
        curve = self._curves.get(order)
        limit = self.branching.limit
        place = meeting(curve, level(1.0, curve.density), limit) if curve else None
        if curve is None or place is None:
            never = bool(curve and curve.density[-1] >= limit and curve.mean[-1] <= 1)
            note = "the curve stays below 1" if never else NOT_REACHED
            if never and self.branching.beyond_limit:
                note = f"the curve reaches 1 only in {self.branching.beyond_limit}"
            root = Root(value=None, stderr=None, converged=never, note=note, **common)
            return root, 0.0 if never else np.inf

        value, stderr = float(place[0]), float(standard_error(place))
        noise = np.interp(value, curve.density, curve.stderr)
        shortfall = float(max(stderr / (self.rtol * value), noise / _TRUSTED) ** 2)
        return Root(value=value, stderr=stderr, converged=shortfall <= 1, **common), shortfall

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


def crossing_of(lower: Curve, upper: Curve, limit: float, **fields: Any) -> Crossing:
    """`fields` are those of a `Crossing` that the curves do not tell."""
    place = meeting(upper, lower, limit)
    if place is None:
        note = "the curves do not cross"
        if lower.sampled or upper.sampled:
            note += " within their range and errors"
        return Crossing(value=None, stderr=None, note=note, **fields)
    activity = _activity_at(lower, place)
    return Crossing(
        value=float(place[0]),
        stderr=float(standard_error(place)),
        activity=float(activity[0]),
        activity_stderr=float(standard_error(activity)),
        **fields,
    )


def _activity_at(curve: Curve, place: Array) -> Array:
    """The jackknife of a curve at a density that is itself uncertain."""
    if len(place) == 1:
        return curve._at(place)[:, 0]
    ends = np.minimum(place[0] * np.array([0.99, 1.01]), curve.density[-1])
    slope = np.diff(curve(ends))[0] / (ends[1] - ends[0])
    return curve._at(place[:1])[:, 0] + slope * (place - place[0])
