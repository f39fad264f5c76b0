"""From a cell to a number, with its error and its unit."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from percolab.readers.laboratory_units import laboratory_unit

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
    "phr": r"phr|pph",
    "%T": r"%t",
    "per_um2": r"(wires|1|#)?(/|per)[µμu]m\^?[2²]",
}
_UNITS = {unit: re.compile(spelling) for unit, spelling in _SPELLINGS.items()}

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_NUMBER_THEN_UNIT = re.compile(r"(.*?[\d⁰¹²³⁴-⁹][.)}]?)([^\d⁰¹²³⁴-⁹]*(?:[12¹²][)\]]?)?)")
# 1.2×10^-3. Without a caret or a superscript the exponent needs a sign, since 2×100 is no power.
_POWER = re.compile(
    r"(?:(.+?) ?[×xX*·⋅∙] ?)?10(?: ?(?:\^|\*\*) ?[({]?|(?=[+-]))([+-]?\d{1,3})[)}]?"
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻−–", "0123456789+---")
_LONGEST = 100  # characters in a number
_LONGEST_UNIT = 30
PLUS_MINUS = re.compile(r"±|\+/?-")
# (1.2 ± 0.1)×10^-3, with or without its brackets.
_SHARED_POWER = re.compile(
    r"\(?([\d.,]+) ?(?:±|\+/?-) ?([\d.,]+)\)? ?([×xX*·⋅∙] ?10.+|(?<=\))[eE].+)"
)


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


def _to_power(cell: str) -> float | None:
    """Read a number that is written with a power of ten, such as 1.2×10^-3 or 10⁻³."""
    if "10" not in cell or len(cell) > _LONGEST:
        return None
    text = re.sub("10(?=[⁰¹²³⁴-⁹⁺⁻])", "10^", " ".join(cell.split())).translate(_SUPERSCRIPTS)
    match = _POWER.fullmatch(text)
    if not match or re.match("10[+-]", text):  # 10-20 is a range
        return None
    factor = to_number(match[1] or "1")
    return None if factor is None else to_number(f"{Decimal(repr(factor)):f}e{match[2]}")


def _to_any_number(cell: str) -> float | None:
    return number if (number := to_number(cell)) is not None else _to_power(cell)


def with_tight_powers(text: str) -> str:
    """Close the spaces in 1.2 × 10^-3 and in < 1e-9, which could otherwise part cells."""
    text = re.sub(r"(?<=\d) ?([×xX*·⋅∙]) ?(?=10[-−–+^*⁰¹²³⁴-⁹⁺⁻])", r"\1", text)
    return re.sub(r"(?<=[<>≤≥]) (?=\d)", "", text)


def is_number(cell: str) -> bool:
    return _to_any_number(cell) is not None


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
    unit = next((unit for unit, spelling in _UNITS.items() if spelling.fullmatch(plain)), "")
    return unit or (laboratory_unit(text) if len(plain) <= _LONGEST_UNIT else "")


def to_quantity(cell: str) -> Quantity | None:
    """Read a number with any unit and error; return None if the cell holds no number.

    Examples
    --------
    >>> to_quantity("1,5 ± 0,2 vol%")
    Quantity(value=1.5, unit='vol%', error=Quantity(value=0.2, unit='vol%', error=None))
    """
    if len(cell) > _LONGEST:
        return None
    if (number := _to_any_number(cell)) is not None:
        return Quantity(number)
    if shared := _SHARED_POWER.fullmatch(cell):
        return _with_error(*(shared[part].strip() + shared[3] for part in (1, 2)))
    parts = PLUS_MINUS.split(cell)
    if len(parts) == 2:
        return _with_error(*(re.sub(r"[()]", "", part) for part in parts))
    match = _NUMBER_THEN_UNIT.fullmatch(cell.strip())
    if not match or (number := _to_any_number(match[1])) is None:
        return None
    return Quantity(number, unit) if (unit := unit_named(match[2])) else None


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
