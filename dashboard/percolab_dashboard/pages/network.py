"""The user's own network."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import networkx as nx
import panel as pn

from percolab import Network, Threshold, Unclear
from percolab.networks.network import NetworkCurves
from percolab.parameters import Choice, Options
from percolab.units import Unit
from percolab_dashboard import text
from percolab_dashboard.controls.columns import ColumnChoice, ColumnOption
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.controls.shared import SECONDS
from percolab_dashboard.controls.upload import Upload
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.figure import BLUE, ORANGE, PINK, Figure, Guide
from percolab_dashboard.plots.results import curve_series
from percolab_dashboard.text import Text

_MAX_UPLOAD = 50_000_000
_P = Unit("p", "Probability")
_EXAMPLES: dict[str, Callable[[], nx.Graph]] = {
    "random": partial(nx.fast_gnp_random_graph, 5000, 4 / 5000, seed=1),
    "scale-free": partial(nx.barabasi_albert_graph, 5000, 2, seed=1),
    "small-world": partial(nx.watts_strogatz_graph, 5000, 6, 0.1, seed=1),
    "karate-club": nx.karate_club_graph,
    "les-miserables": nx.les_miserables_graph,
}
_UPLOADED = "your-file"


class _Source(Options):
    network = Choice((*_EXAMPLES, _UPLOADED), doc="An example from networkx, or your own file")
    first_column = ColumnOption("First column of nodes")
    second_column = ColumnOption("Second column of nodes")


@dataclass(frozen=True)
class _Analysis:
    summary: str
    columns: tuple[str, ...]
    molloy_reed: Threshold
    bound: Threshold | None = None
    curves: NetworkCurves | None = None

    @property
    def progress(self) -> float:
        return self.curves.progress if self.curves else 0.0

    @property
    def converged(self) -> bool:
        return self.progress == 1 and self.bound is not None and self.bound.converged


def _analyse(
    load: Callable[[], Network], progress: Callable[[_Analysis], None], stop: threading.Event
) -> None:
    network = load()
    progress(found := _Analysis(network.summary, network.columns, network.molloy_reed()))
    progress(found := replace(found, bound=network.non_backtracking(stop=stop)))
    network.simulate(
        max_seconds=SECONDS, stop=stop, progress=lambda c: progress(replace(found, curves=c))
    )


class NetworkPage(Page):
    key, title = "network", "Your network"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.source = Form(_Source(), link, self.changed)
        self._columns = ColumnChoice(self.source, needed=2)
        self.source.arrange(hide=self._columns.hidden)
        upload = Upload("Upload a network", _MAX_UPLOAD, self._take, self.notify)
        formats = text.paragraph(
            f"An edge list, CSV, GML, GraphML, Pajek or Matrix Market file, also gzipped, of up to "
            f"{_MAX_UPLOAD / 1e6:g} MB. The command percolab network takes larger ones."
        )
        self.controls += [self.source, upload, Text(formats, margin=(0, 16))]
        self._file: tuple[str, bytes] | None = None
        self._giant = Chart("Largest cluster", 360, grow=True)
        self._others, self._table = (
            Chart("Susceptibility", 360, grow=True),
            Text(),
        )
        return [side_by_side(self._giant.view, self._others.view), self._table]

    def draw(self) -> None:
        choices = [*_EXAMPLES, *[_UPLOADED] * bool(self._file)]
        name = self.source.offer(
            "network", {choice.replace("-", " "): choice for choice in choices}
        )
        if self.source.state.network != name:
            self.messages.append("a link cannot hold a file: upload the network again")
        key: Any = name
        load: Callable[[], Network] = lambda: Network(_EXAMPLES[name]())  # noqa: E731
        if name == _UPLOADED and self._file:
            columns = self._chosen_columns()
            key, name = (self._file, columns), self._file[0]
            load = partial(Network.read, self._file[1], columns=columns, max_bytes=2 * _MAX_UPLOAD)
        job = self.jobs.want("network", key, partial(_analyse, load), shared=key in _EXAMPLES)
        found: _Analysis | None = job.result
        if isinstance(job.refusal, Unclear):
            self._columns.offer(job.refusal.columns, asked=True)
        elif found and found.columns:
            self._columns.offer(found.columns)
        elif found:
            self._columns.forget()
        self.source.arrange(hide=self._columns.hidden)

        read = f"Read “{name}” as {found.summary}" if found else ""
        self.answer.write(
            text.headline("Threshold of open edges", found.bound if found else None, _P, read)
        )
        if job.error:
            self.answer.write(text.paragraph(f"“{name}” gives no result.", "lead"))
        results = (
            {"Non-backtracking": found.bound, "Molloy–Reed": found.molloy_reed} if found else {}
        )
        guides = [
            Guide(f"{label}: {result.kind}", x=result.value, color=color, dash=dash)
            for (label, result), color, dash in zip(
                results.items(), (BLUE, ORANGE), ("solid", "dashed"), strict=False
            )
            if result and result.value
        ]
        curves = found.curves if found and found.curves else NetworkCurves()
        for chart, curve, label in (
            (self._giant, curves.largest_cluster, "Share of the nodes"),
            (self._others, curves.susceptibility, "Mean size of the other clusters"),
        ):
            series = [curve_series("simulation", curve, _P, color=PINK)] if curve else []
            chart.show(Figure(_P.label, label, series, guides, (0, 1.01)), name)
        results |= {"Peak of the susceptibility": curves.peak} if found else {}
        rows = [
            (n, text.number(r, _P), text.kind_badge(r.kind), r.note * r.converged)
            for n, r in results.items()
            if r
        ]
        self._table.write(text.table(["", "p", "Kind", ""], rows, "thresholds"))

    def _chosen_columns(self) -> tuple[int | str, int | str] | None:
        first, second = self._columns.chosen
        if first and second:
            return first, second
        if first or second:
            self.messages.append("choose the other column of nodes too")
        return None

    def _take(self, name: str, data: bytes) -> None:
        self._columns.forget()
        self._file = name, data
        self.notify()
        self.source.set(network=_UPLOADED)
