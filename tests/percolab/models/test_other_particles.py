"""Connection functions, mixed sizes, ellipsoids and cuboids."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import linprog, minimize
from scipy.spatial.transform import Rotation

from percolab import Cuboids, Ellipsoids, InputError, Platelets, Soft, Spheres, published
from percolab.kernels.grid import Grid
from percolab.kernels.rng import new_rng
from percolab.kernels.shapes.convex import cuboids_touch, ellipsoids_touch


@st.composite
def pairs(draw):
    """Semi-axes, two rotations, and the direction from one centre to the other."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    halves = np.exp(-rng.random(3) * np.log(draw(st.sampled_from([1, 10, 1000]))))
    turns, way = Rotation.from_quat(rng.normal(size=(2, 4))), rng.normal(size=3)
    match draw(st.sampled_from(["any", "any", "parallel", "flat"])):
        case "parallel":
            turns = turns[[0, 0]]
        case "flat":
            turns, way[2] = Rotation.from_rotvec(rng.normal(size=(2, 1)) * [0, 0, 3]), 0
    return halves, turns, way / np.linalg.norm(way)


def check_contact_at(distance, touch, turns, way, sizes):
    first, second = np.roll(turns.as_quat(), 1, axis=1)
    for factor in (0.3, 1 - 1e-4, 1 + 1e-4, 3):
        there = (*(factor * distance * way), *second)
        assert touch((0, 0, 0, *first), there, tuple(sizes)) == (factor < 1)


@settings(max_examples=120)
@given(pairs())
def test_cuboids_against_a_linear_programme(pair):
    """The furthest that the second can move while the two share a point."""
    halves, turns, way = pair
    first, second = turns.as_matrix() * halves
    equations = np.column_stack([first, -second, -way])
    found = linprog(
        [0] * 6 + [-1], A_eq=equations, b_eq=[0] * 3, bounds=[(-1, 1)] * 6 + [(0, None)]
    )
    check_contact_at(-found.fun, cuboids_touch, turns, way, halves)


@settings(max_examples=120)
@given(pairs())
def test_ellipsoids_against_their_support_functions(pair):
    """The distance of contact is the least, over normals n with n · way = 1, of the two depths."""
    halves, turns, way = pair
    bodies, across = turns.as_matrix() * halves, np.linalg.svd(way[None])[2][1:]

    def depth(tilt):
        return np.log(np.linalg.norm((way + tilt @ across) @ bodies, axis=1).sum())

    found = minimize(depth, [0, 0], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12})
    assume(found.success)
    check_contact_at(np.exp(found.fun), ellipsoids_touch, turns, way, halves**2)


MODELS = [
    Ellipsoids(axes=(1, 3, 8)),
    Ellipsoids(axes=(1, 300, 300)),
    Ellipsoids(axes=(6, 1)),
    Ellipsoids(axes=(1, 30, 4), aligned=True),
    Cuboids(edges=(1, 2, 9)),
    Cuboids(edges=(1, 5)),
    Cuboids(edges=(7, 1), aligned=True),
    Soft(dimension=2, connection="exponential"),
    Soft(connection=[(0, 0), (2, 0.5), (2, 0.1), (5, 0)]),
    Spheres(diameter_spread=0.3),
    Spheres(dimension=2, diameters=[1, 1, 5]),
]


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.identity)
def test_neighbours_and_boxes_have_the_excluded_volume(model):
    """The kernel that draws neighbours, and the one that finds them, against the closed form."""
    density = 2 / model.excluded_volume
    batch = model.branching("origin").sample((1,), Grid(0.0, density, 1)).batch
    sums, _ = batch(100_000, new_rng(0), np.zeros(1, bool))
    assert sums[0, -1] / 100_000 == pytest.approx(2, rel=0.012)
    box = model.sample_box(density, 60_000)
    pairs_per_volume = len(box) ** 2 / 2 / np.prod(box.box)
    assert len(box.contacts) / pairs_per_volume == pytest.approx(model.excluded_volume, rel=0.025)


@pytest.mark.slow
@pytest.mark.parametrize("model", [MODELS[0], MODELS[7], MODELS[10]], ids=lambda model: model.key)
def test_grown_clusters_against_whole_samples(model):
    """Order 2 is counted from the contacts of order 3's cluster."""
    density = 2.2 / model.excluded_volume
    grown = model.surface_activity(density, [2, 3], "half-space", rtol=0.005)
    samples = (model.sample(density, 3, "half-space", seed=seed) for seed in range(500))
    counts = np.array([sample.surface_activity(density, [2, 3])[:, 0] for sample in samples])
    assert (
        np.abs(counts.mean(axis=0) - grown.activity) < 3.5 * counts.std(axis=0) / 500**0.5
    ).all()


