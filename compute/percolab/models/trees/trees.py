"""Trees whose degrees follow a rule, and the cactus of triangles."""

import math
from dataclasses import replace

import numpy as np
import scipy

from percolab.curves import Array
from percolab.errors import InputError
from percolab.models.trees.treelike import Treelike, any_of
from percolab.options import HALF_SPACE, Matrix, Real, Whole, WholeList
from percolab.results import Kind, Threshold
from percolab.sample import Sample
from percolab.samplers.occupation import Occupation
from percolab.samplers.samples import open_at_random, tree_layout


class _ByDegree(Treelike):
    """A tree in which a vertex's type is an index into `degrees`. The origin has type 0.

    A branch has the type of the vertex that it leaves.
    """

    degrees: WholeList

    def _transitions(self) -> Array:
        """Return P(z′ | z), with a row for the parent's type and a column for the child's."""
        raise NotImplementedError

    @property
    def branching_matrix(self) -> Array:
        """The matrix B(z, z′) = (z′ − 1) P(z′ | z), with a row and a column for each of `degrees`.

        A bond that leaves a vertex of degree z is followed by B(z, z′) bonds that leave one of
        degree z′, on average. The threshold is the inverse of B's largest eigenvalue, among the
        types that the origin can reach.
        """
        return self._transitions() * (np.array(self.degrees) - 1)

    def _critical(self) -> float:
        matrix = self.branching_matrix
        reached = scipy.sparse.csgraph.breadth_first_order(matrix, 0, return_predecessors=False)
        largest = np.linalg.eigvals(matrix[np.ix_(reached, reached)]).real.max()
        return 1 / float(largest) if largest > 0 else math.inf

    def _activity(self, p: Array, order: int, rooted: bool) -> Array:
        """Return E[X_k] = z₀ p^k Σ_j (B^(k − 1))₀ⱼ, with z₀ − 1 for z₀ if the origin is rooted."""
        paths = np.linalg.matrix_power(self.branching_matrix, order - 1)[0].sum()
        return (self.degrees[0] - rooted) * paths * p**order

    def neighbourhood(self, top: float, order: int, mode: str, rng: np.random.Generator) -> Sample:
        rooted = mode == HALF_SPACE
        layout = tree_layout(np.array(self.degrees), self._transitions(), order, rooted, rng)
        return open_at_random(*layout, False, top, rng)

    def _root_kind(self, order: int, rooted: bool) -> Kind:
        return super()._root_kind(order, rooted) if len(set(self.degrees)) == 1 else Kind.ESTIMATE

    def _types(self) -> int:
        return len(self.degrees)

    def _offspring(self, p: Array, survival: Array) -> tuple[Array, Array]:
        """Return F_z(u) = p Σ P(z′ | z) [1 − (1 − u_z′)^(z′ − 1)], and its Jacobian."""
        onward, slope = any_of(np.array(self.degrees) - 1, survival)
        transitions = self._transitions()
        return p * (onward @ transitions.T), p[..., None] * transitions * slope[:, None, :]

    def _origin_survives(self, survival: Array) -> Array:
        return any_of(self.degrees[0], survival[:, 0])[0]


class Tree(_ByDegree):
    """Bond percolation on a tree whose degrees repeat from layer to layer.

    For a period of n degrees the threshold is [Π (z − 1)]^(−1/n). One degree gives the Bethe
    lattice, with the threshold 1/(z − 1). If a vertex exists only with probability s, a branch is
    open with s·p, and the threshold is divided by s.

    Parameters
    ----------
    degrees
        The degrees z of one period, from the origin outwards.
    site_probability
        The probability s that a vertex exists. The origin always does.

    Examples
    --------
    >>> Tree(degrees=[2, 4]).estimate()
    <Estimate: 0.5773503 (exact; branching process)>
    """

    key, title = "tree", "Bethe or periodic tree"
    caption = "Degrees repeat from layer to layer"
    degrees = WholeList(
        (3,), (2, 1000), most=12, doc="Degrees from the origin outwards, repeated: 3, or 2,4"
    )
    site_probability = Real(
        1.0, (0, 1), precedence=0.2, doc="The fixed chance that a site exists; p opens the bonds"
    )

    def neighbourhood(self, top: float, order: int, mode: str, rng: np.random.Generator) -> Sample:
        sample = super().neighbourhood(top, order, mode, rng)
        return Occupation(False, self.site_probability).diluted(sample, rng, origin=True)

    @property
    def branching_matrix(self) -> Array:
        """The matrix B(z, z′) = s (z′ − 1) P(z′ | z), with a row and a column for each degree.

        A bond that leaves a vertex of degree z is followed by B(z, z′) bonds that leave one of
        degree z′, on average. The threshold is the inverse of B's largest eigenvalue.
        """
        return self.site_probability * super().branching_matrix

    def exact_threshold(self) -> Threshold:
        if (found := super().exact_threshold()).value is not None:
            return found
        least = self.replace(site_probability=1.0)._critical()
        needed = f"that takes a site probability of at least {least:.4g}"
        return replace(found, note=f"{found.note}: {needed}")

    def _activity(self, p: Array, order: int, rooted: bool) -> Array:
        return self.site_probability * super()._activity(p, order, rooted)  # s for the last vertex

    def _offspring(self, p: Array, survival: Array) -> tuple[Array, Array]:
        return super()._offspring(self.site_probability * p, survival)

    def _origin_survives(self, survival: Array) -> Array:
        # A critical process dies out, unless it is a chain with nothing random in it.
        return super()._origin_survives(survival) * (
            self.site_probability == 1 or self._critical() < 1
        )

    def _transitions(self) -> Array:
        return np.roll(np.eye(len(self.degrees)), 1, axis=1)

    def _root_kind(self, order: int, rooted: bool) -> Kind:
        # After whole periods the process starts afresh, from a vertex like the origin.
        if order % len(self.degrees) == 0:
            return Kind.EXACT if rooted else Kind.BOUND
        return super()._root_kind(order, rooted)


