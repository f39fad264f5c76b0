"""The threshold, the exponent and the loading for a target, from measured conductivities."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percolab.curves import Array
from percolab.errors import InputError, counted
from percolab.laboratory.plateau import plateau_top
from percolab.laboratory.power_law import PowerLaw, fit_power_law
from percolab.options.fitting import Fitting
from percolab.readers.conductivities import (
    TRANSMITTANCE,
    Conductivities,
    level_in,
    read_conductivities,
)
from percolab.readers.laboratory_units import SHEET
from percolab.readers.text import Source, read_text
from percolab.results import joined

# Beyond any of these, the data determine no power law.
_MOST_SCATTER = 5.0  # the factor by which samples typically miss it
_HIGHEST_EXPONENT = 10.0  # five times that of a lattice in space
_WIDEST_EXPONENTS = 10.0  # the ratio of the ends of the exponent's interval
_CLEARLY = 2.0  # the factor by which repeated measurements of a conductivity often differ

_SYMBOLS = {"mg/m2": "mg/m²", "per_um2": "wires/µm²"}


@dataclass(frozen=True)
class Interval:
    """A fitted number with its 95% interval.

    Attributes
    ----------
    value
        The best number. None if the data give only a bracket, or nothing.
    low, high
        The ends of the interval or the bracket. None for an end that is open.
    """

    value: float | None = None
    low: float | None = None
    high: float | None = None

    def text(self, unit: str = "") -> str:
        """Write it with a `unit`, and with the digits that its width warrants.

        Examples
        --------
        >>> Interval(0.9213, 0.8491, 0.9856).text("wt%"), Interval(None, 2.012, 2.471).text()
        ('0.92 wt% (0.85 to 0.99)', 'between 2.01 and 2.47')
        """
        width = None if self.low is None or self.high is None else self.high - self.low

        def shown(number: float) -> str:
            if not (width and 1e-4 < number < 1e6 and self.value is not None):
                return f"{float(f'{number:.3g}'):g}"
            # Two digits of the width, and at least two of the number.
            decimals = min(1 - math.floor(math.log10(min(width, number))), 8)
            return f"{round(number, decimals):.{max(decimals, 0)}f}"

        unit = unit and f" {unit}"
        value, low, high = (None if n is None else shown(n) for n in asdict(self).values())
        if value is None and low and high:
            return f"between {low} and {high}{unit}"
        open_range = f"above {low}" if low else f"below {high}" if high else ""
        if value is None:
            return open_range + unit if open_range else "none"
        ends = f"{low} to {high}" if low and high else open_range
        return f"{value}{unit} ({ends})" if ends and width != 0 else f"{value}{unit}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit:
    """The power law σ = σ₀ (x − x_c)^t, as `fit` found it. Loadings are in the unit of the data.

    For transmittances T, x is −ln T, which is proportional to the amount of wire.

    Attributes
    ----------
    data
        The samples.
    determined
        Whether they determine a power law. If not, `note` says why, and nothing has a value:
        the threshold and the target have brackets between samples.
    threshold, exponent
        x_c and t, each with its 95% interval.
    target
        The loading at which the law reaches `target_value`, with its 95% interval. That is for
        the mean of many samples; a single one scatters. None if no target was given.
    target_value
        That conductivity, in the unit of the data's values.
    bracket
        From the last loading that insulates to the first that conducts.
    insulating, fitted
        For each sample, whether it was taken to insulate, and whether it is part of the fit.
    scale
        σ₀, or None without a law.
    scatter
        The factor by which the mean of a loading typically misses the law, or None.
    note
        Any caveats, as text for the user.
    """

    data: Conductivities
    determined: bool
    threshold: Interval
    exponent: Interval
    target: Interval | None
    target_value: float | None
    bracket: Interval
    insulating: tuple[bool, ...]
    fitted: tuple[bool, ...]
    scale: float | None
    scatter: float | None
    note: str
    _law: PowerLaw | None = field(default=None)

    @property
    def symbol(self) -> str:
        """The unit of the loadings as it is printed, such as "mg/m²"."""
        return _SYMBOLS.get(self.data.unit, self.data.unit)

    @property
    def target_text(self) -> str:
        """The target with its unit, such as "1 S/m" or "100 Ω/sq"; empty without one."""
        if self.target_value is None:
            return ""
        is_sheet = self.data.value_unit == SHEET
        return f"{1 / self.target_value:.4g} Ω/sq" if is_sheet else f"{self.target_value:.4g} S/m"

    @property
    def summary(self) -> str:
        """One line for the user on which samples were taken to insulate, and which were fitted."""
        loadings = np.array(self.data.loadings)
        if not any(self.insulating):
            taken = "took no sample as insulating"
        else:
            places = [f"{x:.3g}" for x in np.unique(loadings[list(self.insulating)])]
            where = ", ".join(places) if len(places) <= 8 else f"{places[0]} to {places[-1]}"
            samples = counted(sum(self.insulating), "sample")
            taken = f"took {samples} as insulating, at {where} {self.symbol}".strip()
        if not self.determined:
            return taken
        count, distinct = sum(self.fitted), len(set(loadings[list(self.fitted)]))
        means = f", as the means of {distinct} loadings" if distinct < count else ""
        return f"{taken}; fitted {count}{means}, which scatter by a factor of {self.scatter:.3g}"

    def band(self, loadings: ArrayLike) -> tuple[Array, Array, Array]:
        """Evaluate the law.

        Parameters
        ----------
        loadings
            A sequence of loadings, in the unit of the data.

        Returns
        -------
        tuple of three arrays of shape (loadings,)
            The conductivity, and the lower and upper edge of its 95% band; 0 below the threshold.

        Raises
        ------
        InputError
            If the data determine no law.
        """
        return self._determined_law().band(amounts(loadings, self.data.unit))

    def excess(self, loadings: ArrayLike) -> Array:
        """Return x − x_c for a sequence of `loadings`: against that, the law is a straight line."""
        return amounts(loadings, self.data.unit) - self._determined_law().threshold

    def _determined_law(self) -> PowerLaw:
        if self._law is None:
            raise InputError(self.note)
        return self._law

    def to_dict(self) -> dict[str, Any]:
        """Return the results as plain values, ready for JSON."""
        intervals = {n: getattr(self, n) for n in ("threshold", "exponent", "target", "bracket")}
        rows = zip(self.data.loadings, self.data.values, self.insulating, self.fitted, strict=True)
        keys = "loading", "value", "insulating", "fitted"
        return {name: each and asdict(each) for name, each in intervals.items()} | {
            "determined": self.determined,
            "unit": self.data.unit,
            "value_unit": self.data.value_unit,
            "target_value": self.target_value,
            "scale": self.scale,
            "scatter": self.scatter,
            "note": self.note,
            "samples": [dict(zip(keys, row, strict=True)) for row in rows],
            "read": self.data.summary,
        }

    def __repr__(self) -> str:
        found = f"threshold {self.threshold.text(self.symbol)}, exponent {self.exponent.text()}"
        found += f", target {self.target.text(self.symbol)}" if self.target else ""
        return f"<Fit: {joined(found, self.note)}>"


def amounts(loadings: ArrayLike, unit: str) -> Array:
    """Return what grows in proportion to the filler: the loading, or −ln T of a transmittance."""
    numbers = np.array(loadings, float, ndmin=1)
    return np.log(100 / numbers) if unit == TRANSMITTANCE else numbers


def batch_means(loadings: Array, values: Array) -> tuple[Array, Array]:
    """Return the distinct loadings in ascending order, and the mean of ln σ at each."""
    distinct, batch = np.unique(loadings, return_inverse=True)
    return distinct, np.bincount(batch, np.log(values)) / np.bincount(batch)


def fit(
    data: Conductivities | Source,
    *,
    target: float | str | None = None,
    insulating_below: float | str | None = None,
    exponent: float | None = None,
    loading_error: float = Fitting.loading_error,
) -> Fit:
    """Fit σ = σ₀ (x − x_c)^t to conductivities that were measured at several loadings x.

    The fit is by least squares of ln σ, with one mean for each loading, since repeats share the
    errors of their batch. Samples on the insulating plateau are no part of it, but the threshold
    x_c lies above them. The 95% intervals come from the profile over x_c and the F distribution,
    and are widened by the error of the loadings.

    Parameters
    ----------
    data
        The samples; or a path or a file's bytes, if its headings name the columns. For other files
        use `percolab.files.read_conductivities`.
    target
        A conductivity for which to find the loading: in S/m, in S for a sheet, or as a text with
        its unit, such as "100 Ω/sq".
    insulating_below
        Samples below this conductivity, given likewise, insulate. By default those do that a jump
        of several decades parts from the rest.
    exponent
        A fixed t, such as 2 in bulk or 1.3 in a film. By default it is fitted.
    loading_error
        The relative standard error of each loading. No interval reaches less far from its value,
        unless a sample that insulates ends it.

    Returns
    -------
    Fit
        The intervals; or the brackets, if the data determine no power law.

    Raises
    ------
    Unclear
        If columns or a unit have to be chosen.

    Examples
    --------
    >>> loadings = [0.25, 0.5, 1, 1.5, 2, 3, 5]
    >>> values = [1e-13, 2e-13, 0.085, 0.68, 1.6, 5.6, 18]
    >>> fit(Conductivities(loadings, values, "wt%"), target=1)
    <Fit: threshold 0.73 wt% (0.50 to 0.89), exponent 1.94 (1.55 to 2.50), target 1.69 wt% (...)>
    """
    asked = Fitting(
        target=target,
        insulating_below=insulating_below,
        exponent=exponent,
        loading_error=loading_error,
    )
    if not isinstance(data, Conductivities):
        if not isinstance(data, Source):
            raise InputError("fit takes a path, or percolab.files.Conductivities(loadings, values)")
        data = read_conductivities(read_text(data))
    x, values = amounts(data.loadings, data.unit), np.array(data.values)
    goal = asked.target and level_in(asked.target, data.value_unit, "target")
    if asked.insulating_below is None:
        level = plateau_top(x, values, bool(data.value_unit))
    else:
        level = level_in(asked.insulating_below, data.value_unit, "level of the insulators")
    insulating = (values < level) | (values == 0) | (x == 0)
    last = float(x[insulating].max(initial=0.0))
    fitted = x > last
    bracket = Interval(None, last, float(x[fitted].min()) if fitted.any() else None)

    law, power, doubt = None, Interval(), _obstacle(x, insulating, asked.exponent)
    if not doubt:
        distinct, means = batch_means(x[fitted], values[fitted])
        law = fit_power_law(distinct, means, last, asked.exponent, asked.loading_error)
        if not (doubt := _misfit(law)):
            low, high = law.exponent_range()
            power, doubt = Interval(None, max(low, 0.0), high), _vagueness(law)
    if law is None or doubt:
        law, threshold = None, bracket
        reached = _between_samples(x, values, goal) if goal else None
        note = f"the data determine no power law: {doubt}"
    else:
        threshold = _widened(law.threshold, *law.threshold_range(), asked.loading_error, last)
        power = replace(power, value=law.exponent)
        reached = _widened(*law.loading_for(goal), asked.loading_error, last) if goal else None
        mixed = int((~insulating & ~fitted).sum())
        note = _caveats(law, last, mixed, values[fitted], goal)
    return Fit(
        data=data,
        determined=law is not None,
        threshold=_as_loadings(threshold, data.unit),
        exponent=power,
        target=reached and _as_loadings(reached, data.unit),
        target_value=goal,
        bracket=_as_loadings(bracket, data.unit),
        insulating=tuple(insulating.tolist()),
        fitted=tuple((fitted & (law is not None)).tolist()),
        scale=math.exp(law.log_scale) if law else None,
        scatter=math.exp(law.scatter) if law else None,
        note=note,
        _law=law,
    )


def _obstacle(x: Array, insulating: NDArray[np.bool_], exponent: float | None) -> str:
    """Say why no fit can be tried, if so."""
    last = x[insulating].max(initial=0.0)
    if insulating.all():
        return "no sample conducts"
    if x[~insulating].min() < last:
        return (
            "a sample insulates although one with less filler conducts; "
            "remove it if its measurement failed"
        )
    count, needed = len(np.unique(x[x > last])), 4 if exponent is None else 3
    if count < needed:
        advice = "; with a fixed exponent, 3 do" if count == 3 else ""
        return f"that takes {needed} loadings that conduct, not {count}{advice}"
    return ""


def _misfit(law: PowerLaw) -> str:
    """Say why no law describes the samples, if so."""
    low, high = law.exponent_range()
    if high <= 0:
        return "the conductivity falls as the filler increases; check what the columns hold"
    if law.scatter > math.log(_MOST_SCATTER):
        return f"the samples miss the best one by a factor of {math.exp(min(law.scatter, 99)):.3g}"
    if law.exponent > _HIGHEST_EXPONENT and low < high:
        return f"the best one has the exponent {law.exponent:.3g}, far above that of any network"
    return ""


def _vagueness(law: PowerLaw) -> str:
    """Say why a law that describes the samples tells nothing of their threshold, if so."""
    low, high = law.exponent_range()
    if high > _WIDEST_EXPONENTS * low or abs(law.log_scale) > 600:
        return (
            f"its exponent could be anything from {max(low, 0):.2g} to {high:.2g}; try a fixed one"
        )
    if law.threshold == 0:
        return "the best one has no threshold; measure smaller amounts of filler"
    return ""


def _caveats(law: PowerLaw, last: float, mixed: int, values: Array, goal: float | None) -> str:
    notes = []
    if law.threshold == last:
        notes.append("the fit would put the threshold lower, but a sample insulates there")
    elif law.threshold_range()[0] == 0:
        notes.append("a law without any threshold fits too")
    if mixed:
        notes.append(f"left out {counted(mixed, 'sample')} whose repeats insulate")
    if goal and not values.min() <= goal <= values.max():
        notes.append("the target lies outside the fitted values, so its loading is extrapolated")
    return joined(*notes)


def _widened(value: float, low: float, high: float, error: float, least: float) -> Interval:
    """Many samples do not average out an error that all their loadings share."""
    return Interval(
        value, max(min(low, value * (1 - error)), least), max(high, value * (1 + error))
    )


def _between_samples(x: Array, values: Array, goal: float) -> Interval:
    """Bracket a target: all samples up to `low` clearly miss it, and all from `high` pass it."""
    below = x[x < x[values > goal / _CLEARLY].min(initial=np.inf)]
    above = x[x > x[values < goal * _CLEARLY].max(initial=-np.inf)]
    return Interval(None, float(below.max(initial=0.0)), float(above.min()) if len(above) else None)


def _as_loadings(amount: Interval, unit: str) -> Interval:
    """Undo `amounts`, and drop what no composite can hold."""
    if unit == TRANSMITTANCE:
        numbers = amount.value, amount.high, amount.low
        return Interval(
            *(None if x is None else float(f"{100 * math.exp(-x):.14g}") for x in numbers)
        )
    most = 100 if unit in ("wt%", "vol%") else math.inf
    value, high = (
        None if x is None or x > most or math.isinf(x) else x for x in (amount.value, amount.high)
    )
    low = None if amount.low is None or math.isinf(amount.low) else min(amount.low, most)
    return replace(amount, value=value, low=low, high=high)
