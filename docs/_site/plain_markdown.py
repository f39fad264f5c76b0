"""A Sphinx extension that lets the pages stay plain Markdown, and the site work offline.

The menu comes from the lists of links in index.md. Formulas become MathML, which browsers draw
without scripts or fonts from elsewhere.
"""

import re

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_menu)
    app.connect("source-read", _keep_figures_whole)
    app.add_lexer("output", TextLexer)
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))


def _keep_figures_whole(app: Sphinx, page: str, source: list[str]) -> None:
    """Let no line break in a table part a value from its error, or a time from its unit."""

    def joined(row: re.Match[str]) -> str:
        return re.sub(r" (?=± )|(?<= ±) |(?<=\d) (?=s\b)", "\N{NO-BREAK SPACE}", row[0])

    source[0] = re.sub(r"^\|.*", joined, source[0], flags=re.MULTILINE)


def _add_menu(app: Sphinx, page: str, source: list[str]) -> None:
    if page != "index":
        return
    for section in source[0].split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        pages = "\n".join(re.findall(r"^- \[[^]]+\]\(([^)#]+)\.md\)", section, re.MULTILINE))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def _write_formula(writer: HTML5Translator, formula: nodes.Element) -> None:
    display = "block" if isinstance(formula, nodes.math_block) else "inline"
    writer.body.append(convert(formula.astext(), display=display))
    raise nodes.SkipNode
