"""A connection function g(r) as rows of r and g, from a table or from a Python function."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from percolab.errors import InputError, quoted
from percolab.readers.cells import as_rows
from percolab.readers.quantities import is_number, to_number
from percolab.readers.rows import Row

MAX_ROWS = 10_000
RANGES = 1e-3, 1e6  # of the last r

Points = tuple[tuple[float, float], ...]

_NEGLIGIBLE = 1e-6  # the share of ∫g dV, in space, that lies beyond a function's table
_TOLERANCE = 1e-5  # of the lines through it, as a share of the largest g
_CHANCE = re.compile(r"\W*(g|p|prob\w*|chance)\b", re.IGNORECASE)
_DISTANCE = re.compile(r"\W*(r|d|x|dist\w*|range|radius)\b", re.IGNORECASE)


def read_points(text: str) -> tuple[Points, str]:
    """
    >>> read_points("r,g\\n0,1\\n2,0.5")
    (((0.0, 1.0), (2.0, 0.5)), 'g(r) in 2 rows, from 1 at r = 0 to 0.5 at r = 2, and 0 beyond')
    """
    rows = as_rows(text, MAX_ROWS + 50)
    start = next((n for n in range(len(rows)) if _is_data(rows, n)), None)
    if start is None:
        raise InputError(
            "a connection must be gaussian, exponential, or a table with rows of r and g, not "
            f"{quoted(text.strip())}; a formula is not run"
        )
    header = rows[start - 1][1] if start else []
    rows = [row for row in rows[start:] if row[1] != header]
    columns = _columns(header, len(rows[0][1]), rows[0][0])
    points = []
    for line, cells in rows:
        numbers = [to_number(cells[place]) if place < len(cells) else None for place in columns]
        if None in numbers or len(cells) > len(rows[0][1]):
            raise InputError(f"line {line} must hold r and g, but reads {quoted(' '.join(cells))}")
        points.append(numbers)
    checked = checked_points(points)  # type: ignore[arg-type]
    (first, at_first), (last, at_last) = checked[0], checked[-1]
    summary = f"g(r) in {len(checked)} rows, from {at_first:g} at r = {first:g}"
    return checked, f"{summary} to {at_last:g} at r = {last:g}, and 0 beyond"


def _is_data(rows: list[Row], place: int) -> bool:
    """Generous, so that a first row with a typing error is named and not taken for a header."""
    cells, under_a_header = (
        rows[place][1],
        place > 0 and len(rows[place - 1][1]) == len(rows[place][1]),
    )
    return is_number(cells[0]) or (under_a_header and any(map(is_number, cells)))


def _columns(header: list[str], width: int, line: int) -> list[int]:
    named = [
        [n for n, name in enumerate(header) if kind.match(name)] for kind in (_DISTANCE, _CHANCE)
    ]
    if len(header) == width and all(len(found) == 1 for found in named):
        return [found[0] for found in named]
    if len(header) == width == 2 and (named[0] == [1] or named[1] == [0]):
        return [1, 0]
    if width != 2:
        raise InputError(f"line {line} has {width} values; give two, or head two columns r and g")
    return [0, 1]


def checked_points(rows: Sequence[Sequence[float]]) -> Points:
    """Two rows with the same r make a jump."""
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
    """Up to where the rest is negligible, and more finely where the function bends or jumps."""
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
