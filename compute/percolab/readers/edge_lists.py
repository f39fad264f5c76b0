"""Edge lists and CSV files: two labels a line, perhaps under a title and a header."""

import unicodedata
from array import array
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percolab.errors import InputError, quoted
from percolab.readers.edge_layout import Layout, find_layout
from percolab.readers.raw_graph import MAX_EDGES, RawGraph
from percolab.readers.rows import (
    BLANKS,
    SEPARATOR_NAMES,
    is_comment,
    lines_of,
    split_line,
    to_number,
)


def read_edge_list(text: str) -> RawGraph:
    if (lines := text.count("\n")) > MAX_EDGES + 1000:
        raise InputError(f"the file has {lines:,} lines; the limit is {MAX_EDGES:,} edges")
    layout = find_layout(text)
    ends, labels, comments = _read_pairs(text, layout)
    numbered, nodes = _number_nodes(ends, labels)
    skipped = [f"skipped {comments:,} of the lines among the edges as comments"] * bool(comments)
    return RawGraph(
        pairs=numbered.reshape(-1, 2),
        nodes=nodes,
        format=f"edge list with {SEPARATOR_NAMES[layout.separator]}",
        weighted=layout.extra,
        notes=(*layout.notes, *skipped),
    )


def _read_pairs(text: str, layout: Layout) -> tuple[NDArray[np.int64], list[str], int]:
    """Both ends of every edge, the labels, and the number of comment lines.

    An end is a plain whole number itself, which spares a large dictionary, or else ~i for label i.
    """
    separator, (first, second), header = layout.separator, layout.columns, layout.header
    quick, needed = None if separator == BLANKS else separator, max(first, second) + 1
    numbers: dict[str, int] = {}
    ends, comments = array("q"), 0
    for number, line in islice(enumerate(lines_of(text), 1), layout.first_line - 1, None):
        fields = line.split(quick, needed)
        if len(fields) < needed or '"' in line or "#" in line or line[0] in "%/ \t":
            comments += is_comment(line)
            bare = line if '"' in line else line.partition(" # ")[0]
            if is_comment(line) or not (fields := split_line(bare, separator, number)):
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
        if not header or (a, b) != header:
            for label in (a, b):
                plain = label.isdecimal() and len(label) < 19 and (label[0] != "0" or label == "0")
                ends.append(int(label) if plain else ~numbers.setdefault(label, len(numbers)))
    return np.frombuffer(ends, np.int64), list(numbers), comments


def _number_nodes(ends: NDArray[np.int64], labels: list[str]) -> tuple[NDArray[np.int32], int]:
    if labels:
        ends = np.where(ends < 0, np.array(_meanings(labels))[np.maximum(~ends, 0)], ends)
    codes, distinct = pd.factorize(ends)
    return codes.astype(np.int32), len(distinct)


def _meanings(labels: list[str]) -> list[int]:
    """For each label, an end that its other spellings share."""
    values = []
    for label in labels:
        if (value := to_number(label)) is None or not value.is_integer() or abs(value) > 2**53:
            break
        values.append(int(value))
    # Where all are whole numbers, 1, 1.0 and 1e+00 are one node; but 01 and 1 are two.
    if len(values) == len(labels) and not all(map(str.isdecimal, labels)):
        return values
    known: dict[str, int] = {}
    looks = (unicodedata.normalize("NFC", " ".join(label.split())) for label in labels)
    return [~known.setdefault(look, len(known)) for look in looks]
