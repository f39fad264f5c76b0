"""The threshold of a real filler, in laboratory units."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
from markupsafe import Markup

from percolab import Estimate, Filler, InputError, Threshold, Unit
from percolab.files import Values, read_lengths
from percolab_dashboard import text
from percolab_dashboard.controls.columns import ColumnChoice, TableReader
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.controls.shared import Display
from percolab_dashboard.jobs import Job
from percolab_dashboard.link import Link
from percolab_dashboard.pages.filler import blends, gaps, hard, trends
from percolab_dashboard.pages.filler.conduction import ConductionPanel
from percolab_dashboard.pages.filler.entry import (
    EXAMPLES,
    OF_CONDUCTION,
    entry_form,
    with_long_sizes_in,
)
from percolab_dashboard.pages.filler.measured import MeasuredPanel
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pictures.picture import Drawn, Picture
from percolab_dashboard.plots.critical_lines import phase_diagram
from percolab_dashboard.strip import Strip
from percolab_dashboard.text import Text

_PICTURE_COUNT = 2500
_LIMITS = (
    "The model's limits: particles are straight, and neither attract each other nor form bundles, "
    "so a real composite can differ severalfold."
)
_HARD = (
    "They are hard, lie as in a fluid in equilibrium, and connect across any gap up to the "
    "tunnelling distance. vol% and wt% count the hard cores."
)
_PENETRABLE = "They pass through each other, and connect where they overlap."
_CAN_BE_HARD = "A tunnelling distance makes them hard."
_NEVER_HARD = "This shape has no hard version, and so no tunnelling distance; rods and spheres do."
_BLENDED = "Two fillers have one size each, and are neither hard nor aligned."
_NO_NUMBER = "The threshold of this filler could not be computed."
_NO_PICTURE = Drawn(note="There is no picture without a simulation.")
_RULES = {
    trends.BOUND: "Rigorous bound",
    trends.THEORY: "Slender-rod theory",
    trends.RULE: "Excluded-volume rule",
}


class FillerPage(Page):
    key, title = "filler", "Filler"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.entry = entry_form(link, self.changed)
        self._lengths = TableReader(read_lengths, ColumnChoice(self.entry, needed=1))
        self.display = Form(Display(precision="1%"), link, self.changed)
        self.display.arrange(hide=["unit"])
        self.controls += [self.entry, self.display]
        self._strip = Strip()
        self.beside_answer.append(self._strip)
        buttons = []
        for name, values in EXAMPLES.items():
            buttons.append(pmui.Button(label=name, variant="outlined", size="small", margin=4))
            buttons[-1].on_click(lambda _, values=values: self._show_example(values))
        examples = [
            Text(text.paragraph("Example dimensions, not data of any product:")),
            pn.Row(
                *buttons, sizing_mode="stretch_width", margin=(0, 6), styles={"flex-wrap": "wrap"}
            ),
        ]
        self._table, self._picture = Text(), Picture("One box of it", 210, self.changed)
        self._picture.view.species_names = ["first", "second"]
        self._trends = {
            axis: self.chart(axis.label.removesuffix(" S"), 250) for axis in trends.places(Filler())
        }
        self._gaps, self._limits = self.chart("Critical gap", 280), Text()
        self._diagram, self._verdict = self.chart("Phase diagram", 340), Text()
        self._diagram.view.insert(1, self._verdict)
        self._gaps.view.visible = self._diagram.view.visible = False
        self._line_key = ""
        self._measurements, self._conduction = MeasuredPanel(self, link), ConductionPanel(self)
        words = [self._table, self._limits, *examples]
        return [
            side_by_side(words, self._picture.view, shares=(1.7, 1)),
            self._gaps.view,
            self._diagram.view,
            side_by_side(*(chart.view for chart in self._trends.values())),
            self._measurements.view,
            self._conduction.view,
        ]

    def address(self) -> dict[str, str]:
        return super().address() | self._measurements.form.address()

    def has_refused_input(self) -> bool:
        return super().has_refused_input() or self._measurements.form.refused

    def _show_example(self, values: dict[str, Any]) -> None:
        values = {"tunnelling_distance": 0, "diameter_spread": 0, "second_shape": "none"} | values
        self.entry.set(lengths="", **with_long_sizes_in(self.entry.state.long_unit, values))

    def _measured(self) -> Values | None:
        entry = self.entry.state
        try:
            return (
                self._lengths.read(entry.lengths) if "lengths" in entry.active_options() else None
            )
        finally:
            self.entry.arrange(hide=self._lengths.choice.hidden)

    def draw(self) -> None:
        measured = self._measured()
        filler = self.entry.state.filler(measured)
        try:
            model, units = filler.model, list(filler.units.values())[:2]  # of both, if two
        except InputError as refusal:
            raise self.entry.state.reworded(refusal) from None
        job, criteria = self._estimate(filler), self.jobs.criteria(model)
        estimate = None if job.error else blends.reworded(job.result)
        by_theory = hard.is_theory(estimate, criteria)
        final = None if job.running else estimate
        fit = self._measurements.draw(filler, final)
        self.answer.write(_headline(estimate, units, blends.parts(filler, estimate)))
        if job.error:
            self.answer.write(text.paragraph(_NO_NUMBER, "lead"))
        self.messages.append(hard.alignment_warning(filler, estimate))
        self._limits.write(text.paragraph(f"{_limits(filler)} {self._measurements.pointer}"))
        results: dict[str, Threshold | None] = {"Threshold": estimate}
        if not (job.error or by_theory):  # there the rule would pass for a more precise answer
            results |= {_RULES[name]: criteria[name] for name in _RULES if name in criteria}
        if filler.second_shape != "none":  # its mean by number says little of unlike particles
            results.pop(_RULES[trends.RULE], None)
        self._strip.show(estimate, filter(None, results.values()), None, units[0])
        rows = [
            (name, *(text.number(r, unit) for unit in units), text.kind_badge(r.kind), r.method)
            for name, r in results.items()
            if r
        ]
        rows[1:1] = blends.rows(filler, estimate)
        self._table.write(
            text.table(["", *(unit.symbol for unit in units), "Kind", "Method"], rows, "filler"),
            text.paragraph(_account(measured, self.entry.state.long_unit), "note read"),
        )

        # The picture and the trends wait for a good answer, which then has the cores to itself.
        if job.error or (by_theory and not job.running):
            self._picture.show(_NO_PICTURE, units[0], model.identity)
        elif not job.running or _is_good(estimate):
            self._picture.show_box(self.jobs, model, units[0], _PICTURE_COUNT)
        else:
            self._picture.show(None, units[0], model.identity)
        gaps_done = self._draw_gaps(filler, units[0], estimate, answered=not job.running)
        self._draw_diagram(filler, estimate, answered=not job.running)
        self._draw_trends(filler, units[0], answered=gaps_done and not job.error)
        self._conduction.draw(filler, final, fit, has_failed=bool(job.error))

    def lacks_points(self) -> bool:
        """The plots' jobs start one after another."""
        return bool(self.jobs.unfinished)

    def _estimate(self, filler: Filler) -> Job[Estimate]:
        rtol = self.display.state.rtol
        if not filler.tunnelling_distance:
            return self.jobs.estimate(filler.model, rtol, delay=0.0)
        key = _key(filler, "filler_density"), rtol
        return self.jobs.want("hard estimate", key, partial(hard.estimate, filler, rtol))

    def _draw_gaps(self, filler: Filler, unit: Unit, own: Threshold | None, answered: bool) -> bool:
        """Returns whether the cores are free for the trends."""
        self._gaps.view.visible = bool(filler.tunnelling_distance)
        if not filler.tunnelling_distance:
            return answered
        results: dict[float, Threshold] = {}
        if answered and self._gaps.seen:
            key = _key(filler, "tunnelling_distance")
            job = self.jobs.want("gaps", key, partial(gaps.compute, filler))
            results, answered = dict(job.result.results) if job.result else {}, not job.running
        if own and own.value:
            results[filler.tunnelling_distance] = unit.convert(own)
        self._gaps.show(gaps.figure, results, unit, filler.tunnelling_distance)
        return answered

    def _draw_diagram(self, filler: Filler, own: Threshold | None, answered: bool) -> None:
        self._diagram.view.visible = filler.second_shape != "none"
        if not self._diagram.view.visible:
            return
        key, filled, running = _key(filler, "second_share"), None, True
        if key == self._line_key or (answered and self._diagram.seen):
            self._line_key = key  # another share of the same pair keeps its line
            job = self.jobs.want("critical line", key, partial(blends.compute, filler))
            filled, running = job.result, job in self.jobs.unfinished
        diagram = blends.diagram(filler, filled.results if filled else {}, own, running)
        self._verdict.write(text.paragraph(diagram.comparison or blends.AWAITED, "verdict"))
        self._diagram.show(phase_diagram, diagram, subject=key)

    def _draw_trends(self, filler: Filler, unit: Unit, answered: bool) -> None:
        key = _key(filler)
        results: dict[trends.Key, Threshold] = {}
        samples = answered and any(chart.seen for chart in self._trends.values())
        lines = trends.lines(filler)
        for names in [lines, (trends.ESTIMATE,)] if samples else [lines]:
            work = partial(trends.compute, filler, names)
            if filled := self.jobs.want(f"{names[0]} trends", key, work).result:
                results |= filled.results
        places = trends.places(filler)
        for axis, chart in self._trends.items():
            chart.view.visible = axis in places
            if axis in places:
                chart.show(
                    trends.figure, trends.along(results, axis), axis, unit.symbol, places[axis]
                )


