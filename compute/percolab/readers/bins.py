"""The bins of a histogram, written as ranges such as 0-1."""

import re
from dataclasses import replace
from itertools import pairwise

from percolab.errors import InputError, quoted
from percolab.readers.columns import Column, Table
from percolab.readers.quantities import NANOMETRES, Quantity, to_quantity

_DASH = r"(?:[-–—−~…]|\.\.+|to|bis)"
_RANGE = re.compile(rf"(\d.*?)(?<![eE])\s*{_DASH}\s*<?\s*(\d.*)")
_INTERVAL = re.compile(r"[(\[](.+?)(?:;|, |,(?=[^,]*$))(.+)[)\]]")  # as pandas and R write it
_SPACED = re.compile(rf"^( *[\d.,]*\d(?: ?[a-zµμÅ]+)??) +{_DASH} +(?=\d)", re.MULTILINE)
_BEFORE_COLON = re.compile(
    rf"^( *[\d.,]+ *{_DASH} *[\d.,]+ ?[a-zµμÅ]*): *(?=[\d.]+ *%?$)", re.MULTILINE
)
_LONGEST = 100  # characters in a range


def with_tight_ranges(text: str) -> str:
    """Write ``0 - 1:`` as ``0-1``, in a table that spaces part. A lone dash is a missing value."""
    text = _BEFORE_COLON.sub(r"\1 ", text)
    tight, count = _SPACED.subn(r"\1-", text)
    return tight if count > 1 and 2 * count >= len(text.strip().split("\n")) else text


def holds_bins(column: Column) -> bool:
    """Tell whether at least half the cells are ranges, so that a typing error does not hide it."""
    cells = column.cells[:200]
    return 2 * sum(_ends(cell) is not None for cell in cells) >= len(cells)


def at_middles(table: Table, column: Column, noun: str) -> Table:
    """Replace each range in the column by its middle, and note that."""
    bins = []
    for line, cell in zip(table.lines, column.cells, strict=True):
        if (ends := _ends(cell)) is None:
            raise InputError(
                f"line {line}: a range of {noun}s needs a lower and an upper end, as in 1-2, "
                f"not {quoted(cell)}"
            )
        if grouped := re.search(r"(?<![\d.,])[1-9]\d{0,2},\d{3}(?![\d.,)\]])", cell):
            raise InputError(
                f"line {line}: the comma in {grouped[0]} could be a decimal one; "
                "write it without a sign for thousands, or with a decimal point"
            )
        bins.append(ends)
    # Labels such as 1-2, 1-3 and 1-4 are no bins.
    spans = sorted(zip(map(_in_nanometres, bins), table.lines, strict=True))
    for ((_, high), before), ((low, _), line) in pairwise(spans):
        if low < high * (1 - 1e-9):
            raise InputError(f"the ranges in lines {before} and {line} overlap")

    middles = [Quantity((low.value + high.value) / 2, high.unit) for low, high in bins]
    cells = tuple(f"{middle.value:.12e} {middle.unit}".strip() for middle in middles)
    columns = tuple(replace(c, cells=cells) if c is column else c for c in table.columns)
    example = f"{middles[0].value:g} {middles[0].unit}".strip()
    note = f"took each range at its middle, so {quoted(column.cells[0])} is {example}"
    return replace(table, columns=columns, notes=(*table.notes, note))


def _ends(cell: str) -> tuple[Quantity, Quantity] | None:
    """Return the two ends of a range in one unit, or None if the cell holds no range."""
    match = len(cell) <= _LONGEST and (_INTERVAL.fullmatch(cell) or _RANGE.fullmatch(cell))
    low, high = map(to_quantity, match.groups()) if match else (None, None)
    if low is None or high is None:
        return None
    if low.unit in NANOMETRES and high.unit in NANOMETRES:
        low = Quantity(low.value * NANOMETRES[low.unit] / NANOMETRES[high.unit], high.unit)
    return (low, high) if low.unit in ("", high.unit) and 0 <= low.value < high.value else None


def _in_nanometres(ends: tuple[Quantity, Quantity]) -> tuple[float, float]:
    low, high = ends
    scale = NANOMETRES.get(high.unit, 1.0)
    return scale * low.value, scale * high.value
