"""A Sphinx extension that fills the pages under reference/ from the code.

Each has a comment such as ``<!-- commands -->``, which names one of `_PARTS`.
"""

import contextlib
import importlib
import inspect
import io
import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest import mock

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

import percolab
from percolab.cli.options import flag
from percolab.cli.parser import COMMANDS, build_parser
from percolab.options import Options

_TOOLS = ("percolab.files", "percolab.authoring", "percolab.options")
_MODULES = ("percolab", "percolab_dashboard", *_TOOLS)
_RESULTS = ("results", "curves", "units", "sample", "structure", "errors", "reference")


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill)
    app.connect("env-check-consistency", _check_names)


def _fill(app: Sphinx, page: str, source: list[str]) -> None:
    if page.startswith("reference/"):
        source[0] = re.sub(r"<!-- (\w+) -->", lambda c: "\n".join(_PARTS[c[1]]()), source[0])


def _check_names(app: Sphinx, env: BuildEnvironment) -> None:
    for module in _MODULES:
        for name, _ in _public(module):
            if name not in env.domains.python_domain.objects:
                logging.getLogger(__name__).warning("%s is missing from the reference", name)


def _public(module: str) -> Iterator[tuple[str, Any]]:
    imported = importlib.import_module(module)
    return ((f"{module}.{name}", getattr(imported, name)) for name in imported.__all__)


# Models and options.


def _options() -> Iterator[str]:
    for key, kind in percolab.available_models().items():
        model = kind()
        units = ", ".join(f"`{name}` ({unit.label})" for name, unit in model.units.items())
        yield f"## {key}\n\n{kind.title}. {kind.caption}. In Python: {_link(kind)}.\n"
        yield from _table(kind)
        yield f"Units with these defaults, of which results are in the first: {units}.\n"
    yield f"## filler\n\nA filler in laboratory units. In Python: {_link(percolab.Filler)}.\n"
    yield from _table(percolab.Filler)


def _link(kind: type) -> str:
    return f"{{py:class}}`percolab.{kind.__name__}`"


def _table(kind: type[Options]) -> Iterator[str]:
    yield "| Flag | Meaning | Takes | Default |\n|---|---|---|---|"
    for name, option in kind.options().items():
        default = "" if option.default is None else option.to_text(option.default)
        cells = (re.sub(r"([|*_])", r"\\\1", c) for c in (option.doc, option.allowed, default))
        yield f"| `{flag(name)}` | {' | '.join(cells)} |"
    yield ""


# Commands.


def _commands() -> Iterator[str]:
    for command in COMMANDS:
        with (
            mock.patch.dict(os.environ, COLUMNS="84"),
            contextlib.redirect_stdout(io.StringIO()) as printed,
            contextlib.suppress(SystemExit),
        ):
            build_parser().parse_args([command, "--help"])
        text = printed.getvalue().partition("\nmodels (")[0]  # they have their own page
        yield f"## percolab {command}\n\n```text\n{text}```\n"


# The library.


def _group(thing: Any) -> str:
    """Return the page for a name of the module `percolab`."""
    part = getattr(thing, "__module__", "percolab.results").split(".")[1]
    return "models" if part in ("models", "registry") else "results" if part in _RESULTS else "data"


def _names(group: str) -> Iterator[str]:
    members = [member for member in _public("percolab") if _group(member[1]) == group]
    members.sort(key=lambda member: member[1] not in (percolab.Model, percolab.Threshold))
    yield from _entries("percolab", members)


def _modules(*modules: str) -> Iterator[str]:
    for module in modules:
        yield f"## {module}\n\n```{{eval-rst}}\n.. automodule:: {module}\n```\n"
        yield from _entries(module, list(_public(module)))


def _entries(module: str, members: list[tuple[str, Any]]) -> Iterator[str]:
    yield f"```{{eval-rst}}\n.. currentmodule:: {module}\n"
    for name, thing in members:
        if inspect.isclass(thing):
            yield f".. autoclass:: {name}\n   :members:{_inherited(thing)}\n"
        elif callable(thing) and getattr(thing, "__module__", "").startswith("percolab"):
            yield f".. autofunction:: {name}\n"
        else:
            yield f".. py:data:: {name.rpartition('.')[2]}\n   :value: {thing!r}\n"
    yield "```\n"


def _inherited(kind: type) -> str:
    """Show the members of private bases too, and stop at those that have an entry of their own."""
    public = {
        thing for module in _MODULES for _, thing in _public(module) if inspect.isclass(thing)
    }
    ends = [b for b in kind.__mro__[1:] if b in public or not b.__module__.startswith("percolab")]
    text = f"\n   :inherited-members: {', '.join(base.__name__ for base in ends)}"
    options = ", ".join(kind.options()) if issubclass(kind, Options) else ""
    text += f"\n   :exclude-members: {options}" if options else ""
    return text + ("\n   :show-inheritance:" if kind.__mro__[1] in public else "")


_PARTS: dict[str, Callable[[], Iterator[str]]] = {
    "options": _options,
    "commands": _commands,
    **{group: partial(_names, group) for group in ("models", "results", "data")},
    "figures": partial(_modules, "percolab_dashboard"),
    "tools": partial(_modules, *_TOOLS),
}
