"""Two species: closed forms, the limits in which they are one, and lopsided blends."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

import percolab
from percolab import InputError, Mixture, Platelets, Rods, Spheres, published
from percolab.kernels.grid import Grid
from percolab.kernels.rng import new_rng
from percolab.samplers.particles import growth_sampler
from tests.brute_force import segment_to_disk

PI = np.pi
# Rods of diameter d around an axis l, spheres of diameter d, and disks of radius r.
ROD, SPHERE, DISK = ("rods", 1.0, 9.0), ("spheres", 3.0, 3.0), ("platelets", 8.0, 8.0)
THICK_ROD, SMALL_DISK = ("rods", 2.0, 5.0), ("platelets", 2.0, 2.0)


def blend(a, b, share=0.5, unit=1.0, **options):
    for name, (shape, diameter, length) in zip("ab", (a, b), strict=True):
        sizes = {f"diameter_{name}": diameter * unit, f"length_{name}": length * unit}
        options |= {f"shape_{name}": shape, **sizes}
    return Mixture(share=share, **options)


def excluded(a, b):
    """Onsager's volumes for each kind of pair, which do not use the formula for convex bodies."""
    (first, d, length), (second, e, other_length) = sorted([a, b], reverse=True)
    if first == "platelets":
        return PI**2 / 16 * d * e * (d + e)
    axis = length - d
    if second == "platelets":
        r, c = e / 2, d / 2
        swollen = 2 * PI * r**2 * c + PI**2 * r * c**2 + 4 / 3 * PI * c**3
        return swollen + axis * (PI * r**2 / 2 + PI**2 * r * c / 2 + PI * c**2)
    c, other = (d + e) / 2, other_length - e
    return PI / 2 * c * axis * other + PI * c**2 * (axis + other) + 4 / 3 * PI * c**3


PAIRS = [
    *combinations_with_replacement([ROD, SPHERE, DISK], 2),
    (ROD, THICK_ROD),
    (DISK, SMALL_DISK),
    (SMALL_DISK, ROD),
    (SPHERE, SMALL_DISK),
]


def mean_matrix(a, b, share):
    return np.array([[excluded(p, q) for q in (a, b)] for p in (a, b)]) * [1 - share, share]


@pytest.mark.parametrize(("a", "b"), PAIRS)
@pytest.mark.parametrize("share", [0, 1e-9, 0.3, 1])
def test_the_bound_is_that_of_the_mean_matrix(a, b, share):
    matrix, model = mean_matrix(a, b, share), blend(a, b, share)
    bound, rule = (model.criteria()[key] for key in ("mean_matrix", "excluded_volume"))
    assert 1 / bound.value == pytest.approx(np.linalg.eigvals(matrix).real.max(), rel=1e-9)
    assert 1 / rule.value == pytest.approx([1 - share, share] @ matrix.sum(axis=1))
    assert rule.kind == ("bound" if a == b or share in (0, 1) else "estimate")
    first = model.threshold(1).roots[0]
    assert (first.value, first.kind) == (pytest.approx(bound.value), "bound")


@pytest.mark.slow
@pytest.mark.parametrize(("a", "b"), PAIRS)
def test_growth_and_boxes_make_the_contacts_of_the_excluded_volumes(a, b):
    model, matrix = blend(a, b, 0.3), mean_matrix(a, b, 0.3)
    density = 4 * model.criteria()["mean_matrix"].value
    sampler = growth_sampler(model._geometry(), True, False, (1,), Grid(0.0, density, 4))
    sums, _ = sampler.batch(50_000, new_rng(1), np.zeros(1, bool))
    assert sums[0, -1] / 50_000 == pytest.approx(4, rel=0.01)

    box = model.sample_box(density, 40_000)
    counts, volumes = np.bincount(box.species), matrix / [0.7, 0.3]
    pairs = np.array([counts[0] ** 2 / 2, counts[0] * counts[1], counts[1] ** 2 / 2])
    expected = pairs * volumes[[0, 0, 1], [0, 1, 1]] / np.prod(box.box)
    found = np.bincount(box.species[box.contacts].sum(axis=1))
    assert (np.abs(found - expected) < 4 * np.sqrt(expected)).all()


@pytest.mark.slow
def test_a_sample_has_just_the_contacts_of_its_bodies():
    sample = blend(ROD, DISK).sample(0.012, 1, seed=2)
    rods, disks = (np.flatnonzero(sample.kinds == kind) for kind in ("rod", "disk"))
    assert np.array_equal(disks, np.flatnonzero(sample.species))
    assert np.array_equal(sample.diameters, 1.0 - sample.species)
    assert np.linalg.norm(sample.axes, axis=1) == pytest.approx(4)
    bodies = [(at, axis / 4, 4) for at, axis in zip(sample.positions, sample.axes, strict=True)]
    near = {(i, j) for i in rods for j in disks if segment_to_disk(*bodies[i], *bodies[j]) <= 0.5}
    ours = {(i, j) for pair in sample.contacts for i, j in (pair, pair[::-1])}
    assert len(near) > 10
    assert near == {(i, j) for i, j in ours if i in rods and j in disks}


