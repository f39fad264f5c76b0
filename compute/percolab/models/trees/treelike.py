"""What all treelike models share: exact curves, an exact threshold, and Θ(p)."""

import numpy as np
from numpy.typing import ArrayLike

from percolab.curves import Array
from percolab.methods.branching import Branching, Exact
from percolab.models.base import Model, checked_densities
from percolab.options import HALF_SPACE
from percolab.results import Kind, Threshold, without_error

_MAX_ORDER = 64
_NEWTON_STEPS = 80  # at the threshold a step only halves the error, so rounding takes about 53


class Treelike(Model):
    """Bond percolation on a graph whose clusters are branching processes, solved exactly.

    A *branch* is a bond, open with probability p, with all that lies beyond it. It *survives* if
    it leads to infinitely many vertices. In half-space mode the origin is `rooted`: it has lost
    the bond to its parent.
    """

    group = "Trees and random graphs"
    needs_sampling, treelike = False, True

    def criteria(self) -> dict[str, Threshold]:
        """Return the exact threshold, under the key "exact"."""
        return {"exact": self.exact_threshold()}

    def percolation_probability(self, p: ArrayLike) -> Array:
        """Compute Θ(p), the probability that the origin lies in an infinite cluster.

        The probability u that a branch survives is the largest solution of u = F(u), where F gives
        it in terms of the branches one layer further out. Θ is the probability that any of the
        origin's branches survives.

        Parameters
        ----------
        p
            One probability that a bond is open, or an array of them.

        Returns
        -------
        float or array
            Θ, in the shape of `p`.
        """
        points = checked_densities(p, 1.0)
        theta = np.zeros(len(points))
        above = (points > self._critical()) | (points == 1)
        theta[above] = self._origin_survives(self._branches_survive(points[above]))
        return np.where(theta > 1e-13, theta, 0.0).reshape(np.shape(p))[()]

    def _branches_survive(self, p: Array) -> Array:
        """Solve u = F(u) by Newton's method, which falls from u = 1 to the largest solution.

        F is `_offspring`. The result has the shape (len(p), types).
        """
        survival = np.ones((len(p), self._types()))
        for _ in range(_NEWTON_STEPS):
            value, jacobian = self._offspring(p[:, None], survival)
            inverse = np.linalg.pinv(np.eye(self._types()) - jacobian)
            step = np.einsum("pij,pj->pi", inverse, value - survival)
            survival = np.clip(survival + step, 0, 1)
            if np.all(np.abs(step) < 1e-15):
                break
        return survival

    def exact_threshold(self) -> Threshold:
        """Return the p at which a branch has one offspring on average, if that is at most 1."""
        critical, method = self._critical(), "branching process"
        if critical > 1 + 1e-12:
            return without_error(None, Kind.EXACT, method, "no cluster is infinite even at p = 1")
        return without_error(min(critical, 1.0), Kind.EXACT, method)

    def branching(self, mode: str) -> Branching:
        model, rooted = self.replace(), mode == HALF_SPACE
        return Branching(
            exact=lambda order: Exact(lambda p: model._activity(p, order, rooted), "closed form"),
            root_kind=lambda order: model._root_kind(order, rooted),
            start=min(self._critical(), 1.0),
            limit=1.0,
            max_order=_MAX_ORDER,
        )

    # What a treelike model defines.

    def _critical(self) -> float:
        """Return the p at which a branch has one offspring on average. It may exceed 1."""
        raise NotImplementedError

    def _activity(self, p: Array, order: int, rooted: bool) -> Array:
        """Return E[X_k], the mean number of vertices in layer k that the origin reaches."""
        raise NotImplementedError

    def _root_kind(self, order: int, rooted: bool) -> Kind:
        """Tell how the root of E[X_k] = 1 relates to the threshold.

        If all vertices are alike, a rooted origin is like any other vertex, and the root is exact.
        A whole origin has one more branch, which lowers the root to a bound.
        """
        return Kind.EXACT if rooted else Kind.BOUND

    def _types(self) -> int:
        """Return the number of types of branch that differ in their probability of survival."""
        return 1

    def _offspring(self, p: Array, survival: Array) -> tuple[Array, Array]:
        """Compute F(u), the probability that a branch survives if those beyond it do so with u.

        Parameters
        ----------
        p : array of shape (n, 1)
            The probabilities that a bond is open.
        survival : array of shape (n, types)
            u, for each p and type of branch.

        Returns
        -------
        value : array of shape (n, types)
            F(u).
        jacobian : array of shape (n, types, types)
            ∂F_i/∂u_j.
        """
        raise NotImplementedError

    def _origin_survives(self, survival: Array) -> Array:
        """Return Θ, of shape (n,), from the branches' u, of shape (n, types)."""
        raise NotImplementedError


def any_of(count: int | Array, chance: Array) -> tuple[Array, Array]:
    """Return 1 − (1 − u)ⁿ, the chance that any of n branches survives, and its derivative in u."""
    return 1 - (1 - chance) ** count, count * (1 - chance) ** np.maximum(count - 1, 0)
