"""Values to compare with. Nothing in the library computes from them."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from types import SimpleNamespace
from typing import TYPE_CHECKING

from percolab.models import (
    Cuboids,
    Ellipsoids,
    Lattice,
    LongRange,
    Model,
    Platelets,
    Rods,
    Spheres,
    Sticks,
)
from percolab.models.continuum.oriented import Slender

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Published:
    """A threshold from the literature.

    Attributes
    ----------
    value
        The threshold, in the model's first unit.
    uncertainty
        Its error in that unit, or None if the source gives none.
    source
        The citation.
    read_in
        Where the number comes from: "exact", the "original" paper, its "abstract", or "quoted" at
        second hand. A remark may follow.
    """

    value: float
    uncertainty: float | None
    source: str
    read_in: str


@cache
def _table(name: str) -> "pd.DataFrame":
    import pandas as pd

    with files("percolab").joinpath("data", name).open(encoding="utf-8") as file:
        return pd.read_csv(file)


@cache
def _rows_by(name: str, *columns: str) -> dict[tuple[object, ...], SimpleNamespace]:
    """Index a shipped table by these columns. Of rows with equal keys, the first is kept."""
    with files("percolab").joinpath("data", name).open(encoding="utf-8") as file:
        rows = reversed(list(csv.DictReader(file)))
    return {tuple(row[column] for column in columns): SimpleNamespace(**row) for row in rows}


def published_table() -> "pd.DataFrame":
    """Return every published threshold that percolab ships.

    Returns
    -------
    pandas.DataFrame
        The columns are model, parameters, unit, value, uncertainty, source and read_in. Each
        value is in the unit that its row names.
    """
    return _table("published.csv").copy()


def simulated_rods() -> "pd.DataFrame":
    """Return the shipped thresholds of penetrable rods, which `Rods.simulate` computed.

    Returns
    -------
    pandas.DataFrame
        The columns are aspect_ratio, value and stderr (both in ρd³), kind and largest_box.
    """
    return _table("rods.csv").copy()


def published(model: Model) -> Published | None:
    """Look up the published threshold of a model.

    Parameters
    ----------
    model
        The system. One that is equivalent to a published system gets its threshold: aligned
        ellipsoids, for instance, have the η of spheres.

    Returns
    -------
    Published or None
        The threshold in the model's first unit, or None if none is shipped for these options.
    """
    if not (key := _key(model)):
        return None
    if row := _rows_by("published.csv", "model", "parameters").get(key):
        unit = model.units.get("eta" if key[0] == "platelets" else row.unit, model.unit)
        value = float(unit.to_density(float(row.value)))
        uncertainty = float(row.uncertainty) / float(unit.slope(value)) if row.uncertainty else None
        return Published(value, uncertainty, row.source, row.read_in)
    return None


def _key(model: Model) -> tuple[str, str] | None:
    """Return the columns `model` and `parameters` under which published.csv would list a model."""
    mixed = isinstance(model, Slender) and (model.length_spread or model.lengths)
    if getattr(model, "core", 0):
        return None
    match model:
        case Spheres() if model._identical():
            return model.key, f"D={model.dimension}"
        case Rods() if model.aspect_ratio == 1:
            return Spheres.key, "D=3"
        case Sticks() if not mixed and not model.nematic_order:
            return model.key, "D=2"
        case Platelets() if not model.nematic_order:
            return model.key, "zero thickness"
        case Ellipsoids() if model.aligned or len(set(model.axes)) == 1:
            return Spheres.key, f"D={len(model.axes)}"
        case Cuboids() if model.aligned or len(set(model.edges)) == 1:
            bodies = "squares" if len(model.edges) == 2 else "cubes"
            return model.key, f"{bodies}, {'aligned' if model.aligned else 'rotated'}"
        case Lattice(site_probability=1, bond_probability=1) if not (model.cell or model.crystal):
            return model.key, f"{'directed ' if model.directed else ''}{model.name} {model.occupy}"
        case LongRange():
            return model.key, f"sigma={model.sigma:.7g}"
    return None


def in_paper(model: Model, quantity: str, mode: str, order: int) -> tuple[float, str] | None:
    """Look up a number for 3D spheres as printed in the paper on which percolab is based.

    Parameters
    ----------
    model
        The system. Only equal, penetrable spheres in three dimensions have such numbers.
    quantity
        "root", "crossing" or "virial".
    mode
        "origin" or "half-space"; empty for "virial".
    order
        The order; for a crossing, the lower of its two successive orders.

    Returns
    -------
    tuple of (float, str), or None
        The paper's value in ρd³, and the reason why percolab's differs, if it does. None if the
        paper has no such number.
    """
    if not isinstance(model, Spheres) or _key(model) != (Spheres.key, "D=3"):
        return None
    if model.layers != "ball" and order > 2:
        return None
    row = _rows_by("paper.csv", "quantity", "mode", "order").get((quantity, mode, str(order)))
    return (float(row.value), row.difference) if row else None
