"""Files that look like edge lists, but would read as the wrong edges."""

import re

import numpy as np

from percolab.errors import InputError, quoted
from percolab.readers.quantities import is_number, to_number
from percolab.readers.rows import Row

_WIDEST = 20  # further columns, without a header that names the two
_SMALL = 5  # up to this size, a square of numbers may be edges with attributes


def refuse_matrix(rows: list[Row]) -> None:
    """Raise `InputError` if the rows are an adjacency matrix, with or without labels."""
    table = [cells for _, cells in rows]
    beside = [row[0] for row in table[1:]]
    same_labels = len(beside) > 2 and table[0][-len(table) + 1 :] == beside
    blocks = (table, table[1:], [row[1:] for row in table[1:]])
    if same_labels or any(_is_matrix(block, bare=block is table) for block in blocks):
        raise InputError(
            f"line {rows[0][0]} starts an adjacency matrix; "
            "save it as Matrix Market or as an edge list"
        )


def _is_matrix(block: list[list[str]], bare: bool) -> bool:
    if len(block) < 3 or len(block[0]) < 3 or len({len(row) for row in block}) > 1:
        return False
    if all(to_number(cell) in (0, 1) for row in block for cell in row):
        return True
    if len(block) != len(block[0]) or not all(is_number(cell) for row in block for cell in row):
        return False
    cells = np.array([[to_number(cell) for cell in row] for row in block], float)
    symmetric = np.array_equal(cells, cells.T) and len(set(cells.diagonal())) == 1
    return symmetric or not cells.diagonal().any() or (bare and len(block) > _SMALL)


def refuse_metis(rows: list[Row], lines: int) -> None:
    """Raise `InputError` for a METIS file: two counts, and then a line of neighbours per node."""
    first_line, sizes = rows[0]
    if not all(cell.isdecimal() and len(cell) < 12 for _, cells in rows for cell in cells):
        return
    if not (2 <= len(sizes) <= 4 and int(sizes[0]) == lines - first_line >= 3):
        return
    neighbours = {line - first_line: set(map(int, cells)) for line, cells in rows[1:]}
    mutual = all(
        node != other and other <= int(sizes[0]) and node in neighbours.get(other, {node})
        for node, others in neighbours.items()
        for other in others
    )
    if mutual:
        raise InputError(
            f"line {first_line} starts lists of neighbours in the METIS format, which percolab "
            "does not read; save the network as an edge list"
        )


def doubt_about_rows(edges: list[Row], bare_words: bool) -> str:
    """Say why the first two cells of a row may not be its one edge; empty if they are."""
    widths = {len(_before_attributes(row)) for _, row in edges}
    labels = {label for _, row in edges for label in row[:2]}
    further = [cell for _, row in edges for cell in _before_attributes(row)[2:]]
    all_nodes = len(widths) > 1 and labels.issuperset(further)
    for line, row in edges:
        if row[0][:1] in ("(", "[") and not re.search(r"[)\]]", row[0]):
            raise InputError(
                f"line {line} has a bracket that {quoted(row[0])} does not close; "
                "remove the brackets, or put the nodes in quotes"
            )
        more = _before_attributes(row)[2:]
        if not more:
            continue
        ambiguous = f"line {line} has {len(row)} fields, so its two nodes are ambiguous"
        if all(other[0].endswith(":") for _, other in edges[:20]):
            return f"{ambiguous}; save lists of neighbours as one edge a line"
        if bare_words and not is_number(more[0]) and not all(map(is_number, row[:2])):
            return f"{ambiguous}; quote names with spaces"
        longer = len(more) + 2 > min(widths)
        listed = len(more) > 1 and (is_number(more[1]) or more[1] in labels)
        if (longer and (listed or all_nodes or len(widths) > 2)) or len(more) > _WIDEST:
            return f"{ambiguous}; save lists of neighbours as one edge a line"
    return ""


def _before_attributes(row: list[str]) -> list[str]:
    """Drop an edge's attributes, which networkx writes in braces."""
    return row[:2] if row[2:] and row[2].startswith("{") else row
