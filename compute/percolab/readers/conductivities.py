"""Conductivities that were measured at several loadings."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from percolab.errors import InputError, Unclear, counted, quoted
from percolab.readers.columns import MISSING, Column, Table, checked
from percolab.readers.conductivity_columns import (
    LOADING_UNITS,
    WORDS,
    find_columns,
    is_resistive,
    is_sheet,
    is_transmittance,
    logarithm_in,
    unit_in,
)
from percolab.readers.headings import ColumnName
from percolab.readers.laboratory_units import (
    CONDUCTION,
    CONDUCTIVITY,
    MASS_PER_AREA,
    SHEET,
    Conduction,
)
from percolab.readers.quantities import to_quantity, unit_named, with_tight_powers
from percolab.readers.rows import guess_separator
from percolab.readers.summaries import without_summaries
from percolab.readers.tables import checked_text, split_table

MAX_SAMPLES = 1000
TRANSMITTANCE = "%T"

_MAX_ROWS = 10_000  # a sheet may hold longer columns beside the samples
_KEYS = ("", "wt%", "vol%", "phr", "mg/m2", "per_um2", TRANSMITTANCE)
_RANGE = 1e-100, 1e100  # of values, so that their squares and inverses are numbers
_FRACTIONS = {"weight fraction": "wt%", "volume fraction": "vol%", "transmittance": TRANSMITTANCE}
_NEAT = re.compile(r"(neat|pure|unfilled|pristine)\b.*", re.IGNORECASE)
_INSULATES = re.compile(r"insulat(ing|or)|(non|not)[ -]?conduct(ive|ing)|n\.?c\.?", re.IGNORECASE)
_OVERLOAD = re.compile(  # of an ohmmeter
    r"o\.?l\.?|ov(er|erload|erflow|ld|rflw)|over ?range|out of range|open|inf(inity|inite)?|∞",
    re.IGNORECASE,
)
_EXAMPLES = "such as S/cm, Ω cm, Ω/sq or log S/m"


@dataclass(frozen=True)
class Conductivities:
    """Conductivities that were measured at several loadings, with one entry for each sample.

    `read_conductivities` makes them from a table, or you can give your own sequences.

    Attributes
    ----------
    loadings
        Each sample's loading, in `unit`. Loadings may repeat, in any order.
    values
        Each sample's conductivity, in `value_unit`; 0 if it was too low to measure.
    unit
        "wt%", "vol%", "phr", "mg/m2", "per_um2" or "%T", the transmittance of a film in per cent.
        These are the keys of `Filler.units`. Empty if it is not known.
    value_unit
        "S/m" in bulk, or "S" for a sheet, whose resistance per square is the inverse. Empty if it
        is not known.
    summary
        One line for the user on what was read and what was ignored.
    columns
        The headings of the table.
    """

    loadings: Sequence[float]
    values: Sequence[float]
    unit: str = ""
    value_unit: str = CONDUCTIVITY
    summary: str = ""
    columns: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("loadings", "values"):
            try:
                object.__setattr__(self, name, tuple(map(float, getattr(self, name))))
            except (TypeError, ValueError):
                raise InputError(f"the {name} must be a sequence of numbers") from None
        if len(self.loadings) != len(self.values):
            raise InputError(
                f"there are {len(self.loadings)} loadings for {len(self.values)} values"
            )
        if not 1 <= len(self.values) <= MAX_SAMPLES:
            raise InputError(
                f"there must be 1 to {MAX_SAMPLES:,} samples, not {len(self.values):,}"
            )
        if self.unit not in _KEYS:
            raise InputError(f"unit must be one of {', '.join(_KEYS[1:])}, not {quoted(self.unit)}")
        if self.value_unit not in ("", CONDUCTIVITY, SHEET):
            raise InputError(f"value_unit must be S/m, S or empty, not {quoted(self.value_unit)}")
        for number, sample in enumerate(zip(self.loadings, self.values, strict=True), 1):
            _check_sample(*sample, self.unit, f"sample {number}")


def _check_sample(loading: float, value: float, unit: str, where: str) -> None:
    if unit == TRANSMITTANCE and not 0 < loading <= 100:
        raise InputError(
            f"{where}: a transmittance must be above 0 and at most 100%, not {loading:g}"
        )
    most = 100 if unit in ("wt%", "vol%") else _RANGE[1]
    if not 0 <= loading <= most or 0 < loading < _RANGE[0]:
        raise InputError(f"{where}: the loading must be from 0 to {most:g}, not {loading:g}")
    if value != 0 and not _RANGE[0] <= value <= _RANGE[1]:
        raise InputError(f"{where}: the conductivity must be 0, or 1e-100 to 1e100, not {value:g}")


def read_conductivities(
    text: str,
    columns: Sequence[ColumnName | None] | None = None,
    loading_unit: str | None = None,
    value_unit: str | None = None,
) -> Conductivities:
    """Read rows of a loading and a conductivity, resistivity or sheet resistance.

    A row that lacks either is skipped. A value such as "<1e-12" or "overload" counts as too low
    to measure.

    Parameters
    ----------
    text
        The content of the file, as `read_text` returns it.
    columns
        The columns of the loadings and of the values: by heading, by number from 1, or by a
        spreadsheet's letter. By default, or for a None, the headings tell.
    loading_unit
        For loadings that name none: "wt%", "vol%", "phr", a mass per area such as "mg/m2",
        "per_um2", "%T", or for numbers up to 1 "weight fraction", "volume fraction" or
        "transmittance".
    value_unit
        For values that name none, such as "S/cm", "ohm cm", "kΩ/sq" or "log S/m".

    Returns
    -------
    Conductivities
        The samples, with their values in S/m or S, and a summary of what was read.

    Raises
    ------
    Unclear
        If the columns or a unit have to be chosen, and were not.
    InputError
        If the text holds no such table, or a bad value.

    Examples
    --------
    >>> data = read_conductivities("CNT (wt%);Resistivity (Ω cm)\\n0,5;>1e12\\n1;2,5×10^3\\n2;40")
    >>> data.loadings, data.values, data.unit, data.value_unit
    ((0.5, 1.0, 2.0), (0.0, 0.04, 2.5), 'wt%', 'S/m')
    """
    text = with_tight_powers(checked_text(text))
    table = split_table(text, guess_separator(text), WORDS, _MAX_ROWS)
    table = without_summaries(table, "sample")
    x, y = find_columns(table, columns)
    ignored = table.ignored(x, y)
    table = _complete_rows(table, x, y)
    x, y = table.columns[x.place], table.columns[y.place]
    for column in (x, y):
        if "scaled" in column.heading.words:
            raise InputError(f"the heading {table.name(column)} has a factor; multiply it in")
        table.refuse_thousands(column)

    loadings, unit, of_loadings = _read_loadings(table, x, loading_unit)
    kinds, of_values = _value_units(table, y, value_unit, loadings, unit)
    values = [_value(*row) for row in zip(y.cells, kinds, table.lines, strict=True)]
    for loading, value, line in zip(loadings, values, table.lines, strict=True):
        _check_sample(loading, value, unit, f"line {line}")
    read = (
        f"{counted(len(values), 'sample')}: loadings from column {table.name(x)} {of_loadings}, "
        f"values from {table.name(y)} {of_values}"
    )
    beyond = [f"{values.count(0)} conducted too little to measure"] if 0 in values else []
    summary = "; ".join([read, *beyond, *table.notes, *ignored])
    return Conductivities(loadings, values, unit, kinds[0].base, summary, table.labels)


def _complete_rows(table: Table, x: Column, y: Column) -> Table:
    """Keep the rows that have both cells, and name those that have only one."""
    pairs = zip(x.cells, y.cells, strict=True)
    filled = [sum(cell.lower() not in MISSING for cell in pair) for pair in pairs]
    if 2 not in filled:
        raise table.ask("columns", f"no row has both {table.names([x, y])}; choose other columns")
    if filled.count(2) > MAX_SAMPLES:
        raise InputError(f"there are {filled.count(2):,} samples; the limit is {MAX_SAMPLES:,}")
    half = [str(line) for line, count in zip(table.lines, filled, strict=True) if count == 1]
    lines = ", ".join(half[:8]) + (f" and {len(half) - 8:,} more" if len(half) > 8 else "")
    note = f"skipped {'line' if len(half) == 1 else 'lines'} {lines} for a blank cell"
    return table.with_rows([count == 2 for count in filled], *([note] if half else []))


def _read_loadings(table: Table, x: Column, chosen: str | None) -> tuple[list[float], str, str]:
    """Return the loadings, the key of their unit, and words for the unit that they were in."""
    fallback = _loading_unit_named(chosen) if chosen else ""
    fallback = fallback if x.heading.unit else unit_in(x.heading) or fallback
    numbers, units = [], []
    rows = zip(table.lines, x.cells, x.quantities, table.units_of(x, LOADING_UNITS), strict=True)
    for line, cell, quantity, unit in rows:
        found = checked(
            to_quantity("0") if _NEAT.fullmatch(cell) else quantity, cell, line, "loading", 0
        )
        numbers.append(found.value)
        units.append(unit if found.unit in ("", "%") and unit else found.unit)
        if units[-1] not in ("", *LOADING_UNITS):
            raise InputError(f"line {line}: the loading cannot be in {units[-1]}")

    if is_transmittance(x.heading):
        fallback = "transmittance" if max(numbers) <= 1 else TRANSMITTANCE
    elif "%" in units and not fallback:  # a heading such as "Weight fraction (%)"
        words = " ".join(x.heading.words)
        fallback = "wt%" if re.search(r"\b(w|wt|weight|mass)\b", words) else ""
        fallback = "vol%" if re.search(r"\b(v|vol|volume)\b", words) else fallback
    percent = _FRACTIONS.get(fallback, fallback if "%" in fallback else "")
    units = [percent if unit == "%" else unit or fallback for unit in units]
    keys = [_key_and_factor(unit) for unit in units]
    used = [unit for unit, number in zip(units, numbers, strict=True) if number] or units
    if len({_key_and_factor(unit)[0] for unit in used}) > 1:
        names = " and ".join(dict.fromkeys(unit or "no unit" for unit in used))
        raise InputError(f"the loadings are in {names}; write them all in one unit")
    loadings = [float(f"{number * k[1]:.15g}") for number, k in zip(numbers, keys, strict=True)]
    return loadings, _key_and_factor(used[0])[0], _in_units(used)


def _loading_unit_named(text: str) -> str:
    words = " ".join(re.split(r"[\s_-]+", text.strip().lower()))
    unit = words if words in _FRACTIONS else unit_named(text)
    if unit == "%" or unit not in (*LOADING_UNITS, *_FRACTIONS):
        raise InputError(
            f"the unit of the loadings must be wt%, vol%, phr, a mass per area, per_um2, %T, "
            f"{', '.join(_FRACTIONS)}; not {quoted(text)}"
        )
    return unit


def _key_and_factor(unit: str) -> tuple[str, float]:
    if unit in MASS_PER_AREA:
        return "mg/m2", MASS_PER_AREA[unit]
    return (_FRACTIONS[unit], 100.0) if unit in _FRACTIONS else (unit, 1.0)


def _in_units(units: list[str]) -> str:
    if not any(units):
        return "with no unit named"
    return f"{'as' if units[0] in _FRACTIONS else 'in'} {' and '.join(dict.fromkeys(units))}"


def _value_units(
    table: Table, y: Column, chosen: str | None, loadings: list[float], loading_unit: str
) -> tuple[list[Conduction], str]:
    """Return each row's unit, and words for them. A unit that the table names comes first."""
    fallback = unit_named(chosen) if chosen else ""
    if chosen and fallback not in CONDUCTION:
        raise InputError(f"the unit of the values must be one {_EXAMPLES}, not {quoted(chosen)}")
    own = [to_quantity(cell.lstrip("<>≤≥= ")) for cell in y.cells]
    headed = [unit if unit in CONDUCTION else "" for unit in table.units_of(y, CONDUCTION)]
    names = [(q and q.unit) or unit or fallback for q, unit in zip(own, headed, strict=True)]
    if is_sheet(y.heading) or (fallback and CONDUCTION[fallback].base == SHEET):
        names = [f"{name}/sq" if name.endswith("Ω") else name for name in names]
    used = [name for name, quantity in zip(names, own, strict=True) if quantity and quantity.value]
    used = used or names
    for name, line in zip(names, table.lines, strict=True):
        if name and name not in CONDUCTION:
            raise InputError(f"line {line}: the value cannot be in {name}")
    if len({CONDUCTION[name].base if name else None for name in used}) > 1:
        listed = " and ".join(dict.fromkeys(name or "no unit" for name in used))
        raise InputError(f"the values are in {listed}; write them all in one unit")

    logarithm = logarithm_in(y.heading)
    if used[0]:
        kinds, words = [CONDUCTION[name or used[0]] for name in names], _in_units(used)
    else:
        resistive = is_resistive(y.heading)
        if resistive is None:
            _require_conductivities(table, y, loadings, loading_unit)
        kinds = [Conduction("", 1.0, bool(resistive))] * len(names)
        words = f"as {'resistances' if resistive else 'conductivities'} with no unit named"
    if logarithm and not kinds[0].logarithm:
        words += f", as {logarithm}"
    return [kind._replace(logarithm=logarithm or kind.logarithm) for kind in kinds], words


