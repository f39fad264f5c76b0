"""Scans over one or two options: a rough pass over the whole grid, then the precise one."""

from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui

from percolab import InputError, Model, Scan, available_models, with_error
from percolab.options import QUANTITIES, Choice, Conduction, Layers, Options, Real, Settings, Whole
from percolab_dashboard import text
from percolab_dashboard.controls.forms import Form, ModelForm
from percolab_dashboard.controls.upload import Upload
from percolab_dashboard.critical_line import is_line, of_scan
from percolab_dashboard.jobs import SECONDS
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pages.scan.axis import MAX_COUNT, AxisForm, conducting_range
from percolab_dashboard.pages.scan.keeper import MAX_FILE, Keeper
from percolab_dashboard.pages.scan.run import ScanRun
from percolab_dashboard.plots.critical_lines import phase_diagram
from percolab_dashboard.plots.elements import title_of
from percolab_dashboard.plots.scans import (
    CONDUCTIVITY,
    highest_order,
    is_phase_diagram,
    label_every_cell,
    scan_figure,
    short,
    value_of,
)
from percolab_dashboard.text import Text

_TABLE_ROWS = 200
_KEPT_RUNS = 12
_LABELS = dict(zip(("roots", "estimate", "simulation", "conductivity"), QUANTITIES, strict=True))
_AWAITED = "The download starts when the scan ends. Click again for the points so far."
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
        self.system = ModelForm(
            sorted(available_models(), key=lambda key: key != "rods"), link, self.changed
        )
        linked = link.choice("quantity", ["", *QUANTITIES])
        self.request = Form(_Request(quantity=linked or QUANTITIES[0]), link, self.changed)
        self._keeps_quantity = bool(linked)
        self._was_conductivity = linked == CONDUCTIVITY
        owners: list[type[Options]] = [*available_models().values(), Conduction]
        names = sorted({name for owner in owners for name in owner.options()})
        self.axes = [AxisForm(prefix, names, link, self.changed) for prefix in "xy"]
        self.layers = Form(Layers(orders=(1, 2)), link, self.changed)
        self.sampling = Form(_Sampling(), link, self.changed, rarer=("rtol", "seed"))
        self.conduction = Form(Conduction(), link, self.changed, rarer=("junction", "body"))
        self._density_is_for = self.system.model.key if self.conduction.state.density else ""
        self.controls += [self.system, self.layers, self.conduction, self.sampling]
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
        self._keeper = Keeper(self.changed, self.notify)
        upload = Upload("Load a scan", MAX_FILE, self._load, self._refuse).view
        upload.param.update(sizing_mode=None, width=150, margin=_SMALL["margin"])
        self._curves, self._map = (
            self.chart("Scan", 420, grow=True),
            self.chart("Scan map", 400, grow=True),
        )
        self._diagram, self._verdict = self.chart("Phase diagram", 390, grow=True), Text()
        self._map.on_layout.append(label_every_cell)
        self._table, self._recipe = Text(), Text()
        plots = [self._curves.view, self._map.view, self._diagram.view]
        return [
            self._verdict,
            pn.Row(
                self._toggle,
                self._keeper.view,
                upload,
                sizing_mode="stretch_width",
                styles={"flex-wrap": "wrap"},
            ),
            side_by_side(plots, self._table, shares=(1.25, 1)),
            self._recipe,
        ]

    def draw(self) -> None:
        try:
            asked = self._asked_scan()
        except InputError as error:
            if self._run is None:
                self._keeper.serve_download(valid=False)
                raise
            self.messages.append(f"{error}. The scan before goes on")
            asked, self.stale = self._run.scan, True
        run = self._open(self._runs.get(asked.identity) or ScanRun(asked))
        if not run.paused and not run.finished:
            self.jobs.want("scan", run, run.work, shared=False)
        # The scan goes on meanwhile. In this order, nothing lags behind the word "finished".
        summary = text.paragraph(run.summary(), "lead")
        self._toggle.param.update(label="Continue" if run.paused else "Stop", disabled=run.finished)
        self._keeper.follow(run)
        self._keeper.serve_download(valid=not (self.stale or self.has_refused_input()))
        self.answer.write(summary, text.paragraph(_AWAITED if self._keeper.awaited else ""))
        rows = run.scan.to_frame()
        self._plot(run.scan, rows)
        self._table.write(*_table(run.scan, rows))
        command, files = asked.command()
        self._recipe.write(
            text.heading("Reproduce it, or run it overnight"),
            text.code(command),
            *(text.paragraph(f"First save your list as {file}.") for file in files),
            text.code(asked.python()),
        )

    def address(self) -> dict[str, str]:
        x, y = (axis.address() for axis in self.axes)
        return super().address() | self.request.address() | x | y

    def has_refused_input(self) -> bool:
        return super().has_refused_input() or any(axis.refused for axis in self.axes)

    def lacks_points(self) -> bool:
        return bool(self._run and not self._run.paused and self._run.scan.counts.waiting)

    def status(self) -> str:
        return self._run.status() if self._run else ""

    def leave(self) -> None:
        super().leave()
        self._keeper.flush()

    def _open(self, run: ScanRun) -> ScanRun:
        if run is not self._run:
            self._runs.pop(run.scan.identity, None)
            others = [(key, other) for key, other in self._runs.items() if not other.is_empty]
            self._runs, self._run = dict([*others[-_KEPT_RUNS:], (run.scan.identity, run)]), run
        return run

    def _asked_scan(self) -> Scan:
        model = self.system.model
        plain = type(model)()  # a varied option may decide for each point what can be done
        can = {"simulate": plain.can_simulate, CONDUCTIVITY: plain.can_conduct}
        offered = {label: q for label, q in _LABELS.items() if can.get(q, True)}
        quantity = self.request.offer("quantity", offered)  # also if an axis is refused
        if quantity == CONDUCTIVITY and not self._was_conductivity:
            self.axes[0].form.set(varied="density")
        self._was_conductivity = quantity == CONDUCTIVITY
        vary = self.axes[0].choose(model, quantity)
        vary |= self.axes[1].choose(model, quantity, *vary)
        self._suggest_quantity(is_line(model, vary))
        quantity = self.request.offer("quantity", offered)
        mode = self.layers.offer("mode", {mode: mode for mode in model.modes})
        roots = quantity == "threshold"
        self.layers.arrange(show={"orders": roots, "mode": roots})
        self.system.form.arrange(hide=vary, show=dict.fromkeys(model.curve_options, roots))
        options = self.sampling.state.values() | self.layers.state.replace(mode=mode).values()
        options |= self._held_conduction(model, quantity, vary)
        return _within_limit(Scan(model, vary, quantity, max_seconds=SECONDS, **options))

    def _held_conduction(self, model: Model, quantity: str, vary: dict[str, str]) -> dict[str, Any]:
        """Show and return the density and resistances that this scan holds fixed."""
        names = set(Scan.variable_options(model, quantity)) & set(Conduction.options()) - set(vary)
        if "density" in names and self._density_is_for != model.key:
            self._density_is_for = model.key
            self.conduction.set(density=conducting_range(model)[1])
        self.conduction.arrange(hide=Conduction.options().keys() - names)
        return {name: getattr(self.conduction.state, name) for name in names}

    def _suggest_quantity(self, is_line: bool) -> None:
        """Roots cannot say what percolates, so a critical line starts with the estimate."""
        if is_line and not self._keeps_quantity and self.request.state.quantity == "threshold":
            self.request.set(quantity="estimate")
        self._keeps_quantity = is_line

    def _plot(self, scan: Scan, rows: pd.DataFrame) -> None:
        if is_phase_diagram(scan.model, scan.axes, scan.quantity):
            chart, diagram = self._diagram, of_scan(scan.model, next(iter(scan.axes)), rows)
            self._verdict.write(text.paragraph(diagram.comparison or diagram.remark, "verdict"))
            figure: tuple[Any, ...] = phase_diagram, diagram
        else:
            chart = self._curves if len(scan.axes) == 1 else self._map
            self._map.table = highest_order(rows)
            figure = scan_figure, rows, scan.model, scan.axes, scan.quantity
        for each in (self._curves, self._map, self._diagram):
            each.view.visible = each is chart
        self._verdict.visible = chart is self._diagram
        chart.show(*figure, subject=scan.identity)

    def _pause(self, _: object) -> None:
        if self._run:
            self._run.paused = not self._run.paused
        self.changed()

    def _load(self, name: str, data: bytes) -> None:
        scan = _within_limit(Scan.read(data, max_bytes=MAX_FILE))
        self.system.set(scan.model)
        self.request.set(quantity=scan.quantity)
        self._keeps_quantity = True
        self.sampling.set(rtol=scan.rtol, seed=scan.seed)
        if scan.orders:
            self.layers.set(orders=scan.orders, mode=scan.mode)
        if scan.conduction:
            self.conduction.set(**scan.conduction)
            self._was_conductivity, self._density_is_for = True, scan.model.key
        self.axes[1].set(scan.model)
        for axis, (varied, values) in zip(self.axes, scan.axes.items(), strict=False):
            axis.set(scan.model, varied, values)
        run = self._runs.get(scan.identity) or ScanRun(_without_points(scan), paused=True)
        try:
            run.scan.merge(scan)
        except InputError:  # it can be looked at, and "Continue" says why it cannot go on
            run = ScanRun(scan, paused=True)
            run.can_merge = False
        self._open(run)
        self.notify()

    def _refuse(self, message: str) -> None:
        self.notify(f"the file is not loaded: {message}")


