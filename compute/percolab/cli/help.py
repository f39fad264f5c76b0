"""The texts of --help that derive from the library's models and options."""

import argparse
import shutil
import textwrap
from typing import Any

from percolab import Model, available_models
from percolab.cli.options import flag
from percolab.options import Flag, Option

_INDENT = 24  # where argparse starts the help of a flag


def explain(option: Option, default: str | None = None) -> str:
    """Say what an option means, what it takes, and its default unless another is given."""
    meaning = f"{option.doc or option.label}."
    if isinstance(option, Flag):
        return meaning
    if default is None and option.default not in (None, ""):
        default = option.to_text(option.default)
    return f"{meaning} Takes {option.allowed}." + (f" Default: {default}." if default else "")


class ModelHelp(argparse.Action):
    """The --help of a command that takes a MODEL.

    After a model's name it explains that model's options. Otherwise it lists the models.
    """

    def __call__(self, parser: argparse.ArgumentParser, namespace: Any, *_: Any) -> None:
        model = available_models().get(namespace.model)
        print(parser.format_help())
        print(_options_of(model) if model else _models(parser.prog))
        parser.exit()


def _models(command: str) -> str:
    lines = [f"models ({command} ... MODEL --help explains a model's options):"]
    for key, model in available_models().items():
        flags = " ".join(map(flag, model.options()))
        lines += [_entry(key, model.caption), _entry("", flags)]
    return "\n".join(filter(None, lines))


def _options_of(model: type[Model]) -> str:
    lines = [f"options of {model.key} ({model.caption}):"]
    for name, option in model.options().items():
        value = "" if isinstance(option, Flag) else " X"
        lines.append(_entry(flag(name) + value, explain(option)))
    return "\n".join(lines)


def _entry(name: str, text: str) -> str:
    return textwrap.fill(
        text,
        max(shutil.get_terminal_size().columns - 2, 2 * _INDENT),
        initial_indent=f"  {name} ".ljust(_INDENT),
        subsequent_indent=" " * _INDENT,
        break_on_hyphens=False,
    )
