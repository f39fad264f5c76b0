"""The user's measured conductivities: their fit, beside the filler's prediction."""

import threading
from contextlib import suppress
from functools import partial

import panel as pn
import panel_material_ui as pmui

from percolab import Filler, Fit, InputError, Interval, Threshold, fit
from percolab.files import Conductivities, read_conductivities
from percolab.options import Choice, Fitting, Options
from percolab_dashboard import text
from percolab_dashboard.controls import fields
from percolab_dashboard.controls.columns import ColumnChoice, ColumnOption, TableReader
from percolab_dashboard.controls.documents import TextBox
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.plots.measurements import data_figure, log_log_figure, residuals_figure
from percolab_dashboard.text import Text

_AS_NAMED = "as in the table"
_LOADING_UNITS = (
    *("wt%", "vol%", "phr", "weight fraction", "volume fraction"),
    *("mg/m²", "µg/cm²", "wires/µm²", "%T"),
)
_VALUE_UNITS = ("S/m", "S/cm", "Ω m", "Ω cm", "Ω/sq")
_INTRODUCTION = (
    "Paste conductivities, resistivities or sheet resistances that you have measured at several "
    "loadings, or load a text file or an Excel workbook. They are fitted by σ = σ₀ (x − x_c)^t, "
    "for the threshold x_c, the exponent t and the loading that reaches a target."
)
_EFFECTIVE = (
    "With the effective aspect ratio, the model would have the measured threshold. It lumps "
    "together bundles, bends, breakage and attraction, and is not that of your particles."
)
_EXAMPLES = {  # by whether the filler is a film
    False: "# Synthetic data\nLoading (wt%),Conductivity (S/m)\n0.25,2e-13\n0.5,4e-13\n1,9e-13\n"
    "1.5,0.021\n2,0.13\n2.5,0.24\n3,0.61\n4,1.2\n5,2.7\n7,5.6\n",
    True: "# Synthetic data\nLoading (mg/m²),Sheet resistance (Ω/sq)\n2,overload\n5,1900\n7,470\n"
    "10,205\n14,88\n20,47\n28,24\n",
}


def _like_fitting(name: str, label: str, doc: str) -> fields.Option:
    option = Fitting.option(name)
    return type(option)(option.default, option.bounds, label=label, doc=doc)


class _Entry(Options):
    measurements = fields.Pasted("", label="Measurements", doc="Rows of a loading and a value")
    loading_column = ColumnOption("Column of loadings")
    value_column = ColumnOption("Column of measured values")
    loading_unit = Choice(
        (_AS_NAMED, *_LOADING_UNITS), label="Unit of the loadings", doc="If the table names none"
    )
    value_unit = Choice(
        (_AS_NAMED, *_VALUE_UNITS, *(f"log {unit}" for unit in _VALUE_UNITS)),
        label="Unit of the values",
        doc="If the table names none",
    )
    target = _like_fitting("target", "Target", "In S/m or S, or with a unit: 100 ohm/sq")
    insulating_below = _like_fitting(
        "insulating_below", "Insulating below", "Likewise; if empty, the plateau is found"
    )
    exponent = _like_fitting("exponent", "Fixed exponent", "If empty, it is fitted")
    loading_error = _like_fitting("loading_error", "Error of the loadings", "Relative: 0.03 is 3%")


class _TallBox(TextBox):
    rows, load_label, clear_label = 6, "Load measurements", "Remove"


def _read(table: str, loadings: int | None, values: int | None, *units: str) -> Conductivities:
    loading_unit, value_unit = (None if unit == _AS_NAMED else unit for unit in units)
    return read_conductivities(table, (loadings, values), loading_unit, value_unit)


