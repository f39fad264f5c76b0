"""Fill in a curve of thresholds, point by point: roughly first, then to the precision asked for."""

import threading
import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from percolab import InputError, Threshold

K = TypeVar("K", bound=Hashable)

_REPORT_SECONDS = 2.0  # a redraw costs as much as a rough point


@dataclass(frozen=True)
class Filled(Generic[K]):
    results: Mapping[K, Threshold] = field(default_factory=dict)
    refused: Mapping[K, str] = field(default_factory=dict)
    progress: float = 0.0

    @property
    def converged(self) -> bool:
        return all(result.converged for result in self.results.values())


def fill_in(
    points: Mapping[K, Callable[..., Threshold]],
    passes: tuple[tuple[float, float], ...],
    progress: Callable[[Filled[K]], None],
    stop: threading.Event,
) -> Filled[K]:
    """A point takes rtol, max_seconds and stop. `passes` are pairs of the first two."""
    results: dict[K, Threshold] = {}
    refused: dict[K, str] = {}
    filled: Filled[K] = Filled()
    reported = time.monotonic() - _REPORT_SECONDS / 2
    steps = [(rtol, seconds, key) for rtol, seconds in passes for key in points]
    for done, (rtol, seconds, key) in enumerate(steps, 1):
        if stop.is_set():
            break
        try:
            result = points[key](rtol=rtol, max_seconds=seconds, stop=stop)
            before = results.get(key)
            if result.value is not None and (
                before is None or (result.stderr or 0) <= (before.stderr or 0)
            ):
                results[key] = result
        except InputError as error:
            refused[key] = str(error)
        filled = Filled(dict(results), dict(refused), done / len(steps))
        if time.monotonic() - reported >= _REPORT_SECONDS:
            progress(filled)
            reported = time.monotonic()
    return filled
