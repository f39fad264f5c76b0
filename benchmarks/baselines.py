"""What a careful user of NumPy and SciPy would write: X_k at one density, many samples a call."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree


def _half_balls(rng: np.random.Generator, density: float, radius: float, samples: int):
    """Poisson points in half balls laid side by side. Each sample's origin comes first."""
    counts = rng.poisson(density * 2 * np.pi / 3 * radius**3, samples)
    sample = np.concatenate([np.arange(samples), np.repeat(np.arange(samples), counts)])
    distance = radius * np.cbrt(rng.random(len(sample)))
    distance[:samples] = 0
    points = _directions(rng, len(sample)) * distance[:, None]
    points[:, 0] = np.abs(points[:, 0]) + sample * 2.5 * radius
    return points, distance, sample


def _directions(rng: np.random.Generator, count: int) -> np.ndarray:
    vectors = rng.normal(size=(count, 3))
    return vectors / np.linalg.norm(vectors, axis=1)[:, None]


def _pairs(points: np.ndarray, reach: float) -> np.ndarray:
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    return tree.query_pairs(reach, output_type="ndarray").T


def _count(i, j, inside, sample, samples: int) -> np.ndarray:
    both = inside[i] & inside[j]
    graph = coo_matrix((np.ones(both.sum(), bool), (i[both], j[both])), (len(inside),) * 2)
    labels = connected_components(graph, directed=False)[1]
    cluster = labels == labels[sample]
    touched = np.zeros(len(inside), bool)
    touched[j[cluster[i]]] = touched[i[cluster[j]]] = True
    return np.bincount(sample[touched & ~inside], minlength=samples)


def spheres(rng: np.random.Generator, density: float, order: int, samples: int) -> np.ndarray:
    points, distance, sample = _half_balls(rng, density, order, samples)
    return _count(*_pairs(points, 1.0), distance <= order - 1, sample, samples)


def rods(
    rng: np.random.Generator, density: float, order: int, samples: int, aspect_ratio: float
) -> np.ndarray:
    """Only pairs with a rod inside the ball are tested, all at once."""
    points, distance, sample = _half_balls(rng, density, order * aspect_ratio, samples)
    axes, half = _directions(rng, len(points)), (aspect_ratio - 1) / 2
    inside = distance <= (order - 1) * aspect_ratio
    i, j = _pairs(points, aspect_ratio)
    wanted = inside[i] | inside[j]
    i, j = i[wanted], j[wanted]

    gap, u, v = points[j] - points[i], axes[i], axes[j]
    uv, gu, gv = (np.einsum("ij,ij->i", a, b) for a, b in ((u, v), (gap, u), (gap, v)))
    s = np.clip((gu - uv * gv) / (1 - uv * uv), -half, half)
    t = np.clip(s * uv - gv, -half, half)
    s = np.clip(gu + t * uv, -half, half)
    square = np.einsum("ij,ij->i", gap, gap) + s * s + t * t + 2 * (t * gv - s * gu - s * t * uv)
    return _count(i[square <= 1], j[square <= 1], inside, sample, samples)
