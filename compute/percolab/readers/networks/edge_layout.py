"""Where the edges of an edge list start, and in which columns they stand."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from percolab.errors import InputError
from percolab.readers.columns import MISSING
from percolab.readers.headings import ColumnName, Heading, column_names
from percolab.readers.networks.edge_columns import (
    Pair,
    are_two_modes,
    ask,
    chosen_pair,
    is_attribute,
    is_fraction,
    likelier_pair,
    named_pairs,
    names_an_end,
    pair_under_header,
)
from percolab.readers.networks.lookalikes import doubt_about_rows, refuse_matrix, refuse_metis
from percolab.readers.quantities import is_number, unit_named
from percolab.readers.rows import BLANKS, Row, cells_of, commented_heading, guess_separator, rows_of

HASHTAG = re.compile(r"#[^\s#]")

_SAMPLE_ROWS = 2000
_PREAMBLE = 6  # rows that may be a title or a header
_MOST_COLUMNS = 200
_RELATIONS = {"-", "--", "->", "-->", "<->", "=>", "→", "pp", "pd"}
_NO_NODE = re.compile(
    r"|[-–—]+|[(\[].*[)\]]|(?i:id|name|label|text|str(ing)?|int(eger)?\d*|units?)"
)
_KONECT_TWO_MODE = re.compile(r"\s*%\s*bip\b")


@dataclass(frozen=True, kw_only=True)
class Layout:
    separator: str
    first_line: int  # of the edges
    columns: Pair
    headings: tuple[str, ...]  # empty ones where there is no header
    units: tuple[tuple[str, str], ...]  # what rows of units have in place of the two nodes
    hashtags: bool  # whether labels may start with #
    two_mode: bool  # whether each column numbers its own set of nodes
    notes: tuple[str, ...]


def find_layout(text: str, chosen: Sequence[ColumnName] | None) -> Layout:
    separator = guess_separator(text)
    rows = list(islice(rows_of(text, separator), _SAMPLE_ROWS))
    if not rows:
        raise InputError("the file holds only comments, and no edges")
    if chosen is None:
        refuse_matrix(rows)
        refuse_metis(rows, text.count("\n", 0, len(text.rstrip())) + 1)

    start = _rows_before_edges(rows, chosen or ())
    if start == len(rows):
        raise InputError(
            f"the file holds no edges after the header in line {rows[-1][0]}; "
            "quote labels that start with #"
        )
    edges = [(line, _without_remarks(cells)) for line, cells in rows[start:]]
    width = max(len(cells) for _, cells in edges)
    above = (
        rows[start - 1][1] if start else cells_of(commented_heading(text, rows[0][0]), separator)
    )
    header = _as_header(above, edges, commented=not start, separator=separator)
    headings = [Heading.of(cell) for cell in header[:_MOST_COLUMNS]]
    headings += [Heading()] * (min(max(width, 2), _MOST_COLUMNS) - len(headings))

    titles = rows[: start - 1] if start and header else rows[:start]
    notes = [f"took line {line} for a title or header" for line, _ in titles]
    if chosen is not None:
        columns = chosen_pair(headings, chosen)
    elif header and len(header) > 1:
        columns = pair_under_header(headings, [cells for _, cells in edges])
        if not any(named_pairs(headings)):
            _refuse_doubtful(edges, headings, bare_words=False)
    else:
        columns = _pair_by_place(edges, headings, separator == BLANKS and not start, notes)
    units = []
    while header and len(edges) > 1 and _starts_with_units(edges, columns):
        (line, cells), *edges = edges
        units.append(_ends(cells, columns))
        notes.append(f"took line {line} for units")
    if not start and len(rows) > 2 and not is_number(rows[0][1][0]) and not _recurs(rows, 0, 0, 1):
        notes.append(f"kept line {rows[0][0]} as an edge; if it is a header, put # before it")

    numeric = all(is_number(row[p]) for _, row in edges for p in columns if p < len(row))
    return Layout(
        separator=separator,
        first_line=rows[start - 1][0] + 1 if start else 1,
        columns=columns,
        headings=tuple(heading.text for heading in headings),
        units=tuple(units),
        hashtags=any(HASHTAG.match(row[p]) for _, row in edges for p in columns if p < len(row)),
        two_mode=bool(_KONECT_TWO_MODE.match(text))
        or (numeric and are_two_modes(*(headings[p] for p in columns))),
        notes=(*_account(headings, columns, edges), *notes),
    )


def _ends(cells: list[str], columns: Pair) -> tuple[str, str]:
    first, second = (cells[place] if place < len(cells) else "" for place in columns)
    return first, second


def _starts_with_units(edges: list[Row], columns: Pair) -> bool:
    """Tell whether the first row under a header describes the columns, as "-, -, km" does.

    Its nodes occur in no other row. Either they look like no nodes, unlike most of those below, or
    the row has a word, such as a unit, above a column of numbers.
    """
    cells, ends = edges[0][1], _ends(edges[0][1], columns)
    below = [row for _, row in edges if row != cells]
    labels = {label for row in below for label in _ends(row, columns)}
    if not labels or (labels - {""}) & set(ends) or any(map(is_number, ends)):
        return False
    if all(_NO_NODE.fullmatch(end) for end in ends):
        return 2 * sum(bool(_NO_NODE.fullmatch(label)) for label in labels) <= len(labels)
    return any(
        cell.lower() not in MISSING
        and (place in columns or unit_named(cell) or _NO_NODE.fullmatch(cell))
        and all(place < len(row) and is_number(row[place]) for row in below)
        for place, cell in enumerate(cells)
    )


def _account(headings: list[Heading], columns: Pair, edges: list[Row]) -> list[str]:
    """Write notes on which columns were read, and which were not."""
    notes = [f"nodes from columns {column_names(headings, columns)}"]
    further = {
        place
        for _, row in edges
        for place, cell in enumerate(row[: len(headings)])
        if place not in columns and cell not in ("", "{}", *_RELATIONS)
    }
    if any(headings[place].text for place in further):
        noun = "column" if len(further) == 1 else "columns"
        notes.append(f"ignored {noun} {column_names(headings, sorted(further))}")
    elif further:
        notes.append("ignored weights or other further columns")
    return notes


def _pair_by_place(
    edges: list[Row], headings: list[Heading], bare_words: bool, notes: list[str]
) -> Pair:
    if all(len(row) > 2 and row[1] in _RELATIONS for _, row in edges):
        if any(len(row) > 3 and row[1].isalpha() and not is_number(row[3]) for _, row in edges):
            raise InputError("the file is SIF with several targets in a line; save one edge a line")
        return 0, 2
    ends = [cell for _, row in edges for cell in row[:2]]
    if all(map(is_fraction, ends)) and len(set(ends)) == len(ends):
        raise ask(headings, "columns 1 and 2 look like coordinates, not like nodes")
    if _has_relations_between(edges):
        raise ask(headings, "column 2 could name relations between columns 1 and 3")
    _refuse_doubtful(edges, headings, bare_words)
    if likelier_pair([cells for _, cells in edges]):
        notes.append("columns 2 and 3 look more like nodes: if they are, choose them")
    return 0, 1


def _has_relations_between(edges: list[Row]) -> bool:
    if any(len(row) != 3 or is_number(row[1]) for _, row in edges):
        return False
    first, second, third = ({row[place] for _, row in edges} for place in range(3))
    return bool(first & third) and not second & (first | third)


def _refuse_doubtful(edges: list[Row], headings: list[Heading], bare_words: bool) -> None:
    if headings[-1].text:
        return  # a header that covers every column rules out lists of neighbours
    if doubt := doubt_about_rows(edges, bare_words):
        raise ask(headings, doubt, "or else ")


def _as_header(above: list[str], edges: list[Row], commented: bool, separator: str) -> list[str]:
    """Return the row above the edges if it has a heading for each column, and is thus no title."""
    widths = {len(cells) for _, cells in edges}
    named = any(named_pairs([Heading.of(cell) for cell in above[:_MOST_COLUMNS]]))
    if commented:
        return above if named and len(above) == len(edges[0][1]) else []
    firsts = [cells[0] for _, cells in edges]
    if widths == {len(above) + 1} and firsts == [str(n + 1) for n in range(len(firsts))]:
        return ["", *above] if len(above) > 1 else []  # R writes no heading above its row numbers
    if named or len(above) == max(widths) or (separator != BLANKS and len(above) > max(widths) > 2):
        return above
    return []


def _rows_before_edges(rows: list[Row], chosen: Sequence[ColumnName]) -> int:
    names = [name for name in chosen if isinstance(name, str) and not name.strip().isdecimal()]
    for index, (_, cells) in enumerate(rows[:_PREAMBLE]):
        headings = [Heading.of(cell) for cell in cells[:_MOST_COLUMNS]]
        if names and all(any(h.is_called(name) for h in headings) for name in names):
            return index + 1
        pairs, _ = named_pairs(headings)
        if pairs and not _recurs(rows, index, *pairs[0]) and not _like_its_labels(rows, index):
            return index + 1
        if len(cells) > 2 and not cells[0] and not index:  # an index column, as pandas writes it
            return 1
        # pandas heads its columns 0, 1, 2
        numbered = len(rows) > 2 and cells == [str(place) for place in range(len(cells))]
        if numbered and not any(is_number(row[0]) for _, row in rows[index + 1 :]):
            return index + 1
        telling = any(map(names_an_end, headings)) or (
            len(cells) > 2 and any(map(is_attribute, headings))
        )
        alone = not _recurs(rows, index, *range(len(cells))) and not any(map(is_number, cells))
        if telling and alone and len(cells) == len(rows[-1][1]) and index < len(rows) - 1:
            return index + 1
    preamble = [i for i in range(min(_PREAMBLE, len(rows) - 1)) if _is_preamble(rows, i)]
    return next(index for index in range(len(rows)) if index not in preamble)


def _like_its_labels(rows: list[Row], index: int) -> bool:
    """Tell whether a row such as "v1 v2" stands above "v3 v4", and so is an edge."""
    stems = [{re.sub(r"\d+$", "0", cell) for cell in cells[:2]} for _, cells in rows[index:][:2]]
    return len(stems) == 2 and stems[0] == stems[1] and rows[index][1] != rows[index + 1][1]


def _recurs(rows: list[Row], index: int, *columns: int) -> bool:
    own = rows[index][1]
    labels = {own[column] for column in columns if column < len(own)}
    return any(labels & set(cells) for _, cells in rows if cells != own)


def _is_preamble(rows: list[Row], index: int) -> bool:
    """Tell whether a row whose labels never recur is unlike the edges below it."""
    line, cells = rows[index]
    if all(map(is_number, cells[:2])):
        return False
    if len(cells) < 2:
        return True
    if _recurs(rows, index, 0, 1):
        return False
    below = [row for _, row in rows[max(index + 1, min(_PREAMBLE, len(rows) // 2)) :]]
    for column, cell in enumerate(cells[:_MOST_COLUMNS]):
        under = [row[column] for row in below if column < len(row)]
        if under and cell and not is_number(cell) and all(map(is_number, under)):
            return True
    widths = {len(row) for row in below}
    set_apart = rows[index + 1][0] > line + 1 and rows[-1][0] - rows[index + 1][0] < len(rows)
    multiline = any("\n" in cell for cell in cells)
    wider = len(widths) == 1 and len(cells) > max(widths) and len(below) > 1
    return (set_apart and not multiline) or wider


def _without_remarks(cells: list[str]) -> list[str]:
    remarks = [place for place, cell in enumerate(cells) if place > 1 and cell[:1] in ("#", "%")]
    return cells[: remarks[0]] if remarks else cells