class MeasuredPanel:
    """Its form stands beside its plots, and so do its messages."""

    def __init__(self, page: Page, link: Link) -> None:
        kinds = {"measurements": _TallBox, "loading_error": fields.Entry}
        self.form = Form(_Entry(), link, page.changed, rarer=(), kinds=kinds)
        self._reader = TableReader(_read, ColumnChoice(self.form, needed=2))
        self._jobs, self._is_film = page.jobs, False
        self._fit: Fit | None = None
        self._fitted: object = None
        self._result, self._account = Text(), Text()
        self._data = page.chart("Measurements and fit", 360)
        self._log_log, self._residuals = page.chart("Log–log", 260), page.chart("Residuals", 260)
        self._details = side_by_side(self._log_log.view, self._residuals.view)
        self._example = pmui.Button(
            label="Try synthetic data", variant="text", size="small", margin=(0, 12)
        )
        self._example.on_click(lambda _: self.form.set(measurements=_EXAMPLES[self._is_film]))
        results = [self._result, self._data.view, self._account]
        self.view = pn.Column(
            Text(text.heading("Your measurements")),
            side_by_side([self.form.view, self._example], results, shares=(1, 2.2)),
            self._details,
            sizing_mode="stretch_width",
        )
        self._data.view.visible = self._details.visible = False

    @property
    def pointer(self) -> str:
        """A sentence for the top of the page."""
        if self._fit is None:
            return "You can fit your own measurements further down."
        return (
            f"Your measurements, further down, give {self._fit.threshold.text(self._fit.symbol)}."
        )

    def draw(self, filler: Filler, estimate: Threshold | None) -> Fit | None:
        """`estimate` is None until it is final. Returns the fit, if there is one."""
        self._is_film, problem = filler.shape == "film", ""
        try:
            self._fit = self._current_fit()
        except InputError as error:
            self._fit, problem = None, str(error)
        found, has_text = self._fit, bool(self.form.state.measurements.strip())
        self.form.arrange(
            hide=self._idle() if has_text else _Entry.options().keys() - {"measurements"}
        )
        self._example.visible = not has_text
        self._data.view.visible = found is not None
        self._details.visible = has_law = bool(found and found.determined)
        for chart in (self._log_log, self._residuals):
            chart.view.visible = has_law
        if found is None:
            self._result.write(text.alerts([problem]) or text.paragraph(_INTRODUCTION, "about"))
            self._account.write()
            return None

        predicted, rows, remark = self._compare(filler, estimate, found)
        self._result.write(
            text.table(
                ["", "Value (95% interval)" if has_law else "Bracket"],
                [(name, text.wrapping(cell)) for name, cell in _rows(found) + rows],
                "fit",
            ),
            text.alerts([found.note])
            if not has_law
            else text.paragraph(text.sentence(found.note), "about"),
        )
        account = f"Read {found.data.summary}. {text.sentence(found.summary)}"
        self._account.write(text.paragraph(account, "note fitted"), text.paragraph(remark))
        self._data.show(data_figure, found, predicted, subject=found.data)
        if has_law:
            self._log_log.show(log_log_figure, found, subject=found.data)
            self._residuals.show(residuals_figure, found, subject=found.data)
        return found

    def _idle(self) -> list[str]:
        """Name the menus for which the table leaves no choice."""
        data = self._fit.data if self._fit else None
        units = {"loading_unit": data and data.unit, "value_unit": data and data.value_unit}
        named = [
            n for n, unit in units.items() if unit and getattr(self.form.state, n) == _AS_NAMED
        ]
        return [*self._reader.choice.hidden, *named]

    def _current_fit(self) -> Fit | None:
        entry = self.form.state
        data = self._reader.read(entry.measurements, entry.loading_unit, entry.value_unit)
        options = {name: getattr(entry, name) for name in Fitting.options()}
        if data is None:
            return None
        if self._fit and (data, options) == self._fitted:
            return self._fit
        self._fitted = data, options
        return fit(data, **options)

    def _compare(
        self, filler: Filler, estimate: Threshold | None, found: Fit
    ) -> tuple[Threshold | None, list[tuple[str, str]], str]:
        """Return the prediction in the unit of the loadings, its rows, and a remark."""
        unit = found.data.unit
        try:
            filler.convert_loading(found.data.loadings, unit, unit)
        except InputError as error:
            return None, [], text.sentence(f"no prediction stands beside them, since {error}")
        if estimate is None:
            return None, [], ""
        shown = text.number(estimate, filler.units[unit])
        rows = [("Predicted threshold", f"{shown} {found.symbol}, with its standard error")]
        if filler.shape == "spheres" or filler.second_shape != "none":
            return filler.convert(estimate, unit), rows, ""
        sizes = filler.replace(
            junction_resistance=Filler.junction_resistance, resistivity=Filler.resistivity
        )
        key = repr(sizes.changes()), unit, found.threshold
        ratio = self._jobs.want(
            "effective ratio", key, partial(_effective_ratio, filler, found)
        ).result
        own = f"; the particles have {filler.aspect_ratio:.4g}"
        rows.append(("Effective aspect ratio", "…" if ratio is None else ratio.text() + own))
        return filler.convert(estimate, unit), rows, _EFFECTIVE


def _effective_ratio(filler: Filler, found: Fit, stop: threading.Event, **_: object) -> Interval:
    with suppress(InputError):  # such particles cannot be simulated
        return filler.effective_aspect_ratio(found, stop=stop)
    return Interval()


def _rows(found: Fit) -> list[tuple[str, str]]:
    rows = [("Measured threshold", found.threshold.text(found.symbol))]
    if found.determined:
        rows.append(("Exponent", found.exponent.text()))
    if found.target:
        rows.append((f"Loading for {found.target_text}", found.target.text(found.symbol)))
    return rows
