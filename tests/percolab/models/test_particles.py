import numba
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import lognorm

from percolab import Filler, InputError, Platelets, Rods, Spheres, Sticks
from percolab.kernels.grid import Grid
from percolab.kernels.rng import new_rng
from tests import brute_force


def sampled(model, order, mode, density, samples=400_000):
    """E[X_k] and its error from the sampler, even where there is a formula."""
    batch = model.branching(mode).sample((order,), Grid(0.0, 1.25 * density, 5)).batch
    means = [
        batch(samples // 20, new_rng(seed), np.zeros(1, bool))[0][0, 4] * 20 / samples
        for seed in range(20)
    ]
    return np.mean(means), np.std(means, ddof=1) / 20**0.5


@pytest.mark.slow
@pytest.mark.parametrize("layers", ["ball", "graph"])
@pytest.mark.parametrize("mode", ["origin", "half-space"])
@pytest.mark.parametrize(
    ("model", "order", "density", "shape"),
    [
        (Spheres(), 4, 0.6, (3, 0, 1)),
        (Spheres(dimension=5), 3, 0.33, (5, 0, 1)),
        (Rods(aspect_ratio=4), 2, 0.06, (3, 3, 1)),
        (Sticks(), 2, 4.0, (2, 1, 0)),
    ],
    ids=repr,
)
def test_the_sampler_against_brute_force(model, order, density, shape, mode, layers, rng):
    counts = [
        brute_force.surface_activity(rng, density, order, *shape, mode != "origin", layers)
        for _ in range(1500)
    ]
    mean, _ = sampled(model.replace(layers=layers), order, mode, density, 60_000)
    assert mean == pytest.approx(np.mean(counts), abs=3.5 * np.std(counts) / 1500**0.5)


@pytest.mark.slow
@pytest.mark.parametrize("dimension", range(2, 9))
@pytest.mark.parametrize("mode", ["origin", "half-space"])
def test_the_sampler_against_the_quadrature(dimension, mode):
    model = Spheres(dimension=dimension, layers=["ball", "graph"][dimension % 2])
    density = 2 / model.excluded_volume
    mean, error = sampled(model, 2, mode, density, 200_000)
    assert mean == pytest.approx(
        model.surface_activity(density, 2, mode).activity[0], abs=4 * error
    )


@pytest.mark.parametrize("density", [0.01, 1, 30, 1e3, 1e5])
def test_the_quadrature_at_any_density(density):
    def reached(r):
        lens = np.pi / 12 * (4 + r) * (2 - r) ** 2
        return density * 4 * np.pi * r**2 * -np.expm1(-density * lens)

    expected = quad(reached, 1, 2, points=[1.9, 1.99])[0]
    assert Spheres().threshold(2).curves[2](density) == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("layers", ["ball", "graph"])
def test_orders_that_share_a_sample_count_as_they_do_alone(layers):
    model = Spheres(layers=layers)
    together = model.surface_activity([0.5, 0.62], [2, 3, 5, 9], rtol=0.005).set_index(
        ["order", "density"]
    )
    for order in (3, 5):
        mean, error = sampled(model, order, "origin", 0.62, 60_000)
        row = together.loc[order, 0.62]
        assert row.activity == pytest.approx(mean, abs=4 * np.hypot(error, row.stderr))


@pytest.mark.slow
@pytest.mark.parametrize("model", [Rods(length_spread=0.7), Sticks(length_spread=1)], ids=repr)
def test_a_lower_order_counts_the_same_through_the_contacts(model):
    """Alone it is counted as the cluster grows. These layers make the ball span many cells."""
    branching = model.scaling().branching
    grid = Grid(0.0, branching.start * (1.5 if model.key == "rods" else 3.6), 4)
    alone, below = (
        np.array([batch(400, new_rng(seed), np.zeros(1, bool))[0][0, 3:] for seed in range(30)])
        for batch in (branching.sample(orders, grid).batch for orders in [(5,), (5, 7)])
    )
    error = np.hypot(alone.std(axis=0), below.std(axis=0)) / 30**0.5
    assert (np.abs(alone.mean(axis=0) - below.mean(axis=0)) < 3.5 * error).all()


MIXED = [
    Rods(aspect_ratio=1000),
    Rods(aspect_ratio=6, length_spread=0.7, nematic_order=0.6),
    Rods(aspect_ratio=200, nematic_order=0.999),
    Rods(aspect_ratio=30, nematic_order=1, lengths=[1, 1, 5]),
    Sticks(length_spread=1, nematic_order=0.4),
    Sticks(nematic_order=0.999),
    Platelets(),
    Platelets(nematic_order=0.995),
]


@pytest.mark.slow
@pytest.mark.parametrize("model", MIXED, ids=repr)
def test_the_sampled_first_order_is_density_times_excluded_volume(model):
    mean, error = sampled(model, 1, "origin", 1.5 / model.excluded_volume, 100_000)
    assert mean == pytest.approx(1.5, abs=4 * error)


@pytest.mark.slow
@pytest.mark.parametrize("model", MIXED, ids=repr)
def test_neighbours_are_proposed_evenly_on_both_sides_of_the_wall(model):
    mean, error = sampled(model, 1, "half-space", 1.5 / model.excluded_volume, 100_000)
    assert mean == pytest.approx(0.75, abs=4 * error)


def test_excluded_volumes_have_their_closed_forms():
    assert Rods(aspect_ratio=8).excluded_volume == pytest.approx(
        4 * np.pi / 3 + 14 * np.pi + 49 * np.pi / 2
    )
    assert Sticks().excluded_volume == pytest.approx(2 / np.pi)
    assert Platelets().excluded_volume == pytest.approx(np.pi**2)


@numba.njit
def _draw(shape, state):
    return [shape.draw(state) for _ in range(100_000)]


@pytest.mark.slow
@pytest.mark.parametrize("order", [0, 0.2, 0.7, 0.99, 1])
@pytest.mark.parametrize("kind", [Rods, Sticks, Platelets])
def test_sampled_orientations_have_the_order_asked_for(kind, order):
    axes = np.array(_draw(kind(nematic_order=order)._geometry().shape, new_rng(1)))[:, 3:6]
    values = 2 * axes[:, 0] ** 2 - 1 if kind is Sticks else 1.5 * axes[:, 0] ** 2 - 0.5
    assert values.mean() == pytest.approx(order, abs=4 * values.std() / 100_000**0.5 + 1e-12)
    assert np.linalg.norm(axes, axis=1) == pytest.approx(1)


@pytest.mark.parametrize("spread", [0.1, 0.6])
def test_sampled_lengths_are_log_normal(spread):
    lengths = (
        2
        * np.array(
            _draw(Rods(aspect_ratio=11, length_spread=spread)._geometry().shape, new_rng(1))
        )[:, 6]
    )
    assert (lengths.mean(), lengths.std()) == pytest.approx((10, 10 * spread), rel=0.01)
    ideal = lognorm(np.log1p(spread**2) ** 0.5, scale=10 / (1 + spread**2) ** 0.5)
    assert np.quantile(lengths, [0.1, 0.5, 0.9]) == pytest.approx(
        ideal.ppf([0.1, 0.5, 0.9]), rel=0.025
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "limit", [{"length_spread": 1e-4}, {"nematic_order": 1e-4}, {"lengths": [3, 3]}]
)
def test_the_limits_give_the_plain_model(limit):
    plain, near = Rods(), Rods(**limit)
    assert near.criteria()["mean_matrix"].value == pytest.approx(
        1 / plain.excluded_volume, rel=1e-4
    )
    ours, theirs = (model.threshold(2).roots[0] for model in (near, plain))
    assert ours.value == pytest.approx(theirs.value, abs=4 * np.hypot(ours.stderr, theirs.stderr))


@pytest.mark.slow
def test_parallel_rods_by_both_routes():
    model = Rods(aspect_ratio=50, nematic_order=1)
    estimate, simulation = model.estimate(rtol=0.01), model.simulate(rtol=0.01)
    assert estimate.value == pytest.approx(
        simulation.value, abs=3 * np.hypot(estimate.stderr, simulation.stderr)
    )


@pytest.mark.slow
def test_slender_rods_percolate_inversely_with_their_weight_average_length():
    """η l_w / d tends to 1/2, whatever the spread."""
    excess = []
    for ratio, spread in ((50, 0.5), (300, 0.5), (300, 1.0)):
        model = Rods(aspect_ratio=ratio, length_spread=spread)
        scale = 2 * (ratio - 1) * (1 + spread**2) * model.units["eta"].scale
        excess.append(model.estimate(rtol=0.03).value * scale - 1)
        assert model.criteria()["mean_matrix"].value * scale == pytest.approx(1, abs=4 / ratio)
    assert excess[0] > 2 * max(excess[1:])
    assert 0 < min(excess[1:]) < max(excess[1:]) < 0.12


@pytest.mark.parametrize(
    ("model", "kind"),
    [
        (Rods(), "bound"),
        (Rods(nematic_order=1), "bound"),
        (Rods(nematic_order=0.5), "estimate"),
        (Sticks(length_spread=0.5), "estimate"),
        (Sticks(lengths=[1, 2]), "estimate"),
    ],
    ids=repr,
)
def test_a_root_is_a_bound_only_for_equivalent_particles(model, kind):
    assert model.threshold(1).roots[0].kind == model.criteria()["excluded_volume"].kind == kind
    assert model.threshold(1, "half-space").roots[0].kind == "estimate"


@pytest.mark.parametrize("model", [Sticks(nematic_order=1), Platelets(nematic_order=1)], ids=repr)
def test_parallel_thin_particles_cannot_percolate(model):
    for result in (model.threshold().roots[-1], model.estimate(), model.simulate()):
        assert result.value is None
        assert "cannot percolate" in result.note


def test_units_of_spheres():
    root = Spheres().threshold(1).roots[0]
    values = {key: Spheres().convert(root, key).value for key in ("eta", "phi", "B")}
    assert values == pytest.approx({"eta": 1 / 8, "phi": 1 - np.exp(-1 / 8), "B": 1})


def test_a_filler_in_laboratory_units():
    tubes = Filler(diameter=10, length=1500, filler_density=2, matrix_density=1)
    rule = tubes.model.criteria()["excluded_volume"]
    volume = 1 - np.exp(-rule.value * (np.pi / 6 + np.pi * 149 / 4))
    assert tubes.convert(rule, "vol%").value == pytest.approx(100 * volume)
    assert tubes.convert(rule, "wt%").value == pytest.approx(100 * 2 * volume / (1 + volume))

    film = Filler(shape="film", diameter=40, length=20_000, filler_density=10.5)
    rule = film.model.criteria()["excluded_volume"]
    per_square_metre, wire_in_kg = np.pi / 2 / 20e-6**2, np.pi * 20e-9**2 * 20e-6 * 10_500
    assert film.convert(rule, "per_um2").value == pytest.approx(per_square_metre / 1e12)
    assert film.convert(rule, "mg/m2").value == pytest.approx(per_square_metre * wire_in_kg * 1e6)

    flakes = Filler(shape="platelets", diameter=2000, thickness=2)
    rule = flakes.model.criteria()["excluded_volume"]
    assert flakes.convert(rule, "vol%").value == pytest.approx(
        100 * rule.value / 1000**3 * np.pi * 1000**2 * 2, rel=1e-3
    )


@pytest.mark.parametrize(
    "unit", [*Rods().units.values(), *Filler().units.values()], ids=lambda unit: unit.symbol
)
def test_errors_convert_with_the_slope(unit):
    rise = (unit.from_density(1.0001e-3) - unit.from_density(0.9999e-3)) / 2e-7
    assert unit.slope(1e-3) == pytest.approx(rise, rel=1e-6)
    assert unit.to_density(unit.from_density(1e-3)) == pytest.approx(1e-3)


def test_measured_lengths_set_a_fillers_aspect_ratio():
    assert (
        Filler(lengths=[510, 1510]).model.values()
        == Rods(aspect_ratio=101, lengths=[500, 1500]).values()
    )
    with pytest.raises(InputError, match="1 to 100000 times the diameter"):
        Filler(diameter=1, length=500_000).model  # noqa: B018
