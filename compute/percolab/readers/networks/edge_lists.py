"""Edge lists and CSV files: two labels a line, perhaps under a title and a header."""

from array import array
from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percolab.errors import InputError, quoted
from percolab.readers.headings import ColumnName
from percolab.readers.labels import identities
from percolab.readers.networks.edge_layout import HASHTAG, Layout, find_layout
from percolab.readers.networks.raw_graph import MAX_EDGES, RawGraph, two_modes_note
from percolab.readers.rows import BLANKS, SEPARATOR_NAMES, is_comment, lines_of, split_row
from percolab.readers.tables import comment_notes

Ends = NDArray[np.int64]

_REMARK = " # "


def read_edge_list(text: str, columns: Sequence[ColumnName] | None) -> RawGraph:
    if (lines := text.count("\n")) > MAX_EDGES + 1000:
        raise InputError(f"the file has {lines:,} lines; the limit is {MAX_EDGES:,} edges")
    layout = find_layout(text, columns)
    ends, labels, comments = _read_pairs(text, layout)
    notes = list(layout.notes)
    codes, words = _meanings(labels)
    if labels:
        ends = np.where(ends < 0, np.array(codes)[np.maximum(~ends, 0)], ends)
    pairs = ends.reshape(-1, 2)
    if not labels and not layout.two_mode and _starts_with_sizes(pairs):
        nodes, edges = pairs[0]
        if edges > nodes:  # so it is no node
            notes.append(
                f"took the first row for the numbers of nodes and edges, {nodes} and {edges}"
            )
            pairs = pairs[1:]
        else:
            notes.append("kept the first row as an edge; if it gives the sizes, put # before it")
    numbered, names, first_mode = _number_nodes(pairs, layout.two_mode, notes)
    if words:
        names = np.array([code if code >= 0 else words[~code] for code in names.tolist()], object)
    notes += comment_notes(text, comments)
    return RawGraph(
        pairs=numbered,
        nodes=len(names),
        format=f"edge list with {SEPARATOR_NAMES[layout.separator]}",
        notes=tuple(notes),
        columns=layout.headings,
        names=names,
        first_mode=first_mode,
    )


def _read_pairs(text: str, layout: Layout) -> tuple[Ends, list[str], int]:
    """Return both ends of every edge, the labels, and the number of comment lines.

    A plain whole number stands for itself, which spares a large dictionary. Label i is coded ~i.
    """
    separator, (first, second) = layout.separator, layout.columns
    quick, needed = None if separator == BLANKS else separator, max(first, second) + 1
    header = layout.headings[first], layout.headings[second]
    if all(map(str.isdecimal, header)):  # it could be an edge too
        header = "", ""
    repeated = {header, *layout.units}  # joined files repeat them
    numbers: dict[str, int] = {}
    ends, comments = array("q"), 0
    lines = islice(lines_of(text), layout.first_line - 1, None)
    for number, line in lines:
        cells = line.split(quick, needed)
        if len(cells) < needed or '"' in line or "#" in line or line[0] in "%/ \t":
            if is_comment(line) and not (layout.hashtags and HASHTAG.match(line)):
                comments += 1
                continue
            bare = line.partition(_REMARK)[0] if separator == BLANKS and '"' not in line else line
            if not (cells := split_row(bare, separator, number, lines)):
                continue
            cells += [""] * needed
        a, b = cells[first].strip(), cells[second].strip()
        if not (a and b):
            if not line.replace(separator, "").strip() or (a, b) in layout.units:
                continue
            raise InputError(
                f"line {number} does not hold two nodes parted by {SEPARATOR_NAMES[separator]}: "
                f"{quoted(line)}"
            )
        if (a, b) not in repeated:
            for label in (a, b):
                end = int(label) if _is_plain(label) else ~numbers.setdefault(label, len(numbers))
                ends.append(end)
    return np.frombuffer(ends, np.int64), list(numbers), comments


def _starts_with_sizes(pairs: Ends) -> bool:
    if len(pairs) < 4 or pairs[0, 1] != len(pairs) - 1:
        return False
    return bool(pairs[1:].max() - min(int(pairs[1:].min()), 1) + 1 == pairs[0, 0])


def _number_nodes(
    pairs: Ends, two_mode: bool, notes: list[str]
) -> tuple[NDArray[np.int32], Ends, int]:
    """Return the pairs numbered from 0, each node's code, and `RawGraph.first_mode`."""
    if not two_mode:
        codes, distinct = pd.factorize(pairs.ravel())
        return codes.astype(np.int32).reshape(-1, 2), distinct, 0
    (left, first), (right, second) = map(pd.factorize, pairs.T)
    notes.append(two_modes_note(len(first), len(second)))
    numbered = np.column_stack([left, len(first) + right]).astype(np.int32)
    return numbered, np.append(first, second), len(first) if np.isin(first, second).any() else 0


def _meanings(labels: list[str]) -> tuple[list[int], list[str]]:
    """Return, for each label, a code that its other spellings share; and word i, coded ~i."""
    known: dict[str, int] = {}
    codes = [
        int(name) if _is_plain(name) else ~known.setdefault(name, len(known))
        for name in map(str, identities(_without_remarks(labels)))
    ]
    return codes, list(known)


def _is_plain(label: str) -> bool:
    return label.isdecimal() and len(label) < 19 and (label[0] != "0" or label == "0")


def _without_remarks(labels: list[str]) -> list[str]:
    """Cut the remark from a label like "b # seen twice", if b is a number or a node elsewhere."""
    known = set(labels)
    heads = (label.partition(_REMARK)[0].strip() for label in labels)
    return [
        head if head.isdecimal() or head in known else label
        for head, label in zip(heads, labels, strict=True)
    ]
