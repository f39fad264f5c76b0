"""Points as tasks on a Dask cluster. They give the same values as a local run."""

import hashlib
import logging
import pkgutil
import threading
import time
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import islice
from pathlib import Path

import distributed

from percolab import InputError, Model, __version__
from percolab.options import quoted
from percolab.scans.plan import Finished, Plan, Row, Task

_IN_FLIGHT = 2000  # points known to the scheduler at a time
_CONNECT_SECONDS = 10
_CHECK_SECONDS = 2.0  # between looks at the workers

# Installs from git can share a version number and still differ.
_SOURCES = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
_CODE = "".join(path.read_text(encoding="utf-8") for path in _SOURCES)
BUILD = f"{__version__} ({hashlib.sha256(_CODE.encode()).hexdigest()[:8]})"


def run_on_dask(
    plan: Plan,
    points: Iterable[int],
    threads: int | None,
    stop: threading.Event,
    scheduler: "str | distributed.Client",
) -> Finished:
    """Yield each point with its rows as it finishes. Dask repeats those that a lost worker held."""
    with ExitStack() as cleanup:
        client = (
            cleanup.enter_context(_connect(scheduler)) if isinstance(scheduler, str) else scheduler
        )
        workers = _Workers(client)
        running: dict[distributed.Future, int] = {}
        waiting, finished = iter(points), distributed.as_completed(loop=client.loop)
        cleanup.callback(lambda: client.cancel(list(running)))
        while not stop.is_set():
            workers.check_now_and_then()
            for point in islice(waiting, _IN_FLIGHT - len(running)):
                arguments = BUILD, plan.task_at(point), plan.model_at(point), threads or 1
                future = client.submit(_compute_point, *arguments, pure=False)
                running[future] = point
                finished.add(future)
            if not running:
                return
            if not finished.has_ready():
                stop.wait(0.02)
            for future in finished.next_batch(block=False):
                try:
                    results = future.result()
                except Exception as error:
                    workers.check()
                    raise OSError(f"the cluster lost a point: {quoted(repr(error), 160)}") from None
                yield running.pop(future), results


def _connect(address: str) -> distributed.Client:
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)}: {quoted(error, 100)}"
        ) from None


class _Workers:
    """A watch on the workers, which refuses one with other code and warns when there is none."""

    def __init__(self, client: distributed.Client) -> None:
        self._client, self._next_check, self._announced = client, 0.0, False
        self._accepted: set[str] = set()

    def check_now_and_then(self) -> None:
        if time.monotonic() >= self._next_check:
            self.check()
            self._next_check = time.monotonic() + _CHECK_SECONDS

    def check(self) -> None:
        present = set(self._client.nthreads())
        if not present and not self._announced:
            logging.getLogger("percolab").warning(
                "the Dask scheduler has no workers; waiting for one (Ctrl-C stops the scan)"
            )
        self._announced = not present
        for address in present - self._accepted:
            self._check_worker(address)

    def _check_worker(self, address: str) -> None:
        build = self._look_up(address, f"{__name__}:BUILD")
        if build == BUILD:
            self._accepted.add(address)
            return
        if isinstance(build, ImportError | AttributeError):
            build = self._look_up(address, "percolab:__version__")
        if isinstance(build, ImportError):
            raise InputError(
                f"the Dask worker at {address} cannot import percolab ({quoted(build, 80)}); "
                f"install percolab {__version__} there"
            )
        if isinstance(build, str):
            raise InputError(
                f"the Dask worker at {address} has percolab {build}, and this is {BUILD}; "
                "install the same everywhere"
            )

    def _look_up(self, address: str, name: str) -> object:
        """Fetch a name's value from a worker, even one without percolab; return any error."""
        try:
            return self._client.run(pkgutil.resolve_name, name, workers=[address])[address]
        except Exception as error:
            return error


class _Cancellation(threading.Event):
    """A stop event that is set once Dask flags this task as cancelled; Dask cannot stop it."""

    def __init__(self) -> None:
        super().__init__()
        worker = distributed.get_worker()
        self._task = worker.state.tasks[worker.get_current_task()]

    def is_set(self) -> bool:
        if self._task.state == "cancelled":
            self.set()
        return super().is_set()


def _compute_point(build: str, task: Task, model: Model, threads: int) -> list[Row]:
    if build != BUILD:  # a worker that joined since the last check
        raise InputError(f"this worker has percolab {BUILD}")
    cancellation = _Cancellation()
    rows = task.run(model, threads, cancellation)
    if cancellation.is_set():  # should Dask want the point again, it must not get half of it
        raise distributed.Reschedule
    return rows
