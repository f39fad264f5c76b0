"""The density at which the page "Threshold" reads its curves and shows its sample."""

from collections.abc import Callable

from percolab import Model, SurfaceActivity, Unit
from percolab.options import Options, Real
from percolab_dashboard.link import Link
from percolab_dashboard.pictures.picture import Drawn
from percolab_dashboard.plots.chart import Chart
from percolab_dashboard.plots.cursor import Cursor


class _Chosen(Options):
    density = Real(None, (0, 1e6), doc="In the model's first unit")


class Density:
    """The user's choice holds for one model. Without one, it is just where the sample wraps."""

    def __init__(self, chart: Chart, model: Model, link: Link, changed: Callable[[], None]) -> None:
        self._chosen, self._changed = _Chosen(), changed
        link.fill(self._chosen)
        self._subject, self._unit = model.identity, model.unit
        self._cursor = Cursor(chart, self._move)
        self.view = self._cursor.view

    def address(self) -> dict[str, str]:
        density = self._chosen.density
        return {} if density is None else {"density": f"{density:.6g}"}

    def follow(self, model: Model) -> None:
        if self._subject != model.identity:
            self._subject, self._chosen.density = model.identity, None

    def show(self, curves: SurfaceActivity | None, drawn: Drawn | None, unit: Unit) -> None:
        density, self._unit = self._chosen.density, unit
        if density is None:
            density = _opening(curves, drawn)
        self._cursor.show(float(unit.from_density(density)), unit.symbol)

    def _move(self, value: float) -> None:
        self._chosen.density = float(self._unit.to_density(value))
        self._changed()


def _opening(curves: SurfaceActivity | None, drawn: Drawn | None) -> float:
    """A density near the threshold, up to which every curve has been sampled."""
    if curves is None or not curves.curves:
        return 0.0
    roots = [root.value for root in curves.roots if root.value]
    wanted = roots[-1] if roots else 0.0
    if drawn and drawn.threshold:
        wanted = max(drawn.threshold, 1.005 * drawn.lit_from)
    return min(wanted, *(float(curve.density[-1]) for curve in curves.curves.values()))
