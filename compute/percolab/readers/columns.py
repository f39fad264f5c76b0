"""A table of values as columns, and the numbers in them."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, islice

from percolab.errors import InputError, Unclear, quoted
from percolab.readers.headings import (
    OTHER_QUANTITIES,
    ColumnName,
    Heading,
    column_names,
    find_column,
)
from percolab.readers.quantities import Quantity, to_quantity, unit_named

MISSING = {"", "-", "–", "—", "na", "n/a", "nan", "none", "null", "#n/a"}
NO_COLUMN = "none"  # what the user chooses to do without counts or errors

_DECIMAL_COMMA = re.compile(r"(0,\d+|[\d.]+,(\d{1,2}|\d{4,}))(?![\d.,])")


@dataclass(frozen=True, eq=False)
class Column:
    place: int  # its index in the table, from 0
    heading: Heading
    cells: tuple[str, ...]

    @cached_property
    def quantities(self) -> list[Quantity | None]:
        return [to_quantity(cell) for cell in self.cells]

    @cached_property
    def numbers(self) -> list[float]:
        return [quantity.value for quantity in self.quantities if quantity]

    @property
    def is_numeric(self) -> bool:
        """Whether at least half its cells are numbers, so that a typing error does not hide it."""
        filled = list(islice((cell for cell in self.cells if cell.lower() not in MISSING), 200))
        return 2 * sum(to_quantity(cell) is not None for cell in filled) >= len(filled) > 0

    @property
    def numbers_the_rows(self) -> bool:
        """Whether it counts the rows from 0 or 1, in any order, since a table may be sorted."""
        count = len(self.cells)
        return sorted(self.numbers) in (list(range(count)), list(range(1, count + 1)))


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    lines: tuple[int, ...]  # each row's line in the file, from 1
    titles: tuple[str, ...]  # the lines above the header, comments too
    notes: tuple[str, ...]

    @property
    def headings(self) -> list[Heading]:
        return [column.heading for column in self.columns]

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(heading.text for heading in self.headings)

    @property
    def has_header(self) -> bool:
        return any(self.labels)

    def find(self, name: ColumnName) -> Column:
        return self.columns[find_column(self.headings, name)]

    def find_optional(self, name: ColumnName) -> Column | None:
        """Return the column that the user names, or None if they chose to do without one."""
        return None if str(name).strip().lower() == NO_COLUMN else self.find(name)

    def name(self, column: Column) -> str:
        return self.names([column])

    def names(self, columns: Iterable[Column], joint: str = "and") -> str:
        return column_names(self.headings, (column.place for column in columns), joint)

    def ignored(self, *used: Column | None) -> list[str]:
        """Return a note that names the columns which were not used, if there are any."""
        unused = [column for column in self.columns if column not in used and any(column.cells)]
        if not unused:
            return []
        return [f"ignored {'column' if len(unused) == 1 else 'columns'} {self.names(unused)}"]

    def ask(self, keyword: str, question: str) -> Unclear:
        return Unclear(question, keyword, self.labels)

    def the_one(self, columns: Sequence[Column], keyword: str, noun: str) -> Column | None:
        """Return the only one of these columns, or None; ask which holds the `noun` if several."""
        if len(columns) > 1:
            question = f"column {self.names(columns, 'or')} could hold the {noun}; choose one"
            raise self.ask(keyword, question)
        return columns[0] if columns else None

    def with_rows(self, kept: list[bool], *notes: str) -> "Table":
        if all(kept) or not any(kept):
            return self
        columns = tuple(replace(c, cells=tuple(compress(c.cells, kept))) for c in self.columns)
        lines = tuple(compress(self.lines, kept))
        return replace(self, columns=columns, lines=lines, notes=(*self.notes, *notes))

    def read(
        self, column: Column, noun: str, units: Collection[str] = (), least: float | None = None
    ) -> list[Quantity]:
        """Read a number with its unit from every row. Each must be at least `least`, or above 0.

        A cell's own unit comes first, then the heading's, then that in a column of units.
        """
        found = []
        rows = zip(self.lines, column.cells, column.quantities, strict=True)
        for (line, cell, quantity), unit in zip(rows, self.units_of(column, units), strict=True):
            found.append(checked(quantity, cell, line, noun, least))
            found[-1] = replace(found[-1], unit=found[-1].unit or unit)
            if found[-1].unit and found[-1].unit not in units:
                raise InputError(f"line {line}: the {noun} cannot be in {found[-1].unit}")
        self.refuse_thousands(column)
        return found

    def units_of(self, column: Column, units: Collection[str]) -> list[str]:
        """Return each row's unit: the heading's, or that in a column of `units`, or none."""
        if column.heading.unit:
            return [column.heading.unit] * len(self.lines)
        candidates = [
            other
            for other in self.columns
            if all(unit_named(cell) in units for cell in other.cells)
            and not other.heading.has(OTHER_QUANTITIES - set(column.heading.words))
        ]
        if len(candidates) > 1:
            candidates = [other for other in candidates if other.place == column.place + 1]
        if candidates:
            return [unit_named(cell) for cell in candidates[0].cells]
        return [""] * len(self.lines)

    def refuse_thousands(self, column: Column) -> None:
        """Refuse 1,500 and 1.500, unless the other numbers show which is the decimal sign."""
        commas = any(_DECIMAL_COMMA.match(cell) for other in self.columns for cell in other.cells)
        self.refuse_grouping(column, "." if commas else ",")
        others = [cell for cell in column.cells if not re.fullmatch(r"\d{1,3}\.\d{3}", cell)]
        if others and all(cell.isdecimal() for cell in others) and max(map(len, others)) == 3:
            self.refuse_grouping(column, ".")  # 750 and 1.000

    def refuse_grouping(self, column: Column, sign: str) -> None:
        grouped = re.compile(rf"[1-9]\d{{0,2}}[{sign}]\d{{3}}(?![\d.,eE])")
        for line, cell in zip(self.lines, column.cells, strict=True):
            if match := grouped.match(cell):
                whole = int(match[0].replace(sign, ""))
                raise InputError(
                    f"line {line}: {match[0]} could be {whole / 1000:g} or {whole}; "
                    "write it without a sign for thousands, or with a fourth decimal"
                )


def checked(
    quantity: Quantity | None, cell: str, line: int, noun: str, least: float | None
) -> Quantity:
    if quantity is None or (quantity.value <= 0 if least is None else quantity.value < least):
        allowed = "above 0" if least is None else f"of at least {least:g}"
        found = f"not {quoted(cell)}" if cell else "but it is missing"
        raise InputError(f"line {line}: the {noun} must be a number {allowed}, {found}")
    return quantity