def _without_points(scan: Scan) -> Scan:
    """The same scan, with this page's time for each point."""
    options: dict[str, Any] = {"rtol": scan.rtol, "seed": scan.seed, "max_seconds": SECONDS}
    if scan.orders:
        options |= {"orders": scan.orders, "mode": scan.mode}
    options |= scan.conduction
    return Scan(scan.model, scan.axes, scan.quantity, **options)


def _within_limit(scan: Scan) -> Scan:
    if len(scan) > MAX_COUNT:
        raise InputError(
            f"the scan has {len(scan):,} points; the limit on this page is {MAX_COUNT:,}"
        )
    return scan


def _table(scan: Scan, rows: pd.DataFrame) -> list[str]:
    lines = []
    for row in rows.head(_TABLE_ROWS).astype(object).where(rows.notna(), None).to_dict("records"):
        place = [*(short(row[name]) for name in scan.axes), str(row.get("order") or "")]
        value = "" if row["error"] else with_error(row["value"], row["stderr"])
        kind = text.kind_badge(row["kind"]) if row["kind"] else ""
        lines.append([*place, value, kind, text.wrapping(row["error"] or row["note"] or "")])
    labels = (Scan.option(scan.model, name).label for name in scan.axes)
    headings = [*labels, "k", title_of(value_of(rows, scan.quantity)), "Kind", ""]
    parts: list[str] = [text.table(headings, lines, "scan")]
    if len(rows) > _TABLE_ROWS:
        more = f"The first {_TABLE_ROWS} of {len(rows):,} rows; the download has all."
        parts.append(text.paragraph(more))
    return parts
