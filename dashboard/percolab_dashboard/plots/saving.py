"""A chart's heading, with the buttons that save the chart as a figure or as a table."""

import re
from functools import partial
from typing import Protocol

import holoviews as hv
import pandas as pd
import panel as pn
import param

import percolab
from percolab.files import as_spreadsheet_text
from percolab_dashboard.component import Component, source_of
from percolab_dashboard.plots.elements import KIND, Range
from percolab_dashboard.plots.points import has_data, to_frame
from percolab_dashboard.saves import PageState, Request, Saves, Writer

_SUFFIXES = ["pdf", "svg", "png", "csv"]


class Shown(Protocol):
    """What a heading needs to know of its chart."""

    table: pd.DataFrame | None
    view: pn.Column

    @property
    def outdated(self) -> bool: ...

    @property
    def figure(self) -> hv.Overlay | None: ...

    def zoom(self) -> tuple[Range, Range] | None: ...

    def come_into_view(self) -> None: ...


class HeadingView(Component):
    title = param.String()
    suffixes = param.List(_SUFFIXES)

    _esm = source_of("download.js", "controls/saver.js", "plots/heading.js")
    _stylesheets = [source_of("widgets.css", "controls/saver.css")]  # noqa: RUF012


class Heading:
    def __init__(self, title: str, saves: Saves) -> None:
        self.name = "percolab-" + re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")
        self.chart: Shown | None = None
        self._saves = saves
        self.view = HeadingView(
            self._receive, title=title, sizing_mode="stretch_width", margin=(0, 10)
        )

    def _receive(self, message: dict[str, object]) -> None:
        assert self.chart
        if message.get("seen"):
            self.chart.come_into_view()
        elif (suffix := str(message.get("save"))) not in _SUFFIXES:
            self._saves.ask(None)
        else:
            prepare = partial(_prepare, self.chart, suffix)
            self._saves.ask(Request(self.view, suffix, f"{self.name}.{suffix}", prepare))


def _prepare(chart: Shown, suffix: str, page: PageState, has_waited: bool) -> Writer | None:
    figure = chart.figure
    if page.lacks_curves or (page.lacks_points and not has_waited) or chart.outdated:
        return None
    if figure is None or not has_data(figure) or not chart.view.visible:
        return None
    settings = page.settings + ("; saved while sampling went on" if page.busy else "")
    if suffix == "csv":
        return partial(_as_csv, to_frame(figure) if chart.table is None else chart.table, settings)
    return partial(_as_picture, figure, suffix, settings, chart.zoom())


def _as_picture(
    figure: hv.Overlay, suffix: str, settings: str, zoom: tuple[Range, Range] | None
) -> bytes:
    from percolab_dashboard.plots.paper import render  # matplotlib takes a second to load

    return render(figure, suffix, settings, zoom)


def _as_csv(table: pd.DataFrame, settings: str) -> bytes:
    table = table.assign(settings=pd.Series([settings], table.index[:1]))
    if "percolab_version" not in table:  # a scan's own table has it, and its own order
        table["percolab_version"] = percolab.__version__
        table[KIND] = table.pop(KIND)  # last, so that scripts find the others in their places
    for name in table.select_dtypes(exclude="number"):
        table[name] = table[name].map(as_spreadsheet_text)
    return table.rename(columns=as_spreadsheet_text).to_csv(index=False).encode("utf-8-sig")
