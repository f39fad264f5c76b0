"""Files that the user has asked for. Each waits until the page shows what it is to hold.

A click on a button may itself end the typing of a value, so it comes before that value's results.
"""

import asyncio
import base64
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import panel as pn

from percolab_dashboard.component import Component

_PATIENCE_SECONDS = 15.0  # for points that come one by one, and may take minutes
_STALE = "Nothing is saved, since what is shown is for the values before. Correct the entry first."
_EMPTY = "Nothing is saved, since there is no result for these values."
_FAILED = "The file could not be made; see the server's log."

Writer = Callable[[], bytes]  # it runs on another thread, while the page goes on


@dataclass(frozen=True)
class PageState:
    """A page, just after a redraw."""

    settings: str
    stale: bool  # it shows what the controls no longer say
    busy: bool  # another redraw will follow
    lacks_curves: bool
    lacks_points: bool


@dataclass(frozen=True)
class Request:
    """One click on a button of `view`, whose script includes controls/saver.js.

    `prepare` takes the page's state, and whether the request has waited long. It returns what
    writes the file, or None if the content is not there.
    """

    view: Component
    button: str
    filename: str
    prepare: Callable[[PageState, bool], Writer | None]
    asked_at: float = field(default_factory=time.monotonic)

    def refuse(self, reason: str) -> None:
        self.view.send({"button": self.button, "refusal": reason})

    async def deliver(self, write: Writer) -> None:
        try:
            content = base64.b64encode(await asyncio.to_thread(write)).decode()
        except Exception:
            self.refuse(_FAILED)
            raise
        self.view.send({"button": self.button, "name": self.filename, "content": content})


class Saves:
    """One page's open requests. `redraw` asks for a redraw, at whose end the page calls `serve`."""

    def __init__(self, redraw: Callable[[], None]) -> None:
        self._redraw = redraw
        self._open: dict[tuple[Component, str], Request] = {}

    def __bool__(self) -> bool:
        return bool(self._open)

    def ask(self, request: Request | None) -> None:
        """Without a request, it only looks at the open ones again."""
        if request:
            self._open.setdefault((request.view, request.button), request)
        self._redraw()

    def serve(self, page: PageState) -> None:
        for key, request in list(self._open.items()):
            has_waited = time.monotonic() - request.asked_at >= _PATIENCE_SECONDS
            if page.stale:
                request.refuse(_STALE)
            elif write := request.prepare(page, has_waited):
                pn.state.execute(partial(request.deliver, write))
            elif not page.busy:
                request.refuse(_EMPTY)
            else:
                continue
            del self._open[key]

    def cancel(self) -> None:
        while self._open:
            self._open.popitem()[1].refuse("")
