"""Grow a cluster: one realisation, layer by layer, drawn and counted in the browser."""

import threading
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import param
from panel.custom import JSComponent

from percolab import Model
from percolab.methods.branching import Layers
from percolab.models.continuum.particles import Particles
from percolab.parameters import Choice, Options, Real, Whole
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.controls.shared import SECONDS
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page
from percolab_dashboard.teaching.systems import SYSTEMS

_FILES = files(__package__)
_CURVE_POINTS = 81
SCRIPT = "\n".join(
    _FILES.joinpath(f"{name}.js").read_text(encoding="utf-8")
    for name in ("scenes", "picture", "graphs", "growth")
)


class Growth(JSComponent):
    setup = param.Dict({})
    curves = param.Dict({})

    _esm = SCRIPT
    _stylesheets = [_FILES.joinpath("growth.css").read_text(encoding="utf-8")]  # noqa: RUF012


class _Scene(Options):
    system = Choice(SYSTEMS, doc="What percolates")
    depth = Whole(8, (2, 16), label="Highest order", doc="How many layers to grow")
    mode = Choice(Layers.param.mode.choices, doc=Layers.param.mode.doc)
    layers = Choice(Particles.param.layers.choices, doc=Particles.param.layers.doc)


class _Start(Options):
    """What the browser keeps in the address by itself."""

    density = Real(None, (0, 100))
    sample = Whole(None, (0, 10**9))


class GrowPage(Page):
    key, title = "grow", "Grow a cluster"

    def build(self, link: Link) -> list[pn.viewable.Viewable]:
        self.scene, self._start = Form(_Scene(), link, self.changed), _Start()
        link.fill(self._start)
        self.controls.append(self.scene)
        self.answer.visible = False
        self._growth = Growth(sizing_mode="stretch_width", margin=(0, 10))
        return [self._growth]

    def draw(self) -> None:
        system = SYSTEMS[
            self.scene.offer("system", {item.title: key for key, item in SYSTEMS.items()})
        ]
        model, layers = system.model, self.scene.state.layers
        mode = self.scene.offer("mode", {mode: mode for mode in model.modes})
        depth = self.scene.offer("depth", {str(k): k for k in range(system.deepest, 1, -1)})
        particles = isinstance(model, Particles)
        self.scene.arrange(hide=["layers"] * (not particles) + ["mode"] * (len(model.modes) == 1))

        setup = system.setup(mode, layers, depth)
        if self._growth.setup.get("identity") != setup["identity"]:
            self._growth.setup = setup | {"start": self._start.values(), "key": _key(setup)}
            self._start = _Start()
        model = model.replace(layers=layers) if particles else model
        job = self.jobs.want("curves", setup["identity"], partial(_curves, model, mode, setup))
        if job.result and self._growth.curves is not job.result:
            self._growth.curves = job.result


def _curves(
    model: Model, mode: str, setup: dict[str, Any], stop: threading.Event, **_: Any
) -> dict[str, Any]:
    """In two parts: far above the threshold clusters are large, and few of them suffice."""
    density, orders = np.linspace(0, setup["top"], _CURVE_POINTS), range(1, setup["depth"] + 1)
    near = density <= 1.05 * setup["threshold"]
    parts = [
        model.surface_activity(part, orders, mode, rtol=0.007, max_seconds=SECONDS, stop=stop)
        for part in (density[near], density[~near])
    ]
    values = [rows.activity.fillna(0).tolist() for _, rows in pd.concat(parts).groupby("order")]
    return {"key": setup["identity"], "values": values}


def _key(setup: dict[str, Any]) -> str:
    ball = setup["kind"] == "particles" and setup["ballLayers"]
    parts = [
        "Colour is the order at which the search arrives, and Xₖ counts the outlined ones.",
        "Solid links are the search tree; it drops the dashed red ones, which close loops.",
        "The dashed circle is the ball." * ball,
        "Yellow is the active volume, where one more disk would count."
        * (ball and setup["dimension"] == 2),
        "Nothing exists behind the wall." * setup["wall"],
        "Drag the picture, or use the arrow keys on it, to turn it." * (setup["dimension"] == 3),
    ]
    return " ".join(filter(None, parts))
