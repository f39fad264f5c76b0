"""Run the manual's examples, and compare what they print with what the pages quote.

A page's ``python`` blocks run in order and share their names. An ``output`` block right after one
quotes what it prints. In a ``console`` block, each line that starts with ``$`` is a command, and
the lines below quote its output. A quotation may leave lines out.
"""

import contextlib
import io
import math
import re
import shlex
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from percolab.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_BLOCK = re.compile(r"^```(python|console)\n(.*?)^```$(?:\n\n```output\n(.*?)^```$)?", re.M | re.S)
_COMMAND = re.compile(r"^\$ (.*)\n((?:[^$\n].*\n|\n)*)", re.M)
_DIGITS = r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
_NUMBER = re.compile(
    rf"\(?(?P<value>{_DIGITS}) ± (?P<error>{_DIGITS})(?:\)e(?P<power>-?\d+))?\)?"
    rf"|(?P<noise>±{_DIGITS}|[-+]{_DIGITS}%)"  # a part of an error, or a gap that is within it
    rf"|(?P<plain>{_DIGITS})"
)
ERRORS = 3.5  # apart; another processor type draws other samples
_ROUNDED = 0.03  # how far a short number without an error may be off, since it may be sampled


@dataclass(frozen=True)
class Example:
    """`span` is where the quoted output stands in the page."""

    code: str
    quoted: str
    printed: str
    span: tuple[int, int]


def run_examples(page: Path, folder: Path) -> Iterator[Example]:
    """Run them in a folder, which gets the manual's data files."""
    shutil.copytree(ROOT / "docs" / "data", folder, dirs_exist_ok=True)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "example"}
    for block in _BLOCK.finditer(text):
        if block[1] == "python":
            printed = _printed(folder, exec, block[2], names)
            yield Example(block[2], block[3] or "", printed, block.span(3))
            continue
        for command in _COMMAND.finditer(text, *block.span(2)):
            printed = _printed(folder, _run_command, command[1])
            yield Example(command[1], command[2], printed, command.span(2))


def _printed(folder, function, *arguments):
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as output:
        function(*arguments)
    return output.getvalue()


def _run_command(line):
    program, *words = shlex.split(line, comments=True)
    assert (program, main(words)) == ("percolab", 0), line


def counterparts(quoted: str, printed: str, is_like) -> list[str | None]:
    """For each quoted line, find the next printed one that is like it; None if there is none."""
    lines, found = printed.splitlines(), []
    for line in quoted.splitlines():
        if line.strip() in ("", "…"):
            found.append(line)
            continue
        place = next((n for n, other in enumerate(lines) if is_like(line, other)), None)
        found.append(None if place is None else lines[place])
        lines = lines if place is None else lines[place + 1 :]
    return found


def has_same_words(quoted: str, printed: str) -> bool:
    return _NUMBER.sub("#", quoted).split() == _NUMBER.sub("#", printed).split()


def agrees(quoted: str, printed: str) -> bool:
    """Tell whether two lines have the same words, and numbers that differ by chance alone."""
    pairs = zip(_NUMBER.finditer(quoted), _NUMBER.finditer(printed), strict=False)
    return has_same_words(quoted, printed) and all(_is_near(*pair) for pair in pairs)


def _is_near(quoted, printed):
    if quoted["noise"] or printed["noise"]:
        return bool(quoted["noise"] and printed["noise"])
    (value, error), (found, its_error) = _value_and_error(quoted), _value_and_error(printed)
    if error or its_error:
        is_as_precise = error < 3 * its_error and its_error < 3 * error
        return is_as_precise and abs(value - found) <= ERRORS * math.hypot(error, its_error)
    digits = quoted["plain"].partition("e")[0]
    is_exact = "." not in digits or len(digits.replace(".", "").lstrip("0")) > 4
    return math.isclose(value, found, rel_tol=2e-6 if is_exact else _ROUNDED)


def _value_and_error(number):
    scale = 10 ** int(number["power"] or 0)
    texts = number["plain"] or number["value"], number["error"] or "0"
    return tuple(scale * float(text.replace(",", "")) for text in texts)
