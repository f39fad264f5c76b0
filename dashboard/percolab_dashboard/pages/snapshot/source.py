"""Where the page's snapshot comes from, and how it is read."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from percolab import Measures, Rods, Snapshot, Spheres, Unclear
from percolab.options import Choice, ContactRule, Options, RealList
from percolab_dashboard.controls.fields import Line
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.controls.picks import Toggle
from percolab_dashboard.jobs import Job
from percolab_dashboard.link import Link
from percolab_dashboard.pages.own_file import OwnFile
from percolab_dashboard.pages.page import Page

T = TypeVar("T")

_MAX_UPLOAD = 100_000_000
_EXAMPLES = {
    "hard-spheres": (Spheres(core=0.9), 0.74),
    "hard-disks": (Spheres(dimension=2, core=0.6), 1.25),
    "hard-rods": (Rods(aspect_ratio=9, core=0.8), 0.035),
}
_EXAMPLE_FRAMES, _EXAMPLE_COUNT = 10, 1500
_UPLOADED = "your-file"


class _Source(Options):
    snapshot = Choice((*_EXAMPLES, _UPLOADED), doc="An example made by percolab, or your own file")


class _Reading(Options):
    types = Line("", label="Particle types", doc="Such as Si,O or 1,2; all if empty")
    box = RealList(
        None, (-1e30, 1e30), most=9, doc="If the file has none: edges X,Y,Z, or three vectors"
    )
    frames = Line("", doc="Such as 3:10 or 3:; all if empty")


class Source:
    """The controls that choose a snapshot and its rule of contact.

    `reset` is called when a distance has lost its meaning: for a new file, or another `contact`.
    After `load`, `key` identifies the snapshot, and `account` says what was read.
    """

    def __init__(self, page: Page, link: Link, reset: Callable[..., None]) -> None:
        self._page, self._reset = page, reset
        self._menu = Form(_Source(), link, page.changed)
        self._reading = Form(_Reading(), link, page.changed, rarer=["frames"])
        self._rule = Form(ContactRule(), link, page.changed, kinds={"contact": Toggle})
        self._rule.state.param.watch(lambda _: reset(distance=None), "contact")
        self._menu.state.param.watch(self._choose, "snapshot")
        formats = f"XYZ, a LAMMPS dump or GSD, also gzipped, of up to {_MAX_UPLOAD / 1e6:g} MB."
        upload = OwnFile(page, "Upload a snapshot", formats, _MAX_UPLOAD, self._take)
        page.controls += [self._menu, upload, self._reading, self._rule]
        self._file: tuple[str, bytes] | None = None
        self._properties: tuple[str, ...] = ()  # of that file, once it has been read in any way
        self.key: tuple[object, ...] = ()
        self.name = self.account = ""

    def load(self) -> Job[Snapshot]:
        choices = [*_EXAMPLES, _UPLOADED] if self._file else list(_EXAMPLES)
        name = self._menu.offer("snapshot", {each.replace("-", " "): each for each in choices})
        if self._menu.state.snapshot != name:
            self._page.messages.append("a link cannot hold a file: upload the snapshot again")
        self._is_example = name in _EXAMPLES
        work: Callable[..., Snapshot]
        if self._is_example or not self._file:
            self.name, self.key, work = name.replace("-", " "), (name,), partial(_example, name)
        else:
            (self.name, data), reading, rule = self._file, self._reading.state, self._rule.state
            options = reading.values() | {"types": tuple(re.findall(r"[^,\s]+", reading.types))}
            options |= {option: getattr(rule, option) for option in rule.active_options()}
            self.key, work = (self._file, *options.values()), partial(_read, data, options)
        job = self._page.jobs.want("snapshot", self.key, work, self._is_example)
        self._arrange(job)
        self.account = self._account(job.result) if job.result else ""
        return job

    def want(self, name: str, key: tuple[object, ...], work: Callable[..., T]) -> Job[T]:
        """Ask for a result of this snapshot. Only an example's are shared with other visitors."""
        return self._page.jobs.want(name, (self.key, *key), work, self._is_example)

    def measures(self, snapshot: Snapshot) -> Measures | None:
        """Those of the last frame, once they are known; None for contact by centres."""
        if snapshot.unit == Snapshot.unit:
            return None
        return self.want("measures", (), lambda **_: snapshot.measures()).result

    def _arrange(self, job: Job[Snapshot]) -> None:
        """Show those rules on the first screen that the file has the properties for, or needs."""
        if job.result and not self._is_example:
            self._properties = job.result.properties
        has, first = set(self._properties), {"diameter", "rod_length"}
        if has & {"sizes", "directions"} or self._rule.state.contact == "surfaces":
            first.add("contact")
        first |= {"rod_axis", "quaternion"} & self._rule.state.changes().keys()
        first |= {"molecules"} if "molecules" in has else set()
        first |= {job.refusal.keyword} if isinstance(job.refusal, Unclear) else set()
        self._rule.fold_only(ContactRule.options().keys() - first)
        for form in (self._reading, self._rule):
            form.arrange(hide=form.state.options() if self._is_example else ())

    def _account(self, snapshot: Snapshot) -> str:
        if self._is_example:  # it has no format or columns to name
            return f"An example of {self.name}, {snapshot.summary.partition(', ')[2].split(';')[0]}"
        account = f"Read “{self.name}” as {snapshot.summary}"
        if "sizes" in snapshot.properties and self._rule.state.contact == "centres":
            account += ". The file has sizes: for the gaps between them, set Contact to surfaces"
        return account

    def _choose(self, event: Any) -> None:
        if "hard-rods" in (event.old, event.new) or self._rule.state.contact == "surfaces":
            self._reset(distance=None)

    def _take(self, name: str, data: bytes) -> None:
        """The choices start afresh, unless they come from a link that awaits this file."""
        awaited = self._file is None and self._menu.state.snapshot == _UPLOADED
        self._file, self._properties = (name, data), ()
        self._page.notify()
        if not awaited:
            self._reading.set(**_Reading().values())
            self._rule.set(**ContactRule().values())
            self._reset(distance=None, frame=None)
        self._menu.set(snapshot=_UPLOADED)


def _read(data: bytes, options: dict[str, Any], **_: Any) -> Snapshot:
    return Snapshot.read(data, **options)


def _example(name: str, **_: Any) -> Snapshot:
    """Independent boxes in equilibrium, in units of the hard diameter."""
    model, density = _EXAMPLES[name]
    boxes = [model.sample_box(density, _EXAMPLE_COUNT, seed=n) for n in range(_EXAMPLE_FRAMES)]
    rods: dict[str, Any] = {}
    if (axes := boxes[0].axes) is not None:
        length = 1 + 2 * np.linalg.norm(axes[0]) / model.core
        rods = {"contact": "surfaces", "diameter": 1, "rod_length": length}
        rods["directions"] = [box.axes for box in boxes]
    edges = [edge / model.core for edge in boxes[0].box or ()]
    return Snapshot([box.positions / model.core for box in boxes], edges, **rods)
