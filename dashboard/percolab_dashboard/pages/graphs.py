"""Lattices, trees and the long-range line: the page of surface activity, with their own details."""

import threading
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import panel as pn
from markupsafe import Markup
from numpy.polynomial import Polynomial

from percolab import (
    Lattice,
    LongRange,
    Model,
    SurfaceActivity,
    Threshold,
    published,
    published_table,
)
from percolab.methods.branching import ORIGIN
from percolab.models import MODELS
from percolab.models.trees.treelike import Treelike
from percolab.units import Unit
from percolab_dashboard import text
from percolab_dashboard.controls.shared import SECONDS
from percolab_dashboard.pages.activity import ActivityPage
from percolab_dashboard.pages.page import side_by_side
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.figure import (
    BLUE,
    GREEN,
    MARKERS,
    ORANGE,
    PINK,
    Figure,
    Guide,
    Series,
    order_style,
)
from percolab_dashboard.text import Text

_GAP_ORDERS = tuple(2**power for power in range(9))
_FITTED = 4  # the highest orders, through which the slope is measured


class LatticePage(ActivityPage):
    key, title, models = "lattice", "Lattices", (Lattice.key,)
    first_layers: ClassVar[dict[str, Any]] = {"mode": ORIGIN}

    def build_details(self) -> list[pn.viewable.Viewable]:
        self._formulas = Text()
        return [side_by_side(self.convergence.view, self._formulas)]

    def draw_details(
        self, model: Model, result: SurfaceActivity | None, best: Threshold | None, unit: Unit
    ) -> None:
        assert isinstance(model, Lattice)
        orders = (
            [root.order for root in result.roots if root.method == "enumeration"] if result else []
        )
        shape = Markup("E[X<sub>{}</sub>] = {}")
        lines = [
            shape.format(k, _written(model.polynomial(k, self.layers.state.mode))) for k in orders
        ]
        self._formulas.write(
            text.heading("Exact polynomials"),
            *(text.paragraph(line, "") for line in lines),
            text.paragraph(
                "From every configuration of the neighbourhood. Higher orders are sampled."
            ),
        )


def _written(polynomial: Polynomial) -> Markup:
    terms = [
        Markup("{} {}p<sup>{}</sup>").format(
            "−+"[int(n > 0)], f"{abs(n):.0f}" * int(abs(n) != 1), power if power > 1 else ""
        )
        for power, n in enumerate(polynomial.coef.astype(float))
        if n
    ]
    return Markup(Markup(" ").join(terms).removeprefix("+ "))


class TreePage(ActivityPage):
    key, title = "trees", "Trees and random graphs"
    models = tuple(key for key, model in MODELS.items() if issubclass(model, Treelike))

    def build_details(self) -> list[pn.viewable.Viewable]:
        self._theta, self._matrix = Chart("Percolation probability"), Text()
        return [side_by_side([self._theta.view, self._matrix], self.convergence.view)]

    def draw_details(
        self, model: Model, result: SurfaceActivity | None, best: Threshold | None, unit: Unit
    ) -> None:
        assert isinstance(model, Treelike)
        critical = best.value if best and best.value else 1.0
        p = np.append(0.0, critical + (1 - critical) * np.linspace(0, 1, 150) ** 2)
        job = self.jobs.want("theta", model._label(), lambda **_: model.percolation_probability(p))
        series = [] if job.result is None else [Series("Θ(p) = 1 − Q", p, job.result, color=PINK)]
        if best and best.value:
            series.append(
                Series("exact threshold", critical, 0, color=PINK, marker=MARKERS["exact"])
            )
        self._theta.show(Figure(unit.label, "Θ", series, x_range=(0, 1), y_range=(-0.04, 1.04)))
        rows = [
            "(" + ", ".join(f"{entry:.3g}" for entry in row) + ")"
            for row in getattr(model, "branching_matrix", ())
        ]
        self._matrix.write(
            text.paragraph(f"Rows of the branching matrix: {', '.join(rows)}" * bool(rows))
        )


