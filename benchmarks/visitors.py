"""What a visitor costs the server, and how long a class waits; beside an earlier version.

    python -m benchmarks.visitors [COMMIT]

Thirty browsers would need the cores themselves, so these visitors only speak Bokeh's protocol. They
send what a browser sends, and wait until all four curves have arrived.
"""

import asyncio
import json
import re
import statistics
import subprocess
import sys
import time
import uuid

import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import WebSocketClientConnection, websocket_connect

from benchmarks.timing import earlier_version, report
from tests.driving import SERVE, served

CLASS = 30
FOURTH_CURVE = re.compile(r'"value":"k = 4"|&gt;k = 4&lt;')  # in either version's legend


def components(content: object, kind: str) -> list[str]:
    """The ids of our own widgets of one class, in the order of the page."""
    if isinstance(content, list):
        return [found for item in content for found in components(item, kind)]
    if not isinstance(content, dict):
        return []
    own = [content["id"]] if content.get("attributes", {}).get("class_name") == kind else []
    return own + components(list(content.values()), kind)


async def visit(url: str, staying: list[WebSocketClientConnection]) -> float:
    started = time.perf_counter()
    page = await AsyncHTTPClient(max_clients=CLASS).fetch(url, request_timeout=600)
    token = re.search(r'"token":"([^"]+)"', page.body.decode())[1]
    address = url.replace("http", "ws").partition("?")[0] + "ws"
    request = HTTPRequest(address, connect_timeout=600, request_timeout=600)
    socket = await websocket_connect(request, subprotocols=["bokeh", token])

    def send(kind: str, content: dict) -> None:
        for part in ({"msgid": uuid.uuid4().hex, "msgtype": kind}, {}, content):
            socket.write_message(json.dumps(part))

    def send_event(name: str, **values: object) -> None:
        event = {"type": "event", "name": name, "values": as_map(values)}
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        send("PATCH-DOC", {"events": [message]})

    def as_map(values: dict) -> dict:
        return {"type": "map", "entries": [list(entry) for entry in values.items()]}

    await socket.read_message()  # the server's greeting
    send("PULL-DOC-REQ", {})
    while True:
        text = await socket.read_message()
        if isinstance(text, bytes):
            continue
        if text.startswith('{"doc"'):
            for browser in components(json.loads(text), "Browser") if "heartbeat" in text else ():
                send_event("data_event", model={"id": browser}, data=as_map({"narrow": False}))
            send_event("document_ready")
        elif "ChartHeading" in text:
            in_view = components(json.loads(text), "ChartHeading")[0]
            send_event("data_event", model={"id": in_view}, data=as_map({"seen": True}))
        if FOURTH_CURVE.search(text):
            staying.append(socket)
            return time.perf_counter() - started


def processor_seconds(server: psutil.Process) -> float:
    return sum(sum(p.cpu_times()[:2]) for p in (server, *server.children()))


def wait_until_idle(server: psutil.Process) -> None:
    while True:
        before = processor_seconds(server)
        time.sleep(1)
        if processor_seconds(server) - before < 0.15:
            return


async def visitor_costs(servers: list[subprocess.Popen]) -> list[float]:
    """The servers take turns, since a machine's speed drifts. The first visit is the lecturer's."""
    costs: list[list[float]] = [[] for _ in servers]
    for _ in range(8):
        for server, own in zip(servers, costs, strict=True):
            process, staying = psutil.Process(server.pid), []
            before = processor_seconds(process)
            await visit(server.url, staying)
            own.append(processor_seconds(process) - before)
            wait_until_idle(process)
            staying.pop().close()
    return [statistics.median(own[1:]) for own in costs]


async def class_waits(server: subprocess.Popen) -> list[float]:
    staying: list[WebSocketClientConnection] = []
    return await asyncio.gather(*(visit(server.url, staying) for _ in range(CLASS)))


def main() -> None:
    with (
        earlier_version(*sys.argv[1:]) as earlier,
        served(env=earlier) as old,
        served([*SERVE, "--processes", "2"]) as new,
    ):
        cost_before, cost = asyncio.run(visitor_costs([old, new]))
        figure = f"{cost / cost_before:.2f}× ({cost:.2f} s, {cost_before:.2f} s)"
        report("Processor time of a visitor, up to the curves", figure, "at most 0.5×")
        waits, waits_before = asyncio.run(class_waits(new)), asyncio.run(class_waits(old))
    for name, pick in (("last", max), ("median", statistics.median)):
        now, before = pick(waits), pick(waits_before)
        figure = f"{before / now:.1f}× sooner ({now:.1f} s, {before:.1f} s)"
        report(f"The {name} of {CLASS} visitors at once", figure, "3× for the last")


if __name__ == "__main__":
    main()
