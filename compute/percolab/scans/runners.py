"""Compute a scan's points on this machine."""

import threading
from collections.abc import Generator, Iterable

from percolab.scans.plan import Plan, Row

Finished = Generator[tuple[int, list[Row]], None, None]


def run_here(
    plan: Plan, points: Iterable[int], workers: int | None, stop: threading.Event
) -> Finished:
    """Yield each point with its rows, one after another, each computed on `workers` threads."""
    for point in points:
        results = plan.task.run(plan.model_at(point), workers, stop)
        if stop.is_set():  # the point was cut short
            return
        yield point, results
