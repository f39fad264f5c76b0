"""Edge lists and CSV files: two labels a line, perhaps under a title and a header."""

import re
from array import array
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percolab.errors import InputError, quoted
from percolab.readers.raw_graph import MAX_EDGES, RawGraph
from percolab.readers.rows import (
    BLANKS,
    SEPARATOR_NAMES,
    guess_separator,
    is_comment,
    lines_of,
    rows_of,
    split_line,
    to_number,
)

Row = tuple[int, list[str]]

_SAMPLE_ROWS = 2000
_PREAMBLE = 6  # rows that may be a title or a header
_CHUNK = 1 << 16
_ENDS = r"(node|vertex|id|name|user|person|gene|protein|character|actor|author)"
_SOURCE = re.compile(
    rf"{_ENDS}?(source|src|from|start|origin|sender|tail|von|quelle|ego){_ENDS}*|{_ENDS}+[1a]"
)
_TARGET = re.compile(
    rf"{_ENDS}?(target|tgt|dst|dest|destination|to|end|receiver|recipient|head|nach|ziel|alter){_ENDS}*"
    rf"|{_ENDS}+[2b]"
)


@dataclass(frozen=True)
class _Layout:
    separator: str
    first_line: int  # of the edges
    columns: tuple[int, int]
    extra: bool  # whether there are columns besides the two
    notes: tuple[str, ...]


def read_edge_list(text: str) -> RawGraph:
    if (lines := text.count("\n")) > MAX_EDGES + 1000:
        raise InputError(f"the file has {lines:,} lines; the limit is {MAX_EDGES:,} edges")
    layout = _layout(text)
    ends, labels = _read_pairs(text, layout)
    same, nodes = _merge_spellings(labels)
    return RawGraph(
        pairs=same[ends].reshape(-1, 2),
        nodes=nodes,
        format=f"edge list with {SEPARATOR_NAMES[layout.separator]}",
        weighted=layout.extra,
        notes=layout.notes,
    )


def _read_pairs(text: str, layout: _Layout) -> tuple[NDArray[np.int32], list[str]]:
    """Both ends of every edge, as indices into the labels."""
    separator, (first, second) = layout.separator, layout.columns
    quick, needed = None if separator == BLANKS else separator, max(first, second) + 1
    numbers: dict[str, int] = {}
    ends = array("i")
    lines = enumerate(lines_of(text), 1)
    for number, line in islice(lines, layout.first_line - 1, None):
        fields = line.split(quick, needed)
        if len(fields) < needed or '"' in line or line[0] in "#%/ \t":
            if is_comment(line) or not (fields := split_line(line, separator, number)):
                continue
            fields += [""] * needed
        a, b = fields[first].strip(), fields[second].strip()
        if not (a and b):
            if not line.replace(separator, "").strip():
                continue
            raise InputError(
                f"line {number} does not hold two nodes parted by {SEPARATOR_NAMES[separator]}: "
                f"{quoted(line)}"
            )
        ends.append(numbers.setdefault(a, len(numbers)))
        ends.append(numbers.setdefault(b, len(numbers)))
    return np.frombuffer(ends, np.int32), list(numbers)


def _merge_spellings(labels: list[str]) -> tuple[NDArray[np.int32], int]:
    """Where every label is a whole number, 1, 1.0 and 1e+00 are one node."""
    if not all(map(str.isdecimal, labels)):
        values = []
        for label in labels:
            if (value := to_number(label)) is None or not value.is_integer() or abs(value) > 2**53:
                break
            values.append(value)
        else:
            codes, distinct = pd.factorize(np.array(values))
            return codes.astype(np.int32), len(distinct)
    return np.arange(len(labels), dtype=np.int32), len(labels)


def _layout(text: str) -> _Layout:
    separator = guess_separator(text)
    rows = list(islice(rows_of(text, separator), _SAMPLE_ROWS))
    if not rows:
        raise InputError("the file holds only comments, and no edges")
    _refuse_matrix(rows)
    start, columns = _find_edges(rows)
    if start == len(rows):
        raise InputError(f"the file holds no edges after the header in line {rows[-1][0]}")
    edges = rows[start:]
    if separator == BLANKS and not start:
        _refuse_loose_words(edges)
    notes = [f"took line {line} for a title or header" for line, _ in rows[:start]]
    extra = any(_without_remarks(fields)[2:] not in ([], ["{}"]) for _, fields in edges)
    return _Layout(separator, edges[0][0], columns, extra, tuple(notes))


