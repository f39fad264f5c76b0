"""Contact tests, as the kernels run them: the float32 filters, then the exact test."""

import numba
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from percolab import Mixture, Platelets, Rods, Sticks
from percolab.kernels.cells import file_particle, new_cells, particle_at, particles_in
from percolab.kernels.shapes.rods import squared_axis_distance
from tests.brute_force import disks_overlap, segment_distance, segment_to_disk

ROD, STICK, PLATELET = (model()._geometry().shape for model in (Rods, Sticks, Platelets))
X, Y, Z = np.eye(3)


@numba.njit
def _compiled(shape, cells, first, second):
    slot = file_particle(cells, 0, second, 0)
    near = shape.may_touch(first, particles_in(cells, shape, 1)) & 1
    sure = shape.must_touch(first, particles_in(cells, shape, 1)) & 1
    return near == 1 and shape.touch(first, particle_at(cells, shape, slot)), sure


def particle(centre, axis, *rest):
    return tuple(map(float, (*centre, *axis, *rest)))


def touch(shape, first, second):
    cells = new_cells((1.0, 1.0, 1.0), (1, 1, 1), len(particle(*first)), 2)
    touches, sure = _compiled(shape, cells, particle(*first), particle(*second))
    assert touches or not sure
    return touches


def vectors(size, flat=False):
    part = st.floats(-size, size).map(lambda x: round(x, 9))
    return st.tuples(part, part, st.just(0.0) if flat else part).map(np.array)


def units(flat=False):
    return vectors(1, flat).filter(lambda v: v @ v > 0.01).map(lambda v: v / np.linalg.norm(v))


@st.composite
def axis_pairs(draw, flat=False):
    """Unrelated, parallel or nearly parallel."""
    u, other = draw(units(flat)), draw(units(flat))
    v = draw(st.sampled_from([other, u, -u, u + 1e-4 * other, u + 1e-9 * other]))
    return u, v / np.linalg.norm(v)


halves = st.one_of(st.just(0.0), st.floats(0.01, 3), st.floats(3, 500))
shares = st.floats(-1.2, 1.2)


@pytest.mark.slow
@given(axis_pairs(), halves, halves, shares, shares, vectors(1.2))
def test_rods_against_least_squares(axes, g, h, s, t, offset):
    u, v = axes
    first, second = (0 * X, u, g), (s * g * u + t * h * v + offset, v, h)
    distance = segment_distance(*first, *second)
    ours = squared_axis_distance(particle(*first), particle(*second)) ** 0.5
    assert ours == pytest.approx(distance, abs=1e-5)
    assume(abs(distance - 1) > 1e-3)
    assert touch(ROD, first, second) == touch(ROD, second, first) == (distance < 1)


@pytest.mark.slow
@given(axis_pairs(flat=True), st.floats(0.01, 5), st.floats(0.01, 5), vectors(3, flat=True))
def test_sticks_against_least_squares(axes, g, h, gap):
    first, second = (0 * X, axes[0], g), (gap, axes[1], h)
    longer = segment_distance(0 * X, axes[0], 1.001 * g, gap, axes[1], 1.001 * h)
    shorter = segment_distance(0 * X, axes[0], 0.999 * g, gap, axes[1], 0.999 * h)
    crossing = shorter < 1e-12 and abs(np.cross(*axes)[2]) > 1e-2
    assume(crossing or longer > 1e-4)
    assert touch(STICK, first, second) == touch(STICK, second, first) == crossing


@pytest.mark.slow
@given(axis_pairs(), vectors(1.5))
def test_platelets_against_a_walk_around_the_rim(normals, gap):
    overlap = disks_overlap(0 * X, normals[0], gap, normals[1])
    assume(abs(overlap) > 1e-3)
    first, second = (0 * X, normals[0], 1), (gap, normals[1], 1)
    assert touch(PLATELET, first, second) == touch(PLATELET, second, first) == (overlap > 0)


def two_species(a, b, unit):
    """Return the kernels' shape for two of (shape, diameter, length)."""
    options = {}
    for name, (shape, diameter, length) in zip("ab", (a, b), strict=True):
        sizes = {f"diameter_{name}": diameter * unit, f"length_{name}": length * unit}
        options |= {f"shape_{name}": shape, **sizes}
    return Mixture(**options)._geometry().shape


