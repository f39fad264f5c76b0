"""A button that saves a file."""

import io
from collections.abc import Callable

import panel_material_ui as pmui


def download_button(label: str, filename: str, content: Callable[[], bytes]) -> pmui.FileDownload:
    def fresh_file() -> io.BytesIO:
        button.data = None  # the browser saves on a change only, so not the same file twice
        return io.BytesIO(content())

    button = pmui.FileDownload(callback=fresh_file, filename=filename, label=label, size="small")
    button.variant = "outlined"  # as an argument, it draws a warning from Panel
    return button