class LongRangePage(ActivityPage):
    key, title, models = "long-range", "Long-range line", (LongRange.key,)
    first_layers: ClassVar[dict[str, Any]] = {"orders": (1, 2, 4, 8, 16)}

    def build_details(self) -> list[pn.viewable.Viewable]:
        self._against = Chart("Threshold versus σ", 360)
        self._gap, self._slope = Chart("Gap to the threshold", 300), Text()
        return [
            side_by_side(self._against.view, [self._gap.view, self._slope]),
            self.convergence.view,
        ]

    def draw_details(
        self, model: Model, result: SurfaceActivity | None, best: Threshold | None, unit: Unit
    ) -> None:
        assert isinstance(model, LongRange)
        series = list(self.jobs.want("criteria", None, _criteria_against_sigma).result or [])
        if best:
            style: dict[str, Any] = {"color": PINK, "marker": MARKERS[best.kind]}
            series.append(
                Series(f"ours: {best.kind}", model.sigma, best.value, best.stderr, **style)
            )
        self._against.show(
            Figure(
                "Exponent σ",
                "Threshold p",
                series,
                [Guide("", x=model.sigma)],
                (0.98, 2.02),
                (0, 1.03),
            )
        )

        reference = published(model)
        target = reference.value if reference else best and best.value
        spread = (reference.uncertainty if reference else best and best.stderr) or 0.0
        job = self.jobs.want(
            "gap", model.sigma, lambda **control: _doubling_roots(model, **control)
        )
        roots = [
            r
            for r in job.result or ()
            if target and r.value and target - r.value > 3 * np.hypot(r.stderr, spread)
        ]
        orders, gaps = (
            np.array([r.order for r in roots]),
            np.array([target - r.value for r in roots]),
        )
        errors = np.hypot([r.stderr for r in roots], spread)
        series = [
            Series(
                f"Bound, k = {k}",
                k,
                gap,
                error,
                color=order_style(k)[0],
                marker=MARKERS["bound"],
                legend="bound",
            )
            for k, gap, error in zip(orders, gaps, errors, strict=True)
        ]
        remark = "The slope needs four orders whose gap stands clear of its error."
        if len(roots) >= _FITTED:
            k, gap, error = orders[-_FITTED:], gaps[-_FITTED:], errors[-_FITTED:]
            line, covariance = np.polyfit(
                np.log(k), np.log(gap), 1, w=gap / (error + 1e-9), cov="unscaled"
            )
            series.append(
                Series(
                    f"slope {line[0]:.2f}", k, np.exp(np.polyval(line, np.log(k))), dash="dashed"
                )
            )
            remark = (
                f"Measured slope for k = {k[0]} to {k[-1]}: "
                f"{line[0]:.3f} ± {covariance[0, 0] ** 0.5:.3f}, "
                f"against the {'published' if reference else 'estimated'} threshold. "
                "Mean field ends at σ = 4/3."
            )
        self._gap.show(
            Figure("Order k", "Threshold less the root", series, log_x=True, log_y=True),
            model.sigma,
        )
        self._slope.write(text.paragraph(remark))


def _criteria_against_sigma(**_: Any) -> list[Series]:
    sigmas = np.linspace(1, 2, 41)
    found = [LongRange(sigma=sigma).criteria() for sigma in sigmas]
    styles = {
        "first_order": ("bound 1/(2ζ(σ))", BLUE, "solid"),
        "non_backtracking": ("non-backtracking bound", GREEN, "solid"),
        "refined_criterion": ("refined criterion: estimate", ORANGE, "dashed"),
    }
    table = published_table().query("model == 'long-range'")
    places = table.parameters.str.removeprefix("sigma=").astype(float)
    return [
        *(
            Series(label, sigmas, [row[name].value for row in found], color=color, dash=dash)
            for name, (label, color, dash) in styles.items()
        ),
        Series(
            "published: Gori et al.",
            places,
            table.value,
            table.uncertainty,
            marker="square",
            hollow=True,
        ),
    ]


def _doubling_roots(
    model: Model, progress: Callable[[Any], None], stop: threading.Event
) -> list[Any]:
    """One order at a time, so that each is sampled only as far as its root."""
    roots: list[Any] = []
    for order in _GAP_ORDERS:
        if not stop.is_set():
            result = model.threshold(
                order, rtol=2e-3, seed=order, max_seconds=SECONDS / 4, stop=stop
            )
            roots = [*roots, *result.roots]
            progress(roots)
    return roots