def touch_in_mixture(a, b, u, gap, v, unit):
    shape = two_species(a, b, unit)
    first, second = (0 * X, u, shape.sizes[0], 0), (gap * unit, v, shape.sizes[1], 1)
    assert touch(shape, first, second) == touch(shape, second, first)
    return touch(shape, first, second)


length_units = st.sampled_from([1.0, 1e-9, 1e6])
sizes = st.floats(-2, 2).map(lambda power: 10**power)
half_axes = st.one_of(st.just(0.0), st.floats(0.01, 3), st.floats(3, 40))


@pytest.mark.slow
@given(axis_pairs(), half_axes, half_axes, sizes, shares, shares, vectors(1.2), length_units)
def test_unequal_rods_and_spheres_against_least_squares(axes, g, h, width, s, t, offset, unit):
    (u, v), contact = axes, (1 + width) / 2
    gap = s * g * u + t * h * v + contact * offset
    distance = segment_distance(0 * X, u, g, gap, v, h) / contact
    assume(abs(distance - 1) > 2e-3)
    a, b = ("rods", 1, 1 + 2 * g), ("rods", width, width + 2 * h)
    assert touch_in_mixture(a, b, u, gap, v, unit) == (distance < 1)


@pytest.mark.slow
@given(axis_pairs(), units(), half_axes, sizes, shares, st.booleans(), vectors(1.2), length_units)
def test_rods_and_spheres_at_platelets_against_a_search(axes, out, g, r, s, at_rim, offset, unit):
    (u, normal), across = axes, np.cross(axes[1], out)
    assume(across @ across > 1e-4)
    on_disk = r * across / (np.linalg.norm(across) if at_rim else 1)
    gap = s * g * u + on_disk + offset / 2
    distance = 2 * segment_to_disk(0 * X, u, g, gap, normal, r)
    assume(abs(distance - 1) > 2e-3)
    a, b = ("rods", 1, 1 + 2 * g), ("platelets", 2 * r, 1)
    assert touch_in_mixture(a, b, u, gap, normal, unit) == (distance < 1)


@pytest.mark.slow
@given(axis_pairs(), units(), st.floats(-2, 0), shares, vectors(1.2), length_units)
def test_unequal_platelets_against_a_walk_around_the_rim(normals, out, power, s, offset, unit):
    (m, n), r = normals, 10**power
    gap = s * np.cross(m, out) + r * offset
    overlap = disks_overlap(0 * X, m, gap, n, r)
    assume(abs(overlap) > 1e-3 * r)
    a, b = ("platelets", 2, 1), ("platelets", 2 * r, 1)
    assert touch_in_mixture(a, b, m, gap, n, unit) == (overlap > 0)


@pytest.mark.parametrize(
    ("shape", "first", "second", "away"),
    [
        (ROD, (X, 5), (Y, X, 5), Y),  # side by side
        (ROD, (X, 5), (11 * X, X, 5), X),  # tip to tip
        (ROD, (X, 5), (Z, Y, 5), Z),  # across
        (ROD, (X, 0), (Y, Z, 0), Y),  # two spheres
        (STICK, (X, 1), (2 * X, X, 1), X),  # collinear
        (STICK, (X, 1), (X, X, 1), Y),  # overlapping
        (STICK, (X, 1), (Y, Y, 1), Y),  # a T
        (STICK, (X, 1), (X / 2, Y, 0), Y),  # a point on a stick
        (STICK, (X, 0), (0 * X, X, 0), X),  # two points
        (PLATELET, (Z, 1), (2 * X, Z, 1), X),  # rim to rim in a plane
        (PLATELET, (Z, 1), (X, Z, 1), Z),  # overlapping in a plane
        (PLATELET, (Z, 1), (Z, X, 1), Z),  # standing on it
        (PLATELET, (Z, 1), (X / 2, X, 0), Z),  # a point on a disk
    ],
)
def test_particles_that_just_touch(shape, first, second, away):
    assert touch(shape, (0 * X, *first), second)
    assert not touch(shape, (0 * X, *first), (second[0] + 1e-4 * away, *second[1:]))
