"""The threshold of rods against their aspect ratio: theory, simulation and the user's own data."""

from functools import partial

import numpy as np
import panel as pn
import panel_material_ui as pmui

from percolab import Rods, Spheres, Threshold, published
from percolab.options import HALF_SPACE, ORIGIN, Options, Whole
from percolab_dashboard import text
from percolab_dashboard.controls.fields import WIDE
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.controls.shared import Display, chosen_unit
from percolab_dashboard.link import Link
from percolab_dashboard.pages.aspect_ratio import curves
from percolab_dashboard.pages.aspect_ratio.curves import Trace
from percolab_dashboard.pages.aspect_ratio.measured import MeasuredRods
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.plots.elements import Point
from percolab_dashboard.plots.results import threshold_points
from percolab_dashboard.plots.style import GREEN, MARKERS, PINK, RED, order_style
from percolab_dashboard.point_by_point import Filled, fill_in
from percolab_dashboard.text import Text

_ESTIMATED = (1, 2, 5, 13, 36, 101)
_LINES_TO = 10_000
_ROUGH = ((0.01, 10.0),)  # one pass, to 1% or for 10 s a point


class _Theory(Options):
    order = Whole(2, (1, 256), log=True, label="Order k", doc="The order of both theory curves")


class AspectRatioPage(Page):
    key, title = "aspect-ratio", "Threshold versus aspect ratio"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.rods = Form(Rods(layers="graph"), link, self.changed)
        self.rods.arrange(hide=["core", "length_spread", "nematic_order", "lengths"])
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
        self._chart = self.chart("Threshold", 490, grow=True)
        self._deviation, self._notes = self.chart("Deviation from simulation", 300), Text()
        self._comparison = Text()
        return [
            side_by_side(self._chart.view, [self._deviation.view, self._notes], shares=(1.2, 1)),
            self._comparison,
        ]

    def draw(self) -> None:
        ratio, rtol = self.rods.state.aspect_ratio, self.display.state.rtol
        model = Rods(aspect_ratio=ratio)
        unit, key = chosen_unit(self.display, model.units), self.display.state.unit
        key = key if key in model.units else "rho"
        estimate = self.jobs.estimate(model, rtol).result
        self.answer.write(text.headline(f"Threshold at ζ = {ratio:g}", estimate, unit))

        measurements = self._measurements()
        virial, origin, half_space = self._theory(rtol)
        estimates = self._estimates("estimates", _ESTIMATED)
        if estimate:
            estimates[ratio] = estimate
        spheres = published(Spheres())
        assert spheres
        traces = [
            virial,
            origin,
            half_space,
            curves.law(self._longest()),
            curves.simulated(),
            Trace(
                "published: spheres",
                [Point(1, spheres.value)],
                GREEN,
                marker="square_cross",
                hollow=True,
            ),
            Trace("estimate", threshold_points(estimates), PINK, marker=MARKERS["estimate"]),
            Trace("simulated here", self._simulated(rtol), GREEN, marker=MARKERS["simulation"]),
            measurements,
        ]
        above = curves.overtaking(half_space.points)
        self._chart.show(curves.threshold_figure, traces, key, ratio, above)
        self._deviation.show(curves.deviation_figure, traces, ratio, above)
        self._notes.write(*map(text.paragraph, _notes(above)))

    def _longest(self) -> float:
        """Where the lines end."""
        ratios = [point.aspect_ratio for point in self.measured.points]
        return max(_LINES_TO, self.rods.state.aspect_ratio, *ratios)

    def _theory(self, rtol: float) -> tuple[Trace, Trace, Trace]:
        layers, order = self.rods.state.layers, self.theory.state.order
        points = curves.root_points(layers, order, (ORIGIN, HALF_SPACE))
        work = partial(fill_in, points, ((0.02, 1.0), (rtol, 4.0)))
        filled = self.jobs.want("theory", (layers, order, rtol), work).result or Filled()
        if filled.refused:
            (_, ratio), cause = next(iter(filled.refused.items()))
            self.messages.append(f"the curves end at ζ = {ratio:g}, where {cause}")
        ratios = np.geomspace(1, self._longest(), 30).round(6).tolist()
        virial = [Point(ratio, 1 / curves.units_at(ratio)["B"].scale) for ratio in ratios]
        origin, half_space = (curves.of_mode(filled.results, mode) for mode in (ORIGIN, HALF_SPACE))
        color = order_style(order)[0]
        return (
            Trace("second virial: bound", virial, order_style(1)[0]),
            Trace(f"k = {order}, {ORIGIN}: bound", origin, color),
            Trace(f"k = {order}, {HALF_SPACE}: estimate", half_space, color, "dashed"),
        )

    def _estimates(self, name: str, ratios: tuple[float, ...]) -> dict[float, Threshold]:
        points = {ratio: Rods(aspect_ratio=ratio).estimate for ratio in ratios}
        filled = self.jobs.want(name, ratios, partial(fill_in, points, _ROUGH)).result
        return dict(filled.results) if filled else {}

    def _simulate(self, _: object) -> None:
        self._requested = self.rods.state.aspect_ratio
        self.changed()

    def _simulated(self, rtol: float) -> list[Point]:
        if self._requested is not None:
            result = self.jobs.simulate(Rods(aspect_ratio=self._requested), rtol).result
            if result and result.value:
                self._added[self._requested] = result
        return threshold_points(self._added)

    def _measurements(self) -> Trace:
        self.messages += self.measured.update()
        points = self.measured.points
        ratios = sorted({point.aspect_ratio for point in points})
        predicted = {z: found for z in ratios if (found := curves.simulated_threshold(z))}
        if beyond := tuple(ratio for ratio in ratios if ratio not in predicted):
            predicted |= self._estimates("beyond the table", beyond)
        self._comparison.write(*self.measured.comparison(predicted))
        shown = [Point(point.aspect_ratio, point.density, point.density_error) for point in points]
        return Trace("your measurements", shown, RED, marker="diamond")


def _notes(above: float | None) -> list[str]:
    notes = []
    if above:
        notes.append(
            f"From about ζ = {above:.0f} on, the half-space root lies above the true threshold: "
            "it is an estimate, not a bound."
        )
    notes.append(
        "Long rods approach the bound as ζ^(−2/3). That law is fitted to the simulation points, "
        "and takes their place beyond ζ = 500."
    )
    notes.append(
        "The paper says little of its rods; graph layers are the closest reading of its figure."
    )
    return notes
