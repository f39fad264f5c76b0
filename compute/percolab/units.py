"""The ways in which people quote a density."""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from percolab.results import Threshold

T = TypeVar("T", bound=Threshold)


@dataclass(frozen=True)
class Unit:
    """``scale · x`` of the model's own density x, or ``1 − exp(−scale · x)`` if it `saturates`."""

    symbol: str
    name: str
    scale: float = 1.0
    saturates: bool = False

    @property
    def label(self) -> str:
        return f"{self.name} {self.symbol}"

    def from_density(self, density: Any) -> Any:
        return -np.expm1(-self.scale * density) if self.saturates else self.scale * density

    def to_density(self, value: Any) -> Any:
        return (-np.log1p(-value) if self.saturates else value) / self.scale

    def slope(self, density: Any) -> Any:
        """The factor that converts a small error at this density."""
        return self.scale * (np.exp(-self.scale * density) if self.saturates else 1.0)

    def convert(self, threshold: T) -> T:
        """The same result, with its value and error in this unit."""
        if threshold.value is None or threshold.stderr is None:
            return threshold
        value, slope = self.from_density(threshold.value), self.slope(threshold.value)
        return replace(threshold, value=float(value), stderr=float(threshold.stderr * slope))
