"""Mends for faults of Panel, its Material widgets and Bokeh, through their private parts.

Each mend does nothing if it does not find the parts that it knows.
"""

# ruff: noqa: SLF001

import logging
import socket
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from typing import Any

import panel_material_ui as pmui
from bokeh.util.warnings import BokehUserWarning
from tornado import netutil
from tornado.websocket import WebSocketClosedError

from percolab_dashboard.component import source_of

# For a `pmui.Page`: its usual HTML, with the mends for the browser.
TEMPLATE = (
    '{% extends "base.html" %}{% block resources %}{{ super() }}{% raw %}'
    f"<script>{{\n{source_of('mends.js', 'controls/paste.js')}}}</script>"
    "{% endraw %}{% endblock %}"
)


@cache
def keep_updates_flowing() -> None:
    """Let the queue itself, not the flag, say whether there is something to send.

    While the socket is busy, Panel queues an update, raises a flag and starts a task to send it. An
    earlier task that is still waiting on the socket then lowers that flag, and the new task,
    finding it down, sends nothing. If no update follows, the page shows "Sampling…" for ever.
    """
    with suppress(ImportError, AttributeError):  # Panel 1.11 has another queue, for one
        module: Any = import_module("panel.io.document")
        dispatch, queues, flags = module._dispatch_msgs, module._WRITE_MSGS, module._WRITE_BLOCK

        async def dispatch_whatever_is_queued(*arguments: Any, **keywords: Any) -> None:
            with suppress(LookupError, TypeError):
                if (document := arguments[0]) in queues:
                    flags[document] = True
            await dispatch(*arguments, **keywords)

        module._dispatch_msgs = dispatch_whatever_is_queued


@cache
def allow_echoes() -> None:
    """Silence Bokeh's needless warning when a widget that has just appeared is sent back whole."""
    warnings.filterwarnings("ignore", "reference already known", BokehUserWarning)


@cache
def let_tabs_close() -> None:
    """Log no error if a tab closes while a message is on its way, in either direction.

    If Bokeh's ping finds it gone, the connection loses its session before it has handled the rest.
    """
    for name in ("asyncio", "bokeh.server.protocol_handler", "tornado.application"):
        logging.getLogger(name).addFilter(_is_about_an_open_tab)


def _is_about_an_open_tab(record: logging.LogRecord) -> bool:
    _, error, trace = record.exc_info or (None, None, None)
    functions = [frame.f_code.co_qualname for frame, _ in traceback.walk_tb(trace)]
    has_no_session = functions[-1:] == ["ServerConnection.session"]
    return not (has_no_session or isinstance(error, WebSocketClosedError))


@cache
def keep_query_at_root() -> None:
    """Under `panel serve`, lead ``/?page=…`` to the app with its query, which Panel drops."""
    with suppress(ImportError, AttributeError):
        handler: Any = import_module("panel.io.server").RootHandler
        redirect = handler.redirect

        def redirect_with_query(self: Any, url: str, *arguments: Any, **keywords: Any) -> None:
            if self.request.query and "?" not in url:
                url += f"?{self.request.query}"
            redirect(self, url, *arguments, **keywords)

        handler.redirect = redirect_with_query


def share_the_port() -> bool:
    """Let each process listen by itself, so that Linux deals the connections out evenly.

    Bokeh has no option for it. With its one socket for all, an idle process takes a whole class.

    Returns
    -------
    bool
        Whether Bokeh's sockets can now share a port. If not, only one process may listen.
    """
    with suppress(ImportError, AttributeError, TypeError, ValueError, OSError):
        netutil.bind_sockets = partial(netutil.bind_sockets, reuse_port=True)
        [probe], _ = import_module("bokeh.server.server").bind_sockets("127.0.0.1", 0)
        with probe:
            return bool(probe.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT))
    return False


def on_empty_file(widget: pmui.FileInput, callback: Callable[[], None]) -> None:
    """Call back if the user picks an empty file, which the widget would pass over in silence."""
    with suppress(AttributeError):
        flush = widget._flush_buffer
        widget._flush_buffer = lambda: flush() if getattr(widget, "_buffer", True) else callback()


def on_failed_upload(widget: pmui.FileInput, callback: Callable[[str], None]) -> None:
    """Call back with the browser's reason for not sending a file, on which the widget raises."""
    with suppress(AttributeError):
        handle = widget._handle_msg

        def handle_errors_too(message: Any) -> None:
            if isinstance(message, dict) and message.get("status") == "error":
                callback(str(message.get("error")))
            else:
                handle(message)

        widget._handle_msg = handle_errors_too
