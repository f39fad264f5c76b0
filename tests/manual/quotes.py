"""Read numbers from the manual's sentences and tables, so that a test can check them.

A phrase is a piece of a page with ``{}`` for each number to be read, in digits or in words. Any
other number in it is an input of the test. `CHECKED` gathers the phrases of all tests.
"""

import math
import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import pytest

from tests.examples import ERRORS, ROOT
from tests.manual.reference import written_in_code

CHECKED = defaultdict(list)

_COUNTS = "zero one two three four five six seven eight nine ten eleven twelve"
_WORDS = {word: count for count, word in enumerate(_COUNTS.split())} | {
    **{"twice": 2, "twenty": 20, "thirty": 30, "forty": 40, "a hundred": 100, "a million": 1e6},
    **{"half": 1 / 2, "½": 1 / 2, "a third": 1 / 3, "two thirds": 2 / 3, "a quarter": 1 / 4},
    **{"three quarters": 3 / 4, "a fifth": 1 / 5, "a sixth": 1 / 6, "a tenth": 1 / 10},
    "a hundredth": 1 / 100,
}
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
DIGITS = r"\d+(?:,\d{3})*(?:\.\d+)?"
_NUMBER = "|".join(
    [
        rf"\({DIGITS} ± {DIGITS}\)e-?\d+",
        rf"{DIGITS} ± {DIGITS}",
        rf"{DIGITS}(?:\(\d\)|e-?\d+|⁻?[⁰¹²³⁴-⁹]+|/\d+| million|%)?",
        rf"(?i:\b(?:{'|'.join(sorted(_WORDS, key=len, reverse=True))}))",
    ]
)


class Sampled(NamedTuple):
    value: float
    stderr: float


class Figure(float):
    """A quoted number. It equals whatever differs from it by rounding and chance alone."""

    def __new__(cls, text):
        value, error, rounding = _read(text)
        figure = super().__new__(cls, value)
        figure.text, figure.error, figure.rounding = text, error, rounding
        return figure

    def __eq__(self, found):
        value, error = getattr(found, "value", found), getattr(found, "stderr", 0) or 0
        if self.error and error and not error / 3 < self.error < 3 * error:
            return False  # a quoted error is checked too
        chance = ERRORS * math.hypot(self.error, error)
        return abs(self - value) <= self.rounding + chance + 1e-9 * abs(self)

    def __ne__(self, found):
        return not self == found

    def __repr__(self):
        return self.text


def _read(text):
    """Return the value, its error, and half a unit of its last digit."""
    text = text.lower().replace(",", "")
    if text in _WORDS:
        return _WORDS[text], 0, 0
    if power := re.fullmatch(r"([0-9]+)([⁻⁰¹²³⁴-⁹]+)", text):
        return int(power[1]) ** int(power[2].translate(_SUPERSCRIPTS)), 0, 0
    if fraction := re.fullmatch(r"(\d+)/(\d+)", text):
        return int(fraction[1]) / int(fraction[2]), 0, 0
    parts = re.fullmatch(r"\(?([\d.]+)(?: ± ([\d.]+)\)?|\((\d)\))?(e-?\d+| million|%)?", text)
    value, error, in_last_digit, suffix = parts.groups("")
    scale = {"%": 0.01, " million": 1e6}.get(suffix) or float(f"1{suffix}")
    last_digit = 10.0 ** -len(value.partition(".")[2])
    error = float(error or 0) + last_digit * int(in_last_digit or 0)
    return scale * float(value), scale * error, scale * last_digit / 2


def figures_in(text):
    return [Figure(number) for number in re.findall(_NUMBER, text)]


@cache
def source(page):
    """Return a page without its examples. The page "reference" is what the code supplies."""
    if page == "reference":
        return written_in_code()
    path = ROOT / page if page == "README.md" else ROOT / "docs" / page
    return re.sub(r"^```.*?^```$", "", path.read_text(encoding="utf-8"), flags=re.M | re.S)


def matches(page, phrase):
    """Find a phrase, wherever the page breaks its lines."""
    pieces = (r"\s+".join(map(re.escape, piece.split(" "))) for piece in phrase.split("{}"))
    number = "(" + _NUMBER.replace(" ", r"\s") + ")"
    return list(re.finditer(rf"(?<![\d.]){number.join(pieces)}(?![.,]?\d)", source(page)))


def read(page, *phrases):
    figures = []
    for phrase in phrases:
        found = {match.groups() for match in matches(page, phrase)}
        assert len(found) == 1, f"{page} has {len(found)} readings of “{phrase}”"
        figures += [Figure(" ".join(number.split())) for number in found.pop()]
    return figures


def quoted(page, *phrases):
    """Give a test the numbers in these phrases, as the fixture `figures`."""
    CHECKED[page] += phrases
    return pytest.mark.quoted(page, *phrases)


def table(page, first_cells):
    """Return the rows of cells under the header that starts so. The caller checks them all."""
    [lines] = re.findall(
        rf"^\| {re.escape(first_cells)} .*\n.*\n((?:\|.*\n?)+)", source(page), re.M
    )
    CHECKED[page] += lines.splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines.splitlines()]
