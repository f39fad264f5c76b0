"""The small parts of the growth kernels, each against a plain version."""

import heapq

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from percolab import Rods, Spheres
from percolab.kernels.cells import list_cells, list_only_cell
from percolab.kernels.neighbours import count_tries, new_proposals
from percolab.kernels.queue import new_queue, pop, push
from percolab.kernels.rng import new_rng
from percolab.kernels.shapes.mixture import draw_direction
from percolab.models.continuum.orientations import with_order

pytestmark = pytest.mark.slow

GEOMETRY = Rods(aspect_ratio=41)._geometry()
_push = numba.njit(lambda queue, node, level: push(queue, node, level))
_pop = numba.njit(lambda queue: pop(queue))
_list = numba.njit(lambda cells, shape, rod, margin: list_cells(cells, shape, rod, margin))
_only = numba.njit(lambda cells, shape, rod, margin: list_only_cell(cells, shape, rod, margin))


@given(st.lists(st.one_of(st.none(), st.integers(0, 1024), st.integers(62, 65))))
def test_the_queue_against_a_heap(moves):
    queue, heap = new_queue(len(moves) + 1, 1025), []
    for node, level in enumerate(moves, 1):
        if level is not None:
            _push(queue, node, level)
            heapq.heappush(heap, (level, -node))
        elif heap:
            level, newest = heapq.heappop(heap)
            assert _pop(queue) == (-newest, level)
        assert bool(queue.words_in_use[0]) == bool(heap)


@given(st.integers(0, 2**32), st.floats(0, 20), st.floats(1, 30), st.sampled_from([0.0, 0.5, 1.0]))
def test_a_rod_lists_every_cell_that_it_comes_near_and_few_more(seed, half, edge, margin):
    rng = np.random.default_rng(seed)
    centre, axis = rng.normal(0, 30, 3), rng.normal(size=3) * (rng.random(3) < [1, 0.8, 0.8])
    axis /= np.linalg.norm(axis)
    cells = GEOMETRY.new_cells((edge, 1.5 * edge, edge), (1, 1, 1), 2)
    count = _list(cells, GEOMETRY.shape, (*centre, *axis, half), margin)
    listed = set(map(tuple, cells.listed[:count].tolist()))

    on_axis = centre + np.linspace(-half, half, 2000)[:, None] * axis
    near = on_axis + margin * rng.choice([-1, 0, 1], (2000, 3))
    assert set(map(tuple, np.floor(near / cells.edges + 0.5).astype(int).tolist())) <= listed
    assert len(listed) == count <= len(cells.listed)
    gaps = np.abs(cells.listed[:count, None] * cells.edges - on_axis) - np.divide(cells.edges, 2)
    assert gaps.max(axis=2).min(axis=1).max() <= margin + 0.03

    assert _only(cells, GEOMETRY.shape, (*centre, *axis, half), margin) == (count == 1)
    assert tuple(cells.listed[0]) in listed


@numba.njit
def _neighbours(shape, proposals, mean, state):
    counts, points = [], []
    for _ in range(20_000):
        counts.append(count_tries(proposals, mean, state))
        lanes = shape.propose((0.0, 0.0, 0.0), 16, proposals.numbers, state)
        points.append((lanes, proposals.numbers[:48].copy()))
    return counts, points


def test_spheres_propose_a_poisson_process_sixteen_at_a_time():
    shape = Spheres()._geometry().shape
    counts, blocks = _neighbours(shape, new_proposals(shape, 0.65), 8 * 0.65, new_rng(1))
    observed = np.bincount(np.minimum(counts, 12))
    expected = np.diff(stats.poisson.cdf([*range(-1, 12), np.inf], 5.2)) * len(counts)
    assert stats.chisquare(observed, expected).pvalue > 1e-3

    points = np.array([numbers for _, numbers in blocks], float).reshape(-1, 3, 16)
    accepted = np.array([lanes for lanes, _ in blocks])[:, None] >> np.arange(16) & 1
    assert (accepted != (np.linalg.norm(points, axis=1) <= 1)).sum() <= 1  # by rounding
    boxes = np.histogramdd(points.transpose(0, 2, 1).reshape(-1, 3), 8, [(-1, 1)] * 3)[0]
    assert stats.chisquare(boxes.ravel()).pvalue > 1e-3
    correlations = np.corrcoef(points.reshape(-1, 48).T) - np.eye(48)
    assert np.abs(correlations).max() < 4.5 / len(points) ** 0.5


@numba.njit
def _cosines(alignment, state):
    return [draw_direction(alignment, state)[0] for _ in range(200_000)]


@pytest.mark.parametrize("order", [0.01, 0.5, 0.8, 0.9999])
def test_directions_follow_maier_saupe(order):
    alignment = with_order(3, order).alignment
    root = alignment.strength**0.5

    def cumulative(cosine):
        weight = np.exp(alignment.strength * (cosine**2 - 1))
        return weight * special.dawsn(root * cosine) / special.dawsn(root)

    assert stats.kstest(_cosines(alignment, new_rng(2)), cumulative).pvalue > 1e-3
