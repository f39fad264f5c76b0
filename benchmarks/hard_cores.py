"""The scatter of hard-core results over their stated errors. It takes most of an hour."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import report
from tests.percolab.models.test_check_values import model_of

ROWS = pd.read_csv(Path(__file__).parents[1] / "tests" / "check-values.csv").fillna("")
ROWS = ROWS[ROWS.parameters.str.contains("core")].to_dict("records")
METHODS = "simulate", "estimate"


def scatter() -> None:
    for row in ROWS:
        for method in METHODS:
            found = [getattr(model_of(row), method)(rtol=0.01, seed=seed) for seed in range(40)]
            values = np.array([each.value for each in found]) / row["value"]
            error = np.sqrt(np.mean([each.stderr**2 for each in found])) / row["value"]
            figure = f"{values.std(ddof=1) / error:.2f}; mean {values.mean() - 1:+.2%}"
            report(f"Scatter over error, {method} {row['parameters']}", figure, "at most 1.3")


if __name__ == "__main__":
    scatter()
