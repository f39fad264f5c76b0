"""The current in a sample, as the grades in which pictures draw its contacts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from percolab import Sample
from percolab_dashboard.plots.style import BLUE, ORANGE, PINK, RED

COLORS = (BLUE, "#8877dd", PINK, ORANGE, RED)  # of the grades from 1 up
_NONE = 1e-4  # of the full scale; the solver leaves less than this in a dead end
_FULL_SCALE = 99  # a percentile of the currents, so that one bottleneck does not set the scale


@dataclass(frozen=True, eq=False)
class Currents:
    """`grades` has 0 for each contact without a current. `axis` is None if there is none at all."""

    grades: NDArray[np.uint8]
    axis: int | None = None
    conductivity: float = 0.0


def currents_in(sample: Sample, density: float, **resistances: float) -> Currents:
    """Drive a current along the first axis that a cluster wraps.

    The grades rise with the square root of the current, so that weak ones can be told apart too.
    """
    for axis in range(sample.positions.shape[1]):
        found = sample.conductance(density, axis, rtol=1e-12, **resistances)
        if found.value:
            sizes = np.abs(found.currents)
            sizes /= np.percentile(sizes[sizes > _NONE * sizes.max()], _FULL_SCALE)
            grades = np.ceil(len(COLORS) * np.sqrt(np.minimum(sizes, 1))) * (sizes > _NONE)
            return Currents(grades.astype(np.uint8), axis, found.value)
    return Currents(np.zeros(len(sample.contacts), np.uint8))
