"""The sizes and the alignment of a frame's bodies."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from percolab.curves import Array
from percolab.samplers.particles import ball_volume
from percolab.snapshots.frame import Frame

_EQUAL = 1e-4  # a smaller spread comes from rounding in the file


@dataclass(frozen=True, kw_only=True, repr=False)
class Measures:
    """The sizes and the alignment of the spheres or rods in one frame.

    Attributes
    ----------
    frame : int
        Its number, counted from 1.
    shape : str
        "spheres", "disks" or "rods"; or both, as in "rods and spheres".
    diameter, length : float
        The means; the length is from tip to tip.
    aspect_ratio : float
        `length` / `diameter`; infinite for rods of no thickness.
    diameter_spread, length_spread : float
        The coefficients of variation of the diameters, and of the lengths of the axes.
    nematic_order : float or None
        S, the largest eigenvalue of (D ⟨u uᵀ⟩ − 1)/(D − 1) over the rods' directions u. N isotropic
        rods have about 0.8/√N by chance. None without rods.
    packing : float
        The bodies' volume over that of the box, with any overlaps counted twice.
    """

    frame: int
    shape: str
    diameter: float
    length: float
    aspect_ratio: float
    diameter_spread: float
    length_spread: float
    nematic_order: float | None
    packing: float

    @property
    def summary(self) -> str:
        """The values that matter for this shape, in words."""
        parts = [f"diameter {self.diameter:.4g}"]
        if self.diameter_spread or self.nematic_order is None:
            parts.append(f"spread of diameters {self.diameter_spread:.3g}")
        if self.nematic_order is not None:
            parts.append(f"aspect ratio {self.aspect_ratio:.4g}")
            parts.append(f"spread of lengths {self.length_spread:.3g}")
            parts.append(f"nematic order {self.nematic_order:.3f}")
        return f"{self.shape} of {', '.join(parts)}, packing {self.packing:.3g}"

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain values for JSON, with None for what is infinite."""
        return {name: None if v == math.inf else v for name, v in asdict(self).items()}

    def __repr__(self) -> str:
        return f"<Frame {self.frame}: {self.summary}>"


def measures_of(frame: Frame, number: int) -> Measures:
    """Measure the bodies of the frame with this `number`."""
    bodies, dimension = frame.bodies, frame.box.dimension
    diameter, length, order = float(bodies.diameters.mean()), float(bodies.lengths.mean()), None
    if bodies.axes is not None:
        largest = np.linalg.eigvalsh(bodies.direction_moments())[-1]
        order = float(np.clip((dimension * largest - 1) / (dimension - 1), 0, 1))
    radii = bodies.diameters / 2
    caps, section = (ball_volume(n) * radii**n for n in (dimension, dimension - 1))
    volume = float(np.mean(caps + section * bodies.axis_lengths))
    return Measures(
        frame=number,
        shape=frame.shape,
        diameter=diameter,
        length=length,
        aspect_ratio=length / diameter if diameter else math.inf if length else 1.0,
        diameter_spread=_spread(bodies.diameters),
        length_spread=_spread(bodies.axis_lengths),
        nematic_order=order,
        packing=volume * frame.density if volume else 0.0,
    )


def _spread(sizes: Array) -> float:
    spread = float(sizes.std() / sizes.mean()) if sizes.any() else 0.0
    return spread if spread > _EQUAL else 0.0
