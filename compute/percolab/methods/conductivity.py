"""The conductivity of an infinite system, from periodic boxes of growing size.

Once a box is much larger than the correlation length, both the variance of its σ and the error of
its mean fall as 1/volume. A precision then costs the same total volume in boxes of any size. So the
boxes grow for as long as a few of them are not yet precise enough, which also removes their bias.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from percolab.conductivity import Conductivity, ConductivityPoint
from percolab.curves import Array
from percolab.errors import InputError
from percolab.methods.sampling import Run, Stream
from percolab.results import NOT_REACHED, Kind, Step, joined
from percolab.samplers.conduction import (
    AXES,
    EXCESS,
    MOST_LOAD,
    ONE,
    SOLVER_ERROR,
    Filling,
    conduction_sampler,
)

_GROWTH = 4  # the volume of a box over that of the one before
_FIRST_LOAD = 1000  # particles and contacts in the first box; a smaller one is hardly quicker
_FEWEST_BOXES = 16  # of each size, for their scatter to give a fair error
_SOLVER_SHARE = 0.01  # of the precision asked for, which the solver may use up
# The mean σ of a box lies too high by about these multiples of Var σ / σ, as measured on sticks,
# rods, spheres and lattices in boxes of 100 to 16,000. The whole variance tells it best far above
# the threshold, and the variance that the regression leaves tells it best close to it.
_BIAS_PER_VARIANCE, _BIAS_PER_RESIDUAL = 0.7, 1.5
_NO_SCATTER = 1e-13  # a relative variance below this is rounding
_BELOW = "no cluster wraps any box, so this is below the threshold"
_TOO_NEAR = "larger boxes would be needed than fit in memory, as near the threshold"


@dataclass(frozen=True)
class _BoxMean:
    """σ in the boxes of one size, by regression on their excess (control variates).

    A box with more particles or contacts than average conducts better, and that is most of the
    scatter. The excess x has a known mean of 0, so σ = a + b·x is fitted by least squares, and a is
    the estimate. From n boxes its variance is s²(1 + x̄ᵀ C⁻¹ x̄)/n, where C is the covariance of x
    and s² that of the residuals.

    Attributes
    ----------
    values, errors : arrays of shape (1 + dimension,)
        The mean over the axes, and then each axis.
    least_bias : float
        What the finite size and the solver are taken to add to the error, whatever other sizes say.
    conducts : bool
        Whether a cluster has wrapped any box.
    """

    values: Array
    errors: Array
    least_bias: float
    conducts: bool

    @classmethod
    def of(cls, stream: Stream) -> "_BoxMean":
        sums, boxes = stream.sums.sum(axis=0), stream.samples
        moments = sums.reshape(math.isqrt(len(sums)), -1) / boxes
        means = moments[ONE]
        covariance = moments - np.outer(means, means)
        axes = np.eye(len(means))[AXES]
        wanted = np.vstack([axes.mean(axis=0), axes])
        plain = wanted @ means

        # Make the controls uncorrelated and of unit variance, and drop any that do not vary.
        variances, directions = np.linalg.eigh(covariance[EXCESS, EXCESS])
        varies = variances > _NO_SCATTER
        whiten = directions[:, varies] / np.sqrt(variances[varies])
        slopes, excess = wanted @ covariance[:, EXCESS] @ whiten, means[EXCESS] @ whiten
        whole = np.diag(wanted @ covariance @ wanted.T)
        scatter = whole - np.square(slopes).sum(axis=1)
        scatter = np.where(scatter > _NO_SCATTER * plain**2, scatter, 0.0)
        # With ν degrees of freedom, ν − 2 in place of ν gives the variance of Student's t.
        scatter *= boxes / (boxes - 1 - varies.sum() - 2)
        errors = np.sqrt(scatter * (1 + excess @ excess) / boxes)

        variance = max(_BIAS_PER_VARIANCE * whole[0], _BIAS_PER_RESIDUAL * scatter[0])
        finite_size = min(variance / plain[0], plain[0]) if plain[0] else 0.0
        # An excess that never varied is a defect too rare to have been seen, as for p near 1.
        unseen = 2 * plain[0] * np.abs(means[EXCESS] @ directions[:, ~varies]).sum()
        least_bias = finite_size + unseen + means[SOLVER_ERROR]
        return cls(np.maximum(plain - slopes @ excess, 0.0), errors, least_bias, plain[0] > 0)


class _Series:
    """The boxes of growing size at one density, and what they say so far."""

    def __init__(
        self, run: Run, filling: Filling, density: float, junction: float, per_length: float
    ) -> None:
        self._run, self._density, self._note = run, density, filling.note
        self._edges = _edges(filling, density)
        self._first_costs = [_FEWEST_BOXES * filling.work(edge, density) for edge in self._edges]
        self._sampler = partial(
            conduction_sampler,
            filling,
            density=density,
            junction=junction,
            per_length=per_length,
            rtol=_SOLVER_SHARE * run.rtol,
        )
        self._streams: list[Stream] = []
        self._shortfall: float | None = None  # of the samples; None if the box is to grow
        self.progress, self.is_done = 0.0, False
        self.point = unsampled(density)

    @property
    def work(self) -> int:
        return sum(stream.work for stream in self._streams)

    def compile(self) -> None:
        """Solve one small box, so that the time limit does not pay for compiling the kernels."""
        self._run.untimed(self._sampler(self._edges[0]), 1)

    def advance(self) -> None:
        """Sample one round: of the next size, or of the last two."""
        if self._shortfall is None:
            # The seed depends on the density, not on its place among others.
            number = zlib.crc32(struct.pack("<di", self._density, len(self._streams)))
            sampler = self._sampler(self._edges[len(self._streams)])
            self._streams.append(stream := self._run.stream(sampler, number=number))
            while stream.samples < _FEWEST_BOXES:
                self._run.advance({stream: 1.0})
        else:
            self._run.advance(dict.fromkeys(self._streams[-2:], self._shortfall))
        if len(self._streams) > 1:
            self._judge()

    def _judge(self) -> None:
        """Take σ from the largest box, find its error, and choose the next round.

        If the bias falls as 1/volume, the last two sizes differ by three times what is left of it.
        The noise in that difference is taken off in quadrature.
        """
        means = [_BoxMean.of(stream) for stream in self._streams]
        smaller, last = means[-2:]
        # A few boxes may agree by luck. The size before tells what their scatter should be.
        fewer = self._streams[-2].samples / self._streams[-1].samples
        pooled = np.sqrt((last.errors**2 + smaller.errors**2 * fewer / _GROWTH) / 2)
        if last.conducts:
            last = replace(last, errors=np.maximum(last.errors, pooled))
        value, sampling = float(last.values[0]), float(last.errors[0])
        squares = (last.values - smaller.values) ** 2 - last.errors**2 - smaller.errors**2
        changes = np.sqrt(np.maximum(squares, 0.0)) / (_GROWTH - 1)
        drifts = np.maximum(changes, last.least_bias)
        drifts[drifts < _NO_SCATTER * value] = 0.0
        errors, wanted = np.hypot(last.errors, drifts), self._run.rtol * value
        shortfall = (errors[0] / wanted) ** 2 if wanted else math.inf
        note = ""
        if not (smaller.conducts or last.conducts):  # at the threshold, about half would wrap
            shortfall, note = 0.0, _BELOW

        # More boxes cannot remove a bias, nor a change that stands out from its noise.
        noise = math.hypot(sampling, smaller.errors[0]) / (_GROWTH - 1)
        bias = max(last.least_bias, changes[0] - 2 * noise)
        can_grow, is_biased = len(means) < len(self._edges), bias >= wanted / 2
        cost_of_more = (shortfall - 1) * sum(stream.work for stream in self._streams[-2:])
        grows = can_grow and (is_biased or cost_of_more > self._first_costs[len(means)])
        is_stuck = shortfall > 1 and not can_grow and bias >= wanted and sampling <= bias / 2
        self._shortfall = None if grows else shortfall
        self.is_done = shortfall <= 1 or is_stuck
        self.progress = 1.0 if self.is_done else 1 / shortfall
        self.point = replace(
            self.point,
            value=value,
            stderr=float(errors[0]),
            sampling_error=sampling,
            drift=float(drifts[0]),
            along=tuple(last.values[1:].tolist()),
            along_stderr=tuple(errors[1:].tolist()),
            steps=tuple(
                Step(edge, float(mean.values[0]), float(mean.errors[0]))
                for edge, mean in zip(self._edges, means, strict=False)
            ),
            converged=bool(shortfall <= 1),
            note=joined(_TOO_NEAR if is_stuck else note, self._note),
        )


def _edges(filling: Filling, density: float) -> list[float]:
    """Return the edges of the boxes that fit in memory. The second is at least the smallest."""
    ratio = _GROWTH ** (1 / filling.dimension)
    first = (_FIRST_LOAD / filling.load(1.0, density)) ** (1 / filling.dimension)
    edges = [max(first, filling.smallest / ratio)]
    while filling.load(ratio * edges[-1], density) <= MOST_LOAD:
        edges.append(ratio * edges[-1])
    if len(edges) < 2:
        raise InputError(
            f"at a density of {density:.4g}, a box that is large enough would hold about "
            f"{filling.load(ratio * edges[0], density):.2g} particles and contacts; "
            f"the limit for a conductivity is {MOST_LOAD:,}"
        )
    return [float(edge) for edge in edges]


def unsampled(density: float) -> ConductivityPoint:
    """Return the point of a density that has yet to be sampled."""
    return ConductivityPoint(
        density=density,
        value=None,
        stderr=None,
        kind=Kind.SIMULATION,
        method="Kirchhoff's laws in periodic boxes",
        converged=False,
        note=NOT_REACHED,
    )


def proven_zero(density: float, reason: str, dimension: int = 0) -> ConductivityPoint:
    """Return the point of a density at which nothing can percolate."""
    zeros = (0.0,) * dimension
    return ConductivityPoint(
        density=density,
        value=0.0,
        stderr=0.0,
        along=zeros,
        along_stderr=zeros,
        kind=Kind.EXACT,
        method="nothing percolates",
        note=reason,
    )


def refine_conductivity(run: Run, filling: Filling, start: Conductivity) -> Iterator[Conductivity]:
    """Yield ever better conductivities, until each reaches the run's precision or cannot.

    The density that has had the least work goes next. So one near the threshold, which may take
    any time, holds up no other.

    Parameters
    ----------
    run : Run
        The clock, the threads and the precision.
    filling : Filling
        The model's boxes.
    start : Conductivity
        Its points that have no value are sampled.
    """
    per_length = start.body and start.body / filling.body_length
    series = {
        point.density: _Series(run, filling, point.density, start.junction, per_length)
        for point in start.points
        if point.value is None
    }

    def result() -> Conductivity:
        points = tuple(series[p.density].point if p.value is None else p for p in start.points)
        progress = np.mean([each.progress for each in series.values()] or 1.0)
        return replace(start, points=points, progress=float(progress))

    yield result()
    if series:
        series[min(series)].compile()
    while waiting := [each for each in series.values() if not each.is_done]:
        min(waiting, key=lambda each: each.work).advance()
        yield result()
