"""The picture behind a number: one of the library's samples, with its clusters in colour."""

import base64
import statistics
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import param
from numpy.typing import ArrayLike, DTypeLike

from percolab import InputError, Model, Sample, Unit
from percolab_dashboard.component import Component, source_of
from percolab_dashboard.jobs import HEAD_START, Jobs
from percolab_dashboard.pictures.currents import COLORS, currents_in
from percolab_dashboard.text import sentence

SCRIPT = source_of(
    "download.js",
    "slider.js",
    *(f"pictures/{name}.js" for name in ("clusters", "paint", "turning", "picture")),
)

_BEYOND, _HARD_BEYOND = 1.6, 1.2  # where the slider ends, in thresholds
_PILOTS, _PILOT_COUNT = 5, 600
_CANDIDATES, _CANDIDATE_PARTICLES = 8, 60_000  # the most to draw for a first sample
MOST_DRAWN = 30_000


class SampleView(Component):
    """The browser's side of a `Picture`, which paints a `scene`."""

    scene = param.Dict({})
    start = param.Number(None)  # where the page puts the slider; otherwise the scene says
    is_waiting = param.Boolean()  # for the next sample of the scene's subject
    title = param.String()
    side = param.String()  # a CSS length
    follows_cursor = param.Boolean()  # in place of a slider of its own
    takes_guess = param.Boolean()
    reports_moves = param.Boolean()
    is_random = param.Boolean(True)  # so that there can be a new sample
    offers_current = param.Boolean()  # a button that colours the contacts by their current
    shows_current = param.Boolean()
    currents = param.Dict({})  # for the scene and the number of open contacts that it names
    species_names = param.List(["a", "b"])  # in the key of a mixture

    _esm = SCRIPT
    _stylesheets = [source_of("widgets.css", "pictures/picture.css")]  # noqa: RUF012


@dataclass(frozen=True)
class Drawn:
    """A sample and roughly its system's threshold; or else why there is none."""

    sample: Sample | None = None
    threshold: float | None = None
    note: str = ""
    is_diluted: bool = False  # both its sites and its bonds are random

    @cached_property
    def lit_from(self) -> float:
        """The density at which the sample first wraps its box; 0 if it never does."""
        return (self.sample.wraps_from or 0.0) if self.sample and self.sample.box else 0.0


