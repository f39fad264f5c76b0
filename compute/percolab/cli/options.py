"""Turn the text of the command line into the library's values."""

import argparse
import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from percolab import InputError, Model, available_models
from percolab.files import MAX_TABLE_BYTES, read_text
from percolab.options import Document, Measured, Options, Resistances, quoted


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def given(arguments: argparse.Namespace, *kinds: type[Options]) -> dict[str, Any]:
    """Parse those of the classes' options that the user gave; the library has the defaults."""
    options = {name: option for kind in kinds for name, option in kind.options().items()}
    texts = {name: getattr(arguments, name) for name in options}
    return {name: options[name].parse(text) for name, text in texts.items() if text is not None}


def model_of(arguments: argparse.Namespace) -> tuple[Model, str | None]:
    """Build the model from its flags; return it with a summary of any files that were read."""
    kind = available_models()[arguments.model]
    for other in available_models().values():
        for name in other.options().keys() - Resistances.options().keys():
            if getattr(arguments, name) is not None and name not in kind.options():
                own = ", ".join(map(flag, kind.options()))
                raise InputError(f"{kind.key} has no option {flag(name)}; it has {own}")
    values, read, has_table = {}, [], False
    for name, option in kind.options().items():
        text = getattr(arguments, name)
        if text and isinstance(option, Measured):
            table = option.read(list_or_file(text), arguments.column, arguments.weights)
            values[name], has_table = table.values, True
            read.append(table.summary)
        elif text and isinstance(option, Document) and text not in option.choices:
            values[name], summary = option.load(text)
            read.append(summary)
        elif text is not None:
            values[name] = option.parse(text)
    if not has_table and (arguments.column or arguments.weights):
        raise InputError(
            "--column and --weights choose from the table of lengths, diameters or degrees"
        )
    model = kind(**values)
    refuse_idle(values, model.active_options())
    if not getattr(arguments, "vary", None):  # a scan has many models
        read.append(model.description)
    return model, "; ".join(filter(None, read)) or None


def refuse_idle(names: Iterable[str], active: list[str]) -> None:
    """Raise `InputError` for an option that was given although it has no effect."""
    for name in names:
        if name not in active:
            own = ", ".join(map(flag, active))
            raise InputError(f"{flag(name)} has no effect here; the options that do are {own}")


def list_or_file(text: str) -> str:
    """Return a list of numbers as it is, or else the content of the file that the text names."""
    return text if re.fullmatch(r"[\d\s.,;eE+-]*", text) else read_text(text, MAX_TABLE_BYTES)


def two_columns(text: str) -> list[str]:
    """Split ``A,B`` into two headings. One that holds a comma is quoted, as in the file."""
    names = [name.strip() for row in csv.reader(text.splitlines()) for name in row]
    if len(names) != 2:
        raise InputError(f"--columns takes two headings or numbers, as A,B, not {quoted(text)}")
    return names


def figure_path(text: str) -> Path:
    """Check the name given to --plot, so that a bad one fails before anything is computed."""
    if Path(text).suffix.lower() not in (".pdf", ".svg", ".png"):
        raise InputError(f"--plot takes a name that ends in .pdf, .svg or .png, not {quoted(text)}")
    return output_path(text)


def output_path(text: str) -> Path:
    path = Path(text)
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {quoted(str(path.parent), 120)}")
    return path
