"""How long a mixture's critical line takes, and the threshold of two real fillers."""

import time

from benchmarks.timing import report
from percolab import Filler, Mixture, scan, with_error

TUBES = Filler(diameter=10, length=1500, filler_density=2.0)
BLENDS = {
    "Tubes with carbon black": TUBES.replace(
        second_shape="spheres", second_diameter=40, second_density=1.8, second_share=0.75
    ),
    "Tubes with graphene": TUBES.replace(
        second_shape="platelets",
        second_diameter=1000,
        second_thickness=2,
        second_density=2.2,
        second_share=0.5,
    ),
}


def line() -> None:
    model = Mixture(diameter_a=1, length_a=21, shape_b="spheres", diameter_b=5)
    model.estimate(rtol=0.05)  # compiles
    started = time.perf_counter()
    frame = scan(model, {"share": "0:1:11"}, "estimate", rtol=0.01)
    figure = f"{time.perf_counter() - started:.1f} s; {(frame.stderr / frame.value).max():.2%}"
    report("11 shares of rods with spheres, and their largest error", figure, "30 s; 1%")


def blends(seeds: int = 3) -> None:
    for name, filler in BLENDS.items():
        times, errors = [], []
        for seed in range(seeds):
            started = time.perf_counter()
            found = filler.convert(filler.model.estimate(rtol=0.02, seed=seed), "wt%")
            times.append(time.perf_counter() - started)
            errors.append(found.stderr / found.value)
        title = f"{name}, {with_error(found.value, found.stderr)} wt%"
        report(title, f"at most {max(times):.1f} s; {max(errors):.2%}", "10 s; 2%")


if __name__ == "__main__":
    line()
    blends()
