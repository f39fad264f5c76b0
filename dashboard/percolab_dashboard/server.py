"""`percolab serve`."""

import gc
import os
import re
import socket
import sys
from collections.abc import Sequence
from functools import partial
from urllib.parse import urlsplit

import panel as pn
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.process import fork_processes, task_id

from percolab import InputError
from percolab.options import quoted
from percolab_dashboard.panel_mends import share_the_port
from percolab_dashboard.shell import create_app, load_first_page
from percolab_dashboard.warmup import start_warming

_LOOPBACK = ("127.0.0.1", "localhost")
_EVERYWHERE = ("0.0.0.0", "::")
_MOST_PROCESSES = 4
_NO_PORT = 80  # what Bokeh takes for an address without a port, under HTTPS too


def serve(
    port: int = 5006,
    address: str = "127.0.0.1",
    *,
    allow_hosts: Sequence[str] = (),
    prefix: str = "",
    processes: int | None = None,
    show: bool = True,
) -> None:
    """Run the dashboard until Ctrl-C, as ``percolab serve`` does.

    Parameters
    ----------
    port
        The port to listen on; 0 picks a free one.
    address
        The address to listen on. "0.0.0.0" opens the dashboard to the network.
    allow_hosts
        Further names, addresses or URLs under which browsers reach the server, such as a proxy's.
    prefix
        A path to serve it under, such as "/percolab".
    processes
        The number of server processes; more than one needs Linux. The default is one, or on a
        Linux server that is open to the network, one for each processor up to four.
    show
        Whether to open the dashboard in a browser.

    Raises
    ------
    InputError
        If the port cannot be used, or an argument is not allowed.
    """
    processes = _usual_processes(address) if processes is None else processes
    if processes > 1 and sys.platform != "linux":
        raise InputError("only Linux can run the server in several processes")
    prefix, port = _checked_prefix(prefix), _free_port(address, port)
    hosts = [*allow_hosts, *_own_names(address)]
    origins = [origin for host in (*_LOOPBACK, *hosts) for origin in origins_of(host, port)]
    if address not in _LOOPBACK:
        print(f"Open to the network, as: {', '.join(hosts)}", file=sys.stderr)
    start_warming()
    shown = "localhost" if address in _EVERYWHERE else address
    print(f"percolab is at http://{shown}:{port}{prefix}/ (Ctrl-C stops it)", flush=True)
    if processes > 1:  # what is loaded now, the processes share
        load_first_page()
    # Without this, Python's collector walks through all the libraries' objects again and again.
    gc.freeze()
    gc.set_threshold(20_000)
    parent = os.getpid()
    if processes > 1 and not share_the_port():
        print("This Bokeh cannot share a port, so one process serves everyone", file=sys.stderr)
        processes = 1
    if processes > 1:
        fork_processes(processes)  # only the children return
    server = pn.serve(
        create_app,
        port=port,
        address=address,
        prefix=prefix,
        websocket_origin=origins,
        title="percolab",
        location=False,  # in a process that did not write the HTML, Panel's own loses the prefix
        verbose=False,
        show=False,
        start=False,
    )
    server.start()
    if show and not task_id():
        server.io_loop.add_callback(server.show, "/")
    if processes > 1:
        PeriodicCallback(partial(_stop_without, parent), 1000).start()
    server.io_loop.start()


def _stop_without(parent: int) -> None:
    if os.getppid() != parent:
        IOLoop.current().stop()


def _usual_processes(address: str) -> int:
    """A visitor's page is built in Python, on one core."""
    if address in _LOOPBACK or sys.platform != "linux":
        return 1
    return min(len(os.sched_getaffinity(0)), _MOST_PROCESSES)


def origins_of(host: str, port: int) -> list[str]:
    """What a browser sends as its origin, for a name, a name with a port, or a URL.

    A name alone may be reached at our own port, or through a proxy at the usual ones.
    """
    try:
        parts = urlsplit(host.strip() if "://" in host else f"//{host.strip()}")
        name, given = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        name, given = "", None
    if not re.fullmatch(r"[\w.*-]+", name):
        raise InputError(
            f"--allow-host takes a host name or an IPv4 address, with a port or as a URL, "
            f"not {quoted(host)}"
        )
    if given is None:
        return [f"{name}:{port}", f"{name}:{_NO_PORT}"]
    return [f"{name}:{_NO_PORT if given == 443 else given}"]


def _own_names(address: str) -> list[str]:
    if address in _EVERYWHERE:
        name = socket.gethostname()
        short = name.partition(".")[0]
        names = dict.fromkeys([name, short, f"{short}.local"])
        return [name for name in names if re.fullmatch(r"[\w.-]+", name)]
    return [] if ":" in address else [address]


def _checked_prefix(prefix: str) -> str:
    steps = [step for step in prefix.split("/") if step]
    if not all(re.fullmatch(r"[\w~@-][\w.~@-]*", step, re.ASCII) for step in steps):
        raise InputError(f"--prefix takes a path such as /percolab, not {quoted(prefix)}")
    return "".join(f"/{step}" for step in steps)


def _free_port(address: str, port: int) -> int:
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        with socket.create_server((address, port), family=family) as probe:
            return probe.getsockname()[1]
    except (OSError, UnicodeError, TypeError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(
            f"cannot listen on {quoted(address)}, port {port}: {cause.split(' (')[0]}"
        ) from None
