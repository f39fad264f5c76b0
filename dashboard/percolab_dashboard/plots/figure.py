"""What a plot shows, free of any plotting library."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from percolab.methods.curves import Array

# From the palettes of Okabe and Ito and of Paul Tol: distinct to colour-blind readers, and visible
# on both a light and a dark page.
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#1f83c6",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
PALETTE = (
    BLUE,
    ORANGE,
    GREEN,
    RED,
    PINK,
    SKY,
    "#999933",
    "#aa4499",
    "#44aa99",
    "#b07d62",
    "#8877dd",
)
GREY = "#8a8a8a"

MARKERS = {"exact": "star", "bound": "triangle", "estimate": "circle", "simulation": "square"}

_OWN_COLOR = (1, 2, 3, 4, 8, 16, 32, 64, 128, 256, 512)
_DASHES = ("dashed", "dotted", "dashdot")


def order_style(order: int) -> tuple[str, str]:
    """An order's colour and dash, the same on every page. Common orders are solid lines."""
    if order in _OWN_COLOR:
        return PALETTE[_OWN_COLOR.index(order)], "solid"
    return PALETTE[order % len(PALETTE)], _DASHES[order // len(PALETTE) % len(_DASHES)]


@dataclass(frozen=True)
class Series:
    """A line with its error band or, with a `marker`, points with their error bars."""

    label: str
    x: Any
    y: Any
    error: Any = 0.0
    x_error: Any = 0.0
    color: str = GREY
    dash: str = "solid"
    marker: str = ""
    hollow: bool = False
    legend: str | None = None  # its entry, if not the label; empty for none

    def columns(self) -> Array:
        """Rows of x, y and their two errors, for the points that exist."""
        parts = (
            np.atleast_1d(np.array(v, float)) for v in (self.x, self.y, self.x_error, self.error)
        )
        table = np.column_stack(np.broadcast_arrays(*parts))
        return np.nan_to_num(table[np.isfinite(table[:, :2]).all(axis=1)])


@dataclass(frozen=True)
class Guide:
    """A line across the whole plot, at `x` or at `y`."""

    label: str
    x: float | None = None
    y: float | None = None
    color: str = GREY
    dash: str = "dashed"


@dataclass(frozen=True)
class Figure:
    x_label: str
    y_label: str
    series: list[Series] = field(default_factory=list)
    guides: list[Guide] = field(default_factory=list)
    x_range: tuple[float, float] | None = None  # by default, around the data
    y_range: tuple[float, float] | None = None
    log_x: bool = False
    log_y: bool = False
    x_ticks: dict[float, str] | None = None  # for an axis of names or whole numbers

    def to_frame(self) -> pd.DataFrame:
        """Every point, under the axes' own names."""
        names = [self.x_label, self.y_label, f"{self.x_label} stderr", f"{self.y_label} stderr"]
        rows = [(series.label, *row) for series in self.series for row in series.columns().tolist()]
        return pd.DataFrame(rows, columns=["series", *names])


def padded(values: Iterable[float], log: bool) -> tuple[float, float]:
    """A range with a margin around the values."""
    shown = [math.log(v) if log else v for v in values if math.isfinite(v) and (v > 0 or not log)]
    low, high = (min(shown), max(shown)) if shown else (0.0, 1.0)
    flat = high - low <= 1e-9 * abs(high)  # equal but for rounding
    margin = 0.1 * (abs(high) if high and not log else 1.0) if flat else 0.06 * (high - low)
    low, high = low - margin, high + margin
    return (math.exp(low), math.exp(high)) if log else (low, high)
