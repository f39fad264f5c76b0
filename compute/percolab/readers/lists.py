"""Lists of measured lengths, and of degrees."""

import re
from dataclasses import dataclass, replace

import numpy as np

from percolab.errors import InputError, counted, quoted
from percolab.readers.bins import at_middles, holds_bins, with_tight_ranges
from percolab.readers.columns import Column, Table
from percolab.readers.headings import (
    ERRORS,
    LABELS,
    OTHER_QUANTITIES,
    ColumnName,
    Heading,
    Words,
    vocabulary,
)
from percolab.readers.quantities import LENGTH_UNITS, NANOMETRES, Quantity, to_quantity, unit_named
from percolab.readers.rows import BLANKS, guess_separator, is_comment
from percolab.readers.summaries import without_summaries
from percolab.readers.tables import checked_text, split_table
from percolab.readers.weights import MAX_VALUES, WEIGHTS, find_weights, repeated, weighs_by_size

_WIDEST_TABLE = 4  # whole numbers in more columns, with no header, are one long list


@dataclass(frozen=True)
class Values:
    """The numbers read from a list or a table.

    Attributes
    ----------
    values
        The numbers. Those of a histogram are repeated as often as their counts say.
    unit
        Their unit, such as "µm"; empty if the text names none.
    summary
        One line for the user on what was read and what was ignored.
    columns
        The headings of the table.
    """

    values: tuple[float, ...]
    unit: str
    summary: str
    columns: tuple[str, ...]

    def in_nanometres(self, unless_named: str) -> tuple[float, ...]:
        """Convert measured lengths to nanometres.

        Parameters
        ----------
        unless_named
            The unit to assume if the text names none: "Å", "nm", "µm", "mm", "cm", "m" or "inch".

        Returns
        -------
        tuple of float
            The lengths in nanometres.

        Raises
        ------
        InputError
            If the lengths are in pixels.
        """
        if self.unit == "px":
            raise InputError("the measured lengths are in pixels; set the image's scale first")
        return tuple(NANOMETRES[self.unit or unless_named] * value for value in self.values)


@dataclass(frozen=True)
class _Subject:
    """A quantity to read, and the words by which to find its column."""

    noun: str
    words: Words
    symbols: Words  # these count only where no column has one of the words
    excluded: Words  # with one of these, a heading means something else
    units: tuple[str, ...] = LENGTH_UNITS
    least: float | None = None  # the smallest value allowed; None for any above 0


# Beside a length, SEM means the microscope and not the standard error of the mean.
_DERIVED = ERRORS - {"sem"} | WEIGHTS | vocabulary("/ per ratio log ln unit units cumulative")
_NOT_BINS = OTHER_QUANTITIES - {"x", "in"} | LABELS - {"class", "group"}
_LENGTH = _Subject(
    "length",
    vocabulary("length lengths len länge längen laenge lange longueur longitud lunghezza lengte"),
    vocabulary("l"),
    _DERIVED | vocabulary("minor short wave persistence scale bar"),
)
_DIAMETER = _Subject(
    "diameter",
    vocabulary("diameter diameters diam size sizes feret durchmesser diamètre diámetro diametro"),
    vocabulary("d"),
    _DERIVED | vocabulary("min minor angle x y pixel bin scale bar r radius"),
)
_DEGREE = _Subject(
    "degree",
    vocabulary("degree degrees deg grad knotengrad degré grado"),
    vocabulary("k z"),
    _DERIVED | vocabulary("in out weighted centrality angle neighbor neighbour mean average"),
    units=(),
    least=0.0,
)


def read_lengths(
    text: str, column: ColumnName | None = None, weights: ColumnName | None = None
) -> Values:
    """Read measured lengths from a list, a table or a histogram.

    A histogram's range, such as ``1-2``, counts as its middle.

    Parameters
    ----------
    text
        The content of the file, as `read_text` returns it.
    column
        The column of the lengths, by heading or by number from 1. By default its heading tells.
    weights
        The column of counts or shares, named likewise. "none" counts each row once.

    Returns
    -------
    Values
        The lengths, their unit and a summary of what was read.

    Raises
    ------
    Unclear
        If a column has to be chosen, and was not.
    InputError
        If the text holds no such table, or a bad value.

    Examples
    --------
    >>> read_lengths("Length (um),Number of wires\\n5,3\\n10,1").summary
    "4 lengths from column 'Length (um)' with counts from 'Number of wires', mean 6.25 µm, spread 0.35"
    """  # noqa: E501
    return _read(text, _LENGTH, column, weights)


