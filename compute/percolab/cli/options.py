"""Between command-line text and the library's parameters, in both directions."""

import argparse
import re
import shlex
from typing import Any

from percolab.errors import InputError
from percolab.models import MODELS, Model
from percolab.parameters import Options
from percolab.readers.tables import MAX_BYTES
from percolab.readers.text import read_text


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def given(arguments: argparse.Namespace, options: type[Options]) -> dict[str, Any]:
    """The values that the user gave for these options; the library has the defaults."""
    texts = {name: getattr(arguments, name) for name in options.options()}
    return {
        name: options.option(name).parse(text) for name, text in texts.items() if text is not None
    }


def model_of(arguments: argparse.Namespace) -> Model:
    kind = MODELS[arguments.model]
    for other in MODELS.values():
        for name in other.options():
            if getattr(arguments, name) is not None and name not in kind.options():
                own = ", ".join(map(flag, kind.options()))
                raise InputError(f"{kind.key} has no option {flag(name)}; it has {own}")
    for name in ("lengths", "degrees"):  # long lists come in files
        text = getattr(arguments, name)
        if text and not re.fullmatch(r"[\d\s.,;eE+-]*", text):
            setattr(arguments, name, read_text(text, MAX_BYTES))
    values = given(arguments, kind)
    model = kind(**values)
    if idle := [name for name in values if name not in model._relevant()]:
        own = ", ".join(map(flag, model._relevant()))
        raise InputError(f"{flag(idle[0])} has no effect here; the options that do are {own}")
    return model


def as_flags(options: Options, leave_out: tuple[str, ...] = ()) -> list[str]:
    """The words that give these values, where they are not the default."""
    texts = {name: text for name, text in options._changes().items() if name not in leave_out}
    return [f"{flag(name)} {shlex.quote(text)}" for name, text in texts.items()]
