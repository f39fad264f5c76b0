"""No number in the manual's prose is left out: a test checks it, or it is listed here with why not.

This looks for digits. A number in words is checked only where a test names it.
"""

import re

import pytest

from tests.examples import PAGES, ROOT
from tests.manual import (  # noqa: F401
    test_guides,
    test_limits,
    test_models_and_methods,
    test_paper_and_accuracy,
    test_studies,
    test_times,
)
from tests.manual.quotes import CHECKED, DIGITS, figures_in, matches, read, source

NAMES = [page.name for page in PAGES if page.parent.name != "reference"] + ["reference"]

LETTER = r"(?!e-?\d)[^\W\d⁰¹²³⁴-⁹]"
NOTATION = [
    r"``.*?``|`[^`]*`|\$\$[^$]*\$\$|\$[^$]*\$|\]\([^)]*\)|<http.*?>",  # code, formulas and links
    r"(?<![\d.,/])[01](?![\d%]|[.,/e]-?\d| (?:s|MB|GB)\b)",  # as in E[X_k] = 1
    rf"{LETTER}-?\d+|(?<![\d.])\d+-?{LETTER}|[^\d\s]/\d+(?!\.?\d)",  # as in UTF-8, 3D and π/4
    r"^#* ?\d\. |^\| \d+–\d+ |\b(?:Figs?\.|[Ss]teps?|line) \d(?:(?:,| and) \d)*",  # places
    r"(?:Python|Bokeh|Panel|numba|percolab|VASP) [\d.]+|\b3\.1[1-5]\b",  # versions
    r"arXiv:[\d.v]+|Phys\. (?:Rev\. E|A) [\d, (]+",  # sources
    r"95%\s+(?:interval|band)",
]
IN_REFERENCE = [
    r"array of shape \(.*?\)|such\s+as\s.*?\.\s|0\.0\.0\.0",
    r"Takes\s(?s:.*?)\.\s+(?:Default:\s+\S+\.\s)?",  # made from an option's own limits
]

# These repeat the settings of an example on their page, which a test below confirms.
SETTINGS = {
    "conductivity.md": ["wires {} µm long, at {} to the", "with {} Ω at a junction and {} Ω"],
    "exercises.md": [
        "turns at {} and {} bonds",
        "that of z = {}",
        "in {} clusters",
        "of the {} clusters",
        "k = {}, {}, {} and {}, at the densities {}, {} and {}",
        "edges {} and {}",
        "rises from {} to {}.",
    ],
    "gallery.md": [
        "ellipsoids {} times as wide",
        "after {} to {} days",
        "exp(−(r/{})³)",
        "s = {}",
        "Rods {} nm long",
        "spheres of {} nm",
        "and {} nm thick make",
        "probability {}",
        "above {}",
    ],
    "tutorial.md": ["the density {} form", "![At {}, one", "standard error of {}"],
}

# These are no results of percolab's, and no limits of it.
OTHERS = {
    "a value from the literature": {
        "exercises.md": ["in the plane is 4/3"],
        "paper.md": ["σ = 1.8 | from ν = 1/2", "σ = 4/3", "−681 arccsc 3 for +681"],
    },
    "a part of a formula, a definition or a name": {
        "adding-a-model.md": ["1/(2 + 2r)"],
        "conductivity.md": ["D/(2·"],
        "exercises.md": ["The mean is still 3", "p² · 1 · 3", "ρ = 2/(πl²d)"],
        "filler.md": ["for 10⁻⁶ S/m", "resistance 4 · resistivity"],
        "gallery.md": ["Wires 20 µm long"],
        "index.md": ["a 15-minute"],
        "input-files.md": ["1.5 or 1500", "divides g by 100", "is then 0.005"],
        "methods.md": ["σ = 1 and 2", "15 separating axes", "σ near 2"],
        "models.md": ["a (100) plane", "at which 2 P(all joined)"],
        "paper.md": ["[degree 3]", "[degrees 2 and 4]"],
        "scans.md": ["from 0 to 0.8"],
        "reference": [
            *("2 or 3", "0, 1 or 2", "2 gives disks", "3, or 2,4", "orders 1 and 2", "FILE@2"),
            *("m = 2(p", "2^D", "2 + (D − 1)", "100 exp(", "4 · resistivity", "λ^(−2/3)"),
            *("<1e-12", "1 at σ = 2", "orders 2 to 4", "[1/1], [2/1] and [1/2]"),
        ],
    },
    "what another test demands": {
        "accuracy.md": [
            "meet these within 1%",  # test_check_values.py
            "Up to order 4",  # the same
            "within 1% of Carnahan–Starling, at packings from 0.1 to 0.4",  # test_hard_cores.py
        ],
        "filler.md": [  # test_fit.py
            "5 to 10 loadings that conduct, an exponent of 1.3 to 4, and a scatter of 0.03 to 0.3"
        ],
    },
    "a time or a cost, which belongs to the benchmarks": {
        "accuracy.md": ["need order 16", "Boxes of 50,000", "the scatter of 40 seeds with"],
        "conductivity.md": ["Within about 10% of it, 1% takes minutes"],
        "development.md": ["`make test` about 20"],
        "models.md": ["about 10,000 particles; or 500"],
        "performance.md": source("performance.md").splitlines(),
    },
}


def unchecked(page):
    text = source(page)
    phrases = [*CHECKED[page], *SETTINGS.get(page, [])]
    phrases += [phrase for pages in OTHERS.values() for phrase in pages.get(page, []) if phrase]
    known = [match for phrase in phrases for match in matches(page, phrase)]
    patterns = NOTATION + (IN_REFERENCE if page == "reference" else [])
    known += [match for pattern in patterns for match in re.finditer(pattern, text, re.M)]
    places = {place for match in known for place in range(*match.span())}
    left = [number for number in re.finditer(DIGITS, text) if number.start() not in places]
    return [" ".join(text[max(n.start() - 30, 0) : n.end() + 20].split()) for n in left]


@pytest.mark.parametrize("page", NAMES)
def test_no_number_is_left_out(page):
    assert unchecked(page) == []


@pytest.mark.parametrize("page", SETTINGS)
def test_the_prose_repeats_the_settings_of_its_examples(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    code = "".join(re.findall(r"^```python\n(.*?)^```", text, re.M | re.S))
    used = [float(number) for number in figures_in(code.replace(",", " "))]
    assert [number for number in read(page, *SETTINGS[page]) if float(number) not in used] == []


@pytest.mark.parametrize("page", NAMES)
def test_every_phrase_is_in_its_page(page):
    """The studies run seldom, but a reworded sentence of theirs should be noticed at once."""
    phrases = CHECKED[page] + [phrase for each in OTHERS.values() for phrase in each.get(page, [])]
    assert [phrase for phrase in phrases if not matches(page, phrase)] == []
