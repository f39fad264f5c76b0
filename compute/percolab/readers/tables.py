"""The one way from text to a table of values: find its title, header, units and rows."""

import re
from itertools import islice

from percolab.errors import InputError, counted
from percolab.readers.columns import MISSING, Column, Table
from percolab.readers.headings import LABELS, Heading, Words
from percolab.readers.quantities import PLUS_MINUS, to_quantity, unit_named
from percolab.readers.rows import (
    BLANKS,
    Row,
    cells_of,
    commented_heading,
    is_comment,
    lines_of,
    rows_of,
)
from percolab.readers.text import MAX_BYTES, plain_lines
from percolab.readers.workbooks import sheet_notes

_MAX_CELLS = 5_000_000
_MAX_HEADINGS = 1000
_PREAMBLE = 30  # rows in which a header is looked for below other numbers
_TYPING_ERROR = re.compile(r"[~≈<>]?[\d.,#]\S*|\S+[.,]\d+")
_UNIT_LIKE = re.compile(r"|[-–—1°]|[(\[].*[)\]]|deg|a\.?u\.?|counts?|\w{1,2}(\^?[23²³]|/\w{1,3})")
# Headings of several words, in a table that spaces part.
_PHRASES = re.compile(
    r"aspect ratio|percolation threshold|(volume|weight) fraction|number of \w+|sheet resistance|"
    r"(log(10)? |electrical |volume )+(conductivity|resistivity|sigma|σ)|\w+ (content|loading)",
    re.IGNORECASE,
)
# These are more likely to stand above 1, 2, 3 than one place to the right of it.
_FIRST_HEADINGS = LABELS - {"label"} | {"no", "nr", "n", "degree", "k", "aspect", "ratio", "zeta"}


def checked_text(text: str) -> str:
    if len(text) > MAX_BYTES:
        raise InputError(f"the text is longer than the limit of {MAX_BYTES / 1e6:g} MB")
    return plain_lines(text)


def with_plain_rows(text: str) -> str:
    """Give each row a line, if Python printed the rows or semicolons part them on a single line."""
    text = checked_text(text)
    if text.lstrip()[:1] in "[(":
        return re.sub(r"[][()]", "", re.sub(r"[])],?", "\n", text))
    return text if "\n" in text.strip() else text.replace(";", "\n")


def split_table(text: str, separator: str, wanted: Words, most: int) -> Table:
    """Split a text into titles, headings and columns of cells.

    `wanted` are the words that head the columns which the caller is after. A table with far more
    than `most` values in a column, or in a row, is refused unread.
    """
    rows = list(islice(rows_of(text, separator), most + 2 * _PREAMBLE))
    if len(rows) > most + _PREAMBLE or any(len(cells) > 2 * most for _, cells in rows):
        raise InputError(f"the table has too many values; the limit is {most:,}")
    rows = [(line, _joined(cells, separator)) for line, cells in rows]
    start = _first_data_row(rows, separator, wanted)
    above, rows, notes = rows[:start], rows[start:], []
    if ends_with_units(above[:-1]) and not ends_with_units(above):  # Origin's row of comments
        notes.append(f"took line {above.pop()[0]} for comments")
    units = above.pop()[1] if ends_with_units(above) else []
    if above:
        line, header = above[-1]
        source = text.split("\n", line)[line - 1]
        rows = [row for row in rows if row[1] != header] or rows  # joined files repeat it
    else:
        line, source = rows[0][0], commented_heading(text, rows[0][0])
        header = _joined(cells_of(source, separator), separator)
    titles = [title for _, title in islice(lines_of(text), line - 1)]

    comments = sum(is_comment(below) for _, below in islice(lines_of(text), line, None))
    notes += comment_notes(text, comments)
    fitted = _fitted(header, source, rows, separator)
    if fitted is None:
        titles.append(source)
        if above:
            notes.append(f"took line {line} for a title")
    columns = as_columns(_headings(fitted, units) if fitted else _headings(units, []), rows)
    return Table(columns, tuple(line for line, _ in rows), tuple(titles), tuple(notes))


def comment_notes(text: str, comments: int) -> list[str]:
    """Say how many comment lines were skipped. One may be a workbook's note on its sheets."""
    notes = sheet_notes(text)
    skipped = comments - len(notes)
    return notes + ([f"skipped {counted(skipped, 'comment line')}"] if skipped > 0 else [])


def as_columns(headings: list[Heading], rows: list[Row]) -> tuple[Column, ...]:
    """Turn rows into columns, filling in the cells and headings that are missing."""
    width = max(len(headings), *(len(cells) for _, cells in rows))
    if width * len(rows) > _MAX_CELLS:
        raise InputError(f"the table has more than the limit of {_MAX_CELLS:,} cells")
    headings = headings + [Heading()] * (width - len(headings))
    padded = [cells + [""] * (width - len(cells)) for _, cells in rows]
    return tuple(map(Column, range(width), headings, zip(*padded, strict=True)))


def _headings(header: list[str], units: list[str]) -> list[Heading]:
    units = units + [""] * len(header)
    if len(header) > _MAX_HEADINGS:
        raise InputError(f"the table has more than the limit of {_MAX_HEADINGS:,} columns")
    return [
        Heading.of(f"{cell} ({unit})") if "/" in unit else Heading.of(cell, unit_named(unit))
        for cell, unit in zip(header, units, strict=False)
    ]


def _joined(cells: list[str], separator: str) -> list[str]:
    """Rejoin a unit or an error with the cell before it, where spaces separate the cells."""
    if separator != BLANKS or all(map(unit_named, cells)):
        return cells
    joined: list[str] = []
    for cell in cells:
        if joined and _continues(joined[-1], cell):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined


