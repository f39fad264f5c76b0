"""The user's own configurations of particles."""

from functools import partial

import panel as pn

from percolab import Snapshot, Spheres
from percolab.options import HALF_SPACE, Choice, Layers, WholeList
from percolab_dashboard import text
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.link import Link
from percolab_dashboard.pages.activity_table import roots_table
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pages.snapshot.beside_theory import BesideTheory
from percolab_dashboard.pages.snapshot.one_frame import OneFrame
from percolab_dashboard.pages.snapshot.over_frames import OverFrames
from percolab_dashboard.pages.snapshot.source import Source
from percolab_dashboard.plots.snapshots import distance_figure, frames_figure
from percolab_dashboard.text import Text

_SHARES = (1.4, 1)  # of the width, for a chart and what stands beside it
_ORDERS = Layers.param.orders


class _Curves(Layers):
    orders = WholeList(
        _ORDERS.default, (1, Snapshot.max_order), _ORDERS.most, as_set=True, label=_ORDERS.label
    )
    layers = Choice(Spheres.param.layers.choices, doc=Spheres.param.layers.doc)


class SnapshotPage(Page):
    key, title = "snapshot", "Snapshot"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self._frames = self.chart("Wrapping by frame", 385, grow=True)
        self._one = OneFrame(self, link)
        self._source = Source(self, link, self._one.form.set)
        self.curves = Form(_Curves(mode=HALF_SPACE), link, self.changed)
        self.controls += [self._one.form, self.curves]
        self._theory, self._over_frames = BesideTheory(self, _SHARES), OverFrames(self, _SHARES)
        self._activity, self._roots = self.chart("Surface activity", 340), Text()
        self._unit = Snapshot.unit
        return [
            side_by_side(self._frames.view, self._one.picture.view, shares=_SHARES),
            side_by_side(self._one.sizes.view, self._one.beside_sizes, shares=_SHARES),
            self._theory.view,
            self._over_frames.view,
            side_by_side(self._activity.view, self._roots, shares=_SHARES),
        ]

    def draw(self) -> None:
        source, loading = self._source, self._source.load()
        snapshot, wrapping = loading.result, None
        if snapshot:
            wrapping = source.want("wrapping", (), snapshot.threshold).result
            self._unit = snapshot.unit
        self.answer.write(text.headline("Threshold", wrapping, self._unit, source.account))
        if loading.error:
            self.answer.write(text.paragraph(f"“{source.name}” gives no result.", "lead"))
        self._frames.show(frames_figure, wrapping, self._unit, subject=source.key)

        finished = wrapping if wrapping and wrapping.converged else None
        self._one.draw(source, snapshot, finished, self._unit)
        clusters = self._one.clusters
        self._over_frames.draw(source, snapshot, clusters.distance if clusters else None)
        self._theory.draw(source, snapshot, finished is not None)
        self._draw_activity(snapshot if finished else None)

    def lacks_points(self) -> bool:
        """Frames come one by one, and the clusters only after the last. The model only sharpens."""
        names = {job.key[0] for job in self.jobs.unfinished if isinstance(job.key, tuple)}
        if self._one.clusters is None:
            return bool(names)
        return not (names == {"theory"} and self._theory.is_plotted) and super().lacks_points()

    def settings(self) -> str:
        shown = ""
        if clusters := self._one.clusters:
            at = f"{self._unit.symbol} = {clusters.distance:g}"
            shown = f"; clusters of frame {clusters.frame} at {at}"
        return f"{super().settings()}; {self._source.account}{shown}"

    def _draw_activity(self, snapshot: Snapshot | None) -> None:
        state, result = self.curves.state, None
        if snapshot:
            asked = state.orders, state.mode, state.layers
            work = partial(snapshot.surface_activity, *asked)
            result = self._source.want("activity", asked, work).result
        self._activity.show(distance_figure, result, self._unit, subject=self._source.key)
        roots = result.roots if result else ()
        notes = {
            root.note for root in roots if root.value is not None or not (result and result.curves)
        }
        self._roots.write(
            *roots_table(None, state.mode, result, {}, self._unit),
            *(text.paragraph(text.sentence(note)) for note in sorted(notes)),
        )
