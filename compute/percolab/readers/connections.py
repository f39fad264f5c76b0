"""A connection function g(r) as rows of r and g, from a table or from a Python function."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from percolab.errors import InputError, counted, quoted
from percolab.readers.columns import Column, Table
from percolab.readers.headings import vocabulary
from percolab.readers.quantities import LENGTH_UNITS, to_quantity
from percolab.readers.rows import cells_of, guess_separator
from percolab.readers.tables import split_table, with_plain_rows

MAX_ROWS = 10_000
RANGES = 1e-3, 1e6  # the limits on the last r of a table

Points = tuple[tuple[float, float], ...]

_NEGLIGIBLE = 1e-6  # the share of ∫g dV, in space, that lies beyond a function's table
_TOLERANCE = 1e-5  # the error of linear interpolation in it, as a share of the largest g
_CHANCE = re.compile(r"\W*(g|p|prob\w*|chance)\b", re.IGNORECASE)
_DISTANCE = re.compile(r"\W*(r|d|x|dist\w*|range|radius)\b", re.IGNORECASE)
_WORDS = vocabulary("g p probability chance r distance")
_PERCENT = re.compile(r"%|per ?cent|prozent|\bpct\b", re.IGNORECASE)
_PERCENT_IN_TITLE = re.compile(rf"(\bin |[(\[]) ?({_PERCENT.pattern})", re.IGNORECASE)


def read_points(text: str) -> tuple[Points, str]:
    """Return the rows of r and g, with percentages as probabilities, and what was read.

    >>> read_points("r,g\\n0,1\\n2,0.5")
    (((0.0, 1.0), (2.0, 0.5)), 'g(r) in 2 rows, from 1 at r = 0 to 0.5 at r = 2, and 0 beyond')
    """
    text = with_plain_rows(text)
    separator = guess_separator(text)
    content = text.strip()
    if "\n" not in content and not any(map(to_quantity, cells_of(content, separator)[:1])):
        raise InputError(
            "a connection must be gaussian, exponential, or a table with rows of r and g, not "
            f"{quoted(content)}; a formula is not run"
        )
    table = split_table(text, separator, _WORDS, MAX_ROWS)
    distances, chances = _columns(table)
    rows = []
    for row, line in enumerate(table.lines):
        r, g = distances.quantities[row], chances.quantities[row]
        if not (r and g and r.unit in ("", *LENGTH_UNITS) and g.unit in ("", "%")):
            cells = " ".join(column.cells[row] for column in table.columns).strip()
            raise InputError(f"line {line} must hold r and g, but reads {quoted(cells)}")
        rows.append((r, g))
    headed_percent = _is_headed_percent(chances, table)
    units_of_r = {r.unit for r, _ in rows if r.value}
    units_of_g = {"%" if headed_percent else g.unit for _, g in rows if g.value}
    if len(units_of_r) > 1 or len(units_of_g) > 1:
        raise InputError("the rows differ in their units; write every r alike, and every g")
    in_percent = units_of_g == {"%"}
    points = [(r.value, float(f"{g.value / 100:.15g}") if in_percent else g.value) for r, g in rows]
    checked = checked_points(points)
    (first, at_first), (last, at_last) = checked[0], checked[-1]
    summary = f"g(r) in {len(checked)} rows, from {at_first:g} at r = {first:g}"
    summary += f" to {at_last:g} at r = {last:g}, and 0 beyond"
    notes = ["g was given in percent"] if in_percent else []
    return checked, "; ".join([summary, *notes, *table.notes, *table.ignored(distances, chances)])


def _columns(table: Table) -> tuple[Column, Column]:
    """Find the columns of r and g by their headings, or else by their places."""
    r, g = (
        [column for column in table.columns if kind.match(column.heading.text)]
        for kind in (_DISTANCE, _CHANCE)
    )
    if len(r) == len(g) == 1:
        return r[0], g[0]
    if len(table.columns) != 2:
        last = table.columns[-1].cells
        line = next((line for line, cell in zip(table.lines, last, strict=True) if cell), 1)
        values = counted(len(table.columns), "value")
        raise InputError(f"line {line} has {values}; give two, or head two columns r and g")
    first, second = table.columns
    return (second, first) if r == [second] or g == [first] else (first, second)


def _is_headed_percent(column: Column, table: Table) -> bool:
    """Tell whether the heading says percent; ask if the table hints at any other scale."""
    if column.heading.has(vocabulary("scaled permille mille log ln")):
        raise InputError(
            f"column {table.name(column)} has a factor or a scale; give g from 0 to 1, or in %"
        )
    if column.heading.unit == "%" or _PERCENT.search(column.heading.text):
        return True
    if title := next(filter(_PERCENT_IN_TITLE.search, table.titles), None):
        raise InputError(
            f"{quoted(title)} could mean that g is in percent; head its column 'g (%)' if so, "
            "or else remove that line"
        )
    return False


def checked_points(rows: Sequence[Sequence[float]]) -> Points:
    """Check rows of r and g, and return them by ascending r. Two rows at one r make a jump."""
    points = [(float(r), float(g)) for r, g in rows]
    if not 0 < len(points) <= MAX_ROWS:
        raise InputError(f"a connection's table must have 1 to {MAX_ROWS:,} rows")
    if points[0][0] > points[-1][0]:
        points.reverse()
    for r, g in points:
        if not (0 <= g <= 1 and 0 <= r <= RANGES[1]):
            raise InputError(
                f"g is a probability from 0 to 1, at an r from 0 to {RANGES[1]:g}; it cannot be "
                f"{g:g} at r = {r:g}"
            )
    for (before, _), (after, _) in pairwise(points):
        if after < before:
            raise InputError(
                f"the rows must be in the order of r, but {after:g} follows {before:g}"
            )
    if points[-1][0] < RANGES[0]:
        raise InputError(f"g must reach beyond r = {RANGES[0]:g}; choose a smaller unit of length")
    return tuple(points)


def tabulate(function: Callable[[float], float]) -> Points:
    """Tabulate g(r) for linear interpolation.

    The table ends where the rest of ∫ g r² dr is negligible. An interval is bisected while g at
    its middle lies off the chord, so the rows crowd where g bends or jumps.
    """
    radii = np.geomspace(RANGES[0] / 10, RANGES[1], 4000)
    with np.errstate(all="ignore"):
        values = np.array([_value(function, r) for r in radii.tolist()])
    beyond = np.cumsum((np.abs(values) * radii**3)[::-1])[::-1]
    if not beyond[0] > 0:
        raise InputError("the connection function is 0, or not a number, at every distance")
    last = np.flatnonzero(beyond > _NEGLIGIBLE * beyond[0])[-1] + 1
    if last > len(radii) - 100:
        raise InputError(f"the connection function has not died out by r = {RANGES[1]:g}")

    reach, tolerance = float(radii[last]), _TOLERANCE * values.max()
    waiting = [
        (r, _value(function, max(r, 1e-9 * reach))) for r in np.linspace(reach, 0, 65).tolist()
    ]
    points = [waiting.pop()]
    while waiting and len(points) <= MAX_ROWS:
        (left, at_left), (right, at_right) = points[-1], waiting[-1]
        middle = (left + right) / 2
        at_middle = _value(function, middle)
        allowed = min(tolerance, 1e-4 * max(at_left, at_right, at_middle))
        if abs(at_middle - (at_left + at_right) / 2) > allowed and right - left > 1e-7 * reach:
            waiting.append((middle, at_middle))
        else:
            points.append(waiting.pop())
    return checked_points(points)


def _value(function: Callable[[float], float], r: float) -> float:
    try:
        return float(function(np.float64(r)))
    except OverflowError:  # such as 1 / (1 + exp(r)), far out
        return 0.0
