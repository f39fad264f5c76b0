"""A button that saves a file."""

import base64
from collections.abc import Callable

import panel as pn
import panel_material_ui as pmui

from percolab_dashboard.component import Component, source_of


class Saver(Component):
    """An unseen widget that has the browser save each file that it is sent."""

    _esm = source_of("download.js", "controls/saver.js")


def download_button(label: str, filename: str, content: Callable[[], bytes]) -> pn.Row:
    """Return a button that saves ``content()`` on each click.

    Panel's `FileDownload` saves when its data change, so it does not save the same file twice.
    """
    saver = Saver(lambda _: None, width=0, height=0, margin=0)
    button = pmui.Button(
        label=label, icon="file_download", variant="outlined", size="small", margin=0
    )
    button.on_click(
        lambda _: saver.send({"name": filename, "content": base64.b64encode(content()).decode()})
    )
    return pn.Row(button, saver, margin=10)
