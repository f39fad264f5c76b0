"""Measured thresholds of rods."""

from dataclasses import dataclass

from percolab.errors import InputError, counted
from percolab.readers.columns import MISSING, Column, Table, checked
from percolab.readers.headings import (
    ERRORS,
    LABELS,
    OTHER_QUANTITIES,
    ColumnName,
    Heading,
    vocabulary,
)
from percolab.readers.quantities import PERCENT_UNITS, Quantity
from percolab.readers.rows import guess_separator
from percolab.readers.summaries import without_summaries
from percolab.readers.tables import checked_text, split_table

MAX_MEASUREMENTS = 10_000

_ASPECT = vocabulary("aspect aspectratio aspektverhältnis seitenverhältnis verhältnis zeta ζ ar")
_THRESHOLD = vocabulary("threshold thresholds thresh schwelle perkolationsschwelle seuil umbral")
_SYMBOLS = vocabulary("phi phic φ φc rho rhoc ρ ρd ρc eta etac η ηc b bc p pc fc vc")
_AMOUNTS = vocabulary(
    "value fraction frac vol volume wt concentration conc loading content density critical crit y"
)
_ERRORS = ERRORS | vocabulary("dphi drho deta dy yerr δφ δρ δη")
_QUALIFIERS = vocabulary("c of the standard abs absolute percolation 1 3")
_SOMETHING_ELSE = vocabulary("exponent conductivity resistance resistivity temperature matrix")
_NOT_A_THRESHOLD = _ERRORS | _ASPECT | _SOMETHING_ELSE | {"unit", "units"}
_OWNS_AN_ERROR = _ASPECT | _SOMETHING_ELSE | vocabulary("length diameter t 0 ratio / relative rel")
_KNOWN = LABELS | OTHER_QUANTITIES | _NOT_A_THRESHOLD | vocabulary("length t density")
# The keys of `Model.units`, and wt%, by the words of a heading that suggest them.
_SUGGESTED_UNITS = {
    "wt%": vocabulary("wt weight mass"),
    "eta": vocabulary("eta etac η ηc"),
    "rho": vocabulary("rho rhoc ρ ρd ρc"),
    "B": vocabulary("b bc"),
    "phi": vocabulary("phi phic φ φc"),
}


@dataclass(frozen=True)
class Measurement:
    """One measured threshold of rods.

    Attributes
    ----------
    line
        Its line in the file, from 1.
    aspect_ratio
        The rods' length over their diameter.
    threshold
        The threshold as written, in `unit`.
    error
        Its error in the same unit, or None.
    unit
        "%", "vol%" or "wt%"; empty if the file names none.
    """

    line: int
    aspect_ratio: float
    threshold: float
    error: float | None
    unit: str


@dataclass(frozen=True)
class Measurements:
    """The measured thresholds read from a table.

    Attributes
    ----------
    points
        One measurement for each row.
    suggested_unit
        The unit that the thresholds' heading hints at: "wt%", "eta", "rho", "B", "phi" or empty.
    summary
        One line for the user on what was read and what was ignored.
    columns
        The headings of the table.
    """

    points: tuple[Measurement, ...]
    suggested_unit: str
    summary: str
    columns: tuple[str, ...]


