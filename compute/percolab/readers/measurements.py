"""Measured thresholds of rods."""

import math

import pandas as pd

from percolab.errors import InputError
from percolab.readers.rows import guess_separator
from percolab.readers.tables import (
    ERROR_HEADING,
    MISSING,
    Table,
    cell_value,
    checked_text,
    split_table,
)

MAX_MEASUREMENTS = 10_000

_PLACES = {"aspect_ratio": 0, "threshold": 1, "error": 2}
_HEADINGS = [
    ("error", ERROR_HEADING),
    ("aspect_ratio", r"aspect|aspekt|verhältnis|zeta|ζ|\bl(ength)? ?/ ?d|\b(ar|ratio)\b"),
    ("threshold", r"thresh|schwelle|seuil|crit"),
    ("threshold", r"\b(phi|rho|eta|b|p) ?c?\b|[φϕρη]"),
    ("threshold", r"value|frac|vol|conc|density"),
]


def read_measurements(text: str) -> pd.DataFrame:
    """Aspect ratio, threshold and error (NaN where there is none), by line number."""
    text = checked_text(text)
    table = split_table(text, guess_separator(text))
    if len(table.rows) > MAX_MEASUREMENTS:
        raise InputError(f"there are {len(table.rows):,} rows; the limit is {MAX_MEASUREMENTS:,}")
    columns = _columns(table)
    most = 3 if columns is _PLACES else max(len(table.heading), 3)

    points = {}
    for line, fields in table.rows:
        if len(fields) > most:
            raise InputError(
                f"line {line} has {len(fields)} values, not 2 or 3; name the columns in a header, "
                "and part them by semicolons if the numbers have decimal commas"
            )
        cells = {name: fields[place] for name, place in columns.items() if place < len(fields)}
        error = cells.get("error", "")
        points[line] = (
            cell_value(cells.get("aspect_ratio", ""), line, "aspect ratio", 1.0),
            cell_value(cells.get("threshold", ""), line, "threshold"),
            math.nan if error.lower() in MISSING else cell_value(error, line, "error", 0.0),
        )
    table.refuse_thousands(table.cells(columns["aspect_ratio"]))
    return pd.DataFrame.from_dict(points, orient="index", columns=list(_PLACES))


def _columns(table: Table) -> dict[str, int]:
    """By name where the header tells, and by place where it does not contradict."""
    named = table.columns(_HEADINGS)
    if all(_PLACES[name] == place for name, place in named.items()) and len(table.heading) <= 3:
        return _PLACES
    missing = [name for name in ("aspect_ratio", "threshold") if name not in named]
    free = [place for place in range(len(table.heading)) if place not in named.values()]
    if len(missing) == len(free) == 1:
        return named | {missing[0]: free[0]}
    if missing:
        name = missing[0].replace("_", " ")
        raise InputError(f"the header before line {table.rows[0][0]} has no column {name!r}")
    return named
