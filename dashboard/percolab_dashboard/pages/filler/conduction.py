"""How the filler conducts above its threshold, fitted to the user's measurements if it can be."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np
import panel as pn

from percolab import Filler, Fit, InputError, LoadingCurve, Threshold
from percolab_dashboard import text
from percolab_dashboard.jobs import SECONDS
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.plots.measurements import curve_figure
from percolab_dashboard.text import Text

_RTOL = 0.03  # finer than a logarithmic axis shows
_SECONDS_IN_BULK = 20.0  # a mere shape is not worth the whole budget
_OF_A_FILM = (
    "The sheet resistance of a simulated film, with {junction} at each crossing and {wire:.3g} Ω "
    "along a wire of mean length."
)
_IN_BULK = (
    "The shape of the conductivity, simulated with one resistance at every contact. Geometry does "
    "not give that resistance, so only measurements set the scale."
)


class ConductionPanel:
    def __init__(self, page: Page) -> None:
        self._jobs, self._filler, self._words = page.jobs, Filler(), Text()
        self._key: object = None
        self._by_loading = page.chart("Above the threshold", 280)
        self._by_light = page.chart("Against transmittance", 280)
        self._charts = side_by_side(self._by_loading.view, self._by_light.view)
        self.view = pn.Column(self._charts, self._words, sizing_mode="stretch_width")
        self._charts[1].visible = False

    def draw(
        self, filler: Filler, estimate: Threshold | None, fit: Fit | None, has_failed: bool
    ) -> None:
        """`estimate` is None until it is final."""
        self.view.visible = not has_failed
        if filler.values() != self._filler.values():  # or each redraw would make a new figure
            self._filler = filler
        is_film, found = filler.shape == "film", None
        unit = (
            "mg/m2"
            if is_film
            else fit.data.unit
            if fit and fit.data.unit in filler.units
            else "wt%"
        )
        if estimate and estimate.value and (self._by_loading.seen or self._by_light.seen):
            samples = fit and (fit.data, fit.insulating, fit.threshold.value)
            key = repr(filler.changes()), estimate.value, samples
            if key == self._key or not self._jobs.unfinished:  # the plots above go first
                self._key, work = key, partial(_compute, filler, estimate, fit)
                found = self._jobs.want("conduction", key, work).result
        curve = found or _blank(is_film)
        self._by_loading.show(curve_figure, self._filler, curve, unit)
        self._charts[1].visible = self._by_light.view.visible = "%T" in filler.units
        if "%T" in filler.units:
            self._by_light.show(curve_figure, self._filler, curve, "%T")
        junction = (
            "the fitted resistance" if curve.measured else f"{filler.junction_resistance:g} Ω"
        )
        about = (
            _OF_A_FILM.format(junction=junction, wire=filler.wire_resistance)
            if is_film
            else _IN_BULK
        )
        self._words.write(
            text.paragraph(text.sentence(curve.summary), "verdict"),
            text.paragraph(f"{about} {text.sentence(curve.note)}"),
        )


@cache
def _blank(is_film: bool) -> LoadingCurve:
    unit, value_unit = ("mg/m2", "Ω/sq") if is_film else ("wt%", "")
    none = np.empty(0)
    return LoadingCurve(loadings=none, unit=unit, values=none, stderr=none, value_unit=value_unit)


def _compute(
    filler: Filler,
    estimate: Threshold,
    fit: Fit | None,
    progress: Callable[[LoadingCurve], None],
    stop: threading.Event,
) -> LoadingCurve:
    """A refusal becomes the curve's note, since it is no fault of the whole page."""
    is_film = filler.shape == "film"
    method = filler.sheet_resistance if is_film else filler.conductivity
    seconds = SECONDS if is_film else _SECONDS_IN_BULK
    run = partial(
        method, threshold=estimate, rtol=_RTOL, max_seconds=seconds, progress=progress, stop=stop
    )
    unfitted = ""
    if fit:
        try:
            return run(measured=fit)
        except InputError as error:
            unfitted = f"it is not fitted to your measurements, since {error}"
    try:
        curve = run()
    except InputError as error:
        return replace(_blank(is_film), note=f"there is no curve, since {error}")
    return replace(curve, note="; ".join(filter(None, (unfitted, curve.note))))