def read_diameters(
    text: str, column: ColumnName | None = None, weights: ColumnName | None = None
) -> Values:
    """Read the diameters of spheres. `text`, `column` and `weights` are as in `read_lengths`."""
    return _read(text, _DIAMETER, column, weights)


def read_degrees(
    text: str, column: ColumnName | None = None, weights: ColumnName | None = None
) -> Values:
    """Read the degrees of nodes. `text`, `column` and `weights` are as in `read_lengths`."""
    return _read(text, _DEGREE, column, weights)


def _read(
    text: str, subject: _Subject, column: ColumnName | None, weights: ColumnName | None
) -> Values:
    text, wanted = checked_text(text), subject.words | subject.symbols
    if re.fullmatch(r"\s*\[[^\[\]]*\]\s*", text):  # as Python prints a list
        text = re.sub(r"[\[\]]", "", text)
    separator = guess_separator(text)
    if separator == "," and column is None and _one_column(text, subject.noun):
        separator = ";"
    if separator == BLANKS and subject.units:
        text = with_tight_ranges(text)
    table = split_table(text, separator, wanted, MAX_VALUES)
    labels = table.labels
    if column is None and _is_one_list(table, subject):
        table = _as_one_column(table)
        labels = labels if len(labels) <= _WIDEST_TABLE else ()
    table = without_summaries(table, subject.noun)
    if len(table.lines) > MAX_VALUES:
        raise InputError(f"there are {len(table.lines):,} values; the limit is {MAX_VALUES:,}")

    bins = _find_bins(table, subject, column)
    if bins:
        table = at_middles(table, bins, subject.noun)
        chosen = table.columns[bins.place]
    else:
        chosen = _find_values(table, subject) if column is None else table.find(column)
    if weights is None and bins and len(table.columns) == 2 and not table.has_header:
        counts: Column | None = table.columns[1 - bins.place]
    elif weights is None:
        counts = find_weights(table, chosen, wanted, ask=column is None)
    else:
        counts = table.find_optional(weights)
    if counts:  # a histogram may start with an empty bin at 0
        table = table.with_rows([not count or count.value != 0 for count in counts.quantities])
        chosen, counts = table.columns[chosen.place], table.columns[counts.place]

    quantities = table.read(chosen, subject.noun, subject.units, subject.least)
    values, unit = _in_one_unit(quantities, table)
    if subject.units and not unit:
        unit = _unit_in_titles(table, subject)

    worth_naming = table.has_header or len(table.columns) > 1
    source = f" from column {table.name(chosen)}" if worth_naming else ""
    amount = counted(len(values), subject.noun)
    if counts:
        values, whole = repeated(table, values, counts)
        amount = counted(len(values), subject.noun) if whole else amount
        source += f" with {'counts' if whole else 'shares'} from {table.name(counts)}"
        source += ", taken as numbers of particles" if weighs_by_size(counts) else ""
    parts = [f"{amount}{source}, {_statistics(values, unit)}", *table.notes]
    parts += table.ignored(chosen, counts)
    return Values(tuple(values), unit, "; ".join(parts), labels)


def _find_bins(table: Table, subject: _Subject, column: ColumnName | None) -> Column | None:
    """Find the column of values if it holds ranges. Any other that is headed so comes first."""
    if not subject.units:  # the middle of a range is no degree
        return None
    if column is None:
        named = [c for c in table.columns if c.heading.has(subject.words | subject.symbols)]
        named = [c for c in named if not c.heading.has(_DERIVED)]
        possible = named or [c for c in table.columns if not c.heading.has(_NOT_BINS)]
    else:
        named = possible = [table.find(column)]
    if any(other.is_numeric for other in named):
        return None
    return table.the_one(list(filter(holds_bins, possible)), "column", f"{subject.noun}s")


def _find_values(table: Table, subject: _Subject) -> Column:
    filled = [column for column in table.columns if any(column.cells)]
    possible = [c for c in table.columns if not c.heading.has(subject.excluded)]
    for words in (subject.words, subject.symbols):
        named = [column for column in possible if column.heading.has(words)]
        if len(named) > 1:
            named = [column for column in named if column.is_numeric]
        if found := table.the_one(named, "column", f"{subject.noun}s"):
            return found

    numeric = [column for column in filled if column.is_numeric] or filled[-1:]
    if table.has_header and len(numeric) == 2:  # R and pandas number the rows
        numeric = [c for c in numeric if c.heading.text or not c.numbers_the_rows] or numeric
    if len(numeric) == 1 and not _means_something_else(numeric[0].heading, subject):
        return numeric[0]
    if table.has_header:
        cause = f"no column is headed {subject.noun!r}"
    else:
        cause = f"line {table.lines[0]} has several values, and there is no header"
    raise table.ask("column", f"{cause}; choose column {table.names(numeric, 'or')}")


