"""What a column's heading says: its whole words, and its unit."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from percolab.errors import InputError, quoted
from percolab.readers.quantities import NANOMETRES, PLUS_MINUS, unit_named

Words = frozenset[str]
ColumnName = str | int  # a heading, or a number from 1


def vocabulary(text: str) -> Words:
    return frozenset(text.split())


ERRORS = vocabulary(
    "error errors err stderr std stdev stddev sd se sem sdm sigma σ uncertainty unc delta δ "
    "deviation dev standardabweichung fehler unsicherheit erreur incertitude ±"
)
LABELS = vocabulary(
    "id index idx row unnamed name label file filename image img sample specimen slice frame ch "
    "channel batch run group class type roi ref reference doi note notes comment material unit "
    "units date year time timestamp probe"
)
# What image analysis, network tools and papers list beside the values that we read.
OTHER_QUANTITIES = vocabulary(
    "diameter diam durchmesser radius width breite height thickness area fläche perimeter perim "
    "angle winkel orientation x y z xm ym bx by mean min max median mode minor major intensity "
    "den circ circularity round solidity eccentricity skew kurt curvature centroid "
    "indegree outdegree in out weighted strength centrality betweenness closeness closness "
    "clustering modularity community triangles rank pagerank age "
    "exponent conductivity resistance resistivity temperature modulus wavelength"
    " aspect ratio largeur diamètre"
)

_WORD = re.compile(r"[^\W\d_]+|\d+|[±/]")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_BRACKETS = re.compile(r"[(\[]\s*(?:in\s)?([^()\[\]]*)[)\]]")
_WORD_START = re.compile(r"^|(?<=[\s_,/.-])(?=\S)|(?=%)")
_LONGEST = 200
_IMPLIED = {
    r"[<>≤≥]": "cumulative",
    r"\bs\.[de]\.": "sd",
    r"\b(?!wellen)\w+länge\b": "länge",
    r"10\^|\b1e-?\d|[x×*·] ?10|10[-−]\d|‰|\bppm\b": "scaled",
}


@dataclass(frozen=True)
class Heading:
    text: str = ""
    words: tuple[str, ...] = ()
    unit: str = ""

    @classmethod
    def of(cls, text: str, unit: str = "") -> Self:
        """Split a heading into its words and unit. `unit` is one given in a row of units.

        Examples
        --------
        >>> Heading.of("majorAxis_length in um")
        Heading(text='majorAxis_length in um', words=('major', 'axis', 'length'), unit='µm')
        """
        text = " ".join(text.split())[:_LONGEST]
        name, own_unit = _split_unit(unicodedata.normalize("NFKC", text))
        name = PLUS_MINUS.sub("±", _HUMP.sub(" ", name)).lower()
        for pattern, word in _IMPLIED.items():
            name = re.sub(pattern, f" {word} ", name)
        words = _WORD.findall(name)
        inside = next(filter(None, (unit_named(word) for word in words[1:] if len(word) > 1)), "")
        return cls(text, tuple(words), own_unit or unit or (inside if inside in NANOMETRES else ""))

    def has(self, words: Words) -> bool:
        return not words.isdisjoint(self.words)

    def is_only(self, words: Words) -> bool:
        return bool(self.words) and words.issuperset(self.words)

    def is_called(self, name: str) -> bool:
        other = Heading.of(name)
        if other.text.lower() == self.text.lower():
            return bool(self.text)
        return bool(other.words) and other.words == self.words and other.unit in ("", self.unit)


def _split_unit(text: str) -> tuple[str, str]:
    """Separate a heading's name from its unit, which stands in brackets or at the end."""
    for match in _BRACKETS.finditer(text):
        if unit := unit_named(match[1]):
            return f"{text[: match.start()]} {text[match.end() :]}", unit
    for match in _WORD_START.finditer(text):
        if unit := unit_named(text[match.start() :]):
            return re.sub(r"([\s_]in)?[\s_,/.-]*$", "", text[: match.start()]), unit
    return text, ""


def _column_name(headings: Sequence[Heading], place: int) -> str:
    """Name a column for a message: by its heading if that is unique, or else by its number."""
    text = headings[place].text
    if text and not text.isdecimal() and sum(other.text == text for other in headings) == 1:
        return quoted(text)
    return str(place + 1)


def column_names(headings: Sequence[Heading], places: Iterable[int], joint: str = "and") -> str:
    places = list(places)
    names = [_column_name(headings, place) for place in places[:8]]
    if len(places) > 8:
        names[7] = f"{len(places) - 7:,} more"
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} {joint} {names[-1]}"


def find_column(headings: Sequence[Heading], name: ColumnName) -> int:
    """Return the index of the column that the user names."""
    text = str(name).strip()
    if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= len(headings):
        return int(text) - 1
    places = [place for place, heading in enumerate(headings) if heading.text == text]
    places = places or [place for place, heading in enumerate(headings) if heading.is_called(text)]
    if len(places) > 1:
        numbers = " or ".join(str(place + 1) for place in places)
        raise InputError(f"several columns are headed {quoted(text)}; give the number, {numbers}")
    if not places and re.fullmatch("[A-Z]", text) and ord(text) - ord("A") < len(headings):
        return ord(text) - ord("A")  # as a spreadsheet names it
    if not places:
        known = column_names(headings, range(len(headings)))
        raise InputError(f"there is no column {quoted(text)}; the columns are {known}")
    return places[0]
