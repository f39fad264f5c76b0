"""A mend for Panel 1.9, whose queue of updates can fall asleep with one still in it.

While the socket is busy, Panel queues an update, raises a flag and starts a task to send it. An
earlier task that is still waiting on the socket then lowers that flag, and the new task, finding it
down, sends nothing. The update stays queued until another one follows. If it was the last, the page
shows "Sampling…" for ever.
"""

from functools import cache

from bokeh.document import Document
from panel.io import document as panel_document


@cache
def keep_updates_flowing() -> None:
    """Let the queue itself, not the flag, say whether there is something to send."""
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
