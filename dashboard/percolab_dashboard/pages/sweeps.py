"""Fill in a curve of thresholds, point by point: roughly first, then to the precision asked for."""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from percolab import InputError, Threshold

# Computes one point, given rtol, max_seconds and stop.
Point = Callable[..., Threshold]


@dataclass(frozen=True)
class Filled:
    results: Mapping[Hashable, Threshold]
    refused: Mapping[Hashable, str]
    progress: float

    @property
    def converged(self) -> bool:
        return all(result.converged for result in self.results.values())


def fill_in(
    points: Mapping[Any, Point],
    passes: tuple[tuple[float, float], ...],
    progress: Callable[[Filled], None],
    stop: threading.Event,
) -> None:
    """`passes` are pairs of rtol and seconds for each point."""
    results: dict[Hashable, Threshold] = {}
    refused: dict[Hashable, str] = {}
    steps = [(rtol, seconds, key) for rtol, seconds in passes for key in points]
    for done, (rtol, seconds, key) in enumerate(steps, 1):
        if stop.is_set():
            return
        try:
            result = points[key](rtol=rtol, max_seconds=seconds, stop=stop)
            before = results.get(key)
            if result.value is not None and (
                before is None or (result.stderr or 0) <= (before.stderr or 0)
            ):
                results[key] = result
        except InputError as error:
            refused[key] = str(error)
        progress(Filled(dict(results), dict(refused), done / len(steps)))
