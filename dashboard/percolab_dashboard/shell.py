"""The frame around the pages: the menus, the address, and the loop that redraws."""

import time

import panel as pn
import panel_material_ui as pmui
from markupsafe import Markup
from panel.io.resources import LOCAL_DIST
from panel.io.state import set_curdoc

from percolab import available_models
from percolab_dashboard import turns
from percolab_dashboard.browser import Browser
from percolab_dashboard.header import menus
from percolab_dashboard.link import Link, to_query
from percolab_dashboard.menus import PAGES
from percolab_dashboard.pace import Pace
from percolab_dashboard.pages.page import Page, Visit
from percolab_dashboard.panel_mends import (
    TEMPLATE,
    allow_echoes,
    keep_updates_flowing,
    let_tabs_close,
)
from percolab_dashboard.text import Text
from percolab_dashboard.warmup import start_warming

_TICK_MILLISECONDS = 60
_HEARTBEAT_SECONDS = 4.0
_KEPT_PAGES = 2 * len(PAGES)
_HELP = {"margin": "2px 4px 0 !important", "lineHeight": "1.25 !important", "letterSpacing": 0}
_COMPONENTS = {"MuiFormHelperText": {"styleOverrides": {"root": _HELP}}}
_THEME = {
    "light": {"palette": {"primary": {"main": "#0b5f94"}}, "components": _COMPONENTS},
    "dark": {"palette": {"primary": {"main": "#56a8e0"}}, "components": _COMPONENTS},
}


