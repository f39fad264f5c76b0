"""Where the points are computed: here, or on a Dask cluster. Both give the same values."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import Any

from percolab.errors import InputError, quoted
from percolab.scans.plan import Plan, Row

Finished = Iterator[tuple[int, list[Row]]]

_IN_FLIGHT = 2000  # points known to the scheduler at a time
_CONNECT_SECONDS = 10


def run_here(
    plan: Plan, points: Iterable[int], workers: int | None, stop: threading.Event
) -> Finished:
    """One point after another, each on all cores."""
    for point in points:
        results = plan.task.run(plan.model_at(point), workers, stop)
        if stop.is_set():  # the point was cut short
            return
        yield point, results


def run_on_dask(
    plan: Plan, points: Iterable[int], workers: int | None, stop: threading.Event, scheduler: Any
) -> Finished:
    """Each point is one task. Dask repeats those that a lost worker held."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install percolab with its extra [dask]") from None

    with ExitStack() as cleanup:
        client = scheduler
        if isinstance(scheduler, str):
            try:
                client = distributed.Client(
                    scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
                )
            except (OSError, ValueError) as error:
                raise InputError(
                    f"no Dask scheduler answers at {quoted(scheduler)}: {quoted(error, 100)}"
                ) from None
            cleanup.enter_context(client)

        running: dict[Any, int] = {}
        waiting, finished = iter(points), distributed.as_completed(loop=client.loop)
        cleanup.callback(lambda: client.cancel(list(running)))
        while not stop.is_set():
            for point in islice(waiting, _IN_FLIGHT - len(running)):
                future = client.submit(
                    plan.task.run, plan.model_at(point), workers or 1, pure=False
                )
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
                    raise OSError(f"the cluster lost a point: {quoted(repr(error), 160)}") from None
                yield running.pop(future), results
