"""The threshold of rods against their aspect ratio: theory, simulation and the user's own data."""

from functools import partial

import numpy as np
import panel as pn
import panel_material_ui as pmui

from percolab import Kind, Rods, Simulation, Spheres, Threshold, published
from percolab.options import HALF_SPACE, ORIGIN, Choice, Options, Whole
from percolab_dashboard import text
from percolab_dashboard.controls.fields import WIDE
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.controls.shared import Display, chosen_unit
from percolab_dashboard.jobs import Job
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
_NOT_HERE = ("core", "length_spread", "nematic_order", "lengths")


class _Theory(Options):
    order = Whole(2, (1, 256), log=True, label="Order k", doc="The order of both theory curves")


class _Display(Display):
    unit = Choice(
        (*Display.param.unit.choices, "vol%", "wt%"), precedence=3, doc=Display.param.unit.doc
    )


class AspectRatioPage(Page):
    key, title = "aspect-ratio", "Threshold versus aspect ratio"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.rods = Form(Rods(layers="graph"), link, self.changed)
        self.rods.arrange(hide=_NOT_HERE)
        self._unsaid = _left_out(self.rods.state)
        self.theory = Form(_Theory(), link, self.changed)
        self.display: Form[Display] = Form(_Display(unit="B", precision="0.3%"), link, self.changed)
        self.measured = MeasuredRods(link, self.changed)
        button = pmui.Button(
            label="Simulate this aspect ratio", variant="outlined", size="small", **WIDE
        )
        button.on_click(self._simulate)
        self.controls += [self.rods, self.theory, self.display, self.measured, button]
        self._requested: float | None = None
        self._simulation: Job[Simulation] | None = None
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
        if self._unsaid:
            self.notify(*self.notices, self._unsaid)
            self._unsaid = ""
        model, densities = Rods(aspect_ratio=ratio), self.measured.densities
        units = curves.units_at(ratio, densities)
        unit, key = chosen_unit(self.display, units), self.display.state.unit
        key = key if key in units else "rho"
        estimate = self.jobs.estimate(model, rtol).result
        self.answer.write(text.headline(f"Threshold at ζ = {ratio:g}", estimate, unit))

        measurements = self._measurements(key)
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
            Trace(
                "estimate",
                threshold_points(estimates),
                PINK,
                marker=MARKERS["estimate"],
                kind=Kind.ESTIMATE,
            ),
            Trace(
                "simulated here",
                self._simulated(rtol),
                GREEN,
                marker=MARKERS["simulation"],
                kind=Kind.SIMULATION,
            ),
            measurements,
        ]
        above = curves.overtaking(half_space.points)
        self._chart.show(curves.threshold_figure, traces, key, densities, ratio, above)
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
            Trace("second virial: bound", virial, order_style(1)[0], kind=Kind.BOUND),
            Trace(f"k = {order}, {ORIGIN}: bound", origin, color, kind=Kind.BOUND),
            Trace(
                f"k = {order}, {HALF_SPACE}: estimate",
                half_space,
                color,
                "dashed",
                kind=Kind.ESTIMATE,
            ),
        )

    def _estimates(self, name: str, ratios: tuple[float, ...]) -> dict[float, Threshold]:
        points = {ratio: Rods(aspect_ratio=ratio).estimate for ratio in ratios}
        filled = self.jobs.want(name, ratios, partial(fill_in, points, _ROUGH)).result
        return dict(filled.results) if filled else {}

    def _simulate(self, _: object) -> None:
        self._requested, self._simulation = self.rods.state.aspect_ratio, None
        self.changed()

    def _simulated(self, rtol: float) -> list[Point]:
        """A simulation runs to its end, but what it has to say goes with its aspect ratio."""
        if (ratio := self._requested) is not None:
            job = self._simulation
            if job and not job.running and ratio != self.rods.state.aspect_ratio:
                self._requested = None
            else:
                job = self._simulation = self.jobs.simulate(Rods(aspect_ratio=ratio), rtol)
            if job.result and job.result.value:
                self._added[ratio] = job.result
        return threshold_points(self._added)

    def _measurements(self, key: str) -> Trace:
        self.messages += self.measured.update(plots_weights=key == "wt%")
        points = self.measured.points
        ratios = sorted({point.aspect_ratio for point in points})
        predicted = {z: found for z in ratios if (found := curves.simulated_threshold(z))}
        if beyond := tuple(ratio for ratio in ratios if ratio not in predicted):
            predicted |= self._estimates("beyond the table", beyond)
        self._comparison.write(*self.measured.comparison(predicted))
        shown = [Point(point.aspect_ratio, point.density, point.density_error) for point in points]
        return Trace("your measurements", shown, RED, marker="diamond")


def _left_out(rods: Rods) -> str:
    """Name what a link has set, and this page cannot show."""
    options = {name: rods.option(name) for name in _NOT_HERE}
    names = [f"“{o.label}”" for name, o in options.items() if getattr(rods, name) != o.default]
    if not names:
        return ""
    return (
        f"Left out of the link: {', '.join(names)}. "
        "This page is for penetrable, isotropic rods of one length."
    )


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
