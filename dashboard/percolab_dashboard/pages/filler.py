"""My filler: the threshold of a real filler, in laboratory units."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
from markupsafe import Markup

from percolab import Filler, InputError, Threshold
from percolab.readers.lists import Values, read_lengths
from percolab.units import Unit
from percolab_dashboard import text
from percolab_dashboard.controls.columns import ColumnChoice, TableReader
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.controls.shared import Display
from percolab_dashboard.link import Link
from percolab_dashboard.pages.filler_entry import EXAMPLES, NANOMETRES, Entry
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pages.sweeps import fill_in
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.figure import BLUE, MARKERS, ORANGE, PINK, Figure, Guide, Series
from percolab_dashboard.text import Text

_LIMITS = (
    "The model's limits: particles are straight, penetrable and placed at random. There is no "
    "attraction, bundling or tunnelling distance, and a real composite can differ severalfold."
)
_RULES = {
    "mean_matrix": ("Rigorous bound", BLUE, "solid"),
    "excluded_volume": ("Excluded-volume rule", ORANGE, "dashed"),
}


def _variations(filler: Filler) -> dict[str, dict[float, Filler]]:
    """By axis, fillers that differ from this one in one respect."""
    ratios: dict[float, Filler]
    if filler.shape == "platelets":
        ratios = {
            z: filler.replace(diameter=z * filler.thickness) for z in (10, 30, 100, 300, 1000, 3000)
        }
    else:
        factors = {z: z * filler.diameter / filler._length for z in (10.001, 30, 100, 300, 999.9)}
        ratios = {
            z: filler.replace(
                length=filler._length * f,
                lengths=filler.lengths and [f * n for n in filler.lengths],
            )
            for z, f in factors.items()
        }
    plain = filler.replace(length=filler._length, lengths=None)
    spreads = {cv: plain.replace(length_spread=cv) for cv in (0, 0.25, 0.5, 0.75, 1)}
    return {
        "Aspect ratio": ratios,
        "Length spread": {} if filler.shape == "platelets" else spreads,
        "Nematic order S": {s: filler.replace(nematic_order=s) for s in (0, 0.3, 0.6, 0.8, 0.9)},
    }


def _trends(filler: Filler, names: tuple[str, ...], progress: Any, stop: Any) -> None:
    """The criteria or the estimates of every variation, in the filler's first unit."""

    estimates: dict[str, Threshold] = {}  # a film or platelets have one model for every size

    def point(other: Filler, name: str, **sampling: Any) -> Threshold:
        model = other.model
        if name == "estimate" and model._label() not in estimates:
            estimates[model._label()] = model.estimate(**sampling)
        found = estimates[model._label()] if name == "estimate" else model.criteria().get(name)
        if found is None:
            raise InputError("it cannot percolate")
        return other.convert(found, next(iter(other.units)))

    variations = _variations(filler)
    points = {
        (name, axis, x): partial(point, other, name)
        for name in names
        for axis in variations
        for x, other in variations[axis].items()
    }
    fill_in(points, ((0.03, 4.0),), progress, stop)


