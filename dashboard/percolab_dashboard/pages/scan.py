"""Scans over one or two options: a rough pass over the whole grid, then the precise one."""

import io
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui

from percolab import InputError
from percolab.methods.branching import Layers
from percolab.methods.sampling import Settings
from percolab.models import MODELS
from percolab.parameters import Choice, Options, Real, Whole
from percolab.results import with_error
from percolab.scans.plan import QUANTITIES, Plan
from percolab.scans.recipes import as_command, as_python
from percolab.scans.table import read_table
from percolab_dashboard import text
from percolab_dashboard.controls.forms import Form, ModelForm
from percolab_dashboard.controls.shared import SECONDS
from percolab_dashboard.controls.upload import Upload
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pages.scan_axis import MAX_COUNT, AxisForm
from percolab_dashboard.pages.scan_run import ScanRun
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.heat_map import HeatMap
from percolab_dashboard.plots.results import scan_figure, scan_unit
from percolab_dashboard.text import Text

_MAX_UPLOAD = 20_000_000
_TABLE_ROWS = 200
_KEPT_RUNS = 12
_LABELS = dict(zip(("roots", "estimate", "simulation"), QUANTITIES, strict=True))
_SMALL = {"variant": "outlined", "size": "small", "margin": (2, 4, 2, 10)}


class _Request(Options):
    quantity = Choice(QUANTITIES, doc="What to compute at each point")


class _Sampling(Options):
    rtol = Real(
        0.003,
        Settings.param.rtol.bounds,
        label="Relative error",
        doc="0.003 is 0.3%, for each point",
    )
    seed = Whole(Settings.seed, Settings.param.seed.bounds, doc=Settings.param.seed.doc)


