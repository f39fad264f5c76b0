"""Regenerate the rod thresholds that ship in the package: python -m benchmarks.rod_table"""

from pathlib import Path

import pandas as pd

from percolab import Rods

ASPECT_RATIOS = (1, 1.5, 2, 3, 4, 6, 8, 11, 16, 21, 31, 51, 71, 101, 201, 301, 500)
RTOL, SEED = 0.0015, 1
TABLE = Path(__file__).parents[1] / "compute" / "percolab" / "data" / "rods.csv"


def main() -> None:
    rows = []
    for aspect_ratio in ASPECT_RATIOS:
        result = Rods(aspect_ratio=aspect_ratio).simulate(rtol=RTOL, seed=SEED, max_seconds=3600)
        print(aspect_ratio, result, flush=True)
        rows.append((aspect_ratio, result.value, result.stderr, result.kind, result.steps[-1].size))
    columns = ["aspect_ratio", "value", "stderr", "kind", "largest_box"]
    pd.DataFrame(rows, columns=columns).to_csv(TABLE, index=False, float_format="%.6g")


if __name__ == "__main__":
    main()
