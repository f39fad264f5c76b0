"""Infinitely large random graphs, in which no finite cluster has a loop."""

import math

import numpy as np
import scipy

from percolab.curves import Array
from percolab.errors import InputError
from percolab.models.trees.treelike import Treelike, any_of
from percolab.options import Choice, MeasuredDegrees, Real, Whole
from percolab.readers.weights import MAX_VALUES
from percolab.results import Kind

_MAX_DEGREE = 10_000


class _RandomGraph(Treelike):
    """A random graph with independent degrees z, which are Poisson by default.

    A bond leads to a vertex of degree z with probability z P(z) / ⟨z⟩. That vertex has on average
    κ = ⟨z(z − 1)⟩ / ⟨z⟩ further bonds, the *excess degree*. The threshold is 1/κ.
    """

    mean_degree = Real(4.0, (0.1, 100), log=True, doc="The mean of the Poisson distribution")

    def _distribution(self) -> tuple[Array, Array]:
        """Return the degrees that occur, and their probabilities P(z)."""
        # Twelve standard deviations above the mean, the Poisson tail is below rounding.
        mean = self.mean_degree
        degrees = np.arange(int(mean + 12 * math.sqrt(mean) + 20))
        logs = degrees * math.log(mean) - mean - scipy.special.gammaln(degrees + 1)
        return degrees.astype(float), np.exp(logs)

    def _means(self) -> tuple[float, float]:
        """Return the mean degree ⟨z⟩ and the excess degree κ."""
        degrees, shares = self._distribution()
        mean = float(degrees @ shares)
        return mean, float(degrees * (degrees - 1) @ shares) / mean

    def _critical(self) -> float:
        excess = self._means()[1]
        return 1 / excess if excess else math.inf

    def _activity(self, p: Array, order: int, rooted: bool) -> Array:
        """Return E[X_k] = ⟨z⟩ p (κp)^(k − 1), or (κp)^k for a rooted origin."""
        mean, excess = self._means()
        return (excess if rooted else mean) * p * (excess * p) ** (order - 1)

    def _root_kind(self, order: int, rooted: bool) -> Kind:
        """Compare the root with 1/κ: it is equal if rooted or ⟨z⟩ = κ, and lower if ⟨z⟩ > κ."""
        mean, excess = self._means()
        if rooted or math.isclose(mean, excess):
            return Kind.EXACT
        return Kind.BOUND if mean > excess else Kind.ESTIMATE

    def _offspring(self, p: Array, survival: Array) -> tuple[Array, Array]:
        """Return F(u) = p Σ z P(z) [1 − (1 − u)^(z − 1)] / ⟨z⟩, and its Jacobian."""
        degrees, shares = self._distribution()
        ends = degrees * shares / (degrees @ shares)
        onward, slope = any_of(np.maximum(degrees - 1, 0), survival)
        return p * (onward @ ends)[:, None], (p * (slope @ ends)[:, None])[..., None]

    def _origin_survives(self, survival: Array) -> Array:
        """Return Θ = Σ P(z) [1 − (1 − u)^z]."""
        degrees, shares = self._distribution()
        return any_of(degrees, survival)[0] @ shares


class ErdosRenyi(_RandomGraph):
    """Bond percolation on an infinite Erdős–Rényi graph, whose degrees are Poisson.

    Every pair of vertices is bonded with the same small probability. The threshold is 1/⟨z⟩.

    Parameters
    ----------
    mean_degree
        The mean degree ⟨z⟩, before any bond is closed.
    """

    key, title = "erdos-renyi", "Erdős–Rényi graph"
    caption = "Any two vertices are equally likely to be bonded"


class Configuration(_RandomGraph):
    """Bond percolation on the configuration model, an infinite random graph with given degrees.

    Vertices draw their degrees z from a distribution, and their bonds are paired at random. The
    threshold is the Molloy–Reed value ⟨z⟩ / (⟨z²⟩ − ⟨z⟩), which is exact here.

    Parameters
    ----------
    distribution
        "power-law", "poisson" or "list".
    exponent, min_degree, max_degree
        For "power-law": γ in P(z) ∝ z^(−γ), and the range of z.
    mean_degree
        For "poisson": the mean degree.
    degrees
        For "list": one degree for each vertex of a network.

    Examples
    --------
    >>> Configuration(distribution="list", degrees=[1, 3]).estimate().value
    0.666666...
    """

    key, title = "configuration", "Configuration model"
    caption = "A random graph with given degrees"
    distribution = Choice(
        ("power-law", "poisson", "list"), precedence=-1, doc="The distribution of degrees"
    )
    exponent = Real(2.5, (1.5, 6), doc="γ in the power law P(z) ∝ z^(−γ)")
    min_degree = Whole(2, (1, 100), doc="The smallest degree of the power law")
    max_degree = Whole(100, (2, _MAX_DEGREE), log=True, doc="The largest degree of the power law")
    degrees = MeasuredDegrees(
        (1, 2, 3, 3, 5),
        (0, _MAX_DEGREE),
        most=MAX_VALUES,
        doc="One degree for each of your vertices",
    )

    def active_options(self) -> list[str]:
        own = {"poisson": ["mean_degree"], "list": ["degrees"]}
        of_power_law = ["exponent", "min_degree", "max_degree"]
        return ["distribution", *own.get(self.distribution, of_power_law)]

    def _distribution(self) -> tuple[Array, Array]:
        if self.distribution == "poisson":
            return super()._distribution()
        if self.distribution == "list":
            if not any(self.degrees):
                raise InputError("degrees must include one above 0")
            degrees, weights = np.unique(np.array(self.degrees, float), return_counts=True)
            return degrees, weights / weights.sum()
        if self.max_degree < self.min_degree:
            raise InputError(f"max degree must be at least the min degree, {self.min_degree}")
        degrees = np.arange(self.min_degree, self.max_degree + 1.0)
        return degrees, degrees**-self.exponent / (degrees**-self.exponent).sum()
