"""Which columns of a table of bonds hold the two sites, and which the shifts.

Every shift is a dimension, so a column is taken for one only if its heading says so.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

from percolab.errors import InputError
from percolab.readers.columns import Column
from percolab.readers.headings import column_names

MAX_SHIFT = 20

_SITE = r"(site|atom|node|vertex|orbital|sublattice)"
_FROM, _TO = (
    re.compile(rf"({_SITE}[ _]?)?({words})([ _]?{_SITE})?|{_SITE}[ _]?[{marks}]", re.IGNORECASE)
    for words, marks in (("from|source|src|start|tail", "1ai"), ("to|target|dst|end|head", "2bj"))
)
_ROW_NUMBER = re.compile(r"|#|(id|index|no|nr|row|bond|edge)\.?|unnamed: 0", re.IGNORECASE)
_PROPERTY = re.compile(
    r"weight|prob|length|dist|label|type|name|coupl|energy|strength|hopping|exchange|conduct",
    re.IGNORECASE,
)
_PROPERTY_SYMBOL = re.compile(r"[pP]|J(_?ij)?")  # unless it is one of p, q, r or of I, J, K
_AXES = ("xyzwvu", "xyzuvw", "abcdefgh", "ijklmn", "hkl", "pqrs", "0123456789")


def is_shift(number: float) -> bool:
    return number.is_integer() and abs(number) <= MAX_SHIFT


def named_ends(header: Sequence[str]) -> list[int]:
    """Return the columns headed like from and to, or site1 and site2, if there is one of each."""
    found = [[n for n, name in enumerate(header) if end.fullmatch(name)] for end in (_FROM, _TO)]
    return [*found[0], *found[1]] if all(len(places) == 1 for places in found) else []


def bond_columns(columns: Sequence[Column]) -> list[int]:
    """Return the places of from, to and the shifts; ask if another column could be a shift too."""
    ends = [columns[place] for place in named_ends([c.heading.text for c in columns])]
    free = [c for c in columns if c not in ends and not _ROW_NUMBER.fullmatch(c.heading.text)]
    # Shifts may be mistyped or missing, which is reported by line; longer words are remarks.
    possible = [c for c in free[0 if ends else 2 :] if c.numbers or max(map(len, c.cells)) < 2]
    shifts = _named_axes([c for c in possible if not _PROPERTY.search(c.heading.text)])
    if not ends:
        ends = _ends_by_place([c for c in free if c.place < shifts[0].place] if shifts else free)
    if len(ends) < 2:
        return list(range(len(columns)))
    others = [c for c in free if c not in (*ends, *shifts) and _may_be_shift(c, ends[0].place)]
    if not shifts and len(others) <= 2:
        shifts, others = others, []
    elif shifts:
        others = [column for column in others if all(map(is_shift, column.numbers))]
    if others:
        names = column_names([c.heading for c in columns], (c.place for c in others), "or")
        raise InputError(
            f"column {names} could hold a shift, and so add a dimension; head all shifts alike, as "
            "x, y, z or n1, n2, n3, head any other column 'label', and put # before a title"
        )
    return [column.place for column in (*ends, *shifts)]


def _named_axes(columns: list[Column]) -> list[Column]:
    """Find the longest series of headings such as x, y, z or n1, n2, n3, if it has two or more."""
    series: dict[tuple[str, str], dict[str, Column]] = defaultdict(dict)
    for column in columns:
        name = column.heading.text.lower()
        if name != "w" or 0 in column.numbers:  # or else w could be a weight
            for place, letter in enumerate(name):
                series[name[:place], name[place + 1 :]].setdefault(letter, column)
    runs = (
        [by_letter[letter] for letter in run]
        for by_letter in series.values()
        for axes in _AXES
        for run in "".join(letter if letter in by_letter else " " for letter in axes).split()
        if len(run) > 1
    )
    longest: list[Column] = max(runs, key=len, default=[])
    return sorted(longest, key=lambda column: column.place)


def _ends_by_place(columns: list[Column]) -> list[Column]:
    """Take the first two columns that are neither properties nor, among three, row numbers."""
    plain = [column for column in columns if not _PROPERTY.search(column.heading.text)]
    if len(plain) < 2 or all(_PROPERTY.search(column.heading.text) for column in columns[:2]):
        plain = columns  # such as name1 and name2
    return plain[1:] if len(plain) == 3 and plain[0].numbers_the_rows else plain[:2]


def _may_be_shift(column: Column, first_end: int) -> bool:
    name = column.heading.text
    if not column.numbers or _PROPERTY.search(name) or _PROPERTY_SYMBOL.fullmatch(name):
        return False
    return not (column.place < first_end and column.numbers_the_rows)
