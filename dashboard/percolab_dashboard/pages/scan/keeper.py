"""The browser's copies of scans, which outlive a reload and the server, and their download."""

import base64
import gzip
import io
import secrets
import zlib
from collections.abc import Callable

import param

from percolab import InputError, Scan
from percolab_dashboard.component import Component, source_of
from percolab_dashboard.pages.scan.run import ScanRun

MAX_FILE = 20_000_000

_UNABLE = "this browser does not let the page keep scans; download yours before you leave"
_DAMAGED = "this browser's copy of the scan is damaged; its points are computed again"
_REFUSED = "Nothing is saved, since no scan belongs to these values. Correct the entry first."


class KeeperView(Component):
    # Not a message, which would overtake a value that the same click has taken from its box.
    click = param.Dict()

    _esm = source_of("download.js", "controls/saver.js", "pages/scan/keeper.js")
    _stylesheets = [source_of("widgets.css", "controls/saver.css", "pages/scan/keeper.css")]  # noqa: RUF012


class Keeper:
    """Sends the browser the open scan as it grows, and merges the copies that it has kept.

    `notify` shows a message until a control changes.
    """

    def __init__(self, changed: Callable[[], None], notify: Callable[[str], None]) -> None:
        self.view = KeeperView(self._receive, margin=(2, 4, 2, 10))
        self.view.param.watch(self._note_click, "click")
        self.awaited: ScanRun | None = None  # is saved as soon as it ends
        self._changed, self._notify = changed, notify
        self._ready = self._unable = self._clicked = False
        self._run: ScanRun | None = None
        self._sent: bytes | None = None

    def follow(self, run: ScanRun) -> None:
        """Bring the browser up to date with the run that the page shows."""
        if not self._ready:
            return
        if run is not self._run:
            self.flush()
            self._run, self._sent = run, None
            self._order("show", scan=run.scan.identity, content="")
            if run.can_merge:
                self._order("find", scan=run.scan.identity, known=run.copies)
        self.flush()

    def flush(self) -> None:
        """Send the points that the browser lacks. A run without any takes no room there."""
        run = self._run
        if run is None or run.is_empty or (data := run.scan.to_csv()) == self._sent:
            return
        self._sent, name = data, secrets.token_hex(8)
        content = base64.b64encode(gzip.compress(data, compresslevel=3)).decode()
        order = "keep" if run.can_merge else "show"
        self._order(order, scan=run.scan.identity, name=name, content=content, replaces=run.copies)
        run.copies = [name]

    def serve_download(self, valid: bool) -> None:
        """Answer a click, after `follow`. `valid` says that the controls ask for the open scan.

        A click that also starts the scan, by taking a typed value, waits for the scan's end.
        """
        run, clicked, self._clicked = self._run, self._clicked, False
        if not valid or run is not self.awaited:
            self.awaited = None
        if clicked and (run is None or not valid):
            self._order("answer", now=False, refusal=_REFUSED)
        elif clicked and run:
            # A button that has only just appeared knows of no scan yet, and means the open one.
            seen = self.view.click.get("scan") in (run.scan.identity, "") and not run.is_empty
            now = seen or run.finished
            self.flush()  # the run may have ended since `follow`
            self._order("answer", now=now)
            self.awaited = None if now else run
        elif run and self.awaited and (run.finished or run.paused) and not run.is_empty:
            self.flush()
            self._order("save")
            self.awaited = None

    def _order(self, order: str, **details: object) -> None:
        self.view.send({"order": order, **details})

    def _note_click(self, _: object) -> None:
        self._clicked = True
        self._changed()

    def _receive(self, message: dict[str, object]) -> None:
        if message.get("ready"):  # also after a visit to another page, with a new script
            self._ready, self._run = True, None
        elif message.get("unable") and not self._unable:
            self._unable = True
            self._notify(_UNABLE)
        elif self._run and message.get("scan") == self._run.scan.identity:
            self._take(self._run, str(message.get("name")), str(message.get("content")))
        self._changed()

    def _take(self, run: ScanRun, name: str, content: str) -> None:
        try:
            # Both ways, so that the cells of a file that was just loaded win over the copy's.
            run.scan.merge(_read(content).merge(run.scan))
        except InputError:
            self._notify(_DAMAGED)
        run.copies, self._sent = [*run.copies, name], None


def _read(content: str) -> Scan:
    try:
        with gzip.open(io.BytesIO(base64.b64decode(content))) as file:
            return Scan.read(file.read(MAX_FILE + 1), max_bytes=MAX_FILE)
    except (ValueError, ArithmeticError, OSError, EOFError, zlib.error) as error:
        raise InputError(str(error)) from None