def _require_conductivities(table: Table, y: Column, loadings: list[float], unit: str) -> None:
    """Ask what unnamed values are, unless they can only be conductivities.

    Those are not negative, and rise with the loading by more than logarithms could. A sheet
    resistance rises too, but with a transmittance, which lies above 30%.
    """
    samples = sorted((x, q.value) for x, q in zip(loadings, y.quantities, strict=True) if q)
    values = [value for _, value in samples]
    rises = bool(values) and min(values) >= 0 and values[-1] > 100 * values[0]
    if not rises or unit == TRANSMITTANCE or (not unit and min(loadings) > 30):
        question = (
            f"column {table.name(y)} does not say what it holds; choose its unit, {_EXAMPLES}"
        )
        raise Unclear(question, "value_unit", table.labels)


def _value(cell: str, unit: Conduction, line: int) -> float:
    """Convert a cell to a conductivity in the unit's base; 0 if it is too low to measure."""
    sign = -1 if unit.logarithm.startswith("-") else 1
    beyond = ">≥" if unit.resistive == (sign > 0) else "<≤"
    is_word = _INSULATES.fullmatch(cell) or (unit.resistive and _OVERLOAD.fullmatch(cell))
    if is_word or (cell[0] in beyond and to_quantity(cell[1:].lstrip("= "))):
        return 0.0
    quantity = to_quantity(cell)
    if not unit.logarithm:
        if quantity and quantity.value < 0:
            raise InputError(
                f"line {line}: the value {quoted(cell)} is negative; write 0 for one that was too "
                "low to measure, or put log in the heading of logarithms"
            )
        number = checked(quantity, cell, line, "value", None if unit.resistive else 0.0).value
    elif quantity is None or abs(quantity.value) > 90:
        raise InputError(f"line {line}: the logarithm must be from -90 to 90, not {quoted(cell)}")
    else:
        number = (math.e if unit.logarithm.endswith("ln") else 10.0) ** (sign * quantity.value)
    return 1 / number / unit.factor if unit.resistive else number * unit.factor


def level_in(level: float | str, value_unit: str, noun: str) -> float:
    """Convert a conductivity, such as 0.1 or "100 Ω/sq", to the `value_unit` of some samples."""
    if not value_unit:
        question = f"the {noun} needs the unit of the values; choose it, {_EXAMPLES}"
        raise Unclear(question, "value_unit")
    quantity = to_quantity(level) if isinstance(level, str) else None
    if quantity is None:
        return float(level)
    if CONDUCTION[quantity.unit].base != value_unit:
        kind = "a sheet, as in Ω/sq" if value_unit == SHEET else "the bulk, as in S/m or Ω cm"
        raise InputError(f"the {noun} cannot be in {quantity.unit}; the values are of {kind}")
    return _value(repr(quantity.value), CONDUCTION[quantity.unit], 0)
