"""Hard cores against independent values: checks, and scatter (which takes most of an hour)."""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import report
from tests.percolab.models.test_check_values import model_of

ROWS = pd.read_csv(Path(__file__).parents[1] / "tests" / "check-values.csv").fillna("")
ROWS = ROWS[ROWS.parameters.str.contains("core")].to_dict("records")
METHODS = "simulate", "estimate"


def checks() -> None:
    for row in ROWS:
        for method in METHODS:
            started = time.perf_counter()
            found = getattr(model_of(row), method)()
            figure = f"{found.value / row['value'] - 1:+.2%} ± {found.stderr / found.value:.2%}"
            figure += f", {time.perf_counter() - started:.0f} s"
            report(f"{method} {row['model']} {row['parameters']}", figure, "1% in 30 s")


def scatter(rows: list[dict] = ROWS) -> None:
    for row in rows:
        for method in METHODS:
            found = [getattr(model_of(row), method)(rtol=0.01, seed=seed) for seed in range(40)]
            values = np.array([each.value for each in found]) / row["value"]
            error = np.sqrt(np.mean([each.stderr**2 for each in found])) / row["value"]
            figure = f"{values.std(ddof=1) / error:.2f}; mean {values.mean() - 1:+.2%}"
            report(f"Scatter over error, {method} {row['parameters']}", figure, "at most 1.3")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["checks"]:
        {"checks": checks, "scatter": scatter}[part]()
