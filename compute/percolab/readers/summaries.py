"""Rows of a table that sum up the others, and must not be read as data."""

import re

from percolab.errors import InputError
from percolab.readers.columns import Column, Table

_SUMMARY = re.compile(
    r"(grand |sub)?(total|sum(me)?|mean|mittelwert|durchschnitt|moyenne|average|avg|median|"
    r"s(t|td|tandard)?[. ]*d(ev(iation)?)?|min(imum)?|max(imum)?)( length| degree| value)?[.:]*",
    re.IGNORECASE,
)


def without_summaries(table: Table, noun: str) -> Table:
    """Drop closing rows such as ImageJ's Mean, SD, Min and Max; refuse a stray row of that kind."""
    for column in table.columns:
        rows = [row for row, cell in enumerate(column.cells) if _SUMMARY.fullmatch(cell)]
        if not rows or _stands_beside_the_data(table, column):
            continue
        at_the_end = 0 < rows[0] == len(table.lines) - len(rows)
        if at_the_end and len({column.cells[row].lower() for row in rows}) > 2:
            note = f"skipped the summary from line {table.lines[rows[0]]} on"
            return table.with_rows([row < rows[0] for row in range(len(table.lines))], note)
        for row in rows:
            if not _is_a_name(table, column, row):
                raise InputError(f"line {table.lines[row]} is a summary, not a {noun}; remove it")
    return table


def _stands_beside_the_data(table: Table, labels: Column) -> bool:
    """Tell whether these labels belong to a spreadsheet's statistics, to the right of the data."""
    further = table.columns[labels.place :]
    unheaded = labels.place > 0 and not any(column.heading.text for column in further)
    return unheaded and (table.has_header or len(further) > 1)


def _is_a_name(table: Table, labels: Column, row: int) -> bool:
    """Tell whether Max or Min is a person's name, and not a last row with the extreme values."""
    extreme = {"max": max, "min": min}.get(labels.cells[row].lower())
    if extreme is None or labels.numbers or not all(labels.cells):
        return False
    numeric = [column for column in table.columns if column.is_numeric]
    is_extreme = all(c.numbers[-1] == extreme(c.numbers[:-1], default=None) for c in numeric)
    return row < len(table.lines) - 1 or not is_extreme