class FillerPage(Page):
    key, title = "filler", "My filler"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        entry, self._unit = (
            Entry(**EXAMPLES["Nanotubes"]),
            link.choice("long_unit", list(NANOMETRES)),
        )
        entry.param.update(**entry.in_unit(self._unit, "nm"))
        self.entry = Form(entry, link, self.changed)
        self._lengths = TableReader(read_lengths, ColumnChoice(self.entry, needed=1))
        self.display = Form(Display(precision="1%"), link, self.changed)
        self.display.arrange(hide=["unit"])
        self.controls += [self.entry, self.display]
        buttons = []
        for name, values in EXAMPLES.items():
            buttons.append(pmui.Button(label=name, variant="outlined", size="small", margin=(0, 4)))
            buttons[-1].on_click(lambda _, values=values: self._show_example(values))
        label = Text(
            text.paragraph("Example dimensions, not data of any product:"),
            sizing_mode=None,
            width=290,
        )
        self._table = Text()
        self._charts = {axis: Chart(axis.removesuffix(" S"), 270) for axis in _variations(Filler())}
        charts = side_by_side(*(chart.view for chart in self._charts.values()))
        return [self._table, charts, pn.Row(label, *buttons), Text(text.paragraph(_LIMITS))]

    def _show_example(self, values: dict[str, Any]) -> None:
        state = self.entry.state
        self.entry.set(**state.in_unit("nm", self._unit) | {"lengths": "", **values})
        self._unit = "nm"

    def _measured(self) -> Values | None:
        entry = self.entry.state
        try:
            return None if entry.shape == "platelets" else self._lengths.read(entry.lengths)
        finally:
            self.entry.arrange(hide=self._lengths.choice.hidden)

    def draw(self) -> None:
        if (unit := self.entry.state.long_unit) != self._unit:
            self.entry.set(**self.entry.state.in_unit(unit, self._unit))
            self._unit = unit
        measured = self._measured()
        filler, sampling = self.entry.state.filler(measured), self.display.state.sampling()
        model, units = filler.model, list(filler.units.values())
        job = self.jobs.solve(model, "estimate", sampling)
        estimate = job.result
        self.answer.write(_headline(estimate, units))
        criteria = model.criteria()
        results = {"Threshold": estimate} | {
            _RULES[name][0]: criteria[name] for name in _RULES if name in criteria
        }
        rows = [
            (name, *(text.number(r, unit) for unit in units), text.kind_badge(r.kind), r.method)
            for name, r in results.items()
            if r
        ]
        self._table.write(
            text.table(["", *(unit.symbol for unit in units), "Kind", "Method"], rows, "filler"),
            text.paragraph(_account(measured, unit), "note read"),
        )

        key = repr(filler.replace(matrix_density=1.0)._changes())
        trends: dict[Any, Threshold] = {}
        # The estimates wait for the answer, which then has the cores to itself.
        for names in [tuple(_RULES)] if job.running else [tuple(_RULES), ("estimate",)]:
            filled = self.jobs.want(
                names[0] + " trends", key, partial(_trends, filler, names)
            ).result
            trends |= filled.results if filled else {}
        width = filler.thickness if filler.shape == "platelets" else filler.diameter
        size = filler.diameter if filler.shape == "platelets" else filler._length
        places = size / width, (model._lengths().moment(2) - 1 + 1e-15) ** 0.5, filler.nematic_order
        for (axis, chart), place in zip(self._charts.items(), places, strict=True):
            chart.view.visible = axis != "Length spread" or filler.shape != "platelets"
            log = axis == "Aspect ratio"
            series = _series(trends, axis)
            chart.show(
                Figure(
                    axis,
                    units[0].symbol,
                    series,
                    [Guide("yours", x=place, dash="solid")],
                    log_x=log,
                    log_y=log,
                )
            )


def _account(measured: Values | None, chosen_unit: str) -> str:
    if measured is None:
        return ""
    assumed = "" if measured.unit else f" They name no unit, and are taken to be in {chosen_unit}."
    return f"Read {measured.summary}.{assumed}"


def _headline(estimate: Threshold | None, units: list[Unit]) -> Markup:
    both = " or ".join(f"{text.number(estimate, unit)} {unit.symbol}" for unit in units)
    none = estimate is not None and estimate.value is None and estimate.converged
    return text.headline("Threshold", estimate, units[0], value=None if none else both)


def _series(results: Any, axis: str) -> list[Series]:
    styles: dict[str, dict[str, Any]] = {
        "estimate": {"color": PINK, "marker": MARKERS["estimate"]},
        **{name: {"color": color, "dash": dash} for name, (_, color, dash) in _RULES.items()},
    }
    series = []
    for (name, style), label in zip(styles.items(), ("estimate", "bound", "rule"), strict=True):
        found = {x: result for (n, a, x), result in results.items() if (n, a) == (name, axis)}
        series.append(
            Series(
                label,
                list(found),
                [r.value for r in found.values()],
                [r.stderr for r in found.values()],
                **style,
            )
        )
    return series