@pytest.mark.slow
@pytest.mark.parametrize("layers", ["ball", "graph"])
@pytest.mark.parametrize("mode", ["origin", "half-space"])
def test_growth_agrees_with_counts_in_whole_samples(layers, mode):
    model = blend(("spheres", 2.0, 2.0), ("platelets", 6.0, 6.0), 0.2, layers=layers)
    counts = [model.sample(0.03, 2, mode, seed=n).surface_activity(0.03, 2) for n in range(500)]
    grown = model.surface_activity(0.03, 2, mode).activity[0]
    assert grown == pytest.approx(np.mean(counts), abs=3.5 * np.std(counts) / 500**0.5)
    assert model.branching(mode).root_kind(2) == "estimate"


@pytest.mark.slow
@pytest.mark.parametrize("layers", ["ball", "graph"])
def test_one_species_has_the_curves_of_its_own_model(layers):
    models = blend(ROD, SPHERE, 0, layers=layers), Rods(aspect_ratio=9, layers=layers)
    ours, theirs = (model.threshold(3, "half-space", rtol=0.004).roots[0] for model in models)
    assert ours.value == pytest.approx(theirs.value, abs=3 * np.hypot(ours.stderr, theirs.stderr))


def agree(one, other, scale=1.0):
    error = np.hypot(one.stderr, scale * other.stderr)
    return one.converged and abs(one.value - scale * other.value) < 3 * error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "pure", "scale"),
    [
        (blend(ROD, SPHERE, 0), Rods(aspect_ratio=9), 1),
        (blend(ROD, SPHERE, 1), Spheres(), 3**-3),
        (blend(DISK, DISK, 0.4), Platelets(), 4**-3),
        (blend(SPHERE, ("rods", 3.0, 3.0), 0.4), Spheres(), 3**-3),
        (blend(SPHERE, ("spheres", 6.0, 6.0)), Spheres(diameters=[1, 2]), 4.5**-3),
    ],
    ids=["only a", "only b", "equal", "rods of no length", "two diameters"],
)
def test_blends_that_another_model_describes(model, pure, scale):
    assert agree(model.estimate(rtol=0.006), pure.estimate(rtol=0.005), scale)


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e-9, 1e7])
def test_neither_the_unit_nor_the_order_of_the_species_matters(unit):
    plain, other = blend(ROD, DISK, 0.2).estimate(), blend(DISK, ROD, 0.8, unit)
    assert agree(plain, other.estimate(), unit**3)
    assert agree(plain, other.simulate(), unit**3)


@pytest.mark.slow
def test_rare_large_spheres_among_dust_percolate_as_if_alone():
    """Dust a hundredth as large, at 20 grains to a sphere, bridges next to no gap."""
    model = blend(("spheres", 0.01, 0.01), ("spheres", 1.0, 1.0), 0.05)
    large = model.convert(model.estimate(rtol=0.02), "rho_b")
    assert large.value == pytest.approx(published(Spheres()).value, abs=3 * large.stderr)
    assert large.converged


@pytest.mark.slow
def test_large_particles_are_left_out_only_if_they_are_too_rare_to_matter():
    model = blend(("spheres", 100.0, 100.0), ("spheres", 1.0, 1.0), 1 - 1e-10)
    result = model.estimate()
    assert result.value == pytest.approx(published(Spheres()).value, abs=3 * result.stderr)
    assert "species a is left out" in result.note
    assert not model.replace(share=1 - 1e-7).note


@pytest.mark.slow
def test_a_scan_over_the_share_gives_each_species_density():
    frame = percolab.scan(Mixture(), {"share": "0:1:3"}, "estimate", rtol=0.03)
    units = [Mixture(share=share).units for share in frame.share]
    a, b = (
        np.array([each[key].from_density(x) for each, x in zip(units, frame.value, strict=True)])
        for key in ("rho_a", "rho_b")
    )
    assert a + b == pytest.approx(frame.value)
    assert (b[0], a[1], a[2]) == (0, b[1], 0)
    assert b[2] * 5**3 == pytest.approx(published(Spheres()).value, rel=0.05)


def test_what_cannot_be_done_is_refused():
    with pytest.raises(InputError, match="length b is from tip to tip"):
        Mixture(shape_b="rods", length_b=4).criteria()
    with pytest.raises(InputError, match="single precision"):
        Mixture(length_a=1e5).estimate()
    with pytest.raises(InputError, match="no option 'core'"):
        Mixture(core=0.5)
