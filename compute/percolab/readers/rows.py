"""From text to rows of fields, and from a field to a number."""

import csv
import math
import re
from collections.abc import Iterator
from itertools import islice

from percolab.errors import InputError

BLANKS = " "  # as a separator: any run of white space
SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", BLANKS: "spaces"}

_SAMPLE_LINES = 300
_CHUNK = 1 << 20
_QUOTED_OR_BRACED = re.compile(r'"[^"]*"|\{.*\}')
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
    return line.lstrip(' \t"').startswith(("#", "%", "//")) or line[:4].lower() == "sep="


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
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {number} cannot be read: {error}") from None
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def rows_of(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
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
