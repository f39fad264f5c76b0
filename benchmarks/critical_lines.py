"""How long the square lattice's site–bond line takes on two cores."""

from benchmarks.timing import report  # isort: skip

import time

from percolab import Lattice, scan

RTOL = 0.005


def line(quantity: str, occupy: str, option: str, values: str) -> None:
    model, settings = Lattice(occupy=occupy), {"rtol": RTOL, "workers": 2}
    scan(model, {option: [0.9, 1]}, quantity, rtol=0.1)  # compiles the kernels
    started = time.perf_counter()
    frame = scan(model, {option: values}, quantity, **settings)
    taken, worst = time.perf_counter() - started, (frame.stderr / frame.value).max()
    assert len(frame) == frame.value.count() == frame.converged.sum() == 11
    name = f"Line of 11 points by {quantity}, {occupy}s swept"
    report(name, f"{taken:.1f} s, to {worst:.2%}", f"15 s, to {RTOL:.1%}")


def main() -> None:
    for quantity in ("estimate", "simulate"):
        line(quantity, "bond", "site_probability", "0.6:1:11")
        line(quantity, "site", "bond_probability", "0.5:1:11")


if __name__ == "__main__":
    main()
