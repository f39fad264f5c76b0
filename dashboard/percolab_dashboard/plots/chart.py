"""A live chart: a title, buttons that save it, and a `DynamicMap` that streams its figure."""

import asyncio
import io
import re
from collections.abc import Callable, Hashable
from functools import partial

import holoviews as hv
import pandas as pd
import panel as pn
import panel_material_ui as pmui
from bokeh.models import Plot

import percolab
from percolab_dashboard.plots.elements import to_frame
from percolab_dashboard.plots.screen import screen_options
from percolab_dashboard.text import Text, heading

_BUTTON = {
    "variant": "text",
    "size": "small",
    "margin": 0,
    "width": 44,
    "sx": {"minWidth": 0, "& .MuiButton-startIcon": {"display": "none"}},
}


class Chart:
    """`settings` gives the text that saved files record. `height` fits a window 720 pixels high;
    a chart that may `grow` takes its share of a taller one."""

    def __init__(
        self, title: str, settings: Callable[[], str], height: int = 280, grow: bool = False
    ) -> None:
        self.figure: hv.Overlay | None = None
        self.table: pd.DataFrame | None = None  # for the CSV, in place of the figure's points
        self.on_layout: list[Callable[[Plot], None]] = []  # called with each new Bokeh plot
        self._settings, self._size = settings, (height, grow)
        self._source: tuple[object, ...] = ()
        self._subject: Hashable = None
        self._layout: Hashable = None
        self._pipe: hv.streams.Pipe | None = None
        self._plot: Plot | None = None

        name = "percolab-" + re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")
        saves = {suffix: partial(self._as_picture, suffix) for suffix in ("pdf", "svg", "png")}
        buttons = [
            pmui.FileDownload(
                callback=save, filename=f"{name}.{suffix}", label=suffix.upper(), **_BUTTON
            )
            for suffix, save in (saves | {"csv": self._as_csv}).items()
        ]
        self._pane = pn.pane.HoloViews(
            backend="bokeh", sizing_mode="stretch_width", linked_axes=False, margin=(0, 6)
        )
        self.view = pn.Column(
            pn.Row(Text(heading(title), margin=(0, 10)), *buttons, sizing_mode="stretch_width"),
            self._pane,
            sizing_mode="stretch_width",
            css_classes=["chart", name],
        )

    def show(
        self, make: Callable[..., hv.Overlay], *arguments: object, subject: Hashable = None
    ) -> None:
        """Show ``make(*arguments)``, unless that is shown already.

        A zoom survives as long as the axes and the `subject` stay the same.
        """
        source = (make, *arguments)
        if len(source) == len(self._source) and all(map(_same, source, self._source)):
            return
        self.figure, self._source = make(*arguments), source
        axes = self.figure.get(0).opts.get("plot", backend="bokeh").kwargs
        subject = subject, axes.get("xlabel"), axes.get("ylabel")
        keeps_zoom = subject == self._subject and self._is_zoomed()
        self._subject = subject

        frame = self.figure.clone().opts(
            backend="bokeh", **screen_options(*self._size, self._note_plot)
        )
        frame.get(0).opts(backend="bokeh", framewise=not keeps_zoom)
        # HoloViews fixes the kind of each axis when it first draws.
        layout = axes.get("logx"), axes.get("logy"), not axes.get("xticks"), _factors(self.figure)
        if self._pipe is not None and layout == self._layout:
            self._pipe.send(frame)
        else:
            self._layout, self._pipe = layout, hv.streams.Pipe(data=frame)
            self._pane.object = hv.DynamicMap(lambda data: data, streams=[self._pipe])

    def _note_plot(self, plot: Plot) -> None:
        if plot is not self._plot:
            self._plot = plot
            for callback in self.on_layout:
                callback(plot)

    def _is_zoomed(self) -> bool:
        if self._plot is None:
            return False
        ranges = [r for r in (self._plot.x_range, self._plot.y_range) if hasattr(r, "reset_start")]
        return any((r.start, r.end) != (r.reset_start, r.reset_end) for r in ranges)

    async def _as_picture(self, suffix: str) -> io.BytesIO:
        """In a thread: every visitor shares the server's loop."""
        figure, settings = self.figure, self._settings()

        def draw() -> bytes:
            from percolab_dashboard.plots.paper import render  # matplotlib takes a second to load

            return render(figure, suffix, settings) if figure is not None else b""

        return io.BytesIO(await asyncio.to_thread(draw))

    def _as_csv(self) -> io.BytesIO:
        if self.figure is None:
            return io.BytesIO()
        table = to_frame(self.figure) if self.table is None else self.table
        first_row = pd.Series([self._settings()], table.index[:1]) if len(table) else ""
        table = table.assign(settings=first_row)
        if "percolab_version" not in table:
            table["percolab_version"] = percolab.__version__
        return io.BytesIO(table.to_csv(index=False).encode("utf-8-sig"))


def _same(first: object, second: object) -> bool:
    if first is second:
        return True
    if isinstance(first, pd.DataFrame):
        return first.equals(second)
    return type(first) is type(second) and bool(first == second)


def _factors(figure: hv.Overlay) -> Hashable:
    """The cells of a heat map."""
    layer = figure.get(0)
    if not isinstance(layer, hv.HeatMap):
        return None
    return tuple(tuple(layer.dimension_values(axis, expanded=False)) for axis in layer.kdims)
