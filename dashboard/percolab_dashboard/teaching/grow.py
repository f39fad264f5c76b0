"""Grow a cluster: one of the library's samples, layer by layer, animated in the browser."""

import threading
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import panel as pn
import param

from percolab import Model, Rods, Sample, __version__
from percolab.options import HALF_SPACE, Choice, Layers, Options, Real, Whole
from percolab_dashboard.component import Component, source_of
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.jobs import SECONDS
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page
from percolab_dashboard.plots.style import order_style
from percolab_dashboard.teaching.systems import SYSTEMS, System, as_columns

_CURVE_POINTS, _SLIDER_STEPS = 81, 200
_PRESETS = {"below": 0.7, "at": 1.0, "above": 1.3}  # in thresholds
_BATCH = 200
_MOST_PASSED_OVER = 100
SCRIPT = source_of(
    "download.js",
    "slider.js",
    "pictures/turning.js",
    *(f"teaching/{name}.js" for name in ("search", "picture", "graphs", "growth")),
)

Content = dict[str, object]


class Growth(Component):
    """Its messages say how many `more` samples the visitor wants."""

    scene = param.Dict({})
    mean = param.Dict({})
    curves = param.Dict({})

    _esm = SCRIPT
    _stylesheets = [source_of("widgets.css", "teaching/growth.css")]  # noqa: RUF012


class _Scene(Options):
    system = Choice(SYSTEMS, doc="What percolates")
    depth = Whole(8, (2, 16), label="Highest order", doc="How many layers to grow")
    mode = Choice(Layers.param.mode.choices, doc=Layers.param.mode.doc)
    layers = Choice(Rods.param.layers.choices, doc=Rods.param.layers.doc)


class _Start(Options):
    """What the browser keeps in the address by itself."""

    density = Real(None, (0, 100))
    sample = Whole(None, (0, 10**9))


@dataclass
class Samples:
    """The numbered samples of one system that a visitor has drawn, from `first` to `last`."""

    system: System
    model: Model
    mode: str
    depth: int
    density: float | None = None  # at which to open
    shown: int | None = None  # None until a sample that gets far is found
    first: int = 0
    last: int = 0
    _counts: dict[int, np.ndarray] = field(default_factory=dict)

    @property
    def identity(self) -> str:
        return f"{self.model.identity} {self.mode} {self.depth}"

    @property
    def stops(self) -> list[float]:
        """The densities of the slider."""
        return np.linspace(0, self.system.top, _SLIDER_STEPS + 1).tolist()

    @property
    def presets(self) -> dict[str, float]:
        system = self.system
        return {name: min(n * system.threshold, system.top) for name, n in _PRESETS.items()}

    def draw(self, number: int) -> Sample:
        return self.model.sample(self.system.top, self.depth, self.mode, seed=number)

    def first_that_gets_far(self, **_: object) -> int:
        """Those passed over stay in the mean, which is then fair."""
        for number in range(_MOST_PASSED_OVER):
            if self.draw(number).surface_activity(self.system.threshold, self.depth).item() > 1:
                break
        return number

    def scene(self, number: int) -> Content:
        sample, system = self.draw(number), self.system
        wall = self.mode == HALF_SPACE and not self.model.treelike
        return {
            "identity": self.identity,
            "name": system.title,
            "version": __version__,
            "number": number,
            "density": self.density,
            "depth": self.depth,
            "wall": wall,
            "threshold": system.threshold,
            "top": system.top,
            "stops": self.stops,
            "presets": self.presets,
            "symbol": self.model.unit.symbol,
            "label": self.model.unit.label,
            "colors": [order_style(order)[0] for order in range(1, self.depth + 1)],
            "siteRadius": system.site_radius,
            "key": _key(sample, wall),
            "sample": as_columns(sample),
        }

    def mean(self, stop: threading.Event, **_: object) -> Content:
        """X_k averaged over the samples, by order and density.

        A count jumps, so it cannot be interpolated: these are all densities that the page can show.
        """
        densities = [*self.stops, *self.presets.values(), min(self.density or 0, self.system.top)]
        orders = range(1, self.depth + 1)
        numbers = range(self.first, self.last + 1)
        for number in numbers:
            if stop.is_set():
                return {}
            if number not in self._counts:
                self._counts[number] = self.draw(number).surface_activity(densities, orders)
        mean = np.mean([self._counts[number] for number in numbers], axis=0)
        return {
            "identity": self.identity,
            "samples": len(numbers),
            "densities": densities,
            "values": mean.round(4).tolist(),
        }

    def curves(self, stop: threading.Event, **_: object) -> Content:
        """In two parts: far above the threshold clusters are large, and few of them suffice."""
        density, orders = np.linspace(0, self.system.top, _CURVE_POINTS), range(1, self.depth + 1)
        near = density <= 1.05 * self.system.threshold
        parts = [
            self.model.surface_activity(
                part, orders, self.mode, rtol=0.007, max_seconds=SECONDS, stop=stop
            )
            for part in (density[near], density[~near])
        ]
        values = [rows.activity.fillna(0).tolist() for _, rows in pd.concat(parts).groupby("order")]
        return {"identity": self.identity, "values": values}


