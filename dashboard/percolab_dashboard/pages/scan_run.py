"""A scan in the dashboard: its two passes, which survive a stop."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from percolab.scans.plan import Plan, Row
from percolab.scans.runners import run_here
from percolab.scans.table import Table

_ROUGH_RTOL, _ROUGH_SECONDS = 0.03, 2.0


class _Pass:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.seconds, self.timed = plan, 0.0, 0
        self.points: dict[int, list[Row]] = {}

    def table(self) -> Table:
        points = dict(self.points)
        return Table(self.plan.columns, [row for point in sorted(points) for row in points[point]])


class ScanRun:
    def __init__(self, plan: Plan, saved: Table | None = None) -> None:
        self.plan, self._fine = plan, _Pass(plan)
        rough = replace(
            plan.task, rtol=max(_ROUGH_RTOL, plan.task.rtol), max_seconds=_ROUGH_SECONDS
        )
        self._rough = (
            self._fine if rough.rtol == plan.task.rtol else _Pass(replace(plan, task=rough))
        )
        for row in saved.whole_points(plan.task.rows).rows if saved else ():
            self._fine.points.setdefault(plan.point_of(row), []).append(
                row | {"point": plan.point_of(row)}
            )

    @property
    def done(self) -> int:
        return len(self._fine.points)

    @property
    def finished(self) -> bool:
        return self.done == len(self.plan)

    @property
    def progress(self) -> float:
        return (0.1 * len(self._rough.points | self._fine.points) + 0.9 * self.done) / len(
            self.plan
        )

    def work(self, progress: Callable[["ScanRun"], None], stop: threading.Event) -> None:
        for current in (self._rough, self._fine):
            left = [
                p
                for p in range(len(self.plan))
                if p not in current.points and p not in self._fine.points
            ]
            started = time.monotonic()
            for point, results in run_here(current.plan, left, None, stop):
                current.points[point] = current.plan.complete(point, results)
                current.seconds += time.monotonic() - started
                current.timed, started = current.timed + 1, time.monotonic()
                progress(self)

    def status(self) -> str:
        known = len(self._rough.points | self._fine.points)
        rough = known < len(self.plan) and self._rough is not self._fine
        current, left = (
            (self._rough, len(self.plan) - known)
            if rough
            else (self._fine, len(self.plan) - self.done)
        )
        name = "Rough pass" if rough else "Refining"
        if not current.timed:
            return f"{name}…"
        seconds = left * current.seconds / current.timed
        wait = f"{seconds / 60:.0f} min" if seconds > 120 else f"{seconds + 0.5:.0f} s"
        return f"{name}: about {wait} left"

    def frame(self) -> pd.DataFrame:
        """The best rows of each point."""
        points = self._rough.points | self._fine.points
        return Table(
            self.plan.columns, [row for rows in points.values() for row in rows]
        ).to_frame()

    def best_table(self) -> Table:
        """One pass only, so that `percolab scan` can continue the file."""
        return (self._fine if self._fine.points else self._rough).table()
