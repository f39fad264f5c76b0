"""The control with which a page takes the file that it is about."""

from collections.abc import Callable

import panel as pn

from percolab_dashboard import text
from percolab_dashboard.controls.upload import Upload
from percolab_dashboard.pages.page import Control, Page


class OwnFile:
    """An upload and its `help`. After a refused file, the page is grey until the next change."""

    def __init__(
        self, page: Page, label: str, help: str, limit: int, take: Callable[[str, bytes], None]
    ) -> None:
        self._page, self._refusal, self._refused_at = page, "", list[dict[str, str]]()
        self.view = pn.Column(
            Upload(label, limit, take, self._refuse).view,
            text.Text(text.paragraph(help, "help"), margin=(0, 16, 4, 16)),
            sizing_mode="stretch_width",
        )

    @property
    def refused(self) -> bool:
        return self._refusal in self._page.notices and self._refused_at == self._settings()

    def address(self) -> dict[str, str]:
        return {}

    def _settings(self) -> list[dict[str, str]]:
        others = (control for control in self._page.controls if control is not self)
        return [control.address() for control in others if isinstance(control, Control)]

    def _refuse(self, message: str) -> None:
        self._refusal, self._refused_at = message, self._settings()
        self._page.notify(message)
