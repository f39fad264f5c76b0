"""The models that the command, scans and the dashboard offer: ours, and those of other packages."""

import logging
import re
from collections.abc import Mapping
from functools import cache
from importlib.metadata import entry_points
from types import MappingProxyType

from percolab.errors import quoted
from percolab.models import BUILT_IN, Model
from percolab.options import Layers, Settings

ENTRY_POINTS = "percolab.models"

# Flags, parameters of links and columns of scans, beside which a model's options must stand.
_TAKEN = {
    *Layers.options(),
    *Settings.options(),
    *("model", "json", "plot", "help", "run", "words", "density", "sizes", "column", "weights"),
    *("page", "theme", "unit", "precision", "quantity", "vary", "out", "scheduler", "grid", "scan"),
    *("point", "order", "value", "stderr", "kind", "converged", "note", "error", "method"),
}


@cache
def available_models() -> Mapping[str, type[Model]]:
    """The model classes by their `key`. A package that does not load is named and left out."""
    models = {model.key: model for model in BUILT_IN}
    for entry in sorted(entry_points(group=ENTRY_POINTS), key=lambda entry: entry.name):
        try:
            model = entry.load()
            _check(model, models)
            models[model.key] = model
        except Exception as error:  # another package's fault must not stop ours
            cause = quoted(error, 200)
            logging.getLogger("percolab").warning("left out the model %s: %s", entry.value, cause)
    return MappingProxyType(models)


def _check(model: object, known: Mapping[str, type[Model]]) -> None:
    if not (isinstance(model, type) and issubclass(model, Model)):
        raise TypeError("it does not derive from percolab.Model")
    for name in ("key", "title", "caption"):
        if not isinstance(getattr(model, name, None), str):
            raise TypeError(f"it has no {name}")
    if not re.fullmatch(r"[a-z][a-z0-9-]*", model.key) or model.key in known:
        raise ValueError(f"its key {model.key!r} is taken, or is not in lower case with hyphens")
    if taken := sorted(_TAKEN & set(model.options())):
        raise ValueError(f"its option {taken[0]!r} has a name that percolab uses itself")
    model()
