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

# Names that flags, links and the columns of scans already use, and so no model's option may have.
_TAKEN = {
    *Layers.options(),
    *Settings.options(),
    *("model", "json", "plot", "help", "run", "words", "density", "sizes", "column", "weights"),
    *("page", "theme", "unit", "precision", "quantity", "vary", "out", "scheduler", "grid", "scan"),
    *("point", "order", "value", "stderr", "kind", "converged", "note", "error", "method"),
}


@cache
def available_models() -> Mapping[str, type[Model]]:
    """Return the built-in model classes, and those that other packages register.

    A package registers a model under the entry point "percolab.models". One that fails to load is
    left out, with a logged warning.

    Returns
    -------
    mapping
        The classes by their `key`, such as "spheres". It is read-only.
    """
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
    """Raise an error unless another package's class is a usable model with a key of its own."""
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