def _means_something_else(heading: Heading, subject: _Subject) -> bool:
    if heading.has(subject.words) and len(heading.words) > 3:  # a sentence, not a heading
        return False
    others = OTHER_QUANTITIES - vocabulary("x major mean max")
    return heading.has(subject.excluded | others) or heading.is_only(LABELS)


def _is_one_list(table: Table, subject: _Subject) -> bool:
    """Tell whether the table is one line of values, or degrees that run on over several lines."""
    if table.has_header or len(table.columns) == 1:
        return False
    if len(table.lines) == 1:
        return True
    whole = all(cell.isdecimal() for column in table.columns for cell in column.cells if cell)
    ragged = not all(table.columns[-1].cells)
    return subject is _DEGREE and whole and (ragged or len(table.columns) > _WIDEST_TABLE)


def _as_one_column(table: Table) -> Table:
    rows = zip(table.lines, *(column.cells for column in table.columns), strict=True)
    lines, cells = zip(*((line, cell) for line, *row in rows for cell in row if cell), strict=True)
    return replace(table, columns=(Column(0, Heading(), cells),), lines=lines)


def _in_one_unit(quantities: list[Quantity], table: Table) -> tuple[list[float], str]:
    unit = quantities[0].unit
    if len(set(table.lines)) == 1 and not any(other.unit for other in quantities[:-1]):
        return [quantity.value for quantity in quantities], quantities[-1].unit  # 1, 2, 3 µm
    values = []
    for line, quantity in zip(table.lines, quantities, strict=True):
        if quantity.unit == unit:
            values.append(quantity.value)
        elif unit in NANOMETRES and quantity.unit in NANOMETRES:
            values.append(quantity.value * NANOMETRES[quantity.unit] / NANOMETRES[unit])
        else:
            first, this = (f"in {u}" if u else "without a unit" for u in (unit, quantity.unit))
            raise InputError(f"line {line} has a length {this}, but the first is {first}")
    return values, unit


def _unit_in_titles(table: Table, subject: _Subject) -> str:
    """Find a unit above the table, as in "# lengths in nm", but not in "diameter 10 nm"."""
    for title in reversed(table.titles):
        heading = Heading.of(title.strip('#%/,;\t "'))
        about_values = heading.has(subject.words | {"unit", "units"}) or " in " in title
        if about_values or not heading.words:
            words = re.findall(r"[^\W_]+", title)
            for before, word in zip(["", *words], words, strict=False):
                if unit_named(word) in subject.units and not before[-1:].isdigit():
                    return unit_named(word)
    return ""


def _statistics(values: list[float], unit: str) -> str:
    """Describe the mean and the spread, which is the coefficient of variation as in the models."""
    largest = max(values) or 1.0
    scaled = np.array(values) / largest
    mean = f"{float(f'{scaled.mean() * largest:.3g}'):g} {unit}".strip()
    return f"mean {mean}, spread {scaled.std() / (scaled.mean() or 1):.2g}"


def _one_column(text: str, noun: str) -> bool:
    """Tell whether commas are decimal: most lines are numbers, under no heading with a comma."""
    lines = [line.strip() for line in text.split("\n") if line.strip() and not is_comment(line)]
    numbers = [to_quantity(line.strip('"')) is not None for line in lines]
    if sum(numbers) < max(len(lines) / 2, 2):
        return False
    first = numbers.index(True)
    if first:
        above = lines[first - 1]
        if all(map(to_quantity, above.rstrip(",").split(","))):  # a list that runs on
            return False
        last_heading = Heading.of(above.rpartition(",")[2])
        return not re.search(r",\S", above) and not last_heading.has(WEIGHTS)
    if re.search(r"^[#%].*\w,\w.*\n\s*\d", text, re.MULTILINE):  # a header behind a comment sign
        return False
    wholes = [line.partition(",")[0] for line in lines]
    if len(lines) > 2 and any(wholes == [str(n + i) for i in range(len(lines))] for n in (0, 1)):
        raise InputError(
            f"the lines could be numbered, or hold decimals; add a header {quoted(noun)}"
        )
    return True
