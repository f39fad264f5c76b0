"""Compute a scan's points on this machine."""

import threading
from collections.abc import Generator, Iterable

from percolab.scans.plan import Plan, Row

Finished = Generator[tuple[int, list[Row]], None, None]


def run_here(
    plan: Plan, points: Iterable[int], workers: int | None, stop: threading.Event
) -> Finished:
    """One point after another, each on all cores."""
    for point in points:
        results = plan.task.run(plan.model_at(point), workers, stop)
        if stop.is_set():  # the point was cut short
            return
        yield point, results