def read_measurements(
    text: str,
    aspect_ratio: ColumnName | None = None,
    threshold: ColumnName | None = None,
    error: ColumnName | None = None,
) -> Measurements:
    """Read rows of an aspect ratio, a threshold and perhaps its error.

    Parameters
    ----------
    text
        The content of the file, as `read_text` returns it.
    aspect_ratio, threshold, error
        The column of each, by heading or by number from 1. By default the headings tell, or else
        the order of the columns. ``error="none"`` reads no column of errors.

    Returns
    -------
    Measurements
        The rows, and a summary of what was read.

    Raises
    ------
    Unclear
        If a column has to be chosen, and was not.
    InputError
        If the text holds no such table, or a bad value.
    """
    text = checked_text(text)
    table = split_table(text, guess_separator(text), _ASPECT | _THRESHOLD, MAX_MEASUREMENTS)
    table = without_summaries(table, "measurement")
    if len(table.lines) > MAX_MEASUREMENTS:
        raise InputError(f"there are {len(table.lines):,} rows; the limit is {MAX_MEASUREMENTS:,}")
    ratios, thresholds = _find_columns(table, aspect_ratio, threshold)
    for column in (ratios, thresholds):
        if "scaled" in column.heading.words:
            raise InputError(f"the heading {table.name(column)} has a factor; multiply it in")
    if error is None:
        errors = _find_errors(table, ratios, thresholds)
    else:
        errors = table.find_optional(error)

    aspects = table.read(ratios, "aspect ratio", least=1.0)
    values = table.read(thresholds, "threshold", PERCENT_UNITS)
    points = []
    for row, (line, ratio, value) in enumerate(zip(table.lines, aspects, values, strict=True)):
        spread = _in_unit_of(value, _error_in(errors, row, line) if errors else value.error, line)
        points.append(Measurement(line, ratio.value, value.value, spread, value.unit))
    hints = [unit for unit, words in _SUGGESTED_UNITS.items() if thresholds.heading.has(words)]
    summary = _summary(table, ratios, thresholds, errors)
    return Measurements(tuple(points), hints[0] if hints else "", summary, table.labels)


def _find_columns(
    table: Table, aspect_ratio: ColumnName | None, threshold: ColumnName | None
) -> tuple[Column, Column]:
    """Find the aspect ratios and thresholds: as chosen, or by heading, or else by position."""
    if len(table.columns) < 2:
        raise InputError(f"line {table.lines[0]}: the threshold is missing")
    ratios = _named_ratios(table) if aspect_ratio is None else table.find(aspect_ratio)
    thresholds = _named_thresholds(table, ratios) if threshold is None else table.find(threshold)
    if ratios and thresholds:
        return ratios, thresholds

    free = [
        column
        for column in table.columns
        if column not in (ratios, thresholds)
        and (any(column.cells) or column.heading.text)
        and not _is_known(column, table)
    ]
    missing = [column for column in (ratios, thresholds) if column is None]
    by_place = not table.has_header and len(free) == len(missing) + 1
    if by_place and not ratios and len(table.lines) > 1 and free[0].numbers_the_rows:
        raise table.ask(
            "aspect_ratio", "column 1 could number the rows; choose the column of aspect ratios"
        )
    if len(free) == len(missing) or by_place:
        return ratios or free.pop(0), thresholds or free.pop(0)

    keyword = "threshold" if ratios else "aspect_ratio"
    noun = keyword.replace("_", " ")
    if table.has_header:
        raise table.ask(keyword, f"the header has no column {noun!r}; choose the column")
    raise table.ask(
        keyword,
        f"line {table.lines[0]} has {len(free)} values, not 2 or 3; choose the column of the "
        f"{noun}, or part the values by semicolons if they have decimal commas",
    )


def _is_known(column: Column, table: Table) -> bool:
    """Tell whether the header says that a column holds neither aspect ratios nor thresholds."""
    heading = column.heading
    if not table.has_header:
        return False
    row_numbers = not heading.text and column.numbers_the_rows
    other = heading.has(_KNOWN) and not heading.has(_THRESHOLD)
    return row_numbers or other or heading.has(_ERRORS) or heading.unit not in ("", *PERCENT_UNITS)


def _names_ratio(heading: Heading) -> bool:
    written_out = heading.words == ("ratio",) or {"length", "diameter"} <= set(heading.words)
    return heading.has(_ASPECT) or written_out or heading.words[-3:] == ("l", "/", "d")


def _named_ratios(table: Table) -> Column | None:
    named = [c for c in table.columns if _names_ratio(c.heading) and not c.heading.has(_ERRORS)]
    named = named or [column for column in table.columns if column.heading.words == ("x",)]
    if len(named) == 1 and named[0].heading.words == ("x",) and named[0].place > 0:
        return None
    return table.the_one(named, "aspect_ratio", "aspect ratio")


