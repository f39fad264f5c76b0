"""Compare `estimate`, `simulate` and the bounds on random uneven systems: --systems 250."""

import argparse
import math
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from percolab import InputError, Kind, with_error
from validation.systems import KINDS, draw_system

ANSWERED, AGREEING, WORST = 0.95, 0.93, 5  # the shares required, and the limit in errors


@dataclass(frozen=True)
class Outcome:
    """`misses` has the distance from the estimate to each other value, in their joint errors."""

    has_value: bool
    misses: dict[str, float]
    below_bound: bool
    line: str

    @property
    def worst(self) -> float:
        return max(map(abs, self.misses.values()), default=0.0)


def compare(
    number: int, rtol: float = 0.005, seconds: float = 30.0, kind: str | None = None
) -> Outcome:
    """Estimate one system, estimate it rewritten, and simulate it, with independent seeds."""
    (kind, system), started = draw_system(number, kind), time.perf_counter()
    settings = {"max_seconds": seconds, "workers": 1}
    estimate = system.model.estimate(rtol=rtol, seed=1, **settings)
    rewritten = system.rewritten.estimate(rtol=2 * rtol, seed=2, **settings)
    others = {"exact": (system.exact, 0.0)}
    if rewritten.value is not None:
        others["rewritten"] = rewritten.value / system.scale, rewritten.stderr / system.scale
    try:
        if system.simulated:
            simulation = system.simulated.simulate(rtol=rtol, seed=3, **settings)
            others["simulated"] = simulation.value, simulation.stderr
    except InputError:  # no box can hold it
        pass
    others = {name: other for name, other in others.items() if other[0] is not None}

    bounds = [each.value for each in system.model.criteria().values() if each.kind == Kind.BOUND]
    values = [value for value, _ in others.values()] + [estimate.value or math.inf]
    below_bound = min(values) < max(bounds, default=0.0) * (1 - 1e-9)
    misses = {
        name: (estimate.value - value) / max(math.hypot(estimate.stderr, error), 1e-12)
        for name, (value, error) in others.items()
        if estimate.value is not None
    }
    words = [f"{number:3} {kind:10} {with_error(estimate.value, estimate.stderr)} {estimate.kind}"]
    words += [f"{name} {with_error(*others[name])} ({miss:+.1f})" for name, miss in misses.items()]
    words += [f"{time.perf_counter() - started:.0f} s", estimate.note]
    has_value = estimate.value is not None and rewritten.value is not None
    return Outcome(has_value, misses, below_bound, "; ".join(filter(None, words)))


def compare_all(numbers: range, **settings: Any) -> list[Outcome]:
    """Compare these systems on all processors, and print a line for each."""
    outcomes = []
    with ProcessPoolExecutor() as pool:
        for outcome in pool.map(partial(compare, **settings), numbers):
            print(outcome.line, flush=True)
            outcomes.append(outcome)
    return outcomes


@dataclass(frozen=True)
class Tally:
    """How many of the systems got a value, agreed within two errors, and lay below a bound."""

    systems: int
    answered: int
    agreeing: int
    below: int
    worst: float

    @classmethod
    def of(cls, outcomes: list[Outcome]) -> Self:
        answered = [outcome for outcome in outcomes if outcome.has_value]
        return cls(
            systems=len(outcomes),
            answered=len(answered),
            agreeing=sum(outcome.worst <= 2 for outcome in answered),
            below=sum(outcome.below_bound for outcome in outcomes),
            worst=max(outcome.worst for outcome in outcomes),
        )

    def verdicts(self) -> dict[str, bool]:
        """Return each criterion with its figure, and whether it holds."""
        return {
            f"{self.answered} of {self.systems} get a value ({ANSWERED:.0%} needed)": (
                self.answered >= ANSWERED * self.systems
            ),
            f"{self.agreeing} of those always agree within two errors ({AGREEING:.0%} needed)": (
                self.agreeing >= AGREEING * self.answered
            ),
            f"the worst miss is {self.worst:.1f} errors (under {WORST} needed)": self.worst < WORST,
            f"{self.below} lie below a bound": self.below == 0,
        }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systems", type=int, default=250)
    parser.add_argument("--first", type=int, default=0, help="the number of the first system")
    parser.add_argument("--kind", choices=KINDS, help="draw only systems of this kind")
    parser.add_argument("--rtol", type=float, default=0.005)
    options = parser.parse_args()
    numbers = range(options.first, options.first + options.systems)
    found = Tally.of(compare_all(numbers, rtol=options.rtol, kind=options.kind)).verdicts()
    for figure, holds in found.items():
        print("ok    " if holds else "FAILED", figure)
    return 0 if all(found.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
