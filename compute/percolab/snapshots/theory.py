"""The model of a snapshot's bodies, and how it compares with the frames."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from percolab.curves import Array
from percolab.errors import InputError
from percolab.models import Model, Rods, Spheres
from percolab.readers.weights import MAX_VALUES
from percolab.results import Estimate, Kind, Threshold, joined, with_error
from percolab.snapshots.frame import Frame
from percolab.snapshots.measures import Measures
from percolab.snapshots.wrapping import Wrapping

_NEARLY_EQUAL = 0.1  # the spread of diameters up to which a model of equal ones stands in
_TOUCHING = 1e-4  # diameters; a smaller overlap comes from rounding in the file
# Bodies are hard if they overlap less than half as often as at random. Between these shares they
# are neither hard nor penetrable, and the note says so.
_HARD, _PENETRABLE = 0.01, 0.8
_BY_CHANCE = 1.6  # over √N: the nematic order that 1 in 100 isotropic frames of N rods exceeds
_NEARLY_CUBIC, _LARGEST_EXCESS = 1.3, 0.3  # beyond these, the effect of the box is not estimated
_UNEVEN = 1.25  # the density around a particle, over the mean, from which a frame is not uniform


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison:
    """A snapshot beside the model of the same bodies, at the gap δ at which its frames percolate.

    At that gap, bodies of the diameter D touch as if they had the diameter d = D + δ. The frames
    percolate at their own density; the model says at which density such bodies do so in a uniform
    system without attraction. Both densities are in the model's unit, ρd³ or ρd².

    Attributes
    ----------
    gap : float or None
        δ, the snapshot's threshold.
    model : Model or None
        `Rods` or `Spheres` with the frame's aspect ratio, spread and nematic order, and with a hard
        core if the bodies hardly overlap. None if no model fits; `note` then says why.
    density : float or None
        The frames' mean density.
    threshold : Estimate or None
        The model's.
    ratio : Threshold or None
        `density` / `threshold`. Its error includes that of δ, if the frames give one.
    note : str
        How the model differs from the frames.
    """

    gap: float | None
    model: Model | None = None
    density: float | None = None
    threshold: Estimate | None = None
    ratio: Threshold | None = None
    note: str = ""

    @property
    def progress(self) -> float:
        """The share of the model's sampling that is done."""
        return self.threshold.progress if self.threshold else 1.0

    @property
    def converged(self) -> bool:
        """Whether the model's threshold has the precision asked for."""
        return self.threshold.converged if self.threshold else True

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain values for JSON; the model is its key and its options."""
        return {
            "gap": self.gap,
            "model": self.model.key if self.model else None,
            "options": self.model.values() if self.model else None,
            "density": self.density,
            "threshold": self.threshold.to_dict() if self.threshold else None,
            "ratio": self.ratio.to_dict() if self.ratio else None,
            "note": self.note,
        }

    def __repr__(self) -> str:
        if self.ratio is None:
            return f"<No comparison: {self.note}>"
        ratio = with_error(self.ratio.value, self.ratio.stderr)
        return f"<The frames percolate at {ratio} times the density of {self.model!r}>"


def model_for(frame: Frame, measures: Measures, gap: float) -> tuple[Model, list[str]]:
    """Return the model of a frame's bodies at a gap, with notes on what it leaves out.

    It raises `InputError`, with the reason, if there is none.
    """
    bodies, contact = frame.bodies, measures.diameter + gap
    if frame.joints or frame.groups is not None:
        raise InputError("the models have neither molecules nor types that cannot touch")
    if "and" in frame.shape:
        raise InputError(f"no model here has {frame.shape} of any sizes; choose the types of one")
    if bodies.axes is not None and frame.box.dimension == 2:
        raise InputError("the only model of rods in the plane is that of sticks, which have no gap")
    if bodies.diameters.min() + gap <= 0:
        raise InputError("the frames percolate at an overlap that is deeper than some bodies are")

    overlaps, notes = _overlaps(frame, measures.diameter), []
    is_hard = overlaps < 0.5 and gap > 0 and measures.diameter > 0
    if _HARD < overlaps < _PENETRABLE or (overlaps <= _HARD and not is_hard):
        notes.append(
            f"the bodies overlap {overlaps:.0%} as often as at random, but the model's are "
            f"{'hard' if is_hard else 'penetrable'}"
        )
    if is_hard and measures.diameter / contact > Spheres.param.core.bounds[1]:
        raise InputError(
            "the bodies all but touch, as in a jammed packing, and the models are fluids"
        )
    options: dict[str, Any] = {"core": _rounded(measures.diameter / contact)} if is_hard else {}
    if measures.diameter_spread and (is_hard or bodies.axes is not None):
        if measures.diameter_spread > _NEARLY_EQUAL:
            kind = "hard spheres" if bodies.axes is None else "rods"
            raise InputError(f"there is no model of {kind} whose diameters differ this much")
        notes.append("the model's diameters are all equal")
    elif measures.diameter_spread:
        options["diameters"] = _thinned(bodies.diameters + gap)
    if frame.search.density > _UNEVEN * frame.density:
        notes.append("the frame is denser in some places, while the model is uniform")
    if measures.nematic_order is None:
        return Spheres(dimension=frame.box.dimension, **options), notes

    if measures.nematic_order > _BY_CHANCE / math.sqrt(len(frame)):
        options["nematic_order"] = round(measures.nematic_order, 3)
    else:
        notes.append("the model is isotropic, since this nematic order could be chance")
    if measures.length_spread:
        options["lengths"] = _thinned(bodies.axis_lengths)
    return Rods(aspect_ratio=_rounded((measures.length + gap) / contact), **options), notes


def _overlaps(frame: Frame, diameter: float) -> float:
    """Return how often the bodies overlap, as a share of how often they would at random."""
    depth = -_TOUCHING * diameter
    at_random = len(frame) * frame.search.density * float(frame.search.excluded(depth)) / 2
    return len(frame.contacts(depth).links) / at_random if diameter else 1.0


def _thinned(sizes: Array) -> list[float]:
    """Return evenly spaced quantiles, as many as a model takes, relative to the mean."""
    step = math.ceil(len(sizes) / MAX_VALUES)
    return [_rounded(size, 3) for size in np.sort(sizes)[step // 2 :: step] / sizes.mean()]


def _rounded(value: float, digits: int = 5) -> float:
    return float(f"{value:.{digits}g}")


def compare(
    frame: Frame, wrapping: Wrapping, density: float, threshold: Estimate, **fields: Any
) -> Comparison:
    """Put the frames' `density` beside the model's `threshold`; both are in the model's unit.

    The threshold falls about as the contacts ρ (V(δ) − V(core)) grow, and that carries the error
    of δ over to the ratio. `fields` are the model and the note.
    """
    gap, ratio = wrapping.value, None
    assert gap is not None
    if threshold.value:
        excluded, step = frame.search.excluded, wrapping.stderr or 0.0
        shell = float(excluded(gap) - (excluded(0.0) if fields["model"].core else 0.0))
        by_gap = float(excluded(gap + step) - excluded(gap - step)) / (2 * shell)
        value = density / threshold.value
        ratio = Threshold(
            value=value,
            stderr=value * math.hypot(by_gap, (threshold.stderr or 0.0) / threshold.value),
            kind=Kind.SIMULATION,
            method="the frames' density over the model's threshold",
            converged=threshold.converged,
            note=joined(
                "" if step else "the error leaves out that of the gap, for want of frames",
                _finite_size(frame, wrapping, shell),
            ),
        )
    return Comparison(gap=gap, density=density, threshold=threshold, ratio=ratio, **fields)


def _finite_size(frame: Frame, wrapping: Wrapping, shell: float) -> str:
    """Say by how much this box's mean lies above the threshold of a large one.

    In 3D a cubic box wraps a given axis with the probability 0.258 at the threshold. For a normal
    distribution that is 0.65 standard deviations below the mean. In the plane it is 0.521, which
    is about the mean.
    """
    gaps = np.array([row.wraps_at for row in wrapping.frames], float)
    if frame.box.dimension == 2 or not all(wrapping.periodic) or np.isnan(gaps).any():
        return ""
    excess = 0.65 * float(frame.search.excluded(gaps).std(ddof=1)) / shell
    if max(frame.box.edges) > _NEARLY_CUBIC * min(frame.box.widths) or excess > _LARGEST_EXCESS:
        return "the size and shape of this box may shift the ratio beyond its error"
    return f"a box of this size alone raises the ratio by about {excess:.1%}"
