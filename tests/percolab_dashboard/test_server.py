import asyncio
import http.client
import socket
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from unittest.mock import Mock
from urllib.parse import urlsplit

import psutil
import pytest
from bokeh.document import Document
from bokeh.protocol import Protocol
from bokeh.server.connection import ServerConnection
from bokeh.server.protocol_handler import ProtocolHandler
from panel.io import document as panel_document
from playwright.sync_api import expect

from percolab_dashboard import server as serving
from percolab_dashboard.shell import create_app
from tests.driving import SERVE, served

pytestmark = pytest.mark.slow


def handshake(url, origin):
    """The status with which our own server on loopback answers a page of this origin."""
    address = urlsplit(url)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=60)
    headers = {"Connection": "Upgrade", "Upgrade": "websocket", "Origin": origin}
    headers |= {"Sec-WebSocket-Key": "cGVyY29sYWIgdGVzdGluZw==", "Sec-WebSocket-Version": "13"}
    try:
        connection.request("GET", f"{address.path}ws", headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_names_urls_a_prefix_and_two_processes(new_tab):
    hosts = ["DESKTOP-AB12", "https://Lab.example/percolab/", "proxy.example:8443"]
    flags = [word for host in hosts for word in ("--allow-host", host)]
    command = [*SERVE, *flags, "--prefix", "tools/percolab/"]
    with served([*command, "--processes", "2"]) as process, served(command) as other:
        url, port = process.url + "tools/percolab/", urlsplit(process.url).port
        allowed = [f"http://desktop-ab12:{port}", "https://desktop-ab12", "https://lab.example"]
        for origin in [*allowed, "https://proxy.example:8443"]:
            assert handshake(url, origin) == 101, origin
        for origin in ("https://other.example", "https://proxy.example"):
            assert handshake(url, origin) == 403, origin
        # Of several processes, one may write the HTML and another get the connection.
        tab = new_tab(url)
        elsewhere = f"{other.url}tools/percolab/?page=trees"
        tab.page.route(f"{url}?page=trees", lambda route: route.continue_(url=elsewhere))
        tab.open("page=trees")  # a request outside the prefix would be a problem
        tab.enter("Degrees", "5")
        expect(tab.answer).to_have_text("p = 0.25")
        tab.page.close()
        children = psutil.Process(process.pid).children()
        serving_too = [child for child in children if "serve" in child.cmdline()]
        process.terminate()
        assert (len(serving_too), psutil.wait_procs(serving_too, timeout=60)[1]) == (2, [])


def test_the_machines_own_name_may_have_capitals(monkeypatch):
    started = {}
    monkeypatch.setattr(socket, "gethostname", lambda: "Anas-MacBook.local")
    monkeypatch.setattr(serving, "_free_port", lambda address, port: port)
    monkeypatch.setattr(serving, "start_warming", lambda: None)
    monkeypatch.setattr(serving.pn, "serve", lambda _, **options: started.update(options) or Mock())
    monkeypatch.setattr(serving, "gc", Mock())
    serving.serve(5006, "0.0.0.0", processes=1, show=False)
    assert {"anas-macbook.local:5006", "anas-macbook:5006"} <= set(started["websocket_origin"])


class Connection:
    def __init__(self):
        self._socket = self
        self.protocol = SimpleNamespace(create=lambda _, events: events)


@pytest.fixture
def mended(monkeypatch):
    monkeypatch.setattr("percolab_dashboard.shell.start_warming", lambda: None)
    monkeypatch.setattr("percolab_dashboard.shell.Shell", lambda: SimpleNamespace(view=None))
    create_app()


def run(coroutine):
    with ThreadPoolExecutor(1) as thread:  # Playwright's loop may be running in this one
        thread.submit(asyncio.run, coroutine).result()


@pytest.mark.parametrize("closed", [True, False])
def test_a_message_that_fails_is_logged_unless_its_tab_has_closed(closed, mended, caplog):
    session = Mock(**{"_handle_patch.side_effect": AssertionError})
    connection = ServerConnection(Protocol(), None, None, session)
    if closed:
        connection.detach_session()
    run(ProtocolHandler().handle(Mock(msgtype="PATCH-DOC", header={"msgid": "1"}), connection))
    assert ("Traceback" in caplog.text) != closed


def test_an_update_queued_during_a_slow_write_is_sent(mended, monkeypatch):
    """The order of events that left a reopened page on "Sampling…"."""
    sent = []

    async def two_updates():
        document, connection, written = Document(), Connection(), asyncio.Future()

        def write(_, msg):
            sent.append(msg)
            return [written]

        monkeypatch.setitem(panel_document.extra_socket_handlers, Connection, write)
        panel_document.schedule_write_events(document, [connection], "busy")
        await asyncio.sleep(0)
        written.set_result(None)
        panel_document.schedule_write_events(document, [connection], "done")
        for _ in range(10):
            await asyncio.sleep(0)

    run(two_updates())
    assert sent == ["busy", "done"]
