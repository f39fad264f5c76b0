"""The values of a scan's axis, as a list or a range."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from percolab import InputError, Model
from percolab.options import (
    Conduction,
    Document,
    Flag,
    Option,
    Real,
    RealList,
    Whole,
    WholeList,
    quoted,
)

MAX_POINTS = 100_000
CONDUCTIVITY = "conductivity"


def axis_option(model: Model, name: str) -> Option:
    """Return the option that an axis of this name varies: the model's, or one of `Conduction`."""
    return model.options().get(name) or Conduction.option(name)


def axis_names(model: Model, quantity: str) -> list[str]:
    """List the options that can be varied. Of the lists, only those of degrees can."""
    options = {name: model.option(name) for name in model.active_options()}
    if quantity == CONDUCTIVITY:
        options = Conduction.options() | options
        if not (model.can_resist_along_body or type(model)().can_resist_along_body):
            del options["body"]
    return [
        name
        for name, option in options.items()
        if isinstance(option, WholeList) or not isinstance(option, RealList | Document)
    ]


def axis_values(option: Option, values: str | Iterable[Any]) -> tuple[Any, ...]:
    """Check an axis's values and drop repeats.

    Text may be a list ``2,5,11``, or a range ``1:100:20`` (start, end, count) or ``1:100:20:log``.
    A value that is itself a list of degrees has slashes, as in ``2/3,2/4``.
    """
    if isinstance(values, str) and ":" in values:
        checked = [option.check(value) for value in _range(option, values)]
    elif isinstance(values, str):
        items = [item for item in re.split(r"[,;\s]+", values) if item]
        if isinstance(option, WholeList):
            items = [item.replace("/", ",") for item in items]
        elif isinstance(option, Flag):
            items = [{"no": "false", "yes": "true"}.get(item.lower(), item) for item in items]
        checked = [option.parse(item) for item in items]
    elif isinstance(values, Iterable):
        checked = [option.check(value) for value in islice(values, MAX_POINTS + 1)]
    else:
        checked = [option.check(values)]
    if not checked:
        raise InputError(f"there are no values for {option.name.replace('_', ' ')}")
    check_points(len(checked))
    return tuple(dict.fromkeys(checked))


def axis_text(option: Option, values: Iterable[Any]) -> str:
    """Write values as the list that `axis_values` reads."""
    texts = map(option.to_text, values)
    return ",".join(t.replace(",", "/") if isinstance(option, WholeList) else t for t in texts)


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"the scan has {count:,} points or more; the limit is {MAX_POINTS:,}")


def _range(option: Option, text: str) -> list[float]:
    match = re.fullmatch(r"([^:]+):([^:]+):\s*(\d{1,18})\s*(?::\s*(lin|log))?", text.strip())
    if not match or not isinstance(option, Real):
        raise InputError(
            f"a range must be START:END:COUNT or START:END:COUNT:log, not {quoted(text)}"
        )
    start, end = (float(np.ravel(option.parse(part))[0]) for part in match.group(1, 2))
    check_points(count := int(match[3]))
    if match[4] == "log" and min(start, end) <= 0:
        raise InputError(f"a logarithmic range must stay above 0, not {quoted(text)}")
    values = (np.geomspace if match[4] == "log" else np.linspace)(start, end, count)
    whole = isinstance(option, Whole | WholeList)
    if whole or count < 2:
        return [round(value) if whole else float(value) for value in values]
    # Inner values keep the digits that place them to a thousandth of a step.
    steps = np.maximum(np.abs(np.gradient(values)), 1e-12)
    inner = [
        round(float(v), 3 - int(np.floor(np.log10(s)))) for v, s in zip(values, steps, strict=True)
    ]
    return [start, *inner[1:-1], end]