class ScanPage(Page):
    key, title = "scan", "Scan"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.system = ModelForm(sorted(MODELS, key=lambda key: key != "rods"), link, self.changed)
        self.request = Form(_Request(), link, self.changed)
        names = sorted({name for model in MODELS.values() for name in model.options()})
        self.axes = [AxisForm(prefix, names, link, self.changed) for prefix in "xy"]
        self.layers = Form(Layers(orders=(1, 2)), link, self.changed)
        self.sampling = Form(_Sampling(), link, self.changed)
        self.controls += [self.system, self.layers, self.sampling]
        # What is scanned comes before the model's many options.
        self.system.view.insert(
            1,
            pn.Column(
                self.request.view, *(axis.view for axis in self.axes), sizing_mode="stretch_width"
            ),
        )
        self._run: ScanRun | None = None
        self._runs: dict[str, ScanRun] = {}  # recent ones, so that an edit can be undone

        self._toggle = pmui.Button(label="Stop", width=100, **_SMALL)
        self._toggle.on_click(self._pause)
        download = pmui.FileDownload(
            callback=self._csv, filename="scan.csv", label="Download scan", **_SMALL
        )
        upload = Upload("Load a scan", _MAX_UPLOAD, self._load, self._refuse).view
        upload.param.update(sizing_mode=None, width=150, margin=_SMALL["margin"])
        self._curves, self._map = (
            Chart("Scan", 400, grow=True),
            HeatMap("Scan map", 400),
        )
        self._table, self._recipe = Text(), Text()
        plots = [self._curves.view, self._map.view]
        return [
            pn.Row(self._toggle, download, upload),
            side_by_side(plots, self._table, shares=(1.25, 1)),
            self._recipe,
        ]

    def draw(self) -> None:
        try:
            plan, ranges = self._plan()
        except InputError as error:
            if self._run is None:
                raise
            self.messages.append(f"{error}. The scan before goes on")
            plan, ranges = self._run.plan, self._run.ranges
        run = self._open(self._runs.get(plan.identity) or ScanRun(plan))
        run.ranges = ranges
        if not run.paused and not run.finished:
            self.jobs.want("scan", run, run.work, shared=False)
        self._toggle.param.update(label="Continue" if run.paused else "Stop", disabled=run.finished)
        self.answer.write(text.paragraph(run.summary(), "lead"))
        rows = run.table().to_frame()
        self._plot(plan, rows)
        self._table.write(*_table(plan, rows))
        command, files = as_command(plan, run.ranges, "scan.csv")
        self._recipe.write(
            text.heading("Reproduce it, or run it overnight"),
            text.code(command),
            *(text.paragraph(f"First save your list as {file}.") for file in files),
            text.code(as_python(plan, "scan.csv")),
        )

    def address(self) -> dict[str, str]:
        x, y = (axis.address() for axis in self.axes)
        return super().address() | self.request.address() | x | y

    def status(self) -> str:
        return self._run.status() if self._run else ""

    def _open(self, run: ScanRun) -> ScanRun:
        self._runs.pop(run.plan.identity, None)
        self._runs = dict([*self._runs.items(), (run.plan.identity, run)][-_KEPT_RUNS:])
        self._run = run
        return run

    def _plan(self) -> tuple[Plan, dict[str, str]]:
        """The scan, and the axes that were given as a range."""
        model = self.system.model
        offered = {k: v for k, v in _LABELS.items() if v != "simulate" or model._simulates()}
        quantity = self.request.offer("quantity", offered)
        vary = self.axes[0].choose(model)
        vary |= self.axes[1].choose(model, *vary)
        mode = self.layers.offer("mode", {mode: mode for mode in model.modes})
        roots = quantity == "threshold"
        self.layers.arrange(hide=[] if roots else ["orders", "mode"])
        self.system.form.arrange(hide=[*vary, *["layers"] * (not roots)])
        settings = Settings(max_seconds=SECONDS, **self.sampling.state.values())
        plan = Plan.checked(model, vary, quantity, self.layers.state.replace(mode=mode), settings)
        ranges = {name: "".join(values.split()) for name, values in vary.items() if ":" in values}
        return _within_limit(plan), ranges

    def _plot(self, plan: Plan, rows: pd.DataFrame) -> None:
        options = [plan.model.option(name) for name in plan.axes]
        self._curves.view.visible, self._map.view.visible = len(options) == 1, len(options) == 2
        if len(options) == 1:
            self._curves.show(scan_figure(rows, options[0]), plan.identity)
            return
        name = f"Root of order {plan.task.orders[-1]}" if plan.task.orders else "Threshold"
        rows = rows[rows.order == plan.task.orders[-1]] if plan.task.orders else rows
        ticks = {name: [_short(value) for value in values] for name, values in plan.axes.items()}
        self._map.show(
            rows, ticks, [*(option.label for option in options), f"{name}, {scan_unit(rows)}"]
        )

    def _pause(self, _: Any) -> None:
        if self._run:
            self._run.paused = not self._run.paused
        self.changed()

    def _csv(self) -> io.BytesIO:
        return io.BytesIO(self._run.table().to_csv() if self._run else b"")

    def _load(self, name: str, data: bytes) -> None:
        table = read_table(data, _MAX_UPLOAD)
        if not table.rows:
            raise InputError("the scan has no finished points")
        plan = _within_limit(table.plan())
        self.system.set(plan.model)
        self.request.set(quantity=plan.task.quantity)
        self.sampling.set(rtol=plan.task.rtol, seed=plan.task.seed)
        if plan.task.orders:
            self.layers.set(orders=plan.task.orders, mode=plan.task.mode)
        for axis, varied in zip(self.axes, [*plan.axes, None], strict=False):
            axis.set(varied, plan.axis_text(varied)) if varied else axis.set()
        self._open(ScanRun(plan, table))
        self.notify()

    def _refuse(self, message: str) -> None:
        self.notify(f"the file is not loaded: {message}")


def _within_limit(plan: Plan) -> Plan:
    if len(plan) > MAX_COUNT:
        raise InputError(
            f"the scan has {len(plan):,} points; the limit on this page is {MAX_COUNT:,}"
        )
    return plan


def _short(value: Any) -> str:
    value = value[0] if isinstance(value, tuple) else value
    return value if isinstance(value, str) else f"{value:.4g}"


def _table(plan: Plan, rows: pd.DataFrame) -> list[str]:
    lines = []
    for row in rows.head(_TABLE_ROWS).astype(object).where(rows.notna(), None).to_dict("records"):
        remark = text.wrapping(row["error"] or row["note"] or "")
        value = with_error(row["value"], row["stderr"])
        kind = text.kind_badge(row["kind"]) if row["kind"] else ""
        lines.append(
            [
                *(_short(row[name]) for name in plan.axes),
                str(row.get("order") or ""),
                value,
                kind,
                remark,
            ]
        )
    headings = [*(plan.model.option(name).label for name in plan.axes), "k", "Value", "Kind", ""]
    more = f"The first {_TABLE_ROWS} of {len(rows):,} rows; the download has all." * (
        len(rows) > _TABLE_ROWS
    )
    return [text.table(headings, lines, "scan"), text.paragraph(more)]
