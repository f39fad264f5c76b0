"""How long a user waits: for start-up, for the first use, and for broad spreads of length."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial

from benchmarks.timing import report, seconds
from percolab_dashboard.warmup import warm

# On all cores, until the error first falls to this.
SPREAD = """
import os, time, percolab
method = percolab.{method}
method(max_seconds=0.01)
started = time.perf_counter()

def watch(result):
    if result.value and result.stderr <= {error} * result.value:
        print(time.perf_counter() - started, flush=True)
        os._exit(0)

method(seed={seed}, max_seconds=300, progress=watch)
"""


def command(words: str, turn: int, **variables: str) -> float:
    run = [sys.executable, "-m", "percolab", *words.split()]
    return seconds(partial(subprocess.check_output, run, env=os.environ | variables), 1)


def first_use(words: str, turn: int) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return command(words, turn, NUMBA_CACHE_DIR=empty)


def script(code: str, turn: int, **fields: object) -> float:
    return float(subprocess.check_output([sys.executable, "-c", code.format(seed=turn, **fields)]))


RODS = "Rods(aspect_ratio=100, length_spread=1).simulate"
STICKS = "Sticks(length_spread=2).estimate"
CASES: list[tuple[str, Callable[[int], float], int]] = [
    ("--help", partial(command, "--help"), 5),
    ("threshold spheres", partial(command, "threshold spheres"), 7),
    ("The same on first use", partial(first_use, "threshold spheres"), 3),
    (f"{RODS} to 2.3%", partial(script, SPREAD, method=RODS, error=0.023), 3),
    (f"{STICKS} to 2.2%", partial(script, SPREAD, method=STICKS, error=0.022), 3),
]


def main() -> None:
    warm()
    for name, measure, turns in CASES:
        report(name, f"{statistics.median(map(measure, range(turns))):.2f} s")


if __name__ == "__main__":
    main()
