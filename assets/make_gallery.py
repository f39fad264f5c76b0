"""Run the gallery's examples, and write their pictures and results into the docs."""

import contextlib
import re
from pathlib import Path

from percolab import Interval, with_error

PAGE = Path(__file__).resolve().parents[1] / "docs" / "gallery.md"
EXAMPLE = re.compile(r"```python\n([^`]*)```\n\nResult: \S+ = (\S+)(?: ± (\S+)| \(\S+ to \S+\))?")


def with_result(example: re.Match[str]) -> str:
    exec(example[1], names := {})
    before = example.string[example.start() : example.start(2)]
    result = names["result"]
    is_fitted = isinstance(result, Interval)
    return before + (result.text() if is_fitted else with_error(result.value, result.stderr))


if __name__ == "__main__":
    with contextlib.chdir(PAGE.with_suffix("")):
        PAGE.write_text(EXAMPLE.sub(with_result, PAGE.read_text("utf-8")), "utf-8")
