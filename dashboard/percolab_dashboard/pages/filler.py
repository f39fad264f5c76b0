"""My filler: the threshold of a real filler, in laboratory units."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
from markupsafe import Markup

from percolab import Filler, InputError, Threshold
from percolab.parameters import Choice
from percolab.units import Unit
from percolab_dashboard import text
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.controls.shared import Display
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pages.sweeps import fill_in
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.figure import BLUE, MARKERS, ORANGE, PINK, Figure, Guide, Series
from percolab_dashboard.text import Text

_EXAMPLES: dict[str, dict[str, Any]] = {
    "Nanotubes": {
        "shape": "rods",
        "diameter": 10,
        "length": 1500,
        "length_spread": 0.5,
        "nematic_order": 0.3,
        "filler_density": 2.0,
    },
    "Silver nanowires": {
        "shape": "film",
        "diameter": 40,
        "length": 20_000,
        "length_spread": 0.3,
        "nematic_order": 0,
        "filler_density": 10.5,
    },
    "Graphene": {
        "shape": "platelets",
        "diameter": 2000,
        "thickness": 2,
        "nematic_order": 0,
        "filler_density": 2.2,
    },
}
_LIMITS = (
    "The model's limits: particles are straight, penetrable and placed at random. There is no "
    "attraction, bundling or tunnelling distance, and a real composite can differ severalfold."
)
_RULES = {
    "mean_matrix": ("Rigorous bound", BLUE, "solid"),
    "excluded_volume": ("Excluded-volume rule", ORANGE, "dashed"),
}
_NANOMETRES = {"nm": 1, "µm": 1000}


class _Entry(Filler):
    """A filler as typed: its long dimension may be in µm."""

    long_unit = Choice(
        tuple(_NANOMETRES), label="Unit of length", doc="For lengths, and a platelet's diameter"
    )

    def _relevant(self) -> list[str]:
        names = super()._relevant()
        return [names[0], "long_unit", *names[1:]]

    def filler(self) -> Filler:
        values, scale = self.values(), _NANOMETRES[self.long_unit]
        del values["long_unit"]
        values["diameter" if self.shape == "platelets" else "length"] *= scale
        values["lengths"] = self.lengths and [scale * length for length in self.lengths]
        return Filler(**values)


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


def _trends(filler: Filler, progress: Any, stop: Any) -> None:
    """Bounds first, then estimates, all in the filler's first unit."""

    def point(other: Filler, name: str, **sampling: Any) -> Threshold:
        model = other.model
        found = model.estimate(**sampling) if name == "estimate" else model.criteria().get(name)
        if found is None:
            raise InputError("it cannot percolate")
        return other.convert(found, next(iter(other.units)))

    variations = _variations(filler)
    points = {
        (name, axis, x): partial(point, other, name)
        for name in (*_RULES, "estimate")
        for axis in variations
        for x, other in variations[axis].items()
    }
    fill_in(points, ((0.03, 4.0),), progress, stop)


class FillerPage(Page):
    key, title = "filler", "My filler"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.entry = Form(_Entry(**_EXAMPLES["Nanotubes"]), link, self.changed)
        self.display = Form(Display(precision="1%"), link, self.changed)
        self.display.arrange(hide=["unit"])
        self.controls += [self.entry, self.display]
        buttons = []
        for name, values in _EXAMPLES.items():
            buttons.append(pmui.Button(label=name, variant="outlined", size="small", margin=(0, 4)))
            buttons[-1].on_click(
                lambda _, values=values: self.entry.set(lengths=None, long_unit="nm", **values)
            )
        label = Text(
            text.paragraph("Example dimensions, not data of any product:"),
            sizing_mode=None,
            width=290,
        )
        self._table = Text()
        self._charts = {axis: Chart(axis.removesuffix(" S"), 270) for axis in _variations(Filler())}
        charts = side_by_side(*(chart.view for chart in self._charts.values()))
        return [self._table, charts, pn.Row(label, *buttons), Text(text.paragraph(_LIMITS))]

    def draw(self) -> None:
        self.entry.arrange()
        filler, sampling = self.entry.state.filler(), self.display.state.sampling()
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
            text.table(["", *(unit.symbol for unit in units), "Kind", "Method"], rows, "filler")
        )

        # The trends wait for the answer, which then has the cores to itself.
        key = repr(filler.replace(matrix_density=1.0)._changes())
        trends = (
            None if job.running else self.jobs.want("trends", key, partial(_trends, filler)).result
        )
        width = filler.thickness if filler.shape == "platelets" else filler.diameter
        size = filler.diameter if filler.shape == "platelets" else filler._length
        places = size / width, (model._lengths().moment(2) - 1 + 1e-15) ** 0.5, filler.nematic_order
        for (axis, chart), place in zip(self._charts.items(), places, strict=True):
            chart.view.visible = axis != "Length spread" or filler.shape != "platelets"
            log = axis == "Aspect ratio"
            series = _series(trends.results if trends else {}, axis)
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
