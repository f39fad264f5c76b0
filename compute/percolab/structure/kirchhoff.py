"""Kirchhoff's laws on a graph, by preconditioned conjugate gradients.

The currents are those that dissipate the least power. So any potential gives too high a power, and
by an amount that is quadratic in its error: a loose solve is enough, and can be checked.
"""

import math

import numpy as np
import scipy
from numpy.typing import NDArray

from percolab.curves import Array
from percolab.errors import SolveError

# A solve takes one or two passes of 5 to 30 iterations, nearly whatever the network.
_PASSES, _ITERATIONS = 6, 300


class Laplacian:
    """The matrix L that takes potentials to the net current at each node, ready to solve with.

    The preconditioner M ≈ L⁺ is the approximate Cholesky factor of Gao, Kyng and Spielman, from
    the package approx-chol. Its seed is fixed, so equal graphs give equal results.

    Parameters
    ----------
    pairs : array of shape (resistors, 2)
        The nodes of each resistor, which may be the same. Numbers may be left unused.
    conductances : array of shape (resistors,)
        All positive.
    """

    def __init__(self, pairs: NDArray[np.int32], conductances: Array) -> None:
        import approx_chol

        numbers = np.cumsum(np.bincount(pairs.ravel()) > 0, dtype=np.int32) - 1
        self._first, self._second = numbers[pairs[:, 0]], numbers[pairs[:, 1]]
        self._count, self._conductances = int(numbers[-1]) + 1, conductances

        joins = self._first != self._second
        a, b, g = self._first[joins], self._second[joins], conductances[joins]
        self._diagonal = np.bincount(a, g, self._count) + np.bincount(b, g, self._count) + 0.0
        nodes = np.arange(self._count, dtype=np.int32)
        rows, columns = np.concatenate([a, nodes, b]), np.concatenate([b, nodes, a])
        entries = np.concatenate([-g, self._diagonal, -g])
        matrix = scipy.sparse.csr_array((entries, (rows, columns)), (self._count,) * 2)
        # Given the matrix itself, the solver would multiply by a slower, general route.
        self._matrix = scipy.sparse.linalg.LinearOperator(matrix.shape, matrix.dot, dtype=float)
        # Its exact route for small clusters would warn where resistances differ widely.
        config = approx_chol.Config(backend=approx_chol.Backend.Approximate())
        try:
            self._factor = approx_chol.factorize(matrix, config)
        except ValueError as error:
            raise SolveError(f"the network's equations could not be factorised: {error}") from None

    def relax(self, voltages: Array, rtol: float) -> tuple[Array, float, float]:
        """Add to the voltages the potential differences that leave the least power Σ g V².

        If r is the net current at each node, the power exceeds its minimum by rᵀL⁺r. That is
        about rᵀM r, and at least Σ r²/(2 L_ii) whatever the preconditioner does.

        Parameters
        ----------
        voltages : array of shape (resistors,)
            From the first node to the second. Around some loop they must not add up to zero.
        rtol : float
            The share of the power that the excess may be.

        Returns
        -------
        voltages : array of shape (resistors,)
        power, excess : float

        Raises
        ------
        SolveError
            If the excess stays larger.
        """
        for _ in range(_PASSES):
            currents = self._conductances * voltages
            net, power = self._outflow(currents), float(currents @ voltages)
            least = net @ (net / np.maximum(2 * self._diagonal, 1e-300))
            excess = float(np.maximum(abs(net @ self._factor.solve(net)), least))
            if not math.isfinite(power + excess):
                break
            if excess <= rtol * power:
                return voltages, power, excess
            # A poor first guess is nearly all excess, so aim lower than its power suggests.
            wanted = rtol * max(power - excess, 0.03 * power) / 4
            voltages = voltages + self._differences(net, math.sqrt(wanted / excess))
        raise SolveError(
            f"the currents in a network of {len(voltages):,} resistors did not balance to a "
            f"precision of {rtol:g}, so there is no conductivity to report"
        )

    def currents_that_cancel(self, outflow: Array, atol: float) -> Array:
        """Return the currents that make up for what leaves each node by other ways, to `atol`.

        `outflow` has one entry for each node in use, and adds up to zero in each cluster.
        """
        return self._conductances * self._differences(outflow, 0.0, atol)

    def _outflow(self, currents: Array) -> Array:
        leaving = np.bincount(self._first, currents, self._count)
        return np.subtract(leaving, np.bincount(self._second, currents, self._count), dtype=float)

    def _differences(self, net: Array, rtol: float, atol: float = 0.0) -> Array:
        """Solve L φ = net, and return φ at the second node less φ at the first."""
        with np.errstate(all="ignore"):  # a breakdown gives NaN, which is refused
            potential, unfinished = scipy.sparse.linalg.cg(
                self._matrix, net, rtol=rtol, atol=atol, maxiter=_ITERATIONS, M=self._factor
            )
        if unfinished or not np.isfinite(potential).all():
            raise SolveError(
                f"the solve for a network of {len(self._first):,} resistors did not converge in "
                f"{_ITERATIONS} steps, so there is no conductivity to report"
            )
        return potential[self._second] - potential[self._first]