class Shell:
    """One visitor's dashboard. Controls and jobs only raise flags; the loop does the drawing.

    The page itself is built once the browser has connected. It then knows the screen, and of
    several processes only the one that holds the connection does the work.
    """

    def __init__(self) -> None:
        self._document, self._link = pn.state.curdoc, Link(pn.state.session_args)
        self._browser = Browser(self._receive, width=0, height=0, margin=0)
        self._visit = Visit(self._on_change, self._on_progress, self._choose, self._close_drawer)
        self._changed = self._progressed = self._is_woken = self._has_started = False
        self._pace = Pace()
        self._narrow: bool | None = None  # as the browser reports it
        self._arranged_for: bool | None = None
        self._wanted: str | Link | None = self._link  # a page's key, or a whole address
        self._pages: list[Page] = []  # those that were open, the latest last
        self._visits = 0  # steps back or forward in the browser's history
        self.page: Page | None = None

        self._menus = pn.Row(margin=0, align="center")
        self._title = Text(align="center", styles={"color": "#fff"})
        self._sidebar = pn.Column(sizing_mode="stretch_width", margin=(6, 0, 12, 0))
        self._main = pn.Column(sizing_mode="stretch_width", margin=(0, 8, 12, 8))
        header = pn.Row(
            self._menus,
            self._browser,
            self._title,
            align="center",
            sizing_mode="stretch_width",
            margin=(0, 0, 0, 16),
        )
        self.view = pmui.Page(
            header=[header],
            sidebar=[self._sidebar],
            main=[self._main],
            title="percolab",
            template=TEMPLATE,
            sidebar_width=290,
            busy_indicator=None,
            theme_config=_THEME,
            sx={"& .MuiAppBar-root": {"bgcolor": "#0b5f94", "color": "#fff"}},
        )
        # By default this follows the whole server, so that one visitor's click updates every tab.
        self.view.busy = False
        self.view.param.watch(lambda _: self._on_change(), "dark_theme")
        pn.state.onload(self._start)
        self._document.on_session_destroyed(lambda _: self._leave())

    def _start(self) -> None:
        self._has_started = True
        self._wake()
        self._document.add_periodic_callback(self._tick, _TICK_MILLISECONDS)

    def _receive(self, message: dict[str, object]) -> None:
        if "narrow" in message:
            self._narrow, self._visit.touch = bool(message["narrow"]), bool(message.get("touch"))
        elif "visit" in message:
            self._wanted = Link.from_query(str(message["visit"]))
            self._visits = visits if isinstance(visits := message.get("visits"), int) else 0
        elif self.page and message.get("arrow") in (-1, 1):
            self.page.arrow(1 if message["arrow"] == 1 else -1)
        self._on_change()

    def _choose(self, key: str) -> None:
        self._wanted = key
        self._on_change()

    def _close_drawer(self) -> None:
        if self._narrow:
            self.view.sidebar_open = False

    def _on_change(self) -> None:
        self._changed = True
        self._wake()

    def _on_progress(self) -> None:
        self._progressed = True
        self._wake()

    def _wake(self) -> None:
        """Look at the flags before the timer's next tick. Any thread may call this."""
        if self._has_started and not self._is_woken:
            self._is_woken = True
            self._document.add_next_tick_callback(self._tick)

    def _leave(self) -> None:
        self._has_started = False
        self._pace.leave()
        if self.page:
            self.page.jobs.cancel_all()

    def _tick(self) -> None:
        self._is_woken = False
        if not self._document.session_context.session.connection_count:
            self._leave()  # Bokeh keeps a closed tab's session for half a minute
            return
        beat = int(time.monotonic() / _HEARTBEAT_SECONDS)
        due = self._is_due()
        if self._narrow is not None and (due or beat != self._browser.heartbeat):
            with set_curdoc(self._document), pn.io.hold():
                self._browser.heartbeat = beat
                if due:
                    with turns.drawing:
                        self._draw()

    def _is_due(self) -> bool:
        if self.page is None or self._wanted:
            return True
        if self.page.awaits_more():  # even a change waits, or in a drag no result would ever come
            return False
        if self._changed or not self._progressed:
            return self._changed
        awaited = self.page.jobs.unfinished
        running = sum(job.running for job in awaited)
        return time.monotonic() >= self._pace.next_draw(len(awaited) - running, running)

    def _draw(self) -> None:
        started, after_change = time.monotonic(), self._changed
        self._changed = self._progressed = False
        before = self.page
        wanted, self._wanted, visits = self._wanted, None, self._visits
        if wanted:
            self._open(wanted)
        assert self.page
        # Before its parts are sent: the browser can lose changes to what it is still laying out.
        self.page.refresh()
        self._progressed |= self.page.awaits_more()  # draw again once its patience has ended
        if self.page is not before or self._narrow != self._arranged_for:
            self._arrange(self.page)
        theme = {"theme": "dark"} if self.view.dark_theme else {}
        query = to_query(self.page.address() | theme)
        self._browser.place = {"query": query, "title": _tab_title(self.page), "visits": visits}
        unfinished = bool(self.page.jobs.unfinished)
        self._pace.note_draw(started, time.monotonic(), after_change, unfinished)

    def _open(self, wanted: str | Link) -> None:
        """A page that was open before is as it was left, unless a link asks for other values."""
        if isinstance(wanted, str):
            known = [page for page in self._pages if page.key == wanted]
            page = known[-1] if known else PAGES[wanted](Link(), self._visit)
        elif known := [page for page in self._pages if wanted.leads_to(page.address())]:
            page = known[-1]
        else:
            page = PAGES[wanted.choice("page", list(PAGES))](wanted, self._visit)
        if self.page and self.page is not page:
            self.page.leave()
        self.page = page
        self._pages = [*(other for other in self._pages if other is not page), page]
        if len(self._pages) > _KEPT_PAGES:  # the latest of each sort stays
            keys = [other.key for other in self._pages]
            del self._pages[next(n for n, key in enumerate(keys) if keys.count(key) > 1)]

    def _arrange(self, page: Page) -> None:
        if self._narrow != self._arranged_for:
            self._menus[:] = menus(bool(self._narrow), self._choose)
            self._arranged_for = self._narrow
            self.view.sidebar_open = not self._narrow
        title = Markup("<h1>{}</h1>").format(page.title)
        self._browser.wants_arrows = page.wants_arrows
        if self._narrow:  # the drawer covers the page, so it needs a way in and a way out
            self._title.write()
            top = pn.Row(
                Text(title, align="center"),
                self._drawer_button(page.sidebar_name, True),
                sizing_mode="stretch_width",
            )
            self._sidebar[:] = [self._drawer_button("Close", False), *page.sidebar]
            self._main[:] = [top, *page.main]
        else:
            self._title.write(Markup('<div class="in-header">{}</div>').format(title))
            self._sidebar[:], self._main[:] = page.sidebar, page.main

    def _drawer_button(self, label: str, opens: bool) -> pmui.Button:
        button = pmui.Button(label=label, variant="outlined", align="end", margin=(8, 10))
        button.on_click(lambda _: self.view.param.update(sidebar_open=opens))
        return button


def _tab_title(page: Page) -> str:
    model = available_models().get(page.address().get("model", ""))
    return f"{page.title}{f': {model.title}' if model else ''} · percolab"


def create_app() -> pmui.Page:
    with turns.drawing:  # each of these must run once, even if the first visitors come together
        keep_updates_flowing()
        allow_echoes()
        let_tabs_close()
        start_warming()
    # Panel sets this while it writes the HTML, which another process may have done. Without it,
    # styles come from the internet.
    if pn.state.curdoc:
        pn.state.curdoc.template_variables.setdefault("dist_url", LOCAL_DIST)
    return Shell().view


def load_first_page() -> None:
    """Compute what a visitor sees first, and keep it for them. It leaves no thread running."""
    page = next(iter(PAGES.values()))(Link(), Visit())
    page.refresh()
    while page.jobs.unfinished:
        time.sleep(0.1)
        page.refresh()