def draw_box(model: Model, count: int, seed: int, early: bool = False) -> Drawn:
    """Draw a box that reaches well past the threshold, and past the first half-space root.

    A page opens on seed 0, which must show a wrapping cluster. So that is the first of a few boxes
    that wraps at all or, if it should wrap `early`, at the threshold, the one that wraps soonest.
    Where most boxes never wrap, it is just the first.
    """
    try:
        first_root = model.threshold(1, model.modes[0], rtol=0.05).roots[0].value
        first_root = first_root or min(1.0, model.max_density)
        threshold = _rough_threshold(model, first_root)
        top = 1.0 if model.max_density == 1 else max(_BEYOND * threshold, 2.4 * first_root)
        if getattr(model, "core", 0):  # it is in equilibrium at its maximum density alone
            top = min(_HARD_BEYOND * threshold, model.max_density)
        is_diluted = model.fixed_probability() is not None
        drawn = partial(Drawn, threshold=threshold, is_diluted=is_diluted)
        boxes = [drawn(model.sample_box(top, count, seed=seed))]
        size = len(boxes[0].sample or ()) + 1
        is_chosen = seed == 0 and threshold < model.max_density
        candidates = min(_CANDIDATES, _CANDIDATE_PARTICLES // size) if is_chosen else 1
        while len(boxes) < candidates and (early or not boxes[-1].lit_from):
            boxes.append(drawn(model.sample_box(top, count, seed=2**33 + len(boxes))))
        return min(boxes, key=lambda box: box.lit_from or np.inf)
    except InputError as error:
        return Drawn(note=sentence(str(error)))


def _rough_threshold(model: Model, below: float) -> float:
    """Return the median density at which a few small boxes wrap."""
    top = below
    while True:
        top = min(2 * top, model.max_density)
        boxes = (_small_box(model, top, 2**32 + n) for n in range(_PILOTS))
        middle = statistics.median(box.wraps_from or np.inf for box in boxes)
        if middle <= top or top == model.max_density:
            return min(middle, top)


def _small_box(model: Model, top: float, seed: int) -> Sample:
    """Slender particles come in their thousands even so, since a box is two of them long."""
    box = model.sample_box(top, _PILOT_COUNT, seed=seed)
    if len(box) > MOST_DRAWN:
        raise InputError(f"a box would hold more than {MOST_DRAWN:,} of them, too many to draw")
    return box


class Picture:
    """A sample on a canvas, with its slider.

    `side` is its width in pixels in a window 720 pixels high, and grows with a taller one.
    `on_move` gets the slider's value, in the unit shown, when the user lets go of it.
    `drawn` is what is shown for the present subject, or None.
    """

    def __init__(
        self,
        title: str,
        side: int,
        changed: Callable[[], None],
        *,
        follows_cursor: bool = False,
        offers_current: bool = False,
        on_guess: Callable[[float], None] | None = None,
        on_move: Callable[[float], None] | None = None,
    ) -> None:
        self._changed, self._on_guess, self._on_move = changed, on_guess, on_move
        self.seed = 0
        self.drawn: Drawn | None = None
        self._subject = ""
        self._scenes = 0  # numbers them, so that no current is painted on another's sample
        self._to_solve: tuple[int, int] | None = None  # a scene, and how many contacts are open
        self.view = SampleView(
            self._receive,
            title=title,
            side=f"max({side}px, {side / 7.2:.0f}vh)",
            follows_cursor=follows_cursor,
            offers_current=offers_current,
            takes_guess=on_guess is not None,
            reports_moves=on_move is not None,
            sizing_mode="stretch_width",
            margin=(0, 10),
        )

    def show_box(
        self, jobs: Jobs, model: Model, unit: Unit, count: int, start: float | None = None
    ) -> float | None:
        """Show a box of the model, and return roughly its threshold once that is known."""
        system = model.system
        seed, beside_curves = self.seed, self.view.follows_cursor

        def work(stop: threading.Event, **_: object) -> Drawn:
            if beside_curves and seed == 0:
                stop.wait(HEAD_START)
            return draw_box(system, count, seed, early=beside_curves)

        drawn = jobs.want("picture", (system.identity, count, seed, beside_curves), work).result
        self.show(drawn, unit, system.identity, start)
        return self.drawn.threshold if self.drawn else None

    def show(
        self, drawn: Drawn | None, unit: Unit, subject: Hashable, start: float | None = None
    ) -> None:
        """Show a sample, or None while it is being drawn.

        The slider moves when the `subject`, the unit or the density `start` changes. Without a
        `start`, it opens where a cluster wraps. While the next sample of the same subject is being
        drawn, the one before stays, faded.
        """
        name = f"{subject} {unit}"
        is_same, self._subject = name == self._subject, name
        self.view.is_waiting = is_same and drawn is None
        if start is not None or not is_same:
            self.view.start = None if start is None else float(unit.from_density(start))
        if is_same and (drawn is None or drawn is self.drawn):
            return
        self.drawn = drawn
        if drawn is None or drawn.sample is None:
            self.view.scene = {"note": drawn.note} if drawn else {}
            return
        lit = max(1.1 * (drawn.threshold or 0), 1.02 * drawn.lit_from)
        opening = {"opening": float(unit.from_density(min(lit, drawn.sample.top))), "subject": name}
        self._scenes += 1
        remarks = {"isDiluted": drawn.is_diluted, "number": self._scenes}
        self.view.scene = as_scene(drawn.sample, unit) | opening | remarks

    def show_current(self, jobs: Jobs, resistances: dict[str, float]) -> None:
        """Solve the sample where its slider stands, if the browser has asked for that."""
        sample, (scene, count) = self.drawn and self.drawn.sample, self._to_solve or (0, 0)
        currents = None
        if self.view.shows_current and sample and scene == self._scenes and count:
            work = partial(_current_scene, sample, scene, count, resistances)
            key = scene, count, *resistances.values()
            currents = jobs.want("currents", key, work, shared=False).result
        self.view.currents = currents or {}

    def _receive(self, message: dict[str, object]) -> None:
        if message.get("sample"):
            self.seed += 1
        match message:
            case {"current": bool(is_on)}:
                self.view.shows_current = is_on and self.view.offers_current
            case {"solve": [int(scene), int(count)]} if count > 0:
                self._to_solve = scene, count
        lowest = min(self.view.scene.get("low", 0.0), 0.0)
        for name, take in (("guess", self._on_guess), ("moved", self._on_move)):
            value = message.get(name)
            if take and isinstance(value, int | float) and lowest <= value < np.inf:
                take(value)
        self._changed()


def _current_scene(
    sample: Sample, scene: int, count: int, resistances: dict[str, float], **_: object
) -> dict[str, object]:
    """Pack the currents through the first `count` contacts, in the order of `as_scene`."""
    order = np.argsort(sample.contact_appears, kind="stable")[:count]
    asked: dict[str, object] = {"scene": scene, "open": count}
    try:
        found = currents_in(sample, float(sample.contact_appears[order[-1]]), **resistances)
    except InputError as error:
        return asked | {"note": sentence(str(error))}
    grades = _packed(found.grades[order], "u1")
    return asked | {
        "grades": grades,
        "colors": COLORS,
        "axis": found.axis,
        "value": found.conductivity,
    }


def as_scene(sample: Sample, unit: Unit) -> dict[str, object]:
    """Pack a sample for the painter, with densities in the unit shown and contacts by mark."""
    order, positions = np.argsort(sample.contact_appears, kind="stable"), sample.positions
    edges = np.array(sample.box or 1.06 * np.ptp(positions, axis=0) + 1e-9)
    if sample.box is None:
        positions = positions - (positions.min(axis=0) + positions.max(axis=0) - edges) / 2
    elif (
        sample.body == "site" and sample.vectors is None
    ):  # keep the first row of sites off the frame
        positions = positions + (edges - positions.max(axis=0) - positions.min(axis=0)) / 2
    vectors = np.diag(edges) if sample.vectors is None else sample.vectors
    return {
        "body": sample.body,
        "dimension": positions.shape[1],
        "diameter": sample.diameter,
        "periodic": sample.box is not None,
        "edges": _in_space(np.abs(vectors).sum(axis=0, keepdims=True))[0].tolist(),
        "vectors": np.pad(vectors, (0, 3 - len(vectors))).tolist(),
        "core": sample.core,
        "distances": None if sample.distances is None else _packed(sample.distances[order], "<f4"),
        "top": float(unit.from_density(sample.top)),
        "low": _lowest(sample),
        "bySurfaces": sample.by_surfaces,
        "symbol": unit.symbol,
        "label": unit.label,
        "positions": _packed(_in_space(positions), "<f4"),
        "axes": None if sample.axes is None else _packed(_in_space(sample.axes), "<f4"),
        "diameters": None if sample.diameters is None else _packed(sample.diameters, "<f4"),
        "appears": _packed(unit.from_density(sample.appears), "<f8"),
        "contacts": _packed(sample.contacts[order], "<i4"),
        "contactAppears": _packed(unit.from_density(sample.contact_appears[order]), "<f8"),
        "shifts": None if sample.shifts is None else _packed(_in_space(sample.shifts[order]), "i1"),
        "species": None if sample.species is None else _packed(sample.species, "u1"),
        "looks": _looks(sample),
    }


def _lowest(sample: Sample) -> float:
    """Where the slider begins. Gaps go down to the deepest overlap, or that of two usual bodies."""
    if not sample.by_surfaces:
        return 0.0
    usual = sample.diameter if sample.diameters is None else float(sample.diameters.mean())
    deepest = max(float(sample.contact_appears.min(initial=0.0)), -usual)
    return min(deepest, sample.top - usual / 100)


def _looks(sample: Sample) -> list[dict[str, object] | None] | None:
    """The body and the diameter of each species of a mixture; None for one that the box lacks."""
    if sample.species is None or sample.kinds is None or sample.diameters is None:
        return None
    members = (np.flatnonzero(sample.species == species) for species in (0, 1))
    return [
        {"body": str(sample.kinds[each[0]]), "diameter": float(sample.diameters[each[0]])}
        if len(each)
        else None
        for each in members
    ]


def _in_space(vectors: np.ndarray) -> np.ndarray:
    """Vectors, or matrices of them, with three coordinates."""
    return np.pad(vectors, [(0, 0), *((0, 3 - size) for size in vectors.shape[1:])])


def _packed(numbers: ArrayLike, kind: DTypeLike) -> str:
    """As text, which Bokeh sends far faster than lists of numbers."""
    return base64.b64encode(np.ascontiguousarray(numbers, kind).tobytes()).decode()
