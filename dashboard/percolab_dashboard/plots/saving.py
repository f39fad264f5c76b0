"""A chart's heading, with the buttons that save the chart as a figure or as a table."""

import asyncio
import base64
import re
from collections.abc import Callable
from functools import partial
from typing import Protocol

import holoviews as hv
import pandas as pd
import panel as pn
import param

import percolab
from percolab_dashboard.component import Component, source_of
from percolab_dashboard.plots.elements import Range, to_frame

_SUFFIXES = ["pdf", "svg", "png", "csv"]


class Shown(Protocol):
    """What a heading needs to know of its chart."""

    table: pd.DataFrame | None

    @property
    def figure(self) -> hv.Overlay | None: ...

    def zoom(self) -> tuple[Range, Range] | None: ...

    def come_into_view(self) -> None: ...


class HeadingView(Component):
    title = param.String()
    suffixes = param.List(_SUFFIXES)

    _esm = source_of("download.js", "plots/heading.js")
    _stylesheets = [source_of("widgets.css")]  # noqa: RUF012


class Heading:
    """`settings` gives the text that saved files record."""

    def __init__(self, title: str, settings: Callable[[], str]) -> None:
        self.name = "percolab-" + re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")
        self.chart: Shown | None = None
        self._settings = settings
        self.view = HeadingView(
            self._receive, title=title, sizing_mode="stretch_width", margin=(0, 10)
        )

    def _receive(self, message: dict[str, object]) -> None:
        assert self.chart
        if message.get("seen"):
            self.chart.come_into_view()
        elif message.get("save") in _SUFFIXES and self.chart.figure is not None:
            pn.state.execute(partial(self._save, self.chart, str(message["save"])))

    async def _save(self, chart: Shown, suffix: str) -> None:
        figure, settings = chart.figure, self._settings()
        if suffix == "csv":
            content = _as_csv(to_frame(figure) if chart.table is None else chart.table, settings)
        else:
            content = await asyncio.to_thread(_as_picture, figure, suffix, settings)
        self.view.send(
            {"name": f"{self.name}.{suffix}", "content": base64.b64encode(content).decode()}
        )


def _as_picture(figure: hv.Overlay, suffix: str, settings: str) -> bytes:
    from percolab_dashboard.plots.paper import render  # matplotlib takes a second to load

    return render(figure, suffix, settings)


def _as_csv(table: pd.DataFrame, settings: str) -> bytes:
    table = table.assign(settings=pd.Series([settings], table.index[:1]) if len(table) else "")
    if "percolab_version" not in table:
        table["percolab_version"] = percolab.__version__
    return table.to_csv(index=False).encode("utf-8-sig")
