"""Rerun the manual's examples, and write their output, their pictures and the exercises' notebook.

Usage: python -m assets.make_examples [PAGE...]. An output that is just "?" is filled in whole.
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import jupytext
import nbformat

from tests.examples import PAGES, ROOT, counterparts, has_same_words, run_examples

EXERCISES = ROOT / "docs" / "exercises.md"


def refresh(page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for example in reversed(list(run_examples(page, Path(folder)))):
            if not example.quoted:
                continue
            lines = counterparts(example.quoted, example.printed, has_same_words)
            new = example.printed if None in lines else "".join(f"{line}\n" for line in lines)
            text = text[: example.span[0]] + new + text[example.span[1] :]
        for target in re.findall(r"\]\(([^)]+\.png)\)", text):
            if (drawn := Path(folder, Path(target).name)).exists():
                shutil.copy(drawn, page.parent / target)
    page.write_text(text, encoding="utf-8")


def exercises_as_notebook() -> str:
    """Return the page without its quoted output and pictures, which the notebook makes itself."""
    text = re.sub(r"```output\n[^`]*```\n|!\[.*\n", "", EXERCISES.read_text(encoding="utf-8"))
    notebook = jupytext.reads(re.sub(r"\n{3,}", "\n\n", text), "md")
    notebook.metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    return nbformat.writes(notebook) + "\n"


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]) if sys.argv[1:] else PAGES:
        refresh(path)
    EXERCISES.with_suffix(".ipynb").write_text(exercises_as_notebook(), encoding="utf-8")
