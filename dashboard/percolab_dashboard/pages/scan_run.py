"""A scan in the dashboard: its two passes, which survive a stop."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from percolab.scans.plan import Plan, Row
from percolab.scans.runners import run_here
from percolab.scans.table import Table

_ROUGH_RTOL, _ROUGH_SECONDS = 0.03, 2.0
# Marked so, a rough row is one that ran out of time, and `percolab scan` computes it again.
_ROUGH = {"converged": False, "note": "rough", "max_seconds": _ROUGH_SECONDS}


class ScanRun:
    def __init__(self, plan: Plan, saved: Table | None = None) -> None:
        self.plan, self.paused = plan, saved is not None
        self.ranges: dict[str, str] = {}  # by option, where the user gave START:END:COUNT
        self._points: dict[int, list[Row]] = {}
        self._pace: dict[bool, list[float]] = {True: [], False: []}  # seconds a point, rough or not
        for row in saved.whole_points(plan.task.rows).rows if saved else ():
            point = plan.point_of(row)
            self._points.setdefault(point, []).append(row | {"point": point})

    def _left(self, rough: bool) -> list[int]:
        points = self._points
        if rough:
            return [p for p in range(len(self.plan)) if p not in points] * (
                self.plan.task.rtol < _ROUGH_RTOL
            )
        return [
            p
            for p in range(len(self.plan))
            if p not in points or points[p][0].get("note") == "rough"
        ]

    @property
    def done(self) -> int:
        return len(self.plan) - len(self._left(rough=False))

    @property
    def finished(self) -> bool:
        return self.done == len(self.plan)

    @property
    def progress(self) -> float:
        return (0.1 * len(self._points) + 0.9 * self.done) / len(self.plan)

    def work(self, progress: Callable[["ScanRun"], None], stop: threading.Event) -> None:
        quick = replace(self.plan.task, rtol=_ROUGH_RTOL, max_seconds=_ROUGH_SECONDS)
        for rough, plan in ((True, replace(self.plan, task=quick)), (False, self.plan)):
            started = time.monotonic()
            for point, results in run_here(plan, self._left(rough), None, stop):
                rows = self.plan.complete(point, results)
                self._points[point] = [
                    row | _ROUGH if rough and not row["error"] else row for row in rows
                ]
                self._pace[rough].append(time.monotonic() - started)
                started = time.monotonic()
                progress(self)

    def status(self) -> str:
        rough = bool(self._left(rough=True))
        name, pace = "Rough pass" if rough else "Refining", self._pace[rough]
        if not pace:
            return f"{name}…"
        seconds = len(self._left(rough)) * sum(pace) / len(pace)
        wait = f"{seconds / 60:.0f} min" if seconds > 120 else f"{seconds + 0.5:.0f} s"
        return f"{name}: about {wait} left"

    def summary(self) -> str:
        rows = self.table().rows
        failed = {row["point"] for row in rows if row.get("error")}
        late = {
            row["point"] for row in rows if not row["converged"] and row.get("note") != "rough"
        } - failed
        state = "finished" if self.finished else "stopped" if self.paused else "running"
        remarks = f" {len(failed)} failed." * bool(
            failed
        ) + f" {len(late)} fell short of it." * bool(late)
        precise = self.done - len(failed | late)
        return f"{precise} of {len(self.plan)} points at full precision: {state}.{remarks}"

    def table(self) -> Table:
        points = dict(self._points)
        return Table(self.plan.columns, [row for point in sorted(points) for row in points[point]])