@pytest.mark.slow
def test_gaussian_second_order_against_its_integral():
    def reached(r):
        shared = 0.9 * np.pi / 2 * np.exp(-(r**2) / 2)
        return 0.9 * 2 * np.pi * r * -np.expm1(-(r**2)) * -np.expm1(-shared)

    ours = Soft(dimension=2, layers="graph").surface_activity(0.9, 2, rtol=0.002)
    assert ours.activity[0] == pytest.approx(quad(reached, 0, 10)[0], abs=3 * ours.stderr[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "scale"),
    [
        (Soft(connection=lambda r: r <= 2), 1 / 8),
        (Ellipsoids(axes=(2, 2, 2)), np.pi / 6),
        (Ellipsoids(axes=(1, 9, 3), aligned=True), np.pi / 6),
        (Spheres(diameters=[1, 1.0001]), 1),
    ],
    ids=["step", "equal axes", "aligned", "nearly equal"],
)
def test_spheres_in_disguise(model, scale):
    root = model.threshold(2, "half-space", rtol=0.002).roots[0]
    assert root.value == pytest.approx(0.54909 * scale, abs=3 * root.stderr)


@pytest.mark.slow
def test_a_flat_ellipsoid_approaches_the_platelets():
    flat, disks = (
        model.convert(model.estimate(rtol=0.005), "B")
        for model in (Ellipsoids(axes=(1, 1000, 1000)), Platelets())
    )
    assert flat.value == pytest.approx(disks.value, abs=3 * np.hypot(flat.stderr, disks.stderr))
    volume = 4 * np.pi / 3 / 1000
    assert Ellipsoids(axes=(1, 1000, 1000)).excluded_volume * volume == pytest.approx(
        np.pi**2, rel=0.002
    )


def test_excluded_volumes_by_hand():
    assert Cuboids().excluded_volume == pytest.approx(11)
    assert Cuboids(edges=(3, 3)).excluded_volume == pytest.approx(2 + 8 / np.pi)
    assert Soft(connection="exponential").excluded_volume == pytest.approx(8 * np.pi)
    assert Spheres(dimension=2, diameters=[1, 3]).excluded_volume == pytest.approx(np.pi * 18 / 16)


def test_mixed_sizes_have_a_bound_only_from_the_mean_matrix():
    model = Spheres(diameters=[1, 1, 4])
    sizes, shares = np.array([0.5, 2]), np.array([2, 1]) / 3
    matrix = 4 * np.pi / 3 * ((sizes[:, None] + sizes) / 2) ** 3 * shares
    bound = model.criteria()["mean_matrix"]
    assert (bound.value, bound.kind) == (
        pytest.approx(1 / np.linalg.eigvals(matrix).max()),
        "bound",
    )
    assert (model.threshold(1).roots[0].kind, published(model)) == ("estimate", None)
    assert Spheres(diameters=[2, 2]).threshold(1).roots[0].kind == "bound"


@pytest.mark.parametrize(
    ("function", "volume"),
    [
        (lambda r: np.exp(-((r / 50) ** 2)), np.pi * 2500),
        (lambda r: 1 / (1 + r**8), np.pi**2 / 4 / np.sin(np.pi / 4)),
        (lambda r: 0.3 if 1 < r < 1.5 else 0, 0.3 * np.pi * 1.25),
    ],
)
def test_a_function_becomes_a_table(function, volume):
    model = Soft(dimension=2, connection=function)
    assert model.excluded_volume == pytest.approx(volume, rel=1e-4)
    assert Soft.option("connection").parse(model.changes()["connection"]) == model.connection


@pytest.mark.parametrize(
    "text",
    [
        "r,g\n0,1\n1.5,0.25",
        "g(r);r in m\n1;0\n0,25;1,5",
        "1.5 0.25\n0 1",
        "0 1; 1.5 .25",
        "probability,separation\n1,0\n0.25,1.5",
    ],
)
def test_rows_of_a_connection(text):
    assert Soft.option("connection").parse(text) == ((0, 1), (1.5, 0.25))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Soft.option("connection").parse("exp(-r)"), "a formula is not run"),
        (lambda: Soft(connection="r,g\nn/a,1\n1,0.5"), "line 2 must hold r and g"),
        (lambda: Soft(connection="0,100\n1,50"), "g is a probability from 0 to 1"),
        (lambda: Soft(connection="0,1\n2,1\n1,1\n3,0"), "in the order of r"),
        (lambda: Soft(connection=lambda r: 1 / (1 + r)), "has not died out"),
        (lambda: Soft(connection=[(1, 1), (1, 1e-9), (100, 0)]).estimate(), "limit is 5,000"),
        (lambda: Ellipsoids(axes=(1, 1, 2000)), "none is more than 1000 times another"),
        (lambda: Cuboids(edges=[1]), "2 or 3 lengths"),
        (lambda: Spheres(diameters=[1] * 999 + [200]).estimate(), "the limit is 100"),
        (lambda: Spheres(diameter_spread=0.2, core=0.5).estimate(), "no hard version"),
        (lambda: Spheres(diameter_spread=0.2, dimension=4).estimate(), "2 or 3 for mixed sizes"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()