def _key(filler: Filler, *ignored: str) -> str:
    """Identify the work for a filler. It is in the first unit, which the matrix does not affect."""
    changes = filler.changes().items()
    ignored += ("matrix_density", *OF_CONDUCTION)
    return repr({name: v for name, v in changes if name not in ignored})


def _limits(filler: Filler) -> str:
    if filler.tunnelling_distance:
        return f"{_LIMITS} {_HARD}"
    if filler.second_shape != "none":
        return f"{_LIMITS} {_PENETRABLE} {_BLENDED}"
    return f"{_LIMITS} {_PENETRABLE} {_CAN_BE_HARD if filler.can_be_hard else _NEVER_HARD}"


def _is_good(estimate: Threshold | None) -> bool:
    return bool(estimate and estimate.value and (estimate.stderr or 0) <= 0.01 * estimate.value)


def _account(measured: Values | None, chosen_unit: str) -> str:
    if measured is None:
        return ""
    assumed = "" if measured.unit else f" They name no unit, and are taken to be in {chosen_unit}."
    return f"Read {measured.summary}.{assumed}"


def _headline(estimate: Threshold | None, units: list[Unit], parts: str) -> Markup:
    """Two digits, since a real composite may differ severalfold. The table has the rest."""
    if estimate is None or estimate.value is None:
        return text.headline("Threshold", estimate, units[0])
    value = "about " + " or ".join(blends.rounded(estimate, unit) for unit in units)
    headline = text.headline("Threshold", estimate, units[0], value=value)
    return headline + text.paragraph(parts, "verdict")
