"""`percolab serve`."""

import logging
import socket
import sys

import panel as pn
from tornado.websocket import WebSocketClosedError

from percolab.errors import InputError, quoted
from percolab_dashboard.shell import create_app
from percolab_dashboard.warmup import start_warming

_LOOPBACK = ("127.0.0.1", "localhost")
_EVERYWHERE = ("0.0.0.0", "::")


def serve(port: int, address: str, allow_hosts: list[str], show: bool) -> None:
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        with socket.create_server((address, port), family=family) as probe:
            port = probe.getsockname()[1]
    except (OSError, UnicodeError, TypeError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(
            f"cannot listen on {quoted(address)}, port {port}: {cause.split(' (')[0]}"
        ) from None

    hosts = [*_LOOPBACK, *allow_hosts]
    if address in _EVERYWHERE:
        name = socket.gethostname()
        hosts += [name, f"{name}.local"]
    elif ":" not in address:
        hosts.append(address)
    if address not in _LOOPBACK:
        print(f"Open to the network, as: {', '.join(hosts[2:])}", file=sys.stderr)
    start_warming()
    logging.getLogger("asyncio").addFilter(_worth_logging)
    shown = "localhost" if address in _EVERYWHERE else address
    print(f"percolab is at http://{shown}:{port} (Ctrl-C stops it)", flush=True)
    pn.serve(
        create_app,
        port=port,
        address=address,
        websocket_origin=[host if ":" in host else f"{host}:{port}" for host in hosts],
        show=show,
        title="percolab",
        verbose=False,
    )


def _worth_logging(record: logging.LogRecord) -> bool:
    """A tab that closes while an update is on its way is no error."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
