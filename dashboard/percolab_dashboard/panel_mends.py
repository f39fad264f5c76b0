"""Mends for Panel 1.9 and its Material widgets, through their private parts."""

# ruff: noqa: SLF001

import logging
import traceback
import warnings
from collections.abc import Callable
from functools import cache, partial

import panel_material_ui as pmui
from bokeh.document import Document
from bokeh.util.warnings import BokehUserWarning
from panel.io import document as panel_document
from tornado import netutil
from tornado.websocket import WebSocketClosedError

from percolab_dashboard.component import source_of

# For a `pmui.Page`: its usual HTML, with the mends for the browser.
TEMPLATE = (
    '{% extends "base.html" %}{% block resources %}{{ super() }}{% raw %}'
    f"<script>{{\n{source_of('mends.js')}}}</script>"
    "{% endraw %}{% endblock %}"
)


@cache
def keep_updates_flowing() -> None:
    """Let the queue itself, not the flag, say whether there is something to send.

    While the socket is busy, Panel queues an update, raises a flag and starts a task to send it. An
    earlier task that is still waiting on the socket then lowers that flag, and the new task,
    finding it down, sends nothing. If no update follows, the page shows "Sampling…" for ever.
    """
    if not all(
        hasattr(panel_document, n) for n in ("_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK")
    ):
        return  # a later Panel, with another queue
    dispatch = panel_document._dispatch_msgs

    async def dispatch_whatever_is_queued(document: Document) -> None:
        if document in panel_document._WRITE_MSGS:
            panel_document._WRITE_BLOCK[document] = True
        await dispatch(document)

    panel_document._dispatch_msgs = dispatch_whatever_is_queued


@cache
def allow_echoes() -> None:
    """A widget that speaks as soon as it appears is sent back whole. Bokeh warns for nothing."""
    warnings.filterwarnings("ignore", "reference already known", BokehUserWarning)


@cache
def let_tabs_close() -> None:
    """A tab that closes while a message is on its way, in either direction, is no error.

    If Bokeh's ping finds it gone, the connection loses its session before it has handled the rest.
    """
    for name in ("asyncio", "bokeh.server.protocol_handler", "tornado.application"):
        logging.getLogger(name).addFilter(_is_about_an_open_tab)


def _is_about_an_open_tab(record: logging.LogRecord) -> bool:
    _, error, trace = record.exc_info or (None, None, None)
    places = [frame.f_code.co_qualname for frame, _ in traceback.walk_tb(trace)]
    has_no_session = places[-1:] == ["ServerConnection.session"]
    return not (has_no_session or isinstance(error, WebSocketClosedError))


def share_the_port() -> None:
    """Let each process listen by itself, so that Linux deals the connections out evenly.

    Bokeh has no option for it. With its one socket for all, an idle process takes a whole class.
    """
    netutil.bind_sockets = partial(netutil.bind_sockets, reuse_port=True)


def on_empty_file(widget: pmui.FileInput, callback: Callable[[], None]) -> None:
    """An empty file sends no chunk, so the widget would pass it over in silence."""
    flush = widget._flush_buffer
    widget._flush_buffer = lambda: flush() if widget._buffer else callback()
