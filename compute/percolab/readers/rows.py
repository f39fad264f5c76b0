"""From text to rows of cells."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from percolab.errors import InputError
from percolab.readers.quantities import is_number

Row = tuple[int, list[str]]  # the number of its first line, and its cells
Lines = Iterator[tuple[int, str]]

BLANKS = " "  # as a separator: any stretch of white space
SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", BLANKS: "spaces"}

_HEAD_LINES = 300
_CHUNK = 1 << 20
_QUOTED_OR_BRACED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*"|\{[^\n{]*\}')
_COMMENT = re.compile(
    r'(?!\t+%(\t|$))\s*(#(?!N/A|[A-Z/0]+[!?])|%(?![,;]|(T|wt|vol)[,;\t])|//|"[#%]\s|(?i:sep)=)'
)
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')


def lines_of(text: str) -> Lines:
    """Yield the lines with their numbers, without holding every line at once."""

    def lines() -> Iterator[str]:
        start = 0
        while (end := text.find("\n", start + _CHUNK)) >= 0:
            yield from text[start:end].split("\n")
            start = end + 1
        yield from text[start:].split("\n")

    return enumerate(lines(), 1)


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment, even a quoted one. #N/A, #REF! and %T are cells."""
    return bool(_COMMENT.match(line))


def commented_heading(text: str, first_line: int) -> str:
    """Return the line above the first row, uncommented: `numpy.savetxt` puts its header there."""
    if first_line == 1:
        return ""
    _, above = next(islice(lines_of(text), first_line - 2, None))
    return above.lstrip("#%/ ") if above.count('"') % 2 == 0 else ""


def guess_separator(text: str) -> str:
    """Return the first of tab, semicolon, bar and comma that is in most lines, or else `BLANKS`."""
    lines = (line for _, line in lines_of(text) if line.strip() and not is_comment(line))
    unquoted = _QUOTED_OR_BRACED.sub("x", "\n".join(islice(lines, _HEAD_LINES)))
    head = [line.strip() for line in unquoted.split("\n")]
    latter = head[len(head) // 2 :]  # past any title
    for separator in "\t;|,":
        if _in_most(separator, latter):
            if separator == "," and all(map(_has_decimal_commas, latter)):
                break
            return separator
        if separator != "," and _in_most(separator, head):
            return separator
    if all(len(line.split()) == 1 for line in head):  # spaces part nothing
        return next((s for s in ";|," if any(s in line for line in head)), BLANKS)
    return BLANKS


def _in_most(separator: str, lines: list[str]) -> bool:
    return 2 * sum(separator in line for line in lines) > len(lines)


def _has_decimal_commas(line: str) -> bool:
    """Tell whether a line reads as words between spaces, with commas only inside numbers."""
    words = line.split()
    return len(words) > 1 and all(
        is_number(word.removesuffix("%")) and word[-1] != "," for word in words if "," in word
    )


def split_row(line: str, separator: str, number: int, following: Lines) -> list[str]:
    """Return a row's cells, unquoted and trimmed, without the empty ones at its end.

    A quoted cell may hold line ends; it then takes its further lines from `following`.
    """
    if separator == BLANKS or (separator == "\t" and "\t" not in line and line.count('"') % 2 == 0):
        return [bare or inner.replace('""', '"') for inner, bare in _WORD.findall(line)]
    cells = [cell.strip() for cell in _csv_record(line, separator, number, following)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _csv_record(line: str, separator: str, number: int, following: Lines) -> list[str]:
    taken = [line + "\n"]

    def lines() -> Iterator[str]:
        yield taken[0]
        for _, more in following:
            taken.append(more + "\n")
            yield taken[-1]
        taken.append("")

    try:
        cells = next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
        if len(taken) > 1:  # a stray quotation mark must not swallow the rows below it
            next(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        if len(taken) > 1:
            raise InputError(f"line {number} opens a quotation that it does not close") from None
        raise InputError(f"line {number} cannot be read: {error}") from None
    return cells


def cells_of(line: str, separator: str) -> list[str]:
    """Split a single line into cells."""
    return split_row(line, separator, 1, iter(()))


def rows_of(text: str, separator: str) -> Iterator[Row]:
    """Yield the rows that are neither empty nor comments."""
    lines = lines_of(text)
    for number, line in lines:
        if not is_comment(line) and (cells := split_row(line, separator, number, lines)):
            yield number, cells
