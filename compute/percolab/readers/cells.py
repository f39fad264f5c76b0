"""A periodic graph as rows of bonds: from, to, and the shift of the cell along each axis."""

import re
from itertools import islice

from percolab.errors import InputError, counted, quoted
from percolab.readers.cell_columns import MAX_SHIFT, bond_columns, is_shift, named_ends
from percolab.readers.columns import Column
from percolab.readers.headings import Heading
from percolab.readers.labels import identities
from percolab.readers.quantities import is_number, to_number
from percolab.readers.rows import BLANKS, Row, cells_of, commented_heading, guess_separator, rows_of
from percolab.readers.tables import as_columns, ends_with_units, with_plain_rows

MAX_SITES, MAX_BONDS = 2000, 20_000
DIMENSIONS = range(2, 9)

Bond = tuple[int, ...]

_HEADING = re.compile(r"from|source|start|tail|site\w*|[ai]", re.IGNORECASE)
_MOST_COLUMNS = 100


def _as_rows(text: str, separator: str, most: int) -> list[Row]:
    rows = list(islice(rows_of(text, separator), most))
    if rows:  # numpy.savetxt writes its header as a comment
        line, first = rows[0]
        heading = cells_of(commented_heading(text, line), separator)
        fits = len(heading) == len(first) and is_number(first[-1])
        if fits and (_HEADING.fullmatch(heading[0]) or named_ends(heading)):
            rows.insert(0, (line - 1, heading))
    return rows


def read_bonds(text: str) -> tuple[tuple[Bond, ...], str]:
    """Return the bonds, with their sites numbered from 0, and what was read.

    >>> read_bonds("from,to,x,y\\nA,B,0,0\\nA,B,1,0\\nA,B,0,1")
    (((0, 1, 0, 0), (0, 1, 1, 0), (0, 1, 0, 1)), '3 bonds between 2 sites in 2D, under a header')
    """
    plain = with_plain_rows(text)
    separator, notes = guess_separator(plain), []
    rows = _as_rows(plain, separator, MAX_BONDS + 50)
    if units := next((n for n in range(1, len(rows[:30])) if _are_units(rows, n)), None):
        notes.append(f"took line {rows.pop(units)[0]} for units")
    start = next((place for place, (_, cells) in enumerate(rows) if _has_shift(cells)), None)
    headed = next((n + 1 for n, (_, cells) in enumerate(rows[:-1][:30]) if named_ends(cells)), None)
    if headed and (start is None or headed < start) and any(map(is_number, rows[headed][1])):
        start = headed  # the row under a header is a bond, however it is mistyped
    if start is None:
        raise InputError("found no bond; each row must hold from, to, and 2 to 8 whole shifts")
    first = rows[0][1] if rows[0][1][0] else rows[0][1][1:]
    if start == 0 and "\n" in text.strip() and first == [str(n) for n in range(len(first))]:
        start = 1  # as pandas heads its columns
    header, rows = rows[start - 1][1] if start else [], rows[start:]
    rows = [row for row in rows if row[1] != header]
    if len(rows) > MAX_BONDS:
        raise InputError(f"the cell has more than the limit of {MAX_BONDS:,} bonds")
    header = _fitted(header, rows, separator)
    width = len(header or rows[0][1])
    if width > _MOST_COLUMNS:
        raise InputError(f"line {rows[0][0]} has {width:,} values; give one bond a line")
    headings = [Heading.of(cell) for cell in header]
    columns = as_columns(headings, [(line, cells[:width]) for line, cells in rows])
    order = bond_columns(columns) if header else list(range(width))
    if len(order) - 2 not in DIMENSIONS:
        raise InputError(
            f"line {rows[0][0]} has {counted(len(order) - 2, 'shift')}; a bond is from, to, and "
            "one shift for each of 2 to 8 dimensions"
        )

    shifts = [_checked_shift(line, cells, order, width) for line, cells in rows]
    sites = _numbered([cells[place] for _, cells in rows for place in order[:2]])
    if (count := max(sites) + 1) > MAX_SITES:
        raise InputError(f"the cell has {count:,} sites; the limit is {MAX_SITES:,}")
    bonds = tuple(
        (a, b, *shift) for a, b, shift in zip(sites[::2], sites[1::2], shifts, strict=True)
    )
    summary = f"{counted(len(bonds), 'bond')} between {counted(count, 'site')} in {len(order) - 2}D"
    if not header:
        return bonds, summary + _doubt_without_header(columns)
    if ignored := [quoted(name) for place, name in enumerate(header) if place not in order]:
        notes.append(f"ignored column {', '.join(ignored)}")
    return bonds, "; ".join([f"{summary}, under a header", *notes])


def _has_shift(cells: list[str]) -> bool:
    """Tell whether a row is a bond. Half its shifts suffice, so a typing error is no header."""
    numbers = [to_number(cell) is not None for cell in cells[2:]]
    return bool(numbers) and 2 * sum(numbers) >= len(numbers)


def _are_units(rows: list[Row], place: int) -> bool:
    return bool(named_ends(rows[place - 1][1])) and ends_with_units(rows[place - 1 : place + 1])


def _fitted(header: list[str], rows: list[Row], separator: str) -> list[str]:
    """Return a heading for each column, or none if the row above the bonds is a title."""
    line, first = rows[0]
    if len(header) == len(first):
        return header
    if len(header) < 4 or not named_ends(header):
        return []
    if len(header) > len(first):  # the last column may be empty in some rows
        filled = any(len(cells) == len(header) for _, cells in rows)
        return header if filled or separator != BLANKS else []
    leading = Column(0, Heading(), tuple(cells[0] for _, cells in rows))
    if len(header) == len(first) - 1 and leading.numbers_the_rows:  # as R writes a table
        return ["", *header]
    raise InputError(
        f"line {line} has {len(first)} values under {len(header)} headings; head every column, so "
        "that it is clear which are shifts"
    )


def _doubt_without_header(columns: tuple[Column, ...]) -> str:
    if len(columns) == 4:
        return ""
    if columns[0].numbers_the_rows and len(columns[0].cells) > 1:
        return "; took column 1 for sites: if it numbers the rows, add a header"
    if 0 not in columns[-1].numbers:
        return f"; took column {len(columns)} for a shift: if it is a weight, add a header"
    return ""


def _checked_shift(line: int, cells: list[str], order: list[int], width: int) -> list[int]:
    if len(cells) != width and not max(order) < len(cells) < width:
        raise InputError(
            f"line {line} has {counted(len(cells), 'value')}, but a bond here has {width}"
        )
    first, second, *shifts = (cells[place] for place in order)
    numbers = []
    for cell in shifts:
        number = to_number(cell)
        if number is None or not is_shift(number):
            raise InputError(
                f"line {line}: a shift must be a whole number from -{MAX_SHIFT} to {MAX_SHIFT}, "
                f"not {quoted(cell)}"
            )
        numbers.append(int(number))
    if not (first and second):
        raise InputError(f"line {line} lacks the name of a site")
    return numbers


def _numbered(labels: list[str]) -> list[int]:
    """Number the sites from 0: in order of size if all labels are numbers, or else as they come."""
    sites = identities(labels)
    values = {site: to_number(str(site)) for site in sites}
    in_order = (
        list(values) if None in values.values() else sorted(values, key=lambda s: values[s] or 0)
    )
    number = {site: place for place, site in enumerate(in_order)}
    return [number[site] for site in sites]