def _named_thresholds(table: Table, ratios: Column | None) -> Column | None:
    possible = [c for c in table.columns if c is not ratios and not c.heading.has(_NOT_A_THRESHOLD)]
    by_word = [c for c in possible if c.heading.has(_THRESHOLD)]
    by_symbol = [c for c in possible if c.heading.has(_SYMBOLS) and not c.heading.has(LABELS)]
    by_amount = [c for c in possible if _names_amount(c.heading)]
    if not any(column.heading.is_only(_THRESHOLD | {"percolation"}) for column in by_word):
        by_word += [column for column in by_symbol if column not in by_word]
    return table.the_one(by_word or by_symbol or by_amount, "threshold", "threshold")


def _names_amount(heading: Heading) -> bool:
    if heading.has(frozenset({"density"})):  # the filler's own density is no threshold
        return heading.is_only(vocabulary("density number critical reduced"))
    return heading.has(_AMOUNTS) or (not heading.words and heading.unit in PERCENT_UNITS)


def _find_errors(table: Table, ratios: Column, thresholds: Column) -> Column | None:
    if any(quantity and quantity.error for quantity in thresholds.quantities):
        return None
    others = [c for c in table.columns if c not in (ratios, thresholds) and c.numbers]
    own_words = _THRESHOLD | _SYMBOLS | _AMOUNTS | set(thresholds.heading.words)
    errors = [column for column in others if column.heading.has(_ERRORS)]
    named = [c for c in errors if c.heading.is_only(_ERRORS | _QUALIFIERS | own_words)]
    explicit = [column for column in named if column.heading.has(own_words)]
    if len(explicit) == 1:
        return explicit[0]

    # A bare "Error" may be the aspect ratio's, and a third column may be anything.
    named = named or [column for column in errors if not column.heading.has(_OWNS_AN_ERROR)]
    unnamed = [c for c in others if not c.heading.text and c.place == 2 == thresholds.place + 1]
    candidates = named or unnamed
    if len(candidates) == 1 and _is_below(candidates[0], thresholds):
        return candidates[0]
    doubtful = candidates or [
        column
        for column in others
        if column.heading.has(vocabulary("relative rel"))
        or (not _is_known(column, table) and _is_below(column, thresholds))
    ]
    if doubtful:
        raise table.ask(
            "error",
            f"column {table.names(doubtful, 'or')} could hold the errors of the thresholds, or "
            "something else; choose the column of errors, or none",
        )
    return None


def _is_below(errors: Column, thresholds: Column) -> bool:
    pairs = zip(errors.quantities, thresholds.quantities, strict=True)
    return all(error.value <= value.value for error, value in pairs if error and value)


def _error_in(errors: Column, row: int, line: int) -> Quantity | None:
    if errors.cells[row].lower() in MISSING:
        return None
    found = checked(errors.quantities[row], errors.cells[row], line, "error", 0.0)
    return Quantity(found.value, found.unit or errors.heading.unit)


def _in_unit_of(threshold: Quantity, error: Quantity | None, line: int) -> float | None:
    if error is None:
        return None
    if error.value < 0:
        raise InputError(f"line {line}: the error must be a number of at least 0")
    could_be_relative = error.unit == "%" and error.value > threshold.value
    if error.unit not in ("", threshold.unit) or could_be_relative:
        raise InputError(
            f"line {line}: the error in {error.unit} could be absolute or relative; "
            "write it in the unit of the threshold"
        )
    return error.value


def _summary(table: Table, ratios: Column, thresholds: Column, errors: Column | None) -> str:
    summary = (
        f"{counted(len(table.lines), 'measurement')}: aspect ratios from column "
        f"{table.name(ratios)}, thresholds from {table.name(thresholds)}"
    )
    if errors:
        summary += f", errors from {table.name(errors)}"
    return "; ".join([summary, *table.notes, *table.ignored(ratios, thresholds, errors)])