class GrowPage(Page):
    key, title = "grow", "Grow a cluster"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.scene, self._start = Form(_Scene(), link, self.changed), _Start()
        link.fill(self._start)
        self.controls.append(self.scene)
        self.answer.visible = False
        self._samples: Samples | None = None
        self._growth = Growth(self._add_samples, sizing_mode="stretch_width", margin=(0, 10))
        return [self._growth]

    def draw(self) -> None:
        samples, jobs = self._chosen_samples(), self.jobs
        if samples.shown is None:
            samples.shown = jobs.want(
                "opening", samples.identity, samples.first_that_gets_far
            ).result
            samples.last = samples.shown or 0
        results = {"curves": jobs.want("curves", samples.identity, samples.curves).result}
        if (number := samples.shown) is not None:
            key = samples.identity, number, samples.density
            results["scene"] = jobs.want(
                "scene", key, lambda **_: samples.scene(number), shared=False
            ).result
            key = samples.identity, samples.first, samples.last
            results["mean"] = jobs.want("mean", key, samples.mean, shared=False).result
        for name, result in results.items():
            if result and getattr(self._growth, name) is not result:
                setattr(self._growth, name, result)

    def _chosen_samples(self) -> Samples:
        system = SYSTEMS[self.scene.offer("system", {s.title: key for key, s in SYSTEMS.items()})]
        model = system.model.replace(
            **{n: getattr(self.scene.state, n) for n in system.model.curve_options}
        )
        mode = self.scene.offer("mode", {mode: mode for mode in model.modes})
        depth = self.scene.offer("depth", {str(k): k for k in range(system.deepest, 1, -1)})
        self.scene.arrange(show={"layers": bool(model.curve_options), "mode": len(model.modes) > 1})

        number = self._start.sample
        fresh = Samples(
            system, model, mode, depth, self._start.density, number, number or 0, number or 0
        )
        if self._samples is None or self._samples.identity != fresh.identity:
            self._samples, self._start.sample = fresh, None
        return self._samples

    def _add_samples(self, message: dict[str, object]) -> None:
        wish = message.get("more")
        if self._samples and self._samples.shown is not None:
            self._samples.last += _BATCH if wish == "many" else 1
            if wish != "many":
                self._samples.shown = self._samples.last
            self.changed()


def _key(sample: Sample, wall: bool) -> str:
    dimension = sample.positions.shape[1]
    parts = [
        "Colour is the order at which the search arrives, and Xₖ counts the outlined ones.",
        "Solid links are the search tree; it drops the dashed red ones, which close loops.",
    ]
    if sample.layer:
        parts.append("The dashed circle is the ball.")
    if sample.layer and dimension == 2:
        parts.append("Yellow is the active volume, where one more disk would count.")
    if wall:
        parts.append("Nothing exists behind the wall.")
    if dimension == 3:
        parts.append("Drag the picture, or use the arrow keys on it, to turn it.")
    return " ".join(parts)
