"""The threshold of rods against their aspect ratio: theory, simulation and the user's own data."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
from scipy.interpolate import PchipInterpolator

from percolab import Kind, Rods, Spheres, Threshold, published, simulated_rods
from percolab.methods.branching import HALF_SPACE, ORIGIN
from percolab.parameters import Options, Whole
from percolab_dashboard import text
from percolab_dashboard.controls.fields import WIDE
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.controls.shared import Display, chosen_unit
from percolab_dashboard.link import Link
from percolab_dashboard.pages.measured_rods import MeasuredRods
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pages.sweeps import fill_in
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.figure import (
    GREEN,
    MARKERS,
    PINK,
    RED,
    Figure,
    Guide,
    Series,
    order_style,
)
from percolab_dashboard.text import Text

_RATIOS = (1, 1.5, 2, 3, 5, 8, 13, 21, 36, 61, 101, 201, 500)
_ESTIMATED = (1, 2, 5, 13, 36, 101)
_ROUGH = ((0.01, 10.0),)  # one pass, to 1% or for 10 s a point
_AXIS = "Aspect ratio ζ"


class _Theory(Options):
    order = Whole(2, (1, 256), log=True, label="Order k", doc="The order of both theory curves")


def root_points(
    layers: str, order: int, modes: tuple[str, ...] = (ORIGIN, HALF_SPACE)
) -> dict[Any, Any]:
    def root(ratio: float, mode: str, **sampling: Any) -> Threshold:
        return Rods(aspect_ratio=ratio, layers=layers).threshold(order, mode, **sampling).roots[0]

    return {(mode, ratio): partial(root, ratio, mode) for ratio in _RATIOS for mode in modes}


@cache
def simulated_contacts() -> Callable[[Any], Any]:
    """The simulated threshold in B, between the aspect ratios of the table; NaN outside."""
    table = simulated_rods()
    contacts = table.value * [
        Rods(aspect_ratio=ratio).excluded_volume for ratio in table.aspect_ratio
    ]
    curve = PchipInterpolator(np.log(table.aspect_ratio), contacts, extrapolate=False)
    return lambda ratio: curve(np.log(ratio))


def simulated_threshold(ratio: float) -> Threshold | None:
    """Between the points of the table, with their largest relative error."""
    value = float(simulated_contacts()(ratio)) / Rods(aspect_ratio=ratio).excluded_volume
    if np.isnan(value):
        return None
    table = simulated_rods()
    stderr = value * float((table.stderr / table.value).max())
    return Threshold(value=value, stderr=stderr, kind=Kind.SIMULATION, method="interpolated")


def of_results(label: str, results: dict[float, Threshold], **style: Any) -> Series:
    ratios = sorted(results)
    return Series(
        label,
        ratios,
        [results[z].value for z in ratios],
        [results[z].stderr for z in ratios],
        **style,
    )


def in_unit(series: Series, unit: str) -> Series:
    """From ρd³; each aspect ratio has its own conversion."""
    ratios, densities, _, errors = series.columns().T
    units = [Rods(aspect_ratio=ratio).units[unit] for ratio in ratios]
    values = [u.from_density(y) for u, y in zip(units, densities, strict=True)]
    slopes = [u.slope(y) for u, y in zip(units, densities, strict=True)]
    return replace(series, x=ratios, y=np.array(values), error=errors * slopes)


def table_series() -> Series:
    table = simulated_rods()
    return Series(
        "our simulation",
        table.aspect_ratio,
        table.value,
        table.stderr,
        marker=MARKERS["simulation"],
    )


def overtaking(half_space: Series) -> float | None:
    """The aspect ratio from which the half-space root lies above the simulated threshold."""
    roots = in_unit(half_space, "B")
    excess = roots.y - simulated_contacts()(roots.x)
    rises = np.flatnonzero((excess[:-1] <= 0) & (excess[1:] > 0))
    if not len(rises):
        return None
    pair = slice(rises[0], rises[0] + 2)
    return float(np.exp(np.interp(0, excess[pair], np.log(roots.x[pair]))))


class AspectRatioPage(Page):
    key, title = "aspect-ratio", "Threshold versus aspect ratio"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.rods = Form(Rods(layers="graph"), link, self.changed)
        self.rods.arrange(hide=["length_spread", "nematic_order", "lengths"])
        self.theory = Form(_Theory(), link, self.changed)
        self.display = Form(Display(unit="B", precision="0.3%"), link, self.changed)
        self.measured = MeasuredRods(link, self.changed)
        button = pmui.Button(
            label="Simulate this aspect ratio", variant="outlined", size="small", **WIDE
        )
        button.on_click(self._simulate)
        self.controls += [self.rods, self.theory, self.display, button, self.measured]
        self._requested: float | None = None
        self._added: dict[float, Threshold] = {}
        self._chart = Chart("Threshold", 430, grow=True)
        self._deviation, self._notes = Chart("Deviation from simulation", 300), Text()
        self._comparison = Text()
        return [
            side_by_side(self._chart.view, [self._deviation.view, self._notes], shares=(1.2, 1)),
            self._comparison,
        ]

    def draw(self) -> None:
        ratio, layers, order = (
            self.rods.state.aspect_ratio,
            self.rods.state.layers,
            self.theory.state.order,
        )
        model, sampling = Rods(aspect_ratio=ratio), self.display.state.sampling()
        unit, key = chosen_unit(self.display, model.units), self.display.state.unit
        key = key if key in model.units else "rho"
        estimate = self.jobs.solve(model, "estimate", sampling).result
        self.answer.write(text.headline(f"Threshold at ζ = {ratio:g}", estimate, unit))

        theory = self._theory(layers, order, sampling["rtol"])
        points = {z: Rods(aspect_ratio=z).estimate for z in _ESTIMATED}
        along = self.jobs.want("estimates", None, partial(fill_in, points, _ROUGH)).result
        estimates = {**(along.results if along else {}), **({ratio: estimate} if estimate else {})}
        self._collect(sampling)
        spheres = published(Spheres())
        assert spheres
        series = [
            *theory,
            table_series(),
            Series(
                "published: spheres",
                1,
                spheres.value,
                color=GREEN,
                marker="square_cross",
                hollow=True,
            ),
            of_results("estimate", estimates, color=PINK, marker=MARKERS["estimate"]),
            of_results("simulated here", self._added, color=GREEN, marker=MARKERS["simulation"]),
            self._measurements(),
        ]
        guides = [Guide("chosen ζ", x=ratio, dash="solid")]
        notes = [
            "The paper says little of its rods; graph layers are the closest reading of its figure."
        ]
        if above := overtaking(theory[-1]):
            guides.append(Guide("half-space passes it", x=above, color=RED))
            notes.insert(
                0,
                f"From about ζ = {above:.0f} on, the half-space root lies above the true "
                "threshold: it is an estimate, not a bound.",
            )
        shown = [in_unit(item, key) for item in series]
        self._chart.show(Figure(_AXIS, unit.label, shown, guides, log_x=True, log_y=key != "B"))
        unnamed = [replace(guide, label="") for guide in guides] + [Guide("", y=0.0, dash="dotted")]
        deviations = [_deviation(item) for item in series if item.label != "our simulation"]
        self._deviation.show(Figure(_AXIS, "Deviation in ρ, %", deviations, unnamed, log_x=True))
        self._notes.write(*map(text.paragraph, notes))

    def _theory(self, layers: str, order: int, rtol: float) -> list[Series]:
        work = partial(fill_in, root_points(layers, order), ((0.02, 1.0), (rtol, 4.0)))
        filled = self.jobs.want("theory", (layers, order, rtol), work).result
        if filled and filled.refused:
            (_, ratio), cause = next(iter(filled.refused.items()))
            self.messages.append(f"the curves end at ζ = {ratio:g}, where {cause}")
        ratios = np.geomspace(1, max(500, self.rods.state.aspect_ratio), 30).round(6)
        virial = [1 / Rods(aspect_ratio=ratio).excluded_volume for ratio in ratios]
        series = [Series("second virial: bound", ratios, virial, color=order_style(1)[0])]
        for mode, kind, dash in ((ORIGIN, "bound", "solid"), (HALF_SPACE, "estimate", "dashed")):
            results = {
                z: root for (m, z), root in (filled.results if filled else {}).items() if m == mode
            }
            series.append(
                of_results(
                    f"k = {order}, {mode}: {kind}", results, color=order_style(order)[0], dash=dash
                )
            )
        return series

    def _simulate(self, _: Any) -> None:
        self._requested = self.rods.state.aspect_ratio
        self.changed()

    def _collect(self, sampling: dict[str, Any]) -> None:
        if self._requested is not None:
            model = Rods(aspect_ratio=self._requested)
            job = self.jobs.solve(model, "simulate", sampling)
            if job.result and job.result.value:
                self._added[self._requested] = job.result

    def _measurements(self) -> Series:
        self.messages += self.measured.update()
        points = self.measured.points
        ratios = sorted({point.aspect_ratio for point in points})
        predicted = {ratio: found for ratio in ratios if (found := simulated_threshold(ratio))}
        if beyond := tuple(ratio for ratio in ratios if ratio not in predicted):
            estimates = {ratio: Rods(aspect_ratio=ratio).estimate for ratio in beyond}
            filled = self.jobs.want("beyond", beyond, partial(fill_in, estimates, _ROUGH)).result
            predicted |= filled.results if filled else {}
        self._comparison.write(*self.measured.comparison(predicted))
        return Series(
            "your measurements",
            [point.aspect_ratio for point in points],
            [point.density for point in points],
            [point.density_error for point in points],
            color=RED,
            marker="diamond",
        )


def _deviation(series: Series) -> Series:
    shown = in_unit(series, "B")
    truth = simulated_contacts()(shown.x)
    return replace(shown, y=100 * (shown.y / truth - 1), error=100 * shown.error / truth, legend="")
