"""E[X_32] of spheres in 8D at the published threshold, with and without percolab's sampler.

At or above the true threshold, it could not be below 1.
"""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import cKDTree

from percolab import Spheres, published

ORDER, EDGE, BOXES = 32, 4.8, 3


def in_a_box(density: float, seed: int) -> float:
    """The mean over all origins of a periodic box."""
    count = round(density * EDGE**8)
    points = np.random.default_rng(seed).random((count, 8)) * EDGE
    i, j = cKDTree(points, boxsize=EDGE).query_pairs(1, output_type="ndarray").T
    contacts = sp.csr_array((np.ones(len(i), bool), (i, j)), (count, count))
    contacts = contacts + contacts.T
    seen = layer = sp.eye_array(count, dtype=bool, format="csr")
    for _ in range(ORDER):
        layer = (layer @ contacts) > seen
        seen = seen + layer
    return layer.nnz / count


def main() -> None:
    model = Spheres(dimension=8, layers="graph")
    density = published(model).value
    print(model.surface_activity(density, ORDER), model.threshold(ORDER), sep="\n")
    print("SciPy:", [round(in_a_box(density, seed), 2) for seed in range(BOXES)])


if __name__ == "__main__":
    main()
