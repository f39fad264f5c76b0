"""From a cell to a number, with its error and its unit."""

import math
import re
from dataclasses import dataclass

NANOMETRES = {"Å": 0.1, "nm": 1.0, "µm": 1e3, "mm": 1e6, "cm": 1e7, "m": 1e9, "inch": 2.54e7}
LENGTH_UNITS = (*NANOMETRES, "px")
PERCENT_UNITS = ("%", "vol%", "wt%")

_METRE = r"met(er|re)s?"
_PERCENT = r"(%|pct|percent)"
_SPELLINGS = {  # in lower case, without spaces, dots and hyphens
    "Å": r"å|[aå]ngstr[oö]ms?",
    "nm": rf"nm|nano{_METRE}",
    "µm": rf"[µμu]m?(?<!u)|mi[ck]rons?|mi[ck]ro{_METRE}",
    "mm": rf"mm|milli{_METRE}",
    "cm": rf"cm|centi{_METRE}",
    "m": rf"m|{_METRE}",
    "inch": r"inch(es)?",
    "px": r"px|pixels?",
    "%": _PERCENT,
    "vol%": rf"(v|vol|volume|volumen|v/v){_PERCENT}|{_PERCENT}(by)?\(?(v|vol|volume|v/v)\)?",
    "wt%": rf"(w|wt|weight|mass|gew|w/w){_PERCENT}|{_PERCENT}(by)?\(?(wt|weight|mass|w/w|m/m)\)?",
}
_UNITS = {unit: re.compile(spelling) for unit, spelling in _SPELLINGS.items()}

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_NUMBER_THEN_UNIT = re.compile(r"(.*\d\.?)(\D*)")
_LONGEST = 100  # characters in a number
PLUS_MINUS = re.compile(r"±|\+/?-")


@dataclass(frozen=True)
class Quantity:
    value: float
    unit: str = ""
    error: "Quantity | None" = None


def to_number(cell: str) -> float | None:
    """Read a number with a decimal point or a decimal comma.

    Parameters
    ----------
    cell
        The text of one cell. It may group its thousands, but a lone comma is the decimal sign.

    Returns
    -------
    float or None
        The number, or None if the text is not a finite number.

    Examples
    --------
    >>> to_number("1,5"), to_number("1,234.5"), to_number("nan")
    (1.5, 1234.5, None)
    """
    if len(cell) > _LONGEST:
        return None
    text = re.sub(r"\s", " ", cell.strip()).lstrip("'").replace("−", "-")
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped[2] or grouped[3] or grouped[1] in " '"):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text):
        return None
    return value if math.isfinite(value := float(text)) else None


def is_number(cell: str) -> bool:
    return to_number(cell) is not None


def unit_named(text: str) -> str:
    """Return the usual spelling of a unit, or an empty text if this is no unit.

    Examples
    --------
    >>> unit_named("[microns]"), unit_named("Vol.-%"), unit_named("Length")
    ('µm', 'vol%', '')
    """
    plain = re.sub(r"[\s._-]", "", text.lower())
    if plain[:1] + plain[-1:] in ("()", "[]"):
        plain = plain[1:-1]
    return next((unit for unit, spelling in _UNITS.items() if spelling.fullmatch(plain)), "")


def to_quantity(cell: str) -> Quantity | None:
    """Read a number with any unit and error; return None if the cell holds no number.

    Examples
    --------
    >>> to_quantity("1,5 ± 0,2 vol%")
    Quantity(value=1.5, unit='vol%', error=Quantity(value=0.2, unit='vol%', error=None))
    """
    if len(cell) > _LONGEST:
        return None
    if (number := to_number(cell)) is not None:
        return Quantity(number)
    parts = PLUS_MINUS.split(cell)
    if len(parts) == 2:
        return _with_error(*(re.sub(r"[()]", "", part) for part in parts))
    match = _NUMBER_THEN_UNIT.fullmatch(cell.strip())
    if match and (number := to_number(match[1])) is not None and (unit := unit_named(match[2])):
        return Quantity(number, unit)
    return None


def to_nanometres(text: str) -> float | None:
    """Read one length with its unit.

    Parameters
    ----------
    text
        A number and a unit, from Å to inches.

    Returns
    -------
    float or None
        The length in nanometres. None if there is no such unit, or if a comma could part thousands.

    Examples
    --------
    >>> to_nanometres("1.5 µm"), to_nanometres("1.5"), to_nanometres("1,500 nm")
    (1500.0, None, None)
    """
    found = to_quantity(text)
    if not found or found.unit not in NANOMETRES or re.match(r"\s*[1-9]\d*,\d{3}(?![\d.,])", text):
        return None
    return found.value * NANOMETRES[found.unit]


def _with_error(before: str, after: str) -> Quantity | None:
    value, error = to_quantity(before), to_quantity(after)
    if not before.strip():  # a column of errors, each with its sign
        return error
    if value is None or error is None:
        return None
    return Quantity(value.value, value.unit or error.unit, error)
