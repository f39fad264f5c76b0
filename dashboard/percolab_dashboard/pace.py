"""When a page is redrawn for new results. The first after a change come at once."""

import threading
from weakref import WeakSet

_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.5, 2.5  # between redraws, after the first
_AFFORDABLE = 0.05  # redraws that take no more than this share of the time need not slow down

_streaming: WeakSet["Pace"] = WeakSet()  # of the visitors whose results are still sharpening
_lock = threading.Lock()  # each visitor may be on another thread


class Pace:
    """One visitor's pauses, which grow with the time since their last change.

    Errors fall with the root of that time, so a late redraw shows little that is new. Yet it costs
    the server and the browser as much as an early one, on cores that could be sampling.
    """

    def __init__(self) -> None:
        self._changed_at = self._drawn_at = self._pause = self._for_others = 0.0

    def note_draw(self, start: float, end: float, after_change: bool, unfinished: bool) -> None:
        with _lock:
            if unfinished:
                _streaming.add(self)
            else:
                _streaming.discard(self)
            streaming = len(_streaming)
        self._drawn_at = end
        if after_change:
            self._changed_at, self._pause, self._for_others = end, 0.0, 0.0
        else:
            age, cost = end - self._changed_at, end - start
            self._pause = max(min(age, cost / _AFFORDABLE, _LONGEST_SECONDS), _SHORTEST_SECONDS)
            # However many watch their results sharpen, half the time stays free for the others.
            self._for_others = max(2 * streaming - 1, 0) * cost

    def next_draw(self, ended: int, running: int) -> float:
        """The earliest time for it, by how many jobs have `ended` since the last, and run still."""
        if not running:
            return self._drawn_at + self._for_others
        pause = min(self._pause, _SHORTEST_SECONDS) if ended else self._pause
        return self._drawn_at + max(pause, self._for_others)

    def leave(self) -> None:
        with _lock:
            _streaming.discard(self)
