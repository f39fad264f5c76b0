"""The frame around the pages: the menus, the address, and the loop that redraws."""

import time

import panel as pn
import panel_material_ui as pmui
from markupsafe import Markup
from panel.io.state import set_curdoc

from percolab_dashboard.browser import Browser
from percolab_dashboard.link import Link, to_query
from percolab_dashboard.menus import GROUPS, PAGES
from percolab_dashboard.pages.page import Page
from percolab_dashboard.panel_mends import keep_updates_flowing
from percolab_dashboard.text import Text
from percolab_dashboard.warmup import start_warming

_TICK_MILLISECONDS = 80
_STREAMING_SECONDS = 0.5  # between redraws for new results
_FIRST_SECONDS = 0.2  # and before the first one after a change
_HELP = {"margin": "2px 4px 0 !important", "lineHeight": "1.25 !important", "letterSpacing": 0}
_COMPONENTS = {"MuiFormHelperText": {"styleOverrides": {"root": _HELP}}}
_THEME = {
    "light": {"palette": {"primary": {"main": "#0b5f94"}}, "components": _COMPONENTS},
    "dark": {"palette": {"primary": {"main": "#56a8e0"}}, "components": _COMPONENTS},
}


class Shell:
    """One visitor's dashboard. Controls and jobs only raise flags; a timer does the drawing."""

    def __init__(self) -> None:
        self._document, self._browser = pn.state.curdoc, Browser(lambda way: self.page.arrow(way))
        self._changed, self._progressed, self._next_draw, self._ready = True, False, 0.0, False
        self._pages: dict[str, Page] = {}
        self._sidebar = pn.Column(sizing_mode="stretch_width", margin=(6, 0, 12, 0))
        self._main = pn.Column(sizing_mode="stretch_width", margin=(0, 8, 12, 8))
        self._title = Text(align="center", styles={"color": "#fff"})
        self.view = pmui.Page(
            header=[
                pn.Row(
                    *map(self._menu, GROUPS),
                    self._browser,
                    self._title,
                    align="center",
                    sizing_mode="stretch_width",
                    margin=(0, 0, 0, 24),
                )
            ],
            sidebar=[self._sidebar],
            main=[self._main],
            title="percolab",
            sidebar_width=290,
            busy_indicator=None,
            theme_config=_THEME,
            sx={"& .MuiAppBar-root": {"bgcolor": "#0b5f94", "color": "#fff"}},
        )
        # By default this follows the whole server, so that one visitor's click updates every tab.
        self.view.busy = False
        self.view.param.watch(lambda _: self._on_change(), "dark_theme")
        link = Link(pn.state.session_args)
        self._open(link.choice("page", list(PAGES)), link)
        self._draw()
        pn.state.onload(self._on_ready)
        self._document.add_periodic_callback(self._tick, _TICK_MILLISECONDS)
        self._document.on_session_destroyed(lambda _: self.page.leave())

    def _menu(self, group: str) -> pmui.MenuButton:
        items = [{"label": page.title, "key": page.key} for page in GROUPS[group]]
        style = {"color": "#fff", "textTransform": "none", "fontSize": "1rem"}
        menu = pmui.MenuButton(label=group, items=items, variant="text", margin=0, sx=style)
        menu.on_click(lambda item: self._open(item["key"], Link()))
        return menu

    def _open(self, key: str, link: Link) -> None:
        if self._pages:
            self.page.leave()
        if key not in self._pages:
            self._pages[key] = PAGES[key](link, self._on_change, self._on_progress)
        self.page: Page = self._pages[key]
        self._title.write(Markup("<h1>{}</h1>").format(self.page.title))
        self._browser.wants_arrows = self.page.wants_arrows
        self._sidebar[:], self._main[:] = self.page.sidebar, self.page.main
        self._changed = True

    def _on_change(self) -> None:
        self._changed = True

    def _on_progress(self) -> None:
        self._progressed = True

    def _on_ready(self) -> None:
        """Bokeh drops changes to a plot that arrive while the browser is still laying it out."""
        self._ready = self._changed = True

    def _tick(self) -> None:
        if not self._ready:
            return
        if not self._document.session_context.session.connection_count:
            # Bokeh keeps a closed tab's session for half a minute; its work need not go on.
            self.page.leave()
            self._changed = True
            return
        if self._changed or (self._progressed and time.monotonic() >= self._next_draw):
            with set_curdoc(self._document), pn.io.hold():
                self._draw()
                theme = {"theme": "dark"} if self.view.dark_theme else {}
                self._browser.query = to_query(self.page.address() | theme)

    def _draw(self) -> None:
        pause = _FIRST_SECONDS if self._changed else _STREAMING_SECONDS
        self._changed = self._progressed = False
        self.page.refresh()
        self._next_draw = time.monotonic() + pause


def create_app() -> pmui.Page:
    keep_updates_flowing()
    start_warming()
    return Shell().view
