"""The panel of the page "Simulation" that shows how well a system conducts."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from percolab import Conductivity, InputError, Model, Simulation, Unit, with_error
from percolab.options import Resistances
from percolab_dashboard import text
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.jobs import SECONDS
from percolab_dashboard.link import Link
from percolab_dashboard.pages.page import Page, side_by_side
from percolab_dashboard.plots.conductivity import conductivity_figure
from percolab_dashboard.text import Text

_RTOL = 0.02  # finer than the plot can show; the page's own precision would take hours
_BEYOND = 3.0  # where the curve of particles ends, in thresholds
_STEPS = np.array([0.1, 0.2, 0.35, 0.5, 0.75, 1.0])  # of the way from the threshold to that end
_EXPONENTS = {2: 1.3, 3: 2.0}  # t, by dimension


class ConductivityPanel:
    """`form` has the resistances, which also hold for the current in the page's picture."""

    def __init__(self, page: Page, link: Link) -> None:
        self._page = page
        self.form = Form(Resistances(), link, page.changed, rarer=Resistances.options())
        self._chart, self._table = page.chart("Conductivity", 340), Text()
        self.view = side_by_side(self._chart.view, self._table, shares=(1.2, 1))

    def resistances(self, model: Model) -> dict[str, float]:
        """Show the resistances that this model takes, and return their values."""
        self.form.arrange(show={"junction": model.can_conduct, "body": model.can_resist_along_body})
        return {
            name: value for name, value in self.form.state.values().items() if self.form.shows(name)
        }

    def draw(
        self, model: Model, resistances: dict[str, float], unit: Unit, threshold: Simulation | None
    ) -> None:
        result: Conductivity | str | None = None
        if self._chart.seen:
            key = model.system.identity, *resistances.values()
            work = partial(_curve, model, resistances)
            result = self._page.jobs.want("conductivity", key, work).result
        curve = result if isinstance(result, Conductivity) else None
        place = threshold.value if threshold else None
        self._chart.show(
            conductivity_figure, curve, unit, place, "threshold", subject=model.identity
        )
        if curve is None:
            self._table.write(text.paragraph(text.sentence(str(result or ""))))
        else:
            self._table.write(*_table(curve, unit))


def _curve(
    model: Model,
    resistances: dict[str, Any],
    progress: Callable[[Conductivity], None],
    stop: threading.Event,
) -> Conductivity | str:
    """Sample σ above a rough threshold of its own, so as not to wait for the page's.

    A refusal comes back as text, since it concerns this panel alone.
    """
    try:
        model.conductivity(0.0, **resistances)  # a refusal need not wait for the threshold
        rough = model.simulate(rtol=_RTOL, max_seconds=SECONDS, stop=stop)
        if not rough.value or rough.value >= model.max_density:
            return "no threshold was found, so there is no range in which it conducts"
        end = 1.0 if model.max_density == 1 else min(_BEYOND * rough.value, model.max_density)
        densities = _rounded(rough.value + _STEPS * (end - rough.value), model.max_density)
        return model.conductivity(
            densities, **resistances, rtol=_RTOL, max_seconds=SECONDS, progress=progress, stop=stop
        )
    except InputError as error:
        return str(error)


def _rounded(densities: np.ndarray, limit: float) -> np.ndarray:
    """Keep the digits that tell ascending densities apart."""
    digits = -int(np.floor(np.log10(np.diff(densities).min() / 2)))
    return np.minimum(densities.round(digits), limit)


def _table(result: Conductivity, unit: Unit) -> list[str]:
    rows = [
        (
            f"{unit.from_density(point.density):.4g}",
            "…" if point.value is None else with_error(point.value, point.stderr),
        )
        for point in result.points
    ]
    dimension = 3 if "ℓ" in result.unit else 2
    remarks = {point.note for point in result.points if point.value}
    sentences = [
        "each contact is a resistor, and σ is the conductivity, as the mean over the axes",
        "R is the unit of the resistances, which are under More options",
        "the model's unit of length is ℓ" if dimension == 3 else "the sheet resistance is 1/σ",
        f"near the threshold, σ grows as a power of the distance from it, with an exponent of "
        f"about {_EXPONENTS[dimension]:g}",
        f"sampling aims at an error of {_RTOL:.0%}, which includes that from the size of the boxes",
        *sorted(remarks),
    ]
    return [
        text.table([unit.symbol, f"σ in {result.unit}"], rows, "conductivity"),
        text.paragraph(" ".join(map(text.sentence, sentences))),
    ]
