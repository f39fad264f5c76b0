"""What all treelike models share: exact curves, an exact threshold, and Θ(p)."""

import numpy as np
from numpy.typing import ArrayLike

from percolab.curves import Array
from percolab.methods.branching import Branching, Exact
from percolab.models.base import Model, checked_densities
from percolab.options import HALF_SPACE
from percolab.results import Kind, Threshold

_MAX_ORDER = 64
_NEWTON_STEPS = 80


class Treelike(Model):
    """Bonds are open with probability p. In half-space mode the origin has lost its parent."""

    group = "Trees and random graphs"
    needs_sampling, treelike = False, True

    def criteria(self) -> dict[str, Threshold]:
        return {"exact": self.exact_threshold()}

    def percolation_probability(self, p: ArrayLike) -> Array:
        """Θ(p) = 1 − Q, the chance that the origin lies in an infinite cluster."""
        points = checked_densities(p, 1.0)
        theta = np.zeros(len(points))
        above = (points > self._critical()) | (points == 1)
        theta[above] = self._origin_survives(self._branches_survive(points[above]))
        return np.where(theta > 1e-13, theta, 0.0).reshape(np.shape(p))[()]

    def _branches_survive(self, p: Array) -> Array:
        """The largest fixed point of `_offspring`. Newton's method falls to it from 1."""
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
        critical, method = self._critical(), "branching process"
        if critical > 1 + 1e-12:
            note = "no cluster is infinite even at p = 1"
            return Threshold(value=None, stderr=None, kind=Kind.EXACT, method=method, note=note)
        return Threshold(value=min(critical, 1.0), stderr=0.0, kind=Kind.EXACT, method=method)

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
        """The p at which a branch has one branch as offspring on average; it may exceed 1."""
        raise NotImplementedError

    def _activity(self, p: Array, order: int, rooted: bool) -> Array:
        raise NotImplementedError

    def _root_kind(self, order: int, rooted: bool) -> Kind:
        return Kind.EXACT if rooted else Kind.BOUND

    def _types(self) -> int:
        return 1

    def _offspring(self, p: Array, survival: Array) -> tuple[Array, Array]:
        """By p and type, the chance that a branch survives if those beyond it do with `survival`;
        and its Jacobian."""
        raise NotImplementedError

    def _origin_survives(self, survival: Array) -> Array:
        raise NotImplementedError


def any_of(count: int | Array, chance: Array) -> tuple[Array, Array]:
    """The chance that any of `count` independent branches survives, and its derivative."""
    return 1 - (1 - chance) ** count, count * (1 - chance) ** np.maximum(count - 1, 0)