class MarkovTree(_ByDegree):
    """Bond percolation on a random tree in which a vertex's degree z′ depends on its parent's, z.

    The threshold is the inverse of the largest eigenvalue of the `branching_matrix`.

    Parameters
    ----------
    degrees
        The degrees that occur. The origin has the first.
    transitions
        P(z′ | z), with a row for each z and a column for each z′. Each row adds up to 1.
    """

    key, title = "markov-tree", "Markov tree"
    caption = "A degree depends on the parent's degree"
    degrees = WholeList(
        (2, 4), (1, 1000), most=12, doc="The degrees that occur; the origin has the first"
    )
    transitions = Matrix(
        ((0.2, 0.8), (0.6, 0.4)),
        (0, 1),
        most=12,
        doc="P(z′ | z): a row for each degree z, rows parted by semicolons",
    )

    def _transitions(self) -> Array:
        matrix, count = np.array(self.transitions), len(self.degrees)
        if matrix.shape != (count, count):
            raise InputError(f"transitions must have {count} rows of {count}, one for each degree")
        for number, total in enumerate(matrix.sum(axis=1), 1):
            if abs(total - 1) > 2e-3:
                raise InputError(f"row {number} of transitions must add up to 1, not {total:.4g}")
        return matrix / matrix.sum(axis=1, keepdims=True)


class Cactus(Treelike):
    """Bond percolation on a cactus: triangles that are joined at their corners like a tree.

    One corner of a triangle reaches m = 2(p + p² − p³) of the other two on average. With t
    triangles at each vertex, the threshold solves (t − 1) m = 1. A layer is one triangle deep.

    Parameters
    ----------
    triangles
        The number t of triangles that meet at each vertex.
    """

    key, title = "cactus", "Triangle cactus"
    caption = "A Bethe lattice decorated with triangles"
    triangles = Whole(2, (2, 20), doc="Triangles that meet at each vertex")

    @staticmethod
    def _reach(p: Array) -> tuple[Array, Array]:
        """Return the probabilities that a corner reaches both other corners, and exactly one."""
        return 3 * p**2 - 2 * p**3, 2 * p * (1 - p) ** 2

    def _activity(self, p: Array, order: int, rooted: bool) -> Array:
        """Return E[X_k] = t (t − 1)^(k − 1) m^k, or ((t − 1) m)^k for a rooted origin."""
        (both, one), onward = self._reach(p), self.triangles - 1
        return (self.triangles - rooted) / onward * (onward * (2 * both + one)) ** order

    def _critical(self) -> float:
        return float(
            scipy.optimize.brentq(lambda p: self._activity(p, 1, True) - 1, 0, 1, xtol=1e-16)
        )

    def _offspring(self, p: Array, survival: Array) -> tuple[Array, Array]:
        """Return F(u) and its Jacobian, where a branch is a triangle with all that lies beyond it.

        A corner leads on with c = 1 − (1 − u)^(t − 1), so F = P(both) [1 − (1 − c)²] + P(one) c.
        """
        (both, one), (corner, slope) = self._reach(p), any_of(self.triangles - 1, survival)
        either, either_slope = any_of(2, corner)
        return both * either + one * corner, ((both * either_slope + one) * slope)[..., None]

    def _origin_survives(self, survival: Array) -> Array:
        return any_of(self.triangles, survival[:, 0])[0]