def _find_edges(rows: list[Row]) -> tuple[int, tuple[int, int]]:
    """The first row that is an edge, and the columns of its two nodes."""
    for index, (_, fields) in enumerate(rows[:_PREAMBLE]):
        titles = [re.sub(r"[\W_]", "", field.lower()) for field in fields]
        source, target = (
            next((place for place, title in enumerate(titles) if pattern.fullmatch(title)), None)
            for pattern in (_SOURCE, _TARGET)
        )
        if source is not None and target is not None and not _recurs(rows, index, source, target):
            return index + 1, (source, target)
    preamble = [
        index for index in range(min(_PREAMBLE, len(rows) - 1)) if _is_preamble(rows, index)
    ]
    start = next(index for index in range(len(rows)) if index not in preamble)
    return start, (0, 1)


def _recurs(rows: list[Row], index: int, *columns: int) -> bool:
    labels = {rows[index][1][column] for column in columns}
    return any(labels & set(fields) for _, fields in rows[index + 1 :])


def _is_preamble(rows: list[Row], index: int) -> bool:
    """Whether a row whose labels never recur is unlike the edges below it."""
    line, fields = rows[index]
    if all(map(_is_number, fields[:2])):
        return False
    if len(fields) < 2:
        return True
    if _recurs(rows, index, 0, 1):
        return False
    below = [row for _, row in rows[max(index + 1, min(_PREAMBLE, len(rows) // 2)) :]]
    for column, field in enumerate(fields[:3]):
        cells = [row[column] for row in below if column < len(row)]
        if cells and field and not _is_number(field) and all(map(_is_number, cells)):
            return True
    widths = {len(row) for row in below}
    set_apart = rows[index + 1][0] > line + 1 and rows[-1][0] - rows[index + 1][0] < len(rows)
    return set_apart or (len(widths) == 1 and len(fields) > max(widths) and len(below) > 1)


def _refuse_matrix(rows: list[Row]) -> None:
    """An adjacency matrix, with or without labels, would read as the wrong edges."""
    table = [fields for _, fields in rows]
    square = len(table) > 2 and all(len(row) == len(table) for row in table[1:])
    labelled = table[0][1 - len(table) :] == [row[0] for row in table[1:]]
    is_matrix = square and labelled and not _is_number(table[0][0])
    if square and len(table[0]) == len(table):
        cells = np.array([[to_number(cell) for cell in row] for row in table], float)
        symmetric = np.array_equal(cells, cells.T) and not cells.diagonal().any()
        is_matrix |= symmetric or bool(np.isin(cells, (0, 1)).all())
    if is_matrix:
        raise InputError(
            f"line {rows[0][0]} starts an adjacency matrix; "
            "save it as Matrix Market or as an edge list"
        )


def _refuse_loose_words(rows: list[Row]) -> None:
    """Between spaces, a name of two words or a list of neighbours would read as the wrong edge."""
    table = [_without_remarks(fields) for _, fields in rows]
    widths = [len(row) for row in table]
    for (line, _), row in zip(rows, table, strict=True):
        extra = [field for field in row[2:3] if not field.startswith("{")]
        named = extra and not _is_number(extra[0]) and not all(map(_is_number, row[:2]))
        ragged = extra and len(row) > 3 and min(widths) < len(row) and _is_number(row[3])
        if named or ragged:
            raise InputError(
                f"line {line} has {len(row)} words, so its two nodes are ambiguous; part the "
                "columns by commas or tabs, or name them source and target in a header"
            )


def _without_remarks(fields: list[str]) -> list[str]:
    remarks = [place for place, field in enumerate(fields) if place > 1 and field[:1] in ("#", "%")]
    return fields[: remarks[0]] if remarks else fields


def _is_number(field: str) -> bool:
    return to_number(field) is not None
