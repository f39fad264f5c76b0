import networkx as nx
import numpy as np
import pytest
from scipy.special import lambertw

from percolab import (
    Cactus,
    Configuration,
    ErdosRenyi,
    InputError,
    Lattice,
    LongRange,
    MarkovTree,
    Network,
    Tree,
)
from percolab.kernels.grid import Grid
from percolab.kernels.rng import new_rng

SHELLS = {  # sites at 1, 2 and 3 bonds: the lattices' coordination sequences
    "square": [4, 8, 12],
    "triangular": [6, 12, 18],
    "honeycomb": [3, 6, 9],
    "kagome": [4, 8, 14],
    "cubic": [6, 18, 38],
    "bcc": [8, 26, 56],
    "fcc": [12, 42, 92],
    "diamond": [4, 12, 24],
}


@pytest.mark.parametrize("name", SHELLS)
def test_a_full_lattice_has_its_shells(name):
    assert Lattice(name=name).surface_activity(1, [1, 2, 3]).activity.tolist() == pytest.approx(
        SHELLS[name]
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", [*SHELLS, "martini", "4.8.8", "hypercubic-4"])
@pytest.mark.parametrize("occupy", ["bond", "site"])
@pytest.mark.parametrize("mode", ["origin", "half-space"])
def test_the_lattice_sampler_against_the_polynomials(name, occupy, mode):
    model = Lattice(name=name, occupy=occupy)
    branching = model.branching(mode)
    order = max(k for k in range(1, 5) if branching.exact(k))
    grid = Grid(0.0, 0.8, 4)
    batch = branching.sample((order,), grid).batch
    means = [batch(2500, new_rng(seed), np.zeros(1, bool))[0][0] / 2500 for seed in range(40)]
    misses = np.mean(means, axis=0) - model.polynomial(order, mode)(grid.densities)
    assert np.all(np.abs(misses) <= 4 * np.std(means, axis=0) / 40**0.5)


def test_square_polynomials_by_hand():
    assert Lattice(occupy="site").polynomial(2).coef.tolist() == [0, 0, 12, -4]
    assert Lattice().polynomial(2, "half-space").coef.tolist() == [0, 0, 7, 0, -2]
    with pytest.raises(InputError, match="from 1 to 3"):
        Lattice().polynomial(9)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("square", 0.5),
        ("triangular", 2 * np.sin(np.pi / 18)),
        ("honeycomb", 1 - 2 * np.sin(np.pi / 18)),
        ("martini", 0.5**0.5),
    ],
)
def test_three_terminal_thresholds(name, value):
    exact, simulated = (
        Lattice(name=name).criteria()["exact"],
        Lattice(name=name).simulate(rtol=0.003),
    )
    assert (exact.value, exact.kind) == (pytest.approx(value, abs=1e-12), "exact")
    assert simulated.value == pytest.approx(value, abs=3.5 * simulated.stderr)


@pytest.mark.slow
def test_the_line_against_brute_force(rng):
    """On 401 sites, which at σ = 2 hold all but 2% of the paths of three steps."""
    sites = np.arange(-200, 201)
    i, j = np.triu_indices(len(sites), 1)
    counts, chance = [], 0.6 / (j - i) ** 2.0
    for _ in range(2500):
        chosen = rng.random(len(i)) < chance
        near = np.arange(len(sites)) == 200
        for _ in range(3):
            before, near = near, near.copy()
            near[i[chosen][before[j[chosen]]]] = near[j[chosen][before[i[chosen]]]] = True
        counts.append(near.sum() - before.sum())
    ours = LongRange(sigma=2).surface_activity(0.6, 3, rtol=0.005).activity[0]
    assert ours == pytest.approx(np.mean(counts) * 1.01, abs=3.5 * np.std(counts) / 50)


