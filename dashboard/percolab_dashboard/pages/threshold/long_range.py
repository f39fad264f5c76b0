"""The long-range line: the bounds against σ and against k."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import holoviews as hv
import numpy as np
import panel as pn

from percolab import LongRange, Model, Root, Threshold, published, published_table
from percolab_dashboard import text
from percolab_dashboard.jobs import SECONDS
from percolab_dashboard.pages.page import side_by_side
from percolab_dashboard.pages.threshold.panel import LowerPanel, Shown
from percolab_dashboard.plots.elements import Axes, Point, dimension
from percolab_dashboard.plots.results import ORDER
from percolab_dashboard.plots.style import BLUE, GREEN, MARKERS, ORANGE, PINK, order_style
from percolab_dashboard.text import Text

_GAP_ORDERS = tuple(2**power for power in range(9))
_FITTED = 4  # the highest orders, through which the slope is measured
_CRITERIA = {
    "first_order": ("bound 1/(2ζ(σ))", BLUE, "solid"),
    "non_backtracking": ("non-backtracking bound", GREEN, "solid"),
    "refined_criterion": ("refined criterion: estimate", ORANGE, "dashed"),
}

BySigma = Mapping[float, Mapping[str, Threshold]]


class LongRangePanel(LowerPanel):
    @staticmethod
    def suits(model: Model) -> bool:
        return model.key == LongRange.key

    def build(self) -> list[pn.viewable.Viewable]:
        self._against = self.chart("Threshold versus σ", 380)
        self._gap, self._slope = self.chart("Gap to the threshold", 320), Text()
        return [side_by_side(self._against.view, [self._gap.view, self._slope])]

    def draw(self, shown: Shown) -> None:
        model, sigma = shown.model, shown.model.sigma
        criteria = self.jobs.want("against sigma", None, _criteria_by_sigma).result
        self._against.show(_sigma_figure, criteria or {}, sigma, shown.best)

        roots = None
        if self._gap.seen:
            roots = self.jobs.want("gap", sigma, partial(doubling_roots, model)).result
        gaps: list[_Gap] = []
        if reference := published(model):
            gaps = _gaps(roots or [], reference.value, reference.uncertainty or 0.0)
        elif shown.best and shown.best.value:
            gaps = _gaps(roots or [], shown.best.value, shown.best.stderr or 0.0)
        self._gap.show(_gap_figure, gaps, subject=sigma)
        self._slope.write(
            text.paragraph(_about_slope(gaps, "published" if reference else "estimated"))
        )


def _criteria_by_sigma(**_: object) -> BySigma:
    return {sigma: LongRange(sigma=sigma).criteria() for sigma in np.linspace(1, 2, 41).tolist()}


def _sigma_figure(criteria: BySigma, sigma: float, best: Threshold | None) -> hv.Overlay:
    threshold = dimension("threshold", "Threshold", "p")
    axes = Axes(dimension("sigma", "Exponent σ"), threshold, (0.98, 2.02), (0, 1.03))
    layers = []
    for name, (label, color, dash) in _CRITERIA.items():
        values = np.array([found[name].value for found in criteria.values()], float)
        layers += axes.line(label, list(criteria), values, color=color, dash=dash)
    table = published_table().query("model == 'long-range'")
    places = table.parameters.str.removeprefix("sigma=").astype(float)
    points = map(Point, places, table.value, table.uncertainty)
    layers += axes.points("published: Gori et al.", points, marker="square", hollow=True)
    if best:
        ours = [Point(sigma, best.value, best.stderr)]
        layers += axes.points(f"ours: {best.kind}", ours, marker=MARKERS[best.kind], color=PINK)
    return axes.figure(layers, axes.guide("", sigma))


def doubling_roots(
    model: Model, progress: Callable[[list[Root]], None], stop: threading.Event
) -> list[Root]:
    """One order at a time, so that each is sampled only as far as its root."""
    roots: list[Root] = []
    for order in _GAP_ORDERS:
        if stop.is_set() or _have_levelled_off(roots):
            break
        result = model.threshold(order, rtol=2e-3, seed=order, max_seconds=SECONDS / 4, stop=stop)
        progress(roots := [*roots, *result.roots])
    return roots


def _have_levelled_off(roots: list[Root]) -> bool:
    """Whether the last two doublings were lost in the noise. Higher orders would show no gap."""
    if len(roots) < 3:
        return False
    earlier, last = roots[-3], roots[-1]
    if earlier.value is None or last.value is None:
        return False
    return last.value - earlier.value < 2 * math.hypot(earlier.stderr or 0, last.stderr or 0)


@dataclass(frozen=True)
class _Gap:
    order: int
    size: float
    error: float


def _gaps(roots: list[Root], threshold: float, its_error: float) -> list[_Gap]:
    """Those that stand clear of their error."""
    gaps = [
        _Gap(root.order, threshold - root.value, float(np.hypot(root.stderr or 0, its_error)))
        for root in roots
        if root.value
    ]
    return [gap for gap in gaps if gap.size > 3 * gap.error]


def _fit(gaps: list[_Gap]) -> tuple[np.ndarray, float]:
    """The straight line through the last gaps, in logarithms, and the error of its slope."""
    orders, sizes, errors = np.array([(g.order, g.size, g.error) for g in gaps[-_FITTED:]]).T
    weights = sizes / (errors + 1e-9)
    line, covariance = np.polyfit(np.log(orders), np.log(sizes), 1, w=weights, cov="unscaled")
    return line, covariance[0, 0] ** 0.5


def _gap_figure(gaps: list[_Gap]) -> hv.Overlay:
    axes = Axes(ORDER, dimension("gap", "Threshold less the root"), log_x=True, log_y=True)
    points = [
        Point(
            gap.order, gap.size, gap.error, 0, f"Bound, k = {gap.order}", order_style(gap.order)[0]
        )
        for gap in gaps
    ]
    layers = axes.points("bound", points, marker=MARKERS["bound"])
    if len(gaps) >= _FITTED:
        line, orders = _fit(gaps)[0], [gap.order for gap in gaps[-_FITTED:]]
        fitted = np.exp(np.polyval(line, np.log(orders)))
        layers += axes.line(f"slope {line[0]:.2f}", orders, fitted, dash="dashed", kind="estimate")
    return axes.figure(layers)


def _about_slope(gaps: list[_Gap], source: str) -> str:
    if len(gaps) < _FITTED:
        return "The slope needs four orders whose gap stands clear of its error."
    line, error = _fit(gaps)
    return (
        f"Measured slope for k = {gaps[-_FITTED].order} to {gaps[-1].order}: "
        f"{line[0]:.3f} ± {error:.3f}, against the {source} threshold. Mean field ends at σ = 4/3."
    )
