"""Find the edges in an edge list, and refuse the files that only look like one."""

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np

from percolab.errors import InputError, quoted
from percolab.readers.rows import (
    BLANKS,
    Row,
    commented_heading,
    guess_separator,
    rows_of,
    to_number,
)

_SAMPLE_ROWS = 2000
_PREAMBLE = 6  # rows that may be a title or a header
_WIDEST = 20  # columns, without a header that names the two
_NOUN = r"(node|vertex|id|name|user|person|gene|protein|character|actor|author)"
_FIRST = "source|src|from|start|origin|sender|tail|von|quelle|ego"
_SECOND = "target|tgt|dst|dest|destination|to|end|receiver|recipient|head|nach|ziel|alter"
_NAMES = (
    (rf"{_NOUN}?({_FIRST}){_NOUN}*|{_NOUN}+[1a]", rf"{_NOUN}?({_SECOND}){_NOUN}*|{_NOUN}+[2b]"),
    ("u", "v"),
    ("i", "j"),
    ("v1", "v2"),
)
_RELATIONS = {"-", "--", "->", "-->", "<->", "=>", "→", "pp", "pd"}
_ADVICE = "name the two columns source and target in a header"


@dataclass(frozen=True)
class Layout:
    separator: str
    first_line: int  # of the edges
    columns: tuple[int, int]
    header: tuple[str, str] | None  # its two names, which joined files repeat
    extra: bool  # whether there are columns besides the two
    notes: tuple[str, ...]


def find_layout(text: str) -> Layout:
    separator = guess_separator(text)
    rows = list(islice(rows_of(text, separator), _SAMPLE_ROWS))
    if not rows:
        raise InputError("the file holds only comments, and no edges")
    _refuse_matrix(rows)
    above = commented_heading(text, rows[0][0], separator)
    start, columns = _find_header(rows, above)
    if start == len(rows):
        raise InputError(f"the file holds no edges after the header in line {rows[-1][0]}")
    edges = [(line, _without_remarks(fields)) for line, fields in rows[start:]]
    notes = [f"took line {line} for a title or header" for line, _ in rows[:start]]
    header = (
        (rows[start - 1][1][columns[0]], rows[start - 1][1][columns[1]])
        if columns and start
        else None
    )

    used = 2
    if not columns and all(len(row) > 2 and row[1] in _RELATIONS for _, row in edges):
        columns, used = (0, 2), 3
    elif not columns:
        _refuse_lookalikes(edges, separator == BLANKS and not start)
        if (
            not start
            and len(rows) > 5
            and not _is_number(edges[0][1][0])
            and not _recurs(rows, 0, 0, 1)
        ):
            notes.append(f"kept line {rows[0][0]} as an edge; if it is a header, put # before it")
    extra = any(row[used:] not in ([], ["{}"]) for _, row in edges)
    return Layout(separator, edges[0][0], columns or (0, 1), header, extra, tuple(notes))


def _find_header(rows: list[Row], above: list[str]) -> tuple[int, tuple[int, int] | None]:
    """The first row that is an edge, and the columns of its nodes if a header names them."""
    for index, (_, fields) in enumerate(rows[:_PREAMBLE]):
        if (columns := _named_columns(fields)) and not _recurs(rows, index, *columns):
            return index + 1, columns
        if len(fields) > 2 and not fields[0] and not index:  # an index column, as pandas writes it
            return 1, (1, 2)
    if len(above) == len(rows[0][1]) and (columns := _named_columns(above)):
        return 0, columns
    preamble = [
        index for index in range(min(_PREAMBLE, len(rows) - 1)) if _is_preamble(rows, index)
    ]
    start = next(index for index in range(len(rows)) if index not in preamble)
    header = rows[start - 1][1] if start else []
    return start, (1, 2) if len(header) > 2 and header[0].lower() in ("id", "index") else None


def _named_columns(fields: list[str]) -> tuple[int, int] | None:
    titles = [re.sub(r"[\W_]", "", field.lower()) for field in fields]
    for patterns in _NAMES:
        first, second = (
            [n for n, title in enumerate(titles) if re.fullmatch(p, title)] for p in patterns
        )
        if first and second:
            return first[0], second[0]
    return None


def _recurs(rows: list[Row], index: int, *columns: int) -> bool:
    own = rows[index][1]
    labels = {own[column] for column in columns if column < len(own)}
    return any(labels & set(fields) for _, fields in rows if fields != own)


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
    """An adjacency matrix, with or without labels above and beside it."""
    table = [fields for _, fields in rows]
    for block in (table, table[1:], [row[1:] for row in table[1:]]):
        if len(block) > 2 and all(len(row) == len(block) for row in block):
            cells = np.array([[to_number(cell) for cell in row] for row in block], float)
            symmetric = np.array_equal(cells, cells.T) and len(set(cells.diagonal())) == 1
            if symmetric or np.isin(cells, (0, 1)).all():
                raise InputError(
                    f"line {rows[0][0]} starts an adjacency matrix; "
                    "save it as Matrix Market or as an edge list"
                )


def _refuse_lookalikes(edges: list[Row], bare_words: bool) -> None:
    """Lists of neighbours, tuples, and names with spaces would read as the wrong edges."""
    narrowest = min(len(row) for _, row in edges)
    labels = {label for _, row in edges for label in row[:2]}
    for line, row in edges:
        if row[0][:1] in ("(", "[") and not re.search(r"[)\]]", row[0]):
            raise InputError(
                f"line {line} has a bracket that {quoted(row[0])} does not close; "
                "remove the brackets, or put the nodes in quotes"
            )
        more = row[2:] if row[2:] and not row[2].startswith("{") else []
        named = (
            bare_words and more and not _is_number(more[0]) and not all(map(_is_number, row[:2]))
        )
        listed = (
            len(more) > 1 and len(row) > narrowest and (_is_number(more[1]) or more[1] in labels)
        )
        if named or listed or len(more) > _WIDEST:
            raise InputError(
                f"line {line} has {len(row)} fields, so its two nodes are ambiguous; "
                f"quote names with spaces, or {_ADVICE}"
            )


def _without_remarks(fields: list[str]) -> list[str]:
    remarks = [place for place, field in enumerate(fields) if place > 1 and field[:1] in ("#", "%")]
    return fields[: remarks[0]] if remarks else fields


def _is_number(field: str) -> bool:
    return to_number(field) is not None
