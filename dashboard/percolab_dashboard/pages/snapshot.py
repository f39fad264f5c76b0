"""The user's own configurations of particles."""

import re
from collections.abc import Callable
from decimal import ROUND_CEILING, Context
from functools import partial
from typing import Any, TypeVar

import panel as pn

from percolab import FrameClusters, InputError, Snapshot, Spheres, SurfaceActivity, Wrapping
from percolab.options import HALF_SPACE, Choice, Layers, Options, Real, RealList, Whole
from percolab_dashboard import text
from percolab_dashboard.controls.download import DownloadButton
from percolab_dashboard.controls.fields import Line
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.jobs import Job
from percolab_dashboard.link import Link
from percolab_dashboard.pages.activity_table import roots_table
from percolab_dashboard.pages.own_file import OwnFile
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pictures.picture import MOST_DRAWN, Drawn, Picture
from percolab_dashboard.plots.snapshots import distance_figure, frames_figure, sizes_figure
from percolab_dashboard.text import Text

T = TypeVar("T")

_MAX_UPLOAD = 100_000_000
_EXAMPLES = {
    "hard-spheres": (Spheres(core=0.9), 0.74),
    "hard-disks": (Spheres(dimension=2, core=0.6), 1.25),
}
_EXAMPLE_FRAMES, _EXAMPLE_COUNT = 10, 1500
_UPLOADED = "your-file"
_BEYOND = 1.3  # where the picture's slider ends, in opening distances
_MOST_CONTACTS = 300_000


class _Source(Options):
    snapshot = Choice((*_EXAMPLES, _UPLOADED), doc="An example made by percolab, or your own file")


class _Reading(Options):
    types = Line("", label="Particle types", doc="Such as Si,O or 1,2; all if empty")
    box = RealList(
        None, (-1e30, 1e30), most=9, doc="If the file has none: edges X,Y,Z, or three vectors"
    )
    frames = Line("", doc="Such as 3:10 or 3:; all if empty")


class _Chosen(Options):
    distance = Real(None, (1e-30, 1e30), doc="For the clusters; if empty, where they wrap")
    frame = Whole(None, (1, 10**9), doc="For the clusters; the last if empty")


class _Curves(Layers):
    layers = Choice(Spheres.param.layers.choices, doc=Spheres.param.layers.doc)


