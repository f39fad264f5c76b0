"""Timing on one core. Import this first: it limits the libraries' own threads."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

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


@contextmanager
def earlier_version(commit: str = "0c5a55f") -> Iterator[dict[str, str]]:
    """The environment in which Python runs that commit, with its kernels compiled."""
    with tempfile.TemporaryDirectory() as folder:
        files = subprocess.check_output(["git", "archive", commit, "compute", "dashboard"])
        subprocess.run(["tar", "-x", "-C", folder], input=files, check=True)
        paths = os.pathsep.join(os.path.join(folder, part) for part in ("compute", "dashboard"))
        environment = os.environ | {"PYTHONPATH": paths}
        warm = "from percolab_dashboard.warmup import warm; warm()"
        subprocess.run([sys.executable, "-c", warm], env=environment, check=True)
        yield environment


def report(name: str, figure: str, target: str) -> None:
    print(f"{name:<58} {figure:<26} target: {target}", flush=True)
