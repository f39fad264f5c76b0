"""The user's own network."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import networkx as nx
import panel as pn

from percolab import InputError, Network, NetworkCurves, Threshold, Unclear
from percolab.options import Choice, Options
from percolab_dashboard import text
from percolab_dashboard.controls.columns import ColumnChoice, ColumnOption
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.jobs import SECONDS, Job
from percolab_dashboard.link import Link
from percolab_dashboard.pages.own_file import OwnFile
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pictures.picture import Drawn, Picture
from percolab_dashboard.plots.networks import PROBABILITY, network_figure
from percolab_dashboard.strip import Strip
from percolab_dashboard.text import Text

_MAX_UPLOAD = 50_000_000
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


class _Columns(Options):
    first_column = ColumnOption("First column of nodes")
    second_column = ColumnOption("Second column of nodes")


@dataclass(frozen=True)
class _Analysis:
    network: Network
    molloy_reed: Threshold
    bound: Threshold | None = None
    curves: NetworkCurves = field(default_factory=NetworkCurves)

    @property
    def progress(self) -> float:
        return self.curves.progress

    @property
    def converged(self) -> bool:
        return self.progress == 1 and self.bound is not None and self.bound.converged


def _analyse(
    load: Callable[[], Network], progress: Callable[[_Analysis], None], stop: threading.Event
) -> _Analysis:
    network = load()
    progress(found := _Analysis(network, network.molloy_reed()))
    progress(found := replace(found, bound=network.non_backtracking(stop=stop)))
    curves = network.simulate(
        max_seconds=SECONDS, stop=stop, progress=lambda c: progress(replace(found, curves=c))
    )
    return replace(found, curves=curves)


def _draw_network(network: Network, seed: int, **_: object) -> Drawn:
    try:
        return Drawn(network.sample(seed=seed), 1.3 * (network.molloy_reed().value or 0.5))
    except InputError as error:
        return Drawn(note=text.sentence(str(error)))


class NetworkPage(Page):
    key, title = "network", "Network"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.source = Form(_Source(), link, self.changed)
        self.menus = Form(_Columns(), link, self.changed)
        self._columns = ColumnChoice(self.menus, needed=2)
        self.menus.arrange(hide=self._columns.hidden)
        formats = (
            f"An edge list, CSV, GML, GraphML, Pajek or Matrix Market file, also gzipped, of up to "
            f"{_MAX_UPLOAD / 1e6:g} MB. The command percolab network takes larger ones."
        )
        upload = OwnFile(self, "Upload a network", formats, _MAX_UPLOAD, self._take)
        self.controls += [self.source, upload, self.menus]
        self._file: tuple[str, bytes] | None = None
        self._read = ""
        self._giant = self.chart("Largest cluster", 385, grow=True)
        self._others = self.chart("Susceptibility", 385, grow=True)
        self._table, self._strip = Text(), Strip()
        self.beside_answer.append(self._strip)
        self._picture = Picture("One sample", 340, self.changed)
        self._charts_row = side_by_side(self._giant.view, self._picture.view, self._others.view)
        return [self._charts_row, self._table]

    def draw(self) -> None:
        name, job = self._analysis()
        found = job.result
        if isinstance(job.refusal, Unclear):
            self._columns.offer(job.refusal.columns, asked=True)
        elif found and found.network.columns:
            self._columns.offer(found.network.columns)
        elif found:
            self._columns.hide()
        self.menus.arrange(hide=self._columns.hidden)

        bound, molloy_reed = (found.bound, found.molloy_reed) if found else (None, None)
        self._read = f"Read “{name}” as {found.network.summary}" if found else ""
        self.answer.write(text.headline("Threshold of open edges", bound, PROBABILITY, self._read))
        if job.error:
            self.answer.write(text.paragraph(f"“{name}” gives no result.", "lead"))
        curves = found.curves if found else NetworkCurves()
        for chart, curve in ((self._giant, "largest_cluster"), (self._others, "susceptibility")):
            chart.show(network_figure, curve, curves, bound, molloy_reed, subject=name)
        self._strip.show(curves.peak if found else None, filter(None, [bound]), None, PROBABILITY)
        undrawn = self._show_picture(job)
        results = {
            "Non-backtracking": bound,
            "Molloy–Reed": molloy_reed,
            "Peak of the susceptibility": curves.peak if found else None,
        }
        rows = [
            (
                label,
                text.number(r, PROBABILITY),
                text.kind_badge(r.kind),
                r.note if r.converged else "",
            )
            for label, r in results.items()
            if r
        ]
        self._table.write(
            text.table(["", "p", "Kind", ""], rows, "thresholds"), text.paragraph(undrawn)
        )

    def _show_picture(self, job: Job[_Analysis]) -> str:
        """Returns why there is none, if the network is too large."""
        drawn = None
        if found := job.result:
            work = partial(_draw_network, found.network, self._picture.seed)
            drawn = self.jobs.want(
                "picture", (job.key, self._picture.seed), work, shared=False
            ).result
        self._charts_row[1].visible = bool(drawn and drawn.sample)
        self._picture.show(drawn, PROBABILITY, id(found and found.network))
        return drawn.note if drawn else ""

    def settings(self) -> str:
        return f"{super().settings()}; {self._read}"

    def _analysis(self) -> tuple[str, Job[_Analysis]]:
        """The chosen network's name, and its job."""
        choices = [*_EXAMPLES, _UPLOADED] if self._file else list(_EXAMPLES)
        name = self.source.offer(
            "network", {choice.replace("-", " "): choice for choice in choices}
        )
        if self.source.state.network != name:
            self.messages.append("a link cannot hold a file: upload the network again")
        if name in _EXAMPLES or not self._file:
            work = partial(_analyse, lambda: Network(_EXAMPLES[name]()))
            return name, self.jobs.want("network", name, work)
        (file_name, data), columns = self._file, self._chosen_columns()
        load = partial(Network.read, data, columns=columns, max_bytes=2 * _MAX_UPLOAD)
        key = self._file, columns
        return file_name, self.jobs.want("network", key, partial(_analyse, load), shared=False)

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
