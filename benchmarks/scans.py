"""What a scan costs beyond its points."""

from benchmarks.timing import peak_megabytes, report, seconds  # isort: skip

import tempfile
from pathlib import Path

import numpy as np

from percolab import Rods, scan

POINT = {"orders": 2, "rtol": 0.02}  # among the cheapest sampled points, so overhead shows


def scanned(points: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        scan(
            Rods(),
            {"aspect_ratio": np.linspace(2, 20, points)},
            out=Path(folder) / "scan.csv",
            **POINT,
        )


def main() -> None:
    alone = seconds(
        lambda: [Rods(aspect_ratio=z).threshold(**POINT) for z in np.linspace(2, 20, 100)]
    )
    hundred, before = seconds(lambda: scanned(100)), peak_megabytes()
    thousand = seconds(lambda: scanned(1000), 1)
    report(
        "A scan of 100 points against the points alone",
        f"{hundred / alone:.2f}× the time",
        "at most 1.2×",
    )
    report("1000 points against 100", f"{thousand / hundred:.1f}× the time", "at most 12×")
    report(
        "Peak memory after 100 and after 1000 points",
        f"{before:.0f}, {peak_megabytes():.0f} MB",
        "flat",
    )


if __name__ == "__main__":
    main()
