"""Scans of a crystal that leave the cut-off to its default, which percolab 0.2 chose otherwise.

It took only the nearest neighbours of the first shell, and the default is now the whole shell.
Where the two differ, a scan's identity ends with a suffix that the files of 0.2 lack.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from percolab import InputError, Model

WHOLE_SHELL = "-shell"


def first_shells(model: Model, species: Iterable[str] | None) -> list[Any]:
    """Return the shells that give the default cut-off, one for each species that a scan tries."""
    found = []
    if getattr(model, "crystal", None) and getattr(model, "cutoff", 0) is None:
        models: list[Any] = [model.replace(species=each) for each in species or ()] or [model]
        for each in models:
            with suppress(InputError):  # such a point fails with any cut-off
                found += each.neighbour_shells()[:1]
    return found
