"""A button that takes a file."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from percolab.errors import InputError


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
        )
        self.view.param.watch(self._receive, "value", onlychanged=False)
        # An empty file sends no chunk, so the widget would pass it over in silence.
        flush = self.view._flush_buffer
        self.view._flush_buffer = lambda: (
            flush() if self.view._buffer else complain("the file is empty")
        )

    def _receive(self, event: Any) -> None:
        if event.new is None:
            return
        try:
            if len(event.new) > self._limit:
                raise InputError(f"the file holds more than the limit of {self._limit / 1e6:g} MB")
            self._take(self.view.filename or "", event.new)
        except InputError as error:
            self._complain(str(error))
