"""Units of conduction and of the amount of wire in a film, however they are spelled.

Unlike those in `quantities`, they differ by case: mΩ is not MΩ.
"""

import re
import unicodedata
from typing import NamedTuple

CONDUCTIVITY, SHEET = "S/m", "S"  # what percolab converts values to


class Conduction(NamedTuple):
    """A unit: `factor` times `base`, or times its inverse if `resistive`; perhaps as a logarithm.

    The `base` is empty for plain ohms, which are those of a specimen of unknown shape.
    """

    base: str
    factor: float
    resistive: bool
    logarithm: str = ""  # "log" or "ln"


_PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3}
_PREFIXES |= {"k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_PLAIN = {
    "S/sq": Conduction(SHEET, 1.0, False),
    "Ω/sq": Conduction(SHEET, 1.0, True),
    "Ω": Conduction("", 1.0, True),
    **{f"S/{name}": Conduction(CONDUCTIVITY, 1 / size, False) for name, size in _METRES.items()},
    **{f"Ω {name}": Conduction(CONDUCTIVITY, size, True) for name, size in _METRES.items()},
}
CONDUCTION = {
    f"{logarithm} {prefix}{name}".strip(): Conduction(base, size * factor, resistive, logarithm)
    for name, (base, factor, resistive, _) in _PLAIN.items()
    for prefix, size in _PREFIXES.items()
    for logarithm in ("", "log", "ln")
}
MASS_PER_AREA = {  # in mg/m²
    f"{prefix}g/{name}²": 1e3 * _PREFIXES[prefix] / _METRES[name] ** 2
    for prefix in ("", "m", "µ", "n")
    for name in _METRES
}

_LOGARITHM = re.compile(r"(?i:(log|lg)_?(?:10)?|(ln))")
_PREFIX = "([pnµumkKMGT]?)"
_OHM, _SIEMENS = "(?i:ω|ohms?)", "(?i:s|siemens|mhos?)"
_LENGTH, _SQUARE, _PER = "(?i:([cm]?m))", "(?i:sq(?:r|uare)?|[□☐◻▢])", "(?i:/|per)"
_SPELLINGS = {  # without spaces, dots, hyphens and brackets, and with ¹ for the power −1
    rf"{_SIEMENS}{_PER}{_LENGTH}|{_SIEMENS}{_LENGTH}¹|1?/{_OHM}{_LENGTH}": "{}S/{}",
    rf"{_OHM}¹{_LENGTH}¹|{_OHM}{_LENGTH}¹": "{}S/{}",
    rf"{_OHM}{_LENGTH}": "{}Ω {}",
    rf"{_OHM}{_PER}?{_SQUARE}¹?": "{}Ω/sq",
    rf"{_SIEMENS}{_PER}?{_SQUARE}": "{}S/sq",
    _OHM: "{}Ω",
    rf"g{_PER}{_LENGTH}2|g{_LENGTH}²": "{}g/{}²",
}
_PATTERNS = {re.compile(f"{_PREFIX}(?:{spelling})"): name for spelling, name in _SPELLINGS.items()}


def laboratory_unit(text: str) -> str:
    """Return a key of `CONDUCTION` or `MASS_PER_AREA`, or an empty text.

    >>> [laboratory_unit(text) for text in ("mS cm⁻¹", "kOhm/□", "log10(ohm-m)", "ug/cm^2", "s")]
    ['mS/cm', 'kΩ/sq', 'log Ω m', 'µg/cm²', '']
    """
    text = unicodedata.normalize("NFKC", text).replace("μ", "µ").replace("−", "-")
    text = re.sub(r"(?<=[Sg])_(?=c?m2?$)", "/", re.sub(r"[\s^(){}\[\]]", "", text))  # sigma_S_cm
    plain = re.sub(r"[._·⋅∙•*×-]", "", text.replace("-1", "¹").replace("-2", "²"))
    logarithm = ""
    if start := _LOGARITHM.match(plain):
        logarithm, plain = "log " if start[1] else "ln ", plain[start.end() :]
    for pattern, name in _PATTERNS.items():
        if match := pattern.fullmatch(plain):
            prefix, *lengths = match.groups("")
            if prefix and plain.startswith(f"{prefix}1"):
                return ""
            if prefix == "M" and re.search("OHM|S/C?M", plain):  # capitals hide milli
                return ""
            prefix = prefix.replace("u", "µ").replace("K", "k")
            unit = logarithm + name.format(prefix, "".join(lengths).lower())
            return unit if unit in CONDUCTION or unit in MASS_PER_AREA else ""
    return ""
