"""What a visitor costs the server, and how long a class waits.

Thirty browsers would need the cores themselves, so these visitors only speak Bokeh's protocol. They
send what a browser sends, and wait until all four curves have arrived.
"""

import asyncio
import json
import re
import statistics
import subprocess
import time
import uuid

import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import WebSocketClientConnection, websocket_connect

from benchmarks.timing import report
from percolab_dashboard.warmup import warm
from tests.driving import SERVE, served

CLASS = 30
FOURTH_CURVE = re.compile(r'"value":"k = 4"|&gt;k = 4&lt;')  # in a legend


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
        elif "HeadingView" in text:
            in_view = components(json.loads(text), "HeadingView")[0]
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


async def visitor_cost(server: subprocess.Popen) -> float:
    """The median over seven visits. One more comes first, which is the lecturer's."""
    process, staying, costs = psutil.Process(server.pid), [], []
    for _ in range(8):
        before = processor_seconds(process)
        await visit(server.url, staying)
        costs.append(processor_seconds(process) - before)
        wait_until_idle(process)
        staying.pop().close()
    return statistics.median(costs[1:])


async def class_waits(server: subprocess.Popen) -> list[float]:
    staying: list[WebSocketClientConnection] = []
    return await asyncio.gather(*(visit(server.url, staying) for _ in range(CLASS)))


def main() -> None:
    warm()
    with served([*SERVE, "--processes", "2"]) as server:
        cost = asyncio.run(visitor_cost(server))
        report("Processor time of a visitor, up to the curves", f"{cost:.2f} s")
        waits = asyncio.run(class_waits(server))
    for name, pick in (("last", max), ("median", statistics.median)):
        report(f"The {name} of {CLASS} visitors at once", f"{pick(waits):.1f} s")


if __name__ == "__main__":
    main()
