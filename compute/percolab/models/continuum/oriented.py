"""What rods, sticks and platelets have in common: a direction, and perhaps mixed lengths."""

import math
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from percolab.models.continuum.lengths import Lengths, distribution, log_normal
from percolab.models.continuum.orientations import Orientations, with_order
from percolab.models.continuum.particles import Particles
from percolab.options import MeasuredLengths, Real
from percolab.readers.weights import MAX_VALUES
from percolab.results import Kind, Threshold, without_error


class Oriented(Particles):
    """Two particles of sizes a and b at an angle γ exclude c₀ + c₁(a + b) + c₂ a b sin γ."""

    _dimension: ClassVar[int] = 3
    nematic_order = Real(
        0.0, (0, 1), precedence=0.5, label="Nematic order S", doc="0 is isotropic, 1 is parallel"
    )

    @property
    def excluded_volume(self) -> float:
        constant, linear, mixed = self._exclusion()
        return constant + 2 * linear + mixed * self._orientations().mean_sine

    def criteria(self) -> dict[str, Threshold]:
        return {} if self.trivial_threshold() else self._rule_and_bound()

    def _exclusion(self) -> tuple[float, float, float]:
        """Return c₀, c₁ and c₂ of the excluded volume, for sizes that have a mean of 1."""
        raise NotImplementedError

    def _lengths(self) -> Lengths:
        return log_normal(0.0)

    def _orientations(self) -> Orientations:
        return with_order(self._dimension, self.nematic_order)

    def _identical(self) -> bool:
        return self._lengths().uniform and self._orientations().strength in (0, math.inf)

    def trivial_threshold(self) -> Threshold | None:
        if self.excluded_volume > 0:
            return None
        note = f"parallel {self.key} never touch, so they cannot percolate"
        return without_error(None, Kind.EXACT, "geometry", note)

    def _lower_bound(self) -> float:
        if self._identical():
            return 1 / self.excluded_volume
        return 1 / self._largest_eigenvalue(self._exclusion())

    def _largest_eigenvalue(self, exclusion: tuple[float, float, float]) -> float:
        return _largest_mean_contacts(exclusion, self._lengths().moment(2), self._orientations())


@lru_cache(maxsize=256)
def _largest_mean_contacts(
    exclusion: tuple[float, float, float], square: float, orientations: Orientations
) -> float:
    """Return the largest eigenvalue of the mean matrix of contacts, per unit density.

    The sizes a have the mean 1 and the mean `square`. The eigenvector has the form α + a β(θ), with
    θ the angle to the director. So the matrix acts on α and the values of β.
    """
    (c0, c1, c2), shares, sines = exclusion, orientations.shares, orientations.sines
    matrix = np.block(
        [
            [c0 + c1, (c0 + c1 * square) * shares],
            [(c1 + c2 * sines @ shares)[:, None], (c1 + c2 * square * sines) * shares],
        ]
    )
    return float(np.linalg.eigvals(matrix).real.max())


class Slender(Oriented):
    """Particles around an axis, whose lengths may differ."""

    length_spread = Real(
        0.0, (0, 2), precedence=0.2, doc="Coefficient of variation of log-normal lengths"
    )
    lengths = MeasuredLengths(
        None,
        (1e-12, 1e12),
        most=MAX_VALUES,
        precedence=0.8,
        label="Measured lengths",
        doc="Measured lengths, in place of a spread; only their ratios count",
    )

    def _lengths(self) -> Lengths:
        return distribution("length", self.length_spread, self.lengths)

    def _is_users_own(self) -> bool:
        return self.lengths is not None

    def _reaches(self, length: float, width: float, stride: float) -> dict[str, Any]:
        """Return the lengths that `Geometry` needs, for a mean axis and a contact distance.

        `stride` is the share of a typical length that `Geometry.stride` takes. Layers are squashed
        across the director as much as the directions are.
        """
        lengths, squares = self._lengths(), self._orientations().mean_squares
        squash = np.sqrt(squares / squares[0])
        typical = length * math.sqrt(lengths.moment(3))  # long particles make most contacts
        lean = np.full(self._dimension, self._orientations().alignment.largest_sine)
        lean[0] = 1.0
        return {
            "thickness": tuple(width + length * lengths.moment(2) * squash),
            "stride": tuple(np.hypot(width, typical * stride * squash)),
            # The mean matrix weighs a long particle by the square of its length.
            "unevenness": (width + length * lengths.moment(3) / lengths.moment(2))
            / (width + typical),
            "smallest_box": math.ceil(3 * math.sqrt(lengths.moment(3)) / lengths.moment(2)),
            "box_cell": 8 if lengths.broad else 20,
            "longest": tuple(width + length * lengths.values.max() * lean),
        }
