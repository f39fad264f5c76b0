"""A periodic graph as rows of bonds: from, to, and the shift of the cell along each axis."""

import re
from itertools import islice

from percolab.errors import InputError, counted, quoted
from percolab.readers.quantities import is_number, to_number
from percolab.readers.rows import Row, cells_of, commented_heading, guess_separator, rows_of
from percolab.readers.tables import checked_text

MAX_SITES, MAX_BONDS, MAX_SHIFT = 2000, 20_000, 20
DIMENSIONS = range(2, 9)

Bond = tuple[int, ...]

_NO_SHIFT = re.compile(
    r"weight|prob|length|dist|label|type|name|^p$|^(id|index|no|nr)$", re.IGNORECASE
)
_HEADING = re.compile(r"from|source|start|tail|site\w*|[aigr]|dist\w*|prob\w*", re.IGNORECASE)
_TO = re.compile(r"to|target|end|head", re.IGNORECASE)
_FROM = re.compile(r"from|source|start|tail", re.IGNORECASE)


def as_rows(text: str, most: int) -> list[Row]:
    """On a single line, semicolons part the rows. More than `most` are not read."""
    text = checked_text(text)
    if text.lstrip()[:1] in "[(":  # as Python prints rows
        text = re.sub(r"[][()]", "", re.sub(r"[])],?", "\n", text))
    elif "\n" not in text.strip():
        text = text.replace(";", "\n")
    separator = guess_separator(text)
    rows = list(islice(rows_of(text, separator), most))
    if rows:  # numpy.savetxt writes its header as a comment
        line, first = rows[0]
        heading = cells_of(commented_heading(text, line), separator)
        if len(heading) == len(first) and is_number(first[-1]) and _HEADING.fullmatch(heading[0]):
            rows.insert(0, (line - 1, heading))
    return rows


def read_bonds(text: str) -> tuple[tuple[Bond, ...], str]:
    """The bonds, with their sites numbered from 0, and what was read.

    >>> read_bonds("from,to,x,y\\nA,B,0,0\\nA,B,1,0\\nA,B,0,1")
    (((0, 1, 0, 0), (0, 1, 1, 0), (0, 1, 0, 1)), '3 bonds between 2 sites in 2D, under a header')
    """
    rows = as_rows(text, MAX_BONDS + 50)
    start = next((place for place, (_, cells) in enumerate(rows) if _has_shift(cells)), None)
    headers = [place for place, (_, cells) in enumerate(rows[:-1][:30]) if _ends(cells)]
    if (
        headers
        and (start is None or headers[0] < start)
        and any(map(is_number, rows[headers[0] + 1][1]))
    ):
        start = headers[0] + 1
    if start is None:
        raise InputError("found no bond; each row must hold from, to, and 2 to 8 whole shifts")
    first = rows[0][1] if rows[0][1][0] else rows[0][1][1:]
    if start == 0 and "\n" in text.strip() and first == [str(n) for n in range(len(first))]:
        start = 1  # as pandas heads its columns
    header, rows = rows[start - 1][1] if start else [], rows[start:]
    rows = [row for row in rows if row[1] != header]
    if len(rows) > MAX_BONDS:
        raise InputError(f"the cell has more than the limit of {MAX_BONDS:,} bonds")
    width = len(rows[0][1])
    headed = len(header) == width
    order = _columns(header) if headed else list(range(width))
    if headed and len(order) > 4:  # a column of remarks
        filled = {place for _, cells in rows for place, cell in enumerate(cells) if is_number(cell)}
        order[2:] = [place for place in order[2:] if place in filled]
    if len(order) - 2 not in DIMENSIONS:
        raise InputError(
            f"line {rows[0][0]} has {counted(len(order) - 2, 'shift')}; a bond is from, to, and "
            "one shift for each of 2 to 8 dimensions"
        )

    named = [_bond(line, cells, order, width) for line, cells in rows]
    labels = list(dict.fromkeys(label for bond in named for label in bond[0]))
    if all(isinstance(label, float) for label in labels):
        labels.sort()
    if len(labels) > MAX_SITES:
        raise InputError(f"the cell has {len(labels):,} sites; the limit is {MAX_SITES:,}")
    number = {label: place for place, label in enumerate(labels)}
    bonds = tuple((number[a], number[b], *shift) for (a, b), shift in named)
    summary = f"{counted(len(bonds), 'bond')} between {counted(len(labels), 'site')}"
    summary += f" in {len(order) - 2}D{', under a header' if headed else ''}"
    ignored = [quoted(name) for place, name in enumerate(header) if headed and place not in order]
    return bonds, summary + (f"; ignored column {', '.join(ignored)}" if ignored else "")


def _has_shift(cells: list[str]) -> bool:
    """Generous, so that a first row with a typing error is named and not taken for a header."""
    numbers = [to_number(cell) is not None for cell in cells[2:]]
    return bool(numbers) and 2 * sum(numbers) >= len(numbers)


def _ends(header: list[str]) -> list[int]:
    """The columns headed like from and to, if there is one of each."""
    found = [[n for n, name in enumerate(header) if end.fullmatch(name)] for end in (_FROM, _TO)]
    return [*found[0], *found[1]] if all(len(places) == 1 for places in found) else []


def _columns(header: list[str]) -> list[int]:
    """From, to and the shifts, without the columns that are headed as something else."""
    kept = [place for place, name in enumerate(header) if name and not _NO_SHIFT.search(name)]
    if ends := _ends(header):
        return [*ends, *(place for place in kept if place not in ends)]
    numbered = header[0].lower() in ("", "id", "index", "no", "nr")
    return kept if numbered else [0, 1, *(place for place in kept if place > 1)]


def _bond(
    line: int, cells: list[str], order: list[int], width: int
) -> tuple[tuple[float | str, float | str], list[int]]:
    if len(cells) != width and not max(order) < len(cells) < width:
        raise InputError(f"line {line} has {len(cells)} values, but the first bond has {width}")
    first, second, *shifts = (cells[place] for place in order)
    numbers = []
    for cell in shifts:
        number = to_number(cell)
        if number is None or number != int(number) or abs(number) > MAX_SHIFT:
            raise InputError(
                f"line {line}: a shift must be a whole number from -{MAX_SHIFT} to {MAX_SHIFT}, "
                f"not {quoted(cell)}"
            )
        numbers.append(int(number))
    if not (first and second):
        raise InputError(f"line {line} lacks the name of a site")
    return (_label(first), _label(second)), numbers


def _label(cell: str) -> float | str:
    """1 and 1.0 are one site."""
    number = to_number(cell)
    return cell if number is None else number
