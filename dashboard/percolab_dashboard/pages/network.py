"""The user's own network."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import networkx as nx
import panel as pn

from percolab import InputError, Network, NetworkCurves, Threshold, Unclear
from percolab.options import Choice, Options, Real
from percolab_dashboard import text
from percolab_dashboard.controls.columns import ColumnChoice, ColumnOption
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.jobs import SECONDS, Job
from percolab_dashboard.link import Link
from percolab_dashboard.pages.own_file import OwnFile
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pages.vaccination import VaccinationPanel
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


class _Sites(Options):
    site_probability = Real(1.0, (0, 1), doc="That a node exists")


class _Columns(Options):
    first_column = ColumnOption("First column of nodes")
    second_column = ColumnOption("Second column of nodes")


@dataclass(frozen=True)
class _Loaded:
    """A network with all its nodes. Its copies with fewer share the work behind the `bound`."""

    network: Network
    bound: Threshold | None = None

    @property
    def converged(self) -> bool:
        return self.bound is not None and self.bound.converged


@dataclass(frozen=True)
class _Swept:
    curves: NetworkCurves

    @property
    def progress(self) -> float:
        return self.curves.progress

    @property
    def converged(self) -> bool:
        return self.progress == 1


def _load(
    load: Callable[[], Network], progress: Callable[[_Loaded], None], stop: threading.Event
) -> _Loaded:
    progress(found := _Loaded(load()))
    return replace(found, bound=found.network.non_backtracking(stop=stop))


def _sweep(network: Network, progress: Callable[[_Swept], None], stop: threading.Event) -> _Swept:
    return _Swept(
        network.simulate(max_seconds=SECONDS, stop=stop, progress=lambda c: progress(_Swept(c)))
    )


def _draw_network(network: Network, seed: int, **_: object) -> Drawn:
    try:
        return Drawn(network.sample(seed=seed), 1.3 * (network.molloy_reed().value or 1.0))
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
        self.sites = Form(_Sites(), link, self.changed, rarer=())
        self._vaccination = VaccinationPanel(self, link)
        self.controls += [self.source, upload, self.menus, self.sites, self._vaccination.form]
        self._file: tuple[str, bytes] | None = None
        self._read = ""
        self._giant = self.chart("Largest cluster", 385, grow=True)
        self._others = self.chart("Susceptibility", 385, grow=True)
        self._table, self._strip = Text(), Strip()
        self.beside_answer.append(self._strip)
        self._picture = Picture("One sample", 340, self.changed)
        self._charts_row = side_by_side(self._giant.view, self._picture.view, self._others.view)
        return [self._vaccination.summary, self._charts_row, self._table, self._vaccination.view]

    def draw(self) -> None:
        name, job = self._loading()
        found = job.result
        if isinstance(job.refusal, Unclear):
            self._columns.offer(job.refusal.columns, asked=True)
        elif found and found.network.columns:
            self._columns.offer(found.network.columns)
        elif found:
            self._columns.hide()
        self.menus.arrange(hide=self._columns.hidden)

        sites = self.sites.state.site_probability
        network = found.network.replace(site_probability=sites) if found else None
        key, shared = (job.key, sites), self.source.state.network != _UPLOADED
        bounded = network if found and found.bound else None
        bound = bounded.bound if bounded else None
        molloy_reed = network.molloy_reed() if network else None
        self._read = f"Read “{name}” as {found.network.summary}" if found else ""
        self.answer.write(text.headline("Threshold of open edges", bound, PROBABILITY, self._read))
        if job.error:
            self.answer.write(text.paragraph(f"“{name}” gives no result.", "lead"))
        swept = bounded and self.jobs.want("sweeps", key, partial(_sweep, bounded), shared).result
        curves = swept.curves if swept else NetworkCurves()
        for chart, curve in ((self._giant, "largest_cluster"), (self._others, "susceptibility")):
            chart.show(network_figure, curve, curves, bound, molloy_reed, subject=name)
        self._strip.show(curves.peak if found else None, filter(None, [bound]), None, PROBABILITY)
        undrawn = self._show_picture(network, key, id(found and found.network))
        self._vaccination.draw(bounded, key, shared)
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

    def _show_picture(self, network: Network | None, key: Hashable, subject: Hashable) -> str:
        """Returns why there is none, if the network is too large."""
        drawn, seed = None, self._picture.seed
        if network:
            work = partial(_draw_network, network, seed)
            drawn = self.jobs.want("picture", (key, seed), work, shared=False).result
        self._picture.show(drawn, PROBABILITY, subject)
        drawn = self._picture.drawn
        self._charts_row[1].visible = bool(drawn and drawn.sample)
        return drawn.note if drawn else ""

    def settings(self) -> str:
        return f"{super().settings()}; {self._read}"

    def _loading(self) -> tuple[str, Job[_Loaded]]:
        """The chosen network's name, and its job."""
        choices = [*_EXAMPLES, _UPLOADED] if self._file else list(_EXAMPLES)
        name = self.source.offer(
            "network", {choice.replace("-", " "): choice for choice in choices}
        )
        if self.source.state.network != name:
            self.messages.append("a link cannot hold a file: upload the network again")
        if name in _EXAMPLES or not self._file:
            work = partial(_load, lambda: Network(_EXAMPLES[name]()))
            return name, self.jobs.want("network", name, work)
        (file_name, data), columns = self._file, self._chosen_columns()
        load = partial(Network.read, data, columns=columns, max_bytes=2 * _MAX_UPLOAD)
        key = self._file, columns
        return file_name, self.jobs.want("network", key, partial(_load, load), shared=False)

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
