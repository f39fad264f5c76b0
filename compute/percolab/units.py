"""The ways in which people quote a density."""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError, quoted
from percolab.results import Estimate, Step, Threshold

T = TypeVar("T", bound=Threshold)
Numbers = TypeVar("Numbers", float, Array)


@dataclass(frozen=True)
class Unit:
    """A unit of density, as a function of the model's own density x.

    A value in this unit is scale · x, or 1 − exp(−scale · x) if the unit saturates.

    Attributes
    ----------
    symbol
        Its symbol, such as "η".
    name
        Its name, such as "Reduced density".
    scale
        The factor on x, such as a particle's volume.
    saturates
        Whether it is a covered fraction, which overlapping particles raise only towards 1.
    """

    symbol: str
    name: str
    scale: float = 1.0
    saturates: bool = False

    @property
    def label(self) -> str:
        """The name and the symbol, as on the axis of a figure."""
        return f"{self.name} {self.symbol}"

    def from_density(self, density: Numbers) -> Numbers:
        """Convert `density`, a number or an array in the model's own unit, to this unit."""
        return -np.expm1(-self.scale * density) if self.saturates else self.scale * density

    def to_density(self, value: Numbers) -> Numbers:
        """Convert `value`, a number or an array in this unit, to the model's own unit."""
        return (-np.log1p(-value) if self.saturates else value) / self.scale

    def slope(self, density: Numbers) -> Numbers:
        """Return the derivative of `from_density` at `density`, which converts small errors."""
        decay = self.scale if self.saturates else 0.0
        return self.scale * np.exp(-decay * density)

    def convert(self, threshold: T) -> T:
        """Express a result in this unit.

        Parameters
        ----------
        threshold
            A result in the model's own unit.

        Returns
        -------
        Threshold
            A copy of the same class, with its value, errors, steps and check converted. Errors
            are propagated to first order. The curves of a `Simulation` keep the model's unit.
        """
        if threshold.value is None or threshold.stderr is None:
            return threshold
        value, slope = self.from_density(threshold.value), self.slope(threshold.value)
        changes: dict[str, Any] = {"value": float(value), "stderr": float(threshold.stderr * slope)}
        if isinstance(threshold, Estimate):
            changes["sampling_error"] = float(threshold.sampling_error * slope)
            changes["drift"] = float(threshold.drift * slope)
            changes["steps"] = tuple(map(self._convert_step, threshold.steps))
            changes["check"] = threshold.check and self.convert(threshold.check)
        return replace(threshold, **changes)

    def _convert_step(self, step: Step) -> Step:
        value, slope = self.from_density(step.value), self.slope(step.value)
        return Step(step.size, float(value), float(step.stderr * slope))


@dataclass(frozen=True)
class Percent(Unit):
    """The filler's share of the composite in per cent, 100 h v / (1 + (h − 1) v).

    The volume fraction v is 1 − exp(−scale · x) for particles that `overlap`, and scale · x for
    hard ones. With h = `heavier`, the filler's mass density over the matrix's, the share is by
    weight; with h = 1 it is by volume. One filler of two has a `part` of that share.
    """

    overlap: bool = True
    heavier: float = 1.0
    part: float = 1.0

    @property
    def _volume(self) -> Unit:
        return Unit("", "", self.scale, saturates=self.overlap)

    def from_density(self, density: Numbers) -> Numbers:
        volume = self._volume.from_density(density)
        return 100 * self.part * self.heavier * volume / (1 + (self.heavier - 1) * volume)

    def to_density(self, value: Numbers) -> Numbers:
        return self._volume.to_density(value / (value + self.heavier * (100 * self.part - value)))

    def slope(self, density: Numbers) -> Numbers:
        weight = 1 + (self.heavier - 1) * self._volume.from_density(density)
        return 100 * self.part * self.heavier * self._volume.slope(density) / weight**2


def pick_unit(units: dict[str, Unit], key: str) -> Unit:
    if key not in units:
        raise InputError(f"unit must be one of {', '.join(units)}, not {quoted(key)}")
    return units[key]