def test_the_ends_of_the_line():
    assert [root.value for root in LongRange(sigma=1).threshold().roots] == [0] * 4
    assert [
        (LongRange(sigma=s).estimate().value, LongRange(sigma=s).estimate().kind) for s in (1, 2)
    ] == [(0, "exact"), (1, "exact")]
    assert len(LongRange().sample(1e-300, 2)) == 1
    with pytest.raises(InputError, match="mode must be origin"):
        LongRange().threshold(mode="half-space")


@pytest.mark.slow
def test_high_orders_on_the_line_close_in_on_the_threshold():
    model = LongRange(sigma=1.4)
    low, high = (1 - model.threshold(k).roots[0].value / 0.193471 for k in (16, 256))
    assert 0 < high < low / 5


@pytest.mark.parametrize(
    ("model", "value"),
    [
        (Tree(degrees=5), 1 / 4),
        (Tree(degrees=2), 1),
        (Tree(degrees=[2, 4]), 3**-0.5),
        (Tree(degrees=[2, 3, 5]), 1 / 2),
        (MarkovTree(degrees=[2, 4], transitions=[[0, 1], [1, 0]]), 3**-0.5),
        (MarkovTree(degrees=[3, 9], transitions=[[1, 0], [0, 1]]), 1 / 2),
        (Cactus(), np.sort(np.roots([-2, 2, 2, -1]))[1]),
        (ErdosRenyi(mean_degree=80), 1 / 80),
        (Configuration(distribution="poisson", mean_degree=3), 1 / 3),
        (Configuration(exponent=2, min_degree=2, max_degree=3), (1 / 2 + 1 / 3) / (1 / 2 + 2 / 3)),
    ],
    ids=repr,
)
def test_exact_thresholds_of_trees(model, value):
    assert (model.estimate().value, model.estimate().kind) == (pytest.approx(value), "exact")
    below, above = model.percolation_probability([0.999 * value, min(1.001 * value, 1)])
    assert below == 0 < above
    for mode in model.modes:
        for root in model.threshold(range(1, 7), mode).roots:
            assert root.kind != "exact" or root.value == pytest.approx(value)
            assert root.kind != "bound" or root.value < value


def test_percolation_probabilities_have_their_closed_forms():
    p = np.array([0.51, 0.7, 1])
    assert Tree(degrees=3).percolation_probability(p) == pytest.approx(1 - (1 / p - 1) ** 3)
    assert ErdosRenyi(mean_degree=3).percolation_probability(p) == pytest.approx(
        1 + lambertw(-3 * p * np.exp(-3 * p)).real / (3 * p)
    )


def test_the_configuration_model_against_a_large_graph():
    degrees = [1, 2, 3, 3, 7]
    curves = Network(nx.configuration_model(degrees * 4000, seed=1)).simulate(rtol=0.1)
    theory = Configuration(distribution="list", degrees=degrees).percolation_probability([0.5, 0.8])
    assert curves.largest_cluster([0.5, 0.8]) == pytest.approx(theory, abs=0.01)


def test_the_cactus_against_a_graph_of_triangles(rng):
    corners = rng.permutation(np.repeat(np.arange(21_000), 2)).reshape(-1, 3)
    curves = Network([(row[i], row[i - 1]) for row in corners for i in range(3)]).simulate(rtol=0.1)
    assert curves.largest_cluster([0.5, 0.7]) == pytest.approx(
        Cactus().percolation_probability([0.5, 0.7]), abs=0.01
    )


def test_curves_that_do_not_cross_say_so():
    result = ErdosRenyi(mean_degree=0.5).threshold([1, 2])
    assert (result.crossings[0].value, result.crossings[0].note) == (
        None,
        "the curves do not cross",
    )
    assert result.roots[0].value is None
    assert result.converged


def test_an_estimate_near_sigma_2_is_wide_or_none():
    for seed in (1, 4):
        result = LongRange(sigma=1.999).estimate(seed=seed, rtol=0.02, max_seconds=2)
        assert not result.converged
        assert result.value is None or result.value + 2 * result.stderr > 0.77  # p_c at σ = 1.95
