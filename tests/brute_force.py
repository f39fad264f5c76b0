"""Slow, plain versions of what the kernels do. They share no code with the library."""

from itertools import count

import networkx as nx
import numpy as np
from scipy.optimize import lsq_linear, minimize_scalar
from scipy.spatial.distance import cdist


def segment_distance(p, u, g, q, v, h):
    """By bounded least squares."""
    fit = lsq_linear(np.column_stack([g * u, -h * v]), q - p, (-1, 1), method="bvls", tol=1e-15)
    return float(np.linalg.norm(fit.fun))


def segment_distances(centres, axes, halves, i, j):
    """For many pairs: the least of the four end-to-segment distances and the inner approach."""
    gap, u, v, g, h = centres[j] - centres[i], axes[i], axes[j], halves[i], halves[j]

    def at(s, t):
        return np.linalg.norm(gap + t[:, None] * v - s[:, None] * u, axis=1)

    uv, gu, gv = (u * v).sum(axis=1), (gap * u).sum(axis=1), (gap * v).sum(axis=1)
    inner = (gu - uv * gv) / np.maximum(1 - uv**2, 1e-15)
    options = [at(np.clip(inner, -g, g), np.clip(inner * uv - gv, -h, h))]
    for sign in (-1, 1):
        options.append(at(sign * g, np.clip(sign * g * uv - gv, -h, h)))
        options.append(at(np.clip(gu + sign * h * uv, -g, g), sign * h))
    return np.min(options, axis=0)


def segment_to_disk(p, u, g, q, n, radius):
    """By Brent's search along the segment, for a point's distance from its projection."""

    def at(t):
        point = p + t * u - q
        flat = point - (point @ n) * n
        return np.linalg.norm(point - flat * radius / max(np.linalg.norm(flat), radius))

    inner = minimize_scalar(at, bounds=(-g, g), method="bounded", options={"xatol": 1e-9 * g})
    return float(min(inner.fun, at(-g), at(g)))


def disks_overlap(p, m, q, n, radius=1.0):
    """How far the second disk's chord in the first one's plane reaches into the first, a unit disk.

    Negative where they do not meet. The rim is walked in small steps.
    """
    a = np.cross(n, np.eye(3)[np.abs(n).argmin()])
    a /= np.linalg.norm(a)
    angles = np.linspace(0, 2 * np.pi, 2001)[:, None] + 0.1234
    rim = q - p + radius * (np.cos(angles) * a + np.sin(angles) * np.cross(n, a))
    heights = rim @ m
    cuts = np.flatnonzero(heights[:-1] * heights[1:] < 0)
    if len(cuts) != 2:
        return -np.abs(heights).min()
    shares = (heights[cuts] / (heights[cuts] - heights[cuts + 1]))[:, None]
    first, second = rim[cuts] + shares * (rim[cuts + 1] - rim[cuts])
    nearest = np.clip(-first @ (second - first) / ((second - first) @ (second - first)), 0, 1)
    inside = 1 - np.linalg.norm(first + nearest * (second - first))
    return min(inside, heights.max(), -heights.min())


def directions(rng, number, dimension):
    vectors = rng.normal(size=(number, dimension))
    return vectors / np.linalg.norm(vectors, axis=1)[:, None]


def surface_activity(rng, density, order, dimension, length, width, half_space, layers):
    """X_k of one sample of isotropic rods, sticks (width 0) or spheres (length 0)."""
    reach = length + width
    centres = rng.uniform(
        -1, 1, (rng.poisson(density * (2 * order * reach) ** dimension), dimension)
    )
    centres = order * reach * centres[np.linalg.norm(centres, axis=1) < 1]
    centres = np.vstack([np.zeros(dimension), centres])
    axes = directions(rng, len(centres), dimension)
    if half_space:
        ahead = centres[:, -1] + (layers == "graph") * length / 2 * np.abs(axes[:, -1]) >= 0
        centres, axes = centres[ahead], axes[ahead]
    halves = np.full(len(centres), length / 2)
    is_outside = np.linalg.norm(centres, axis=1) > (order - 1) * reach

    reached = newest = np.arange(len(centres)) == 0
    for step in count(1):
        parents = np.flatnonzero(newest if layers == "graph" else newest & ~is_outside)
        if not len(parents):
            return 0 if layers == "graph" else np.count_nonzero(reached & is_outside)
        rows, near = np.nonzero((cdist(centres[parents], centres) <= reach) & ~reached)
        if length:
            apart = segment_distances(centres, axes, halves, parents[rows], near)
            near = near[apart <= width + 1e-9]
        newest = np.bincount(near, minlength=len(centres)) > 0
        reached = reached | newest
        if layers == "graph" and step == order:
            return np.count_nonzero(newest)


def wrapped_axes(nodes, links):
    """The axes around which some cluster winds; `links` are (a, b, crossings from a to b)."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(nodes))
    for a, b, shift in links:
        graph.add_edge(a, b, shift=np.array(shift))
        graph.add_edge(b, a, shift=-np.array(shift))
    place = {}
    for root in graph:
        if root not in place:
            place[root] = np.zeros(3, int)
            for a, b in nx.bfs_edges(graph, root):
                place[b] = place[a] + graph[a][b][0]["shift"]
    misfits = [place[a] + shift - place[b] for a, b, shift in graph.edges(data="shift")]
    return np.any(misfits, axis=0) if misfits else np.zeros(3, bool)


def non_backtracking_radius(graph):
    """From the dense matrix on directed edges."""
    arcs = list(graph.to_directed().edges)
    matrix = np.array([[b == c and a != d for c, d in arcs] for a, b in arcs], float)
    return np.abs(np.linalg.eigvals(matrix)).max()
