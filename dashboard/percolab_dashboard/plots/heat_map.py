"""A live heat map of a scan over two options."""

from collections.abc import Sequence

import holoviews as hv
import pandas as pd
from bokeh.models import CustomJSTickFormatter

from percolab.results import with_error
from percolab_dashboard.plots.frame import PLAIN_TICKS, Frame, name_ticks

_MOST_TICKS = 10


class HeatMap(Frame):
    """Cells are equally wide, however their values are spaced."""

    def __init__(self, title: str, height: int) -> None:
        super().__init__(title, height, grow=True)
        self._rows = pd.DataFrame()
        self._axes: object = None

    def show(self, rows: pd.DataFrame, axes: dict[str, list[str]], labels: Sequence[str]) -> None:
        """`axes` has the tick labels, and `labels` name x, y and the value."""
        (_, xs), (_, ys) = axes.items()
        if self.plot is None:
            cells = hv.Rectangles(
                [(0, 0, 1, 1, 1.0, ""), (1, 1, 2, 2, 2.0, "")], vdims=["value", "text"]
            )
            style = {"color": "value", "cmap": "viridis", "line_alpha": 0, "colorbar": True}
            self._lay_out(cells, hover_tooltips="@text", show_grid=False, logz=True, **style)
        plot, bar = self.plot, self.plot.right[0]
        if self._axes != (axes, labels):
            self._axes = axes, labels
            plain = CustomJSTickFormatter(code=PLAIN_TICKS)
            bar.update(title=labels[2], formatter=plain)
            for axis, span, ticks, label in zip(
                (plot.xaxis[0], plot.yaxis[0]),
                (plot.x_range, plot.y_range),
                (xs, ys),
                labels,
                strict=False,
            ):
                places = range(0, len(ticks), -(-len(ticks) // _MOST_TICKS))
                name_ticks(axis, {place: ticks[place] for place in places}, ticks is xs)
                axis.axis_label = label
                span.update(
                    start=-0.5, end=len(ticks) - 0.5, reset_start=-0.5, reset_end=len(ticks) - 0.5
                )

        self._rows = rows
        rows = rows[rows.value > 0]
        x, y = divmod(rows.point.to_numpy(int), len(ys))
        texts = [
            f"{labels[0]} = {xs[i]}, {labels[1]} = {ys[j]}: {with_error(value, error)}"
            for i, j, value, error in zip(x, y, rows.value, rows.stderr, strict=True)
        ]
        edges = {"left": x - 0.5, "right": x + 0.5, "bottom": y - 0.5, "top": y + 0.5}
        columns = {
            name: values.tolist() for name, values in (edges | {"color": rows.value}).items()
        }
        plot.renderers[0].data_source.data = columns | {"text": texts}
        if len(rows):
            bar.color_mapper.update(low=0.999 * rows.value.min(), high=1.001 * rows.value.max())
        self._present()

    def _table(self) -> pd.DataFrame:
        return self._rows