def _continues(before: str, cell: str) -> bool:
    if cell[:1].isalpha() and re.search(r"[(\[][^\d)\]]+$", before):  # (ohm cm)
        return True
    if cell[:1].isdigit():
        return before.endswith(("±", "+/-", "+-"))
    if PLUS_MINUS.match(cell):
        return to_quantity(before) is not None
    return bool(unit_named(cell)) or cell in ("in", "/", "vol", "wt", "vol.", "wt.")


def _first_data_row(rows: list[Row], separator: str, wanted: Words) -> int:
    start = 0
    # Instruments write settings, such as "Magnification,5000", above the header.
    for place, (_, cells) in enumerate(rows[:_PREAMBLE]):
        if to_quantity(cells[0]):
            break
        if any(Heading.of(cell).has(wanted) for cell in cells[:_MAX_HEADINGS]):
            start = 0 if any(map(to_quantity, cells)) else place
            break

    for place in range(start, len(rows)):
        cells, above = rows[place][1], rows[place - 1][1] if place else []
        if ends_with_units(rows[max(place - 1, 0) : place + 1]):
            continue
        # What follows a header is data, however it is mistyped.
        announced = _is_header(above, separator, wanted)
        if announced and not any(Heading.of(cell).has(wanted) for cell in cells):
            return place
        below = rows[place + 1][1] if place + 1 < len(rows) else []
        if cells != ["", "0"] and _is_data(cells, above, below, separator):  # pandas' header
            return place
        if place > 10 * _PREAMBLE:
            break
    where = f" from line {rows[0][0]} on" if rows else ""
    raise InputError(f"found no row of numbers{where}; lines that start with # are comments")


def _is_header(cells: list[str], separator: str, wanted: Words) -> bool:
    headings = [Heading.of(cell) for cell in cells[:_MAX_HEADINGS]]
    if len(cells) == 1:
        return headings[0].is_only(wanted)
    if separator == BLANKS:  # it may be a title of several words
        return False
    return any(heading.has(wanted) and len(heading.words) < 4 for heading in headings)


def _is_data(cells: list[str], above: list[str], below: list[str], separator: str) -> bool:
    """Tell whether a row holds values; generously, so that a mistyped one is not a header."""
    filled = [cell for cell in cells if cell]
    numbers = [to_quantity(cell) is not None for cell in filled]
    starts_so = any(numbers[:1]) or bool(filled and _TYPING_ERROR.fullmatch(filled[0]))
    if len(filled) == 1:
        return starts_so or filled[0].lower() in MISSING
    if any(numbers) and numbers == [to_quantity(cell) is not None for cell in below if cell]:
        return True
    headed = any(numbers) and len(above) == len(cells)
    if separator == BLANKS:  # "Run 2" is a title, unless it stands under a header
        headed = headed and not (below and all(map(to_quantity, below)))
        return headed or sum(numbers) >= 2 or (starts_so and len(filled) <= 3)
    return headed or sum(numbers) >= min(2, len(filled) / 2) > 0


def ends_with_units(rows: list[Row]) -> bool:
    """Tell whether the last of these rows gives the units of the one above it."""
    if len(rows) < 2:
        return False
    (_, header), (_, cells) = rows[-2:]
    in_brackets = len(cells) == len(header) and any(cell[:1] in ("(", "[", "-") for cell in cells)
    if any(map(to_quantity, header)) or not (in_brackets or any(map(unit_named, cells))):
        return False
    return all(unit_named(cell) or _UNIT_LIKE.fullmatch(cell) for cell in cells)


def _fitted(header: list[str], source: str, rows: list[Row], separator: str) -> list[str] | None:
    """Return a heading for each column, or None if the line is a title."""
    width = max(len(cells) for _, cells in rows)
    if not header:
        return None
    if separator == BLANKS:
        header = _spaced_header(source, width)
    if len(header) == 1 < width:
        padded = separator != BLANKS and source.endswith(separator)
        return header if padded and len(Heading.of(header[0]).words) == 1 else None
    if len(header) == width - 1 and separator != "," and _lacks_first_heading(header, rows):
        return ["", *header]
    if separator == BLANKS:
        return header if len(header) == width else None
    if separator == ",":
        _refuse_decimal_commas(len(header), rows)
    return header


def _spaced_header(source: str, width: int) -> list[str]:
    if width == 1:
        return [source.strip().strip('"')]
    if len(wide_apart := re.split(r"\s{2,}|\t", source.strip())) == width:
        return [cell.strip('"') for cell in wide_apart]
    if '"' not in source:
        source = _PHRASES.sub(r'"\g<0>"', source)
    return _joined(cells_of(source, BLANKS), BLANKS)


def _lacks_first_heading(header: list[str], rows: list[Row]) -> bool:
    """Tell whether the first column holds row numbers without a heading, as from R or ImageJ."""
    first = Column(0, Heading(), tuple(cells[0] for _, cells in rows))
    return (
        first.numbers_the_rows
        and first.numbers == sorted(first.numbers)
        and not Heading.of(header[0]).is_only(_FIRST_HEADINGS)
    )


def _refuse_decimal_commas(width: int, rows: list[Row]) -> None:
    for line, cells in rows:
        if len(cells) > width and cells[width].isdecimal() and not any("." in c for c in cells):
            raise InputError(
                f"line {line} has {len(cells)} values under {width} headings; "
                "part them by semicolons if the numbers have decimal commas"
            )
