"""Start-up, the sampler and broad spreads, by turns with an earlier version.

python -m benchmarks.waiting [COMMIT]
"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from functools import partial

from benchmarks.timing import earlier_version, report, seconds
from percolab_dashboard.warmup import warm

Environment = Mapping[str, str]

# The whole call on one core, scaled to the error that was asked for.
SAMPLER = """
import time, percolab
spheres = percolab.Spheres()
spheres.threshold({order}, "half-space", max_seconds=0.01)
started = time.perf_counter()
root = spheres.threshold({order}, "half-space", rtol={rtol}, seed={seed}, workers=1).roots[0]
print((time.perf_counter() - started) * (root.stderr / root.value / {rtol}) ** 2)
"""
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


def command(words: str, environment: Environment, turn: int) -> float:
    run = [sys.executable, "-m", "percolab", *words.split()]
    return seconds(partial(subprocess.check_output, run, env=environment), 1)


def first_use(words: str, environment: Environment, turn: int) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return command(words, {**environment, "NUMBA_CACHE_DIR": empty}, turn)


def script(code: str, environment: Environment, turn: int, **fields: object) -> float:
    run = [sys.executable, "-c", code.format(seed=turn, **fields)]
    return float(subprocess.check_output(run, env=environment))


RODS = "Rods(aspect_ratio=100, length_spread=1).simulate"
STICKS = "Sticks(length_spread=2).estimate"
CASES: list[tuple[str, Callable[[Environment, int], float], int, str]] = [
    ("--help", partial(command, "--help"), 5, "4×"),
    ("threshold spheres", partial(command, "threshold spheres"), 7, "1.5×"),
    ("The same on first use", partial(first_use, "threshold spheres"), 5, "1.5×"),
    ("Half-space spheres, k = 4", partial(script, SAMPLER, order=4, rtol=3e-4), 5, "1.5×"),
    ("Half-space spheres, k = 16", partial(script, SAMPLER, order=16, rtol=2e-4), 5, "1.5×"),
    (f"{RODS} to 2.3%", partial(script, SPREAD, method=RODS, error=0.023), 3, "5×"),
    (f"{STICKS} to 2.2%", partial(script, SPREAD, method=STICKS, error=0.022), 3, "5×"),
]


def main() -> None:
    warm()
    with earlier_version(*sys.argv[1:]) as earlier:
        for name, measure, turns, target in CASES:
            pairs = [(measure(earlier, turn), measure(os.environ, turn)) for turn in range(turns)]
            before, now = map(statistics.median, zip(*pairs, strict=True))
            report(name, f"{before / now:.1f}× ({now:.2f} s, {before:.2f} s)", target)


if __name__ == "__main__":
    main()
