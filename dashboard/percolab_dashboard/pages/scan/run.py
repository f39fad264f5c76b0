"""A scan on the page: whether it is paused, how fast it goes, and what to say of it."""

import threading
import time
from collections.abc import Callable
from typing import Self

from percolab import Scan


class ScanRun:
    def __init__(self, scan: Scan, paused: bool = False) -> None:
        self.scan, self.paused = scan, paused
        self.copies: list[str] = []  # the browser's files whose points the scan holds, by name
        self.can_merge = True  # unless its file was computed with another default cut-off
        self._pace: dict[bool, list[float]] = {True: [], False: []}  # seconds a point, rough or not

    @property
    def is_empty(self) -> bool:
        return self.scan.counts.waiting == len(self.scan)

    @property
    def finished(self) -> bool:
        counts = self.scan.counts
        return counts.waiting == counts.rough == 0

    @property
    def progress(self) -> float:
        counts = self.scan.counts
        return 1 - (counts.waiting + 0.9 * counts.rough) / len(self.scan)

    def work(self, progress: Callable[[Self], None], stop: threading.Event) -> Self:
        started, first_pass = time.monotonic(), self.scan.counts.waiting > 0

        def note_point(_: Scan) -> None:
            nonlocal started, first_pass
            self._pace[first_pass].append(time.monotonic() - started)
            started, first_pass = time.monotonic(), self.scan.counts.waiting > 0
            progress(self)

        self.scan.run(progress=note_point, stop=stop)
        return self

    def status(self) -> str:
        counts = self.scan.counts
        name, pace = "First pass" if counts.waiting else "Refining", self._pace[counts.waiting > 0]
        if not pace:
            return f"{name}…"
        seconds = (counts.waiting or counts.rough) * sum(pace) / len(pace)
        wait = f"{seconds / 60:.0f} min" if seconds > 120 else f"{seconds + 0.5:.0f} s"
        return f"{name}: about {wait} left"

    def summary(self) -> str:
        counts = self.scan.counts
        state = "finished" if self.finished else "stopped" if self.paused else "running"
        summary = f"{counts.precise} of {len(self.scan)} points at full precision: {state}."
        if counts.failed:
            summary += f" {counts.failed} failed."
        if counts.short:
            summary += f" {counts.short} fell short of it."
        return summary
