import itertools

import networkx as nx
import numpy as np
import pytest

from percolab import Platelets, Rods, Spheres, Sticks
from percolab.kernels.box import sweep_box
from percolab.kernels.grid import Grid
from percolab.kernels.rng import new_rng
from percolab.kernels.sweep import LARGEST, SUSCEPTIBILITY, WRAPPING
from percolab.samplers.boxes import new_box
from tests.brute_force import disks_overlap, segment_distances, wrapped_axes


def particles_of(box, count):
    """Each particle, moved back from the image in which a cell holds it."""
    cells = box.cells
    blocks = cells.numbers[: cells.blocks[0] * cells.stride].reshape(cells.blocks[0], -1, 16)
    found = np.zeros((count, blocks.shape[1] - 1))
    for block, lane in zip(*np.nonzero(blocks[:, 1]), strict=True):
        if box.image[16 * block + lane] == 0:
            found[int(blocks[block, 0, lane])] = blocks[block, 1:, lane]
    return found


def contacts(model, particles, i, j, moved):
    centres = np.vstack([particles[i, :3], particles[j, :3] + moved])
    pairs = np.arange(len(i)), np.arange(len(i)) + len(i)
    if isinstance(model, Spheres):
        return np.linalg.norm(centres[pairs[0]] - centres[pairs[1]], axis=1) <= 1
    rest = particles[np.concatenate([i, j]), 3:]
    if isinstance(model, Platelets):
        near = np.flatnonzero(np.linalg.norm(centres[pairs[0]] - centres[pairs[1]], axis=1) < 2)
        overlaps = [
            disks_overlap(centres[a], rest[a, :3], centres[a + len(i)], rest[a + len(i), :3])
            for a in near
        ]
        return np.isin(pairs[0], near[np.array(overlaps) > 0])
    axes = rest[:, :3] / np.linalg.norm(rest[:, :3], axis=1)[:, None]
    return segment_distances(centres, axes, rest[:, 3], *pairs) <= (
        1 if isinstance(model, Rods) else 1e-9
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "size", "top"),
    [
        (Spheres(), 6.5, 0.9),
        (Spheres(dimension=2), 12, 1.9),
        (Rods(aspect_ratio=4), 3, 0.09),
        (Rods(aspect_ratio=3, length_spread=0.8, nematic_order=0.5), 3, 0.13),
        (Sticks(length_spread=0.5), 4, 6.0),
        (Platelets(), 3, 0.35),
    ],
    ids=repr,
)
def test_a_box_sweep_against_all_pairs(model, size, top):
    geometry, grid = model._geometry(), Grid(0.0, top, 12)
    box, sums = new_box(geometry, size, grid), np.zeros((3, 13))
    count = sweep_box(geometry.shape, box, grid, 1, new_rng(3), np.zeros(1, bool), sums)
    particles, links = particles_of(box, count), []

    i, j = np.triu_indices(count)
    for shift in itertools.product(*[(-1, 0, 1)] * box.dimension, *[(0,)] * (3 - box.dimension)):
        touching = contacts(model, particles, i, j, np.multiply(shift, box.edges))
        links += [
            (a, b, shift)
            for a, b in zip(i[touching], j[touching], strict=True)
            if a != b or any(shift)
        ]

    for level in range(1, 13):
        present = [link for link in links if max(box.appears[list(link[:2])]) <= level]
        graph = nx.empty_graph(count)
        graph.add_edges_from(link[:2] for link in present)
        sizes = np.sort([len(part) for part in nx.connected_components(graph)])
        assert sums[LARGEST, level] == sizes[-1]
        assert sums[SUSCEPTIBILITY, level] == sizes[:-1] @ sizes[:-1]
        assert sums[WRAPPING, level] == wrapped_axes(count, present).sum() / box.dimension
    assert sums[WRAPPING, 1] == 0 < sums[WRAPPING, -1]
