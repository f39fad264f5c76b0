"""Small tables of numbers, under a title and a header or not."""

import re
from dataclasses import dataclass

from percolab.errors import InputError, quoted
from percolab.readers.rows import BLANKS, Row, commented_heading, rows_of, to_number
from percolab.readers.text import plain_lines

MAX_BYTES = 5_000_000
MISSING = {"", "-", "–", "—", "na", "n/a", "nan", "none", "null", "#n/a"}
ERROR_HEADING = r"err|std|sigma|σ|uncert|±|\+/?-|\b(s[de]m?|delta|d(phi|rho|eta))\b|δ|fehler"

_PLUS_MINUS = re.compile(r"\s*(?:±|\+/?-)\s*")
_DECIMAL_COMMA = re.compile(r"0,\d+|[\d.]+,(\d{1,2}|\d{4,})")


@dataclass(frozen=True)
class Table:
    heading: list[str]  # empty unless it has a word for each column
    rows: list[Row]

    def columns(self, patterns: list[tuple[str, str]]) -> dict[str, int]:
        """The columns that pairs of a name and a pattern find; earlier pairs choose first."""
        titles = [title.lower().replace("_", " ") for title in self.heading]
        found: dict[str, int] = {}
        for name, pattern in patterns:
            for place, title in enumerate(titles):
                if place not in found.values() and re.search(pattern, title):
                    found.setdefault(name, place)
        return found

    def cells(self, place: int) -> list[tuple[int, str]]:
        return [(line, row[place] if place < len(row) else "") for line, row in self.rows]

    def refuse_thousands(self, cells: list[tuple[int, str]]) -> None:
        """1,500 and 1.500 are decimals only where the other numbers use that decimal sign."""
        commas = any(_DECIMAL_COMMA.fullmatch(cell) for _, row in self.rows for cell in row)
        sign = "." if commas else ","
        for line, cell in cells:
            if re.fullmatch(rf"[1-9]\d{{0,2}}[{sign}]\d{{3}}", cell):
                whole = int(cell.replace(sign, ""))
                raise InputError(
                    f"line {line}: {cell} could be {whole / 1000:g} or {whole}; "
                    "write it without a sign for thousands, or with a fourth decimal"
                )


def checked_text(text: str) -> str:
    if len(text) > MAX_BYTES:
        raise InputError(f"the text is longer than the limit of {MAX_BYTES / 1e6:g} MB")
    return plain_lines(text)


def split_table(text: str, separator: str, title: str = "") -> Table:
    """Whatever follows a header that is just the word `title` is data, unless it repeats it."""
    rows = [(line, _split_errors(fields)) for line, fields in rows_of(text, separator)]
    for start, (line, fields) in enumerate(rows):
        heading = rows[start - 1][1] if start else commented_heading(text, line, separator)
        named = [word.lower() for word in heading] == [title]
        if (named and title not in fields[0].lower()) or _is_data(fields, heading, separator):
            widest = max(len(row) for _, row in rows[start:])
            fits = separator != BLANKS or len(heading) == widest
            return Table(heading if fits else [], rows[start:])
    raise InputError("found no row of numbers" + (f" from line {rows[0][0]} on" if rows else ""))


def _split_errors(fields: list[str]) -> list[str]:
    """``0.3 ± 0.1`` is two fields."""
    parts: list[str] = []
    for field in fields:
        pieces = [piece for piece in _PLUS_MINUS.split(field) if piece]
        parts += (
            pieces if field and all(_number(piece) is not None for piece in pieces) else [field]
        )
    return parts


def _is_data(fields: list[str], above: list[str], separator: str) -> bool:
    """Generous, so that a first row with a typing error is named and not taken for a header."""
    filled = [field for field in fields if field]
    numbers = [_number(field) is not None for field in filled]
    if len(filled) == 1:
        typo = re.fullmatch(r"[\d.,#]\S*|\S+[.,]\d+", filled[0]) or filled[0].lower() in MISSING
        return numbers[0] or bool(typo)
    if separator == BLANKS:  # "Run 2" is a title
        return sum(numbers) >= 2 or (any(numbers[:1]) and len(filled) <= 3)
    return sum(numbers) >= min(2, len(filled) / 2) > 0 or (
        any(numbers) and len(above) == len(fields)
    )


def _number(cell: str) -> float | None:
    number = to_number(cell.removesuffix("%"))
    return number / 100 if number and cell.endswith("%") else number


def cell_value(cell: str, line: int, name: str, least: float | None = None) -> float:
    """A number of at least `least`, or above 0."""
    number = _number(cell)
    if number is None or (number <= 0 if least is None else number < least):
        allowed = "above 0" if least is None else f"of at least {least:g}"
        found = f"not {quoted(cell)}" if cell else "but it is missing"
        raise InputError(f"line {line}: the {name} must be a number {allowed}, {found}")
    return number
