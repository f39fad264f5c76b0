"""The non-backtracking bound against SciPy's `eigs`, and how reading and solving scale."""

from benchmarks.timing import report, seconds  # isort: skip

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


def read_and_solve(edges: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        np.savetxt(path, np.random.default_rng(0).integers(0, edges // 3, (edges, 2)), "%d")
        return seconds(lambda: Network.read(path).non_backtracking())


def main() -> None:
    for degree in (3, 10):
        against_eigs(degree)
    small, large = read_and_solve(10**5), read_and_solve(10**6)
    report(
        "Reading and solving 10⁶ edges against 10⁵",
        f"{large / small:.1f}× ({large:.1f} s)",
        "at most 15×",
    )


if __name__ == "__main__":
    main()
