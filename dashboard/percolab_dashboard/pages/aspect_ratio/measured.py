"""The user's measured thresholds of rods, and the table that sets them beside the prediction."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import median

from percolab import Filler, InputError, Rods, Threshold, Unit, with_error
from percolab.files import Measurement, Measurements, read_measurements
from percolab.options import Choice, Options
from percolab_dashboard import text
from percolab_dashboard.controls.columns import ColumnChoice, ColumnOption, TableReader
from percolab_dashboard.controls.fields import Pasted, like
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.link import Link
from percolab_dashboard.pages.aspect_ratio.curves import Densities, units_at

_PERCENT = ("vol%", "wt%")
_TABLE_ROWS = 200
# Rods percolate at B from 1 to 2.7. Far above that, a bare number was more likely a percentage.
_IMPLAUSIBLE_CONTACTS = 15


class _Entry(Options):
    data = Pasted(
        "", label="Your measurements", doc="Rows of aspect ratio, threshold, optional error"
    )
    data_unit = Choice(
        ("phi", "eta", "rho", "B", *_PERCENT),
        label="Unit of your measurements",
        doc="For numbers that do not name their own",
    )
    ratio_column = ColumnOption("Column of aspect ratios")
    threshold_column = ColumnOption("Column of thresholds")
    error_column = ColumnOption("Column of errors", optional=True)
    filler_density = like(Filler, "filler_density", doc="In g/cm³, for wt%")
    matrix_density = like(Filler, "matrix_density", doc="In g/cm³, for wt%")


@dataclass(frozen=True)
class Point:
    """`value` and `error` are in `unit`."""

    aspect_ratio: float
    value: float
    error: float | None
    unit: Unit

    @property
    def density(self) -> float:
        return float(self.unit.to_density(self.value))

    @property
    def density_error(self) -> float:
        return float((self.error or 0.0) / self.unit.slope(self.density))


class MeasuredRods:
    def __init__(self, link: Link, changed: Callable[[], None]) -> None:
        self._form = Form(_Entry(), link, changed, rarer=_Entry.options().keys())
        self._reader = TableReader(read_measurements, ColumnChoice(self._form, needed=2))
        self.view, self.address = self._form.view, self._form.address
        self.fold, self.folded_values = self._form.fold, self._form.folded_values
        self.points: list[Point] = []
        self.summary = ""

    @property
    def refused(self) -> bool:
        return self._form.refused

    @property
    def densities(self) -> Densities:
        return Densities(self._form.state.filler_density, self._form.state.matrix_density)

    def update(self, plots_weights: bool) -> list[str]:
        """Read the box. Returns what the user should be warned of.

        If the plot is in wt%, the densities stand under its unit and not under the box.
        """
        key = self._form.offer("data_unit", {u.label: k for k, u in self._units(2.0).items()})
        self.points, self.summary, warnings, by_weight = [], "", [], plots_weights or key == "wt%"
        try:
            if found := self._reader.read(self._form.state.data):
                by_weight |= any(row.unit == "wt%" for row in found.points)
                self.points = [self._point(row, key) for row in found.points]
                self.summary = found.summary + self._assumed(found, key)
                warnings = self._doubts(found, key) or self._doubts_about_size(found, key)
        except InputError as error:
            warnings = [f"your measurements are not shown: {error}"]
        densities = () if by_weight else Densities._fields
        self._form.fold_only(_Entry.options().keys() - (Densities._fields if plots_weights else ()))
        self._form.arrange(hide=[*self._reader.choice.hidden, *densities])
        return warnings

    def _units(self, ratio: float) -> dict[str, Unit]:
        return units_at(ratio, self.densities)

    def _point(self, row: Measurement, chosen: str) -> Point:
        key = row.unit if row.unit in _PERCENT else chosen
        scale = 0.01 if row.unit == "%" and key not in _PERCENT else 1.0
        try:
            Rods.option("aspect_ratio").check(row.aspect_ratio)
            unit, value = self._units(row.aspect_ratio)[key], scale * row.threshold
            if key in _PERCENT and value >= 100:
                raise InputError(f"a threshold must be below 100 {key}, not {value:g}")
            if unit.saturates and value >= 1:
                raise InputError(
                    f"a covered fraction must be below 1, not {value:g}; is it in vol% or wt%?"
                )
        except InputError as cause:
            raise InputError(f"line {row.line}: {cause}") from None
        return Point(row.aspect_ratio, value, row.error and scale * row.error, unit)

    def _doubts(self, found: Measurements, chosen: str) -> list[str]:
        hint = found.suggested_unit
        agrees = hint in ("", chosen) or (hint, chosen) == ("phi", "vol%")
        if agrees or all(row.unit in _PERCENT for row in found.points):
            return []
        units = self._units(2.0)
        return [
            f"your thresholds are read as {units[chosen].symbol}, but their heading suggests "
            f"{units[hint].symbol}: check the unit of your measurements"
        ]

    def _assumed(self, found: Measurements, chosen: str) -> str:
        if all(row.unit for row in found.points):
            return ""
        return f"; thresholds that name no unit are read as {self._units(2.0)[chosen].symbol}"

    def _doubts_about_size(self, found: Measurements, chosen: str) -> list[str]:
        bare = [point for row, point in zip(found.points, self.points, strict=True) if not row.unit]
        if chosen not in ("phi", "eta") or not bare:
            return []
        contacts = [units_at(p.aspect_ratio)["B"].from_density(p.density) for p in bare]
        if median(contacts) < _IMPLAUSIBLE_CONTACTS:
            return []
        value = bare[0].value
        return [
            f"your thresholds name no unit and are read as fractions, so {value:g} is "
            f"{100 * value:.4g}%, far above the prediction. If they are in vol% or wt%, choose "
            "that as the unit of your measurements"
        ]

    def comparison(self, predicted: Mapping[float, Threshold]) -> list[str]:
        """`predicted` has thresholds by aspect ratio."""
        if not self.points:
            return []
        rows = []
        for point in self.points[:_TABLE_ROWS]:
            ours = predicted.get(point.aspect_ratio)
            value = point.unit.convert(ours).value if ours else None
            rows.append(
                [
                    f"{point.aspect_ratio:g}",
                    with_error(point.value, point.error),
                    text.number(ours, point.unit),
                    point.unit.symbol,
                    text.kind_badge(ours.kind) if ours else "",
                    f"{point.value / value:.3g}" if value else "",
                ]
            )
        headings = ["ζ", "Measured", "Predicted", "Unit", "Kind", "Measured / predicted"]
        notes = [f"Read {self.summary}."]
        if len(self.points) > _TABLE_ROWS:
            notes.append(f"The table shows the first {_TABLE_ROWS}.")
        return [
            text.heading("Your measurements"),
            text.paragraph(" ".join(notes), "note read"),
            text.table(headings, rows, "measurements"),
        ]
