"""Sphinx's settings. `make docs` builds the manual into site/, which needs no network or server."""

import sys
from pathlib import Path

import percolab

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "percolab"
release = percolab.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "plain_markdown",
    "reference_pages",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "py:obj"  # a name in backticks links to its entry
autodoc_inherit_docstrings = False  # a model does not repeat what `Model` says of its hooks
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types and shapes that matter
napoleon_google_docstring = False
napoleon_use_param = False  # so that one entry may describe several names
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"percolab {release}"
html_show_copyright = False
html_show_search_summary = False  # a browser may not fetch those from files
html_math_renderer = "mathml"
html_static_path = ["_site/manual.css"]
html_css_files = ["manual.css"]
copybutton_prompt_text = "$ "
copybutton_selector = "div:not(.highlight-output) > div.highlight > pre"
