"""The user's measured thresholds of rods, and the table that sets them beside the prediction."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from percolab import Filler, InputError, Rods, Threshold, Unit, with_error
from percolab.files import Measurement, Measurements, read_measurements
from percolab.options import Choice, Options
from percolab_dashboard import text
from percolab_dashboard.controls.columns import ColumnChoice, ColumnOption, TableReader
from percolab_dashboard.controls.fields import Pasted, like
from percolab_dashboard.controls.forms import Form
from percolab_dashboard.link import Link

_PERCENT = ("vol%", "wt%")
_TABLE_ROWS = 200


class _Entry(Options):
    data_unit = Choice(
        ("phi", "eta", "rho", "B", *_PERCENT),
        label="Unit of your measurements",
        doc="For numbers that do not name their own",
    )
    data = Pasted(
        "", label="Your measurements", doc="Rows of aspect ratio, threshold, optional error"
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
        self._form = Form(_Entry(), link, changed)
        self._reader = TableReader(read_measurements, ColumnChoice(self._form, needed=2))
        self.view, self.address = self._form.view, self._form.address
        self.points: list[Point] = []
        self.summary = ""

    @property
    def refused(self) -> bool:
        return self._form.refused

    def update(self) -> list[str]:
        """Read the box. Returns what the user should be warned of."""
        key = self._form.offer("data_unit", {u.label: k for k, u in self._units(2.0).items()})
        self.points, self.summary, warnings, by_weight = [], "", [], key == "wt%"
        try:
            if found := self._reader.read(self._form.state.data):
                by_weight |= any(row.unit == "wt%" for row in found.points)
                self.points = [self._point(row, key) for row in found.points]
                self.summary, warnings = found.summary, self._doubts(found, key)
        except InputError as error:
            warnings = [f"your measurements are not shown: {error}"]
        densities = [] if by_weight else ["filler_density", "matrix_density"]
        self._form.arrange(hide=[*self._reader.choice.hidden, *densities])
        return warnings

    def _units(self, ratio: float) -> dict[str, Unit]:
        entry = self._form.state
        filler = Filler(
            diameter=1.0,
            length=ratio,
            filler_density=entry.filler_density,
            matrix_density=entry.matrix_density,
        )
        return Rods(aspect_ratio=ratio).units | filler.units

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
