"""Small tables of numbers: measured thresholds, and measured lengths."""

import re

import pandas as pd

from percolab.errors import InputError, quoted
from percolab.readers.rows import BLANKS, guess_separator, is_comment, rows_of, to_number
from percolab.readers.text import plain_lines

MAX_BYTES = 5_000_000
MAX_MEASUREMENTS = 10_000

Row = tuple[int, list[str]]

_MISSING = {"", "-", "–", "—", "na", "n/a", "nan", "none", "null", "#n/a"}
_HEADINGS = {  # tried in this order, so that "threshold error" is an error
    "error": r"err|std|sigma|σ|uncert|±|\+/?-|\b(s[de]m?|delta|d(phi|rho|eta))\b|δ|fehler",
    "aspect_ratio": r"aspect|aspekt|ratio\b|zeta|ζ|\bl ?/ ?d\b|\bar\b",
    "threshold": r"thresh|schwelle|seuil|value|crit|density|frac|phi|rho|eta|[φϕρη]|\b[bp] ?c?\b",
}
_PLUS_MINUS = ("±", "+-", "+/-")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


def read_measurements(text: str) -> pd.DataFrame:
    """Aspect ratio, threshold and error (NaN where there is none), by line number."""
    text = _checked(text)
    separator = guess_separator(text)
    heading, rows = _split_heading(text, separator)
    if len(rows) > MAX_MEASUREMENTS:
        raise InputError(f"there are {len(rows):,} rows; the limit is {MAX_MEASUREMENTS:,}")
    named = (
        _named_columns(heading, _HEADINGS) if separator != BLANKS or _fits(heading, rows) else {}
    )
    by_name = "aspect_ratio" in named and "threshold" in named
    columns = named if by_name else {"aspect_ratio": 0, "threshold": 1, "error": 2}
    most = max(len(heading), 3) if by_name else 3

    points = []
    for line, fields in rows:
        if len(fields) > most:
            raise InputError(
                f"line {line} has {len(fields)} values, not 2 or 3; name the columns in a header, "
                "and part them by semicolons if the numbers have decimal commas"
            )
        cells = {name: fields[place] for name, place in columns.items() if place < len(fields)}
        error = cells.get("error", "")
        points.append(
            (
                _value(cells.get("aspect_ratio", ""), line, "aspect ratio", 1.0),
                _value(cells.get("threshold", ""), line, "threshold"),
                float("nan") if error.lower() in _MISSING else _value(error, line, "error", 0.0),
            )
        )
    _refuse_thousands([(line, row[columns["aspect_ratio"]]) for line, row in rows], text)
    return pd.DataFrame(points, [line for line, _ in rows], ["aspect_ratio", "threshold", "error"])


def read_lengths(text: str) -> list[float]:
    return _read_column(text, "length", r"len|läng|long|\bl\b", None)


def read_degrees(text: str) -> list[float]:
    return _read_column(text, "degree", r"deg|grad|\b[kz]\b", 0.0)


def _read_column(text: str, name: str, pattern: str, least: float | None) -> list[float]:
    """One column of numbers, a table with a column named for them, or a list on one line."""
    text = _checked(text)
    separator = guess_separator(text)
    if separator == "," and _one_column(text):
        separator = ";"
    heading, rows = _split_heading(text, separator)

    place = _named_columns(heading, {name: pattern}).get(name)
    if place is not None and len(heading) > 1 and (separator != BLANKS or _fits(heading, rows)):
        cells = [(line, row[place] if place < len(row) else "") for line, row in rows]
    elif len(rows) == 1:
        cells = [(rows[0][0], field) for field in rows[0][1] if field]
    else:
        for line, row in rows:
            if sum(map(bool, row)) > 1:
                raise InputError(f"line {line} has several values; name one column {name!r}")
        cells = [(line, row[-1]) for line, row in rows]
    _refuse_thousands(cells, text)
    return [_value(cell, line, name, least) for line, cell in cells]


def _one_column(text: str) -> bool:
    """Whether commas are decimal ones: most lines are numbers, under no heading with a comma."""
    lines = [line.strip() for line in text.split("\n") if line.strip() and not is_comment(line)]
    numbers = [to_number(line.strip('"')) is not None for line in lines]
    if sum(numbers) < max(len(lines) / 2, 2):
        return False
    first = numbers.index(True)
    return first == 0 or not re.search(r",\S", lines[first - 1])


def _checked(text: str) -> str:
    if len(text) > MAX_BYTES:
        raise InputError(f"the text is longer than the limit of {MAX_BYTES / 1e6:g} MB")
    return plain_lines(text)


def _split_heading(text: str, separator: str) -> tuple[list[str], list[Row]]:
    """The header, and the rows of data; a title is dropped."""
    rows = [
        (line, [field for field in fields if field not in _PLUS_MINUS])
        for line, fields in rows_of(text, separator)
    ]
    for start, (line, fields) in enumerate(rows):
        if _is_data(fields, separator):
            heading = rows[start - 1][1] if start else _commented_heading(text, line, separator)
            return heading, rows[start:]
    raise InputError("found no row of numbers" + (f" from line {rows[0][0]} on" if rows else ""))


def _is_data(fields: list[str], separator: str) -> bool:
    """Generous, so that a first row with a typing error is named and not taken for a header."""
    filled = [field for field in fields if field]
    numbers = [_number(field) is not None for field in filled]
    if len(filled) == 1:
        return numbers[0] or bool(re.fullmatch(r"[\d.,]\S*", filled[0]))
    if separator == BLANKS:  # "Run 2" is a title
        return sum(numbers) >= 2 or (any(numbers[:1]) and len(filled) <= 3)
    return sum(numbers) >= min(2, len(filled) / 2) > 0


def _commented_heading(text: str, first_line: int, separator: str) -> list[str]:
    """A header behind a comment sign, as `numpy.savetxt` writes it."""
    above = text.split("\n", first_line)[first_line - 2] if first_line > 1 else ""
    return next((fields for _, fields in rows_of(above.lstrip("#%/ "), separator)), [])


def _fits(heading: list[str], rows: list[Row]) -> bool:
    return len(heading) == max(len(fields) for _, fields in rows)


def _named_columns(heading: list[str], patterns: dict[str, str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for place, title in enumerate(heading):
        words = title.lower().replace("_", " ")
        if name := next((n for n, pattern in patterns.items() if re.search(pattern, words)), None):
            columns.setdefault(name, place)
    return columns


def _number(cell: str) -> float | None:
    number = to_number(cell.removesuffix("%"))
    return number / 100 if number and cell.endswith("%") else number


def _value(cell: str, line: int, name: str, least: float | None = None) -> float:
    number = _number(cell)
    if number is None or (number <= 0 if least is None else number < least):
        allowed = "above 0" if least is None else f"of at least {least:g}"
        found = f"not {quoted(cell)}" if cell else "but it is missing"
        raise InputError(f"line {line}: the {name} must be a number {allowed}, {found}")
    return number


def _refuse_thousands(cells: list[tuple[int, str]], text: str) -> None:
    """1,500 is 1.5 or 1500. It is a decimal only if other numbers have decimal commas."""
    doubtful = [(line, cell) for line, cell in cells if _THOUSANDS.fullmatch(cell)]
    if doubtful and not re.search(r"(?<![\d,.])(0,\d+|\d+,(\d{1,2}|\d{4,}))(?![\d,.])", text):
        line, cell = doubtful[0]
        raise InputError(
            f"line {line}: {cell} could be {cell.replace(',', '.')} or {cell.replace(',', '')}; "
            "write it as one of these"
        )
