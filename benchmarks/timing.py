"""Timing on one core. Import this first: it limits the libraries' own threads."""

import os
import statistics
import time
from collections.abc import Callable, Sequence

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[name] = "1"


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of several runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def by_turns(works: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """The median seconds of each. They take turns, since a machine's speed drifts."""
    rounds = [[seconds(work, 1) for work in works] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def peak_megabytes() -> float:
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def report(name: str, figure: str, target: str = "") -> None:
    print(f"{name:<58} {figure:<26} {target and f'target: {target}'}".rstrip(), flush=True)
