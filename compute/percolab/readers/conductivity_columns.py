"""Which columns of a table hold the loadings, and which the conductivities."""

import re
from collections.abc import Sequence

from percolab.errors import InputError
from percolab.readers.columns import Column, Table
from percolab.readers.headings import ERRORS, LABELS, ColumnName, Heading, vocabulary
from percolab.readers.laboratory_units import CONDUCTION, MASS_PER_AREA
from percolab.readers.quantities import PERCENT_UNITS, unit_named

LOADING_UNITS = (*PERCENT_UNITS, "phr", "%T", "per_um2", *MASS_PER_AREA)

_CONDUCTIVE = vocabulary(
    "conductivity conductivities conductance cond sigma σ σdc κ kappa ec leitfähigkeit "
    "leitfaehigkeit conductivité conductividad"
)
_SHEET = vocabulary("sheet rs rsh rsheet rsq surface flächenwiderstand schichtwiderstand")
_RESISTIVE = _SHEET - {"sheet", "surface"} | vocabulary(
    "resistivity resistivities resistance rho ρ ρv r widerstand résistivité resistividad"
)
_TRANSMITTANCE = vocabulary("transmittance transmission transparency transmitance")
_LOADING = vocabulary(
    "loading loadings content concentration conc fraction frac filler amount amd phi φ wt vol "
    "anteil gehalt füllgrad teneur x p"
)
_LOGARITHMS = vocabulary("log lg ln")
_ERRORS = ERRORS - {"sigma", "σ"} | vocabulary("δσ dy dx yerr xerr cv rsd")
_NO_VALUE = _ERRORS | vocabulary("thermal heat density fit fitted model")
_NO_LOADING = _ERRORS | _LOGARITHMS | vocabulary("haze strain elongation crystallinity humidity")

WORDS = _CONDUCTIVE | _RESISTIVE | _TRANSMITTANCE | _LOADING


def find_columns(table: Table, chosen: Sequence[ColumnName | None] | None) -> tuple[Column, Column]:
    """Find the loadings and the values: as chosen, or by unit, by heading, or by position."""
    if chosen is not None and (isinstance(chosen, str) or len(chosen) != 2):
        raise InputError("columns must be a pair: that of the loadings, and that of the values")
    filled = [column for column in table.columns if any(column.cells) or column.heading.text]
    if len(filled) < 2:
        raise InputError(f"line {table.lines[0]} must hold a loading and a value, but has one cell")
    x, y = (None if name is None else table.find(name) for name in chosen or (None, None))
    y = y or _named_values(table, [column for column in filled if column is not x])
    x = x or _named_loadings(table, [column for column in filled if column is not y])
    if x and x is y:
        raise table.ask("columns", "the loadings and the values need a column each; choose two")
    if x and y:
        return x, y

    free = [c for c in filled if c not in (x, y) and c.numbers and not _is_known(c, table)]
    if len(free) == (x, y).count(None):
        return x or free.pop(0), y or free.pop(0)
    numeric = [column for column in filled if column.numbers]
    if len(numeric) < 2:
        raise InputError("the table needs two columns of numbers: the loadings, and the values")
    raise table.ask(
        "columns",
        "the headings do not say which columns hold the loadings and the values; "
        f"choose two of {table.names(numeric)}",
    )


def _is_known(column: Column, table: Table) -> bool:
    """Tell whether the header says that a column holds neither loadings nor values."""
    heading = column.heading
    row_numbers = table.has_header and not heading.text and column.numbers_the_rows
    other = heading.has(_NO_VALUE | {"temperature", "thickness"}) or heading.is_only(LABELS)
    return other or (row_numbers and column.place == 0)


def unit_in(heading: Heading) -> str:
    """Return a heading's unit. That of a loading may also come first, as in "wt% CNT"."""
    named = map(unit_named, re.split(r"[\s_]+", heading.text))
    return heading.unit or next((unit for unit in named if unit in ("wt%", "vol%", "phr")), "")


def _unit_of(column: Column) -> str:
    return unit_in(column.heading) or next((q.unit for q in column.quantities if q and q.unit), "")


def _named_values(table: Table, columns: list[Column]) -> Column | None:
    possible = [column for column in columns if not column.heading.has(_NO_VALUE)]
    by_unit = [column for column in possible if _unit_of(column) in CONDUCTION]
    # A meter's plain ohms give way to what was computed from them.
    specific = [c for c in by_unit if CONDUCTION[_unit_of(c)].base or is_sheet(c.heading)]
    by_word = [column for column in possible if column.heading.has(_CONDUCTIVE | _RESISTIVE)]
    return _the_one(table, specific or by_unit or by_word, "values")


def _named_loadings(table: Table, columns: list[Column]) -> Column | None:
    possible = [c for c in columns if c.numbers and not c.heading.has(_NO_LOADING)]
    by_unit = [
        column
        for column in possible
        if _unit_of(column) in set(LOADING_UNITS) - {"%"} or is_transmittance(column.heading)
    ]
    by_word = [c for c in possible if c.heading.has(_LOADING) or _unit_of(c) == "%"]
    return _the_one(table, by_unit or by_word, "loadings")


def _the_one(table: Table, columns: list[Column], noun: str) -> Column | None:
    if len(columns) > 1:
        raise table.ask(
            "columns",
            f"column {table.names(columns, 'or')} could hold the {noun}; "
            "choose the columns of the loadings and of the values",
        )
    return columns[0] if columns else None


def is_transmittance(heading: Heading) -> bool:
    """A bare T is a temperature, unless it is in per cent."""
    named = heading.has(_TRANSMITTANCE) or (heading.words[:1] == ("t",) and "%" in heading.text)
    return heading.unit == "%T" or (named and not heading.has(_LOGARITHMS))


def is_sheet(heading: Heading) -> bool:
    return heading.has(_SHEET) or heading.words[:2] in (("r", "s"), ("r", "sh"))


def is_resistive(heading: Heading) -> bool | None:
    """Tell whether values fall as the samples conduct better; None if the heading does not say."""
    conductive, resistive = heading.has(_CONDUCTIVE), heading.has(_RESISTIVE)
    return None if conductive == resistive or heading.words[:2] == ("1", "/") else resistive


def logarithm_in(heading: Heading) -> str:
    """Return "log" or "ln" if the heading says so, after any minus sign; else an empty text."""
    found = re.search(
        r"(^[-−–] ?)?(?<![a-z])(log|lg|ln)(?=[^a-z]|sigma|rho|$)", heading.text.lower()
    )
    return ("-" if found[1] else "") + found[2].replace("lg", "log") if found else ""
