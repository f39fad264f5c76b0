"""A button that takes a file."""

import re
from collections.abc import Callable

import panel_material_ui as pmui
from param.parameterized import Event

from percolab import InputError
from percolab_dashboard.panel_mends import on_empty_file, on_failed_upload


class Upload:
    """Calls `take` with the file's name and bytes, and `complain` with whatever is wrong."""

    def __init__(
        self,
        label: str,
        limit: int,
        take: Callable[[str, bytes], None],
        complain: Callable[[str], None],
    ) -> None:
        self._limit, self._take, self._complain = limit, take, complain
        self.view = pmui.FileInput(
            label=label,
            uploaded_label=label,
            max_file_size=limit,
            variant="outlined",
            size="small",
            sizing_mode="stretch_width",
            margin=(4, 12),
            # Its tooltip lies over the control above, which must stay in reach.
            stylesheets=[".MuiTooltip-popper { pointer-events: none !important; }"],
        )
        self.view.param.watch(self._receive, "value", onlychanged=False)
        on_empty_file(self.view, lambda: complain("the file is empty"))
        on_failed_upload(self.view, self._explain)

    def _explain(self, reason: str) -> None:
        if large := re.fullmatch(r'File "(.*)" \(.*\) exceeds maximum .*', reason, re.DOTALL):
            self._complain(self._too_large(large[1]))
        else:
            self._complain(f"the browser could not send the file: {reason[:200]}")

    def _too_large(self, name: str) -> str:
        return f"“{name[:80]}” is larger than the limit of {self._limit / 1e6:g} MB"

    def _receive(self, event: Event) -> None:
        if event.new is None:
            return
        try:
            if len(event.new) > self._limit:
                raise InputError(self._too_large(self.view.filename or ""))
            self._take(self.view.filename or "", event.new)
        except InputError as error:
            self._complain(str(error))
