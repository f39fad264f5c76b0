"""Long-range bond percolation on the integer line."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from percolab.errors import InputError
from percolab.methods.branching import Branching, Exact
from percolab.methods.estimate import Scaling
from percolab.models.base import Model
from percolab.options import ORIGIN, Real
from percolab.results import Kind, Threshold, without_error
from percolab.sample import Sample
from percolab.samplers.graphs import line_sampler
from percolab.samplers.samples import cluster_on_line

_POWERS = np.arange(1, 61)  # each term of `_sum` is under half the last, so 60 reach rounding


class LongRange(Model):
    """Long-range bond percolation on the integer line.

    Two sites z apart are joined with probability g(z) = p / z^σ, with no cut-off on z. X_k counts
    graph layers, in origin mode only. The threshold rises from 0 at σ = 1 to 1 at σ = 2.

    Parameters
    ----------
    sigma
        The exponent σ, from 1 to 2. Gori et al. write it as 1 + σ.

    Examples
    --------
    >>> LongRange(sigma=1.8).criteria()["non_backtracking"]
    <Threshold: 0.3101898 (bound; Σ g/(1 + g) = 1)>
    """

    key, title = "long-range", "Long-range line"
    group = "Lattices"
    caption = "Sites on a line, with bonds of any length"
    modes = (ORIGIN,)
    sigma = Real(
        1.5, (1, 2), label="Exponent σ", doc="A bond of length z is open with chance p/z^σ"
    )

    def criteria(self) -> dict[str, Threshold]:
        """Solve the three criteria that need no sampling. Their sums run over all z ≠ 0.

        Returns
        -------
        dict of Threshold
            "first_order" is the bound E[X₁] = Σ g = 2pζ(σ) = 1, with Riemann's ζ.
            "non_backtracking" is the better bound Σ g/(1 + g) = 1.
            "refined_criterion" is the estimate E[X₂ | X₁ = 1] = 1, which has no proof.
        """

        def solve(excess: Callable[[float], float], kind: Kind, method: str) -> Threshold:
            if self.sigma <= 1:
                return without_error(0.0, kind, method)
            value = scipy.optimize.brentq(excess, 1e-300, 0.9, xtol=1e-300)
            return without_error(float(value), kind, method)

        def refined(p: float) -> float:
            """Return E[X₂ | X₁ = 1] − 1 = G + G / Σ g/(1 − g) − 2, where G = Σ g."""
            bonds = self._degree * p
            return bonds + bonds / self._sum(p, -1) - 2

        return {
            "first_order": solve(lambda p: self._degree * p - 1, Kind.BOUND, "2pζ(σ) = 1"),
            "non_backtracking": solve(lambda p: self._sum(p, 1) - 1, Kind.BOUND, "Σ g/(1 + g) = 1"),
            "refined_criterion": solve(refined, Kind.ESTIMATE, "E[X₂ | X₁ = 1] = 1"),
        }

    @property
    def _degree(self) -> float:
        """The mean number of bonds of a site at p = 1, which is 2ζ(σ)."""
        return 2 * float(scipy.special.zeta(self.sigma))

    def _sum(self, p: float, sign: int) -> float:
        """Return Σ g / (1 + sign · g) over all z ≠ 0.

        The sum over z converges slowly. So for |z| ≥ 2 the term is expanded in powers of g, and
        each power is summed exactly: Σ gⁿ = pⁿ ζ(nσ, 2), with Hurwitz's ζ.
        """
        zetas = scipy.special.zeta(_POWERS * self.sigma, 2)
        beyond_first = zetas * p * (-sign * p) ** (_POWERS - 1)
        return 2 * (p / (1 + sign * p) + math.fsum(beyond_first))

    def branching(self, mode: str) -> Branching:
        degree = self._degree
        return Branching(
            exact=lambda order: Exact(lambda p: degree * p, "closed form") if order == 1 else None,
            sampler=partial(line_sampler, self.sigma),
            root_kind=lambda _: Kind.BOUND,
            start=1 / degree,
            limit=1.0,
        )

    def neighbourhood(self, top: float, order: int, mode: str, rng: np.random.Generator) -> Sample:
        if answer := self.trivial_threshold():
            raise InputError(f"this system has no samples: {answer.note}")
        return cluster_on_line(self.sigma, top, order, rng)

    def trivial_threshold(self) -> Threshold | None:
        if self.sigma > 1:
            return None
        note = "every site has infinitely many bonds at any p above 0"
        return without_error(0.0, Kind.EXACT, "Σ g diverges", note)

    def exact_threshold(self) -> Threshold | None:
        if self.sigma < 2:
            return None
        note = "no cluster is infinite until every bond between neighbours is open"
        return without_error(1.0, Kind.EXACT, "theorem", note)

    def scaling(self) -> Scaling:
        """Cross three orders at a time, since θ in E[X_k] ∝ k^θ is known only roughly."""
        branching = replace(self.branching(ORIGIN), max_order=2048)
        exponent = max(self.sigma - 4 / 3, 0.05) * 2  # 0 in mean field, which ends at σ = 4/3
        return Scaling(branching=branching, exponent=exponent)

    def default_rtol(self) -> float:
        return 4e-3 if self.sigma <= 1.5 else 1.2e-2
