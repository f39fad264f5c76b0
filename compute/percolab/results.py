"""What a computation returns: a number, its standard error, and what kind of number it is."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from percolab.curves import Curve

if TYPE_CHECKING:
    import pandas as pd

NOT_REACHED = "not reached in the time allowed"  # the note of a result that has no value yet


def joined(*notes: str) -> str:
    """Join the notes that are not empty with semicolons."""
    return "; ".join(filter(None, notes))


class Kind(StrEnum):
    """How a result's value relates to the true threshold.

    Attributes
    ----------
    EXACT
        The value is the threshold itself.
    BOUND
        The value is a proven lower bound, up to its sampling error.
    ESTIMATE
        The value approximates the threshold, and may lie on either side of it.
    SIMULATION
        The value comes from direct simulation of a finite system.
    """

    EXACT = "exact"
    BOUND = "bound"
    ESTIMATE = "estimate"
    SIMULATION = "simulation"


def with_error(value: float | None, stderr: float | None) -> str:
    """Format a value with its standard error.

    Parameters
    ----------
    value
        The number, or None if there is none.
    stderr
        Its standard error; 0 or None for an exact number.

    Returns
    -------
    str
        The error to two significant digits, and the value to the same decimal place. A value
        without an error gets seven digits. Below 0.001 either has a power of ten.

    Examples
    --------
    >>> with_error(0.611483, 0.000104), with_error(1 / 3, 0.0), with_error(None, None)
    ('0.61148 ± 0.00010', '0.3333333', 'none')
    >>> with_error(6.906e-5, 2e-7), with_error(6.241574e-5, 0.0), with_error(5e-4, None)
    ('(6.906 ± 0.020)e-5', '6.241574e-5', '5e-4')
    """
    if value is None:
        return "none"
    if not stderr and 0 < abs(value) < 1e-3:
        digits, exponent = f"{value:.6e}".split("e")
        return f"{float(digits):.7g}e{int(exponent)}"
    if not stderr:
        return f"{value:.7g}"
    decimals = max(1 - math.floor(math.log10(float(f"{stderr:.1e}"))), 0)
    if 0 < abs(value) < 1e-3:
        power = math.floor(math.log10(abs(value)))
        return f"({with_error(value / 10**power, stderr / 10**power)})e{power}"
    return f"{value:.{decimals}f} ± {stderr:.{decimals}f}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Threshold:
    """A percolation threshold, or a bound or an estimate of it.

    Attributes
    ----------
    value
        The density, in the model's first unit unless it was converted. None where there is no
        such number; `note` then says why.
    stderr
        The standard error of the value: 0 if it is computed exactly, and None without a value.
    kind
        Whether the value is exact, a lower bound, an estimate or a simulation.
    method
        The name of the method that gave it.
    converged
        Whether the precision asked for was reached.
    note
        Any caveat, as text for the user.
    """

    value: float | None
    stderr: float | None
    kind: Kind
    method: str
    converged: bool = True
    note: str = ""

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain values, ready for JSON."""
        return plain_fields(self, type(self))

    def _title(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        unfinished = "" if self.converged else "not converged"
        remarks = joined(str(self.kind), self.method, unfinished, self.note)
        return f"<{self._title()}: {with_error(self.value, self.stderr)} ({remarks})>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Root(Threshold):
    """The density at which E[X_k] = 1. It has the fields of a `Threshold`.

    Attributes
    ----------
    order
        The order k.
    """

    order: int

    def _title(self) -> str:
        return f"Root of order {self.order}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Crossing(Threshold):
    """The density at which E[X_j] = E[X_k] for two orders. It has the fields of a `Threshold`.

    Attributes
    ----------
    orders
        The orders j and k, lower first.
    activity, activity_stderr
        The value that both curves have there, and its standard error; None without a crossing.
    """

    orders: tuple[int, int]
    activity: float | None = None
    activity_stderr: float | None = None

    def _title(self) -> str:
        return f"Crossing of orders {self.orders[0]} and {self.orders[1]}"


@dataclass(frozen=True, kw_only=True, repr=False)
class SurfaceActivity:
    """The surface activity E[X_k] against the density, with the thresholds that it implies.

    X_k counts the particles or sites in layer k that the origin's cluster reaches.

    Attributes
    ----------
    curves
        E[X_k] for each order k.
    roots
        For each order, the density at which E[X_k] = 1.
    crossings
        For each two neighbouring orders, the density at which their curves meet.
    progress
        The share of the sampling that is done, from 0 to 1.
    """

    curves: Mapping[int, Curve]
    roots: tuple[Root, ...]
    crossings: tuple[Crossing, ...]
    progress: float

    @property
    def converged(self) -> bool:
        """Whether every root has the precision asked for."""
        return all(root.converged for root in self.roots)

    def to_frame(self) -> "pd.DataFrame":
        """Return the curves as a table with the columns order, density, activity and stderr."""
        parts = ((k, curve.density, curve.mean, curve.stderr) for k, curve in self.curves.items())
        return long_table(["order", "density", "activity", "stderr"], parts)

    def to_dict(self) -> dict[str, Any]:
        """Return the roots, the crossings and `converged` as plain values, ready for JSON."""
        return {
            "roots": [root.to_dict() for root in self.roots],
            "crossings": [crossing.to_dict() for crossing in self.crossings],
            "converged": self.converged,
        }

    def __repr__(self) -> str:
        return "\n".join(map(repr, (*self.roots, *self.crossings)))


@dataclass(frozen=True)
class Step:
    """The estimate of the threshold at one finite size.

    Attributes
    ----------
    size
        The order k, or the edge of the box.
    value, stderr
        The threshold at that size, and its sampling error.
    """

    size: float
    value: float
    stderr: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Check(Threshold):
    """The threshold by a second, independent method. It has the fields of a `Threshold`.

    Attributes
    ----------
    agrees
        Whether it lies within 2.5 standard errors of the result that it checks.
    """

    agrees: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class Estimate(Threshold):
    """A threshold extrapolated from finite sizes. It has the fields of a `Threshold`.

    Its error has two parts: stderr² = sampling_error² + drift².

    Attributes
    ----------
    sampling_error
        The statistical part of the error.
    drift
        The systematic part: how far the value may still move as the size grows.
    steps
        The threshold at each size, each with `size`, `value` and `stderr`.
    progress
        The share of the sampling that is done, from 0 to 1.
    check
        The threshold by a second method, for a user's own system. None where none was run.
    """

    sampling_error: float = 0.0
    drift: float = 0.0
    steps: tuple[Step, ...] = ()
    progress: float = 1.0
    check: Check | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain values, ready for JSON, without `progress` or any curves."""
        return plain_fields(self, Threshold) | {
            "sampling_error": self.sampling_error,
            "drift": self.drift,
            "steps": [asdict(step) for step in self.steps],
            "check": self.check.to_dict() if self.check else None,
        }


@dataclass(frozen=True)
class BoxCurves:
    """What a simulation measured in boxes of one size, against the density.

    Attributes
    ----------
    size
        The edge of the box.
    wrapping
        The probability that a cluster wraps the box along a given axis.
    largest_cluster
        The share of the particles or sites that the largest cluster holds.
    """

    size: float
    wrapping: Curve
    largest_cluster: Curve


@dataclass(frozen=True, kw_only=True, repr=False)
class Simulation(Estimate):
    """A threshold from direct simulation in periodic boxes. It has the fields of an `Estimate`.

    Attributes
    ----------
    boxes
        For each `size`, the curves `wrapping` and `largest_cluster` against the density.
    size_unit
        The unit of those sizes.
    critical_wrapping
        The probability that a cluster wraps a large box along a given axis at the threshold.
        Each size's estimate is the density at which its wrapping curve has this value.
    """

    boxes: tuple[BoxCurves, ...] = ()
    size_unit: str = ""
    critical_wrapping: float | None = None

    def to_frame(self) -> "pd.DataFrame":
        """Return the curves of all boxes as a table, with one row for each size and density.

        The columns are size, density, wrapping, wrapping_stderr, largest_cluster and
        largest_cluster_stderr.
        """
        names = ["wrapping", "wrapping_stderr", "largest_cluster", "largest_cluster_stderr"]
        parts = []
        for box in self.boxes:
            wraps, largest = box.wrapping, box.largest_cluster
            curves = wraps.mean, wraps.stderr, largest.mean, largest.stderr
            parts.append((box.size, wraps.density, *curves))
        return long_table(["size", "density", *names], parts)


def without_error(value: float | None, kind: Kind, method: str, note: str = "") -> Threshold:
    """Return a threshold that was not sampled: its error is 0, or None if it has no value."""
    stderr = None if value is None else 0.0
    return Threshold(value=value, stderr=stderr, kind=kind, method=method, note=note)


def long_table(columns: list[str], parts: Iterable[tuple[Any, ...]]) -> "pd.DataFrame":
    """Stack the `parts` as one table. Each part has an array or a constant for each column."""
    import pandas as pd

    frames = [pd.DataFrame(dict(zip(columns, part, strict=True))) for part in parts]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=columns)


def plain_fields(result: Threshold, cls: type[Threshold]) -> dict[str, Any]:
    """Return those fields of a result that the class `cls` declares, with the kind as text."""
    values = {field.name: getattr(result, field.name) for field in fields(cls)}
    return {**values, "kind": str(result.kind)}
