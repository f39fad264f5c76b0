"""The lower part of the page "Network": whom to vaccinate."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import panel as pn
import panel_material_ui as pmui
from markupsafe import Markup

from percolab import Network, Vaccination
from percolab.options import Options, Real, Whole
from percolab_dashboard import text
from percolab_dashboard.controls.download import DownloadButton
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.jobs import SECONDS
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.plots.networks import PROBABILITY, vaccination_figure
from percolab_dashboard.text import Text

_ABOUT = (
    "Each step vaccinates the node that raises the bound most, to first order. Outbreaks die out "
    "once the bound passes the transmission probability. Where nothing can percolate, the list "
    "says “none” and the plot shows 1."
)
_SHORT = "This is a bound on a model."
_TOO_FEW = "The list is too short to prove the same."
_NAME = Markup('<div class="wrapping" style="overflow-wrap: anywhere">{}</div>')


class _Request(Options):
    transmission = Real(0.5, (0, 1), doc="That an infection crosses an edge")
    remove = Whole(20, (1, 1000), log=True, label="Nodes to rank", doc="For vaccination, below")


@dataclass(frozen=True)
class _Ranking:
    """A job's result. If time runs out, the plan's note says so, and not the page's status."""

    plan: Vaccination

    @property
    def progress(self) -> float:
        return self.plan.progress


def _rank(
    network: Network, count: int, progress: Callable[[_Ranking], None], stop: threading.Event
) -> _Ranking:
    plan = network.vaccination(
        count, max_seconds=SECONDS, stop=stop, progress=lambda part: progress(_Ranking(part))
    )
    return _Ranking(plan)


class VaccinationPanel:
    """The `summary` needs only the bound. The nodes are ranked once the `view` has been seen."""

    def __init__(self, page: Page, link: Link) -> None:
        self._jobs, self._changed = page.jobs, page.changed
        self.form = Form(_Request(), link, page.changed)
        self._asked: Hashable = None
        self._ranked: Vaccination | None = None  # so far, for what was asked
        self._shown: Vaccination | None = None  # the same at the chosen transmission probability
        self._is_stopped = self._is_running = False

        self.summary, self._notes, self._table = Text(margin=(0, 10)), Text(), Text()
        self._chart = page.chart("Vaccination", 340)
        self._stop = pmui.Button(variant="outlined", size="small", margin=10, visible=False)
        self._stop.on_click(lambda _: self._toggle())
        download = DownloadButton(
            page.saves, "Download the list", "percolab-whom-to-vaccinate.csv", self._as_csv
        )
        buttons = pn.Row(download, self._stop)
        self.view = side_by_side(
            [self._chart.view, self._notes], [buttons, self._table], shares=(1.3, 1)
        )
        self.view.margin = (10, 0)

    def draw(self, network: Network | None, key: Hashable, shared: bool) -> None:
        """The `network` has its bound, or is None. Its `key` and `shared` are as for a job."""
        state = self.form.state
        count = min(state.remove, network.nodes) if network else 0
        if (asked := (key, count)) != self._asked:
            self._asked, self._ranked, self._is_stopped = asked, None, False
        self._is_running = False
        if network and self._chart.seen and not self._is_stopped:
            job = self._jobs.want("vaccination", asked, partial(_rank, network, count), shared)
            self._is_running = job in self._jobs.unfinished
            self._ranked = job.result.plan if job.result else None
        self._stop.visible = self._is_running or self._is_stopped
        self._stop.label = "Start again" if self._is_stopped else "Stop"

        self._shown = plan = self._ranked and replace(self._ranked, transmission=state.transmission)
        self._chart.show(vaccination_figure, plan, subject=asked)
        self._table.write(_table(plan) if plan and plan.removals else "")
        if network and not plan:
            plan = Vaccination(
                transmission=state.transmission,
                site_probability=network.site_probability,
                bound=network.bound,
            )
        summary = text.sentence(plan.summary) if plan else ""
        self.summary.write(text.paragraph(f"{summary} {_SHORT}" if plan else "\N{NBSP}", "about"))
        self._notes.write(text.paragraph(self._outcome(summary), "about"), self._note())

    def _outcome(self, summary: str) -> str:
        if not self._shown or self._is_running:
            return "Ranking…" if self._is_running else ""
        return summary if self._shown.needed is not None else f"{summary} {_TOO_FEW}"

    def _note(self) -> Markup:
        note = self._shown.note if self._shown and not self._is_running else ""
        return text.paragraph(f"{_ABOUT} {text.sentence(note)}")

    def _toggle(self) -> None:
        self._is_stopped = self._is_running  # a click may come just after the ranking has ended
        self._changed()

    def _as_csv(self) -> bytes | None:
        is_there = self._shown and self._shown.removals and not self._is_running
        return self._shown.to_csv() if self._shown and is_there else None


def _table(plan: Vaccination) -> Markup:
    orders = plan.removals, plan.by_degree, plan.at_random
    bounds = [{r.count: text.number(r.non_backtracking, PROBABILITY) for r in o} for o in orders]
    rows = [
        (str(each.count), _NAME.format(each.node), *(b.get(each.count, "") for b in bounds))
        for each in plan.removals
    ]
    return text.table(["Rank", "Node", "Bound after it", "By degree", "At random"], rows, "ranking")