class SnapshotPage(Page):
    key, title = "snapshot", "Snapshot"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.source = Form(_Source(), link, self.changed)
        self.reading = Form(_Reading(), link, self.changed, rarer=["frames"])
        self.chosen = Form(_Chosen(), link, self.changed)
        self.curves = Form(_Curves(mode=HALF_SPACE), link, self.changed)
        formats = f"XYZ, a LAMMPS dump or GSD, also gzipped, of up to {_MAX_UPLOAD / 1e6:g} MB."
        upload = OwnFile(self, "Upload a snapshot", formats, _MAX_UPLOAD, self._take)
        self.controls += [self.source, upload]
        self.controls += [self.reading, self.chosen, self.curves]
        self._file: tuple[str, bytes] | None = None
        self._clusters: FrameClusters | None = None
        self._distance: float | None = None
        self._read = ""

        self._frames = self.chart("Wrapping by frame", 385, grow=True)
        self._picture = Picture("One frame", 330, self.changed, on_move=self._move)
        self._picture.view.is_random = False
        self._sizes, self._about_clusters = self.chart("Cluster sizes"), Text()
        self._download = DownloadButton(
            self.saves,
            "Each particle's cluster (CSV)",
            "percolab-clusters.csv",
            lambda: self._clusters.to_csv() if self._clusters else None,
        )
        self._activity, self._roots = self.chart("Surface activity", 340), Text()
        shares = (1.4, 1)
        return [
            side_by_side(self._frames.view, self._picture.view, shares=shares),
            side_by_side(self._sizes.view, [self._download, self._about_clusters], shares=shares),
            side_by_side(self._activity.view, self._roots, shares=shares),
        ]

    def draw(self) -> None:
        name, load = self._loader()
        loading = self.jobs.want("snapshot", self._key, load, self._shared)
        snapshot, wrapping = loading.result, None
        if snapshot:
            wrapping = self._want("wrapping", (), snapshot.threshold).result
        self._read = _account(name, snapshot, self._shared) if snapshot else ""
        self.answer.write(text.headline("Threshold", wrapping, Snapshot.unit, self._read))
        if loading.error:
            self.answer.write(text.paragraph(f"“{name}” gives no result.", "lead"))
        self._frames.show(frames_figure, wrapping, subject=self._key)

        if snapshot and wrapping and wrapping.converged:
            self._draw_clusters(*self._find_clusters(snapshot, wrapping))
            self._draw_activity(self._find_activity(snapshot))
        else:
            self._draw_clusters(None, None)
            self._draw_activity(None)

    def lacks_points(self) -> bool:
        """Frames come one by one, and the clusters only after the last."""
        if self._clusters is None:
            return bool(self.jobs.unfinished)
        return super().lacks_points()

    def settings(self) -> str:
        clusters = self._clusters
        shown = (
            f"; clusters of frame {clusters.frame} at r = {clusters.distance:g}" if clusters else ""
        )
        return f"{super().settings()}; {self._read}{shown}"

    def _want(self, name: str, key: tuple[object, ...], work: Callable[..., T]) -> Job[T]:
        return self.jobs.want(name, (self._key, *key), work, self._shared)

    def _loader(self) -> tuple[str, Callable[..., Snapshot]]:
        """The snapshot's name, and what loads it."""
        choices = [*_EXAMPLES, _UPLOADED] if self._file else list(_EXAMPLES)
        name = self.source.offer("snapshot", {each.replace("-", " "): each for each in choices})
        if self.source.state.snapshot != name:
            self.messages.append("a link cannot hold a file: upload the snapshot again")
        self._shared = name in _EXAMPLES
        self.reading.arrange(hide=_Reading.options() if self._shared else ())
        if self._shared or not self._file:
            self._key: tuple[object, ...] = (name,)
            return name.replace("-", " "), partial(_example, name)
        (name, data), state = self._file, self.reading.state
        types, box = tuple(re.findall(r"[^,\s]+", state.types)), state.box
        frames = state.frames
        self._key = self._file, types, box, frames
        return name, lambda **_: Snapshot.read(data, types=types, box=box, frames=frames)

    def _find_clusters(
        self, snapshot: Snapshot, wrapping: Wrapping
    ) -> tuple[FrameClusters | None, Drawn | None]:
        frame = self.chosen.state.frame
        shown = next((f for f in reversed(wrapping.frames) if frame in (None, f.frame)), None)
        first_wraps = min(filter(None, shown.wraps_at if shown else ()), default=0.0)
        opening = _rounded_up(max(wrapping.value or 0.0, first_wraps), 5)
        self._distance = distance = self.chosen.state.distance or opening or None
        if distance is None:
            return None, Drawn(note="Enter a distance to see the clusters.")
        clusters = self._want(
            "clusters", (distance, frame), lambda **_: snapshot.clusters(distance, frame)
        )
        if clusters.error or shown is None:
            return None, Drawn(note="There is no picture.")
        if shown.particles > MOST_DRAWN:
            note = f"A frame of more than {MOST_DRAWN:,} particles is not drawn."
            return clusters.result, Drawn(note=note)
        # The slider keeps its range, and the picture its sample, while the distance lies within it.
        top = max(_rounded_up(_BEYOND * opening, 3), distance)
        picture = self._want("picture", (top, frame), partial(_draw, snapshot, frame, top))
        return clusters.result, picture.result

    def _draw_clusters(self, clusters: FrameClusters | None, drawn: Drawn | None) -> None:
        self._clusters = clusters
        subject = id(self._file), self._read, self.chosen.state.frame
        self._picture.show(drawn, Snapshot.unit, subject, self._distance)
        self._sizes.show(sizes_figure, clusters, subject=self._key)
        if clusters is None:
            self._about_clusters.write()
            return
        self._about_clusters.write(
            text.heading(f"Frame {clusters.frame} at r = {clusters.distance:g}"),
            text.paragraph(text.sentence(clusters.summary), "clusters"),
        )

    def _move(self, distance: float) -> None:
        """The slider's left end, 0, stands for a distance at which nothing touches."""
        self.chosen.set(distance=float(f"{distance:.4g}") or _Chosen.param.distance.bounds[0])

    def _find_activity(self, snapshot: Snapshot) -> SurfaceActivity | None:
        state = self.curves.state
        asked = state.orders, state.mode, state.layers
        return self._want("activity", asked, partial(snapshot.surface_activity, *asked)).result

    def _draw_activity(self, result: SurfaceActivity | None) -> None:
        self._activity.show(distance_figure, result, subject=self._key)
        notes = {root.note for root in result.roots if root.value and root.note} if result else ()
        self._roots.write(
            *roots_table(None, self.curves.state.mode, result, {}, Snapshot.unit),
            *(text.paragraph(text.sentence(note)) for note in sorted(notes)),
        )

    def _take(self, name: str, data: bytes) -> None:
        """The choices start afresh, unless they come from a link that awaits this file."""
        awaited = self._file is None and self.source.state.snapshot == _UPLOADED
        self._file = name, data
        self.notify()
        if not awaited:
            self.reading.set(types="", box=None, frames="")
            self.chosen.set(distance=None, frame=None)
        self.source.set(snapshot=_UPLOADED)


def _example(name: str, **_: Any) -> Snapshot:
    """Independent boxes in equilibrium, in units of the hard diameter."""
    model, density = _EXAMPLES[name]
    boxes = [model.sample_box(density, _EXAMPLE_COUNT, seed=n) for n in range(_EXAMPLE_FRAMES)]
    return Snapshot(
        [box.positions / model.core for box in boxes], [e / model.core for e in boxes[0].box or ()]
    )


def _account(name: str, snapshot: Snapshot, is_example: bool) -> str:
    if is_example:  # it has no format to name
        return f"An example of {name}, {snapshot.summary.partition(', ')[2]}"
    return f"Read “{name}” as {snapshot.summary}"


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
