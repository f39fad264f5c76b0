"""Lists of measured lengths, and of degrees."""

import re

from percolab.errors import InputError
from percolab.readers.rows import guess_separator, is_comment, to_number
from percolab.readers.tables import ERROR_HEADING, Table, cell_value, checked_text, split_table

MAX_VALUES = 100_000

_COUNT_HEADING = r"count|freq|anzahl|häufig"
_SUMMARY = re.compile(r"total|sum(me)?|mean|average|median|s(t)?d|min|max", re.IGNORECASE)


def read_lengths(text: str) -> list[float]:
    return _read_list(text, "length", r"len|läng|long|\bl\b", None)


def read_degrees(text: str) -> list[float]:
    return _read_list(text, "degree", r"deg|grad|\b[kz]\b", 0.0)


def _read_list(text: str, name: str, pattern: str, least: float | None) -> list[float]:
    """One column, a list on one line, or a table with a named column and perhaps counts."""
    text = checked_text(text)
    separator = guess_separator(text)
    separator = ";" if separator == "," and _one_column(text, name) else separator
    table = split_table(text, separator, name)
    named = table.columns([("error", ERROR_HEADING), ("count", _COUNT_HEADING), (name, pattern)])
    if name in named and len(table.heading) > 1:
        cells = table.cells(named[name])
    else:
        cells, named = _only_values(table, name), {}
    for line, row in table.rows:
        if any(map(_SUMMARY.fullmatch, row)):
            raise InputError(f"line {line} is a summary, not a {name}; remove it")
    table.refuse_thousands(cells)
    values = [cell_value(cell, line, name, least) for line, cell in cells]
    return _repeated(values, table.cells(named["count"])) if "count" in named else values


def _only_values(table: Table, name: str) -> list[tuple[int, str]]:
    if len(table.rows) == 1:
        return [(table.rows[0][0], field) for field in table.rows[0][1] if field]
    for line, row in table.rows:
        if sum(map(bool, row)) > 1:
            raise InputError(f"line {line} has several values; name one column {name!r}")
    return [(line, row[-1]) for line, row in table.rows]


def _repeated(values: list[float], counts: list[tuple[int, str]]) -> list[float]:
    repeated: list[float] = []
    for value, (line, cell) in zip(values, counts, strict=True):
        count = cell_value(cell, line, "count", 0.0)
        if not count.is_integer() or len(repeated) + count > MAX_VALUES:
            raise InputError(
                f"line {line}: counts must be whole, and add up to {MAX_VALUES:,} at most"
            )
        repeated += [value] * int(count)
    return repeated


def _one_column(text: str, name: str) -> bool:
    """Whether commas are decimal ones: most lines are numbers, under no heading with a comma."""
    lines = [line.strip() for line in text.split("\n") if line.strip() and not is_comment(line)]
    numbers = [to_number(line.strip('"')) is not None for line in lines]
    if sum(numbers) < max(len(lines) / 2, 2):
        return False
    first = numbers.index(True)
    if first:
        return not re.search(r",\S", lines[first - 1])
    wholes = [line.partition(",")[0] for line in lines]
    if len(lines) > 2 and any(wholes == [str(n + i) for i in range(len(lines))] for n in (0, 1)):
        raise InputError(f"the lines could be numbered, or hold decimals; add a header {name!r}")
    return True
