"""The clusters of one frame at one distance: its picture, its sizes and its download."""

from decimal import ROUND_CEILING, Context
from functools import partial
from typing import Any

from percolab import FrameClusters, InputError, Snapshot, Unit, Wrapping
from percolab.options import Options, Real, Whole
from percolab_dashboard import text
from percolab_dashboard.controls.download import DownloadButton
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page
from percolab_dashboard.pages.snapshot.source import Source
from percolab_dashboard.pictures.picture import MOST_DRAWN, Drawn, Picture
from percolab_dashboard.plots.snapshots import sizes_figure
from percolab_dashboard.text import Text

_BEYOND = 0.3  # how far the picture's slider goes past its opening, in distances between centres
_MOST_CONTACTS = 300_000
_TOUCHES_NOTHING = 1e-30  # the smallest distance between centres


class _Chosen(Options):
    distance = Real(None, (-1e30, 1e30), doc="Or gap; if empty, where the clusters wrap")
    frame = Whole(None, (1, 10**9), doc="For the clusters; the last if empty")


class OneFrame:
    """After `draw`, `distance` is that of the controls, and `clusters` those shown, if any."""

    def __init__(self, page: Page, link: Link) -> None:
        self.form = Form(_Chosen(), link, page.changed)
        self.picture = Picture("One frame", 330, page.changed, on_move=self._move)
        self.picture.view.is_random = False
        self.sizes, self._about = page.chart("Cluster sizes"), Text()
        download = DownloadButton(
            page.saves,
            "Each particle's cluster (CSV)",
            "percolab-clusters.csv",
            lambda: self.clusters.to_csv() if self.clusters else None,
        )
        self.beside_sizes = [download, self._about]
        self.clusters: FrameClusters | None = None
        self.distance: float | None = None
        self._unit = Snapshot.unit

    def draw(
        self, source: Source, snapshot: Snapshot | None, wrapping: Wrapping | None, unit: Unit
    ) -> None:
        self._unit, self.clusters, drawn = unit, None, None
        if snapshot and wrapping:
            self.clusters, drawn = self._find(source, snapshot, wrapping)
        subject = hash(source.key), source.account, self.form.state.frame
        self.picture.show(drawn, unit, subject, self.distance)
        self.sizes.show(sizes_figure, self.clusters, subject=source.key)
        if (clusters := self.clusters) is None:
            self._about.write()
            return
        self._about.write(
            text.heading(f"Frame {clusters.frame} at {unit.symbol} = {clusters.distance:g}"),
            text.paragraph(text.sentence(clusters.summary), "clusters"),
        )

    def _find(
        self, source: Source, snapshot: Snapshot, wrapping: Wrapping
    ) -> tuple[FrameClusters | None, Drawn | None]:
        frame, by_surfaces = self.form.state.frame, snapshot.unit != Snapshot.unit
        shown = next((f for f in reversed(wrapping.frames) if frame in (None, f.frame)), None)
        wraps = [at for at in (shown.wraps_at if shown else ()) if at or (at == 0 and by_surfaces)]
        known = [at for at in (wrapping.value, min(wraps, default=None)) if at is not None]
        opening = _rounded_up(max(known), 5) if known else None
        if opening == 0 and not by_surfaces:
            opening = None
        typed = self.form.state.distance
        self.distance = distance = opening if typed is None else typed
        if distance is None:
            return None, Drawn(note="Enter a distance to see the clusters.")
        clusters = source.want(
            "clusters", (distance, frame), lambda **_: snapshot.clusters(distance, frame)
        )
        if clusters.error or shown is None:
            return None, Drawn(note="There is no picture.")
        if shown.particles > MOST_DRAWN:
            note = f"A frame of more than {MOST_DRAWN:,} particles is not drawn."
            return clusters.result, Drawn(note=note)
        # The slider keeps its range, and the picture its sample, while the distance lies within it.
        top = distance
        if opening is not None:
            measures = source.measures(snapshot)
            if by_surfaces and measures is None:
                return clusters.result, None
            apart = abs(opening + measures.diameter) if measures else opening
            top = max(_rounded_up(opening + _BEYOND * apart, 3), distance)
        picture = source.want("picture", (top, frame), partial(_draw, snapshot, frame, top))
        return clusters.result, picture.result

    def _move(self, distance: float) -> None:
        """Between centres, the slider's left end stands for a distance at which nothing touches."""
        lowest = _TOUCHES_NOTHING if self._unit == Snapshot.unit else -float("inf")
        self.form.set(distance=max(float(f"{distance:.4g}"), lowest))


def _rounded_up(value: float, digits: int) -> float:
    """A crystal percolates from its spacing on, and not a rounding error below it."""
    return float(Context(prec=digits, rounding=ROUND_CEILING).create_decimal(value))


def _draw(snapshot: Snapshot, frame: int | None, top: float, **_: Any) -> Drawn:
    try:
        sample = snapshot.sample(top, frame)
    except InputError as error:
        return Drawn(note=text.sentence(str(error)))
    if len(sample.contacts) > _MOST_CONTACTS:
        return Drawn(note=f"A frame of more than {_MOST_CONTACTS:,} contacts is not drawn.")
    return Drawn(sample)
