"""A button that saves a file."""

from collections.abc import Callable

import param

from percolab_dashboard.component import Component, source_of
from percolab_dashboard.saves import PageState, Request, Saves, Writer


class DownloadButton(Component):
    """It saves ``content()`` after the redraw that follows a click; None means not there yet."""

    label = param.String()

    _esm = source_of("download.js", "controls/saver.js", "controls/download.js")
    _stylesheets = [source_of("widgets.css", "controls/saver.css")]  # noqa: RUF012

    def __init__(
        self,
        saves: Saves,
        label: str,
        filename: str,
        content: Callable[[], bytes | None],
    ) -> None:
        def prepare(_: PageState, __: bool) -> Writer | None:
            data = content()
            return (lambda: data) if data else None

        def receive(message: dict[str, object]) -> None:
            request = Request(self, "file", filename, prepare)
            saves.ask(request if "save" in message else None)

        super().__init__(receive, label=label, margin=10)
