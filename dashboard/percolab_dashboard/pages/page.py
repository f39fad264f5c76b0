"""What every page has."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol, runtime_checkable

import panel as pn
from markupsafe import Markup

from percolab import InputError
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.controls.more import Folds, More
from percolab_dashboard.controls.shared import Display
from percolab_dashboard.jobs import Jobs
from percolab_dashboard.link import Link
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.saving import Heading
from percolab_dashboard.saves import PageState, Saves
from percolab_dashboard.shortfalls import may_lack_curves, may_lack_points, stopped_short
from percolab_dashboard.text import Text, alerts, paragraph

_WRAPS = {"flex-wrap": "wrap"}
_GREY = "What is shown in grey is for the values before."
_STALE = ":host(.stale) { opacity: 0.4; filter: grayscale(1); }"


@dataclass
class Visit:
    """What a page knows of its visitor. The first two ask for a redraw, at once or in turn."""

    changed: Callable[[], None] = lambda: None
    progressed: Callable[[], None] = lambda: None
    open: Callable[[str], None] = lambda key: None  # another page, by its key
    close_drawer: Callable[[], None] = lambda: None  # on a phone, where it covers the page
    touch: bool = False


@runtime_checkable
class Control(Protocol):
    """A form, with its part of the address."""

    view: pn.viewable.Viewable

    @property
    def refused(self) -> bool:
        """Whether one of its boxes holds something that was not taken."""

    def address(self) -> dict[str, str]: ...


class Page:
    """A page builds its `controls` and `content` once. Its `draw` runs after every change of a
    control or a result: it asks `jobs` for what it needs, and shows what there is."""

    key: ClassVar[str]  # in the address
    title: ClassVar[str]
    sidebar_name: ClassVar[str] = "Settings"
    wants_arrows: ClassVar[bool] = False

    def __init__(self, link: Link, visit: Visit) -> None:
        self.visit, self.changed, self.jobs = visit, visit.changed, Jobs(visit.progressed)
        self.saves = Saves(visit.changed)
        self.controls: list[Control | pn.viewable.Viewable] = []
        self.beside_answer: list[pn.viewable.Viewable] = []
        self.messages: list[str] = []  # for `draw` to add to
        self.stale = False  # for `draw` to set, if it shows what the controls no longer say
        self.answer = Text(margin=(6, 10, 0, 10))
        self._alerts, self._status, self._charts = Text(), Text(margin=(0, 10)), list[Chart]()
        content = self.build(link)
        self._drawn = False
        self.notify(*link.problems())
        self.sidebar = [c.view if isinstance(c, Control) else c for c in self.controls]
        self._more = More([control for control in self.controls if isinstance(control, Folds)])
        self.sidebar.append(self._more.view)
        top = wrapping_row(self.answer, *self.beside_answer)
        self._results = pn.Column(
            top, self._status, *content, sizing_mode="stretch_width", stylesheets=[_STALE]
        )
        self.main = [self._alerts, self._results]

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        """Fill `controls`, and return the content."""
        raise NotImplementedError

    def draw(self) -> None:
        raise NotImplementedError

    def address(self) -> dict[str, str]:
        parts = [control.address() for control in self.controls if isinstance(control, Control)]
        return {"page": self.key} | {name: text for part in parts for name, text in part.items()}

    def notify(self, *notices: str) -> None:
        """Show messages until the user next changes a control, or leaves the page."""
        self.notices = notices
        self._noticed_at: dict[str, str] | None = None
        self.changed()

    def chart(self, title: str, height: int = 300, grow: bool = False) -> Chart:
        self._charts.append(Chart(Heading(title, self.saves), self.visit, height, grow))
        return self._charts[-1]

    def has_refused_input(self) -> bool:
        return any(control.refused for control in self.controls if isinstance(control, Control))

    def settings(self) -> str:
        """What a saved figure or table records."""
        return "&".join(f"{name}={text}" for name, text in self.address().items())

    def refresh(self) -> None:
        self.messages, self.stale = [], False
        # Jobs go on during a redraw, so it is sure to show only what they had at its start.
        self._results_before = {job: job.result for job in self.jobs.all()}
        self.jobs.begin()
        try:
            self.draw()
            self._drawn = True
        except InputError as error:
            self.messages.append(str(error))
            self.stale = True
        self.jobs.end()
        self._more.refresh()
        self.stale |= self.has_refused_input()
        self._results.css_classes = ["stale"] if self.stale else []
        if self._noticed_at is None:
            self._noticed_at = self.address()
        elif self._noticed_at != self.address():
            self.notices = ()
        errors = [job.error for job in self.jobs.all()]
        grey = paragraph(_GREY) if self.stale and self._drawn else Markup()
        self._alerts.write(alerts([*self.notices, *self.messages, *errors]), grey)
        self._alerts.visible = bool(self._alerts.object)
        self._status.write(self._progress())
        if self.saves:
            self.saves.serve(self._state())

    def arrow(self, way: int) -> None:
        """The left (−1) or right (1) arrow key was pressed outside any control."""

    def awaits_more(self) -> bool:
        """Whether a redraw would be outdated at once, and would only hold up what it waits for."""
        return False

    def lacks_points(self) -> bool:
        """Whether points are still to come. Those that are only rough do not count."""
        awaited = self.jobs.unfinished
        return any(may_lack_points(job, self._results_before.get(job)) for job in awaited)

    def status(self) -> str:
        """What to say beside the progress bar."""
        return "Sampling…"

    def _state(self) -> PageState:
        awaited = self.jobs.unfinished
        busy = bool(awaited) or any(chart.outdated for chart in self._charts)
        lacks_curves = self.awaits_more() or any(
            may_lack_curves(job, self._results_before.get(job)) for job in awaited
        )
        return PageState(self.settings(), self.stale, busy, lacks_curves, self.lacks_points())

    def _progress(self) -> Markup:
        jobs = self.jobs.all()
        if self.jobs.unfinished:
            share = sum(job.progress for job in jobs) / len(jobs)
            shape = (
                '<div class="status" data-state="busy"><progress value="{:.3f}"></progress>{}</div>'
            )
            return Markup(shape).format(share, self.status())
        states = [control.state for control in self.controls if isinstance(control, Form)]
        rtol = next((state.rtol for state in states if isinstance(state, Display)), 0.0)
        note = stopped_short(jobs, rtol)
        return Markup('<div class="status" data-state="done">{}</div>').format(note)

    def leave(self) -> None:
        self.jobs.cancel_all()
        self.saves.cancel()
        self.notices = ()
        for chart in self._charts:
            chart.put_away()


def wrapping_row(first: Text, *others: pn.viewable.Viewable) -> pn.Row:
    """The `others` go below a narrow text. Panel would add a `min_width` of it to the row's."""
    first.stylesheets = [*first.stylesheets, ":host { flex: 1 1 240px !important; }"]
    return pn.Row(first, *others, sizing_mode="stretch_width", styles=_WRAPS)


def side_by_side(
    *columns: pn.viewable.Viewable | list[pn.viewable.Viewable], shares: tuple[float, ...] = ()
) -> pn.Row:
    """Columns that wrap under each other in a narrow window."""
    cells = [
        pn.Column(*(column if isinstance(column, list) else [column]), sizing_mode="stretch_width")
        for column in columns
    ]
    for cell, share in zip(cells, shares or (1,) * len(cells), strict=True):
        cell.stylesheets = [
            f":host {{ flex: {share} 1 {260 * share}px !important; min-width: 0; }}"
        ]
    styles = _WRAPS | {"gap": "8px 14px"}
    return pn.Row(*cells, sizing_mode="stretch_width", styles=styles)
