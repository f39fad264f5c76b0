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
    """A threshold from the literature, in the model's first unit.

    `read_in` says whether it is exact, was read in the original, or is quoted at second hand.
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
    """The first row for each set of values in these columns, as text."""
    with files("percolab").joinpath("data", name).open(encoding="utf-8") as file:
        rows = reversed(list(csv.DictReader(file)))
    return {tuple(row[column] for column in columns): SimpleNamespace(**row) for row in rows}


def published_table() -> "pd.DataFrame":
    """Every published threshold that percolab ships, with its unit and source."""
    return _table("published.csv").copy()


def simulated_rods() -> "pd.DataFrame":
    """percolab's own thresholds of rods in ρd³, by aspect ratio, made by `Rods.simulate`."""
    return _table("rods.csv").copy()


def published(model: Model) -> Published | None:
    """The published threshold of a model, if there is one for its parameters."""
    if not (key := _key(model)):
        return None
    if row := _rows_by("published.csv", "model", "parameters").get(key):
        unit = model.units.get("eta" if key[0] == "platelets" else row.unit, model.unit)
        value = float(unit.to_density(float(row.value)))
        uncertainty = float(row.uncertainty) / float(unit.slope(value)) if row.uncertainty else None
        return Published(value, uncertainty, row.source, row.read_in)
    return None


def _key(model: Model) -> tuple[str, str] | None:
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
        case Lattice() if not (model.cell or model.crystal):
            return model.key, f"{'directed ' if model.directed else ''}{model.name} {model.occupy}"
        case LongRange():
            return model.key, f"sigma={model.sigma:.7g}"
    return None


def in_paper(model: Model, quantity: str, mode: str, order: int) -> tuple[float, str] | None:
    """The paper's root, crossing (by its lower order) or virial root, and why ours differs."""
    if not isinstance(model, Spheres) or _key(model) != (Spheres.key, "D=3"):
        return None
    if model.layers != "ball" and order > 2:
        return None
    row = _rows_by("paper.csv", "quantity", "mode", "order").get((quantity, mode, str(order)))
    return (float(row.value), row.difference) if row else None
