"""From text to rows of fields, and from a field to a number."""

import csv
import math
import re
from collections.abc import Iterator
from itertools import islice

from percolab.errors import InputError

Row = tuple[int, list[str]]  # a line's number and fields

BLANKS = " "  # as a separator: any run of white space
SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", BLANKS: "spaces"}

_SAMPLE_LINES = 300
_CHUNK = 1 << 20
_QUOTED_OR_BRACED = re.compile(r'"[^"]*"|\{.*\}')
_COMMENT = re.compile(r'\s*(#(?!N/A|[A-Z/0]+[!?])|%|//|"[#%]\s|(?i:sep)=)')
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")


def lines_of(text: str) -> Iterator[str]:
    """Like ``text.split("\\n")``, without holding every line at once."""
    start = 0
    while (end := text.find("\n", start + _CHUNK)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def is_comment(line: str) -> bool:
    """A spreadsheet quotes a comment that holds its separator; its #N/A and #REF! are cells."""
    return bool(_COMMENT.match(line))


def commented_heading(text: str, first_line: int, separator: str) -> list[str]:
    """A header behind a comment sign, as `numpy.savetxt` writes it."""
    above = next(islice(lines_of(text), first_line - 2, None)) if first_line > 1 else ""
    return next((fields for _, fields in rows_of(above.lstrip("#%/ "), separator)), [])


def guess_separator(text: str) -> str:
    """The first of the separators that parts most lines."""
    lines = (line.strip() for line in lines_of(text) if not is_comment(line))
    sample = [
        _QUOTED_OR_BRACED.sub("x", line) for line in islice(filter(None, lines), _SAMPLE_LINES)
    ]
    latter = sample[len(sample) // 2 :]  # past any title
    for separator in "\t;|,":
        if 2 * sum(separator in line for line in latter) > len(latter):
            if separator == "," and all(map(_has_decimal_commas, latter)):
                break
            return separator
    if all(len(line.split()) == 1 for line in sample):  # spaces part nothing
        return next((s for s in ";|," if any(s in line for line in sample)), BLANKS)
    return BLANKS


def _has_decimal_commas(line: str) -> bool:
    """Whether a line reads as words between spaces, with commas only inside numbers."""
    words = line.split()
    with_commas = (word for word in words if "," in word)
    return len(words) > 1 and all(to_number(word) is not None for word in with_commas)


def split_line(line: str, separator: str, number: int) -> list[str]:
    """A line's fields, unquoted and trimmed, without the empty ones at its end."""
    if separator == BLANKS or (separator == "\t" and separator not in line):
        return [bare or inner.replace('""', '"') for inner, bare in _WORD.findall(line)]
    if line.count('"') % 2 and re.search(rf'(^|[{separator}])\s*"[^"]*$', line):
        raise InputError(f"line {number} opens a quotation that it does not close")
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {number} cannot be read: {error}") from None
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def rows_of(text: str, separator: str) -> Iterator[Row]:
    """The line numbers and fields of the lines that are neither empty nor comments."""
    for number, line in enumerate(lines_of(text), 1):
        if not is_comment(line) and (fields := split_line(line, separator, number)):
            yield number, fields


def to_number(field: str) -> float | None:
    """A finite number with a decimal point or comma, or None. A lone comma is the decimal one."""
    text = re.sub(r"\s", " ", field.strip()).lstrip("'").replace("−", "-")
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped[2] or grouped[3] or grouped[1] in " '"):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text):
        return None
    return value if math.isfinite(value := float(text)) else None
