"""The tour's opening, "What is percolation?": a picture, a guess, and then many samples."""

from functools import partial

import holoviews as hv
import panel as pn
from markupsafe import Markup

from percolab import Lattice, Simulation
from percolab.options import Options, Real
from percolab_dashboard import text
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.pictures.picture import Picture
from percolab_dashboard.plots.elements import Axes, dimension, in_unit
from percolab_dashboard.plots.results import curve_layers
from percolab_dashboard.plots.style import BLUE, GREEN, ORANGE, PINK
from percolab_dashboard.text import Text

TITLE = "What is percolation?"

_MODEL = Lattice(name="square", occupy="site")
_SITES = 100 * 100
_SIZES = (8, 32, 128)
_WORDS = (
    "Each site of this grid is filled with probability p, and filled neighbours form a cluster. "
    "The grid's opposite edges are joined. Once one cluster reaches all the way around, current or "
    "water could cross it: the grid percolates."
)
_SUGGESTION = (
    "Try it. Drag p upwards. At which p would a huge grid start to percolate? Make your guess."
)
_GUESSED = "You guessed {:g}. Compare that with the plot of many samples, or guess again."
_WAITING = "Once you have guessed, thousands of samples will answer here."


class _Guess(Options):
    guess = Real(None, (0, 1))


class Opening:
    def __init__(self, page: Page, link: Link) -> None:
        self._page, self._state = page, _Guess()
        link.fill(self._state)
        self._picture = Picture("One sample", 350, page.changed, on_guess=self._take)
        self._words, self._reading = Text(), Text()
        self._chart = page.chart("Many samples", 300)
        self.view = pn.Column(
            self._words,
            side_by_side(self._picture.view, [self._chart.view, self._reading]),
            sizing_mode="stretch_width",
        )

    def address(self) -> dict[str, str]:
        return {} if self._state.guess is None else {"guess": f"{self._state.guess:g}"}

    def draw(self) -> None:
        jobs, guess = self._page.jobs, self._state.guess
        self._picture.show_box(
            jobs, _MODEL, _MODEL.unit, _SITES, start=0.3 if guess is None else guess
        )
        self._chart.view.visible = guess is not None
        task = _SUGGESTION if guess is None else _GUESSED.format(guess)
        self._words.write(text.paragraph(_WORDS, "lead"), text.paragraph(task, "try"))
        if guess is None:
            self._reading.write(text.heading("Many samples"), text.paragraph(_WAITING, "note"))
            return
        result = jobs.want("many samples", None, partial(_MODEL.simulate, _SIZES, rtol=1e-3)).result
        self._chart.show(_many_samples_figure, result, guess)
        self._reading.write(text.paragraph(_reading(result), "lead reading-off"))

    def _take(self, guess: float) -> None:
        self._state.guess = round(min(max(guess, 0), 1), 3)


def _many_samples_figure(result: Simulation | None, guess: float) -> hv.Overlay:
    share = dimension("wrapping", "Share that wrap sideways")
    axes = Axes(
        in_unit("density", _MODEL.unit),
        share,
        (min(0.3, guess - 0.02), max(0.8, guess + 0.02)),
        (0, 1.02),
    )
    layers = []
    for box, color in zip(result.boxes if result else (), (BLUE, GREEN, ORANGE), strict=False):
        layers += curve_layers(
            axes, f"{box.size:g} × {box.size:g}", box.wrapping, _MODEL.unit, color
        )
    return axes.figure(layers, axes.vertical("your guess", guess, color=PINK, dash="solid"))


def _reading(result: Simulation | None) -> str:
    if not (result and result.value and len(result.boxes) == len(_SIZES)):
        return "Thousands of samples are being filled…"
    return Markup(
        "A small grid wraps early or late by luck. The larger the grid, the "
        "steeper the step, and a huge one jumps at the <b>threshold</b>, p&nbsp;=&nbsp;{} {}. "
        "The next steps show how to predict it."
    ).format(text.number(result, _MODEL.unit), text.kind_badge(result.kind))
