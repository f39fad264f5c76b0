"""What a computation returns: a number, its standard error, and what kind of number it is."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from percolab.curves import Curve

if TYPE_CHECKING:
    import pandas as pd

NOT_REACHED = "not reached in the time allowed"  # the note of a result that has no value yet


def joined(*notes: str) -> str:
    return "; ".join(filter(None, notes))


class Kind(StrEnum):
    EXACT = "exact"  # the threshold itself
    BOUND = "bound"  # a proven lower bound, up to its sampling error
    ESTIMATE = "estimate"
    SIMULATION = "simulation"


def with_error(value: float | None, stderr: float | None) -> str:
    """A value with two digits of its error, or seven digits if it has none.

    >>> with_error(0.611483, 0.000104), with_error(1 / 3, 0.0), with_error(None, None)
    ('0.61148 ± 0.00010', '0.3333333', 'none')
    """
    if value is None:
        return "none"
    if not stderr:
        return f"{value:.7g}"
    decimals = max(1 - math.floor(math.log10(float(f"{stderr:.1e}"))), 0)
    if 0 < abs(value) < 1e-3:
        power = math.floor(math.log10(abs(value)))
        return f"({with_error(value / 10**power, stderr / 10**power)})e{power}"
    return f"{value:.{decimals}f} ± {stderr:.{decimals}f}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Threshold:
    """A percolation threshold, or a bound or an estimate of it, in the model's first unit.

    `value` and `stderr` are None where there is no such number; `note` then says why.
    `converged` tells whether the precision asked for was reached.
    """

    value: float | None
    stderr: float | None
    kind: Kind
    method: str
    converged: bool = True
    note: str = ""

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, ready for JSON."""
        return plain_fields(self, type(self))

    def _title(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        remarks = [
            str(self.kind),
            self.method,
            "" if self.converged else "not converged",
            self.note,
        ]
        shown = with_error(self.value, self.stderr)
        return f"<{self._title()}: {shown} ({joined(*remarks)})>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Root(Threshold):
    """The density at which the curve of one order reaches 1."""

    order: int

    def _title(self) -> str:
        return f"Root of order {self.order}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Crossing(Threshold):
    """The density at which the curves of two orders meet, and the activity there."""

    orders: tuple[int, int]
    activity: float | None = None
    activity_stderr: float | None = None

    def _title(self) -> str:
        return f"Crossing of orders {self.orders[0]} and {self.orders[1]}"


@dataclass(frozen=True, kw_only=True, repr=False)
class SurfaceActivity:
    """The `curves` E[X_k] by order, their `roots`, and the `crossings` of neighbouring orders.

    `progress` is the share of the sampling that is done, from 0 to 1.
    """

    curves: Mapping[int, Curve]
    roots: tuple[Root, ...]
    crossings: tuple[Crossing, ...]
    progress: float

    @property
    def converged(self) -> bool:
        return all(root.converged for root in self.roots)

    def to_frame(self) -> "pd.DataFrame":
        """The curves, with the columns order, density, activity and stderr."""
        import pandas as pd

        columns = ["order", "density", "activity", "stderr"]
        frames = [
            pd.DataFrame(dict(zip(columns, (k, c.density, c.mean, c.stderr), strict=True)))
            for k, c in self.curves.items()
        ]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=columns)

    def to_dict(self) -> dict[str, Any]:
        """The roots and crossings as plain values, ready for JSON."""
        return {
            "roots": [root.to_dict() for root in self.roots],
            "crossings": [crossing.to_dict() for crossing in self.crossings],
            "converged": self.converged,
        }

    def __repr__(self) -> str:
        return "\n".join(map(repr, (*self.roots, *self.crossings)))


@dataclass(frozen=True)
class Step:
    """The estimate at one size: an order, or a box."""

    size: float
    value: float
    stderr: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Check(Threshold):
    """The threshold by a second route. It `agrees` if the two are within 2.5 standard errors."""

    agrees: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class Estimate(Threshold):
    """A threshold followed through growing sizes, its `steps`, to their limit.

    `stderr` is the `sampling_error` and the remaining `drift` with size, added in quadrature.
    `progress` is the share of the sampling that is done. For a user's own system, `check` is the
    threshold by a second route; it is None where none was run.
    """

    sampling_error: float = 0.0
    drift: float = 0.0
    steps: tuple[Step, ...] = ()
    progress: float = 1.0
    check: Check | None = None

    def to_dict(self) -> dict[str, Any]:
        return plain_fields(self, Threshold) | {
            "sampling_error": self.sampling_error,
            "drift": self.drift,
            "steps": [asdict(step) for step in self.steps],
            "check": self.check.to_dict() if self.check else None,
        }


@dataclass(frozen=True)
class BoxCurves:
    """For one box: the probability of wrapping a given axis, and the largest cluster's share."""

    size: float
    wrapping: Curve
    largest_cluster: Curve


@dataclass(frozen=True, kw_only=True, repr=False)
class Simulation(Estimate):
    """A threshold from direct simulation, with the curves of its `boxes`.

    Their sizes are in `size_unit`. At the threshold, a cluster wraps a large box along one axis
    with the probability `critical_wrapping`.
    """

    boxes: tuple[BoxCurves, ...] = ()
    size_unit: str = ""
    critical_wrapping: float | None = None

    def to_frame(self) -> "pd.DataFrame":
        """The curves of all boxes, with one row for each size and density."""
        import pandas as pd

        names = ["wrapping", "wrapping_stderr", "largest_cluster", "largest_cluster_stderr"]
        frames = []
        for box in self.boxes:
            wraps, largest = box.wrapping, box.largest_cluster
            curves = dict(
                zip(names, (wraps.mean, wraps.stderr, largest.mean, largest.stderr), strict=True)
            )
            frames.append(pd.DataFrame({"size": box.size, "density": wraps.density, **curves}))
        empty = pd.DataFrame(columns=["size", "density", *names])
        return pd.concat(frames, ignore_index=True) if frames else empty


def plain_fields(result: Threshold, cls: type[Threshold]) -> dict[str, Any]:
    values = {field.name: getattr(result, field.name) for field in fields(cls)}
    return {**values, "kind": str(result.kind)}
