"""A mend works with today's libraries, and does no harm once a private part is renamed."""

import socket
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import panel_material_ui as pmui
import pytest
from bokeh.server import server as bokeh_server
from panel.io import document as panel_document
from tornado import netutil

from percolab_dashboard import server as serving
from percolab_dashboard.component import source_of
from percolab_dashboard.panel_mends import keep_updates_flowing, on_empty_file, on_failed_upload


@pytest.mark.parametrize("part", ["_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK"])
def test_another_queue_is_left_alone(part, monkeypatch):
    monkeypatch.delattr(panel_document, part, raising=False)
    before = dict(vars(panel_document))
    keep_updates_flowing.__wrapped__()
    assert vars(panel_document) == before


def test_an_empty_file_is_reported():
    widget, complain = pmui.FileInput(), Mock()
    on_empty_file(widget, complain)
    widget._flush_buffer()
    complain.assert_called_once()


def test_a_failed_upload_is_reported():
    widget, complain = pmui.FileInput(), Mock()
    on_failed_upload(widget, complain)
    widget._handle_msg({"status": "initializing"})
    widget._handle_msg({"status": "error", "error": "too large"})
    complain.assert_called_once_with("too large")


def test_an_upload_with_other_parts_still_takes_files():
    flush, complain = Mock(), Mock()
    on_failed_upload(SimpleNamespace(), complain)
    on_empty_file(SimpleNamespace(_flush=flush, _buffer=[]), complain)
    on_empty_file(widget := SimpleNamespace(_flush_buffer=flush, _chunks=[b"1"]), complain)
    widget._flush_buffer()
    assert (flush.call_count, complain.call_count) == (1, 0)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux runs several processes")
@pytest.mark.parametrize("bokeh", ["as it is", "renamed", "binds by itself"])
def test_the_server_forks_only_if_the_port_can_be_shared(bokeh, monkeypatch, capsys):
    for name in ("start_warming", "load_first_page", "gc", "pn", "PeriodicCallback"):
        monkeypatch.setattr(serving, name, Mock())
    monkeypatch.setattr(serving, "_free_port", lambda address, port: port)
    monkeypatch.setattr(serving, "fork_processes", fork := Mock())
    monkeypatch.setattr(netutil, "bind_sockets", netutil.bind_sockets)  # to have it put back
    if bokeh == "renamed":
        monkeypatch.delattr(bokeh_server, "bind_sockets")
    elif bokeh == "binds by itself":
        monkeypatch.setattr(bokeh_server, "bind_sockets", lambda *_: ([socket.socket()], 0))
    serving.serve(processes=2, show=False)
    assert fork.called == (bokeh == "as it is")
    assert ("one process" in capsys.readouterr().err) != fork.called
    serving.pn.serve.assert_called_once()


@pytest.mark.slow
@pytest.mark.parametrize("bokeh", ["{}", "{require: () => ({Renamed: class {}})}"])
def test_the_script_runs_through_with_another_bokehjs(bokeh, browser):
    with browser.new_page() as page:
        assert page.evaluate(f"() => {{ const Bokeh = {bokeh}\n{source_of('mends.js')}return 1 }}")
