"""A live chart: a title, buttons that save it, and a `DynamicMap` that streams its figure."""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeVarTuple

import holoviews as hv
import pandas as pd
import panel as pn
from bokeh.models import Plot
from holoviews.plotting.bokeh import ElementPlot

from percolab_dashboard import turns
from percolab_dashboard.plots.elements import Range
from percolab_dashboard.plots.refill import look_of, refill
from percolab_dashboard.plots.saving import Heading
from percolab_dashboard.plots.screen import Screen, screen_options

Arguments = TypeVarTuple("Arguments")  # of a function that makes a figure


@dataclass(frozen=True)
class _Source:
    make: Callable[..., hv.Overlay]
    arguments: tuple[object, ...]

    def is_like(self, other: "_Source") -> bool:
        alike = self.make is other.make and len(self.arguments) == len(other.arguments)
        return alike and all(map(_same, self.arguments, other.arguments))


_recent: deque[tuple[_Source, hv.Overlay]] = deque(maxlen=16)


def _figure_of(source: _Source) -> hv.Overlay:
    """Visitors who follow one link get one figure."""
    with turns.drawing:
        for known, figure in _recent:
            if source.is_like(known):
                return figure
        figure = source.make(*source.arguments)
        _recent.appendleft((source, figure))
        return figure


class Chart:
    """It is drawn once it has been `seen`: visitors draw one at a time. A page may let the
    sampling that serves this chart alone wait for that too.

    `height` fits a window 720 pixels high; a chart that may `grow` takes its share of a taller one.
    """

    def __init__(self, heading: Heading, screen: Screen, height: int, grow: bool) -> None:
        self.table: pd.DataFrame | None = None  # for the CSV, in place of the figure's points
        self.outdated = False  # its figure is for the values before, and about to be replaced
        self.on_layout: list[Callable[[Plot], None]] = []  # called with each new Bokeh plot
        self._screen, self._size = screen, (height, grow)
        self._source: _Source | None = None
        self._figure: hv.Overlay | None = None
        self._subject: Hashable = None
        heading.chart = self
        self._pane = pn.pane.HoloViews(
            backend="bokeh", sizing_mode="stretch_width", linked_axes=False, margin=(0, 6)
        )
        self.view = pn.Column(
            heading.view,
            self._pane,
            sizing_mode="stretch_width",
            min_height=height + 30,
            css_classes=["chart", heading.name],
        )
        self.put_away()

    def put_away(self) -> None:
        """Until it is in view again."""
        self.seen = False
        self._drawn: hv.Overlay | None = None
        self._drawn_subject: Hashable = None
        self._layout: Hashable = None
        self._pipe: hv.streams.Pipe | None = None
        self._look: Hashable = None
        self._is_refilled = False
        self._plot: ElementPlot | None = None
        self._pane.object = None

    @property
    def figure(self) -> hv.Overlay | None:
        if self._figure is None and self._source:
            self._figure = _figure_of(self._source)
        return self._figure

    def show(
        self,
        make: Callable[[*Arguments], hv.Overlay],
        *arguments: *Arguments,
        subject: Hashable = None,
    ) -> None:
        """Show ``make(*arguments)``, unless that is shown already.

        A zoom survives as long as the axes and the `subject` stay the same.
        """
        source = _Source(make, arguments)
        if not (self._source and source.is_like(self._source)):
            self._source, self._figure = source, None
        self._subject = subject
        if self.seen and self.figure is not self._drawn:
            with turns.drawing:
                self._draw(self.figure)

    def _draw(self, figure: hv.Overlay) -> None:
        first, *others = figure
        axes = first.opts.get("plot", backend="bokeh").kwargs
        subject = self._subject, axes.get("xlabel"), axes.get("ylabel")
        keeps_zoom = subject == self._drawn_subject and self.zoom() is not None
        self._drawn, self._drawn_subject = figure, subject

        look_before, self._look = self._look, look_of(figure)
        if self._plot is not None and self._look is not None and self._look == look_before:
            self._is_refilled = True
            refill(self._plot, figure, with_ranges=not keeps_zoom)
            return

        self._is_refilled = False
        first = first.options(backend="bokeh", framewise=not keeps_zoom)
        options = screen_options(self._screen, *self._size, self._note_plot)
        frame = hv.Overlay([first, *others]).opts(backend="bokeh", **options)
        # HoloViews fixes the kind of each axis when it first draws.
        layout = axes.get("logx"), axes.get("logy"), not axes.get("xticks"), _cells(first)
        if self._pipe is not None and layout == self._layout:
            self._pipe.send(frame)
        else:
            self._plot = None
            self._layout, self._pipe = layout, hv.streams.Pipe(data=frame)
            self._pane.object = hv.DynamicMap(lambda data: data, streams=[self._pipe])

    def _note_plot(self, plot: ElementPlot) -> None:
        if self._is_refilled:  # Panel has drawn the pane anew, from the last frame that was sent
            refill(plot, self._drawn, with_ranges=True)
        if plot is not self._plot:
            self._plot = plot
            for callback in self.on_layout:
                callback(plot.state)

    def zoom(self) -> tuple[Range, Range] | None:
        """The ranges of x and y in view, if the user has zoomed or panned."""
        if self._plot is None or not hasattr(self._plot.state.x_range, "reset_start"):
            return None
        x, y = self._plot.state.x_range, self._plot.state.y_range
        if all((r.start, r.end) == (r.reset_start, r.reset_end) for r in (x, y)):
            return None
        return (x.start, x.end), (y.start, y.end)

    def come_into_view(self) -> None:
        self.seen = True
        self._screen.changed()


def _same(first: object, second: object) -> bool:
    if first is second:
        return True
    if isinstance(first, pd.DataFrame):
        return first.equals(second)
    return type(first) is type(second) and bool(first == second)


def _cells(layer: hv.Element) -> Hashable:
    if not isinstance(layer, hv.HeatMap):
        return None
    return tuple(tuple(layer.dimension_values(axis, expanded=False)) for axis in layer.kdims)
