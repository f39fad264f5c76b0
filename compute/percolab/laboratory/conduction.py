"""How a filler conducts above its threshold: a film in ohms per square, the bulk up to a factor."""

import math
import re
import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from percolab.conductivity import Conductivity
from percolab.curves import Array
from percolab.errors import InputError, Unclear, counted
from percolab.laboratory.fitting import Fit, Interval, batch_means
from percolab.laboratory.junctions import SHARES, SimulatedFilm
from percolab.laboratory.loadings import densities_of, unit_of_loadings
from percolab.laboratory.power_law import Z
from percolab.models.continuum.lengths import distribution
from percolab.readers.laboratory_units import CONDUCTIVITY, SHEET
from percolab.results import Threshold, joined, with_error

if TYPE_CHECKING:
    from percolab.filler import Filler

OHMS_PER_SQUARE = "Ω/sq"

_POINTS = 8
# In multiples of the threshold. Nearer to it the boxes must be huge, and far above it crowded.
_FIRST, _LAST_OF_FILM, _LAST_IN_BULK = 1.5, 12.0, 6.0
_NEAREST, _FURTHEST = 1.3, 40.0  # for measured samples
_DENSE = 8.0  # from here on a film is extrapolated, if its junction resistance is fitted
_FITTED_POINTS = 4  # simulated for that; the correction to the mean field is smooth
_INTERPOLATION = 0.01  # the relative error that this adds
_POOR = 2.0  # the factor of scatter from which a fitted curve is said to miss


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LoadingCurve:
    """A filler's simulated sheet resistance or conductivity, against its loading.

    Attributes
    ----------
    loadings : array of shape (points,)
        In `unit`.
    unit
        A key of `Filler.units`.
    values, stderr : arrays of shape (points,)
        In `value_unit`, with their standard errors. NaN where the time ran out. Below the
        threshold a conductivity is 0, and a sheet resistance infinite.
    value_unit
        "Ω/sq" for a film. In bulk it is empty, and the largest value is 1; if the curve was
        fitted, it is the unit of the measurements.
    measured
        The measurements to which the curve was fitted, or None.
    junction_resistance
        For a fitted film, in Ω, with its 95% interval. Otherwise None.
    scale
        For a fitted curve in bulk, its largest value, with its 95% interval. Otherwise None.
    scatter
        The factor by which the measurements typically miss a fitted curve, or None.
    note
        Any caveats, as text for the user.
    converged
        Whether every point has the precision asked for.
    progress
        The share of the sampling that is done, from 0 to 1.
    """

    loadings: Array
    unit: str
    values: Array
    stderr: Array
    value_unit: str
    measured: Fit | None = None
    junction_resistance: Interval | None = None
    scale: Interval | None = None
    scatter: float | None = None
    note: str = ""
    converged: bool = True
    progress: float = 1.0

    @property
    def summary(self) -> str:
        """One line for the user on what was fitted; empty if nothing was."""
        if self.junction_resistance:
            found = f"the fitted junction resistance is {self.junction_resistance.text('Ω')}"
        elif self.scale:
            found = f"the scale is fitted: the curve ends at {self.scale.text(self.value_unit)}"
        else:
            return ""
        return f"{found}; the samples scatter about the curve by a factor of {self.scatter:.3g}"

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain values, ready for JSON. A value that is not finite is None."""
        rows = np.c_[self.loadings, self.values, self.stderr].tolist()
        keys = "loading", "value", "stderr"
        points = [
            {k: n if math.isfinite(n) else None for k, n in zip(keys, r, strict=True)} for r in rows
        ]
        fitted = {"junction_resistance": self.junction_resistance, "scale": self.scale}
        plain = "unit", "value_unit", "scatter", "note", "converged"
        return (
            {"points": points}
            | {name: each and asdict(each) for name, each in fitted.items()}
            | {name: getattr(self, name) for name in plain}
        )

    def __repr__(self) -> str:
        rows = zip(self.loadings, self.values, self.stderr, strict=True)
        lines = [
            f"{x:.4g} {self.unit}: {with_error(y, e) if math.isfinite(y) else y} {self.value_unit}"
            for x, y, e in rows
        ]
        return "\n".join(filter(None, [*map(str.rstrip, lines), self.summary, self.note]))


@dataclass(frozen=True)
class Request:
    """A filler whose curve is wanted, with the keywords of `Model.conductivity`."""

    filler: "Filler"
    unit: str
    threshold: Threshold | None
    rtol: float
    max_seconds: float
    seed: int
    workers: int | None
    progress: Callable[[LoadingCurve], object] | None
    stop: threading.Event | None

    @property
    def is_film(self) -> bool:
        return self.filler.shape == "film"

    def curve(self, loadings: ArrayLike | None, measured: Fit | None) -> LoadingCurve:
        """Simulate the curve at these loadings, or across the measured ones, or at its own."""
        unit = unit_of_loadings(self.filler.units, self.unit)
        if measured is not None:
            if loadings is not None:
                raise InputError(
                    "a fitted curve spans the measured loadings, so it takes no others"
                )
            return self._fitted(measured)
        if loadings is None:
            densities = self._usual_densities()
        else:
            densities = np.atleast_1d(densities_of(loadings, unit))
        junction, body = 1.0, 0.0
        if self.is_film:
            junction, body = self.filler.junction_resistance, self.filler.wire_resistance
            if not (junction or body):
                raise InputError("the junction resistance and the resistivity cannot both be 0")

        def show(result: Conductivity) -> LoadingCurve:
            return self._report(self._as_curve(densities, result))

        return show(self._simulate(densities, junction, body, 1.0, show))

    def _report(self, curve: LoadingCurve) -> LoadingCurve:
        if self.progress:
            self.progress(curve)
        return curve

    def _sampling(self, share_of_time: float) -> dict[str, Any]:
        seconds = max(share_of_time * self.max_seconds, 0.01)
        return {
            "max_seconds": seconds,
            "seed": self.seed,
            "workers": self.workers,
            "stop": self.stop,
        }

    def _simulate(
        self,
        densities: Array,
        junction: float,
        body: float,
        share_of_time: float,
        progress: Callable[[Conductivity], object],
    ) -> Conductivity:
        keywords: dict[str, Any] = self._sampling(share_of_time) | {
            "rtol": self.rtol,
            "progress": progress,
        }
        model, unit = self.filler.model, self.filler.units[self.unit]

        def as_loading(density: re.Match[str]) -> str:
            return f"at {unit.from_density(float(density[1])):.3g} {unit.symbol}"

        try:
            return model.conductivity(densities, junction=junction, body=body, **keywords)
        except InputError as refusal:
            message = re.sub(r"at a density of ([\d.e+-]+)", as_loading, str(refusal))
            raise type(refusal)(message) from None

    def _critical_density(self) -> float:
        found = self.threshold or self.filler.model.estimate(rtol=0.02, **self._sampling(0.25))
        if not found.value:
            raise InputError(
                joined("the curve starts from a threshold, but there is none", found.note)
            )
        return found.value

    def _usual_densities(self) -> Array:
        critical = self._critical_density()
        last = critical * (_LAST_OF_FILM if self.is_film else _LAST_IN_BULK)
        last = min(last, self._densest())
        if last < 1.1 * _FIRST * critical:
            raise InputError("no fluid that is simulated lies far enough above this threshold")
        return np.geomspace(_FIRST * critical, last, _POINTS)

    def _densest(self) -> float:
        return (
            0.999 * self.filler.model.max_density if self.filler.tunnelling_distance else math.inf
        )

    def _as_curve(self, densities: Array, result: Conductivity) -> LoadingCurve:
        values, errors = _numbers(result)
        if self.is_film:
            with np.errstate(divide="ignore", invalid="ignore"):
                values, errors = 1 / values, np.where(values == 0, 0, errors / values**2)
        elif largest := np.nanmax(values, initial=0.0):
            values, errors = values / largest, errors / largest
        aligned = "the values are means over the directions" if self.filler.nematic_order else ""
        notes = dict.fromkeys(
            point.note for point in result.points if result.progress == 1 or point.value
        )
        return LoadingCurve(
            loadings=self.filler.units[self.unit].from_density(densities),
            unit=self.unit,
            values=values,
            stderr=errors,
            value_unit=OHMS_PER_SQUARE if self.is_film else "",
            note=joined(aligned, *notes),
            converged=result.converged,
            progress=result.progress,
        )

    def _fitted(self, measured: Fit) -> LoadingCurve:
        """Fit one number by least squares of the logarithms, with one mean for each loading."""
        data, conducts = measured.data, ~np.array(measured.insulating)
        self._check_kind(data.value_unit)
        unit = unit_of_loadings(self.filler.units, data.unit)
        x, y = batch_means(np.array(data.loadings)[conducts], np.array(data.values)[conducts])
        x, critical, stretch = densities_of(x, unit), self._critical_density(), 1.0
        if not self.is_film and measured.threshold.value:
            stretch = float(unit.to_density(measured.threshold.value)) / critical
        furthest = math.inf if self._has_dense_limit else min(_FURTHEST * critical, self._densest())
        usable = (x >= _NEAREST * critical * stretch) & (x <= furthest * stretch)
        reach = f"from {_NEAREST:g} times the threshold on"
        if math.isfinite(furthest):
            reach = f"from {_NEAREST:g} to {furthest / critical:.2g} times the threshold"
        if usable.sum() < 2:
            raise InputError(f"a fitted curve needs two measured loadings {reach}")

        fit_one = self._fit_junction if self.is_film else self._fit_scale
        curve = fit_one(x[usable] / stretch, y[usable], critical)
        notes = [curve.note]
        if curve.scatter and curve.scatter > _POOR:
            notes.append("the curve describes these samples poorly")
        if stretch != 1:
            notes.append(
                f"its loadings are multiplied by {stretch:.2g} to meet the measured threshold"
            )
        if left_out := int((~usable).sum()):
            notes.append(f"left out {counted(left_out, 'loading')}, since it holds {reach}")
        shown = self.filler.units[self.unit]
        loadings = shown.from_density(stretch * shown.to_density(curve.loadings))
        value_unit = curve.value_unit if self.is_film else data.value_unit
        curve = replace(curve, loadings=loadings, value_unit=value_unit, measured=measured)
        return self._report(replace(curve, note=joined(*notes)))

    @property
    def _has_dense_limit(self) -> bool:
        return self.is_film and not self.filler.nematic_order

    def _check_kind(self, value_unit: str) -> None:
        if self.is_film and not value_unit:
            raise Unclear(
                "the junction resistance needs the unit of the values; choose it", "value_unit"
            )
        if value_unit == (CONDUCTIVITY if self.is_film else SHEET):
            wanted = "sheet resistances" if self.is_film else "conductivities of the bulk"
            raise InputError(f"the curve of this filler is for {wanted}")

    def _simulate_all(
        self, grid: Array, resistances: list[tuple[float, float]]
    ) -> list[Conductivity]:
        """Simulate a curve for each pair of R_j and R_b. Meanwhile the progress has no values."""
        results: list[Conductivity] = []

        def show(result: Conductivity) -> None:
            done, blank = (len(results) + result.progress) / len(resistances), grid * np.nan
            curve = self._as_curve(grid, result)
            self._report(replace(curve, values=blank, stderr=blank, converged=False, progress=done))

        for junction, body in resistances:
            results.append(self._simulate(grid, junction, body, 1 / len(resistances), show))
            if not (_numbers(results[-1])[0] > 0).all():
                raise InputError("the curve was not reached in the time allowed")
        return results

    def _fit_scale(self, x: Array, y: Array, critical: float) -> LoadingCurve:
        """ln scale is the mean residual. Its interval is Student's, with the curve's own error."""
        grid = np.geomspace(x.min(), x.max(), _POINTS)
        [result] = self._simulate_all(grid, [(1.0, 0.0)])
        shape = self._as_curve(grid, result)
        straight = scipy.interpolate.PchipInterpolator(
            np.log(grid - critical), np.log(shape.values)
        )
        residuals = y - straight(np.log(x - critical))
        scale, scatter = math.exp(residuals.mean()), residuals.std(ddof=1)
        student = scipy.special.stdtrit(len(y) - 1, 0.975) * scatter / math.sqrt(len(y))
        reach = math.exp(min(math.hypot(student, Z * np.mean(shape.stderr / shape.values)), 99))
        return replace(
            shape,
            values=scale * shape.values,
            stderr=scale * shape.stderr,
            scale=Interval(scale, scale / reach, scale * reach),
            scatter=math.exp(scatter),
        )

    def _fit_junction(self, x: Array, y: Array, critical: float) -> LoadingCurve:
        body, measured = self.filler.wire_resistance, self.filler.lengths
        top = min(x.max(), _DENSE * critical) if self._has_dense_limit else x.max()
        grid = np.geomspace(min(x.min(), _DENSE * critical / 2), top, _FITTED_POINTS)
        results = self._simulate_all(grid, [(w, 1 - w) for w in (SHARES if body else (1.0,))])
        sigma, errors = np.transpose([_numbers(result) for result in results], (1, 0, 2))
        lengths = distribution("length", 0.0 if measured else self.filler.length_spread, measured)
        film = SimulatedFilm(grid, critical, sigma, body, lengths)
        error = math.hypot(np.mean(errors / sigma), _INTERPOLATION)
        junction, scatter = film.fit(x, y, error)

        densities = np.geomspace(x.min(), x.max(), _POINTS)
        [values] = film.sheet_resistance(np.array([junction.value]), densities)
        simulated, unit = self._as_curve(grid, results[-1]), self.filler.units[self.unit]
        notes = [simulated.note]
        if top < x.max():
            last = f"{unit.from_density(top):.3g} {unit.symbol}"
            notes.append(f"beyond {last} the simulations are extrapolated towards the dense limit")
        if not junction.value:
            notes.append("the films conduct at least as well as they would with ideal junctions")
        return replace(
            simulated,
            loadings=unit.from_density(densities),
            values=values,
            stderr=error * values,
            junction_resistance=junction,
            scatter=math.exp(scatter),
            note=joined(*notes),
            converged=all(result.converged for result in results),
        )


def _numbers(result: Conductivity) -> Array:
    """Return σ and its error, of shape (2, points); NaN for a point that has none yet."""
    return np.array([(point.value, point.stderr) for point in result.points], float).T
