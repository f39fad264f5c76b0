"""The non-backtracking bound against SciPy's `eigs`, how it scales, and the cost of a ranking."""

from benchmarks.timing import by_turns, report, seconds  # isort: skip

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import eigs

from percolab import Network

NODES, TOLERANCE = 10**5, 1e-9


def against_eigs(degree: int) -> None:
    ends = np.random.default_rng(0).integers(0, NODES, (2, degree * NODES // 2))
    network = Network(sp.coo_array((np.ones(ends.shape[1]), ends), (NODES, NODES)))
    adjacency = network._adjacency.astype(float)
    blocks = [[adjacency, sp.diags_array(1 - adjacency.sum(axis=1))], [sp.eye_array(NODES), None]]
    solve = partial(
        eigs,
        sp.block_array(blocks).tocsr(),
        1,
        which="LR",
        tol=TOLERANCE,
        return_eigenvectors=False,
    )
    assert abs(network.non_backtracking().value * solve()[0].real - 1) < 10 * TOLERANCE
    ratio = seconds(solve) / seconds(network.non_backtracking)
    report(
        f"Bound of 10⁵ nodes of mean degree {degree}, against eigs", f"{ratio:.1f}× faster", "1×"
    )


def ranking(name: str, weights: np.ndarray, degree: int) -> None:
    """Time 100 removals, with their two comparisons. Degrees are in proportion to the weights."""
    shape = 2, degree * NODES // 2
    ends = np.random.default_rng(0).choice(NODES, shape, p=weights / weights.sum())
    network = Network(sp.coo_array((np.ones(ends.shape[1]), ends), (NODES, NODES)))
    assert network.vaccination(1).converged
    ten, removals = by_turns(
        [lambda: [network.non_backtracking() for _ in range(10)], lambda: network.vaccination(100)],
        1,
    )
    figure = f"{10 * removals / ten:.0f} bounds ({removals:.1f} s)"
    report(f"100 removals from 10⁵ nodes, {name}", figure, "at most 100")


def read_and_solve(edges: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        np.savetxt(path, np.random.default_rng(0).integers(0, edges // 3, (edges, 2)), "%d")
        return seconds(lambda: Network.read(path).non_backtracking())


def main() -> None:
    for degree in (3, 10):
        against_eigs(degree)
        ranking(f"mean degree {degree}", np.ones(NODES), degree)
    ranking("scale-free", np.arange(1, NODES + 1) ** -0.6, 6)
    small, large = read_and_solve(10**5), read_and_solve(10**6)
    report(
        "Reading and solving 10⁶ edges against 10⁵",
        f"{large / small:.1f}× ({large:.1f} s)",
        "at most 15×",
    )


if __name__ == "__main__":
    main()
