"""What a figure holds, as a table."""

import re

import holoviews as hv
import numpy as np
import pandas as pd

from percolab_dashboard.plots.elements import ERROR, GUIDE, KIND, SERIES, error_of, title_of

_KINDS = {
    "published": r"\bpublished\b",
    "measured": r"\bmeasure(d|ments?)\b",
    "exact": r"\bexact\b",
    "bound": r"\bbound\b",
    "estimate": r"\bestimate\b",
    "simulation": r"\bsimulat(ed|ion)\b",
}


def has_data(figure: hv.Overlay) -> bool:
    """Lines of reference alone do not count."""
    return any(
        np.isfinite(layer.dimension_values(layer.vdims[0])).any()
        for layer in figure
        if type(layer) in (hv.Curve, hv.Scatter, hv.HeatMap)
    )


def to_frame(figure: hv.Overlay) -> pd.DataFrame:
    """Every point of a figure's curves and markers, under the titles of its axes.

    A line of reference that has a label is one row, with the other coordinate empty.
    """
    x, y = figure.get(0).dimensions()[:2]
    titles = [title_of(x), title_of(y), f"{title_of(x)} stderr", f"{title_of(y)} stderr"]
    rows: list[tuple[object, ...]] = []
    rules: list[tuple[object, ...]] = []
    for layer in figure:
        if type(layer) in (hv.Curve, hv.Scatter):
            columns = layer.columns()
            names = columns.get(SERIES, [layer.label] * len(layer))
            numbers = [
                columns.get(axis.name, np.zeros(len(layer)))
                for axis in (x, y, error_of(x), error_of(y))
            ]
            rows += zip(names, *numbers, [_kind_of(layer)] * len(layer), strict=True)
        elif isinstance(layer, hv.VLines | hv.HLines) and layer.label and layer.group != GUIDE:
            cells = np.full((2, 2), np.nan)
            place = layer.dimension_values(0)[0], _constants(layer).get(ERROR, np.nan)
            cells[:, int(isinstance(layer, hv.HLines))] = place
            rules.append((layer.label, *cells.flat, _kind_of(layer)))
    return pd.DataFrame(rows + rules, columns=[SERIES, *titles, KIND])


def _constants(layer: hv.Element) -> dict[str, object]:
    return {name.name: value for name, value in layer.cdims.items()}


def _kind_of(layer: hv.Element) -> object:
    """The kind that it was given, or else the one that its label names."""
    named = (kind for kind, word in _KINDS.items() if re.search(word, layer.label))
    return _constants(layer).get(KIND) or next(named, "")
